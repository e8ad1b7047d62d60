"""A farm's wakes: a stage on top of the free wind, and a pure function of that wind and of the inputs.

The wakes are computed at knots, for all stations at once, and interpolated. A sample depends only on inputs
that were given at least a knot earlier, so a new input never changes a sample that was sent.

A turbine's wake depends on the wakes that the turbine stands in. That chain is cut after a few passes: in the
first pass every turbine has the free wind, and in each further pass it has the wakes of the pass before.
"""

import math
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.wind.channels import BLADES, ROTOR_WIND, mean_of
from windstream.wind.farm.gauss import Wake, added_intensity, mean_wake, meandering
from windstream.wind.farm.paths import (
    EASING,
    KNOTS_PER_PAGE,
    PASSES,
    STRIDE,
    Indices,
    Passages,
    Paths,
    between,
    ease,
)
from windstream.wind.inputs import Timelines
from windstream.wind.series.series import weakly
from windstream.wind.space.blades import coarse_disc_points
from windstream.wind.timeline import UNSET, Timeline

_OVER_THE_DISC = (ROTOR_WIND, *BLADES)
WAKED = frozenset(("speed", "direction", "w", *_OVER_THE_DISC))
"""The channels that wakes change."""

_MOST_THRUST, _MOST_DEFICIT = 0.9999, 0.9
# In degrees. Beyond this yaw error the wake turns no further, and fades until the rotor is edge-on.
_MOST_YAW = 60
# FLORIS adds turbulence where the deficit exceeds 0.05 m/s. Half of it is added at this deficit.
_EDGE_DEFICIT = 0.05 / 8
# The results are kept for so many stations times knots, so that stations can be read one after another.
_KEPT = 1 << 21


class TurbineState(NamedTuple):
    """A turbine and its wake at one moment."""

    point: str | None
    heading: float
    yaw_error: float
    """The mean wind's direction minus the heading, in degrees."""
    thrust: float
    """The thrust coefficient."""
    east: FloatArray
    north: FloatArray
    """The wake's centre line, in metres from the first turbine."""
    width: FloatArray
    """The wake's standard deviation across the wind along that line, in metres."""
    deficit: FloatArray
    """The share of the free wind's speed that is lost along that line."""


