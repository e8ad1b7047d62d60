"""The options that say what to look for."""

from dataclasses import dataclass

from windstream.basics.times import Time


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    above: float | None = None
    """The mean speed is above this many m/s."""
    below: float | None = None
    """The mean speed is below this many m/s."""
    ramp: float | None = None
    """The speed rises by this many m/s or more. A negative number is a fall."""
    turn: float | None = None
    """The direction turns by this many degrees or more, either way."""
    gust: float | None = None
    """The speed stands this many m/s or more above the wind before and after."""
    for_: Time | None = None
    """How long the speed holds, or the ramp, turn or gust takes. Default: 10min; for a gust, 3s."""
    every_sample: bool = False
    """With --above or --below: every sample must be beyond the speed, not just the mean."""
    average: Time | None = None
    """The length of the means before and after a ramp, turn or gust. Default: --for, within 30s to 10min."""
    within: Time | None = None
    """How much wind to search, from --skip on. Default: 1y, or a whole replay."""
    limit: int = 10
    """How many episodes to list."""
