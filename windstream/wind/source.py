"""The interface through which a wind is read.

`Synthesis` and `ReplaySource` implement it. A point, a loop and the events are wrappers around either.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cache, partial
from types import MappingProxyType
from typing import NamedTuple

from windstream.basics.arrays import FloatArray
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.series.series import Series
from windstream.wind.site import Site

MEANS_KEPT = 4
"""How many of the winds that `held_at` gives are kept."""


class Trend(NamedTuple):
    """A channel without its turbulence, and the standard deviations that the turbulence adds."""

    value: FloatArray
    sigma: FloatArray
    """The standard deviation of the samples."""
    sigma_of_mean: FloatArray
    """The standard deviation of their mean over some time."""


class ClosedGaps(NamedTuple):
    """How the dates of a record go with wind time, in a replay that skips the record's gaps."""

    end: datetime
    """When the last row that is played ends."""
    seconds_to: Callable[[datetime], Fraction]
    """The wind time of a moment before `end`. A moment in a gap gives that of the next row."""
    moment_at: Callable[[Fraction], datetime]
    """The record's date and time at a wind time. After the last row, time runs on."""


class Source(ABC):
    """The wind at one position, as a pure function of the sample number.

    At a point, the means and the hourly model are still the hub's. The field is read at the hub only.
    """

    channels: Collection[str]
    """The names that `read` takes."""
    start: datetime
    """The time of sample 0."""
    length: int | None = None
    """The number of samples, or None if the wind is endless."""
    hub: Site
    """The site at the hub's height, from which the IEC events take their size."""
    hub_height: float
    """The hub's height in metres. It is `hub.height`, unless a replay's record gives another height."""
    is_replay = False
    """A replay may have invalid samples, and has no `read_hours`, `trend` or `held_at`."""
    closed_gaps: ClosedGaps | None = None
    notes: tuple[str, ...] = ()
    """What the user should be told about this source."""
    caveats: Mapping[str, Sequence[str]] = MappingProxyType({})
    """By channel, the warnings that matter only to a user who asks for that channel."""

    @abstractmethod
    def read(self, channel: str, start: int, count: int) -> FloatArray:
        """Returns a new array of `count` samples from number `start` on. NaN marks an invalid sample."""

    @abstractmethod
    def read_field(self, start: int, count: int) -> FloatArray:
        """Reads u, v and w at the grid's `positions`, as an array of [time, component, position] in m/s."""

    @abstractmethod
    def mean_speed(self, time: float) -> float:
        """The speed without turbulence in m/s, `time` seconds after the start."""

    @abstractmethod
    def mean_direction(self, time: float) -> float:
        """The direction without turbulence in degrees, `time` seconds after the start."""

    @abstractmethod
    def read_mean_direction(self, start: int, count: int) -> FloatArray:
        """The same direction at `count` samples from number `start` on."""

    @abstractmethod
    def at_point(self, name: str) -> "Source":
        """The same wind at one of the scenario's points."""

    def read_hours(self, channel: str, start: int, count: int) -> FloatArray:
        """Reads the hourly model's "speed" or "direction", from hour number `start` on."""
        raise NotImplementedError

    def trend(self, channel: str, axis: TimeAxis, averaging: float) -> Trend:
        """The trend of "speed" or "direction" without events, for means over `averaging` seconds.

        A search relies on the trend to bound the samples.
        """
        raise NotImplementedError

    def held_at(self, mean: float) -> "Source":
        """The wind of the same random numbers and directions, at a steady mean speed and without events."""
        raise NotImplementedError

    def travel_time(self, point: str, time: float) -> float:
        """The seconds until the air that passes the hub at `time` reaches a farm's point; negative upwind."""
        raise NotImplementedError

    def with_carrier(self, change: Callable[[Curve], Curve]) -> "Source":
        """A farm's synthetic wind, carried to the points at the speed that `change` makes of its own mean."""
        raise NotImplementedError


class Wrapper(Source):
    """A source that passes on whatever it doesn't override. Each wrapper says what it is at a point."""

    def __init__(self, inner: Source) -> None:
        self.inner = inner
        self.channels, self.start, self.length = inner.channels, inner.start, inner.length
        self.hub, self.hub_height = inner.hub, inner.hub_height
        self.is_replay, self.closed_gaps, self.notes = inner.is_replay, inner.closed_gaps, inner.notes
        self.caveats = inner.caveats

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self.inner.read(channel, start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self.inner.read_field(start, count)

    def mean_speed(self, time: float) -> float:
        return self.inner.mean_speed(time)

    def mean_direction(self, time: float) -> float:
        return self.inner.mean_direction(time)

    def read_mean_direction(self, start: int, count: int) -> FloatArray:
        return self.inner.read_mean_direction(start, count)

    def read_hours(self, channel: str, start: int, count: int) -> FloatArray:
        return self.inner.read_hours(channel, start, count)

    def trend(self, channel: str, axis: TimeAxis, averaging: float) -> Trend:
        return self.inner.trend(channel, axis, averaging)

    def held_at(self, mean: float) -> Source:
        return self.inner.held_at(mean)

    def travel_time(self, point: str, time: float) -> float:
        return self.inner.travel_time(point, time)

    def with_carrier(self, change: Callable[[Curve], Curve]) -> Source:
        return self.inner.with_carrier(change)


class Paged(Wrapper):
    """A source that keeps the newest pages of each channel, so that many small reads are cheap."""

    def __init__(self, inner: Source, page_size: int, pages_kept: int) -> None:
        super().__init__(inner)
        self._pages = cache(lambda channel: Series(partial(inner.read, channel), page_size, pages_kept))

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._pages(channel).read(start, count)

    def at_point(self, name: str) -> Source:
        return self.inner.at_point(name)


class Endless(Wrapper):
    """A source that has no end. Invalid samples follow a replay's last sample for ever."""

    def __init__(self, inner: Source) -> None:
        super().__init__(inner)
        self.length = None

    def at_point(self, name: str) -> Source:
        return Endless(self.inner.at_point(name))
