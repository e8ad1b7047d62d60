"""The built-in rules, which decide from an average of the measured speed when the turbine runs.

Their timers and latches work out a long series at its few changes, and not sample by sample. Each remembers
where it left off, so the result doesn't depend on how the series is cut up.
"""

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, IntArray
from windstream.basics.settings.checks import MAX_SPEED, Settings, check_range
from windstream.basics.times import Time, seconds

# Speeds are counted in mm/s. Sums of whole numbers are exact, wherever the wind is cut into chunks.
_STEPS = 1000
_LONGEST_WINDOW = 86_400


class RuleModel(Settings, frozen=True, kw_only=True, tag_field="kind"):
    """Speeds are in m/s. A hold is how long a condition must last before it is acted on."""

    window: Time = 600.0
    cut_in: float = 4.0
    cut_in_hysteresis: float = 1.0
    start_hold: Time = 0.0
    low_wind_hold: Time = 0.0
    cut_out: float = 25.0
    cut_out_hysteresis: float = 3.0
    high_wind_hold: Time = 0.0
    restart_hold: Time = 0.0
    sensor_timeout: Time = 10.0

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if name.endswith(("window", "hold", "timeout")):
                check_range(name, seconds(getattr(self, name), name), 0, _LONGEST_WINDOW, "seconds")
            else:
                check_range(name, getattr(self, name), 0, MAX_SPEED, "m/s")
        check_range(
            "cut_out, less its hysteresis,", self.cut_out - self.cut_out_hysteresis, self.cut_in, MAX_SPEED
        )


class BlockAverage(RuleModel, frozen=True, kw_only=True, tag="block-average"):
    """Decides once for each window, at its end, from the mean speed of that window."""


class MovingAverage(RuleModel, frozen=True, kw_only=True, tag="moving-average"):
    """Decides at every sample, from the mean speed of the last window."""


class GustTrip(RuleModel, frozen=True, kw_only=True, tag="gust-trip"):
    """A moving average, and a stop at once if the mean over `gust_window` passes `gust`."""

    gust: float = 30.0
    gust_window: Time = 3.0
    restart_hold: Time = 600.0


Rule = BlockAverage | MovingAverage | GustTrip


class RuleController:
    def __init__(self, rule: Rule, rate: float) -> None:
        def samples(time: Time) -> int:
            return round(seconds(time) * rate)

        self._rule = rule
        self._average = _Average(samples(rule.window), in_blocks=isinstance(rule, BlockAverage))
        self._gust = (
            _Average(samples(rule.gust_window), in_blocks=False) if isinstance(rule, GustTrip) else None
        )
        self._enough = Latch(samples(rule.start_hold), samples(rule.low_wind_hold))
        self._too_much = Latch(samples(rule.high_wind_hold), samples(rule.restart_hold))
        self._tripped = Latch(0, samples(rule.restart_hold))
        self._blind = Latch(samples(rule.sensor_timeout), 0)
        self._last_reading = 0.0

    def decide(self, seq: IntArray, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        rule, invalid = self._rule, np.isnan(speed)
        if invalid.any():
            newest_valid = np.maximum.accumulate(np.where(invalid, 0, np.arange(1, len(speed) + 1)))
            speed = np.append(self._last_reading, speed)[newest_valid]
        self._last_reading = speed[-1]
        steps = (speed * _STEPS + 0.5).astype(np.int32)
        total = self._average.totals(steps)

        def level(limit: float, average: _Average = self._average) -> int:
            return round(limit * _STEPS) * average.width

        calmed = total <= level(rule.cut_out - rule.cut_out_hysteresis)
        run = self._enough.follow(
            total >= level(rule.cut_in), total < level(rule.cut_in - rule.cut_in_hysteresis)
        )
        run &= ~self._too_much.follow(total > level(rule.cut_out), calmed)
        if self._gust and isinstance(rule, GustTrip):
            gusting = self._gust.totals(steps) > level(rule.gust, self._gust)
            run &= ~self._tripped.follow(gusting, calmed & ~gusting)
        return run & ~self._blind.follow(invalid, ~invalid)


class _Average:
    """The sum over a window. Before the first sample the wind is taken to have been as it is then."""

    def __init__(self, width: int, in_blocks: bool) -> None:
        self.width, self._in_blocks = max(1, width), in_blocks
        self._history: IntArray | None = None
        self._seen = self._held = 0

    def totals(self, steps: IntArray) -> IntArray:
        if self._history is None:
            self._history, self._held = np.full(self.width, steps[0]), int(steps[0]) * self.width
        joined = np.concatenate([self._history, steps])
        self._history, running = joined[-self.width :].copy(), joined.cumsum(dtype=np.int64)
        if not self._in_blocks:
            return running[self.width :] - running[: -self.width]
        ends = np.arange(self.width - 1 - self._seen % self.width, len(steps), self.width)
        totals = np.append(self._held, running[ends + self.width] - running[ends])
        self._seen, self._held = self._seen + len(steps), int(totals[-1])
        return np.repeat(totals, np.diff(ends, prepend=0, append=len(steps)))


class Timer:
    """Fires once a condition has held for `hold` samples beyond its first."""

    def __init__(self, hold: int = 0) -> None:
        self._hold, self._held = hold, 0

    def firings(self, condition: BoolArray) -> IntArray:
        padded = np.concatenate([[False], condition, [False]])
        edges = np.flatnonzero(padded[1:] != padded[:-1])
        begins, ends = edges[::2].copy(), edges[1::2]
        if condition[0]:
            begins[0] -= self._held
        self._held = int(len(condition) - begins[-1]) if condition[-1] else 0
        due = begins + self._hold
        return due[(due >= 0) & (due < ends)]


class Latch:
    """Set by one timer and reset by another. At a tie it is reset."""

    def __init__(self, set_hold: int = 0, reset_hold: int = 0) -> None:
        self._set, self._reset = Timer(set_hold), Timer(reset_hold)
        self._state = False

    def follow(self, set_when: BoolArray, reset_when: BoolArray) -> BoolArray:
        sets, resets = self._set.firings(set_when), self._reset.firings(reset_when)
        order = np.argsort(times := np.concatenate([sets, resets]), kind="stable")
        states = np.append(self._state, order < len(sets))
        self._state = bool(states[-1])
        return np.repeat(states, np.diff(times[order], prepend=0, append=len(set_when)))
