"""How wind time goes with the clock."""

import math

from windstream.stream.clock import Clock


class Timeline:
    """Wind seconds since the stream began. Deadlines count from one anchor, so errors never add up."""

    def __init__(self, clock: Clock, speedup: float) -> None:
        self.speedup, self.paused = speedup, False
        self._clock = clock
        self._anchor_wind, self._anchor_clock = 0.0, math.inf

    def begin(self) -> None:
        self._anchor_clock = self._clock.now()

    def present(self) -> float:
        """It stands still before the beginning, in a pause, and in a lossless stream."""
        if self.paused or self.speedup == math.inf:
            return self._anchor_wind
        return self._anchor_wind + max(self._clock.now() - self._anchor_clock, 0) * self.speedup

    def deadline(self, wind_seconds: float) -> float:
        return self._anchor_clock + (wind_seconds - self._anchor_wind) / self.speedup

    def change(self, speedup: float, paused: bool, next_due: float) -> None:
        """From the present on; or from a sample that is overdue, which a slower pace would make stale."""
        self._anchor_wind = min(self.present(), next_due)
        self._anchor_clock = max(self._anchor_clock, self._clock.now())
        self.speedup, self.paused = speedup, paused
