"""A serial port as a link."""

import asyncio
import contextlib
import errno
import logging
import math
import os
import queue
import re
import sys
import threading
from collections.abc import AsyncIterator, Callable
from typing import Any, NamedTuple

from windstream.basics.errors import InputError, UnavailableError, import_extra
from windstream.transports.links.link import BYTES_PER_TURN, Link, Receive

_SECONDS_TO_STOP = 0.2
_SECONDS_BETWEEN_TRIES = 1
_DEVICE_NAME = re.compile(r"/.+|(\\\\\.\\)?COM[0-9]+", re.IGNORECASE)

log = logging.getLogger(__name__)


class ThreadedPort(Link):
    """An open serial port on Windows, where a port has no descriptor and reads and writes wait for the wire.

    Threads do the waiting. If the port fails, the next `write` raises the error.
    """

    def __init__(self, open_port: Callable[[], Any]) -> None:
        self._port = open_port()
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Each count has one thread that changes it, so neither needs a lock.
        self._accepted_bytes = self._written_bytes = 0
        self._error: OSError | None = None
        self._closed = False
        self._writer = threading.Thread(target=self._write_lines, daemon=True)
        self._writer.start()
        self._reader: threading.Thread | None = None
        self._may_read = threading.Semaphore()

    @property
    def backlog(self) -> int:
        return self._accepted_bytes - self._written_bytes

    def write(self, line: bytes) -> int:
        if self._error:
            raise self._error
        if self.backlog > self.room:
            return 1
        self._accepted_bytes += len(line)
        self._lines.put(line)
        return 0

    def start_receiving(self, receive: Receive, fail: Callable[[OSError], None]) -> None:
        """Both are called in the event loop. `fail` must close the port."""
        arguments = asyncio.get_running_loop(), receive, fail
        self._reader = threading.Thread(target=self._read, args=arguments, daemon=True)
        self._reader.start()

    def close(self) -> None:
        self._closed = True
        self._lines.put(b"")
        self._port.cancel_write()
        if self._reader:
            self._may_read.release()
            self._port.cancel_read()
            self._reader.join(_SECONDS_TO_STOP)
        self._writer.join(_SECONDS_TO_STOP)
        self._port.close()

    def _read(
        self, loop: asyncio.AbstractEventLoop, receive: Receive, fail: Callable[[OSError], None]
    ) -> None:
        """Each read waits until the event loop has taken the last, so a flood can't pile up in memory."""

        def hand_over(outcome: bytes | OSError) -> None:
            self._may_read.release()
            if not self._closed:
                fail(outcome) if isinstance(outcome, OSError) else receive(outcome)

        while self._may_read.acquire() and not self._closed:
            try:
                outcome = self._port.read(max(1, min(self._port.in_waiting, BYTES_PER_TURN)))
            except OSError as error:
                outcome = error
            if not self._closed:
                loop.call_soon_threadsafe(hand_over, outcome)
            if isinstance(outcome, OSError):
                return

    def _write_lines(self) -> None:
        try:
            while (line := self._lines.get()) and not self._closed:
                if self._port.write(line) != len(line):
                    raise OSError("a write was cut short")
                self._written_bytes += len(line)
        except OSError as error:
            self._error = error


if sys.platform == "win32":
    Port = ThreadedPort
else:
    from windstream.transports.links.posix import PosixPort as Port


class CharacterFormat(NamedTuple):
    """What follows a character's eight data bits. The parity is N, E or O."""

    parity: str
    stop_bits: int

    def __str__(self) -> str:
        return f"8{self.parity}{self.stop_bits}"


EIGHT_N_ONE = CharacterFormat("N", 1)


class SerialLink(Link):
    """A port that is unplugged is opened again."""

    def __init__(self, device: str, baud: int, character: CharacterFormat = EIGHT_N_ONE) -> None:
        self._device, self.baud, self._character = device, baud, character
        self._retry: asyncio.TimerHandle | None = None
        self._serial = import_extra("serial", "serial", "A serial port")
        self._is_open = False

    @property
    def backlog(self) -> int:
        return 0 if self.failed else self._port.backlog

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        try:
            self._open_port()
        except (OSError, ValueError) as error:
            raise self._refusal(error) from error
        self._is_open = True
        try:
            character = "" if self._character == EIGHT_N_ONE else f", {self._character}"
            yield f"{self._device} at {self.baud} baud{character}"
        finally:
            self._is_open = False
            if self._retry:
                self._retry.cancel()
            if not self.failed:
                self._port.close()

    def write(self, line: bytes) -> int:
        if self.failed or not self._is_open:
            return 1
        self._port.room = self.room
        try:
            return self._port.write(line)
        except OSError as error:
            self._fail(error)
            return 1 + math.ceil(self._port.backlog / len(line))

    def _refusal(self, error: Exception) -> InputError:
        problem = f"{self._device} can't be opened as a serial port: {error}."
        # On Windows pyserial gives no error number, but it has these words on every system.
        is_out_of_reach = "could not open port" in str(error) and getattr(error, "errno", 0) != errno.EISDIR
        if is_out_of_reach and _DEVICE_NAME.fullmatch(self._device):
            return UnavailableError(f"{problem} Check that it is plugged in, free, and yours to use.")
        others = "or a port such as COM3" if sys.platform == "win32" else "a serial device or pty"
        networks = "tcp://host:port" if self.listener else "tcp://host:port, udp://host:port"
        return InputError(f"{problem} Use {networks}, {others}.")

    def _open_port(self) -> None:
        # One end of a virtual null-modem pair has no parity, and Linux may refuse to set any.
        is_virtual = os.path.realpath(self._device).startswith("/dev/pts/")
        parity, stop_bits = EIGHT_N_ONE if is_virtual else self._character
        settings = {"parity": parity, "stopbits": stop_bits, "exclusive": True}
        self._port = Port(lambda: self._serial.Serial(self._device, self.baud, **settings))
        if self.listener:
            self._port.start_receiving(self.listener(self.write), self._fail)

    def _fail(self, error: OSError) -> None:
        log.warning("%s has failed (%s). Trying it again each second.", self._device, error.strerror or error)
        self._port.close()
        self.failed = True
        self._reopen_later()

    def _reopen_later(self) -> None:
        self._retry = asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_TRIES, self._reopen)

    def _reopen(self) -> None:
        try:
            self._open_port()
        except (OSError, ValueError):
            self._reopen_later()
        else:
            self.failed, self.reconnects = False, self.reconnects + 1
            log.info("%s is back.", self._device)
