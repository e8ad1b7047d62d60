"""Where the free wind carries each turbine's wake: which stations the wake passes, and when it set out.

Nothing here depends on a heading or a thrust, so it may be computed ahead of time. Time is counted in knots,
which are a whole number of samples apart. A knot depends only on the wind up to its own sample.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import to_vector, turn
from windstream.wind.channels import INTENSITY, ROTOR_WIND, mean_of
from windstream.wind.scenario import Scenario, turbines_of
from windstream.wind.series.series import Series, weakly
from windstream.wind.source import Source
from windstream.wind.space.points import Position
from windstream.wind.space.surroundings import positions_of

KNOTS_PER_PAGE = 512
EASING = 4
"""A step in a turbine's yaw or thrust is spread over so many knots."""

_KNOT_SECONDS = 2.0
# A wake takes this many times as long as the free wind, and at least so many knots.
_SLOWNESS, _LEAST_LAG = 1.25, 2
# In m/s. No turbine of the default curve turns in less.
_SLOWEST_CARRIER = 2.0
# In diameters. A wake is followed so far downwind, and to either side as far as a cone of this shape.
_REACH, _CONE_RADIUS, _CONE_SLOPE = 40.0, 2.5, 0.15
# Eddies of two diameters move a wake as a whole. This is their time in a wind of 8 m/s, per metre of rotor.
_MEANDER_SECONDS_PER_METRE = 2 / 8
_SPREAD_SECONDS = 1200.0
_INTENSITIES = 0.02, 0.5

Indices = NDArray[np.intp]


class Inflow(NamedTuple):
    """The free wind at the turbines. Each field is an array of [knot, turbine]."""

    direction: FloatArray
    """The mean direction in degrees."""
    east: FloatArray
    north: FloatArray
    """The mean direction as a vector, eased like a yaw."""
    swing: FloatArray
    """The angle in radians by which the large eddies turn the wind clockwise."""
    spread: FloatArray
    """The standard deviation of `swing`."""
    rotor_wind: FloatArray
    intensity: FloatArray
    carrier: FloatArray
    """The mean speed that carries the wakes, in m/s."""


class Passages(NamedTuple):
    """Wakes that pass places, with an entry for each wake, place and knot. Lengths are in diameters."""

    knot: Indices
    place: Indices
    turbine: Indices
    left_by: Indices
    """The wake left its turbine `earlier` knots before this knot. `earlier` is less than 1."""
    earlier: FloatArray
    x: FloatArray
    y: FloatArray
    z: FloatArray
    """Where the place lies from the turbine: downwind, to the left and above."""
    offset: FloatArray
    spread: FloatArray
    """How far the large eddies would carry the wake to the left, and the standard deviation of that."""
    intensity: FloatArray
    """The free wind's."""
    weight: FloatArray
    """It falls from 1 to 0 at the edges of the wake's reach, so that no wake begins or ends with a step."""

    def take(self, which: slice | Indices) -> "Passages":
        columns: list[Any] = [each[which] for each in self]
        return Passages(*columns)


