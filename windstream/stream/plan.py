"""Which samples a server sends, and how fast."""

import math
from dataclasses import dataclass

from windstream.core.errors import InputError
from windstream.core.settings import check_range
from windstream.scenario import Scenario
from windstream.stream.messages import FORMAT, UNITS, Message

MAX_BATCH = 100_000


@dataclass(frozen=True, kw_only=True)
class Plan:
    scenario: Scenario
    first: int = 0
    count: int | None = None
    """None is endless."""
    speedup: float = 1.0
    """Wind seconds per wall second. Infinity is lossless: as fast as the slowest reader."""
    batch: int = 1
    follow_clock: bool = False
    """Start at the sample whose wind time is the wall time, in place of `first`."""

    def __post_init__(self) -> None:
        check_range("--batch", self.batch, 1, MAX_BATCH, "samples")
        if not self.lossless:
            check_range('--speedup, unless it is "max",', self.speedup, 1e-6, 1e9)
        if self.follow_clock and (self.speedup != 1 or self.first):
            raise InputError("--follow-clock makes wind time wall time. Leave out --speedup and --skip.")

    @property
    def lossless(self) -> bool:
        return self.speedup == math.inf

    @property
    def samples_per_second(self) -> float:
        """On the wall clock."""
        return self.scenario.rate * self.speedup

    @property
    def kind(self) -> str:
        """The kind of message that carries the samples."""
        return "sample" if self.batch == 1 else "batch"

    @property
    def meta(self) -> Message:
        scenario = self.scenario
        fields = {
            "format": FORMAT,
            "station": scenario.station,
            "rate": scenario.rate,
            "speedup": "max" if self.lossless else self.speedup,
            "batch": self.batch,
            "start": scenario.start.isoformat().replace("+00:00", "Z"),
            "units": UNITS,
            "seed": scenario.seed,
            "digest": scenario.digest,
        }
        return Message("meta", fields)
