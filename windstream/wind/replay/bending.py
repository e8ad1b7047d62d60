"""Giving a series an exact mean, deviation, maximum and minimum, with a smooth and rising map.

The series is scaled to [0, 1] and mapped by expit(a·logit(u) + b). That leaves 0 and 1 where they are,
and a and b set the deviation and the mean. Rescaling and clipping would lay samples flat on the bounds.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import logit

from windstream.basics.arrays import FloatArray
from windstream.wind.replay.rows import Rows

_MOST_STEPS = 40
_EPSILON = 1e-7


class Bend(NamedTuple):
    """The map of each row: the series' range, the logit's centre, log a and b; and its result, in [0, 1]."""

    low: FloatArray
    span: FloatArray
    centre: FloatArray
    log_a: FloatArray
    b: FloatArray
    mapped: FloatArray

    @classmethod
    def solve(cls, series: FloatArray, rows: Rows, tolerance: float, guess: Self | None = None) -> Self:
        """Newton's method, on residuals that are close to linear. A row out of reach ends up nearest."""
        count = series.shape[1]
        low, span = series.min(axis=1), np.maximum(np.ptp(series, axis=1), _EPSILON)
        unit = ((series - low[:, None]) / span[:, None]).clip(_EPSILON, 1 - _EPSILON)
        logits = np.log(unit / (1 - unit))
        width = np.maximum(rows.high - rows.low, _EPSILON)
        mean = np.clip((rows.mean - rows.low) / width, 1.05 / count, 1 - 1.05 / count)
        # The share of the largest possible variance. The two extremes alone make up the least.
        least = 1.02 * (mean**2 + (1 - mean) ** 2) / count
        fullness = (np.maximum((rows.std / width) ** 2, least) / (mean * (1 - mean))).clip(max=0.995)
        # About the logit that a share `mean` of the samples exceed, b stays small however large a is.
        rank = np.minimum((count * (1 - mean)).astype(int), count - 2).clip(1)
        centre = np.sort(logits, axis=1)[np.arange(len(series)), rank]
        logits -= centre[:, None]
        log_a, b = (
            (np.zeros(len(series)), logit(mean) / 2)
            if guess is None
            else (guess.log_a.copy(), guess.b.copy())
        )
        if guess is not None:
            b += np.clip(np.exp(log_a) * (centre - guess.centre), -1, 1)

        is_extreme, is_top = (unit <= _EPSILON) | (unit >= 1 - _EPSILON), unit > 0.5
        mapped, active = np.empty_like(series), np.arange(len(series))
        for step in range(_MOST_STEPS + 3):
            stretched = np.exp(log_a[active, None]).astype(np.float32) * logits[active]
            values = 0.5 + 0.5 * np.tanh((stretched + b[active, None].astype(np.float32)) / 2)
            np.copyto(values, is_top[active], where=is_extreme[active])
            mapped[active] = values
            # The last steps give up on the deviation, so that at least the mean is met.
            residual, change = _newton_step(
                values, stretched, mean[active], fullness[active], step >= _MOST_STEPS - 5
            )
            unmet = residual > tolerance
            if not len(active := active[unmet]):
                break
            log_a[active] = np.clip(log_a[active] + change[0][unmet], -7, 7)
            b[active] += change[1][unmet]
        return cls(low, span, centre, log_a, b, mapped)

    def inverse(self, mapped: FloatArray) -> FloatArray:
        """The series' value that each row's map takes to `mapped`."""
        logits = (logit(mapped.clip(_EPSILON, 1 - _EPSILON)) - self.b) / np.exp(self.log_a) + self.centre
        return self.low + self.span * (0.5 + 0.5 * np.tanh(logits / 2))


def _newton_step(
    values: FloatArray, stretched: FloatArray, mean: FloatArray, fullness: FloatArray, mean_only: bool
) -> tuple[FloatArray, tuple[FloatArray, FloatArray]]:
    """How far each row is from its goal, and the changes to log a and b."""
    slope = values * (1 - values)

    def average(*factors: FloatArray) -> FloatArray:
        return np.einsum(f"{','.join(['ij'] * len(factors))}->i", *factors).astype(float) / values.shape[1]

    m = values.mean(axis=1, dtype=float)
    room = m * (1 - m)
    # The variance is room − mean(slope), so its share of the room is 1 − slack.
    slack = np.clip(average(slope) / room, _EPSILON, 1 - _EPSILON)
    curve = slope * (1 - 2 * values)
    mean_by_a, mean_by_b = average(slope, stretched) / room, slack
    full_by_a, full_by_b = (
        (slack * (1 - 2 * m) * by_mean - by_slope / room) / (slack * (1 - slack))
        for by_mean, by_slope in ((mean_by_a, average(curve, stretched)), (mean_by_b, average(curve)))
    )
    mean_error, full_error = logit(mean) - logit(m), logit(fullness) + logit(slack)
    if mean_only:
        return np.abs(mean_error), (np.zeros_like(m), np.clip(mean_error / mean_by_b, -1, 1))
    along = np.maximum(full_by_a - full_by_b * mean_by_a / mean_by_b, 0.05)
    a_change = np.clip((full_error - full_by_b * mean_error / mean_by_b) / along, -0.7, 0.7)
    b_change = np.clip((mean_error - mean_by_a * a_change) / mean_by_b, -1.5, 1.5)
    return np.maximum(np.abs(mean_error), np.abs(full_error)), (a_change, b_change)
