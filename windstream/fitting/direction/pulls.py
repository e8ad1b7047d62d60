"""The pulls that make the direction's walk linger where the record does, by speed, time of day and month."""

from dataclasses import replace

import numpy as np

from windstream.basics.arrays import ComplexArray, FloatArray, IntArray, TimeArray
from windstream.basics.compass import at_directions, sector, turn
from windstream.basics.settings.checks import Numbers
from windstream.basics.times import month_of_year
from windstream.fitting.direction.turns import MOST_DRIFT
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import group_means
from windstream.wind.direction.rose import MONTHS, PULL_ANGLES, SECTORS, WATCHES, CompassWalk, watch
from windstream.wind.series.series import Series

# In degrees. The pull makes the rose's broad lobes, and the edges make what is narrower than this.
_BLUR = 20.0
_OFFSETS = turn(PULL_ANGLES, np.arange(SECTORS)[:, None] * 360 / SECTORS)
_KERNEL = np.exp(-((_OFFSETS / _BLUR) ** 2) / 2)
# In square degrees an hour: about the diffusivity D of the walk. A pull of D · d(ln p)/dθ gives the rose p.
_DIFFUSIVITY = 70.0
_MIXING_HOURS = 96
# In degrees an hour. With much more, a pull up a slope of the rose would overshoot its peak.
_STRONGEST_PULL = 15.0
# A daily pull has only hours to act in, so it must be this much stronger than a lasting one.
_DAILY_GAIN = 2.0
# Of the usual hourly turn. With more, the clock would do the turning that belongs to chance.
_MOST_DAILY_SHARE = 0.25
# Directions last for days, so fewer hours than these may be missing from a class by chance.
_HOURS_TO_SHUN = 150
_LEAST_MONTHS, _LEAST_HOURS_PER_MONTH = 4, 100
# Of the direction's variance. In a single year of mid-latitude weather, chance gives the months about 0.1.
_LEAST_SEASONAL_SHARE = 0.25
# Per degree. A narrow rose has no slope far from its peak, so this fetches the wind when the season turns.
_SEASONAL_SLOPE = 0.05


def split(pulls: FloatArray) -> list[FloatArray]:
    """The rows for the classes of speed, those for the watches, and those for the months."""
    return np.split(pulls, [-WATCHES - MONTHS, -MONTHS])


def has_seasons(time: TimeArray, direction: FloatArray) -> bool:
    """Whether the month explains much of the direction, as in a monsoon."""
    month = month_of_year(time)
    if len(_observed_months(month)) < _LEAST_MONTHS:
        return False
    explained = _monthly_vectors(month, direction)[month].var()
    return bool(explained > _LEAST_SEASONAL_SHARE * _vectors(direction).var())


def mobility(walk: CompassWalk, speeds: Series) -> float:
    """The walk's diffusivity over `_DIFFUSIVITY`, up to 1. A full correction would trap a sluggish walk."""
    moved = walk.moves(0, speeds)(0, _MIXING_HOURS * 100).reshape(-1, _MIXING_HOURS).sum(axis=1)
    return min(1.0, float(moved.var()) / (2 * _MIXING_HOURS) / _DIFFUSIVITY)


def stretched(hours: Means, sizes: FloatArray) -> Means:
    """The hours on a compass that is stretched where the turns are small, so that all turns are alike."""
    assert hours.direction is not None
    degrees = np.arange(361.0)
    widths = 1 / at_directions(sizes, degrees[1:])
    angles = np.interp(hours.direction, degrees, 360 * np.append(0, widths.cumsum()) / widths.sum())
    return replace(hours, direction=(angles - np.nanmean(angles - hours.direction)) % 360)


