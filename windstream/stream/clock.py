"""Time, as a parameter of the server."""

import asyncio
import contextlib
import ctypes
import math
import os
import sys
import time
import weakref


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


class TimerfdClock(Clock):
    """Linux's timer descriptor, for one sleeper at a time. The event loop's own timers round up to 1 ms."""

    _ABSOLUTE = 1

    def __init__(self) -> None:
        # Python has these functions only from 3.13 on.
        self._libc = ctypes.CDLL(None)
        self._descriptor = self._libc.timerfd_create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC)
        if self._descriptor < 0:
            raise OSError("no timer descriptor")
        weakref.finalize(self, os.close, self._descriptor)

    async def sleep_until(self, deadline: float) -> None:
        if deadline <= self.now():
            await asyncio.sleep(0)
        loop, expired = asyncio.get_running_loop(), asyncio.Event()
        while deadline > self.now():
            setting = (ctypes.c_long * 4)(0, 0, *divmod(math.ceil(deadline * 1e9), 10**9))
            if self._libc.timerfd_settime(self._descriptor, self._ABSOLUTE, setting, None):
                return await super().sleep_until(deadline)
            expired.clear()
            loop.add_reader(self._descriptor, expired.set)
            try:
                await expired.wait()
            finally:
                loop.remove_reader(self._descriptor)
        return None


def best_clock() -> Clock:
    # The timer's setting is four longs only where a long has 64 bits.
    if sys.platform == "linux" and ctypes.sizeof(ctypes.c_long) == 8:
        with contextlib.suppress(OSError, AttributeError):
            return TimerfdClock()
    return Clock()