class Wakes:
    """The wakes that these `inputs` make. Whoever changes the inputs must call `forget_from`."""

    def __init__(self, curve: Callable[[FloatArray], FloatArray], paths: Paths, inputs: Timelines) -> None:
        """`curve` gives the thrust coefficient at each speed of the wind at a rotor."""
        self._curve, self._paths, self.inputs = curve, paths, inputs
        self._columns = {place: column for column, place in enumerate(paths.places)}
        self._lock = threading.Lock()
        self._given = _Knots(weakly(self._inputs_at), paths.pages_kept)
        self._passes: list[_Knots] = []
        sheltered = None
        for _ in range(PASSES):
            self._states = _Knots(partial(weakly(self._states_at), sheltered), paths.pages_kept)
            sheltered = _Knots(partial(weakly(self._shelter_at), self._states), paths.pages_kept, STRIDE)
            self._passes += [self._states, sheltered]
        pages = max(8, _KEPT // (len(paths.places) * KNOTS_PER_PAGE))
        self._at_points = _Knots(weakly(self._effects_at_points), pages)
        self._over_discs = _Knots(weakly(self._effects_over_discs), pages)

    def with_inputs(self, inputs: Timelines) -> "Wakes":
        """The wakes of other inputs in the same wind. What depends on the wind alone is shared."""
        return Wakes(self._curve, self._paths, inputs)

    def forget_from(self, seq: int) -> None:
        """Takes note that an input has changed from sample `seq` on. That of sample 0 holds before it too."""
        knot = seq // self._paths.samples_per_knot if seq > 0 else -sys.maxsize
        with self._lock:
            for table in (self._given, *self._passes, self._at_points, self._over_discs):
                table.forget_from(knot)

    @property
    def notice(self) -> int:
        """An input changes no wake within so many samples."""
        return self._paths.samples_per_knot

    def felt_at(self, seq: int) -> range:
        """The earlier samples whose inputs may shape the wakes from sample `seq` on."""
        size = self._paths.samples_per_knot
        back = PASSES * (self._paths.longest_lag + EASING + STRIDE)
        return range((seq // size - back) * size, seq + 1, size)

    @property
    def samples_per_page(self) -> int:
        return KNOTS_PER_PAGE * self._paths.samples_per_knot

    def prepare(self, channel: str, point: str | None, seq: int) -> None:
        """Computes the pages that hold this sample, of all that `apply` needs and that no input changes."""
        for next_knot in 0, 1:
            self._paths.passages(seq // self._paths.samples_per_knot + next_knot, 1)
        if channel != "w":
            for name in (channel, ROTOR_WIND) if channel in BLADES else (channel,):
                self._paths.source_at(point).read(mean_of(name), seq, 1)

    def apply(self, channel: str, point: str | None, start: int, free: FloatArray) -> FloatArray:
        """A channel of `WAKED` in the wakes, from its `free` values from sample `start` on.

        The mean wind loses the deficit, and the fluctuations about that mean grow with the added turbulence.
        """
        if not (count := len(free)):
            return free
        deficit, gain = self.effects(channel, point, start, count)
        if not (deficit.any() or gain.any()):
            return free
        if channel == "w":
            return free + gain * free
        source = self._paths.source_at(point)
        mean = source.read(mean_of(channel), start, count)
        if channel == "direction":
            angle = np.radians(turn(mean, free))
            waked = np.arctan2((1 + gain) * np.sin(angle), (1 - deficit) * np.cos(angle))
            change = np.where(deficit + gain > 0, np.degrees(waked - angle), 0)
            return wrap((free + change).astype(np.float32)).astype(free.dtype)
        if channel in BLADES:
            return free + gain * (free - mean) - deficit * source.read(mean_of(ROTOR_WIND), start, count)
        return np.maximum(free + gain * (free - mean) - deficit * mean, 0)

    def effects(
        self, channel: str, point: str | None, start: int, count: int
    ) -> tuple[FloatArray, FloatArray]:
        """At each sample, a channel's deficit and the share by which its fluctuations grow.

        The deficit of `rotor_wind` is the disc's mean, and that of a blade's channel is its harmonic.
        """
        size, column = self._paths.samples_per_knot, self._columns[point]
        first, skipped = divmod(start, size)
        knots = (skipped + count - 1) // size + 2
        table, row = self._at_points, 0
        if channel in _OVER_THE_DISC:
            table, row = self._over_discs, _OVER_THE_DISC.index(channel)
        with self._lock:
            values = table.read(first, knots, column)
        knot, part = np.divmod(np.arange(skipped, skipped + count), size)
        deficit, gain = (
            each[knot] + part / size * (each[1:] - each[:-1])[knot]
            for each in (values[:, row], values[:, -1])
        )
        return deficit, gain

    def turbines(self, seq: int, distances: FloatArray) -> list[TurbineState]:
        """Each turbine at sample `seq`, with its wake at these distances downwind, in diameters."""
        paths, knot = self._paths, seq // self._paths.samples_per_knot
        lags = np.rint(paths.lags(knot, 1, distances)[0]).astype(int)
        back = int(lags.max(initial=1))
        with self._lock:
            states = self._states.read(knot - back, back)
        inflow, rows, x = paths.inflow(knot - back, back + 1), back - lags, distances[:, None]
        wake = meandering(
            mean_wake(x, *states[rows].swapaxes(0, 1)), -x * inflow.swing[rows], x * inflow.spread[rows]
        )
        angle = np.arctan2(inflow.east[rows], inflow.north[rows])
        east, north = paths.positions[: len(paths.turbines), :2].T
        east = east - x * np.sin(angle) + wake.centre * np.cos(angle)
        north = north - x * np.cos(angle) - wake.centre * np.sin(angle)
        found, size = [], paths.diameter
        for n, point in enumerate(paths.turbines):
            direction, given = (
                float(inflow.direction[-1, n]),
                float(self.inputs.heading.read(point, seq, 1)[0]),
            )
            heading = direction if given == UNSET else given
            yaw_error = turn(heading, direction)
            line = east[:, n] * size, north[:, n] * size, wake.sigma_y[:, n] * size
            deficit = np.minimum(wake.peak[:, n], _MOST_DEFICIT)
            found.append(TurbineState(point, heading, yaw_error, float(states[-1, 0, n]), *line, deficit))
        return found

    def _inputs_at(self, first: int, count: int) -> FloatArray:
        """The given thrust, the yaw error and how far the rotor faces the wind, as [knot, 3, turbine]."""
        seqs = np.arange(first, first + count) * self._paths.samples_per_knot
        given = [[_sampled(each, point, seqs) for point in self._paths.turbines] for each in self.inputs]
        heading, thrust = np.array(given, np.float32).transpose(0, 2, 1)
        yaw = np.where(heading == UNSET, 0, turn(heading, self._paths.inflow(first, count).direction))
        facing = ease((90 - np.abs(yaw)) / (90 - _MOST_YAW))
        return np.stack([thrust, np.radians(yaw.clip(-_MOST_YAW, _MOST_YAW)), facing], axis=1)

    def _states_at(self, sheltered: "_Knots | None", first: int, count: int) -> FloatArray:
        """The thrust coefficient, the yaw error and the intensity, as [knot, quantity, turbine]."""
        stretch = first - EASING + 1, count + EASING - 1
        inflow, given = self._paths.inflow(*stretch), self._given.read(*stretch)
        wind, intensity = inflow.rotor_wind, inflow.intensity
        if sheltered:
            rows = np.arange(stretch[0], first + count) // STRIDE
            shelter = sheltered.read(int(rows[0]), int(rows[-1] - rows[0]) + 1)
            deficit, added = shelter[rows - rows[0]].swapaxes(0, 1)
            wind, intensity = wind * (1 - deficit), np.sqrt(intensity**2 + added**2)
        thrust, yaw, facing = given.swapaxes(0, 1)
        thrust = facing * np.minimum(np.where(thrust == UNSET, self._curve(wind), thrust), _MOST_THRUST)
        states = np.stack([thrust, yaw, intensity], axis=1, dtype=np.float32)
        return np.asarray(sum(states[n : n + count] for n in range(EASING)) / EASING)

    def _shelter_at(self, states: "_Knots", first: int, count: int) -> FloatArray:
        """The disc's mean deficit and the added intensity at every few knots, as [row, quantity, turbine]."""
        passages = self._paths.sparse_passages(first, count)
        wake, added = _wakes_of(passages, states)
        cells = _Cells(passages.knot // STRIDE - first, passages.place)
        deficit = cells.combined(wake.disc_deficit(passages.y, passages.z))
        return cells.table([deficit, cells.greatest(added)], count, len(self._paths.turbines))

    def _effects_at_points(self, first: int, count: int) -> FloatArray:
        return self._effects(first, count, over_discs=False)

    def _effects_over_discs(self, first: int, count: int) -> FloatArray:
        return self._effects(first, count, over_discs=True)

    def _effects(self, first: int, count: int, *, over_discs: bool) -> FloatArray:
        """The deficit or its harmonics, and then the gain, as an array of [knot, quantity, place]."""
        passages = self._paths.passages(first, count)
        wake, added = _wakes_of(passages, self._states)
        cells = _Cells(passages.knot - first, passages.place)
        if over_discs:
            deficits = _harmonics(cells.combined(_over_disc(wake, passages)))
        else:
            deficits = cells.combined(wake.deficit(passages.y, passages.z))[None]
        gain = np.sqrt(1 + cells.greatest(added / passages.intensity) ** 2) - 1
        return cells.table([*deficits, gain], count, len(self._paths.places))


def _wakes_of(passages: Passages, states: "_Knots") -> tuple[Wake, FloatArray]:
    """Each passing wake, and the intensity that it adds at the place."""
    if not len(x := passages.x):
        return Wake(x, x, x, x), x
    first = int(passages.left_by.min()) - 1
    table = states.read(first, int(passages.left_by.max()) + 1 - first)
    entry = (passages.left_by - first) * table.shape[2] + passages.turbine
    thrust, yaw, intensity = (between(each, entry, passages.earlier) for each in table.swapaxes(0, 1))
    mean = mean_wake(x, thrust, yaw, intensity)
    mean = mean._replace(peak=mean.peak * passages.weight)
    deficit = mean.deficit(passages.y, passages.z)
    added = added_intensity(x, thrust, yaw, passages.intensity) * deficit / (deficit + _EDGE_DEFICIT)
    return meandering(mean, passages.offset, passages.spread), added


def _over_disc(wake: Wake, passages: Passages) -> FloatArray:
    """The deficits at the points of each place's disc, as an array of [point, passage]."""
    left, above, _ = _disc()
    return wake.deficit(passages.y + left[:, None], passages.z + above[:, None])


def _harmonics(deficits: FloatArray) -> FloatArray:
    """The disc's mean and the six harmonics, from the deficits at the disc's points."""
    # A product of matrices would round differently for different numbers of knots.
    return np.asarray(sum(map(np.multiply.outer, _disc()[2].T, deficits)))


@cache
def _disc() -> tuple[FloatArray, ...]:
    left, above, weights = coarse_disc_points()
    return tuple(each.astype(np.float32) for each in (left / 2, above / 2, weights))


def _sampled(timeline: Timeline, point: str | None, seqs: Indices) -> FloatArray:
    changes, values = timeline.changes(point, int(seqs[0]), int(seqs[-1]) + 1)
    return values[changes[1:].searchsorted(seqs, "right")]


class _Cells:
    """Brings together the wakes that pass one place at one knot. They must follow each other."""

    def __init__(self, rows: Indices, places: Indices) -> None:
        is_first = np.ones(len(rows), bool)
        is_first[1:] = (rows[1:] != rows[:-1]) | (places[1:] != places[:-1])
        self._firsts = np.flatnonzero(is_first)
        self._rows, self._places = rows[self._firsts], places[self._firsts]

    def combined(self, deficits: FloatArray) -> FloatArray:
        """Deficits add as the root of their squares."""
        return np.minimum(np.sqrt(np.add.reduceat(deficits**2, self._firsts, axis=-1)), _MOST_DEFICIT)

    def greatest(self, values: FloatArray) -> FloatArray:
        return np.maximum.reduceat(values, self._firsts)

    def table(self, quantities: list[FloatArray], rows: int, places: int) -> FloatArray:
        """An array of [row, quantity, place], which is 0 where no wake passes."""
        table = np.zeros((rows, len(quantities), places), np.float32)
        table[self._rows, :, self._places] = np.transpose(quantities)
        return table


class _Knots:
    """Like a `Series`, but no row is computed before it is read, since its inputs may be yet to come.

    There is a row for every `stride` knots. `compute` must give the same bits for any stretch within a page.
    """

    def __init__(self, compute: Callable[[int, int], FloatArray], pages_kept: int, stride: int = 1) -> None:
        self._compute, self._pages_kept, self._stride = compute, pages_kept, stride
        self._size = KNOTS_PER_PAGE // stride
        self._pages: dict[int, tuple[FloatArray, int, int]] = {}
        """Each page with the first of its valid rows and their end, in the order of the pages' last use."""
        self._end = -math.inf
        """No row from this one on is valid."""

    def read(self, first: int, count: int, place: int | slice = slice(None)) -> FloatArray:
        parts = []
        for index in range(first // self._size, (first + count - 1) // self._size + 1):
            begin, end = first - index * self._size, min(first + count - index * self._size, self._size)
            parts.append(self._page(index, max(begin, 0), end)[max(begin, 0) : end, :, place])
        return np.concatenate(parts)

    def forget_from(self, knot: int) -> None:
        if (row := knot // self._stride) < self._end:
            self._end = row
            for index, (page, low, high) in self._pages.items():
                self._pages[index] = page, low, min(high, row - index * self._size)

    def _page(self, index: int, begin: int, end: int) -> FloatArray:
        """A page that has these rows. Needless earlier rows would make each pass look further back."""
        page, low, high = self._pages.pop(index, (np.empty(0), 0, 0))
        if high <= low:
            low = high = begin
        for first, last in (begin, low), (high, end):
            if first < last:
                rows = self._compute(index * self._size + first, last - first)
                if not len(page):
                    page = np.empty((self._size, *rows.shape[1:]), np.float32)
                page[first:last], self._end = rows, max(self._end, index * self._size + last)
        self._pages[index] = page, min(low, begin), max(high, end)
        if len(self._pages) > self._pages_kept:
            del self._pages[next(iter(self._pages))]
        return page
