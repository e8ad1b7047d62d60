"""Adjusting random turns until simulated directions turn as the measured ones do, at any one step."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from msgspec import structs
from numpy.lib.stride_tricks import sliding_window_view

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.times import HOUR
from windstream.fitting.calibration import Calibration, Goal, rounded_numbers
from windstream.fitting.statistics.means import Means, rounded_like
from windstream.fitting.statistics.series import group_means, hat_functions
from windstream.fitting.statistics.yaw import direction_persistence
from windstream.wind.direction.turns import Swing, Turns, hourly_turn, speed_change, speed_dip, turbulence

LEAST_TURNS = 300
"""A trait that fewer turns show keeps its typical value."""

MOST_DRIFT = 3.0
"""Degrees an hour."""

_LEAST_DRIFT, _DRIFT_FOR_RETURN = 0.5, 4.0

# A key's change for each unit of error in its trait, and the range that it is kept in.
_KEYS = {
    "spells": (1.2, 0.0, 0.9),
    "bursts": (1.4, 0.0, 1.3),
    "veer": (0.6, -0.15, 0.2),
    "inertia": (0.6, -0.4, 0.65),
    "with_speed_change": (1.4, 0.0, 1.0),
    "with_dips": (1.4, 0.0, 1.5),
    "with_turbulence": (1.4, 0.0, 1.2),
    "with_hourly_turn": (1.4, 0.0, 1.0),
    "quick_return": (-0.8, -1.0, 0.65),
    "slow_return": (-1.2, (_LEAST_DRIFT - MOST_DRIFT) / _DRIFT_FOR_RETURN, 3.0),
}
_LARGEST_ERROR = 0.2
# Of the measured turns. It keeps some randomness where the pulls alone turn the wind too much.
_LEAST_SHARE_OF_SIZE = 0.1
# The shape of the turns is taken in windows of this many, so that no single storm or calm decides it.
_WINDOW = 40
# In m/s. In lighter wind a vane sticks, and no turbine follows it.
_LEAST_SPEED = 3.0

SECTOR_CENTRES = np.arange(0.0, 360, 30)
_PRIOR_HOURS = 20

T = TypeVar("T", bound=Turns)


def turn_sizes(means: Means, lag: int = 1) -> tuple[FloatArray, FloatArray]:
    """The mean speed and the degrees turned, from each row to the one `lag` rows on."""
    return (means.speed[:-lag] + means.speed[lag:]) / 2, np.abs(_turns(means, lag))


class TurnCalibration(Generic[T]):
    """Starts from `typical` turns. `sizes` gives the speed and the size of each turn that counts."""

    def __init__(
        self, typical: T, measured: Means, sizes: Callable[[Means], tuple[FloatArray, FloatArray]]
    ) -> None:
        self._typical, self._measured = typical, measured
        self._sizes = Calibration.of(Goal(sizes, most_scatter=0), measured)
        self._wanted = self._traits(measured)
        # The spells are no key of their own, but the scatter of the size.
        keys = structs.asdict(typical) | {"spells": np.mean(typical.size.scatter or 0)}
        self._values = {key: keys[key] for key in _KEYS if keys.get(key) is not None}
        self.measured_by_sector = size_by_sector(measured, sizes)

    def setting(self) -> T:
        keys = {key: round(float(value), 3) for key, value in self._values.items()}
        if (returned := keys.get("slow_return")) is not None:
            # A direction that must be less persistent than with no return at all has to drift.
            keys |= {
                "slow_return": max(returned, 0.0),
                "drift": round(max(_LEAST_DRIFT, _LEAST_DRIFT - _DRIFT_FOR_RETURN * returned), 3),
            }
        size = self._sizes.setting() if self._sizes else self._typical.size
        least = _LEAST_SHARE_OF_SIZE * self._sizes.measured.mean if self._sizes else 0
        values = rounded_numbers(np.maximum(size.values, least), 2)
        size = structs.replace(size, values=values, scatter=(keys.pop("spells"),) * len(values))
        return structs.replace(self._typical, size=size, **keys)

    def adjust(self, simulated: Means) -> None:
        simulated = rounded_like(simulated, self._measured)
        if self._sizes:
            self._sizes.adjust(simulated)
        delivered = self._traits(simulated)
        for key in self._values.keys() & self._wanted.keys() & delivered.keys():
            gain, lowest, highest = _KEYS[key]
            change = gain * np.clip(self._wanted[key] - delivered[key], -_LARGEST_ERROR, _LARGEST_ERROR)
            self._values[key] = np.clip(self._values[key] + change, lowest, highest)

    def _traits(self, means: Means) -> dict[str, float]:
        """Those that the rows are enough to show, each under the name of the key that steers it."""
        causes = {"with_speed_change": np.pad(speed_change(means.speed), 1, constant_values=np.nan)}
        if not isinstance(self._typical, Swing):
            causes["with_dips"] = np.pad(speed_dip(means.speed), 1, constant_values=np.nan)
            return _shape(means) | _dependence(means, causes) | _drift(means)
        causes["with_hourly_turn"] = _hourly_turns(means)
        if _has_deviations(self._measured) and means.speed_std is not None:
            causes["with_turbulence"] = turbulence(means.speed_std / np.maximum(means.speed, 0.5))
        return _shape(means) | _dependence(means, causes)


def size_by_sector(means: Means, sizes: Callable[[Means], tuple[FloatArray, FloatArray]]) -> FloatArray:
    """At `SECTOR_CENTRES`: the turns' size over the usual size at their speed."""
    assert means.direction is not None
    speed, size = sizes(means)
    start, end = means.direction[: len(speed)], means.direction[-len(speed) :]
    usable = ~np.isnan(size + start + end) & (speed > _LEAST_SPEED)
    if usable.sum() < LEAST_TURNS:
        return np.ones(len(SECTOR_CENTRES))
    weights = hat_functions(start[usable], SECTOR_CENTRES, period=360) + hat_functions(
        end[usable], SECTOR_CENTRES, period=360
    )
    unusual = _excess_at_speed(np.log(size[usable] + 2), speed[usable])
    # A sector with few hours stays near the usual size.
    return np.exp(weights @ unusual / (weights.sum(axis=1) + _PRIOR_HOURS * HOUR / means.step))


