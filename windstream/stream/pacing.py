"""Keeping time: the machine's clock, how wind time goes with that clock, and how late the samples were."""

import asyncio
import contextlib
import ctypes
import math
import os
import sys
import time
import weakref
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

LATE = 0.02
"""Seconds past its deadline at which a sample counts as late."""
LATENESS_BOUNDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, LATE, 0.1, 0.5)


class Clock:
    """The machine's clocks. Tests give the server one that they move themselves."""

    def now(self) -> float:
        """Monotonic seconds, for deadlines."""
        return time.monotonic()

    def wall(self) -> float:
        """Unix time."""
        return time.time()

    async def sleep_until(self, deadline: float) -> None:
        """Return at `deadline` or later, never earlier, and always let other tasks run first."""
        await asyncio.sleep(deadline - self.now())
        # Event loops may wake up to a clock tick early.
        while (remaining := deadline - self.now()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(remaining)

    async def approach(self, deadline: float) -> None:
        """As `sleep_until`, but it may return a moment early. Get ready, and then call `hold_until`."""
        await self.sleep_until(deadline)

    def hold_until(self, deadline: float) -> None:
        """Spend what `approach` has left of a wait, with no turn for other tasks."""


class TimerfdClock(Clock):
    """Linux's timer descriptor, for one sleeper at a time. The event loop's own timers round up to 1 ms."""

    _ABSOLUTE = 1
    # Seconds. An idle core may take this long to wake, so we wake early and spin, for part of a wait.
    _HEAD_START, _MOST_OF_A_WAIT = 0.0004, 1 / 3

    def __init__(self) -> None:
        # Python has these functions only from 3.13 on.
        self._libc = ctypes.PyDLL(None)  # Unlike CDLL it keeps the GIL, which a worker would take.
        self._descriptor = self._libc.timerfd_create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC)
        if self._descriptor < 0:
            raise OSError("no timer descriptor")
        weakref.finalize(self, os.close, self._descriptor)

    async def sleep_until(self, deadline: float) -> None:
        await self.approach(deadline)
        self.hold_until(deadline)

    async def approach(self, deadline: float) -> None:
        remaining = max(deadline - self.now(), 0)
        moment = deadline - min(self._HEAD_START, remaining * self._MOST_OF_A_WAIT)
        setting = (ctypes.c_long * 4)(0, 0, *divmod(int(moment * 1e9), 10**9))
        if moment <= self.now() or self._libc.timerfd_settime(
            self._descriptor, self._ABSOLUTE, setting, None
        ):
            await super().sleep_until(moment)
            return
        loop, expired = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._descriptor, expired.set)
        try:
            await expired.wait()
        finally:
            loop.remove_reader(self._descriptor)

    def hold_until(self, deadline: float) -> None:
        while self.now() < deadline:
            pass


class WindowsClock(Clock):
    """On Windows, `time.monotonic` and the event loop's timers tick every 15.6 ms.

    The performance counter and `time.sleep` are fine, so a thread sleeps the last part of each wait.
    """

    # Seconds. The event loop may misread the time by one tick, and oversleep by another.
    _TWO_TICKS = 0.032

    def __init__(self) -> None:
        # Not the event loop's own threads, which may all be busy making wind.
        self._sleepers = ThreadPoolExecutor(thread_name_prefix="windstream clock")

    def now(self) -> float:
        return time.perf_counter()

    async def sleep_until(self, deadline: float) -> None:
        await super().sleep_until(deadline - self._TWO_TICKS)
        while self.now() < deadline:
            await asyncio.wrap_future(self._sleepers.submit(self._block_until, deadline))

    def _block_until(self, deadline: float) -> None:
        time.sleep(max(deadline - self.now(), 0))


def best_clock() -> Clock:
    if sys.platform == "win32":
        return WindowsClock()
    # The timer's setting is four longs only where a long has 64 bits.
    if sys.platform == "linux" and ctypes.sizeof(ctypes.c_long) == 8:
        with contextlib.suppress(OSError, AttributeError):
            return TimerfdClock()
    return Clock()


class WindClock:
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
