"""A load case's statistics, and scaling its turbulence to exact ones as TurbSim's ScaleIEC = 1 does."""

import math
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.errors import InputError
from windstream.basics.settings.conversion import to_tables
from windstream.wind.channels import CHANNELS
from windstream.wind.scenario import Scenario, shear_of
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Reader, Series, weakly
from windstream.wind.source import Source, Wrapper
from windstream.wind.space.field import FieldGrid, lateral_speed
from windstream.wind.space.lift import hub_site
from windstream.wind.synthesis import FIELDS_KEPT, Synthesis
from windstream.wind.turbulence.level import deviations
from windstream.wind.turbulence.spectra import SIGMA_RATIO, Spectrum
from windstream.wind.weather.model import Constant
from windstream.wind.wind import Wind, core_of

_SAMPLES_PER_CHUNK, _FIELDS_PER_CHUNK = 1 << 18, 512
_FIELD_BYTES_KEPT = 64 << 20
# As a share of the mean speed: a little above the rounding of single precision.
_TOLERANCE = 2e-7
_MOST_ROUNDS = 200


class HubStatistics(NamedTuple):
    """Of the true wind at the hub, with its events. Speeds are in m/s, and a variance divides by n."""

    mean: float
    sigma: float
    sigma_v: float
    sigma_w: float
    yaw_error: float
    """The direction of the mean wind vector, in degrees clockwise from the field's axis."""


def hub_statistics(wind: Wind, samples: range) -> HubStatistics:
    source, smooth = core_of(wind).with_events, _without_turbulence(wind.scenario)

    def components(start: int, count: int) -> FloatArray:
        speed, turned = source.read("speed", start, count), source.read("direction", start, count)
        # As in the field, the events turn the whole vector.
        angle = np.radians(turn(source.inner.read("direction", start, count), turned))
        vector = (speed + 1j * _lateral(source.inner, smooth, start, count)) * np.exp(-1j * angle)
        return np.column_stack([speed, vector.real, vector.imag, source.read("w", start, count)])

    (mean, u, v, _), (sigma, _, sigma_v, sigma_w) = (each.tolist() for each in _moments(components, samples))
    return HubStatistics(mean, sigma, sigma_v, sigma_w, math.degrees(math.atan2(-v, u)))