def _excess_at_speed(values: FloatArray, speed: FloatArray) -> FloatArray:
    """Each value minus the mean of the values in its 1 m/s bin of speed."""
    bins = speed.astype(np.int64)
    return values - group_means(bins, values, int(bins.max()) + 1)[0][bins]


def _has_deviations(means: Means) -> bool:
    return means.speed_std is not None and bool(np.count_nonzero(means.speed_std > 0) > len(means.valid) / 2)


def _turns(means: Means, lag: int = 1) -> FloatArray:
    assert means.direction is not None
    return turn(means.direction[:-lag], means.direction[lag:])


def _hourly_turns(means: Means) -> FloatArray:
    """For each ten-minute turn: `hourly_turn` of the hours about it, counted from the first row."""
    assert means.direction is not None
    vectors = np.exp(
        1j * np.radians(np.pad(means.direction, (6, 6 + -len(means.speed) % 6), constant_values=np.nan))
    )
    return hourly_turn(np.angle(vectors.reshape(-1, 6).sum(axis=1), deg=True)).repeat(6)[1 : len(means.speed)]


def _shape(means: Means) -> dict[str, float]:
    """The kurtosis, the skew and the correlation of successive turns, in the average window."""
    turns = _turns(means)
    known = ~np.isnan(turns + means.speed[1:])
    if known.sum() < LEAST_TURNS:
        return {}
    windows, speeds = (
        sliding_window_view(each[known], _WINDOW)[:: _WINDOW // 2] for each in (turns, means.speed[1:])
    )
    windows = windows[(speeds.mean(axis=1) > _LEAST_SPEED) & (windows.std(axis=1) > 0)]
    if windows.size < LEAST_TURNS:
        return {}
    scores = (windows - windows.mean(axis=1, keepdims=True)) / windows.std(axis=1, keepdims=True)
    squares = scores**2
    return {
        "bursts": np.log(np.mean(squares**2, axis=1)).mean(),
        "veer": np.tanh(np.mean(squares * scores, axis=1)).mean(),
        "inertia": np.mean(scores[:, 1:] * scores[:, :-1]),
    }


def _dependence(means: Means, causes: dict[str, FloatArray]) -> dict[str, float]:
    """At equal speed: the power of each cause in the size of a turn, and the spells that they leave."""
    speed, sizes = turn_sizes(means)
    # Two degrees more keep the logarithm of the smallest turns from ruling the regression.
    columns = np.log([sizes + 2, *causes.values()])
    usable = ~np.isnan(columns.sum(axis=0)) & (speed > _LEAST_SPEED)
    if usable.sum() < LEAST_TURNS:
        return {}
    size, *others = (_excess_at_speed(each, speed[usable]) for each in columns[:, usable])
    powers = np.linalg.lstsq(np.transpose(others), size)[0]
    rest = size - powers @ others
    lasting = np.mean([np.mean(rest[lag:] * rest[:-lag]) for lag in range(3, 13)])
    return dict(zip(causes, powers, strict=True)) | {"spells": np.sqrt(max(lasting, 0))}


def _drift(means: Means) -> dict[str, float]:
    """The logarithm of one minus the persistence at 6 steps, and at 24."""
    assert means.direction is not None
    if any(np.count_nonzero(~np.isnan(_turns(means, lag))) < LEAST_TURNS for lag in (6, 24)):
        return {}
    early, late = (np.log(1.001 - direction_persistence(means.direction, lag)) for lag in (6, 24))
    return {"quick_return": early, "slow_return": late}
