"""Telling the noise of a vane behind a rotor from the wind's own spread of direction.

The noise goes to the sensor. It nearly averages out within a minute, so in a fast record the spread of the
minutes' means shows how much the wind itself meanders, which is what a yaw controller follows.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA, Means
from windstream.records.record import Record
from windstream.wind.instruments.anemometer import Anemometer
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import BySpeed
from windstream.wind.turbulence.lateral import MOST_LATERAL, MOST_VANE_NOISE, vane_noise
from windstream.wind.turbulence.spectra import Spectrum
from windstream.wind.wind import Wind

_MINUTES = 10
_LEAST_ROWS, _MOST_ROWS = 6, 3000
_LEAST_COVERAGE = 0.9
# In seconds. Over so long a vane's noise is new, and a cup has caught up with the wind.
_LAG = 3.0
# The share of a row's variance that is new after that lag. A nacelle had 0.98.
_LEAST_NEW_IN_NOISE = 0.6
_LATERALS = np.array([0.5, 1, 1.3, 1.8, 3, MOST_LATERAL])
_SIMULATED_HOURS = 100


@dataclass(frozen=True)
class NoisyVane:
    noise: float
    """A first estimate, in degrees."""
    directions: FloatArray | None = None
    """A fast record's samples, with a row for each ten minutes."""

    @classmethod
    def of(cls, record: Record, logged: Means) -> Self | None:
        """None unless the record's vane is noisy."""
        if logged.direction_std is None:
            return None
        noise = vane_noise(logged.speed, logged.speed_std, logged.direction_std)
        if (samples := _samples(record)) is None:
            return cls(noise) if noise else None
        speed, direction = samples
        lag = round(_LAG * direction.shape[1] / TEN_MINUTES)
        gusts = np.nanstd(speed[:, lag:] - speed[:, :-lag], axis=1) / np.sqrt(2)
        turns = np.nanstd(turn(direction[:, :-lag], direction[:, lag:]), axis=1) / np.sqrt(2)
        # Weaker noise shows too, as quick turns that make up most of the spread and that no gusts match.
        if np.median(turns) ** 2 > _LEAST_NEW_IN_NOISE * _variances(direction)[0]:
            noise = vane_noise(np.nanmean(speed, axis=1), gusts, turns) or noise
        return cls(noise, direction) if noise else None

    def fitted(self, scenario: Scenario, notes: list[str]) -> Scenario:
        """`scenario` with the sensor's `vane_noise`, and from a fast record with the wind's `lateral`."""
        scenario, origin = _with_noise(scenario, self.noise), "has its typical size"
        if self.directions is not None:
            scenario, origin = _calibrated(scenario, self.directions), "is fitted to the means of minutes"
        notes.append(
            "The spread of direction is that of a vane behind a rotor and not the wind's, so the sensor "
            f"gets a vane_noise of {scenario.sensor.vane_noise:g}°. The lateral turbulence {origin}."
        )
        return scenario


def _calibrated(scenario: Scenario, directions: FloatArray) -> Scenario:
    """The lateral turbulence and the noise that give the readings both of the record's `_variances`."""
    spectrum, noise = scenario.turbulence, scenario.sensor.vane_noise
    assert isinstance(spectrum, Spectrum)
    assert noise is not None
    width = directions.shape[1]

    def with_lateral(factor: float, intermittency: float) -> Scenario:
        lateral = BySpeed(speeds=(0.0,), values=(round(float(factor), 3),))
        return replace(scenario, turbulence=replace(spectrum, lateral=lateral, intermittency=intermittency))

    def simulated(factor: float) -> tuple[float, float]:
        # Bursts take time to make, and leave the variance as it is.
        readings = Anemometer(Wind(with_lateral(factor, 0.0))).read(0, _SIMULATED_HOURS * HOUR, ["direction"])
        return _variances(
            readings.direction.reshape(-1, TEN_MINUTES)[:, np.arange(width) * TEN_MINUTES // width]
        )

    total, slow = _variances(directions)
    totals, slows = np.transpose([simulated(factor) for factor in _LATERALS])
    # The minutes' means keep this share of the noise that each trial has too much or too little.
    slows += (total - totals) * (_MINUTES - 1) / width
    square = np.interp(slow, slows, _LATERALS**2)
    variance = noise**2 + total - np.interp(square, _LATERALS**2, totals)
    return _with_noise(with_lateral(np.sqrt(square), spectrum.intermittency), np.sqrt(max(variance, 0)))


def _with_noise(scenario: Scenario, degrees: float) -> Scenario:
    noise = round(min(float(degrees), MOST_VANE_NOISE), 1)
    return replace(scenario, sensor=replace(scenario.sensor, vane_noise=noise))


def _variances(directions: FloatArray) -> tuple[float, float]:
    """The typical variance within a row, of its samples and of its minutes' means, in square degrees."""
    mean = from_vector(*(np.nanmean(part, axis=1) for part in to_vector(directions)))
    angles = turn(mean[:, None], directions)
    minutes = np.nanmean(angles.reshape(len(angles), _MINUTES, -1), axis=2)
    # A median would pass over the few restless rows in which a nacelle does much of its yawing.
    return float(np.median(np.nanvar(angles, axis=1))), float(minutes.std(axis=1).mean() ** 2)


def _samples(record: Record) -> tuple[FloatArray, FloatArray] | None:
    """Speeds and directions a second or more apart, in rows of ten minutes. None if there are too few."""
    if record.direction is None or record.interval > LONGEST_FOR_SPECTRA:
        return None
    width = _MINUTES * round(60 / max(record.interval, 1))
    known = ~np.isnan(record.speed + record.direction)
    seconds = (record.time[known] - record.time[0]) / np.timedelta64(1, "s")
    slots, firsts = np.unique(np.rint(seconds * width / TEN_MINUTES).astype(np.int64), return_index=True)
    numbers, rows = np.unique(slots // width, return_inverse=True)
    samples = np.full((2, len(numbers), width), np.nan)
    samples[:, rows, slots % width] = record.speed[known][firsts], record.direction[known][firsts]
    # A row that lacks less than a tenth has a sample in every minute.
    samples = samples[:, np.bincount(rows) > _LEAST_COVERAGE * width]
    if samples.shape[1] < _LEAST_ROWS:
        return None
    speed, direction = samples[:, :: -(-samples.shape[1] // _MOST_ROWS)]
    return speed, direction
