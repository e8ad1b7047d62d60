"""The kinds of episode, and which of them the options of `find` ask for.

Each kind measures a window of samples, and bounds that measure without the samples.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from windstream.analysis.episodes.windows import Bounds, Span, Window, running_max, running_mean
from windstream.analysis.options import SearchOptions
from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import MAX_SPEED, check_range
from windstream.basics.times import GUST_SECONDS, TEN_MINUTES, YEAR, Time, exact_seconds, format_duration

# Samples have single precision, and an event of 10 m/s must count as a change of 10 m/s.
_ROUNDING = 1e-4

_RANGES = {
    "above": (0, MAX_SPEED, "m/s"),
    "below": (0, MAX_SPEED, "m/s"),
    "ramp": (-MAX_SPEED, MAX_SPEED, "m/s"),
    "turn": (0, 180, "degrees"),
    "gust": (0, MAX_SPEED, "m/s"),
}
_SHORTEST_USUAL_FLANK = 30
_LONGEST_LIST = 100_000


@dataclass(frozen=True)
class Kind:
    """A window meets the condition if its score is above the `threshold`."""

    channel: ClassVar[str] = "speed"
    unit: ClassVar[str] = "m/s"
    heading: ClassVar[str]
    """The quantity's column in a table."""

    window: Window
    size: float
    """The speed, or the change, that the user asked for."""
    sign: int = 1
    """-1 where lower values are sought."""

    @property
    def threshold(self) -> float:
        return self.sign * self.size - _ROUNDING

    @property
    def quantity(self) -> str:
        """The name of what `measure` gives."""
        return f"size of the {self.heading}"

    def describe(self) -> str:
        raise NotImplementedError

    def condense(self, strides: FloatArray) -> FloatArray:
        """One value for each row of samples."""
        return strides.mean(axis=1)

    def measure(self, values: FloatArray) -> FloatArray:
        """The quantity of each window that the values hold. It is not finite if a sample is invalid."""
        raise NotImplementedError

    def score(self, measures: FloatArray) -> FloatArray:
        return self.sign * measures

    def highest_score(self, bounds: Bounds) -> FloatArray:
        raise NotImplementedError

    def _spans(self) -> tuple[Span, Span, Span]:
        """The flank before, the core, and the flank after."""
        flank, core = self.window.seconds(self.window.flank), self.window.seconds(self.window.core)
        return Span(0, flank), Span(flank, core), Span(flank + core, flank)

    def _flank_means(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Before and after the core. They are NaN if the window has a gap anywhere."""
        means, apart = running_mean(values, self.window.flank), self.window.flank + self.window.core
        before, after = means[:-apart], means[apart:]
        if np.isnan(values).any():
            before = np.where(np.isnan(running_mean(values, self.window.size)), np.nan, before)
        return before, after

    def _lengths(self) -> tuple[str, str]:
        flank, core, _ = self._spans()
        return format_duration(core.seconds), format_duration(flank.seconds)


class Level(Kind):
    """The mean speed of the window is above or below a speed."""

    heading = "level"

    @property
    def threshold(self) -> float:
        return self.sign * self.size

    @property
    def quantity(self) -> str:
        return f"{'highest' if self.sign > 0 else 'lowest'} mean over {self._lengths()[0]}"

    def describe(self) -> str:
        return f"The mean speed over {self._lengths()[0]} is {self._beyond()}"

    def measure(self, values: FloatArray) -> FloatArray:
        return running_mean(values, self.window.core)

    def highest_score(self, bounds: Bounds) -> FloatArray:
        slow, reach = bounds.of_mean(self._spans()[1], self.sign)
        return slow + reach

    def _beyond(self) -> str:
        return f"{'above' if self.sign > 0 else 'below'} {self.size:g} m/s"


class HeldLevel(Level):
    """Every sample of the window is above or below a speed. Then so is the mean, whose bound serves."""

    @property
    def quantity(self) -> str:
        return f"speed held for {self._lengths()[0]}"

    def describe(self) -> str:
        return f"Every sample is {self._beyond()} for {self._lengths()[0]}"

    def condense(self, strides: FloatArray) -> FloatArray:
        return strides.min(axis=1) if self.sign > 0 else strides.max(axis=1)

    def measure(self, values: FloatArray) -> FloatArray:
        return -self.sign * running_max(-self.sign * values, self.window.core)


class Ramp(Kind):
    """The mean speed after the core, less the mean speed before it."""

    heading = "ramp"

    def describe(self) -> str:
        core, flank = self._lengths()
        change = f"{'rises' if self.sign > 0 else 'falls'} by {abs(self.size):g} m/s or more"
        return f"The speed {change} in {core}, between means over {flank}"

    def measure(self, values: FloatArray) -> FloatArray:
        before, after = self._flank_means(values)
        return after - before

    def highest_score(self, bounds: Bounds) -> FloatArray:
        before, _, after = self._spans()
        (start, start_reach), (end, end_reach) = (
            bounds.of_mean(before, -self.sign),
            bounds.of_mean(after, self.sign),
        )
        return start + end + np.hypot(start_reach, end_reach)


class Turn(Kind):
    """The angle from the mean direction before the core to the mean direction after it, clockwise."""

    channel = "direction"
    unit = "degrees"
    heading = "turn"

    def describe(self) -> str:
        core, flank = self._lengths()
        return f"The direction turns by {self.size:g} degrees or more in {core}, between means over {flank}"

    def condense(self, strides: FloatArray) -> FloatArray:
        east, north = to_vector(strides)
        return from_vector(east.mean(axis=1), north.mean(axis=1))

    def measure(self, values: FloatArray) -> FloatArray:
        east, north = map(self._flank_means, to_vector(values))
        before, after = map(from_vector, east, north)
        return turn(before, after)

    def score(self, measures: FloatArray) -> FloatArray:
        return np.abs(measures)

    def highest_score(self, bounds: Bounds) -> FloatArray:
        whole = Span(0, self.window.seconds(self.window.size))
        slow, reach = bounds.of_range(whole, averaging=self._spans()[0].seconds)
        return slow + np.hypot(reach, reach)


class Gust(Kind):
    """The mean speed of the core, less the higher of the mean speeds before and after it."""

    heading = "gust"

    def describe(self) -> str:
        core, flank = self._lengths()
        return (
            f"The mean speed over {core} is {self.size:g} m/s or more above "
            f"the means over the {flank} before and after"
        )

    def measure(self, values: FloatArray) -> FloatArray:
        core = running_mean(values[self.window.flank : -self.window.flank], self.window.core)
        return core - np.maximum(*self._flank_means(values))

    def highest_score(self, bounds: Bounds) -> FloatArray:
        before, core, _ = self._spans()
        (base, base_reach), (peak, peak_reach) = bounds.of_mean(before, -1), bounds.of_mean(core, 1)
        return base + peak + np.hypot(base_reach, peak_reach)


_CHANGES: dict[str, type[Kind]] = {"ramp": Ramp, "turn": Turn, "gust": Gust}


class Question:
    """The options, checked. That needs no wind, so a bad option is refused before any file is read."""

    def __init__(self, options: SearchOptions) -> None:
        self.name, self._size = _condition(options)
        self._every_sample = options.every_sample
        usual = GUST_SECONDS if self.name == "gust" else TEN_MINUTES
        self._core = _length(options.for_, "--for", usual)
        self._flank = Fraction()
        if self.name in _CHANGES:
            if options.every_sample:
                raise InputError("--every-sample belongs to --above and --below. Leave it out.")
            usual_flank = min(max(self._core, Fraction(_SHORTEST_USUAL_FLANK)), Fraction(TEN_MINUTES))
            self._flank = _length(options.average, "--average", usual_flank)
        elif options.average is not None:
            raise InputError(f"--{self.name} takes its mean over --for. Leave out --average.")
        check_range("--limit", options.limit, 1, _LONGEST_LIST)

    def kind(self, rate: Fraction) -> Kind:
        window = Window.of(self._core, self._flank, rate)
        kind = _CHANGES.get(self.name, HeldLevel if self._every_sample else Level)
        return kind(window, self._size, sign=-1 if self.name == "below" or self._size < 0 else 1)


def _condition(options: SearchOptions) -> tuple[str, float]:
    given = {name: size for name in _RANGES if (size := getattr(options, name)) is not None}
    if not given:
        raise InputError(
            "say what to find with --above, --below, --ramp, --turn or --gust, "
            "such as --above 25 --for 10min."
        )
    if len(given) > 1:
        flags = " and ".join(f"--{name}" for name in given)
        raise InputError(f"{flags} are different searches. Pass one at a time.")
    ((name, size),) = given.items()
    check_range(f"--{name}", size, *_RANGES[name])
    if name in _CHANGES and size == 0:
        raise InputError(f"--{name} is the size of a change, so it can't be 0.")
    return name, size


def _length(given: Time | None, flag: str, usual: Fraction | int) -> Fraction:
    length = Fraction(usual) if given is None else exact_seconds(given, flag)
    if not 0 < length <= YEAR:
        raise InputError(f"{flag} must be more than 0 and at most 1y, not {given}.")
    return length
