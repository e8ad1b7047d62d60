"""What the instruments that answer a poller over a link have in common."""

import contextlib
from collections.abc import AsyncIterator, Sequence

from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.transports.lines.links import Link, Receive, Write

_MOST_WAITING_BYTES = 1 << 16


class PolledOutput(Output):
    """It sends nothing unasked, so any pace will do. `dropped` counts the answers that found no room."""

    def __init__(self, link: Link) -> None:
        self._link = link
        link.listener, link.room = self._listen, _MOST_WAITING_BYTES

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            yield

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        for block in blocks:
            self.keep(block)
            self.sent += len(block)
        self.state, self.reconnects = "down" if self._link.failed else "up", self._link.reconnects

    def keep(self, block: Block) -> None:
        """Remember what a later request will be answered with."""
        raise NotImplementedError

    def converse(self, answer: Receive) -> Receive:
        """The function that takes one poller's bytes as they come, and calls `answer` for each request."""
        raise NotImplementedError

    def _listen(self, write: Write) -> Receive:
        def answer(reply: bytes) -> None:
            self.dropped += write(reply)

        return self.converse(answer)
