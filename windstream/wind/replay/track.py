"""A record's rows on a regular grid of slots, with its gaps and the part that is played."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import partial

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, IntArray, TimeArray
from windstream.basics.errors import InputError
from windstream.basics.times import seconds_between, to_numpy
from windstream.records.record import Record
from windstream.wind.replay.settings import Replay
from windstream.wind.source import ClosedGaps

FAST = 10.0
"""Rows that are less than so many seconds apart are samples, not a logger's statistics."""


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
        return _interpolate(slots, self.known_slots, self._speeds)

    def direction(self, slots: IntArray) -> FloatArray:
        """Likewise, and unwrapped: it goes the short way round, on past 360 or below 0."""
        return np.unwrap(_interpolate(slots, *self._bearings), period=360)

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
    """Of rows that share a slot, the first."""
    rows = np.flatnonzero(~np.isnan(record.speed))
    return rows[np.diff(slots[rows], prepend=-1) > 0]


def _slots(record: Record) -> IntArray:
    position = (record.time - record.time[0]) / np.timedelta64(1, "s") / record.interval
    if record.interval >= FAST:
        return np.rint(position).astype(np.int64)
    # A fast logger's clock jitters by a good part of a step. Counting steps keeps every sample.
    return np.append(0, np.maximum(np.rint(np.diff(position)), 1).cumsum()).astype(np.int64)


def _interpolate(slots: IntArray, known_slots: IntArray, values: FloatArray) -> FloatArray:
    """np.interp would convert the whole record on every call."""
    low, high = np.searchsorted(known_slots, [slots.min(), slots.max()])
    near = slice(max(0, low - 1), high + 1)
    return np.interp(slots, known_slots[near], values[near])
