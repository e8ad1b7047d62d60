"""A fitted wind rose: hourly directions as a random walk that lingers in the prevailing sectors."""

import threading
from datetime import datetime

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray, TimeArray
from windstream.basics.compass import at_directions, wrap
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import (
    MAX_SPEED,
    Matrix,
    Numbers,
    check_length,
    check_matrix,
    check_numbers,
    check_range,
    check_rising,
)
from windstream.basics.times import hour_of_day, mid_hours, month_of_year
from windstream.wind.direction.model import DirectionModel
from windstream.wind.direction.turns import Turns, filtered, slow_noise
from windstream.wind.series.markov import Choice, Walk
from windstream.wind.series.noise import RawDraws, random_stream, uniform_noise
from windstream.wind.series.series import HOURS_PER_PAGE, Reader, Series

SECTORS = 36
SECTOR_EDGES = np.arange(SECTORS + 1) * 360 / SECTORS - 180 / SECTORS
PULL_ANGLES = np.arange(0.0, 360, 30)
WATCHES = 8
MONTHS = 12

_RETURN_HOURS = (0, 4, 20)

_SECTORS_TURNED = (np.arange(SECTORS) - np.arange(SECTORS)[:, None]) % SECTORS
"""Clockwise, from the row's sector to the column's."""


def watch(time: TimeArray) -> IntArray:
    """Which three hours of the day hold each time."""
    return hour_of_day(time) * WATCHES // 24


