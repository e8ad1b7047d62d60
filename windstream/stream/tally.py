"""How well a server has kept time."""

from bisect import bisect_left
from dataclasses import dataclass, field

LATE = 0.02
"""Seconds past its deadline at which a sample counts as late."""
LATENESS_BOUNDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, LATE, 0.1, 0.5)


@dataclass
class Tally:
    """Counts of samples, but for `underruns`: the times that a due sample was not yet synthesized."""

    sent: int = 0
    late: int = 0
    skipped: int = 0
    underruns: int = 0
    lateness: float = 0.0
    """Of the newest sample, in seconds."""
    lateness_sum: float = 0.0
    lateness_counts: list[int] = field(default_factory=lambda: [0] * (len(LATENESS_BOUNDS) + 1))

    def note_lateness(self, seconds: float, samples: int) -> None:
        self.lateness = seconds
        self.lateness_sum += seconds * samples
        self.lateness_counts[bisect_left(LATENESS_BOUNDS, seconds)] += samples
        self.late += samples * (seconds > LATE)
