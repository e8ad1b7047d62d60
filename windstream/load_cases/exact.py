"""Scaling a load case's turbulence to exact statistics, as TurbSim's ScaleIEC = 1 does."""

from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import wrap
from windstream.basics.errors import InputError
from windstream.load_cases.statistics import SAMPLES_PER_CHUNK, moments, read_lateral, without_turbulence
from windstream.wind.channels import CHANNELS
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Series, weakly
from windstream.wind.source import Source, Wrapper
from windstream.wind.space.field import FieldGrid
from windstream.wind.space.lift import hub_site
from windstream.wind.synthesis import FIELDS_KEPT, Synthesis
from windstream.wind.turbulence.level import deviations
from windstream.wind.turbulence.spectra import SIGMA_RATIO, Spectrum
from windstream.wind.weather.model import Constant
from windstream.wind.wind import Wind

_FIELDS_PER_CHUNK = 512
_FIELD_BYTES_KEPT = 64 << 20
# As a share of the mean speed: a little above the rounding of single precision.
_TOLERANCE = 2e-7
_MOST_ROUNDS = 200


def exact_wind(scenario: Scenario, samples: range, sigma: float | None) -> Wind:
    """The wind whose `samples` have `sigma` m/s along the wind at the hub, or else the spectrum's own σ.

    Across the wind and upwards the hub has the spectrum's shares of that σ, and every mean lies on the
    profile. The targets hold without the events, which are added afterwards at their own size.
    """
    assert isinstance(scenario.weather, Constant)
    spectrum, mean = scenario.turbulence, scenario.weather.mean
    if not isinstance(spectrum, Spectrum):
        return Wind(scenario)
    source, smooth = Synthesis(scenario), without_turbulence(scenario)
    if sigma is None:
        sigma = float(source.trend("speed", TimeAxis(samples.start, 1, scenario.rate), 1.0).sigma[0])
    own = [
        moments(read, samples)[1]
        for read in (partial(read_lateral, source, smooth), partial(source.read, "w"))
    ]
    shares = _shares(spectrum, scenario, mean)
    across = tuple(
        sigma * share / float(each) if each else 1.0 for share, each in zip(shares, own, strict=True)
    )
    scaling, tolerance = _Scaling((1.0, *across), 0.0), _TOLERANCE * max(mean, 1)
    # One step is enough, unless the speed is cut at zero somewhere.
    for _ in range(_MOST_ROUNDS):
        scaled = _Scaled(source, smooth, scaling, samples, scenario.field or FieldGrid())
        own_mean, own_sigma = map(float, moments(partial(scaled.read, "speed"), samples))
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
        size, samples = _FIELDS_PER_CHUNK if name == "field" else SAMPLES_PER_CHUNK, self._samples
        parts = (self._turbulence(name, start, min(size, samples.stop - start)) for start in samples[::size])
        return np.asarray(sum(part.sum(axis=0, dtype=float) for part in parts) / len(samples), np.float32)

    def _turbulence(self, name: str, start: int, count: int) -> FloatArray:
        """Of a channel, of the lateral speed "v", or of the "field"."""
        if name == "v":
            return read_lateral(self.inner, self._smooth, start, count)
        if name == "field":
            return self._field.read(start, count)
        return self.inner.read(name, start, count).astype(float) - self._smooth.read(name, start, count)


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
