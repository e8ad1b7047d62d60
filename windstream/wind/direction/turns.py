"""Random turns of the wind: large in light or changing wind, in spells, and now and then abrupt.

`Turns` draws them. `Swing` uses them for the ten-minute steps from one hourly direction to the next, so that
every hour keeps its mean.
"""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import at_directions, turn
from windstream.basics.settings.checks import Numbers, Settings, check_numbers, check_range
from windstream.basics.times import STEPS_PER_HOUR, TEN_MINUTES
from windstream.wind.series.curves import MARGIN, BySpeed, Curve, Parabolas, TimeAxis
from windstream.wind.series.noise import random_stream, raw_normal, red_noise
from windstream.wind.series.series import Reader, Series

# Steps that a restless or a quiet spell lasts.
_SPELL_MEMORY = 10.0
# The steps over which inertia carries a turn on.
_AGES = np.arange(24)
# In m/s. A steady speed doesn't mean a steady direction.
_LEAST_CHANGE = 0.2
# In m/s. A rise that is much larger has the whole effect of `with_rises`.
_USUAL_RISE = 1.0

# How much of each ten-minute turn is in its own hour's mean. The rest shows only in the next hour's.
_OWN_SHARE = 1 - np.arange(STEPS_PER_HOUR) / STEPS_PER_HOUR
# Hours on either side of a page. What lies further off has no effect on it that a float could hold.
_REACH = 48
# The turbulence intensity and the hourly turn, in degrees, at which `size` holds as it is stated.
_USUAL_INTENSITY, _USUAL_TURN = 0.12, 10.0
_LEAST_INTENSITY, _LEAST_TURN, _LEAST_SIZE = 0.02, 2.0, 0.01


def speed_change(speeds: FloatArray) -> FloatArray:
    """How much the speed changes about each step but the first and the last, in m/s."""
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


def hourly_turn(directions: FloatArray) -> FloatArray:
    """How far the wind turns into and out of each hour but the first and the last, relative to the usual."""
    turned = np.abs(turn(directions[:-1], directions[1:]))
    return (_LEAST_TURN + (turned[:-1] + turned[1:]) / 2) / _USUAL_TURN


def turbulence(intensity: FloatArray) -> FloatArray:
    """The intensity about each step from one value to the next, relative to the usual."""
    return np.maximum((intensity[:-1] + intensity[1:]) / 2, _LEAST_INTENSITY) / _USUAL_INTENSITY


def through_means(means: FloatArray, turns: FloatArray, variances: FloatArray) -> FloatArray:
    """A random walk with these ten-minute `turns`, conditioned on its hourly `means`. A row is an hour.

    What the turns lack is shared out in proportion to their `variances` (kriging), so a large hourly turn
    comes abruptly, at the most restless moment.
    """
    from scipy.linalg import solveh_banded

    own, late = _OWN_SHARE, 1 - _OWN_SHARE
    lacking = np.diff(means) - turns[:-1] @ late - turns[1:] @ own
    covariance = [variances[:-1] @ (own * late), variances[:-1] @ late**2 + variances[1:] @ own**2]
    weights = np.pad(solveh_banded(covariance, lacking), 1)[:, None]
    path = np.cumsum(turns + variances * (weights[:-1] * own + weights[1:] * late), axis=1)
    return path + (means - path.mean(axis=1))[:, None]


class Swing(Turns, frozen=True, kw_only=True):
    """The turns of ten-minute steps. Their size also grows with the turbulence and with the hourly turn.

    With a positive `with_rises` the wind turns clockwise as its speed rises, as at a front in the north.
    """

    with_turbulence: float = 0.0
    with_hourly_turn: float = 0.0
    with_rises: float | None = None
    by_sector: Numbers | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("with_turbulence", self.with_turbulence, 0, 2)
        check_range("with_hourly_turn", self.with_hourly_turn, 0, 2)
        check_range("with_rises", self.with_rises or 0, -2, 2)
        if self.by_sector is not None:
            check_numbers("by_sector", self.by_sector, 0, 10, count=range(2, 73))

    def mean_direction(self, seed: int, hourly: Series, mean_speed: Curve, intensity: Curve) -> Curve:
        ten_minute_means = self._ten_minute_means(seed, hourly, mean_speed, intensity)

        def curve(axis: TimeAxis) -> FloatArray:
            steps = axis.intervals(TEN_MINUTES)
            means = ten_minute_means.read(steps.first - MARGIN, len(steps.sizes) + 2 * MARGIN)
            return Parabolas.through(np.unwrap(means, period=360), non_negative=False).on(steps)

        return curve

    def _ten_minute_means(self, seed: int, hourly: Series, mean_speed: Curve, intensity: Curve) -> Series:
        def speeds(first: int, count: int) -> FloatArray:
            return mean_speed(TimeAxis(first, count, 1 / TEN_MINUTES))

        turns, sizes = self.draw(seed, "direction swing", speeds)

        def compute(first: int, count: int) -> FloatArray:
            first_hour, hours = first // STEPS_PER_HOUR - _REACH, count // STEPS_PER_HOUR + 2 * _REACH
            first, count = first_hour * STEPS_PER_HOUR, hours * STEPS_PER_HOUR
            directions = hourly.read(first_hour - 1, hours + 2)
            factor = (
                turbulence(intensity(TimeAxis(first - 1, count + 1, 1 / TEN_MINUTES))) ** self.with_turbulence
            )
            factor = (
                factor.reshape(hours, STEPS_PER_HOUR)
                * hourly_turn(directions)[:, None] ** self.with_hourly_turn
            )
            if self.by_sector:
                factor *= at_directions(self.by_sector, directions[1:-1])[:, None]
            turned, size = (
                factor * read(first, count).reshape(hours, STEPS_PER_HOUR) for read in (turns, sizes)
            )
            if self.with_rises:
                rises = np.tanh(np.diff(speeds(first - 1, count + 1)) / _USUAL_RISE)
                turned += self.with_rises * size * rises.reshape(hours, STEPS_PER_HOUR)
            means = through_means(np.unwrap(directions[1:-1], period=360), turned, size**2 + _LEAST_SIZE**2)
            return means[_REACH:-_REACH].ravel() % 360

        return Series(compute, page_size=1024 * STEPS_PER_HOUR)
