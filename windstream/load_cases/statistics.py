"""A load case's statistics, at the hub and over the field."""

import math
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.settings.conversion import to_tables
from windstream.wind.scenario import Scenario, shear_of
from windstream.wind.series.series import Reader
from windstream.wind.source import Source
from windstream.wind.space.field import FieldGrid, lateral_speed
from windstream.wind.space.lift import hub_site
from windstream.wind.synthesis import Synthesis
from windstream.wind.wind import Wind, core_of

SAMPLES_PER_CHUNK = 1 << 18


class HubStatistics(NamedTuple):
    """Of the true wind at the hub, with its events. Speeds are in m/s, and a variance divides by n."""

    mean: float
    sigma: float
    sigma_v: float
    sigma_w: float
    yaw_error: float
    """The direction of the mean wind vector, in degrees clockwise from the field's axis."""


def _yaw_error(mean_u: float, mean_v: float) -> float:
    return math.degrees(math.atan2(-mean_v, mean_u))


def hub_statistics(wind: Wind, samples: range) -> HubStatistics:
    source, smooth = core_of(wind).with_events, without_turbulence(wind.scenario)

    def components(start: int, count: int) -> FloatArray:
        speed, turned = source.read("speed", start, count), source.read("direction", start, count)
        # As in the field, the events turn the whole vector.
        angle = np.radians(turn(source.inner.read("direction", start, count), turned))
        vector = (speed + 1j * read_lateral(source.inner, smooth, start, count)) * np.exp(-1j * angle)
        return np.column_stack([speed, vector.real, vector.imag, source.read("w", start, count)])

    (mean, u, v, _), (sigma, _, sigma_v, sigma_w) = (each.tolist() for each in moments(components, samples))
    return HubStatistics(mean, sigma, sigma_v, sigma_w, _yaw_error(u, v))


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
        return channels._replace(sigma_v=sigma_v, yaw_error=_yaw_error(u, v))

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


def without_turbulence(scenario: Scenario) -> Source:
    """It keeps the profile, which by default goes with the kind of turbulence."""
    return Synthesis(scenario.replace(turbulence={"model": "none"}, shear=to_tables(shear_of(scenario))))


def read_lateral(source: Source, smooth: Source, start: int, count: int) -> FloatArray:
    speed, direction = source.read("speed", start, count), source.read("direction", start, count)
    return lateral_speed(speed, direction, smooth.read("direction", start, count))


def moments(read: Reader, samples: range) -> tuple[FloatArray, FloatArray]:
    """The mean and the standard deviation of each column."""
    # Sums about one of the samples lose nothing to cancellation.
    origin, total, squares = read(samples.start, 1)[0].astype(float), 0.0, 0.0
    for start in samples[::SAMPLES_PER_CHUNK]:
        offsets = read(start, min(SAMPLES_PER_CHUNK, samples.stop - start)).astype(float) - origin
        total, squares = total + offsets.sum(axis=0), squares + np.square(offsets).sum(axis=0)
    offset = total / len(samples)
    return origin + offset, np.sqrt(np.maximum(squares / len(samples) - offset**2, 0))