class FieldStatistics:
    """Takes a field in chunks, and gives the figures of what was written."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._grid = scenario, scenario.field or FieldGrid()
        self._count, self._sum, self._squares_at_hub = 0, np.zeros(()), np.zeros(3)

    def add(self, field: FloatArray) -> None:
        self._count, self._sum = self._count + len(field), self._sum + field.sum(axis=0, dtype=float)
        self._squares_at_hub += np.square(field[:, :, self._grid.size // 2], dtype=float).sum(axis=0)

    def at_hub(self, channels: HubStatistics) -> HubStatistics:
        """With the field's own v, which the speed and the direction lose wherever the speed is zero."""
        if not self._grid.has_hub:
            return channels
        u, v, _ = self._sum[:, self._grid.size // 2] / self._count
        sigma_v = math.sqrt(max(self._squares_at_hub[1] / self._count - v**2, 0))
        return channels._replace(sigma_v=sigma_v, yaw_error=math.degrees(math.atan2(-v, u)))

    @property
    def exponent(self) -> float:
        """The slope of log speed on log height, or NaN in a calm. A very coarse grid counts whole."""
        grid, height = self._grid, hub_site(self._scenario).height
        y, z = (each[: grid.size] for each in grid.positions(height))
        chosen = np.hypot(y, z) <= self._scenario.turbine.rotor_diameter / 2
        chosen |= len(set(z[chosen])) < 2
        speeds = np.hypot(*self._sum[:2, : grid.size])[chosen]
        return (
            float(np.polyfit(np.log(height + z[chosen]), np.log(speeds), 1)[0]) if speeds.all() else math.nan
        )


def exact_wind(scenario: Scenario, samples: range, sigma: float | None) -> Wind:
    """The wind whose `samples` have `sigma` m/s along the wind at the hub, or else the spectrum's own σ.

    Across the wind and upwards the hub has the spectrum's shares of that σ, and every mean lies on the
    profile. The targets hold without the events, which are added afterwards at their own size.
    """
    assert isinstance(scenario.weather, Constant)
    spectrum, mean = scenario.turbulence, scenario.weather.mean
    if not isinstance(spectrum, Spectrum):
        return Wind(scenario)
    source, smooth = Synthesis(scenario), _without_turbulence(scenario)
    if sigma is None:
        sigma = float(source.trend("speed", TimeAxis(samples.start, 1, scenario.rate), 1.0).sigma[0])
    own = [
        _moments(read, samples)[1] for read in (partial(_lateral, source, smooth), partial(source.read, "w"))
    ]
    shares = _shares(spectrum, scenario, mean)
    across = tuple(
        sigma * share / float(each) if each else 1.0 for share, each in zip(shares, own, strict=True)
    )
    scaling, tolerance = _Scaling((1.0, *across), 0.0), _TOLERANCE * max(mean, 1)
    # One step is enough, unless the speed is cut at zero somewhere.
    for _ in range(_MOST_ROUNDS):
        scaled = _Scaled(source, smooth, scaling, samples, scenario.field or FieldGrid())
        own_mean, own_sigma = map(float, _moments(partial(scaled.read, "speed"), samples))
        if max(abs(own_mean - mean), abs(own_sigma - sigma)) <= tolerance:
            return Wind(scenario, _source=scaled)
        if own_sigma == 0:
            break
        factor = sigma / own_sigma
        scaling = _Scaling((scaling.gains[0] * factor, *across), (scaling.shift + mean - own_mean) * factor)
    raise InputError(
        f"these {len(samples):,} samples can't be scaled to a mean of {mean:g} m/s with σ = {sigma:.3g} m/s. "
        "Lengthen --duration, raise the mean, or leave out --exact."
    )


class _Scaling(NamedTuple):
    gains: tuple[float, ...]
    """What the turbulence of u, v and w is multiplied by."""
    shift: float
    """The m/s that give the hub's speed its mean, although that speed is cut at zero."""


class _Scaled(Wrapper):
    """A source whose turbulence is scaled, and has no mean over `samples` anywhere.

    `smooth` is the same wind without turbulence. At the hub there is a `grid`.
    """

    def __init__(
        self, inner: Source, smooth: Source, scaling: _Scaling, samples: range, grid: FieldGrid | None
    ) -> None:
        super().__init__(inner)
        self._smooth, self._scaling, self._samples, self._grid = smooth, scaling, samples, grid
        # The field is read once for its means and once for the file, so a short one is kept.
        pages = _FIELD_BYTES_KEPT // (12 * _FIELDS_PER_CHUNK * (grid.size if grid else 1))
        self._field = Series(
            lambda *part: inner.read_field(*part) - smooth.read_field(*part), _FIELDS_PER_CHUNK, pages
        )
        self._mean_of = cache(weakly(self._mean_turbulence))
        self._held_at = lru_cache(FIELDS_KEPT)(weakly(self._held))

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        smooth, (along, across, up) = self._smooth.read(channel, start, count), self._scaling.gains
        if channel == "direction":
            lateral = across * self._without_mean("v", start, count)
            angle = np.degrees(np.arctan2(-lateral, self.read("speed", start, count)))
            return wrap((smooth + angle).astype(np.float32))
        if channel == "speed" and self._grid:
            values = smooth + along * self._turbulence(channel, start, count) + self._scaling.shift
        else:
            values = smooth + (up if channel == "w" else along) * self._without_mean(channel, start, count)
        return (np.maximum(values, 0) if CHANNELS[channel].event_size else values).astype(np.float32)

    def read_field(self, start: int, count: int) -> FloatArray:
        field = self._without_mean("field", start, count) * np.array(self._scaling.gains, np.float32)[:, None]
        field += self._smooth.read_field(start, count)
        if self._grid and self._grid.has_hub:
            field[:, 0, self._grid.size // 2] = self.read("speed", start, count)
        return field

    def at_point(self, name: str) -> Source:
        return _Scaled(
            self.inner.at_point(name), self._smooth.at_point(name), self._scaling, self._samples, None
        )

    def held_at(self, mean: float) -> Source:
        return self._held_at(mean)

    def _held(self, mean: float) -> Source:
        held = self.inner.held_at(mean), self._smooth.held_at(mean)
        return _Scaled(*held, self._scaling, self._samples, self._grid)

    def _without_mean(self, name: str, start: int, count: int) -> FloatArray:
        return self._turbulence(name, start, count) - self._mean_of(name)

    def _mean_turbulence(self, name: str) -> FloatArray:
        size, samples = _FIELDS_PER_CHUNK if name == "field" else _SAMPLES_PER_CHUNK, self._samples
        parts = (self._turbulence(name, start, min(size, samples.stop - start)) for start in samples[::size])
        return np.asarray(sum(part.sum(axis=0, dtype=float) for part in parts) / len(samples), np.float32)

    def _turbulence(self, name: str, start: int, count: int) -> FloatArray:
        """Of a channel, of the lateral speed "v", or of the "field"."""
        if name == "v":
            return _lateral(self.inner, self._smooth, start, count)
        if name == "field":
            return self._field.read(start, count)
        return self.inner.read(name, start, count).astype(float) - self._smooth.read(name, start, count)


def _without_turbulence(scenario: Scenario) -> Source:
    """It keeps the profile, which by default goes with the kind of turbulence."""
    return Synthesis(scenario.replace(turbulence={"model": "none"}, shear=to_tables(shear_of(scenario))))


def _lateral(source: Source, smooth: Source, start: int, count: int) -> FloatArray:
    speed, direction = source.read("speed", start, count), source.read("direction", start, count)
    return lateral_speed(speed, direction, smooth.read("direction", start, count))


def _shares(spectrum: Spectrum, scenario: Scenario, mean: float) -> list[float]:
    """σv / σu and σw / σu: the model's, or what `correction` and `lateral` make of them."""
    if not spectrum.is_adjusted:
        return [spectrum.sigma_ratio["v"], spectrum.sigma_ratio["w"]]
    site = hub_site(scenario)
    spectrum = spectrum.resolved(scenario.turbine, site)
    u, v, w = (
        deviations(spectrum, each, np.array([mean]), site, scenario.rate, 1)[0][0] for each in SIGMA_RATIO
    )
    return [v / u, w / u]


def _moments(read: Reader, samples: range) -> tuple[FloatArray, FloatArray]:
    """The mean and the standard deviation of each column."""
    # Sums about one of the samples lose nothing to cancellation.
    origin, total, squares = read(samples.start, 1)[0].astype(float), 0.0, 0.0
    for start in samples[::_SAMPLES_PER_CHUNK]:
        offsets = read(start, min(_SAMPLES_PER_CHUNK, samples.stop - start)).astype(float) - origin
        total, squares = total + offsets.sum(axis=0), squares + np.square(offsets).sum(axis=0)
    offset = total / len(samples)
    return origin + offset, np.sqrt(np.maximum(squares / len(samples) - offset**2, 0))
