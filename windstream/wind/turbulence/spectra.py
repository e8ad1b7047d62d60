"""The `[turbulence]` models: the Frost, Kaimal, von Kármán and Lévy spectra, and their correction."""

import math
from collections.abc import Callable, Mapping
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from msgspec.structs import asdict, replace

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Numbers, Settings, check_numbers, check_range, check_rising
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.noise import Draws, Noise, check_gamma, self_affine_spectrum, white_noise
from windstream.wind.site import Condition, Site, Turbine
from windstream.wind.turbulence.fourier import quadrature
from windstream.wind.turbulence.intensity import GustSkewness, Intensity
from windstream.wind.turbulence.intermittency import Cascade
from windstream.wind.turbulence.lateral import MOST_LATERAL, meander

Component = Literal["u", "v", "w"]


FASTEST_WITHOUT_BANDS = 100.0
"""The highest rate for hourly blocks, in Hz. Above it, a block would take too much time and memory."""

_SLOWEST = np.full(1, 1e-6, np.float32)
# In Hz. A logger samples once a second.
_HIGHEST_LOGGED = 0.5

# Relative to the longitudinal component, from IEC 61400-1.
SIGMA_RATIO: Mapping[Component, float] = {"u": 1.0, "v": 0.8, "w": 0.5}
LENGTH_RATIO: Mapping[Component, float] = {"u": 1.0, "v": 2.7 / 8.1, "w": 0.66 / 8.1}


class Shaping(NamedTuple):
    """Makes another series from the turbulence: gain · turbulence + independent noise."""

    at: Callable[[FloatArray, FloatArray], tuple[FloatArray | None, FloatArray]]
    """For frequencies and mean speeds: the gain, if any, and the noise's share of the spectrum."""
    purpose: str = "shaping"
    """The key of the noise's random numbers."""


class Correction(Settings, frozen=True, kw_only=True):
    """Factors that take a model's spectra to those that a sonic anemometer has measured.

    `u`, `v` and `w` multiply each component's spectrum at `wavelengths`, in metres along the wind.
    The factors are linear between the wavelengths on logarithmic axes, and level beyond them.
    """

    wavelengths: Numbers = ()
    u: Numbers | None = None
    v: Numbers | None = None
    w: Numbers | None = None

    def __post_init__(self) -> None:
        check_numbers("wavelengths", self.wavelengths, 1e-3, 1e6, count=range(1, 101), unit="m")
        check_rising("wavelengths", self.wavelengths)
        for component in "uvw":
            if (factors := getattr(self, component)) is not None:
                check_numbers(component, factors, 1e-3, 1e3, count=len(self.wavelengths))

    def factor(self, component: str, frequency: FloatArray, mean_speed: FloatArray) -> FloatArray | float:
        """The eddies pass at the mean speed, so a frequency in Hz stands for a wavelength (Taylor)."""
        if (factors := getattr(self, component)) is None:
            return 1.0
        wavelength = np.maximum(mean_speed, 1e-9) / np.maximum(frequency, 1e-9)
        logarithm = np.interp(np.log(wavelength), np.log(self.wavelengths), np.log(factors))
        return np.exp(logarithm.astype(np.float32))


class TurbulenceModel(Settings, frozen=True, kw_only=True, tag_field="model"):
    """A `[turbulence]` table."""

    same_at_any_rate: bool | None = None

    def is_banded(self, rate: float) -> bool:
        """Whether the turbulence is made in bands of frequency, which are the same at any rate."""
        return bool(self.same_at_any_rate) or rate > FASTEST_WITHOUT_BANDS

    def describe(self) -> str:
        """One line for people."""
        raise NotImplementedError


class NoTurbulence(TurbulenceModel, frozen=True, kw_only=True, tag="none"):
    def describe(self) -> str:
        return "none"


