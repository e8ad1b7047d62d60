"""An instrument that sends lines of text for each reading."""

import asyncio
import contextlib
import itertools
import math
from collections.abc import AsyncIterator, Sequence

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.output import Meta, Output
from windstream.stream.plan import Plan
from windstream.transports.lines.dialect import Dialect
from windstream.transports.lines.links.choosing import link_to
from windstream.transports.target import Target
from windstream.wind.channels import HEADING

_OPTIONS = "station", "baud", "rate"
# A start bit, eight of data and a stop bit.
_BITS_PER_BYTE = 10
_QUEUED_SECONDS = 2
_LEAST_QUEUED_READINGS = 4
_MOST_QUEUED_BYTES = 1 << 20


class LineOutput(Output):
    """`target` may end in `?station=NAME&baud=N&rate=HZ`. A reader that falls 2 s behind loses lines."""

    def __init__(self, dialect: Dialect, target: str, plan: Plan, baud: int | None) -> None:
        self.name, self.option, self._plan = dialect.name, dialect.name.lower(), plan
        chosen = Target(target, plan, (*_OPTIONS, *dialect.options))
        self._target = chosen.place
        self._sentences = dialect.sentences(chosen.options)
        self._reading_bytes = sum(len(sentence(10, 10, 0)) for sentence in self._sentences)
        self._link = link_to(chosen.place, chosen.baud(baud), dialect.usual_baud)
        averager = chosen.averager()
        self.stations = {chosen.feed.name: averager}
        self._rate = (averager or chosen.feed).rate
        self.check_pace(plan.speedup if plan.paced else math.inf)

    def check_pace(self, speedup: float) -> None:
        readings, baud = self._rate * speedup, self._link.baud
        if baud is None:
            return
        if readings == math.inf:
            raise InputError(
                f"{self._target} has a baud rate, so it can't keep up with lock-step or --speedup max. "
                "Use tcp://host:port, udp://host:port, or pty without --baud."
            )
        if readings * self._reading_bytes * _BITS_PER_BYTE > baud:
            what = "lines" if len(self._sentences) == 1 else f"readings of {len(self._sentences)} lines"
            raise InputError(
                f"{self._target} carries {baud / _BITS_PER_BYTE / self._reading_bytes:.1f} {what} "
                f"a second at {baud} baud, not {readings:g}. Lower the speedup, raise --baud, "
                "or give the output a lower rate of its own by ending its target in ?rate=HZ."
            )

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            try:
                yield
            finally:
                self.dropped += math.ceil(self._link.backlog * len(self._sentences) / self._reading_bytes)

    async def drain(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_QUEUED_SECONDS):
                while self._link.backlog:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)

    async def announce(self, station: str, meta: Meta) -> None:
        pace = self._rate * meta["speedup"] if self._plan.paced else math.inf
        readings = max(_QUEUED_SECONDS * pace, _LEAST_QUEUED_READINGS, 2 * meta["batch"])
        self._link.room = int(min(readings * self._reading_bytes, _MOST_QUEUED_BYTES))

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        (block,) = blocks
        self._link.admit()
        # On a mast the sensor's mark points north.
        headings = block.truth[HEADING].tolist() if HEADING in block.truth else itertools.repeat(0)
        for (speed, direction), heading in zip(block.speeds_and_directions(), headings, strict=False):
            for sentence in self._sentences:
                self.dropped += self._link.write(sentence(speed, direction, heading))
        self.sent += len(block)
        self.state, self.reconnects = "down" if self._link.failed else "up", self._link.reconnects
