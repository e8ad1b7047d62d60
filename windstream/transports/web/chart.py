"""A station's stream, thinned for the page: a bounded number of points a second, with every peak in them."""

import asyncio
import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import from_vector, to_vector
from windstream.basics.times import GUST_SECONDS, HOUR, TEN_MINUTES, sample_at
from windstream.stream.block import Block, Columns
from windstream.stream.station import Station
from windstream.transports.messages import Sample, samples_of
from windstream.transports.web.schedule import Schedule
from windstream.wind.channels import HEADING, ROTOR_WIND
from windstream.wind.wind import core_of

POINTS_PER_UPDATE = 5

# Seconds of wind. The page can't show finer detail.
_NARROWEST_POINT = 0.1
# The history for a page that opens: the newest points as they were, and an hour or more merged.
_FINE_POINTS, _COARSE_POINTS, _FINE_PER_COARSE = 700, 1900, 20
_MARKS, _MARKS_PER_UPDATE = 100, 10
# Ten minutes with more of their readings missing have no statistics.
_MOST_MISSING_SHARE = 0.1
_DIRECTIONS_PER_POINT = 64


class Point(NamedTuple):
    """The extreme speeds and the mean directions of the samples up to `t`. NaN goes out as null.

    All directions are from north: on a nacelle, the sensed direction has the heading added.
    A point with nothing but its time stands for skipped samples, and breaks the plotted lines.
    """

    t: float
    low: float = math.nan
    high: float = math.nan
    true_low: float = math.nan
    true_high: float = math.nan
    mean: float = math.nan
    rotor_low: float = math.nan
    rotor_high: float = math.nan
    sensed_direction: float = math.nan
    true_direction: float = math.nan
    heading: float = math.nan


class Mark(NamedTuple):
    t: float
    end: float
    kind: str
    is_fault: bool
    number: int | None = None
    """A fault's place in the scenario's list."""