class Spectrum(TurbulenceModel, frozen=True, kw_only=True):
    """Turbulence with a given spectrum.

    With an `intensity`, the samples have that deviation over their mean: at their own rate, or at 1 Hz if
    they are the `same_at_any_rate`. Without an intensity, the spectrum keeps its own level, and the samples
    hold the part of its variance that lies below half their rate.

    `lateral` multiplies the standard deviation of v, by the hour's mean speed. What it adds is meander.
    """

    name: ClassVar[str]
    sigma_ratio: ClassVar[Mapping[Component, float]] = SIGMA_RATIO

    intensity: float | Condition | Intensity | None = None
    intermittency: float = 0.0
    uw_coherence: float | None = None
    cascade: Cascade | None = None
    correction: Correction | None = None
    gust_skewness: GustSkewness | None = None
    lateral: BySpeed | None = None

    def __post_init__(self) -> None:
        for value in self._intensities():
            check_range("intensity (a share of the mean: 0.12 is 12%)", value, 0, 1)
        check_range("intermittency", self.intermittency, 0, 0.3)
        if self.uw_coherence is not None:
            check_range("uw_coherence", self.uw_coherence, -1, 1)
        if self.lateral:
            check_range("the values of lateral", max(self.lateral.values), 0, MOST_LATERAL)
            if self.lateral.scatter:
                raise InputError("lateral takes no scatter. Set scatter under [turbulence.intensity].")
        if self.cascade and not self.same_at_any_rate:
            raise InputError("a cascade needs same_at_any_rate = true. Set that, or leave the cascade out.")

    @property
    def is_adjusted(self) -> bool:
        """Whether `density` differs from the model's."""
        return bool(self.correction or self.lateral)

    @property
    def is_gaussian(self) -> bool:
        return self.has_normal_noise and self.intermittency == 0

    @property
    def has_normal_noise(self) -> bool:
        return True

    def white_noise(self, stream: Draws, count: int) -> FloatArray:
        """The noise that drives the turbulence, of unit variance and before any intermittency."""
        return stream.standard_normal(count)

    def with_class(self, turbine: Turbine) -> Self:
        """A turbine's class stands for its normal turbulence, unless an intensity is stated."""
        return replace(self, intensity="normal") if self.intensity is None and turbine.iec_class else self

    def follows_class(self, turbine: Turbine) -> bool:
        """Whether the deviation is that of an IEC turbulence model, which goes by the hub's mean speed."""
        return isinstance(self.with_class(turbine).intensity, str)

    def resolved(self, turbine: Turbine, site: Site) -> Self:
        """The same spectrum, with an IEC turbulence model turned into a table of intensities."""
        condition = self.with_class(turbine).intensity
        if not isinstance(condition, str):
            return self
        return replace(self, intensity=Intensity(**asdict(turbine.intensity(condition))))

    def density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        """The one-sided spectrum in m²/s, for frequencies in Hz that broadcast against the speeds."""
        density = self.model_density(component, frequency, mean_speed, site)
        if self.correction:
            density *= self.correction.factor(component, frequency, mean_speed)
        if self.lateral and component == "v":
            gain = np.interp(mean_speed, self.lateral.speeds, self.lateral.values) ** 2
            nodes, widths = quadrature(_HIGHEST_LOGGED)
            variance = (self.model_density("v", nodes, mean_speed, site) * widths).sum(axis=-1, keepdims=True)
            density *= np.minimum(gain, 1).astype(density.dtype)
            density += (np.maximum(gain - 1, 0) * variance).astype(density.dtype) * meander(frequency)
        return density

    def model_density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        """As `density`, before `correction` and `lateral`."""
        raise NotImplementedError

    def coherence_of_w(self, frequency: FloatArray, mean_speed: FloatArray, site: Site) -> FloatArray:
        """The coherence of w with u.

        It is `uw_coherence` in the largest eddies, and fades as small eddies become isotropic.
        """
        level, largest = (self.model_density("w", each, mean_speed, site) for each in (frequency, _SLOWEST))
        return (self.uw_coherence or 0) * np.sqrt(np.minimum(level / largest, 1))

    def describe(self) -> str:
        if isinstance(self.intensity, str):
            return f"{self.name} spectrum, IEC {self.intensity} turbulence"
        if not (values := self._intensities()):
            return f"{self.name} spectrum"
        extremes = dict.fromkeys(f"{value:.1%}" for value in (min(values), max(values)))
        return f"{self.name} spectrum, intensity {' to '.join(extremes)}"

    def _intensities(self) -> Numbers:
        if isinstance(self.intensity, Intensity):
            return self.intensity.values
        return () if self.intensity is None or isinstance(self.intensity, str) else (self.intensity,)


def _check_length_scale(length: float | None) -> None:
    if length is not None:
        check_range("length", length, 0.1, 10_000, "m")


def frost(frequency: FloatArray, mean_speed: FloatArray, height: float, roughness: float) -> FloatArray:
    """One-sided Frost spectrum in m²/s, for frequencies in Hz (McNerney and Veers, equation 22).

    The report's V is the speed at 10 m. With the log law put in for it, only the speed at `height` is left.
    """
    level = 12.3 * mean_speed * height / math.log(height / roughness + 1) ** 2
    return level / (1 + 192 * (frequency * height / mean_speed) ** (5 / 3))


