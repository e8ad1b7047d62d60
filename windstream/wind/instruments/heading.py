"""Where a nacelle points at each sample: the `[[heading]]` tables, and the headings given to a server."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings
from windstream.basics.times import Time, sample_at, seconds

MOST_HEADINGS = 300_000
"""The most headings in one scenario. A file with so many stays well within the size that is read."""


class Heading(Settings, frozen=True, kw_only=True):
    """From `at` on, the nacelle points `degrees` clockwise from north.

    A point turns with the first anemometer until a heading names that `point`.
    """

    at: Time = 0.0
    degrees: float = 0.0
    point: str | None = None

    def __post_init__(self) -> None:
        seconds(self.at, "at")
        compass_heading(self.degrees)


def compass_heading(degrees: float) -> float:
    """The heading in [0, 360). A yaw encoder may count on through north, in either direction."""
    if not math.isfinite(degrees):
        raise InputError(f"a heading must be a number of degrees, not {degrees}.")
    # A tiny negative angle would round up to 360, at the latest in the stream's single precision.
    return 0.0 if np.float32(degrees % 360) == 360 else degrees % 360


class _Track(NamedTuple):
    """One nacelle's changes of heading, in order. The first heading also holds before its sample."""

    seqs: "array[int]"
    degrees: "array[float]"

    def copy(self) -> "_Track":
        return _Track(self.seqs[:], self.degrees[:])


class Headings:
    """The headings of a wind's nacelles. A `point` of None is the first anemometer."""

    def __init__(self, tables: Iterable[Heading], rate: float) -> None:
        self._rate = rate
        self._tracks: dict[str | None, _Track] = {None: _Track(array("q", [0]), array("d", [0]))}
        self.version = 0
        """Counts the changes to the tables' headings, so that a reader knows when it is out of date."""
        for table in sorted(tables, key=lambda table: seconds(table.at)):
            self.turn(table.point, sample_at(seconds(table.at), rate), compass_heading(table.degrees))
        self.version = 0

    def __len__(self) -> int:
        return sum([len(track.seqs) for track in self._tracks.values()])

    def copy(self) -> Self:
        copied = type(self)((), self._rate)
        copied._tracks = {point: track.copy() for point, track in self._tracks.items()}
        copied.version = self.version
        return copied

    def follows(self, point: str | None) -> bool:
        """Whether that point turns with the first anemometer."""
        return point not in self._tracks

    def most_added_by_a_turn(self, point: str | None) -> int:
        """A point's first heading also gives the point a copy of the first anemometer's headings."""
        return 1 + (len(self._tracks[None].seqs) if self.follows(point) else 0)

    def last(self, point: str | None) -> tuple[int, float]:
        """The sample and the heading of the last change."""
        track = self._track(point)
        return track.seqs[-1], track.degrees[-1]

    def turn(self, point: str | None, seq: int, degrees: float) -> None:
        """Hold a heading from sample `seq` on, in place of any later headings."""
        if self.follows(point):
            self._tracks[point] = self._tracks[None].copy()
        seqs, headings = self._tracks[point]
        kept = bisect_left(seqs, seq)
        del seqs[kept:], headings[kept:]
        if not headings or headings[-1] != degrees:
            seqs.append(seq)
            headings.append(degrees)
        self.version += 1

    def changes(self, point: str | None, start: int, end: int) -> tuple[IntArray, FloatArray]:
        """The samples and the headings of the change in force at `start`, and of those before `end`."""
        seqs, degrees = self._track(point)
        first = max(bisect_right(seqs, start) - 1, 0)
        part = slice(first, max(bisect_left(seqs, end), first + 1))
        return np.array(seqs[part]), np.array(degrees[part])

    def read(self, point: str | None, start: int, count: int) -> FloatArray:
        seqs, degrees = self.changes(point, start, start + count)
        if len(seqs) == 1:
            return np.full(count, degrees[0])
        return degrees.repeat(np.diff(seqs[1:], prepend=start, append=start + count))

    def entries(self) -> Iterator[tuple[str | None, int, float]]:
        """The point, the sample and the heading of every change."""
        for point, track in self._tracks.items():
            for seq, degrees in zip(*track, strict=True):
                yield point, seq, degrees

    def forget(self, but_before: Iterable[int], count: int) -> None:
        """Keep only the last `count` changes up to each of these samples."""
        anchors = list(but_before)
        for point, (seqs, degrees) in self._tracks.items():
            ends = (max(bisect_right(seqs, anchor), 1) for anchor in anchors)
            kept = sorted({index for end in ends for index in range(max(end - count, 0), end)})
            kept += range(kept[-1] + 1, len(seqs))
            self._tracks[point] = _Track(
                array("q", [seqs[n] for n in kept]), array("d", [degrees[n] for n in kept])
            )

    def _track(self, point: str | None) -> _Track:
        return self._tracks.get(point) or self._tracks[None]
