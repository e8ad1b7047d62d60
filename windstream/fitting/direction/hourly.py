"""Fitting the wind rose, and how the wind turns from hour to hour."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec import structs

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import mean_direction, sector, turn
from windstream.basics.settings.checks import Numbers
from windstream.basics.times import HOUR, to_numpy
from windstream.fitting.calibration import rounded_matrix, rounded_numbers
from windstream.fitting.direction.pulls import (
    escapes,
    has_seasons,
    limited,
    mobility,
    rose_pulls,
    split,
    stretched,
)
from windstream.fitting.direction.turns import LEAST_TURNS, TurnCalibration, turn_sizes
from windstream.fitting.statistics.means import Means
from windstream.records.record import Record
from windstream.wind.direction import Direction
from windstream.wind.direction.model import Wander
from windstream.wind.direction.rose import (
    PULL_ANGLES,
    SECTOR_EDGES,
    SECTORS,
    WATCHES,
    CompassWalk,
    Rose,
    watch,
)
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.series import HOURS_PER_PAGE, Series
from windstream.wind.weather import Weather
from windstream.wind.weather.model import WeatherModel

_LEAST_HOURS = 48
_HOURS_PER_CLASS = 200
_MOST_CLASSES = 4
_LONGEST_STEP = 6
# The early rounds make large corrections, which need little precision. A page is about half a year.
_PAGES_OF_EACH_ROUND = (2, 2, 2, 3, 3, 4, 6, 6, 8, 12, 20)
_PAGES_FOR_THE_ROSE = 60
# A record of some days has too much sampling error of its own to be worth more.
_PAGES_FOR_A_SHORT_RECORD, _PAGES_FOR_ITS_ROSE = (1, 1, 2, 2, 3, 4), 16
# The middle of what the records of fifteen sites show.
_TYPICAL = CompassWalk(
    size=BySpeed(speeds=(1.0, 3.0, 6.0, 12.0), values=(45.0, 20.0, 10.0, 6.0), scatter=(0.3,) * 4),
    with_speed_change=0.75,
    with_dips=0.0,
    bursts=0.55,
    veer=0.05,
    slow_return=0.4,
    drift=0.5,
    pull=((0.0,) * len(PULL_ANGLES),),
    edges=rounded_numbers(SECTOR_EDGES[:-1], 2),
)
_LEAST_HOURS_PER_WATCH = 60
_ROUNDS_TO_CHOOSE_FROM, _NOISE_OF_MISFIT = 7, 0.05
# About 20% in each of the misfit's three errors.
_NOTABLE_MISFIT = 0.6


def fit_direction(record: Record, hours: Means, weather: Weather, notes: list[str]) -> Direction:
    if record.direction is None or hours.direction is None or np.isnan(record.direction).all():
        notes.append("The record has no direction, so the wind wanders about west.")
        return Wander()
    known = np.flatnonzero(~np.isnan(hours.direction + hours.speed))
    if np.count_nonzero(np.diff(known) <= _LONGEST_STEP) >= _LEAST_HOURS:
        return _fit_rose(hours, known, weather, notes)
    notes.append(f"No wind rose is fitted: that needs over {_LEAST_HOURS} hours. The mean direction is kept.")
    mean = mean_direction(record.direction)
    spread = np.sqrt(np.mean(turn(np.array(mean), hours.direction[known]) ** 2)) if len(known) > 1 else 0
    return Wander(mean=round(mean, 1), spread=round(float(spread), 1))


def _fit_rose(hours: Means, known: IntArray, weather: Weather, notes: list[str]) -> Rose:
    """Simulate, compare with the record and correct, round after round."""
    assert isinstance(weather, WeatherModel)
    if is_short := len(known) <= LEAST_TURNS:
        notes.append(
            f"The direction's memory and spells are typical ones: they need over {LEAST_TURNS} hours."
        )
    fit = _WalkFit(hours, known, weather)
    rounds, for_rose = (
        (_PAGES_FOR_A_SHORT_RECORD, _PAGES_FOR_ITS_ROSE)
        if is_short
        else (_PAGES_OF_EACH_ROUND, _PAGES_FOR_THE_ROSE)
    )
    trials = [fit.improve(seed, pages) for seed, pages in enumerate(rounds)]
    best, last = (
        min(trials[-_ROUNDS_TO_CHOOSE_FROM:], key=attrgetter("misfit")),
        fit.finish(fit.walk(), for_rose),
    )
    # The corrections interact, and can overshoot at a site whose wind keeps to a few sectors.
    if last.misfit > best.misfit + _NOISE_OF_MISFIT:
        last = min(last, fit.finish(best.walk, for_rose), key=attrgetter("misfit"))
    if last.misfit > _NOTABLE_MISFIT and not is_short:
        notes.append(
            "The fitted direction turns clearly more or less than the record's does. "
            "Run windstream validate to see by how much, or replay the record."
        )
    return Rose(speed_limits=fit.limits, walk=last.walk)


class _Trial(NamedTuple):
    walk: CompassWalk
    angles: Means
    directions: Means
    misfit: float


class _WalkFit:
    def __init__(self, hours: Means, known: IntArray, weather: WeatherModel) -> None:
        assert hours.direction is not None
        self._start, self._own_seed = Scenario().start, Scenario().seed
        speed, direction = hours.speed[known], hours.direction[known]
        self._has_seasons = has_seasons(hours.time[known], direction)
        # Classes of speed would take the windy season's direction for that of every strong wind.
        self.limits = () if self._has_seasons else rounded_numbers(_speed_limits(speed), 3)
        self._rose = np.bincount(sector(direction, SECTORS), minlength=SECTORS) / len(known)
        self._stride = int(min(np.quantile(np.diff(known), 0.25, method="lower"), _LONGEST_STEP))
        self._measured_turns = self._mean_turns(hours)
        self._turns = TurnCalibration(_TYPICAL, hours, partial(turn_sizes, lag=self._stride))
        self._wanted_pulls = rose_pulls(stretched(hours, self._turns.measured_by_sector), self.limits)
        self._escapes = escapes(speed, direction, self.limits)
        by_watch = np.bincount(watch(hours.time[known]), minlength=WATCHES)
        self._has_days = by_watch.min() >= _LEAST_HOURS_PER_WATCH
        self._usual_turn = float(np.nanmean(turn_sizes(hours, self._stride)[1])) / self._stride**0.5
        self._pulls = limited(self._wanted_pulls, _TYPICAL, self._usual_turn)
        speeds = weather.hourly_speeds(self._own_seed, self._start)
        self._speeds = Series(speeds.read, pages_kept=2 * _PAGES_FOR_THE_ROSE)

    def walk(self) -> CompassWalk:
        """The walk as it now stands, but for its edges."""
        by_speed, daily, yearly = split(self._pulls)
        return structs.replace(
            self._turns.setting(),
            pull=rounded_matrix(np.where(self._escapes != 0, self._escapes, by_speed), 2),
            daily_pull=rounded_matrix(daily, 2) if self._has_days else None,
            yearly_pull=rounded_matrix(yearly, 2) if self._has_seasons else None,
        )

    def improve(self, seed: int, pages: int) -> _Trial:
        trial = self._try(self.walk(), seed, pages)
        self._turns.adjust(trial.directions)
        lacking = self._wanted_pulls - rose_pulls(trial.angles, self.limits)
        pulls = self._pulls + mobility(trial.walk, self._speeds) * lacking
        self._pulls = limited(pulls, self._turns.setting(), self._usual_turn)
        return trial

    def finish(self, walk: CompassWalk, pages: int) -> _Trial:
        return self._try(walk, self._own_seed, pages)

    def _try(self, walk: CompassWalk, seed: int, pages: int) -> _Trial:
        count = pages * HOURS_PER_PAGE
        angles = walk.angles(seed, self._start, self._speeds, self.limits).read(0, count) % 360
        walk = structs.replace(walk, edges=_edges(angles, self._rose))
        speed = self._speeds.read(0, count)
        walked = Means(start=to_numpy(self._start), step=HOUR, speed=speed, direction=angles)
        directions = replace(walked, direction=walk.directions(angles))
        return _Trial(walk, walked, directions, self._misfit(directions))

    def _misfit(self, simulated: Means) -> float:
        """The relative errors in how far the wind turns in one step, in 6 hours and in 24, added up."""
        return float(np.nansum(np.abs(np.log(self._mean_turns(simulated) / self._measured_turns))))

    def _mean_turns(self, hours: Means) -> FloatArray:
        lags = self._stride, 6, 24
        return np.array([np.ma.masked_invalid(turn_sizes(hours, lag)[1]).mean() or np.nan for lag in lags])


def _edges(angles: FloatArray, rose: FloatArray) -> Numbers:
    """The edges that give each sector its share of these angles, and move the angles least on average."""
    degrees = np.arange(-360, 721)
    counts = np.bincount(angles.astype(np.int64) % 360, minlength=360) + 1e-3
    below = np.append(0, np.tile(counts / counts.sum(), 3).cumsum()) - 1
    shares = rose.cumsum() - rose
    candidates = np.interp(shares + np.linspace(-0.5, 0.5, 501)[:, None], below, degrees)
    middles = (candidates + np.column_stack([candidates[:, 1:], candidates[:, 0] + 360])) / 2
    edges = candidates[np.argmin((middles - np.arange(SECTORS) * 360 / SECTORS) ** 2 @ rose)]
    # An empty sector keeps a hair's width, so that the edges rise.
    return rounded_numbers(edges[0] + 0.999 * (edges - edges[0]) + 0.005 * np.arange(SECTORS), 3)


def _speed_limits(speed: FloatArray) -> FloatArray:
    """Limits of about equally common classes, halfway between recorded values, which may be rounded."""
    classes = int(np.clip(len(speed) // _HOURS_PER_CLASS, 1, _MOST_CLASSES))
    values = np.unique(speed.round(2))
    above = np.unique(np.searchsorted(values, np.quantile(speed, np.arange(1, classes) / classes), "right"))
    above = above[(above > 0) & (above < len(values))]
    return (values[above - 1] + values[above]) / 2
