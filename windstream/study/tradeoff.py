"""What each controller gains and gives up against the one that captures the most energy.

Let x be a controller's results over n seeds, y the reference's, r = mean(x) / mean(y), s the sample standard
deviation, and t Student's 97.5th percentile for n - 1 degrees of freedom. By the delta method, the relative
change is

    (r - 1) ± t × s(x - r y) / (√n × mean(y))
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.study.turbine import Result

CONFIDENCE = 0.95


class Change(NamedTuple):
    """A relative change, and half the width of its confidence interval. What can't be known is NaN."""

    mean: float
    margin: float

    @property
    def within_noise(self) -> bool:
        return bool(self.mean and abs(self.mean) <= self.margin)


@dataclass(frozen=True)
class Tradeoff:
    """The controllers at one site. A controller is known by its index."""

    results: Sequence[Sequence[Result]]
    """As [controller][seed]."""

    def name(self, index: int) -> str:
        return self.results[index][0].name

    def values(self, measure: str) -> FloatArray:
        """As [controller, seed]."""
        return np.array([[getattr(result, measure) for result in each] for each in self.results], float)

    def on_front(self) -> BoolArray:
        return self._on_front

    def front(self) -> list[int]:
        """The Pareto front, from the most energy to the least damage. Of tied controllers, the first."""
        (energy, _), on_front = self._means, np.flatnonzero(self.on_front())
        return on_front[np.unique(-energy[on_front], return_index=True)[1]].tolist()

    def knee(self) -> int | None:
        """The controller that lies furthest above the straight line between the ends of the front."""
        if len(front := self.front()) < 3:
            return None
        energy, damage = ((each[front] - each[front[-1]]) / np.ptp(each[front]) for each in self._means)
        return front[int(np.argmax(energy - damage))] if np.max(energy - damage) > 0 else None

    def changes(self, measure: str) -> list[Change]:
        """The changes of each controller against the first of the front.

        The controllers share their winds, so the seeds are paired, and a windy year cancels. The interval is
        that of a ratio of means, by the delta method.
        """
        values = self.values(measure)
        reference = values[self.front()[0]]
        scale = reference.mean() if reference.mean() > 0 else np.nan
        ratios = values.mean(axis=1) / scale
        return [
            Change(float(ratio - 1), float(margin(each - ratio * reference) / scale))
            for each, ratio in zip(values, ratios, strict=True)
        ]

    @cached_property
    def _on_front(self) -> BoolArray:
        """A report asks many times, and the cost grows with the square of the number of controllers."""
        return pareto_front(*self._means)

    @cached_property
    def _means(self) -> tuple[FloatArray, FloatArray]:
        return self.values("energy_kwh").mean(axis=1), self.values("fatigue_damage").mean(axis=1)


def margin(values: FloatArray) -> float:
    """Half the width of Student's confidence interval for their mean. It is NaN for a single value."""
    if (count := len(values)) < 2:
        return np.nan
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(count))


def pareto_front(energy: FloatArray, damage: FloatArray) -> BoolArray:
    """Which controllers no other beats in one respect while at least equalling them in the other."""
    as_good = (energy[:, None] >= energy) & (damage[:, None] <= damage)
    return np.logical_not((as_good & ~as_good.T).any(axis=0))
