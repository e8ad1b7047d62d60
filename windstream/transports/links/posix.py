"""Serial ports and pseudo-terminals on POSIX systems, where both are file descriptors that never block."""

import asyncio
import collections
import contextlib
import errno
import fcntl
import os
import select
import struct
import sys
import termios
import time
import tty
from collections.abc import AsyncIterator, Callable
from typing import Any

from windstream.transports.links.link import BYTES_PER_TURN, Link, Receive

# A terminal's input queue holds 4095 bytes.
_PTY_ROOM = 4000
# More lines than fit in that queue and in the kernel's buffer behind it.
_LINES_REMEMBERED = 20_000
_SECONDS_TO_BE_READ = 0.2
_SECONDS_BETWEEN_SWEEPS = 0.05


class DescriptorLink(Link):
    """A line is sent whole or not at all: what is left of one goes before the next."""

    _descriptor: int
    _rest = b""

    def write(self, line: bytes) -> int:
        try:
            if self._rest:
                self._rest = self._rest[os.write(self._descriptor, self._rest) :]
            if self._rest:
                return 1
            self._rest = line[os.write(self._descriptor, line) :]
        except BlockingIOError:
            return 1
        return 0


class PosixPort(DescriptorLink):
    """An open serial port. The lines that wait are in the system's own buffer."""

    _is_receiving = False

    def __init__(self, open_port: Callable[[], Any]) -> None:
        try:
            self._port = open_port()
        except termios.error as error:
            raise OSError(*error.args) from error
        self._descriptor = self._port.fileno()
        os.set_blocking(self._descriptor, False)

    def start_receiving(self, receive: Receive, fail: Callable[[OSError], None]) -> None:
        """Both are called in the event loop. `fail` must close the port."""

        def read() -> None:
            try:
                if not (data := os.read(self._descriptor, BYTES_PER_TURN)):
                    raise OSError(errno.ENODEV, "it has hung up")
            except BlockingIOError:
                pass
            except OSError as error:
                fail(error)
            else:
                receive(data)

        asyncio.get_running_loop().add_reader(self._descriptor, read)
        self._is_receiving = True

    def close(self) -> None:
        if self._is_receiving:
            asyncio.get_running_loop().remove_reader(self._descriptor)
        self._port.close()


class PtyLink(DescriptorLink):
    """A new pseudo-terminal, which a program opens as it would a serial port.

    Only a line that was written while a reader had the terminal open can count as lost.
    """

    def __init__(self, baud: int | None) -> None:
        self.baud = baud
        self._readers_end: int | None = None
        self._has_reader = False
        self._lengths_for_reader: collections.deque[int] = collections.deque(maxlen=_LINES_REMEMBERED)
        self._sweep: asyncio.TimerHandle | None = None
        self._is_open = False

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        loop = asyncio.get_running_loop()
        # We keep the reader's end open too, so that readers may come and go.
        self._descriptor, self._readers_end = os.openpty()
        try:
            tty.setraw(self._readers_end)
            os.set_blocking(self._descriptor, False)
            os.set_blocking(self._readers_end, False)
            loop.add_reader(self._descriptor, self._read, self.listener and self.listener(self._answer))
            self._is_open = True
            self._path = os.ttyname(self._readers_end)
            yield self._path
            # Closing throws away what is unread.
            deadline = time.monotonic() + _SECONDS_TO_BE_READ
            await asyncio.sleep(0.02)
            while self._holds_bytes() and time.monotonic() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        finally:
            self._is_open = False
            if self._sweep:
                self._sweep.cancel()
            loop.remove_reader(self._descriptor)
            os.close(self._descriptor)
            if self._readers_end is not None:
                os.close(self._readers_end)

    def write(self, line: bytes) -> int:
        is_stale = self._queued() > min(self.room, _PTY_ROOM)
        if is_stale or not self._has_reader:
            self._has_reader = self._look_for_reader()
        # No one is reading, and whoever comes next must not get old wind.
        lost = self._discard_unread() if is_stale else 0
        if super().write(line):
            self._has_reader = self._look_for_reader()
            return lost + 1 if self._has_reader else lost
        if self._has_reader:
            self._lengths_for_reader.append(len(line))
        return lost

    def _discard_unread(self) -> int:
        """Empty the terminal. The result is how many lines a reader loses by that."""
        if self._readers_end is None:
            return 0
        discarded, self._rest = len(self._rest), b""
        if self._has_reader:
            # A flush wouldn't tell how much it took from behind the input queue, so we read the bytes back.
            with contextlib.suppress(BlockingIOError):
                while data := os.read(self._readers_end, 65_536):
                    discarded += len(data)
        else:
            termios.tcflush(self._readers_end, termios.TCIFLUSH)
            self._lengths_for_reader.clear()
        lost = 0
        while discarded > 0 and self._lengths_for_reader:
            discarded -= self._lengths_for_reader.pop()
            lost += 1
        return lost

    def _answer(self, answer: bytes) -> int:
        if not self._is_open:
            return 1
        self._sweep_later()
        return self.write(answer)

    def _sweep_later(self) -> None:
        if self._sweep is None:
            self._sweep = asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_SWEEPS, self._sweep_answers)

    def _sweep_answers(self) -> None:
        """The next poller would take the answers that the last poller left unread for its own."""
        self._sweep = None
        if not self._holds_bytes():
            return
        self._has_reader = self._look_for_reader()
        if self._has_reader:
            self._sweep_later()
        else:
            self._discard_unread()

    def _look_for_reader(self) -> bool:
        """Linux reports a hang-up while nobody has the reader's end open, so we let go of it for a moment."""
        if sys.platform != "linux" or self._readers_end is None:
            return True
        if (trial := self._open_readers_end()) is None:
            return True
        os.close(trial)
        os.close(self._readers_end)
        hung_up = _poll(self._descriptor, select.POLLHUP)
        self._readers_end = self._open_readers_end()
        return not hung_up

    def _open_readers_end(self) -> int | None:
        """None if a reader has claimed the terminal for itself, as terminal programs do."""
        with contextlib.suppress(OSError):
            return os.open(self._path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        return None

    def _read(self, receive: Receive | None) -> None:
        """Even with no listener, since a reader that talks would block once the terminal was full."""
        try:
            data = os.read(self._descriptor, BYTES_PER_TURN if receive else 65_536)
        except BlockingIOError:
            pass
        except OSError:
            asyncio.get_running_loop().remove_reader(self._descriptor)
        else:
            if receive:
                receive(data)

    def _holds_bytes(self) -> bool:
        if sys.platform == "linux" and self._readers_end is not None:
            # A poll makes Linux fill an empty input queue with the bytes that wait behind it.
            _poll(self._readers_end, select.POLLIN)
        return self._queued() > 0

    def _queued(self) -> int:
        """The bytes in the input queue. On a busy machine, more may be on their way there."""
        if self._readers_end is None:
            return 0
        return struct.unpack("i", fcntl.ioctl(self._readers_end, termios.FIONREAD, bytes(4)))[0]


def _poll(descriptor: int, event: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, event)
    return bool(poll.poll(0))