class Frost(Spectrum, frozen=True, kw_only=True, tag="frost"):
    """The spectrum of the Sandia report, after Frost, Long and Turner (NASA TP-1359)."""

    name: ClassVar[str] = "Frost"

    def model_density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        # The report has u alone: v and w take its shape, with the IEC's ratios of deviation and length.
        stretch = LENGTH_RATIO[component]
        longitudinal = frost(frequency * stretch, mean_speed, site.height, site.roughness)
        return SIGMA_RATIO[component] ** 2 * stretch * longitudinal


def kaimal(
    frequency: FloatArray, mean_speed: FloatArray, sigma: FloatArray | float, length: float
) -> FloatArray:
    """One-sided Kaimal spectrum in m²/s, for frequencies in Hz."""
    time_scale = length / mean_speed
    return 4 * sigma**2 * time_scale / (1 + 6 * frequency * time_scale) ** (5 / 3)


class Kaimal(Spectrum, frozen=True, kw_only=True, tag="kaimal"):
    """The Kaimal spectrum, as IEC 61400-1 gives it.

    `length` is the longitudinal length scale in metres; by default the IEC's for the site's height.
    """

    name: ClassVar[str] = "Kaimal"

    length: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_length_scale(self.length)

    def length_at(self, site: Site) -> float:
        return self.length or 8.1 * site.turbulence_scale

    def model_density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        sigma = SIGMA_RATIO[component] * site.neutral_intensity * mean_speed
        return kaimal(frequency, mean_speed, sigma, LENGTH_RATIO[component] * self.length_at(site))


def von_karman(frequency: FloatArray, mean_speed: FloatArray, sigma: FloatArray, length: float) -> FloatArray:
    """One-sided longitudinal von Kármán spectrum in m²/s, for frequencies in Hz."""
    time_scale = length / mean_speed
    return 4 * sigma**2 * time_scale / (1 + 70.8 * (frequency * time_scale) ** 2) ** (5 / 6)


def von_karman_transverse(
    frequency: FloatArray, mean_speed: FloatArray, sigma: FloatArray, length: float
) -> FloatArray:
    """The lateral and vertical von Kármán spectrum in m²/s, for the same longitudinal `length`."""
    time_scale = length / mean_speed
    reduced = 70.8 * (frequency * time_scale) ** 2
    return 2 * sigma**2 * time_scale * (1 + 8 / 3 * reduced) / (1 + reduced) ** (11 / 6)


class VonKarman(Spectrum, frozen=True, kw_only=True, tag="von-karman"):
    """The isotropic von Kármán spectrum.

    `length` is the integral length scale in metres; by default 3.5 Λ for the site's height.
    """

    name: ClassVar[str] = "von Kármán"
    sigma_ratio: ClassVar[Mapping[Component, float]] = {"u": 1.0, "v": 1.0, "w": 1.0}

    length: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_length_scale(self.length)

    def model_density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        spectrum = von_karman if component == "u" else von_karman_transverse
        length = self.length or 3.5 * site.turbulence_scale
        return spectrum(frequency, mean_speed, site.neutral_intensity * mean_speed, length)


class LevyTurbulence(Spectrum, frozen=True, kw_only=True, tag="levy"):
    """Turbulence as a self-affine process (Blackledge, Coyle and Kearney, 2011).

    The spectrum falls as 1/ω^(2/γ), from 1 / `memory_seconds` on.
    """

    name: ClassVar[str] = "Lévy"

    gamma: float = 1.5
    noise: Noise = "gaussian"
    memory_seconds: float = 200.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_gamma(self.gamma)
        check_range("memory_seconds", self.memory_seconds, 0.1, 10_000)

    @property
    def has_normal_noise(self) -> bool:
        return self.noise == "gaussian"

    def white_noise(self, stream: Draws, count: int) -> FloatArray:
        return white_noise(self.noise, self.gamma, stream, count)

    def resolved(self, turbine: Turbine, site: Site) -> Self:
        """A power law has no level of its own."""
        spectrum = super().resolved(turbine, site)
        return (
            replace(self, intensity=min(site.neutral_intensity, 1))
            if spectrum.intensity is None
            else spectrum
        )

    def model_density(
        self, component: Component, frequency: FloatArray, mean_speed: FloatArray, site: Site
    ) -> FloatArray:
        return self_affine_spectrum(frequency, self.gamma, self.memory_seconds) * np.ones_like(mean_speed)
