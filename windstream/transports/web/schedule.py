"""A wind's events and faults as one station meets them, whether injected or from the scenario."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from windstream.basics.times import sample_at, seconds
from windstream.wind.wind import Wind, core_of

# The page lists so many entries of each state: those nearest to the present.
_MOST_PENDING, _MOST_ACTIVE, _MOST_OVER = 10, 20, 5


class Entry(NamedTuple):
    """The times are in seconds of wind. A fault that lasts or recurs for good has an infinite `end`."""

    t: float
    end: float
    kind: str
    is_fault: bool = False
    recurs: bool = False
    station: str | None = None
    """The station that a fault strikes. An event reaches all the stations of its wind."""


class Schedule:
    """Finding when an event reaches the `point` may compute wind, so make a schedule in a worker thread."""

    def __init__(self, wind: Wind, point: str | None) -> None:
        self.wind, self.point = wind, point
        self.entries = sorted([*self._events(), *self._faults()], key=lambda entry: entry.t)

    def around(self, now: float) -> list[dict[str, Any]]:
        """The entries for the page's list: those to come, then those under way, then those that are over."""
        count = bisect.bisect_right(self.entries, now, key=lambda entry: entry.t)
        begun = self.entries[:count][::-1]
        listed: dict[str, Iterable[Entry]] = {
            "pending": self.entries[count : count + _MOST_PENDING],
            "active": itertools.islice((each for each in begun if now < each.end), _MOST_ACTIVE),
            "over": itertools.islice((each for each in begun if each.end <= now), _MOST_OVER),
        }
        return [entry._asdict() | {"state": state} for state, entries in listed.items() for entry in entries]

    def _events(self) -> Iterator[Entry]:
        for event in self.wind.scenario.event:
            at = seconds(event.at)
            at += 0 if self.point is None else core_of(self.wind).arrival_delay(self.point, at)
            end = at + event.seconds if event.seconds < math.inf else at
            yield Entry(at, end, str(event.__struct_config__.tag))

    def _faults(self) -> Iterator[Entry]:
        name, rate = self.wind.scenario.station, self.wind.scenario.rate
        for fault in self.wind.scenario.fault:
            at, recurs = seconds(fault.at), fault.every is not None
            if (end := fault.end(rate)) <= sample_at(at, rate):
                continue  # It was cleared before it began.
            station = name if fault.point is None else f"{name}.{fault.point}"
            yield Entry(at, end / rate, str(fault.__struct_config__.tag), True, recurs, station)