class Chart:
    def __init__(self, station: Station) -> None:
        self.seeks = self.count = 0
        """`count` is that of all points so far."""
        self.ended: str | None = None
        """After the station's last sample, the reason: "finished" or "stopped"."""
        self.schedule: Schedule | None = None
        self._station = station
        self._has_rotor_wind = False
        self._sent = 0.0
        self._updating = asyncio.Lock()
        self._begin()

    def _begin(self) -> None:
        self.newest: Sample | None = None
        self.newest_truth: Sample | None = None
        self.ten_minutes: dict[str, float | None] = {}
        """Empty until there are ten minutes of readings, since the start, a seek or a long gap."""
        self.seconds_to_ten_minutes: float = TEN_MINUTES
        self.marks: deque[Mark] = deque(maxlen=_MARKS)
        self._blocks: list[Block] = []
        self._fine: deque[Point] = deque(maxlen=_FINE_POINTS)
        self._coarse: deque[Point] = deque(maxlen=_COARSE_POINTS)
        self._unmerged: list[Point] = []
        self._recent: FloatArray = np.empty(0)

    def note(self, block: Block, sent: float) -> None:
        self._blocks.append(block)
        self._sent = sent

    def note_seeks(self, seeks: int) -> None:
        """After a seek, the chart begins anew."""
        if seeks != self.seeks:
            self.seeks = seeks
            self._begin()

    def points_since(self, count: int | None) -> list[Point]:
        """The points that followed the first `count`; with None, the whole history."""
        if count is not None:
            return list(itertools.islice(reversed(self._fine), self.count - count))[::-1]
        return [point for point in self._coarse if point.t < self._fine[0].t] + list(self._fine)

    def rows_since(self, count: int | None) -> list[tuple[float, ...]]:
        """Those points as the page gets them: with the rotor's wind only if the stream has it."""
        end = Point._fields.index("sensed_direction" if self._has_rotor_wind else "rotor_low")
        return [point[:end] for point in self.points_since(count)]

    def directions_since(self, count: int | None) -> list[tuple[float, ...]]:
        return [
            (each.t, each.sensed_direction, each.true_direction, each.heading)
            for each in self.points_since(count)
        ]

    @property
    def on_nacelle(self) -> bool:
        return self._station.on_nacelle

    async def update(self) -> None:
        """Take in the blocks that were noted, and whatever was injected, since the last update."""
        async with self._updating:
            wind = self._station.anemometer.wind
            if self.schedule is None or self.schedule.wind is not wind:
                self.schedule = await asyncio.to_thread(Schedule, wind, self._station.point)
                self.marks = deque((_as_cleared(mark, self.schedule) for mark in self.marks), _MARKS)
            seeks, blocks, self._blocks = self.seeks, self._blocks, []
            for stretch in _unbroken(blocks):
                if seeks == self.seeks:
                    await self._take_in(stretch, self.schedule)

    async def _take_in(self, blocks: Sequence[Block], schedule: Schedule) -> None:
        seeks, wind, sent = self.seeks, schedule.wind, self._sent
        readings, truths = [each.readings for each in blocks], [each.true_wind for each in blocks]
        seq = np.arange(blocks[0].seq, blocks[-1].seq + len(blocks[-1]))
        speed, newest = _values(readings, "speed"), samples_of(blocks[-1], sent, first=-1)[0]
        self._has_rotor_wind |= ROTOR_WIND in truths[0]
        edges = _edges(time := seq / wind.scenario.rate)
        times, heading = time[edges[1:] - 1].tolist(), _values(truths, HEADING)
        speeds = speed, _values(truths, "speed"), _values(truths, ROTOR_WIND)
        extremes = _rounded(
            [reduce.reduceat(each, edges[:-1]) for each in speeds for reduce in (np.fmin, np.fmax)]
        )
        angles = (
            _values(readings, "direction") + (heading if self.on_nacelle else 0),
            _values(truths, "direction"),
            heading,
        )
        directions = _rounded([_mean_directions(each, edges) for each in angles])
        # A look at the wind may have to compute it, which the event loop has no time for.
        means, marks = await asyncio.to_thread(_look_up, schedule, times, int(seq[0]), newest.seq + 1)
        if seeks != self.seeks:
            return
        skipped = 0 if self.newest is None else blocks[0].seq - self.newest.seq - 1
        if skipped:
            self._add_gap(time[0] - 1 / wind.scenario.rate)
        for point in map(Point, times, *extremes[:4], means, *extremes[4:], *directions):
            self._add(point)
        self.marks.extend([mark for mark in marks if mark not in self.marks])
        self.newest, self.newest_truth = newest, samples_of(blocks[-1], sent, first=-1, truth=True)[0]
        self._update_statistics(skipped, speed)

    def _add(self, point: Point) -> None:
        self._fine.append(point)
        self._unmerged.append(point)
        self.count += 1
        if len(self._unmerged) == _FINE_PER_COARSE:
            self._merge()

    def _add_gap(self, time: float) -> None:
        """The gap is merged with no other point, so that the coarse history has it too."""
        self._merge()
        self._add(Point(float(time)))
        self._merge()

    def _merge(self) -> None:
        if group := self._unmerged:
            lows, highs = np.fmin.reduce(group).tolist(), np.fmax.reduce(group).tolist()
            last, self._unmerged = group[-1], []
            self._coarse.append(
                Point(last.t, lows[1], highs[2], lows[3], highs[4], last.mean, lows[6], highs[7], *last[8:])
            )

    def _update_statistics(self, skipped: int, speed: FloatArray) -> None:
        rate = self._station.rate
        kept = math.ceil(TEN_MINUTES * rate)
        gap = np.full(min(skipped, kept), np.nan)
        self._recent = recent = np.concatenate([self._recent, gap, speed[-kept:]])[-kept:]
        # The wait lasts until the window is full, and these missing readings have left it.
        too_many = np.flatnonzero(np.isnan(recent))[::-1][int(_MOST_MISSING_SHARE * kept) :]
        wait = kept - len(recent) + (int(too_many[0]) + 1 if len(too_many) else 0)
        self.seconds_to_ten_minutes = wait / rate
        self.ten_minutes = {} if wait else _statistics(recent, rate)


