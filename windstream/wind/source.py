"""What a wind is read from, whether it is synthesized or replayed."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple, NoReturn

from windstream.basics.arrays import FloatArray
from windstream.wind.series.grid import Grid
from windstream.wind.series.series import Reader
from windstream.wind.site import Site


class Trend(NamedTuple):
    """A channel without its turbulence, and the standard deviations that the turbulence adds."""

    value: FloatArray
    sigma: FloatArray
    """Of the samples."""
    sigma_of_mean: FloatArray
    """Of their mean over some time."""


class ClosedGaps(NamedTuple):
    """How the dates of a record go with wind time, in a replay that skips the record's gaps."""

    end: datetime
    """When the last row that is played ends."""
    seconds_to: Callable[[datetime], Fraction]
    """The wind time of a moment before `end`. A moment in a gap gives that of the next row."""
    moment_at: Callable[[Fraction], datetime]
    """The record's date and time at a wind time. After the last row, time runs on."""


def _nothing(*_: object) -> NoReturn:
    raise NotImplementedError("A source gets its surroundings from with_surroundings.")


@dataclass(frozen=True, kw_only=True)
class Source:
    channels: Mapping[str, Reader]
    hours: Mapping[str, Reader] = dataclasses.field(default_factory=dict)
    mean_speed: Callable[[float], float]
    """The speed without turbulence, at so many seconds from the start."""
    mean_direction: Callable[[float], float]
    hub: Site
    """What the IEC events take their size from."""
    hub_height: float
    """The same height, unless a replay's record has another than its scenario."""
    field: Reader = _nothing
    """It gives arrays of [time, component, y, z]."""
    at_point: Callable[[str], "Source"] = _nothing
    """The wind at another anemometer. Its `mean_speed` and `hub` are still the hub's."""
    trends: Mapping[str, Callable[[Grid, float], Trend]] = dataclasses.field(default_factory=dict)
    """By channel, for means over so many seconds. A search relies on them to bound the samples."""
    held_at: Callable[[float], "Source"] | None = None
    """The wind of the same random numbers and directions, at a steady mean speed. A replay has none."""
    start: datetime
    length: int | None = None
    """In samples; None is endless."""
    closed_gaps: ClosedGaps | None = None
    notes: tuple[str, ...] = ()
    """What the user should know of it."""
