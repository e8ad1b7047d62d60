"""Wind as a logger records it: means over equal intervals, rounded to some resolution.

A measured record and a simulated scenario both take this form, so that they can be compared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, TimeArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.errors import InputError
from windstream.basics.times import HOUR, TEN_MINUTES, YEAR, format_duration
from windstream.records.record import Record
from windstream.records.times.steps import local_steps
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import Track
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.wind import Wind

MAX_SPAN_YEARS = 200

COARSEST = 6 * HOUR
"""Rows further apart than this say too little of their hour."""

_LEAST_COVERAGE = 0.6
_HOURS_OF_A_STORM, _SHARE_OF_STORMS = 12, 0.06
_ROWS_OF_A_FINER_PART = 1000
# Rows this close are samples: their own scatter is the turbulence.
LONGEST_SAMPLE = 10.0
LONGEST_FOR_SPECTRA = 3.0

# Rounding to more steps than these, over the whole range of the values, changes no statistic.
_MOST_STEPS = 100
_LEAST_STEPS = 4
_LEAST_SHARE_ON_STEPS = 0.9


@dataclass(frozen=True, kw_only=True)
class Means:
    """One value for each interval of `step` seconds, and NaN in a gap."""

    start: np.datetime64
    step: int
    speed: FloatArray
    direction: FloatArray | None = None
    speed_std: FloatArray | None = None
    speed_max: FloatArray | None = None
    speed_min: FloatArray | None = None
    direction_std: FloatArray | None = None
    """In degrees. A simulated logger has it if "direction" and "direction_std" are among its channels."""
    unused_share: float = 0.0
    """The share of a record's speeds that are in none of these means."""

    @property
    def time(self) -> TimeArray:
        return self.start + np.arange(len(self.speed)) * np.timedelta64(self.step, "s")

    @property
    def valid(self) -> FloatArray:
        """The speeds without the gaps."""
        return self.speed[~np.isnan(self.speed)]


def measured_means(record: Record) -> Means:
    """A record's hours. Where it has a row only every few hours, each stands for one of them."""
    return _averaged(record, HOUR, coarsest=max(COARSEST, record.interval))


def logged_means(record: Record) -> Means:
    """The finest part of a record, at its own interval or at ten minutes, whichever is longer."""
    has_speed = ~np.isnan(record.speed)
    intervals, rows = np.unique(_intervals(record, has_speed)[has_speed], return_counts=True)
    finest = intervals[rows >= min(_ROWS_OF_A_FINER_PART, int(rows.max()))][0]
    step = max(TEN_MINUTES, round(finest))
    # Samples have no intervals of their own, and the clock's would cut up the few that a short record has.
    origin = int(record.time[0].astype("datetime64[s]").astype(np.int64)) if finest <= LONGEST_SAMPLE else 0
    return _averaged(record, step, coarsest=step, origin=origin)


def _intervals(record: Record, rows: BoolArray) -> FloatArray:
    """The seconds that each of these rows stands for, and the usual interval for the others."""
    time = record.time[rows].astype("datetime64[us]").astype(np.int64)
    seconds = np.full(len(rows), float(record.interval))
    seconds[rows] = local_steps(time, round(record.interval * 1e6)) / 1e6
    return seconds