class Paths:
    """The paths of a farm's wakes. `source_at` gives the free wind at a point, with its events."""

    def __init__(self, scenario: Scenario, source_at: Callable[[str | None], Source]) -> None:
        self._source_at, self.diameter = source_at, scenario.turbine.rotor_diameter
        self.samples_per_knot = max(1, round(_KNOT_SECONDS * scenario.rate))
        self._knot_seconds = self.samples_per_knot / scenario.rate
        hub_height = source_at(None).hub_height
        positions: dict[str | None, Position] = {None: (0.0, 0.0, hub_height)}
        positions.update(positions_of(scenario, hub_height).items())
        self.turbines = turbines_of(scenario)
        self.places = list(dict.fromkeys([*self.turbines, *positions]))
        """The turbines, and then the other points."""
        self.positions = np.array([positions[place] for place in self.places]) / self.diameter
        offsets = self.positions[:, None] - self.positions[: len(self.turbines)]
        distances = np.hypot(offsets[..., 0], offsets[..., 1])
        self._pairs = np.nonzero((distances > 0) & (distances < _REACH))
        self._offsets, self._distances = offsets[self._pairs], distances[self._pairs]
        self._at_knots = Series(weakly(self._free_wind), KNOTS_PER_PAGE, pages_kept=16)
        self._inflow = Series(weakly(self._filtered), KNOTS_PER_PAGE, pages_kept=16)
        self._page = lru_cache(8)(weakly(self._passages_of_page))

    @property
    def longest_lag(self) -> int:
        """The most knots that a wake can take from a turbine to a place."""
        seconds = _SLOWNESS * self.diameter * float(self._distances.max(initial=0)) / _SLOWEST_CARRIER
        return math.ceil(seconds / self._knot_seconds) + _LEAST_LAG

    def inflow(self, first: int, count: int) -> Inflow:
        return Inflow(*self._inflow.read(first, count).swapaxes(0, 1))

    def passages(self, first: int, count: int) -> Passages:
        """Those of knots within one page, in the order of the knots and then of the places."""
        page = self._page(first // KNOTS_PER_PAGE)
        return page.take(slice(*page.knot.searchsorted([first, first + count])))

    def departures(self, knots: Indices, distances: FloatArray) -> FloatArray:
        """When the wakes set out that have come these distances at these knots, as [knot, distance].

        The result counts back from the first of the `knots`, which must be consecutive.
        """
        runs = _SLOWNESS * self.diameter * distances / self._knot_seconds
        back = math.ceil(runs.max(initial=0) / _SLOWEST_CARRIER)
        carrier = self.inflow(int(knots[0]) - back, back + len(knots)).carrier[:, 0]
        run, own = carrier.cumsum(dtype=float), np.arange(len(knots))
        left = np.interp(run[back:] - runs[:, None], run, np.arange(-back, len(knots))).T
        # Easing makes a change late by half its length.
        return np.minimum(left + (EASING - 1) / 2, own[:, None] - _LEAST_LAG)

    def _passages_of_page(self, page: int) -> Passages:
        first = page * KNOTS_PER_PAGE
        knots = np.arange(first, first + KNOTS_PER_PAGE)
        back = -math.floor(self.departures(knots[:1], self._distances.max(initial=0)[None])[0, 0]) + 1
        inflow = self.inflow(first - back, back + KNOTS_PER_PAGE)
        pairs = self._pairs_in_line(inflow)
        place, turbine = (each[pairs] for each in self._pairs)
        left = self.departures(knots, self._distances[pairs])
        left_by = np.ceil(left).astype(np.intp)
        earlier, entry = (left_by - left).astype(np.float32), (left_by + back) * len(self.turbines) + turbine

        sin, cos = (between(each, entry, earlier) for each in (inflow.east, inflow.north))
        length = np.maximum(np.sqrt(sin**2 + cos**2), 1e-6)
        east, north, up = self._offsets[pairs].T.astype(np.float32)
        x, y = -(east * sin + north * cos) / length, (east * cos - north * sin) / length
        weight = ease(x) * ease((_REACH - x) / 10) * ease(_CONE_RADIUS + _CONE_SLOPE * x - np.abs(y))

        kept = np.flatnonzero(weight)
        row, pair = np.divmod(kept, max(len(pairs), 1))
        left_by, entry = left_by.take(kept), entry.take(kept)
        earlier, x, y, weight = (each.take(kept) for each in (earlier, x, y, weight))
        swing, spread, intensity = (
            between(each, entry, earlier) for each in (inflow.swing, inflow.spread, inflow.intensity)
        )
        numbers = first + row, place[pair], turbine[pair], first + left_by
        return Passages(*numbers, earlier, x, y, up[pair], -x * swing, x * spread, intensity, weight)

    def _pairs_in_line(self, inflow: Inflow) -> Indices:
        """The pairs whose place the turbine's cone may touch, at some time of this inflow."""
        turbine, turns = self._pairs[1], turn(inflow.direction[0], inflow.direction)
        eased = np.degrees(np.arctan2(inflow.east[:1], inflow.north[:1]))
        turns = np.vstack([turns, turn(inflow.direction[0], eased)])
        middle, half = inflow.direction[0] + (turns.max(0) + turns.min(0)) / 2, np.ptp(turns, axis=0) / 2
        in_line = np.degrees(np.arctan2(-self._offsets[:, 0], -self._offsets[:, 1]))
        cone = np.degrees(np.arcsin(np.minimum(_CONE_RADIUS / self._distances + _CONE_SLOPE, 1)))
        # Between directions more than a half turn apart, the wind may pass either way round.
        half[half > 90] = 180
        return np.flatnonzero(np.abs(turn(middle[turbine], in_line)) <= cone + half[turbine])

    def _free_wind(self, first: int, count: int) -> FloatArray:
        """Each turbine's free wind, as an array of [quantity, turbine] for each knot."""
        size = self.samples_per_knot
        stretch = (first - 1) * size + 1, count * size
        at_knots, hub = slice(size - 1, None, size), self._source_at(None)
        values = np.empty((count, 5, len(self.turbines)), np.float32)
        for number, source in enumerate(map(self._source_at, self.turbines)):
            direction, speed = (source.read(mean_of(name), *stretch) for name in ("direction", ROTOR_WIND))
            # A replay's gaps have the mean wind.
            swing = np.nan_to_num(turn(direction, source.read("direction", *stretch)))
            gust = np.nan_to_num(source.read(ROTOR_WIND, *stretch) - speed)
            values[:, 0, number] = direction[at_knots]
            values[:, 1, number] = np.radians(swing).reshape(count, size).mean(axis=1)
            values[:, 2, number] = (speed + gust).reshape(count, size).mean(axis=1)
        values[:, 3] = hub.read(INTENSITY, *stretch)[at_knots, None].clip(*_INTENSITIES)
        values[:, 4] = np.maximum(hub.read(mean_of("speed"), *stretch)[at_knots, None], _SLOWEST_CARRIER)
        return values

    def _filtered(self, first: int, count: int) -> FloatArray:
        """The fields of `Inflow`, as an array of [field, turbine] for each knot."""
        eddy, long = (
            math.ceil(seconds / self._knot_seconds)
            for seconds in (_MEANDER_SECONDS_PER_METRE * self.diameter, _SPREAD_SECONDS)
        )
        back = eddy + long + EASING
        direction, swing, wind, intensity, carrier = self._at_knots.read(first - back, back + count).swapaxes(
            0, 1
        )
        swing = _trailing_mean(swing, eddy)
        east, north = (_trailing_mean(each, EASING) for each in to_vector(direction[-count - EASING :]))
        spread = np.sqrt(_trailing_mean(swing**2, long))
        fields = direction, east, north, swing, spread, _trailing_mean(wind, eddy), intensity, carrier
        return np.stack([each[-count:] for each in fields], axis=1, dtype=np.float32)


def between(table: FloatArray, entry: Indices, earlier: FloatArray) -> FloatArray:
    """Interpolates a table of [knot, turbine], from these of its flat entries towards the knot before."""
    flat = table.ravel()
    later = flat.take(entry)
    return later + earlier * (flat.take(entry - table.shape[1]) - later)


def ease(x: FloatArray) -> FloatArray:
    """0 up to x = 0 and 1 from x = 1 on, with a smooth rise between."""
    x = np.minimum(np.maximum(x, 0), 1)
    return x * x * (3 - 2 * x)


def _trailing_mean(values: FloatArray, length: int) -> FloatArray:
    """The mean of the last `length` rows up to each row, from row number `length` on."""
    sums = values.cumsum(axis=0, dtype=float)
    return (sums[length:] - sums[:-length]) / length
