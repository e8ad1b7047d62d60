"""A TCP port, and a UDP destination, as links.

These are plain sockets. An asyncio server takes several turns of the event loop to accept a client,
and a simulator that connects and then steps would miss the lines sent meanwhile.
"""

import asyncio
import contextlib
import logging
import socket
import time
from collections.abc import AsyncIterator, Callable

from windstream.basics.errors import InputError
from windstream.transports.links.link import BYTES_PER_TURN, Link, Listener
from windstream.transports.network import (
    MAX_CLIENTS,
    ClientLimit,
    binding,
    format_address,
    keep_alive,
    look_up,
    parse_address,
    silent_seconds,
)

log = logging.getLogger(__name__)


class TcpLink(Link):
    """Listens, and sends every line to every client. One that stalls is cut off with its backlog.

    A listener's answer goes only to the client that asked.
    """

    def __init__(self, address: str) -> None:
        self._host, self._port = parse_address(address)
        self._sockets: list[socket.socket] = []
        self._clients: list[_Client] = []
        self._limit = ClientLimit(f"tcp://{address}")
        self._lost = 0

    @property
    def backlog(self) -> int:
        return sum(len(client.waiting) for client in self._clients)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        loop = asyncio.get_running_loop()
        with contextlib.ExitStack() as stack:
            with binding(self._host, self._port, "this output"):
                # It only binds, to each address that the host has.
                bound = await loop.create_server(
                    asyncio.Protocol, self._host, self._port, start_serving=False
                )
                with contextlib.closing(bound):
                    self._sockets = [stack.enter_context(each.dup()) for each in bound.sockets]
                for listening in self._sockets:
                    listening.listen()
                    loop.add_reader(listening, self.admit)
                    stack.callback(loop.remove_reader, listening)
            try:
                yield f"tcp://{format_address(self._host, self._sockets[0].getsockname()[1])}"
            finally:
                for client in list(self._clients):
                    client.close()

    def admit(self) -> None:
        for listening in self._sockets:
            with contextlib.suppress(OSError):  # Nobody else is waiting.
                for _ in range(MAX_CLIENTS):
                    connection, _ = listening.accept()
                    self._limit.make_room(self._clients, lambda client: client.idleness(), self._cut_off)
                    self._clients.append(
                        _Poller(connection, self._clients.remove, self.listener, self)
                        if self.listener
                        else _Client(connection, self._clients.remove)
                    )

    def write(self, line: bytes) -> int:
        for client in list(self._clients):
            if len(client.waiting) > self.room:
                self._lost += 1
                self._cut_off(client)
            else:
                client.write(line)
        lost, self._lost = self._lost, 0
        return lost

    def _cut_off(self, client: "_Client") -> None:
        # A VDT telegram has no line feed, and a line that is partly sent may have no carriage return left.
        self._lost += max(client.waiting.count(b"\n"), client.waiting.count(b"\r"))
        client.close()


class _Client:
    """A connection, and the bytes that wait for it."""

    def __init__(self, connection: socket.socket, on_close: Callable[["_Client"], None]) -> None:
        self.waiting = bytearray()
        self._connection, self._on_close, self._loop = connection, on_close, asyncio.get_running_loop()
        self._has_done_talking = False
        connection.setblocking(False)
        keep_alive(connection)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # The system would otherwise hold hours of lines for a stalled client.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8192)
        self._loop.add_reader(connection, self._read)

    def idleness(self) -> tuple[float, ...]:
        """A reader need never talk, so what counts is how far behind it is, and whether it is there."""
        return len(self.waiting), silent_seconds(self._connection), self._has_done_talking

    def write(self, line: bytes) -> None:
        was_idle = not self.waiting
        self.waiting += line
        if was_idle:
            self._flush()

    def close(self) -> None:
        self.waiting.clear()
        self._loop.remove_reader(self._connection)
        self._loop.remove_writer(self._connection)
        self._connection.close()
        self._on_close(self)

    def _flush(self) -> None:
        try:
            del self.waiting[: self._connection.send(self.waiting)]
        except BlockingIOError:
            pass
        except OSError:
            self.close()
        if self.waiting:
            self._loop.add_writer(self._connection, self._catch_up)

    def _catch_up(self) -> None:
        self._loop.remove_writer(self._connection)
        self._flush()

    def _read(self) -> None:
        try:
            if not self._connection.recv(65_536):
                # It has no more to say, but may still be listening.
                self._has_done_talking = True
                self._loop.remove_reader(self._connection)
        except BlockingIOError:
            pass
        except OSError:
            self.close()


class _Poller(_Client):
    """A client that asks. While more bytes wait for it than the link has room for, its answers are lost."""

    def __init__(
        self, connection: socket.socket, on_close: Callable[[_Client], None], listener: Listener, link: Link
    ) -> None:
        super().__init__(connection, on_close)
        self._receive, self._link, self._last_heard = listener(self._answer), link, time.perf_counter()

    def idleness(self) -> tuple[float, ...]:
        return (-self._last_heard,)

    @property
    def _is_closed(self) -> bool:
        return self._connection.fileno() < 0

    def _answer(self, answer: bytes) -> int:
        if self._is_closed or len(self.waiting) > self._link.room:
            return 1
        self.write(answer)
        return 0

    def _flush(self) -> None:
        super()._flush()
        self._close_if_done()

    def _finish(self) -> None:
        self._has_done_talking = True
        self._close_if_done()

    def _close_if_done(self) -> None:
        if self._has_done_talking and not (self.waiting or self._is_closed):
            self.close()

    def _read(self) -> None:
        try:
            data = self._connection.recv(BYTES_PER_TURN)
        except BlockingIOError:
            return
        except OSError:
            self.close()
            return
        if data:
            self._last_heard = time.perf_counter()
            self._receive(data)
        else:
            self._loop.remove_reader(self._connection)
            # The client may still be listening, so it is closed in the turn after its last answer is due.
            if not self._link.sends_unasked:
                self._loop.call_at(self._link.last_reply_due, self._loop.call_soon, self._finish)


class UdpLink(Link):
    """A datagram for each line, whether anyone listens or not.

    The socket is neither connected nor read, so nothing that comes back can fail a send or take up time.
    """

    def __init__(self, address: str) -> None:
        self._host, self._port = parse_address(address)
        self._has_warned = False

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        address = f"udp://{format_address(self._host, self._port)}"
        if not self._port:
            raise InputError(f"{address} needs the port that the reader listens on.")
        family, self._destination = await look_up(self._host, self._port, address)
        with socket.socket(family, socket.SOCK_DGRAM) as self._socket:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            yield address

    def write(self, line: bytes) -> int:
        try:
            self._socket.sendto(line, self._destination)
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                log.warning(
                    "A datagram to udp://%s could not be sent: %s. Such datagrams are counted as dropped.",
                    format_address(self._host, self._port),
                    error.strerror,
                )
            return 1
        return 0