def limited(pulls: FloatArray, walk: CompassWalk, usual_turn: float) -> FloatArray:
    """A lasting pull adds persistence, so it fades where the direction has to drift."""
    by_speed, daily, yearly = split(pulls)
    common = by_speed.mean(axis=0)
    fading = 1 - walk.drift / MOST_DRIFT
    for_all, for_one = _STRONGEST_PULL / 2 * np.array([(1 + walk.slow_return) * fading, 0.2 + 0.8 * fading])
    by_speed = common.clip(-for_all, for_all) + (by_speed - common).clip(-for_one, for_one)
    daily = daily.clip(-_MOST_DAILY_SHARE * usual_turn, _MOST_DAILY_SHARE * usual_turn)
    return np.vstack([by_speed, daily, yearly]).clip(-_STRONGEST_PULL, _STRONGEST_PULL)


def escapes(speed: FloatArray, direction: FloatArray, limits: Numbers) -> FloatArray:
    """Where a class of speed clearly shuns a common direction, the turn to its own commonest; elsewhere 0."""
    counts = _counts(np.digitize(speed, limits), len(limits) + 1, sector(direction, SECTORS)) @ _KERNEL
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    shunned = (expected > _HOURS_TO_SHUN) & (counts < 0.05 * expected)
    return shunned * turn(PULL_ANGLES, PULL_ANGLES[counts.argmax(axis=1), None])


def rose_pulls(hours: Means, limits: Numbers) -> FloatArray:
    """The pulls that would give a diffusion these hours' roses: by class of speed, watch and month."""
    assert hours.direction is not None
    known = ~np.isnan(hours.speed + hours.direction)
    sectors = sector(hours.direction[known], SECTORS)
    by_speed = _rose_slopes(np.digitize(hours.speed[known], limits), len(limits) + 1, sectors)
    # A pull takes some hours to show, so it leads the rose by a watch.
    by_watch = _rose_slopes((watch(hours.time[known]) - 1) % WATCHES, WATCHES, sectors)
    month = month_of_year(hours.time[known])
    towards_mean = np.imag(_monthly_vectors(month, hours.direction[known])[:, None] * _vectors(-PULL_ANGLES))
    by_month = (_rose_slopes(month, MONTHS, sectors) + _SEASONAL_SLOPE * towards_mean)[_stand_ins(month)]
    daily, yearly = (slopes - slopes.mean(axis=0) for slopes in (by_watch, by_month))
    return _DIFFUSIVITY * np.vstack([by_speed, _DAILY_GAIN * daily, yearly])


def _vectors(direction: FloatArray) -> ComplexArray:
    return np.exp(1j * np.radians(direction))


def _monthly_vectors(month: IntArray, direction: FloatArray) -> ComplexArray:
    """The mean unit vector of each month; 0 for a month with no hours."""
    parts = (group_means(month, part(_vectors(direction)), MONTHS)[0] for part in (np.real, np.imag))
    north, east = map(np.nan_to_num, parts)
    return north + 1j * east


def _observed_months(month: IntArray) -> IntArray:
    return np.flatnonzero(np.bincount(month) >= _LEAST_HOURS_PER_MONTH)


def _stand_ins(month: IntArray) -> IntArray:
    """Each month that was observed, and for the others an even selection of the observed months."""
    months, observed = np.arange(MONTHS), _observed_months(month)
    if len(observed):
        missing = np.setdiff1d(months, observed)
        places = np.linspace(len(observed), 0, 2 * len(missing) + 1)[1::2]
        months[missing] = observed[places.astype(int)]
    return months


def _rose_slopes(groups: IntArray, count: int, sectors: IntArray) -> FloatArray:
    """For each of `count` groups of hours: d(ln p)/dθ of its blurred rose p, at the pull angles."""
    counts = _counts(groups, count, sectors)
    # An even share on top keeps the few hours of a rare sector from making a steep slope.
    shares = counts + 0.1 * counts.mean(axis=1, keepdims=True) + 1e-9
    return shares @ (_KERNEL * _OFFSETS / _BLUR**2) / (shares @ _KERNEL)


def _counts(groups: IntArray, count: int, sectors: IntArray) -> IntArray:
    return np.bincount(groups * SECTORS + sectors, minlength=count * SECTORS).reshape(count, SECTORS)
