"""The timeline of a controller's input, such as a heading, and the file that holds a long run's inputs."""

import hashlib
import math
import sys
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings
from windstream.basics.times import MAX_YEARS, YEAR, samples_at

SIGNATURE = b"windstream inputs 1\n"
"""A file of inputs begins with these bytes, and goes on with entries in the order that they were given."""
ENTRY = np.dtype([("at", "<f8"), ("value", "<f8"), ("point", "u1"), ("input", "u1")])
"""From `at` seconds on, an input has `value`. Points count from 1, and 0 is the first anemometer."""
Entries = NDArray[np.void]
UNSET = -1.0
"""The value of an input that a farm's turbine has not been given, or that was handed back."""


class InputFile(NamedTuple):
    entries: Entries
    digest: str


class Inputs(Settings, frozen=True, kw_only=True, dict=True):
    """The file of a recorded run's inputs, and the names of the points that its entries number."""

    file: str
    points: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(set(self.points)) < len(self.points):
            raise InputError("points has a name twice. Restore the list that was recorded.")

    @cached_property
    def content(self) -> InputFile:
        """The file as it was when it was first needed, even if a server is still adding to it."""
        path = Path(self.file).absolute()
        try:
            status = path.stat()
            return _read_inputs(path, len(self.points), status.st_size, status.st_mtime_ns)
        except OSError as error:
            raise InputError(
                f"{path} can't be read: {error.strerror}. It holds the recorded inputs, "
                "so keep it with the scenario."
            ) from error


