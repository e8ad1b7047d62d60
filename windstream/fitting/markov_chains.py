"""Fitting the two Markov chains of the hourly speed.

The Sandia chain takes a record's mean, standard deviation and lag-1 autocorrelation. The counted chain
takes the record's own transitions (Shamshad et al., 2003).
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from windstream.basics.arrays import BoolArray, FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.fitting.calibration import rounded_matrix
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import (
    autocorrelation,
    runs_without_gaps,
    speed_states,
    weibull_by_moments,
)
from windstream.wind.scenario import Scenario
from windstream.wind.weather.counted import MAX_ORDER, Counted
from windstream.wind.weather.sandia import SHAPES, Sandia
from windstream.wind.wind import Wind

# Within reach for every shape.
_HIGHEST_AUTOCORRELATION = 0.99

_SPEEDS_PER_STATE = 16
_SIMULATED_HOURS = 50 * 8766
# Well above the sampling error of that simulation.
_NOTABLE_MOVE = 0.025


def fit_sandia(hours: Means, notes: list[str]) -> Sandia:
    def within(name: str, value: float, low: float, high: float) -> float:
        allowed = round(float(np.clip(value, low, high)), 4)
        if not low <= value <= high:
            notes.append(f"The record's {name} of {value:.3f} is beyond the model, which takes {allowed:g}.")
        return allowed

    return Sandia(
        mean=round(float(hours.valid.mean()), 4),
        shape=within("Weibull shape", weibull_by_moments(hours.valid)[0], *SHAPES),
        autocorrelation=within(
            "autocorrelation", autocorrelation(hours.speed, 1)[1], 0, _HIGHEST_AUTOCORRELATION
        ),
    )


def fit_counted(hours: Means, order: int, notes: list[str]) -> Counted:
    check_range("--order", order, 1, MAX_ORDER)
    # The paper's 1 m/s; less at a sheltered site, which would otherwise have few states.
    states = speed_states(hours.speed, width=1.0 if hours.valid.std() > 1.5 else 0.5)
    transitions, counts = np.unique(runs_without_gaps(states, order + 1), axis=0, return_counts=True)
    kept = _recurring(transitions, counts) if len(counts) else np.zeros(0, bool)
    used, numbered = np.unique(transitions[kept], return_inverse=True)
    if len(used) < 2:
        if not len(runs_without_gaps(states, 2)):
            raise InputError("it has no two hours in a row, so no transition to count. Use --model site.")
        advice = "Lower --order, or use" if order > 1 else "Use"
        raise InputError(
            f"its wind too seldom comes back to a speed for a chain of order {order}. {advice} --model site."
        )
    if left_out := int(counts[~kept].sum()):
        notes.append(
            f"{left_out} of {counts.sum()} transitions are left out: the record never returns from them."
        )
    rows = np.column_stack([numbered.reshape(-1, order + 1), counts[kept]])
    speeds = np.array([_equal_share_means(hours.speed[states == state]) for state in used])
    chain = Counted(
        order=order, speeds=rounded_matrix(speeds, 3), transitions=tuple(map(tuple, rows.tolist()))
    )
    mean = Wind(Scenario(weather=chain)).read_hourly(0, _SIMULATED_HOURS, ["speed"]).speed.mean()
    if abs(moved := mean / hours.valid.mean() - 1) > _NOTABLE_MOVE:
        notes.append(
            f"The chain's mean of {mean:.1f} m/s is {moved:+.0%} off the record's "
            f"{hours.valid.mean():.1f} m/s: the record is too short or too broken for it. "
            "--model site keeps the mean."
        )
    return chain


def _recurring(transitions: IntArray, counts: IntArray) -> BoolArray:
    """The transitions within the busiest set of histories that all lead to each other.

    A gap or the record's end leaves dead ends, and traps that lead only to themselves. This has neither.
    """
    histories, number = np.unique(
        np.vstack([transitions[:, :-1], transitions[:, 1:]]), axis=0, return_inverse=True
    )
    before, after = number.reshape(2, -1)
    graph = coo_array((counts, (before, after)), shape=(len(histories),) * 2)
    _, component = connected_components(graph, connection="strong")
    inside = component[before] == component[after]
    return inside & (component[before] == np.bincount(component[before], counts * inside).argmax())


def _equal_share_means(speeds: FloatArray) -> FloatArray:
    """A few equally likely speeds with the same mean. The paper's uniform draw runs up to 8% high."""
    return np.repeat(np.sort(speeds), _SPEEDS_PER_STATE).reshape(_SPEEDS_PER_STATE, -1).mean(axis=1)
