"""The harmonics of the along-wind speed round the rotor, from the IEC coherence and with no grid.

A blade weights the wind in proportion to the radius. At the azimuth ψ, which is 0 upwards and runs clockwise
as seen from upwind, the blade has rotor_wind + Σ (cosine_n cos nψ + sine_n sin nψ). So a coefficient is twice
the disc's mean of u cos nψ or of u sin nψ. The coherence depends on distance alone, which leaves the
coefficients uncorrelated with each other, with the rotor's wind and with the hub's.
"""

from functools import cache, cached_property, partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.wind.channels import BLADES, ROTOR_WIND
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Reader, Series, samples_per_page
from windstream.wind.space.coherence import Coherence, Covariance, Turbulence, distances_between, shaped
from windstream.wind.space.flow import Flow
from windstream.wind.space.rotor import EXPONENTS, Rotor, admittance, filter_decays, filter_index
from windstream.wind.space.shear import power_law
from windstream.wind.turbulence.spectra import Shaping

# The order n of the rotor's wind and of each coefficient: cos ψ, sin ψ, cos 2ψ and so on.
_ORDERS = np.array([0, *(order for _, order in BLADES.values())])
_IS_SINE = np.array([False, *(wave == "sin" for wave, _ in BLADES.values())])
_FACTORS = np.where(_ORDERS, 2, 1)

GIVEN = 1 + len(_ORDERS)
"""The number of series before the positions in `rotor_covariance`: the hub, the rotor and the blades' six."""

# A fine grid all but fixes the disc's means. This share more of their own variance outweighs the error of the
# quadrature, which could otherwise leave the matrix without a Cholesky factor.
_MARGIN = 0.002
_AZIMUTHS = 32


class Blades:
    """The wind that one rotor feels. Nothing is computed until it is read."""

    def __init__(self, flow: Flow, diameter: float) -> None:
        self._flow, self.diameter = flow, diameter

    def channels(self) -> dict[str, Reader]:
        """The readers of `rotor_wind` and of the six coefficients."""
        computes: dict[str, Reader] = {ROTOR_WIND: lambda start, count: self._rotor.wind(start, count)}
        computes |= {name: partial(self._coefficient, row) for row, name in enumerate(BLADES, 1)}
        page_size = self._flow.page_size or samples_per_page(self._flow.rate)
        return {name: Series(compute, page_size).read_floats for name, compute in computes.items()}

    def mean(self, channel: str, axis: TimeAxis) -> FloatArray:
        """One of the `channels` without its turbulence."""
        at_hub = self._flow.mean_speed(axis)
        if channel == ROTOR_WIND:
            return self._rotor.mean_wind(axis, at_hub)
        return self._with_profile(np.zeros_like(at_hub), 1 + list(BLADES).index(channel), axis, at_hub)

    @cached_property
    def turbulence(self) -> list[Turbulence]:
        """That of the rotor's wind and of each coefficient, in the order of `rotor_covariance`."""
        x = self.diameter / 2 * filter_decays(self._flow.hub)
        spectra = {order: harmonic_spectrum(order, x).astype(np.float32) for order in (1, 2, 3)}
        shapings = (Shaping(partial(_noise, spectra[order]), name) for name, (_, order) in BLADES.items())
        return [self._rotor.turbulence, *(shaped(self._flow, shaping) for shaping in shapings)]

    @cached_property
    def _rotor(self) -> Rotor:
        return Rotor(self._flow, self.diameter)

    @cached_property
    def _profile(self) -> FloatArray:
        """The harmonics of the power law over the hub's speed, as an array of [harmonic, exponent]."""
        hub_height, (_, above, weights) = self._flow.hub.height, disc_points()
        heights = hub_height + self.diameter / 2 * above
        return weights @ power_law(heights[:, None], hub_height, EXPONENTS)

    def _coefficient(self, row: int, start: int, count: int) -> FloatArray:
        flow, axis = self._flow, TimeAxis(start, count, self._flow.rate)
        mean, values = flow.mean_speed(axis), np.zeros(count, np.float32)
        if flow.components:
            values = self.turbulence[row](flow.rate)(start, count)
            values *= flow.scale(axis, mean)
        return self._with_profile(values, row, axis, mean)

    def _with_profile(self, values: FloatArray, row: int, axis: TimeAxis, mean: FloatArray) -> FloatArray:
        flow = self._flow
        # The profile is the same left and right. As for rotor_wind, a disc that reaches the ground has none.
        if not _IS_SINE[row] and self.diameter / 2 < flow.hub.height:
            values += mean * np.asarray(
                np.interp(flow.shear(axis), EXPONENTS, self._profile[row]), np.float32
            )
        return values


def _noise(spectrum: FloatArray, frequency: FloatArray, means: FloatArray) -> tuple[None, FloatArray]:
    """A coefficient has nothing of the hub's turbulence."""
    return None, spectrum.take(filter_index(frequency, means), mode="clip")


def harmonic_spectrum(order: int, x: FloatArray) -> FloatArray:
    """The spectrum of either coefficient of an order, over a point's. x is the radius times the decay."""
    log_x, ratios = _ratios_to_admittance()
    return admittance(x) * np.exp(np.interp(np.log(x), log_x, ratios[order]))


