"""Writing one file: its options, what a format's writer is given, and the result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import mean_direction
from windstream.basics.progress import Advance
from windstream.basics.settings.checks import CommaList, names_in
from windstream.basics.times import Time
from windstream.wind.channels import spelled_out
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Columns, Tabulation
from windstream.wind.wind import core_of


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    # The repr of this class is part of the checksums in stored tables of load cases.
    hourly: bool = False
    """Write only the hourly means of the weather model, and compute no turbulence."""
    average: Time | None = None
    """Write the statistics that a logger would record over this interval, such as 10min."""
    channels: CommaList = "speed,direction"
    """The channels to write, such as speed,direction,w,rotor_wind. With --average, also direction_std."""
    truth: bool = False
    """Write the true wind, not the sensor's readings. A .wnd or .bts file always holds the true wind."""
    point: str | None = None
    """Write the wind at the scenario's point of this name. Default: at the first anemometer."""
    heading: float | None = None
    """For .wnd: the direction that the turbine faces. Default: into the wind at the start."""
    format: Literal["bladed", "hawc2"] | None = field(default=None, repr=False)
    """Write the field for this solver. Default: the format that the output's name ends in."""

    @property
    def channel_names(self) -> list[str]:
        """As far as they are known without the scenario, which names a lidar's beams."""
        return spelled_out(names_in(self.channels))

    def channels_of(self, scenario: Scenario) -> list[str]:
        return spelled_out(names_in(self.channels), scenario.lidar)


class RunningMean:
    """The mean of values that come in chunks, without those that are NaN."""

    def __init__(self) -> None:
        self._sum, self._count = 0.0, 0

    def add(self, values: FloatArray) -> None:
        valid = ~np.isnan(values)
        self._sum += float(values.sum(where=valid, dtype=float))
        self._count += int(np.count_nonzero(valid))

    @property
    def mean(self) -> float | None:
        return self._sum / self._count if self._count else None


@dataclass(frozen=True, kw_only=True)
class Export:
    """What a format's writer is given."""

    table: Tabulation
    heading: float | None
    """The direction that the turbine faces, if the user has said."""
    advance: Advance
    """Called with the number of rows that were written."""
    note: Callable[[str], None]
    """Tells the user of a choice that the format made."""
    speeds: RunningMean = field(default_factory=RunningMean)
    """The mean of the speeds that have been written."""
    paths: Sequence[Path] = ()
    """The names of the file, and then of its companions."""
    companions: Sequence[BinaryIO] = ()
    """The further files that the format has."""
    note_field: Callable[[FloatArray], None] = lambda _: None
    """Called with each chunk of a field that was written, without the padding."""

    def chunks(self) -> Iterator[Columns]:
        for chunk in self.table.chunks():
            if "speed" in chunk:
                self.speeds.add(chunk["speed"])
            yield chunk
            self.advance(len(chunk["time"]))

    def heading_or_first_direction(self) -> float:
        """By default the turbine faces the first minute's mean direction, as it is without events."""
        heading, wind = self.heading, self.table.wind
        if heading is None:
            undisturbed = core_of(wind).rescheduled(wind.scenario.replace(event=[]))
            minute = undisturbed.read(self.table.first_sample, math.ceil(60 * wind.scenario.rate))
            heading = mean_direction(minute.direction)
        self.note(f"The turbine faces {heading:.1f} degrees, which is direction 0 in the file.")
        return heading


@dataclass(frozen=True, kw_only=True)
class WrittenFile:
    """What `write` returns. It can stand wherever a path can.

    >>> written = ws.write(ws.Scenario(), "wind.csv", duration="1h")
    >>> written.rows, len(ws.read_record(written).speed)
    (3600, 3600)
    """

    path: Path
    rows: int
    mean_speed: float | None = None
    """The mean of the file's own speeds, in m/s; None if the file has no speeds."""
    hub_mean: float | None = None
    """For a load case, the true wind's mean speed at the hub over the duration, in m/s."""
    hub_sigma: float | None = None
    """For a load case, the standard deviation of that speed, in m/s. The variance divides by n."""
    scenario: Scenario
    """The scenario of the file's wind, with the options in place."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __fspath__(self) -> str:
        return str(self.path)
