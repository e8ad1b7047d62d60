"""Lines over TCP and UDP."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator
from typing import cast

from windstream.core.addresses import binding, format_address, parse_address
from windstream.core.errors import InputError
from windstream.outputs.links import Link

MAX_CLIENTS = 64


class TcpLink(Link):
    """Listens, and sends every line to every client. One that stalls is cut off with its backlog."""

    def __init__(self, address: str) -> None:
        self._host, self._port = parse_address(address)
        self._clients: set[asyncio.Transport] = set()

    @property
    def backlog(self) -> int:
        return sum(client.get_write_buffer_size() for client in self._clients)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        with binding(self._host, self._port, "this output"):
            loop = asyncio.get_running_loop()
            server = await loop.create_server(lambda: _Client(self._clients), self._host, self._port)
        try:
            yield f"tcp://{format_address(self._host, server.sockets[0].getsockname()[1])}"
        finally:
            server.close()
            for client in list(self._clients):
                client.abort()

    def write(self, line: bytes) -> int:
        lost = 0
        for client in list(self._clients):
            if (waiting := client.get_write_buffer_size()) > self.room:
                lost += 1 + waiting // len(line)
                self._clients.remove(client)
                client.abort()
            elif not client.is_closing():
                client.write(line)
        return lost


class _Client(asyncio.Protocol):
    """What a client sends is ignored."""

    def __init__(self, clients: set[asyncio.Transport]) -> None:
        self._clients = clients

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if len(self._clients) >= MAX_CLIENTS:
            self._transport.abort()
            return
        # The system would otherwise hold hours of lines for a stalled client.
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8192)
        self._clients.add(self._transport)

    def eof_received(self) -> bool:
        return True  # It has no more to say, but may still be listening.

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.discard(self._transport)


class UdpLink(Link):
    """A datagram for each line, whether anyone listens or not."""

    def __init__(self, address: str) -> None:
        self._host, self._port = parse_address(address)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[str]:
        address = f"udp://{format_address(self._host, self._port)}"
        if not self._port:
            raise InputError(f"{address} needs the port that the reader listens on.")
        try:
            found = await asyncio.get_running_loop().getaddrinfo(
                self._host, self._port, type=socket.SOCK_DGRAM
            )
        except OSError as error:
            raise InputError(f"{address}: {error.strerror}. Check the host's name.") from error
        family, _, _, _, destination = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._destination: tuple[object, ...] = destination
        with socket.socket(family, socket.SOCK_DGRAM) as self._socket:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            yield address

    def write(self, line: bytes) -> int:
        try:
            self._socket.sendto(line, self._destination)
        except OSError:
            return 1
        return 0