def rotor_covariance(positions: FloatArray, diameter: float) -> Covariance:
    """The covariance of u between the `GIVEN` series and positions in the rotor's plane.

    Each position is a row of metres to the left of the hub, looking downwind, and above the hub.
    """
    # Copies of the hub keep the rows and columns of the rotor and the blades free.
    between = Coherence(distances_between(np.pad(positions, ((GIVEN - 1, 0), (0, 0)))))
    y, z = np.vstack([(0, 0), positions]).T / (diameter / 2)
    radii, rings = np.unique(np.hypot(y, z), return_inverse=True)
    means, shapes = _DiscMeans(radii), _shapes(np.arctan2(-y, z))

    def covariance(decay: float) -> FloatArray:
        x = decay * diameter / 2
        cross = means(x)[_ORDERS][:, rings] * shapes
        own = _FACTORS * _pair_means(x)[_ORDERS]
        own += _MARGIN * (own - cross[:, 0] ** 2)
        matrix = between(decay)
        matrix[1:GIVEN] = rows = np.hstack([cross[:, :1], np.diag(own), cross[:, 1:]])
        matrix[:, 1:GIVEN] = rows.T
        return matrix

    return covariance


@cache
def disc_points() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Points to the left of and above the centre of the unit disc, and weights of [harmonic, point].

    The weights turn a smooth wind at these points into the rotor's wind and the six coefficients.
    """
    return _rings(*_quadrature(), _AZIMUTHS)


def coarse_disc_points() -> tuple[FloatArray, FloatArray, FloatArray]:
    """As `disc_points`, but only as many as a wake needs."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    return _rings((1 + nodes) / 2, weights / 2, 10)


def _rings(
    radii: FloatArray, weights: FloatArray, azimuths: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    r, azimuth = (each.ravel() for each in np.meshgrid(radii, np.arange(azimuths) * 2 * np.pi / azimuths))
    areas = 2 * r * np.tile(weights, azimuths) / azimuths
    return -r * np.sin(azimuth), r * np.cos(azimuth), _shapes(azimuth) * areas


def _shapes(azimuth: FloatArray) -> FloatArray:
    """The weights 1, 2 cos ψ, 2 sin ψ and so on, with a row for the rotor's wind and each coefficient."""
    return _FACTORS[:, None] * np.cos(_ORDERS[:, None] * azimuth - np.pi / 2 * _IS_SINE[:, None])


class _DiscMeans:
    """The unit disc's mean of exp(−x s) cos nψ, where s is the distance from a point at ψ = 0.

    A call with x gives an array of [n, point], for n from 0 to 3 and points at these radii. The mean is taken
    over circles round the point, so that the coherence's sharp peak costs no accuracy.
    """

    def __init__(self, radii: FloatArray) -> None:
        r, (nodes, weights) = np.maximum(radii, 1e-12)[:, None], _quadrature()
        # The integrand has a kink where a circle meets the rim, and where it passes through the centre.
        edges = np.sort(np.hstack([np.maximum(r - 1, 0), np.abs(r - 1), r, r + 1]))[:, :, None]
        spans = np.diff(edges, axis=1)
        self._s = s = np.maximum(edges[:, :-1] + spans * nodes, 1e-12).reshape(len(r), -1)
        half_arc = np.arccos(((r**2 + s**2 - 1) / (2 * r * s)).clip(-1, 1))
        azimuth = np.angle(r[..., None] - s[..., None] * np.exp(1j * half_arc[..., None] * nodes))
        areas = 2 / np.pi * half_arc * s * (spans * weights).reshape(s.shape)
        self._weights = np.array([areas * (np.cos(n * azimuth) @ weights) for n in range(4)])
        # At x = 0 the means must be exactly 1, 0, 0 and 0, since a small rotor's are hardly different.
        self._weights[..., -1] += np.eye(4, 1) - self._weights.sum(axis=-1)

    def __call__(self, x: float) -> FloatArray:
        return np.asarray((self._weights * np.exp(-x * self._s)).sum(axis=-1))


def _pair_means(x: float) -> FloatArray:
    """The mean of exp(−x s) cos n(ψ₁ − ψ₂) over all pairs of the unit disc's points, for n from 0 to 3."""
    radii, weights = _quadrature()
    return _means_within_the_disc()(x) @ (2 * radii * weights)


@cache
def _means_within_the_disc() -> _DiscMeans:
    return _DiscMeans(_quadrature()[0])


@cache
def _ratios_to_admittance() -> tuple[FloatArray, FloatArray]:
    """log x, and by order the logarithm of a coefficient's spectrum over the rotor's. It levels off."""
    log_x = np.linspace(-12, 6, 145)
    means = np.array([_pair_means(x) for x in np.exp(log_x)]).T
    return log_x, np.log(2 * means / means[0])


@cache
def _quadrature() -> tuple[FloatArray, FloatArray]:
    """Nodes and weights from 0 to 1, which crowd at both ends, where the integrands are steep."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    angle = np.pi / 2 * nodes
    return (1 + np.sin(angle)) / 2, np.pi / 4 * np.cos(angle) * weights
