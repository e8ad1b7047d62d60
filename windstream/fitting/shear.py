"""Learning the shear and the veer from a record with several heights."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.settings.checks import Numbers
from windstream.basics.times import hour_of_day
from windstream.fitting.calibration import rounded_numbers
from windstream.records.record import Record
from windstream.wind.scenario import Scenario
from windstream.wind.space.lift import assumed_shear, extrapolated_shear
from windstream.wind.space.shear import (
    LONGEST_MEMORY,
    NO_VEER,
    Measured,
    Shear,
    measured_shear,
    measured_veer,
)

_LEAST_DAYS = 7
_HARMONICS = 2
# In hours. With a wider gap in the day, the harmonics are not determined.
_WIDEST_GAP = 4
_SPEED_QUANTILES = (0.05, 0.3, 0.6, 0.85, 0.97)
# In hours. The first that the record has is used; a lag of one hour would mostly show the cups' noise.
_LAGS = (3, 4, 6)
_LEAST_PAIRS = 24


def with_shear(scenario: Scenario, record: Record, hub_height: float | None, notes: list[str]) -> Scenario:
    """The scenario with the record's shear, and lifted to `hub_height` if one is given."""
    scenario = replace(scenario, turbine=replace(scenario.turbine, hub_height=hub_height))
    if (measured := measured_shear(record)) is None:
        if len(record.profile) > 1:
            notes.append("The other heights show no shear: their cups are dead, too close, or in a calm.")
        if hub_height is None:
            return scenario
        notes += assumed_shear(Shear().exponent, scenario.site.height, hub_height)
        return replace(scenario, shear=Shear())
    shear = Shear(stated_exponent=round(measured.mean, 4))
    if _is_long_enough(measured):
        shear = replace(shear, **_changes(measured, shear.exponent, None, dated=record.dated)._asdict())
    else:
        notes.append(f"The shear exponent is constant: its changes need {_LEAST_DAYS} days with wind.")
    if hub_height is not None:
        notes += extrapolated_shear(measured.heights, hub_height)
    return replace(scenario, shear=shear)


def with_veer(scenario: Scenario, record: Record, notes: list[str]) -> Scenario:
    """The scenario with the veer's daily cycle and scatter, which share the shear's speeds and memory."""
    if (found := measured_veer(record)) is None:
        notes += [NO_VEER] * (len(record.direction_profile) > 1)
        return scenario
    measured, about_offsets = found
    if not _is_long_enough(measured):
        notes.append(f"There is no veer: its changes need {_LEAST_DAYS} days with wind.")
        return scenario
    notes.append(f"{about_offsets} If you know the site's mean veer, set veer under [shear].")
    shear = scenario.shear or Shear(veer=0.0)
    changes = _changes(measured, 0.0, shear.speeds, dated=record.dated)
    shear = replace(shear, speeds=changes.speeds, memory_hours=shear.memory_hours or changes.memory_hours)
    return replace(
        scenario, shear=replace(shear, veer=0.0, veer_daily=changes.daily, veer_scatter=changes.scatter)
    )


class _Changes(NamedTuple):
    """As the keys of `[shear]` with these names."""

    daily: Numbers | None
    speeds: Numbers
    by_speed: Numbers
    scatter: Numbers
    memory_hours: float | None


def _is_long_enough(measured: Measured) -> bool:
    return len(np.unique(measured.hours.astype("datetime64[D]"))) >= _LEAST_DAYS


def _changes(measured: Measured, usual: float, given_speeds: Numbers | None, *, dated: bool) -> _Changes:
    """The daily cycle and the dependence on speed are fitted together, since nights are also calmer."""
    hour, weight = hour_of_day(measured.hours), np.sqrt(measured.speed)
    speeds = np.unique(given_speeds or np.quantile(measured.speed, _SPEED_QUANTILES).round())
    nearness = np.column_stack([np.interp(measured.speed, speeds, each) for each in np.eye(len(speeds))])
    waves = _daily_waves(np.unique(hour) if dated else hour[:1])
    terms, change = np.hstack([nearness, waves[hour]]), measured.values - usual
    solution = np.linalg.lstsq(terms * weight[:, None], change * weight)[0]
    residual = change - terms @ solution
    scatter = np.sqrt(residual**2 @ nearness / np.maximum(nearness.sum(axis=0), 1))
    return _Changes(
        daily=rounded_numbers((waves @ solution[len(speeds) :]).clip(-1, 1), 3) if waves.size else None,
        speeds=rounded_numbers(speeds, 0),
        by_speed=rounded_numbers(solution[: len(speeds)].clip(-1, 1), 3),
        scatter=rounded_numbers(scatter.clip(max=1), 3),
        memory_hours=_memory(measured, residual / np.maximum(nearness @ scatter, 1e-6)),
    )


def _daily_waves(observed_hours: IntArray) -> FloatArray:
    """A row for each hour of the day, and a column for each wave that these hours can show."""
    is_covered = np.diff(observed_hours, append=observed_hours[0] + 24).max() <= _WIDEST_GAP
    phase = 2 * np.pi / 24 * np.outer(np.arange(24), np.arange(1, _HARMONICS * is_covered + 1))
    return np.hstack([np.cos(phase), np.sin(phase)])


def _memory(measured: Measured, scores: FloatArray) -> float | None:
    hours = measured.hours.astype(np.int64)
    for lag in _LAGS:
        _, later, earlier = np.intersect1d(hours, hours + lag, return_indices=True)
        if len(later) >= _LEAST_PAIRS:
            correlation = np.clip(
                np.mean(scores[later] * scores[earlier]), 0.01, np.exp(-lag / LONGEST_MEMORY)
            )
            return round(float(-lag / np.log(correlation)), 1)
    return None
