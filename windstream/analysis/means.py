"""Wind as means over a regular grid of intervals, whether it was measured or made."""

from dataclasses import dataclass

import numpy as np

from windstream.core.arrays import FloatArray, TimeArray
from windstream.core.compass import from_vector, to_vector
from windstream.core.durations import HOUR, TEN_MINUTES, YEAR, format_duration
from windstream.core.errors import InputError
from windstream.records import Record
from windstream.replay.track import Track
from windstream.scenario import Scenario
from windstream.table import Table
from windstream.weather.replay import Replay
from windstream.wind import Wind

MAX_SPAN_YEARS = 200

_LEAST_COVERAGE = 0.6
# Rows this close are samples: their own scatter is the turbulence.
FAST = 3.0


@dataclass(frozen=True, kw_only=True)
class Means:
    """One value for each interval of `step` seconds, and NaN in a gap."""

    start: np.datetime64
    step: int
    speed: FloatArray
    direction: FloatArray | None = None
    speed_std: FloatArray | None = None
    speed_max: FloatArray | None = None

    @property
    def time(self) -> TimeArray:
        return self.start + np.arange(len(self.speed)) * np.timedelta64(self.step, "s")

    @property
    def valid(self) -> FloatArray:
        """The speeds without the gaps."""
        return self.speed[~np.isnan(self.speed)]


def logger_step(record: Record) -> int:
    """The shortest interval, of ten minutes or more, at which a record can be compared."""
    return max(TEN_MINUTES, round(record.interval))


def measured_means(record: Record, step: int = HOUR) -> Means:
    """Average a record. An interval that its rows don't mostly cover is a gap."""
    middles = record.time.astype("datetime64[us]").astype(np.int64) / 1e6 + min(record.interval, step) / 2
    slot = (middles // step).astype(np.int64)
    first, slot = int(slot.min()), slot - slot.min()
    if slot.max() * step > MAX_SPAN_YEARS * YEAR:
        raise InputError(
            f"{record.provenance.name}: the rows span {format_duration(slot.max() * step)}, and the limit is "
            f"{MAX_SPAN_YEARS} y. Look for a wrong date."
        )

    def average(values: FloatArray) -> FloatArray:
        known = ~np.isnan(values)
        count = np.bincount(slot, known)
        count[count * record.interval < _LEAST_COVERAGE * step] = np.nan
        return np.bincount(slot, np.where(known, values, 0)) / count

    speed = average(record.speed)
    direction = speed_std = speed_max = None
    if record.direction is not None:
        direction = from_vector(*map(average, to_vector(record.direction))).round(6) % 360
    if record.speed_std is not None or record.interval <= FAST:
        within = 0 if record.speed_std is None else record.speed_std**2
        speed_std = np.sqrt(average(within + (record.speed - speed[slot]) ** 2))
    if record.speed_max is not None:
        speed_max = np.full(len(speed), np.nan)
        np.fmax.at(speed_max, slot, record.speed_max)
    start = np.datetime64(first * step, "s")
    return Means(
        start=start, step=step, speed=speed, direction=direction, speed_std=speed_std, speed_max=speed_max
    )


def ten_minute_windows(record: Record, most: int = 500) -> FloatArray:
    """The first ten-minute stretches of a fast record that lack next to no sample, one in each row."""
    track = Track(record, Replay(file=record.provenance.name), steady_direction=0)
    width = round(TEN_MINUTES / record.interval)
    numbers, sizes = np.unique(track.known_slots // width, return_counts=True)
    whole = numbers[(sizes >= 0.98 * width) & ((numbers + 1) * width <= track.end + 0.001 * width)][:most]
    return np.array([track.speed(track.slots(number * width, width)) for number in whole]).reshape(-1, width)


def simulated_hours(scenario: Scenario, hours: int) -> Means:
    samples = Wind(scenario).read_hourly(0, hours)
    start = np.datetime64(int(scenario.start.timestamp()), "s")
    return Means(start=start, step=HOUR, speed=samples.speed, direction=samples.direction)


def simulated_logger(scenario: Scenario, step: int, rows: int) -> Means:
    """What a logger that samples once a second would record."""
    columns = Table(Wind(scenario.replace(rate=1)), 0, rows, ["speed"], average=step).collect()
    start = columns.pop("time")[0]
    speed, speed_std, speed_max = (
        columns[name].astype(float) for name in ("speed", "speed_std", "speed_max")
    )
    return Means(start=start, step=step, speed=speed, speed_std=speed_std, speed_max=speed_max)