@lru_cache(1)  # The copies of a scenario share one reading.
def _read_inputs(path: Path, points: int, size: int, _modified: int) -> InputFile:
    """A failure of power can leave half an entry or a run of zeros at the end. Both are left out."""
    with path.open("rb") as file:
        if size < len(SIGNATURE) or file.read(len(SIGNATURE)) != SIGNATURE:
            raise InputError(f"{path} is not a file of inputs from --record. Check file under [inputs].")
        entries = np.fromfile(file, ENTRY, (size - len(SIGNATURE)) // ENTRY.itemsize)
    # A single entry of zeros may be real. It undoes every heading from time 0 on.
    if entries[-2:].tobytes() == bytes(2 * ENTRY.itemsize):
        entries = entries[: math.ceil(len(entries.tobytes().rstrip(b"\0")) / ENTRY.itemsize)]
    if (entries["point"] > points).any():
        raise InputError(f"{path} has more points than [inputs] names. Restore the list of points.")
    if not ((entries["at"] >= 0) & (entries["at"] <= 2 * MAX_YEARS * YEAR)).all():
        raise InputError(f"{path} is damaged: an entry has an impossible time. Restore it from a copy.")
    return InputFile(entries, hashlib.sha256(entries.data).hexdigest())


class _Track(NamedTuple):
    """The changes of a value, in order. The first value also holds before its sample."""

    seqs: "array[int]"
    values: "array[float]"

    @classmethod
    def of(cls, seqs: IntArray, values: FloatArray) -> Self:
        """What is left of these changes if each takes the place of any earlier one at or after its sample."""
        lasting = np.append(seqs[:-1] < np.minimum.accumulate(seqs[::-1])[-2::-1], True)
        seqs, values = seqs[lasting], values[lasting]
        new = np.append(True, values[1:] != values[:-1])
        return cls(array("q", seqs[new].tobytes()), array("d", values[new].tobytes()))

    def copy(self) -> "_Track":
        return _Track(self.seqs[:], self.values[:])

    def changes(self, start: int, end: int) -> tuple[IntArray, FloatArray]:
        first = max(bisect_right(self.seqs, start) - 1, 0)
        part = slice(first, max(bisect_left(self.seqs, end), first + 1))
        return np.array(self.seqs[part]), np.array(self.values[part])


_NEVER_GIVEN = _Track(array("q", [0]), array("d", [UNSET]))


class Timeline:
    """The value of one input at each sample and point. A `point` of None is the first anemometer.

    A point follows the first anemometer until the point is given a value. It then keeps what the first
    anemometer had up to that sample, by reference, so a value that all the points share is stored once.
    Its first value is 0. But if the points are `apart`, none follows another, and each begins as `UNSET`.
    """

    def __init__(self, entries: Entries, points: Sequence[str], rate: float, *, apart: bool = False) -> None:
        """The result of calling `hold` with each entry in turn. The entries number the `points`."""
        self._rate, self._apart, initial = rate, apart, UNSET if apart else 0.0
        self.is_changed = False
        """Whether `hold` has been called, so that the entries no longer tell the whole timeline."""
        seqs, values = np.append(0, samples_at(entries["at"], rate)), np.append(initial, entries["value"])
        owners = np.append(np.uint8(0), entries["point"])
        shared = np.flatnonzero(owners == 0)
        self.first_given: float = int(seqs[shared[1:]].min()) if len(shared) > 1 else math.inf
        """The first sample for which the first anemometer was given a value. Before it, `initial` holds."""
        self._tracks: dict[str | None, _Track] = {None: _Track.of(seqs[shared], values[shared])}
        self._inherited: dict[str | None, _Track] = {}
        """What holds at a point before the first sample of its own track."""
        for number, point in enumerate(points, 1):
            if not len(own := np.flatnonzero(owners == number)):
                continue
            if apart:
                own = np.append(0, own)
                self._tracks[point] = _Track.of(seqs[own], values[own])
            else:
                self._tracks[point] = track = _Track.of(seqs[own], values[own])
                before, after = np.split(shared, [shared.searchsorted(own[0])])
                is_rewritten = (seqs[after] < track.seqs[0]).any()
                self._inherited[point] = (
                    _Track.of(seqs[before], values[before]) if is_rewritten else self._tracks[None]
                )

    def copy(self) -> Self:
        copied = type(self)(np.empty(0, ENTRY), (), self._rate, apart=self._apart)
        copied._tracks = {point: track.copy() for point, track in self._tracks.items()}
        copied._inherited = {
            point: copied._tracks[None] if track is self._tracks[None] else track
            for point, track in self._inherited.items()
        }
        copied.is_changed, copied.first_given = self.is_changed, self.first_given
        return copied

    def follows(self, point: str | None) -> bool:
        """Whether that point still has the first anemometer's values."""
        return not self._apart and point not in self._tracks

    def last(self, point: str | None) -> tuple[float, float]:
        """The sample and the value of the last change. To be given a first value is a change too."""
        track = self._track(point)
        return max(track.seqs[-1], self.first_given if point is None else 0), track.values[-1]

    def hold(self, point: str | None, seq: int, value: float) -> None:
        """Hold a value from sample `seq` on, in place of any later values."""
        shared = self._tracks[None]
        if self.follows(point):
            self._tracks[point], self._inherited[point] = _Track(array("q"), array("d")), shared
        elif point not in self._tracks:
            self._tracks[point] = _NEVER_GIVEN.copy()
        elif point is None and any(
            track is shared and seq < self._tracks[heir].seqs[0] for heir, track in self._inherited.items()
        ):
            self._tracks[None] = shared.copy()
        seqs, values = self._tracks[point]
        kept = bisect_left(seqs, seq) if seqs and seq <= seqs[-1] else len(seqs)
        del seqs[kept:], values[kept:]
        if not values or values[-1] != value:
            values.append(value)  # First, since another thread may be reading.
            seqs.append(seq)
        if point is None:
            self.first_given = min(self.first_given, seq)
        self.is_changed = True

    def changes(self, point: str | None, start: int, end: int) -> tuple[IntArray, FloatArray]:
        """The samples and the values of the change in force at `start`, and of those before `end`."""
        track = self._track(point)
        if point not in self._inherited or max(start, 0) >= (own := track.seqs[0]):
            return track.changes(start, end)
        earlier = self._inherited[point].changes(start, min(end, own))
        if end <= own:
            return earlier
        later = track.changes(own, end)
        repeated = int(later[1][0] == earlier[1][-1])
        return np.append(earlier[0], later[0][repeated:]), np.append(earlier[1], later[1][repeated:])

    def read(self, point: str | None, start: int, count: int) -> FloatArray:
        seqs, values = self.changes(point, start, start + count)
        if len(seqs) == 1:
            return np.full(count, values[0])
        return values.repeat(np.diff(seqs[1:], prepend=start, append=start + count))

    def entries(self, points: Sequence[str], input_number: int) -> Entries:
        """Entries that make this timeline again, both in this order and in the order of their times."""
        parts = []
        for point, track in self._tracks.items():
            is_shared = self._inherited.get(point) is self._tracks[None]
            seqs, values = track.changes(0, sys.maxsize) if is_shared else self.changes(point, 0, sys.maxsize)
            # The initial value was never given, and so gets no entry.
            at = (np.maximum(seqs, self.first_given) if point is None else seqs) / self._rate
            is_given = at < math.inf
            is_given[0] &= values[0] != UNSET
            parts.append(entries_of([None, *points].index(point), at, values, input_number)[is_given])
        return np.concatenate(parts)

    def forget(self, but_before: Iterable[int], count: int, but_at: Sequence[int] = ()) -> None:
        """Keep only the last `count` changes up to each of these samples, and those that are to come.

        The samples `but_at` keep their values too.
        """
        anchors, tracks = list(but_before), {}
        for point in self._tracks:
            seqs, values = self.changes(point, 0, sys.maxsize)
            kept = seqs > max(anchors)
            for end in np.maximum(seqs.searchsorted(anchors, "right"), 1):
                kept[max(end - count, 0) : end] = True
            kept[seqs[1:].searchsorted(but_at, "right")] = True
            tracks[point] = _Track.of(np.append(0, seqs[kept][1:]), values[kept])
        self._tracks, self._inherited = tracks, {}

    def _track(self, point: str | None) -> _Track:
        return self._tracks.get(point) or (_NEVER_GIVEN if self._apart else self._tracks[None])


def entries_of(point: Any, at: Any, value: Any, input_number: Any) -> Entries:
    """Entries from their columns, which are numbers or sequences of numbers."""
    entries = np.zeros(np.size(at), ENTRY)
    entries["point"], entries["at"], entries["value"], entries["input"] = point, at, value, input_number
    return entries
