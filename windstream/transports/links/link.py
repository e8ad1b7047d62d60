"""What an instrument asks of the link that carries its bytes."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager

Write = Callable[[bytes], int]
"""As `Link.write`."""
Receive = Callable[[bytes], None]
Listener = Callable[[Write], Receive]
"""Called for each peer with the way to answer that peer. Its result takes the peer's bytes."""

BYTES_PER_TURN = 256
"""The most that a listener gets from one peer in a turn of the event loop, so that a flood delays nothing."""


class Link:
    baud: int | None = None
    """None if the link has no such limit."""
    failed = False
    reconnects = 0
    room = 0
    """How many bytes may wait for a reader."""
    listener: Listener | None = None
    """A polled instrument sets it before the link opens. Without it, whatever a peer sends is ignored."""
    reply_delay = 0.0
    """The seconds from a request to the listener's answer, unless a fault makes the answer late."""
    last_reply_due = 0.0
    """When the last answer that waits will go, on the clock of the event loop."""
    sends_unasked = False
    """Whether an instrument with a listener also runs free at present."""

    @property
    def backlog(self) -> int:
        """The bytes that would be lost if it closed now."""
        return 0

    def open(self) -> AbstractAsyncContextManager[str]:
        """It gives the address at which readers find it."""
        raise NotImplementedError

    def admit(self) -> None:
        """Take in the readers that have connected, so that the next line reaches them."""

    def write(self, line: bytes) -> int:
        """Never waits. The result is how many lines, this or older ones, are known to be lost by it."""
        raise NotImplementedError
