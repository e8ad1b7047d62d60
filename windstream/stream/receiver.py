"""What the client asks of a transport."""

from typing import Protocol


class Receiver(Protocol):
    def take(self) -> tuple[str, bytes] | None:
        """The topic and payload of the oldest waiting message, if there is one."""

    def wait(self, seconds: float) -> None:
        """Return when a message is waiting, or after `seconds` at most."""

    async def wait_async(self, seconds: float) -> None: ...

    def close(self) -> None: ...
