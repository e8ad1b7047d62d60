"""What the outputs that listen on a port share: addresses as users write them, and a limit on clients.

A port stays open to new clients, however many old ones have vanished without a word.
"""

import asyncio
import contextlib
import errno
import ipaddress
import logging
import math
import re
import socket
import struct
import sys
import time
from asyncio.trsock import TransportSocket
from collections.abc import Callable, Collection, Coroutine, Iterator
from typing import Any, TypeVar

from windstream.basics.errors import InputError, UnavailableError

MAX_CLIENTS = 64
_FIRST_UNPRIVILEGED_PORT = 1024

# The first probe goes after 10 s of silence, and the connection ends when 4 probes, 5 s apart, have failed.
KEEPALIVE_IDLE, KEEPALIVE_INTERVAL, KEEPALIVE_PROBES = 10, 5, 4
VANISHED_SECONDS = KEEPALIVE_IDLE + KEEPALIVE_PROBES * KEEPALIVE_INTERVAL
_KEEPALIVE = {
    "TCP_KEEPIDLE": KEEPALIVE_IDLE,
    "TCP_KEEPALIVE": KEEPALIVE_IDLE,  # The same option on macOS.
    "TCP_KEEPINTVL": KEEPALIVE_INTERVAL,
    "TCP_KEEPCNT": KEEPALIVE_PROBES,
}
# tcpi_retransmits, tcpi_probes and tcpi_last_ack_recv (in ms) in Linux's struct tcp_info.
_TCP_INFO = struct.Struct("2xBB52xI")
_SECONDS_BETWEEN_WARNINGS = 60

_Client = TypeVar("_Client")

log = logging.getLogger(__name__)


def parse_address(text: str) -> tuple[str, int]:
    """HOST:PORT. Without a host it is loopback, and port 0 is any free one."""
    match = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|((?:[\w-]{1,63}\.?)*+)):)?([0-9]{1,5})", text, re.ASCII)
    if not match or int(match[3]) > 65535:
        raise InputError(f"{text!r} is no address. Use HOST:PORT, such as 127.0.0.1:8080, and no more.")
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def format_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


async def look_up(host: str, port: int, address: str) -> tuple[socket.AddressFamily, tuple[Any, ...]]:
    """The family and the socket address of a destination, by IPv4 if it has that. Errors name `address`."""
    try:
        found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except OSError as error:
        raise UnavailableError(
            f"{address}: {error.strerror}. Check the host's name, or try again when the network is up."
        ) from error
    family, _, _, _, destination = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, destination


@contextlib.contextmanager
def binding(host: str, port: int, flag: str) -> Iterator[None]:
    """Around the call that starts to listen."""
    try:
        yield
    except OSError as error:
        address = format_address(host, port)
        # Newer versions of asyncio give no number when none of a host's addresses is available.
        if isinstance(error, socket.gaierror) or error.errno in (errno.EADDRNOTAVAIL, errno.ENODEV, None):
            raise not_up(address, flag) from error
        if isinstance(error, PermissionError):
            raise not_permitted(address, flag) from error
        raise InputError(
            f"{address} can't be bound, and may be in use. Choose another for {flag}."
        ) from error


def not_up(address: str, flag: str) -> UnavailableError:
    return UnavailableError(
        f"{address} can't be bound: this machine has no such address at present. "
        f"Try again when its network is up, or choose another address for {flag}, such as 127.0.0.1."
    )


def not_permitted(address: str, flag: str) -> InputError:
    """`address` ends in its port."""
    problem, port = f"{address} can't be bound: permission denied.", address.rpartition(":")[2]
    is_low = port.isdecimal() and 0 < int(port) < _FIRST_UNPRIVILEGED_PORT
    if sys.platform == "win32" or not is_low:
        return InputError(f"{problem} The system reserves or forbids that port. Choose another for {flag}.")
    return InputError(
        f"{problem} A port below {_FIRST_UNPRIVILEGED_PORT} needs root or the capability "
        f"CAP_NET_BIND_SERVICE. Choose a higher port for {flag}, or under systemd add a drop-in with "
        "AmbientCapabilities=CAP_NET_BIND_SERVICE, CapabilityBoundingSet=CAP_NET_BIND_SERVICE "
        "and PrivateUsers=no."
    )


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach it. A name that we don't know counts as reachable."""
    with contextlib.suppress(ValueError):
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    return False


class ClientLimit:
    """A full port closes its idlest connection, since refusing the newcomer could lock it out for good."""

    def __init__(self, port_name: str) -> None:
        self._port_name, self._quiet_until = port_name, -math.inf

    def make_room(
        self,
        clients: Collection[_Client],
        idleness: Callable[[_Client], Any],
        close: Callable[[_Client], None],
    ) -> None:
        """Call it before adding a client. Of equally idle clients, the first is closed."""
        if len(clients) < MAX_CLIENTS:
            return
        close(max(clients, key=idleness))
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
            log.warning(
                "%s has its limit of %d clients, so each new client replaces the longest idle connection.",
                self._port_name,
                MAX_CLIENTS,
            )


class Connections:
    """The clients of an asyncio server, which closes none of them itself. `admit` is the server's callback.

    The tasks are made here, because asyncio logs a traceback when a client's task that it made is cancelled.
    """

    def __init__(self, serve: Callable[..., Coroutine[Any, Any, None]]) -> None:
        self._serve, self._is_closed = serve, False
        self._writers: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    def admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, **options: object) -> None:
        if self._is_closed:
            writer.transport.abort()
            return
        task = asyncio.create_task(self._serve(reader, writer, **options))
        self._writers[task] = writer
        task.add_done_callback(self._writers.pop)

    async def close(self) -> None:
        self._is_closed = True
        for task, writer in self._writers.items():
            writer.transport.abort()
            task.cancel()
        await asyncio.gather(*self._writers, return_exceptions=True)


def keep_alive(connection: socket.socket | TransportSocket) -> None:
    """Have the system end the connection if its peer is gone. An option that a system lacks is left out."""
    with contextlib.suppress(OSError):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        with contextlib.suppress(AttributeError, OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def silent_seconds(connection: socket.socket | TransportSocket) -> int:
    """Whole seconds since the peer last acknowledged anything; 0 where the system doesn't tell."""
    return _tcp_info(connection)[2] // 1000


def end_if_vanished(descriptor: int) -> None:
    """End a connection whose peer acknowledges nothing, which Linux would keep for 15 minutes or more.

    Keepalive sends no probe while data waits, and a timeout would also end a peer that is merely slow.
    """
    if sys.platform != "linux":
        return
    with contextlib.suppress(OSError), socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as copy:
        repeats, probes, silent_ms = _tcp_info(copy)
        # A slow peer is asked only every two minutes, but answers each probe.
        if max(repeats, probes) > 1 and silent_ms > 1000 * VANISHED_SECONDS:
            copy.shutdown(socket.SHUT_RDWR)


def _tcp_info(connection: socket.socket | TransportSocket) -> tuple[int, ...]:
    if sys.platform == "linux":
        with contextlib.suppress(OSError, struct.error):
            return _TCP_INFO.unpack(
                connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
            )
    return 0, 0, 0
