"""A record's rows on a regular grid of slots, with its gaps and the part that is played.

The rows of a logger whose interval or clock was changed are first put on that one grid.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import partial

import numpy as np
import polars as pl

from windstream.basics.arrays import BoolArray, FloatArray, IntArray, TimeArray
from windstream.basics.errors import InputError
from windstream.basics.times import seconds_between, to_numpy
from windstream.records.record import QUANTITIES, Record
from windstream.records.times.steps import DAY, SECOND, local_steps
from windstream.wind.replay.settings import Replay
from windstream.wind.source import ClosedGaps

FAST = 10.0
"""Rows that are less than so many seconds apart are samples, not a logger's statistics."""

_PLACES = 20


class Track:
    """Slot 0 is the record's first row, and the slots from `first` up to `end` are played.

    Only rows with a speed are stored, so a long gap takes no memory.
    """

    def __init__(self, record: Record, settings: Replay, steady_direction: float) -> None:
        self.record, self.interval, self._settings = record, record.interval, settings
        slots = _slots(record)
        self._rows = _valid_rows(record, slots)
        self.known_slots = slots[self._rows]
        self.extra_rows = int(np.count_nonzero(~np.isnan(record.speed))) - len(self._rows)
        """How many of the record's rows share a slot with another, and are never played."""
        self.first, self.end = self._chosen_slots(int(slots[-1]) + 1)
        within = np.searchsorted(self.known_slots, [self.first, self.end]).tolist()
        self.played_rows = self._rows[slice(*within)]
        """The record's rows with a speed, in the part that is played."""
        if not len(self.played_rows):
            raise InputError(f"{record.provenance.name} has no speeds in that period. Choose another.")
        self.missing = self.end - self.first - len(self.played_rows)
        """How many slots of that part have no speed."""
        self.closed_gaps: ClosedGaps | None = None
        if settings.gaps == "skip":
            played = self.known_slots[slice(*within)]
            self.closed_gaps = ClosedGaps(
                self._moment(int(played[-1]) + 1),
                partial(self._seconds_to, played),
                partial(self._moment_at, played),
            )
            self.start = self._moment(int(self.known_slots[within[0]]))
            self.known_slots, (self.first, self.end) = np.arange(len(self._rows)), within
        else:
            self.start = self._moment(self.first)
        self._speeds = record.speed[self._rows]
        direction = (
            np.full(len(self._rows), np.nan) if record.direction is None else record.direction[self._rows]
        )
        known = np.flatnonzero(~np.isnan(direction))
        self._bearings = self.known_slots[:1], np.array([steady_direction])
        if len(known):
            self._bearings = self.known_slots[known], np.unwrap(direction[known], period=360)

    def slots(self, first: int, count: int) -> IntArray:
        """`count` slots in turn. In a loop, the first played follows the last."""
        return self._looped(np.arange(first, first + count))

    def times(self, slots: IntArray) -> TimeArray:
        """The record's time in the middle of each slot; in a gap, that of the next row."""
        starts = self.record.time[self._rows[self._index(self._looped(slots))]]
        return starts + np.timedelta64(round(self.interval * 5e5), "us")

    def speed(self, slots: IntArray) -> FloatArray:
        """Linear across gaps, and level beyond the record's ends."""
        return interpolate(slots, self.known_slots, self._speeds)

    def direction(self, slots: IntArray) -> FloatArray:
        """The direction, interpolated as `speed` is. It goes the short way round, on past 360 or below 0."""
        return np.unwrap(interpolate(slots, *self._bearings), period=360)

    def column(self, values: FloatArray | None, slots: IntArray) -> FloatArray:
        """Another of the record's columns, with NaN wherever it has no value."""
        if values is None:
            return np.full(len(slots), np.nan)
        index = self._index(slots)
        return np.where(self.known_slots[index] == slots, values[self._rows[index]], np.nan)

    def is_invalid(self, slots: IntArray) -> BoolArray:
        return (self.known_slots[self._index(slots)] != slots) & (self._settings.gaps == "invalid")

    def rows_in_gaps(self, start: int, count: int, samples_per_slot: Fraction) -> BoolArray:
        """For each sample, whether its slot is invalid."""
        slots = np.arange(start, start + count) * samples_per_slot.denominator // samples_per_slot.numerator
        first = start // samples_per_slot
        return self.is_invalid(self.slots(first, (start + count) // samples_per_slot - first + 1))[
            slots - first
        ]

    def _looped(self, slots: IntArray) -> IntArray:
        return self.first + (slots - self.first) % (self.end - self.first) if self._settings.loop else slots

    def _index(self, slots: IntArray) -> IntArray:
        return np.searchsorted(self.known_slots, slots).clip(max=len(self.known_slots) - 1)

    def _moment(self, slot: int) -> datetime:
        first: datetime = self.record.time[0].astype("datetime64[us]").item()
        return first.replace(tzinfo=UTC) + timedelta(seconds=slot * self.interval)

    def _seconds_to(self, played: IntArray, moment: datetime) -> Fraction:
        """How long the rows in the record's slots `played` have lasted by that moment."""
        interval = Fraction(self.interval).limit_denominator(1_000_000)
        slot, into_slot = divmod(seconds_between(self._moment(0), moment), interval)
        rows = int(np.searchsorted(played[:-1], slot))
        return rows * interval + (into_slot if played[rows] == slot else 0)

    def _moment_at(self, played: IntArray, seconds: Fraction) -> datetime:
        """The inverse of `_seconds_to`."""
        interval = Fraction(self.interval).limit_denominator(1_000_000)
        row = min(seconds // interval, len(played) - 1)
        return self._moment(int(played[row])) + timedelta(seconds=float(seconds - row * interval))

    def _chosen_slots(self, count: int) -> tuple[int, int]:
        """Whole rows: all that the period from the settings' start to their end touches."""

        def position(moment: datetime) -> float:
            return round((to_numpy(moment) - self.record.time[0]) / np.timedelta64(1, "s") / self.interval, 6)

        start, end = self._settings.start, self._settings.end
        first = 0 if start is None else max(0, int(np.floor(position(start))))
        last = count if end is None else min(count, int(np.ceil(position(end))))
        if first >= last:
            raise InputError(
                f"{self.record.provenance.name} runs from {self._moment(0):%Y-%m-%dT%H:%M} to "
                f"{self._moment(count):%Y-%m-%dT%H:%M}. Choose a start and an end within that."
            )
        return first, last


def valid_samples(record: Record) -> tuple[IntArray, FloatArray]:
    """The slots that have a speed, in rising order, and those speeds."""
    slots = _slots(record)
    rows = _valid_rows(record, slots)
    return slots[rows], record.speed[rows]


def _valid_rows(record: Record, slots: IntArray) -> IntArray:
    """The rows that have a speed. Where several share a slot, only the first counts."""
    rows = np.flatnonzero(~np.isnan(record.speed))
    return rows[np.diff(slots[rows], prepend=-1) > 0]


def _slots(record: Record) -> IntArray:
    position = (record.time - record.time[0]) / np.timedelta64(1, "s") / record.interval
    if record.interval >= FAST:
        return np.rint(position).astype(np.int64)
    # A fast logger's clock jitters by a good part of a step. Counting steps keeps every sample.
    return np.append(0, np.maximum(np.rint(np.diff(position)), 1).cumsum()).astype(np.int64)


def interpolate(slots: IntArray, known_slots: IntArray, values: FloatArray) -> FloatArray:
    """np.interp would convert the whole record on every call."""
    low, high = np.searchsorted(known_slots, [slots.min(), slots.max()])
    near = slice(max(0, low - 1), high + 1)
    return np.interp(slots, known_slots[near], values[near])


def at_usual_interval(record: Record) -> Record:
    """Longer rows are repeated and shorter ones pooled, which keeps their four statistics."""
    if record.interval < FAST:
        return record
    known, usual = ~np.isnan(record.speed), round(record.interval * SECOND)
    time = record.time.astype("datetime64[us]").astype(np.int64)
    lengths = np.full(len(time), usual)
    lengths[known] = local_steps(time[known], usual)
    lengths[lengths > DAY] = usual  # Such rows are rather spot readings between gaps.
    time -= (origin := _on_the_grid(time[known], usual))
    if (lengths == usual).all() and not (time % usual).any():
        return record
    logged = {name: values for name in QUANTITIES if (values := getattr(record, name)) is not None}
    if record.direction is None:
        logged.pop("direction_std", None)
    rows, is_short = pl.DataFrame({"time": time, **logged}).fill_nan(None), lengths < usual
    first, end = (pl.Series((each + usual // 2) // usual) for each in (time, time + lengths))
    longer = rows.with_columns(time=pl.int_ranges(first, end), off=(pl.col("time") - first * usual).abs())
    # Of rows that share a slot the first is played, and a routine report should go before a special one.
    longer = longer.filter(~is_short).explode("time").sort("time", "off", maintain_order=True).drop("off")
    slot = (time + lengths // 10)[is_short] // usual  # The tenth allows for a clock's jitter.
    pooled = _pooled(rows.filter(is_short).with_columns(time=slot))
    rows = pl.concat([longer, pooled.select(rows.columns)]).sort("time", maintain_order=True)
    columns = {name: rows[name].to_numpy() for name in logged}
    starts = (origin + usual * rows["time"].to_numpy()).astype("datetime64[us]")
    return replace(record, time=starts, profile={}, direction_profile={}, **columns)  # type: ignore[arg-type]


def _on_the_grid(time: IntArray, step: int) -> int:
    """The first of the times that have the commonest place within their step."""
    place = ((time - time[0]) % step * _PLACES + step // 2) // step % _PLACES
    return int(time[np.argmax(place == np.bincount(place).argmax())])


def _pooled(rows: pl.DataFrame) -> pl.DataFrame:
    """One row for each time."""
    speed, angle = pl.col("speed"), pl.col("direction").radians()
    # The variance of the rows' mean directions, as a wrapped normal distribution has it, in degrees squared.
    between = (-(angle.sin().mean().pow(2) + angle.cos().mean().pow(2)).log()).clip(0).sqrt().degrees().pow(2)
    rules = {
        "speed": speed.mean(),
        "speed_std": (pl.col("speed_std").pow(2).mean() + speed.var(ddof=0)).sqrt(),
        "speed_max": pl.col("speed_max").max(),
        "speed_min": pl.col("speed_min").min(),
        "direction_std": (pl.col("direction_std").pow(2).mean() + between).sqrt(),
        **{name: pl.col(name).mean() for name in ("w", "temperature", "pressure", "humidity")},
        "speed_ceiling": pl.col("speed_ceiling").max(),
        "direction": pl.arctan2(angle.sin().mean(), angle.cos().mean()).degrees() % 360,
    }
    return rows.group_by("time").agg(**{name: rule for name, rule in rules.items() if name in rows})
