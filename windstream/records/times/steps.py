"""The steps between rows. Times are microseconds since 1970, in the order of the file's rows."""

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR

_CLOCK_ERROR = 0.003
_FEWEST_THIN_STEPS = 10
_SHORTEST_THIN_STEP = 10 * SECOND
"""Below this, uneven steps come from the jitter of the stamps."""
_STEADY_STEPS = 12
"""So many like steps in a row are a logger's setting, and no chance run of gaps."""


def usual_step(time: IntArray) -> int:
    """The median step between distinct times; 0 if there is only one time."""
    return _lower_median(_distinct_steps(time))


def _distinct_steps(time: IntArray) -> IntArray:
    """The steps between distinct times, from the earliest time on. Most records are in order already."""
    steps = np.diff(time).astype(np.int64, copy=False)
    if len(steps) and steps.min() < 0:
        steps = np.diff(np.sort(time)).astype(np.int64, copy=False)
    return steps if steps.all() else steps[steps > 0]


def _lower_median(steps: IntArray) -> int:
    middle = (len(steps) - 1) // 2
    return int(np.partition(steps, middle)[middle]) if len(steps) else 0


def logging_step(time: IntArray) -> int:
    """The usual step, or the shorter one that all steps are multiples of if most rows are absent."""
    steps = _distinct_steps(time)
    usual = _lower_median(steps)
    # Rows are lost at random. Steps that repeat, singly or in a cycle, are a schedule.
    if len(steps) < _FEWEST_THIN_STEPS or any(
        np.mean(steps[lag:] == steps[:-lag]) > 0.6 for lag in range(1, 5)
    ):
        return usual
    sizes, counts = np.unique(steps, return_counts=True)
    for shortest in (int(np.gcd.reduce(sizes)), int(np.gcd.reduce(sizes[counts > 2]))):
        if shortest < _SHORTEST_THIN_STEP or usual % shortest or np.mean(steps % shortest == 0) < 0.95:
            continue
        # Reports at odd minutes between the hourly ones are all multiples of a minute too.
        occurs = counts[sizes == shortest].sum() >= max(2, counts.max() / 8)
        divides_steps = (
            shortest >= max(300 * SECOND, usual / 12) and len(sizes) > 3 and 2 * counts.max() < len(steps)
        )
        if occurs or divides_steps:
            return shortest
    return usual


def exact_interval(time: IntArray, step: int) -> float:
    """In seconds. A whole rate such as 32 Hz has a step that its stamps can only round."""
    if step < SECOND:
        steps = np.diff(time)
        if len(steps := steps[(steps >= step / 2) & (steps <= 1.5 * step)]):
            mean = float(steps.mean())
            rate = max(1, round(SECOND / mean))
            if abs(SECOND / rate - mean) < min(_CLOCK_ERROR * mean, abs(step - mean)):
                return 1 / rate
    return step / SECOND


def step_of_speeds(time: IntArray, speed: FloatArray, row_step: int) -> int:
    """The rows' own step, unless speeds are regularly logged less often than that."""
    logged = time[~np.isnan(speed)]
    steps = _distinct_steps(logged)
    is_sparse = steps.max(initial=0) > 1.5 * row_step and np.quantile(steps, 0.25) > 1.5 * row_step
    return logging_step(logged) if is_sparse else row_step


def local_steps(time: IntArray, usual: int) -> IntArray:
    """The logger's interval at each row, in a record in which it may have been changed."""
    steps = _distinct_steps(time)
    # A stretch of like steps starts where the step changes by over a fifth.
    starts = np.flatnonzero(np.append(len(steps) > 0, steps[1:] != steps[:-1]))
    starts = starts[(starts == 0) | (np.abs(steps[starts] - steps[starts - 1]) > steps[starts] // 5)]
    starts = starts[np.diff(starts, append=len(steps)) >= _STEADY_STEPS]
    settings = steps[starts + _STEADY_STEPS // 2]
    settings[(settings < 1.4 * usual) & (usual < 1.4 * settings)] = usual  # jitter
    if (settings == usual).all():
        return np.full(len(time), usual)
    # A setting holds through gaps until the next one, but no row reaches past the row after it.
    place = np.searchsorted(time.min() + np.append(0, np.cumsum(steps)), time)
    setting = settings[(np.searchsorted(starts, place, "right") - 1).clip(0)]
    return np.minimum(setting, np.maximum(steps[place.clip(max=len(steps) - 1)], usual))


def count_gaps(time: IntArray, step: int) -> int:
    return int(np.count_nonzero(np.diff(time) > 1.5 * local_steps(time, step)[:-1]))


def runs_backwards(time: IntArray) -> bool:
    return bool(np.count_nonzero(time[1:] < time[:-1]) > np.count_nonzero(time[1:] > time[:-1]))
