"""A station's stream, thinned for the page: a bounded number of points a second, with every peak in them."""

import asyncio
import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import from_vector, to_vector
from windstream.basics.times import HOUR, TEN_MINUTES, sample_at, seconds
from windstream.stream.block import Block, Columns
from windstream.stream.station import Station
from windstream.transports.messages import Sample, samples_of
from windstream.wind.channels import HEADING, ROTOR_WIND
from windstream.wind.wind import Wind, core_of

POINTS_PER_UPDATE = 5

# Seconds of wind. The page can't show finer detail.
_NARROWEST_POINT = 0.1
# The history for a page that opens: the newest points as they were, and an hour or more merged.
_FINE_POINTS, _COARSE_POINTS, _FINE_PER_COARSE = 700, 1900, 20
_MARKS, _MARKS_PER_UPDATE = 100, 10
_GUST_SECONDS = 3
_DIRECTIONS_PER_POINT = 64


class Point(NamedTuple):
    """The extreme speeds and the mean directions of the samples up to `t`. NaN goes out as null.

    All directions are from north: on a nacelle, the sensed direction has the heading added.
    """

    t: float
    low: float
    high: float
    true_low: float
    true_high: float
    mean: float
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


class Chart:
    def __init__(self, station: Station) -> None:
        self.seeks = self.count = 0
        """`count` is that of all points so far."""
        self.newest: Sample | None = None
        self.newest_truth: Sample | None = None
        self.ten_minutes: dict[str, float] = {}
        """Empty until ten minutes of wind have been sent, since the start or the last seek."""
        self.marks: deque[Mark] = deque(maxlen=_MARKS)
        self._station = station
        self._has_rotor_wind = False
        self._blocks: list[Block] = []
        self._sent = 0.0
        self._fine: deque[Point] = deque(maxlen=_FINE_POINTS)
        self._coarse: deque[Point] = deque(maxlen=_COARSE_POINTS)
        self._recent: FloatArray = np.empty(0)

    def note(self, block: Block, sent: float) -> None:
        self._blocks.append(block)
        self._sent = sent

    def note_seeks(self, seeks: int) -> None:
        """After a seek, the chart begins anew."""
        if seeks != self.seeks:
            self.seeks, self._recent, self.ten_minutes = seeks, np.empty(0), {}
            for store in (self._blocks, self._fine, self._coarse, self.marks):
                store.clear()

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
        return self._station.anemometer.wind.scenario.sensor.on_nacelle

    @property
    def seconds_to_ten_minutes(self) -> float:
        return max(TEN_MINUTES - len(self._recent) / self._station.rate, 0)

    async def update(self) -> None:
        if not (blocks := self._blocks):
            return
        seeks, wind, sent, self._blocks = self.seeks, self._station.anemometer.wind, self._sent, []
        readings, truths = [each.readings for each in blocks], [each.true_wind for each in blocks]
        seq = np.concatenate([np.arange(each.seq, each.seq + len(each)) for each in blocks])
        speed, newest = _values(readings, "speed"), samples_of(blocks[-1], sent, first=-1)[0]
        self._has_rotor_wind |= ROTOR_WIND in truths[0]
        edges = _edges(time := seq / wind.scenario.rate)
        times, heading = time[edges[1:] - 1].tolist(), _values(truths, HEADING)
        speeds = speed, _values(truths, "speed"), _values(truths, ROTOR_WIND)
        extremes = _rounded(
            [reduce.reduceat(each, edges[:-1]) for each in speeds for reduce in (np.fmin, np.fmax)]
        )
        angles = (
            _values(readings, "direction") + np.nan_to_num(heading),
            _values(truths, "direction"),
            heading,
        )
        directions = _rounded([_mean_directions(each, edges) for each in angles])
        # A look at the wind may have to compute it, which the event loop has no time for.
        means, marks = await asyncio.to_thread(
            _look_up, wind, self._station.point, times, int(seq[0]), newest.seq + 1
        )
        if seeks != self.seeks:
            return
        for point in map(Point, times, *extremes[:4], means, *extremes[4:], *directions):
            self._add(point)
        self.marks.extend([mark for mark in marks if mark not in self.marks])
        kept = math.ceil(TEN_MINUTES * wind.scenario.rate)
        self.newest, self._recent = newest, np.append(self._recent, speed[-kept:])[-kept:]
        self.newest_truth = samples_of(blocks[-1], sent, first=-1, truth=True)[0]
        self.ten_minutes = _statistics(self._recent, wind.scenario.rate) if len(self._recent) == kept else {}

    def _add(self, point: Point) -> None:
        self._fine.append(point)
        self.count += 1
        if self.count % _FINE_PER_COARSE == 0:
            group = np.array(self.points_since(self.count - _FINE_PER_COARSE))
            lows, highs = np.fmin.reduce(group).tolist(), np.fmax.reduce(group).tolist()
            self._coarse.append(
                Point(
                    point.t, lows[1], highs[2], lows[3], highs[4], point.mean, lows[6], highs[7], *point[8:]
                )
            )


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


def _look_up(
    wind: Wind, point: str | None, times: list[float], start: int, end: int
) -> tuple[list[float], list[Mark]]:
    # At a high speedup, what lies further back has left the page already.
    start = max(start, end - math.ceil(HOUR * wind.scenario.rate))
    return [round(core_of(wind).long_mean(time), 2) for time in times], sorted(
        _marks(wind, point, start, end)
    )[-_MARKS_PER_UPDATE:]


def _marks(wind: Wind, point: str | None, start: int, end: int) -> Iterator[Mark]:
    scenario, rate = wind.scenario, wind.scenario.rate
    for event in scenario.event:
        at = seconds(event.at)
        at += 0 if point is None else core_of(wind).arrival_delay(point, at)
        until = at + event.seconds if event.seconds < math.inf else at
        if sample_at(at, rate) < end and start <= sample_at(until, rate):
            yield Mark(at, until, str(event.__struct_config__.tag), False)
    for number, fault in enumerate(scenario.fault):
        for onset, recovery in fault.spans(start, end, rate, scenario.seed, number):
            if fault.point == point and onset < end and start < recovery:
                yield Mark(onset / rate, recovery / rate, str(fault.__struct_config__.tag), True)


def _statistics(speed: FloatArray, rate: float) -> dict[str, Any]:
    if not len(speed := speed[~np.isnan(speed)]):
        return {}
    width, sums, mean = (
        min(max(1, round(_GUST_SECONDS * rate)), len(speed)),
        np.append(0, speed.cumsum()),
        float(speed.mean()),
    )
    gust = float((sums[width:] - sums[:-width]).max() / width)
    return {"mean": mean, "gust": gust, "intensity": float(speed.std()) / mean if mean else None}
