"""Where the free wind carries each turbine's wake: which stations the wake passes, and when it set out.

Nothing here depends on a heading or a thrust, so it may be computed ahead of time. Time is counted in knots,
which are a whole number of samples apart. A knot depends only on the wind up to its own sample.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import to_vector, turn
from windstream.wind.channels import INTENSITY, ROTOR_WIND, mean_of
from windstream.wind.scenario import Scenario, turbines_of
from windstream.wind.series.series import Series, weakly
from windstream.wind.source import Paged, Source
from windstream.wind.space.points import Position
from windstream.wind.space.surroundings import positions_of

KNOTS_PER_PAGE = 512
EASING = 4
"""A step in a turbine's yaw or thrust is spread over so many knots."""
PASSES = 4
"""A wake can change so many turbines down a row. The wind at the fifth turbine is still exact."""
STRIDE = 8
"""The wakes that change a turbine's own wake are computed at every so many knots."""

# A server needs the free wind from a minute before its present to a few pages ahead.
_FREE_PAGE, _FREE_PAGES_KEPT = 1 << 12, 24

_KNOT_SECONDS = 2.0
# A wake takes this many times as long as the free wind, and at least so many knots.
_SLOWNESS, _LEAST_LAG = 1.25, 2
# In m/s. No turbine of the default curve turns in less.
_SLOWEST_CARRIER = 2.0
# In diameters. A wake is followed so far downwind, and to either side as far as a cone of this shape.
_REACH, _CONE_RADIUS, _CONE_SLOPE = 40.0, 2.0, 0.1
# Eddies of two diameters move a wake as a whole. This is their time in a wind of 8 m/s, per metre of rotor.
_MEANDER_SECONDS_PER_METRE = 2 / 8
# In m/s. It keeps the ratio of two means finite in a calm.
_LEAST_SPEED = 0.01
_SPREAD_SECONDS = 1200.0
_INTENSITIES = 0.02, 0.5
_FREE_CHANNELS = "direction", mean_of("direction"), "speed", mean_of("speed")
_PAGES_OF_PASSAGES_KEPT = 4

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

    def during(self, first: int, count: int) -> "Passages":
        return self.take(slice(*self.knot.searchsorted([first, first + count])))


