"""Random turns of the wind: large in light or changing wind, in spells, and now and then abrupt."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.by_speed import BySpeed
from windstream.wind.series.noise import random_stream, raw_normal, red_noise
from windstream.wind.series.series import Reader, Series

# Steps that a restless or a quiet spell lasts.
_SPELL_MEMORY = 10.0
# The steps over which inertia carries a turn on.
_AGES = np.arange(24)
# In m/s. A steady speed doesn't mean a steady direction.
_LEAST_CHANGE = 0.2


def speed_change(speeds: FloatArray) -> FloatArray:
    """In m/s: how much the speed changes about each step, other than the first and the last."""
    return _LEAST_CHANGE + np.sqrt(np.convolve(np.diff(speeds) ** 2, [0.25, 0.5, 0.25], "valid"))


def speed_dip(speeds: FloatArray) -> FloatArray:
    """For the steps of `speed_change`: 1, or more where the speed lies below the speeds on either side."""
    return 1 + np.convolve(speeds, [0.5, -0.5, -0.5, 0.5], "valid").clip(0) / _LEAST_CHANGE


def filtered(values: Reader, response: FloatArray) -> Reader:
    """The values through a causal filter, scaled so that white noise keeps its variance."""
    history, unit_response = len(response) - 1, response / np.linalg.norm(response)
    return lambda first, count: np.convolve(values(first - history, count + history), unit_response, "valid")


class Turns(Settings, frozen=True, kw_only=True):
    """turn = size · (change of speed)^with_speed_change · dip^with_dips · inertia[burst · normal].

    Turns are in degrees. The speed dips when the wind vector passes close to zero, so the wind turns fast.
    The scatter of `size` comes in spells. A burst is lognormal and new at each step, and `bursts` is the
    standard deviation of its logarithm. `inertia` is the double pole of a filter.
    """

    size: BySpeed
    with_speed_change: float = 0.0
    with_dips: float | None = None
    bursts: float = 0.0
    inertia: float = 0.0

    def __post_init__(self) -> None:
        check_range("with_speed_change", self.with_speed_change, 0, 2)
        check_range("with_dips", self.with_dips or 0, 0, 2)
        check_range("bursts", self.bursts, 0, 2)
        check_range("inertia", self.inertia, -0.7, 0.7)

    def draw(self, seed: int, purpose: str, speeds: Reader, veer: float = 0.0) -> tuple[Reader, Reader]:
        """The clockwise turn that leads to each step, and the size that its spell and burst give it.

        With `veer`, the normal numbers have that mean, so abrupt turns are more often clockwise.
        """
        normal, bursts = _white_noise(seed, purpose), _white_noise(seed, f"{purpose} bursts")
        spells = slow_noise(seed, f"{purpose} spells")

        def size(first: int, count: int) -> FloatArray:
            speed = speeds(first - 2, count + 3).astype(float)
            usual = self.size.at((speed[1:-2] + speed[2:-1]) / 2, spells.read(first, count))
            usual *= speed_change(speed) ** self.with_speed_change
            return usual * speed_dip(speed) ** self.with_dips if self.with_dips else usual

        def burst(first: int, count: int) -> FloatArray:
            return np.exp(self.bursts * bursts.read(first, count) - self.bursts**2 / 2)

        impulses = filtered(
            lambda *steps: burst(*steps) * (normal.read(*steps) + veer),
            (_AGES + 1) * self.inertia**_AGES,
        )
        return lambda *steps: size(*steps) * impulses(*steps), lambda *steps: size(*steps) * burst(*steps)


def slow_noise(seed: int, purpose: str) -> Series:
    """Standard normal numbers that stay alike for a spell."""
    return red_noise(seed, purpose, _SPELL_MEMORY, raw_normal)


def _white_noise(seed: int, purpose: str) -> Series:
    return Series(lambda first, count: raw_normal(random_stream(seed, purpose, first), count))
