"""The settings of a replay. A scenario file has them under `[weather]`, with `model = "replay"`."""

from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec
from msgspec.structs import force_setattr

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import in_utc

Strategy = Literal["exact", "asymmetric", "symmetric"]
Gaps = Literal["invalid", "skip", "fill"]

TYPICAL_INTERMITTENCY = 0.09
"""The intermittency that gives three sonic records' rows about the kurtosis of their changes over 1 s."""


class Replay(Settings, frozen=True, kw_only=True, tag_field="model", tag="replay"):
    """`start` and `end` choose a part of the record. `reading` holds the options that read the file.

    `intermittency` gives bursts to the turbulence that the exact strategy puts within a logger's rows, and
    with `ramps` that strategy spends a row's variance on a steep rise or fall that its neighbours show. With
    `direction_spread`, each row has its logged standard deviation of direction. With `measured_veer`, the
    direction turns with height as it did between the record's vanes.
    """

    file: str | tuple[str, ...] = ()
    strategy: Strategy = "exact"
    start: datetime | None = None
    end: datetime | None = None
    loop: bool = False
    gaps: Gaps = "invalid"
    intermittency: float | None = None
    ramps: bool | None = None
    direction_spread: bool | None = None
    measured_veer: bool | None = None
    reading: ReadOptions = msgspec.field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        if not self.file:
            raise InputError('a replay needs its record: file = "mast.csv".')
        if self.intermittency is not None:
            check_range("intermittency", self.intermittency, 0, 0.3)
        force_setattr(self, "start", self.start and in_utc(self.start))
        force_setattr(self, "end", self.end and in_utc(self.end))
        if self.start and self.end and self.end <= self.start:
            raise InputError("the end of a replay must come after its start.")

    @property
    def paths(self) -> list[Path]:
        return [Path(name) for name in ([self.file] if isinstance(self.file, str) else self.file)]

    def describe(self) -> str:
        return f"replay of {', '.join(path.name for path in self.paths)}{', in a loop' * self.loop}"