def _averaged(record: Record, step: int, coarsest: float, origin: int = 0) -> Means:
    """An interval that its rows don't mostly cover is a gap. Rows longer than `coarsest` don't count."""
    has_speed = ~np.isnan(record.speed)
    interval = _intervals(record, has_speed)
    starts = record.time.astype("datetime64[us]").astype(np.int64) / 1e6 - origin
    slot = ((starts + np.minimum(interval, step) / 2) // step).astype(np.int64)
    first, slot = int(slot.min()), slot - slot.min()
    if (span := int(slot.max()) * step) > MAX_SPAN_YEARS * YEAR:
        raise InputError(
            f"{record.provenance.name}: the rows span {format_duration(span)}, and the limit is "
            f"{MAX_SPAN_YEARS} y. Look for a wrong date."
        )

    def average(values: FloatArray) -> FloatArray:
        known = ~np.isnan(values)
        # A vane may be logged less often than the anemometer.
        seconds = interval if np.array_equal(known, has_speed) else _intervals(record, known)
        known &= seconds <= 1.2 * coarsest  # Clocks jitter.
        count = np.bincount(slot, known)
        count[np.bincount(slot, seconds * known) < _LEAST_COVERAGE * step] = np.nan
        return np.bincount(slot, np.where(known, values, 0)) / count

    def deviation(logged: FloatArray | None, from_mean: FloatArray) -> FloatArray | None:
        """The standard deviation within the rows and between them. Samples have none within."""
        if logged is None and interval.min() > LONGEST_SAMPLE:
            return None
        within = np.where(interval <= LONGEST_SAMPLE, 0, np.nan) if logged is None else logged**2
        return np.sqrt(average(within + from_mean**2))

    speed = average(record.speed)
    direction = direction_std = None
    if record.direction is not None:
        direction = from_vector(*map(average, to_vector(record.direction))).round(6) % 360
        direction_std = deviation(record.direction_std, turn(direction[slot], record.direction))

    def extreme(values: FloatArray | None, of_two: np.ufunc) -> FloatArray | None:
        if values is None:
            return None
        of_two.at(extremes := np.full(len(speed), np.nan), slot, values)
        return extremes

    return Means(
        start=np.datetime64(origin + first * step, "s"),
        step=step,
        speed=speed,
        direction=direction,
        speed_std=deviation(record.speed_std, record.speed - speed[slot]),
        speed_max=extreme(record.speed_max, np.fmax),
        speed_min=extreme(record.speed_min, np.fmin),
        direction_std=direction_std,
        unused_share=float(np.isnan(speed[slot[has_speed]]).mean()),
    )


def describe_unused(hours: Means) -> list[str]:
    """A note, if a record of a day or more has many speeds that are in none of its hours."""
    if hours.unused_share < 0.05 or len(hours.speed) < 24:
        return []
    return [
        f"{hours.unused_share:.0%} of the speeds are not used: they cover less than {_LEAST_COVERAGE:.0%} "
        f"of their hour, or are over {format_duration(COARSEST)} apart."
    ]


def ten_minute_windows(record: Record, most: int = 500) -> FloatArray:
    """The first ten-minute stretches of a fast record that lack next to no sample, one in each row."""
    track = Track(record, Replay(file=record.provenance.name), steady_direction=0)
    width = round(TEN_MINUTES / record.interval)
    numbers, sizes = np.unique(track.known_slots // width, return_counts=True)
    whole = numbers[(sizes >= 0.98 * width) & ((numbers + 1) * width <= track.end + 0.001 * width)][:most]
    return np.array([track.speed(track.slots(number * width, width)) for number in whole]).reshape(-1, width)


def simulated_logger(scenario: Scenario, step: int, rows: int, channels: Sequence[str] = ("speed",)) -> Means:
    """What a logger that reads the scenario's sensor once a second would record."""
    return _logged(Wind(scenario.replace(rate=1)), 0, step, rows, channels)


def simulated_storms(scenario: Scenario, step: int, hours: int) -> list[Means]:
    """A simulated logger's speeds in the scenario's windiest spells, which last `hours` together."""
    wind, count = Wind(scenario.replace(rate=1)), hours // _HOURS_OF_A_STORM
    hourly = wind.read_hourly(0, round(count / _SHARE_OF_STORMS) * _HOURS_OF_A_STORM, ["speed"]).speed
    peaks = hourly.reshape(-1, _HOURS_OF_A_STORM).max(axis=1)
    windiest, seconds = np.sort(np.argsort(peaks)[-count:]), _HOURS_OF_A_STORM * HOUR
    storms = [_logged(wind, int(each) * seconds, step, seconds // step, ["speed"]) for each in windiest]
    # The lower speeds of these spells are all lulls, and so no fair sample of their kind.
    least = peaks[windiest].min()
    return [replace(each, speed=np.where(each.speed >= least, each.speed, np.nan)) for each in storms]


def _logged(wind: Wind, first: int, step: int, rows: int, channels: Sequence[str]) -> Means:
    columns = Tabulation(wind, first, rows, channels, measured=True, average=step).collect()
    start = columns.pop("time")[0]
    statistics: dict[str, Any] = {name: values.astype(float) for name, values in columns.items()}
    return Means(start=start, step=step, **statistics)


def resolution(values: FloatArray) -> float | None:
    """The step that speeds or directions are rounded to, or None if they are not coarsely rounded."""
    levels, counts = np.unique(values[~np.isnan(values)].round(3), return_counts=True)
    if len(levels) <= _LEAST_STEPS:
        return None
    # Common values count most, so that a few interpolated rows don't hide the step.
    common = levels[counts >= counts.mean() / 2]
    if len(common) <= _LEAST_STEPS:
        common = levels
    gaps = np.diff(common)
    usual = np.sort(gaps)[len(gaps) // 2]
    if usual < np.ptp(levels) / _MOST_STEPS:
        return None
    # Whole knots that were written in tenths of m/s are 0.5 or 0.6 apart.
    step = gaps[np.abs(gaps - usual) < usual / 2].mean()
    multiples = (levels / step).round()
    on_steps = counts @ (np.abs(levels / step - multiples) < 0.25) / counts.sum()
    return round(float(step), 4) if on_steps >= _LEAST_SHARE_ON_STEPS else None


def rounded(values: FloatArray, step: float | None) -> FloatArray:
    return values if step is None else (values / step).round() * step


def rounded_like(synthetic: Means, measured: Means) -> Means:
    """The synthetic speeds and directions, rounded as the measured ones are."""
    direction = synthetic.direction
    if direction is not None and measured.direction is not None:
        direction = rounded(direction, resolution(measured.direction)) % 360
    return replace(synthetic, speed=rounded(synthetic.speed, resolution(measured.speed)), direction=direction)