class CompassWalk(Turns, frozen=True, kw_only=True):
    """Each hour an angle moves by a random turn, and by the `pull` of the place where it lands.

    The share `quick_return` of a turn is undone within 4 hours, and `slow_return` of the rest within 20;
    above 1, all of it is undone sooner. `drift` is the standard deviation of a slow turning, in degrees
    an hour.

    `pull` is in degrees clockwise, at 0°, 30°, … 330°, with a row for each class of speed. `daily_pull` adds
    to it, with a row for each three hours of the day, and `yearly_pull` with a row for each month. `edges`
    are the angles at which the direction enters the sectors centred on 0°, 10°, … 350°, so they set the rose.
    """

    veer: float = 0.0
    quick_return: float = 0.0
    slow_return: float = 0.0
    drift: float = 0.0
    pull: Matrix
    daily_pull: Matrix | None = None
    yearly_pull: Matrix | None = None
    edges: Numbers

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("veer", self.veer, -1, 1)
        check_range("quick_return", self.quick_return, -2, 1)
        check_range("slow_return", self.slow_return, 0, 4)
        check_range("drift", self.drift, 0, 30, "degrees an hour")
        check_matrix("pull", self.pull, -180, 180, shape=(len(self.pull), len(PULL_ANGLES)))
        if self.daily_pull is not None:
            check_matrix("daily_pull", self.daily_pull, -180, 180, shape=(WATCHES, len(PULL_ANGLES)))
        if self.yearly_pull is not None:
            check_matrix("yearly_pull", self.yearly_pull, -180, 180, shape=(MONTHS, len(PULL_ANGLES)))
        check_numbers("edges", self.edges, -360, 720, count=SECTORS, unit="degrees")
        check_rising("edges", self.edges)
        if self.edges[-1] - self.edges[0] >= 360:
            raise InputError("edges go once round the compass: keep the last within 360° of the first.")

    def directions(self, angles: FloatArray) -> FloatArray:
        """The directions that the walk's angles stand for."""
        first = self.edges[0]
        return wrap(np.interp(first + (angles - first) % 360, (*self.edges, first + 360), SECTOR_EDGES))

    def moves(self, seed: int, hourly_speeds: Series) -> Reader:
        """The degrees that the angle moves in each hour, before the pull."""
        drawn, _ = self.draw(seed, "direction turns", hourly_speeds.read, self.veer)
        turns = filtered(lambda *hours: drawn(*hours).clip(-180, 180), self._returns())
        drifts = slow_noise(seed, "direction drift")
        return lambda *hours: turns(*hours) + self.drift * drifts.read(*hours)

    def angles(self, seed: int, start: datetime, hourly_speeds: Series, speed_limits: Numbers) -> Series:
        """The angle of each hour. It is walked once, and the angle at each page's start is remembered."""
        moves, pulls = self.moves(seed, hourly_speeds), self._pulls()
        # The page before hour 0 lets the walk forget its first angle.
        first_angle = 360 * float(RawDraws(random_stream(seed, "direction", -1)).random(1)[0])
        checkpoints, lock = {-1: first_angle}, threading.Lock()

        def walk(page: int) -> list[float]:
            hours = page * HOURS_PER_PAGE, HOURS_PER_PAGE
            rows = WATCHES * np.digitize(hourly_speeds.read(*hours), speed_limits)
            time = mid_hours(start, *hours)
            rows += watch(time)
            if self.yearly_pull:
                rows = MONTHS * rows + month_of_year(time)
            angle, visited = checkpoints.get(page, first_angle), []
            for move, row in zip(moves(*hours).tolist(), rows.tolist(), strict=True):
                angle = (angle + move) % 360
                angle += pulls[row][int(angle)]
                visited.append(angle)
            if page >= -1:
                checkpoints[page + 1] = angle
            return visited

        def compute(first: int, _: int) -> FloatArray:
            with lock:
                for earlier in range(max(checkpoints), first // HOURS_PER_PAGE):
                    walk(earlier)
                return np.array(walk(first // HOURS_PER_PAGE))

        return Series(compute)

    def _pulls(self) -> list[list[float]]:
        """For each class of speed, watch and month, the pull in every degree. Rounding can make 360."""
        rows = np.concatenate(np.array(self.pull)[:, None] + np.array(self.daily_pull or [[0.0]] * WATCHES))
        if self.yearly_pull:
            rows = np.concatenate(rows[:, None] + np.array(self.yearly_pull))
        degrees = np.arange(361) + 0.5
        return [at_directions(row, degrees).tolist() for row in rows]

    def _returns(self) -> FloatArray:
        """A turn of 1, and the turns back that follow it hour by hour."""
        left = np.cumprod([1, 1 - self.quick_return, 1 - self.slow_return])
        return np.diff(np.interp(np.arange(_RETURN_HOURS[-1] + 1), _RETURN_HOURS, left).clip(0), prepend=0)


def _chain_matrices(turns: FloatArray, weights: FloatArray) -> FloatArray:
    """The chain of a stored scenario, with one matrix for each class of speed.

    An entry is the weight of the turn times that of the sector to which the turn leads.
    """
    matrices = turns[:, _SECTORS_TURNED] * weights[:, None, :]
    return matrices / matrices.sum(axis=2, keepdims=True)


class Rose(DirectionModel, frozen=True, kw_only=True, tag="rose"):
    """A fitted rose, whose hours come from `walk`. `speed_limits` part the speeds into classes.

    `turns` and `weights` give a Markov chain over 10° sectors in place of the walk. `fit` no longer writes
    them: the chain is kept only so that stored scenarios give the same wind.

    The chain's `turns` and `weights` have a row for each class. Their columns are clockwise turns of 0°, 10°,
    … 350° in an hour, and sectors centred on those angles.
    """

    speed_limits: Numbers = ()
    turns: Matrix | None = None
    weights: Matrix | None = None
    walk: CompassWalk | None = None

    def __post_init__(self) -> None:
        if not (self.turns or self.walk):
            raise InputError("this model is learnt from a record. Run: windstream fit FILE -o site.toml")
        check_numbers("speed_limits", self.speed_limits, 0, MAX_SPEED, count=range(20), unit="m/s")
        check_rising("speed_limits", self.speed_limits)
        if self.walk:
            if self.turns or self.weights:
                raise InputError("walk takes the place of turns and weights. Remove either it or them.")
            check_length("walk.pull", self.walk.pull, len(self.speed_limits) + 1)
            return
        turns, weights = self.turns or (), self.weights or ()
        shape = (len(self.speed_limits) + 1, SECTORS)
        check_matrix("turns", turns, 1e-12, 1e12, shape=shape)
        check_matrix("weights", weights, 0, 1e12, shape=shape)
        if not all(max(row) > 1e-12 for row in weights):
            raise InputError("each row of weights needs a value above 0.")

    def hourly_directions(self, seed: int, start: datetime, hourly_speeds: Series) -> Series:
        if (walk := self.walk) is None:
            return self._chain(seed, hourly_speeds)
        angles = walk.angles(seed, start, hourly_speeds, self.speed_limits)
        return Series(lambda *hours: walk.directions(angles.read(*hours)))

    def _chain(self, seed: int, hourly_speeds: Series) -> Series:
        """The hourly directions of a stored scenario that has no `walk`. Nothing else uses the chain."""
        weights = np.array(self.weights)
        rows = _chain_matrices(np.array(self.turns), weights).reshape(-1, SECTORS)
        offsets = Series(lambda *hours: SECTORS * np.digitize(hourly_speeds.read(*hours), self.speed_limits))
        first = Choice.among(weights.sum(axis=0))
        walk = Walk([Choice.among(row) for row in rows], first, seed, "direction", offsets)
        draws = uniform_noise(seed, "direction jitter")
        return Series(lambda *hours: wrap((walk.read(*hours) + draws.read(*hours) - 0.5) * 360 / SECTORS))