def _unbroken(blocks: Sequence[Block]) -> list[list[Block]]:
    """The blocks, cut into stretches wherever samples were skipped."""
    stretches: list[list[Block]] = []
    for block in blocks:
        if not stretches or block.seq != stretches[-1][-1].seq + len(stretches[-1][-1]):
            stretches.append([])
        stretches[-1].append(block)
    return stretches


def _values(stretches: Sequence[Columns], channel: str) -> FloatArray:
    """Of every sample. A channel that the stream lacks is NaN."""
    if channel not in stretches[0]:
        return np.full(sum(len(each["speed"]) for each in stretches), np.nan)
    return np.concatenate([each[channel] for each in stretches], dtype=float)


def _edges(time: FloatArray) -> IntArray:
    """Where the samples are cut into points."""
    count = min(POINTS_PER_UPDATE, len(time), 1 + int((time[-1] - time[0]) / _NARROWEST_POINT))
    return np.linspace(0, len(time), count + 1).astype(int)


def _mean_directions(degrees: FloatArray, edges: IntArray) -> FloatArray:
    """Of some of each point's samples: at a high speedup, all of them would hold up the stream."""
    picked = degrees[np.linspace(edges[:-1], edges[1:] - 1, _DIRECTIONS_PER_POINT).round().astype(int)]
    east, north = (np.nansum(part, axis=0) for part in to_vector(picked))
    return np.where(np.isnan(picked).all(axis=0), np.nan, from_vector(east, north))


def _rounded(rows: Sequence[FloatArray]) -> list[list[float]]:
    return np.array(rows, float).round(2).tolist()


def _look_up(schedule: Schedule, times: list[float], start: int, end: int) -> tuple[list[float], list[Mark]]:
    # At a high speedup, what lies further back has left the page already.
    start = max(start, end - math.ceil(HOUR * schedule.wind.scenario.rate))
    means = [round(core_of(schedule.wind).long_mean(time), 2) for time in times]
    return means, sorted(_marks(schedule, start, end))[-_MARKS_PER_UPDATE:]


def _marks(schedule: Schedule, start: int, end: int) -> Iterator[Mark]:
    scenario, rate = schedule.wind.scenario, schedule.wind.scenario.rate
    for entry in schedule.entries:
        if not entry.is_fault and sample_at(entry.t, rate) < end and start <= sample_at(entry.end, rate):
            yield Mark(entry.t, entry.end, entry.kind, False)
    for number, fault in enumerate(scenario.fault):
        for onset, recovery in fault.spans(start, end, rate, scenario.seed, number):
            if fault.point == schedule.point and onset < end and start < recovery:
                yield Mark(onset / rate, recovery / rate, str(fault.__struct_config__.tag), True, number)


def _as_cleared(mark: Mark, schedule: Schedule) -> Mark:
    """The mark, cut short if its fault has been cleared since."""
    if mark.number is None:
        return mark
    scenario = schedule.wind.scenario
    return mark._replace(end=min(mark.end, scenario.fault[mark.number].end(scenario.rate) / scenario.rate))


def _statistics(speed: FloatArray, rate: float) -> dict[str, float | None]:
    """A gust is a mean over unbroken readings: it spans no gap."""
    width, missing = max(1, round(GUST_SECONDS * rate)), np.isnan(speed)
    sums, gaps = (np.append(0, each.cumsum()) for each in (np.where(missing, 0, speed), missing))
    gusts = (sums[width:] - sums[:-width])[gaps[width:] == gaps[:-width]] / width
    mean, deviation = float(speed[~missing].mean()), float(speed[~missing].std())
    gust = float(gusts.max()) if len(gusts) else None
    return {"mean": mean, "gust": gust, "intensity": deviation / mean if mean else None}
