"""The ways in which lines of text reach a reader."""

from contextlib import AbstractAsyncContextManager


class Link:
    baud: int | None = None
    """None if the link has no such limit."""
    failed = False
    room = 0
    """How many bytes may wait for a reader."""

    def open(self) -> AbstractAsyncContextManager[str]:
        """It gives the address at which readers find it."""
        raise NotImplementedError

    def write(self, line: bytes) -> int:
        """Never waits. The result is how many lines, this or older ones, are known to be lost by it."""
        raise NotImplementedError