class Paths:
    """The paths of a farm's wakes. `source_at` gives the free wind at a point, with its events."""

    def __init__(self, scenario: Scenario, source_at: Callable[[str | None], Source]) -> None:
        self.source_at = cache(lambda point: Paged(source_at(point), _FREE_PAGE, _FREE_PAGES_KEPT))
        """The same free wind for the stations, which read few samples at a time."""
        self._unpaged_at, self.diameter = source_at, scenario.turbine.rotor_diameter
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
        self.longest_lag = (
            math.ceil(self._runs(self._distances).max(initial=0) / _SLOWEST_CARRIER) + _LEAST_LAG
        )
        """The most knots that a wake can take from a turbine to a place."""
        self.pages_kept = 6 + math.ceil((PASSES + 1) * self.longest_lag / KNOTS_PER_PAGE)
        """Enough for all passes to look back in a calm."""
        self._carrier, self._at_knots, self._inflow = (
            Series(weakly(compute), KNOTS_PER_PAGE, self.pages_kept)
            for compute in (self._carrier_speeds, self._free_wind, self._filtered)
        )
        self._page = lru_cache(_PAGES_OF_PASSAGES_KEPT)(weakly(self._passages_of_page))
        self._sparse_page = lru_cache(self.pages_kept)(weakly(self._sparse_passages_of_page))

    def inflow(self, first: int, count: int) -> Inflow:
        return Inflow(*self._inflow.read(first, count).swapaxes(0, 1))

    def passages(self, first: int, count: int) -> Passages:
        """Those of knots within one page, in the order of the knots and then of the places."""
        return self._page(first // KNOTS_PER_PAGE).during(first, count)

    def sparse_passages(self, first: int, count: int) -> Passages:
        """Only those at turbines and at every `STRIDE` knots. The arguments count such strides."""
        return self._sparse_page(first * STRIDE // KNOTS_PER_PAGE).during(first * STRIDE, count * STRIDE)

    def lags(self, first: int, count: int, distances: FloatArray) -> FloatArray:
        """How many knots the wakes have taken to come these distances, as an array of [knot, distance].

        A wake arrives once the mean wind has run far enough, so no wake overtakes an earlier wake.
        """
        runs = self._runs(distances)
        back = math.ceil(runs.max(initial=0) / _SLOWEST_CARRIER)
        run, knots = (
            self._carrier.read(first - back, back + count).cumsum(dtype=float),
            np.arange(-back, count),
        )
        lags = knots[back:] - np.interp(run[back:] - runs[:, None], run, knots)
        # Easing makes a change late by half its length.
        return np.maximum(lags.T - (EASING - 1) / 2, _LEAST_LAG, dtype=np.float32, order="C")

    def _runs(self, distances: FloatArray) -> FloatArray:
        """The sums of the carrier's speed over the knots that a wake needs for these distances."""
        return _SLOWNESS * self.diameter * distances / self._knot_seconds

    def _passages_of_page(self, page: int) -> Passages:
        first = page * KNOTS_PER_PAGE
        back = math.ceil(self.lags(first, 1, self._distances).max(initial=0)) + 2
        inflow = self.inflow(first - back, back + KNOTS_PER_PAGE)
        pairs = self._pairs_in_line(inflow)
        place, turbine = (each[pairs] for each in self._pairs)
        lags = self.lags(first, KNOTS_PER_PAGE, self._distances[pairs])
        left_by = np.arange(KNOTS_PER_PAGE)[:, None] - lags.astype(np.intp)
        earlier, entry = lags - np.floor(lags), (left_by + back) * len(self.turbines) + turbine

        sin, cos = (between(each, entry, earlier) for each in (inflow.east, inflow.north))
        length = np.maximum(np.sqrt(sin**2 + cos**2), 1e-6)
        east, north, up = self._offsets[pairs].T.astype(np.float32)
        x, y = -(east * sin + north * cos) / length, (east * cos - north * sin) / length
        weight = ease(x) * ease((_REACH - x) / 10) * ease(_CONE_RADIUS + _CONE_SLOPE * x - np.abs(y))

        row, pair = (weight > 0).nonzero()
        kept = row * len(pairs) + pair
        entry, earlier, x = entry.take(kept), earlier.take(kept), x.take(kept)
        swing, spread, intensity = (
            between(each, entry, earlier) for each in (inflow.swing, inflow.spread, inflow.intensity)
        )
        numbers = first + row, place[pair], turbine[pair], first + left_by.take(kept)
        position = x, y.take(kept), up[pair]
        return Passages(*numbers, earlier, *position, -x * swing, x * spread, intensity, weight.take(kept))

    def _sparse_passages_of_page(self, page: int) -> Passages:
        every = self._page(page)
        return every.take(np.flatnonzero((every.knot % STRIDE == 0) & (every.place < len(self.turbines))))

    def _pairs_in_line(self, inflow: Inflow) -> Indices:
        """The pairs whose place the turbine's cone may touch, at some time of this inflow."""
        turbine, directions = self._pairs[1], np.degrees(np.arctan2(inflow.east, inflow.north))
        turns = _turns(directions[0], directions)
        middle, half = directions[0] + (turns.max(0) + turns.min(0)) / 2, np.ptp(turns, axis=0) / 2
        # Between directions more than a half turn apart, the wind may pass either way round.
        half[half > 90] = 180
        in_line = np.degrees(np.arctan2(-self._offsets[:, 0], -self._offsets[:, 1]))
        cone = np.degrees(np.arcsin(np.minimum(_CONE_RADIUS / self._distances + _CONE_SLOPE, 1)))
        return np.flatnonzero(np.abs(turn(middle[turbine], in_line)) <= cone + half[turbine])

    def _read(self, point: str | None, channel: str, first: int, count: int) -> FloatArray:
        """The samples that lead up to each knot, as an array of [knot, sample]."""
        size = self.samples_per_knot
        samples = self._unpaged_at(point).read(channel, (first - 1) * size + 1, count * size)
        # A wind with events has single precision, and an injected event must change no earlier wake.
        return samples.astype(np.float32, copy=False).reshape(count, size)

    def _carrier_speeds(self, first: int, count: int) -> FloatArray:
        """They are late by the least lag, so that an injected event changes no earlier sample."""
        return np.maximum(
            self._read(None, mean_of("speed"), first - _LEAST_LAG, count)[:, -1], _SLOWEST_CARRIER
        )

    def _free_wind(self, first: int, count: int) -> FloatArray:
        """The mean direction, the swing and the rotor's wind, as an array of [knot, quantity, turbine].

        A hub's gusts stand in for its rotor's, which cost far more and are much the same once smoothed.
        """
        values = np.empty((3, len(self.turbines), count), np.float32)
        for number, point in enumerate(self.turbines):
            direction, mean_direction, speed, mean_speed = (
                self._read(point, channel, first, count) for channel in _FREE_CHANNELS
            )
            swing, gust = (
                _row_means(each) for each in (_turns(mean_direction, direction), speed - mean_speed)
            )
            values[:, number] = mean_direction[:, -1], np.radians(swing), mean_speed[:, -1] + gust
        at_rotor, at_hub = (
            self._read(None, mean_of(name), first, count)[:, -1] for name in (ROTOR_WIND, "speed")
        )
        values[2] *= (at_rotor + _LEAST_SPEED) / (at_hub + _LEAST_SPEED)
        return values.transpose(2, 0, 1)

    def _filtered(self, first: int, count: int) -> FloatArray:
        """The fields of `Inflow`, as an array of [knot, field, turbine]."""
        eddy, long = (
            math.ceil(seconds / self._knot_seconds)
            for seconds in (_MEANDER_SECONDS_PER_METRE * self.diameter, _SPREAD_SECONDS)
        )
        back = eddy + long + EASING
        direction, swing, wind = self._at_knots.read(first - back, back + count).swapaxes(0, 1)
        swing, wind = _trailing_mean(swing, eddy), _trailing_mean(wind[-count - eddy :], eddy)
        east, north = (_trailing_mean(each, EASING) for each in to_vector(direction[-count - EASING :]))
        intensity = self._read(None, INTENSITY, first, count)[:, -1:].clip(*_INTENSITIES)
        fields = direction, east, north, swing, np.sqrt(_trailing_mean(swing**2, long)), wind, intensity
        return np.stack(np.broadcast_arrays(*(each[-count:] for each in fields)), axis=1, dtype=np.float32)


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


def _row_means(departures: FloatArray) -> FloatArray:
    """A replay's gaps count as no departure from the mean wind."""
    departures[np.isnan(departures)] = 0
    return np.asarray(np.einsum("ij->i", departures) / departures.shape[1])


def _turns(start: FloatArray, end: FloatArray) -> FloatArray:
    """As `turn`, without its slow remainder."""
    difference = end - start
    return difference - 360 * np.rint(difference / 360)
