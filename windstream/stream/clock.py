"""Time, as a parameter of the server."""

import asyncio
import time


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
