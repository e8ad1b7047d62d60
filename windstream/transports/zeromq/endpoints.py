"""Binding and connecting ZeroMQ sockets, with errors that a user can act on."""

import contextlib
import errno
import re
import socket as sockets
import sys
from pathlib import Path

import zmq

from windstream.basics.errors import InputError
from windstream.transports.network import (
    KEEPALIVE_IDLE,
    KEEPALIVE_INTERVAL,
    KEEPALIVE_PROBES,
    VANISHED_SECONDS,
    is_loopback,
    not_permitted,
    not_up,
)

# Plain integers, because flag enums are slow in a send loop.
EVENTS, POLLIN, NOBLOCK = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.NOBLOCK)
MORE = int(zmq.SNDMORE | zmq.NOBLOCK)


def has_input(socket: zmq.SyncSocket) -> bool:
    return bool(socket.get(EVENTS) & POLLIN)  # type: ignore[operator]


def full_endpoint(given: str | int) -> str:
    """A port alone is one on loopback, and HOST:PORT is over TCP."""
    if re.fullmatch(r":?([0-9]+|\*)", given := str(given)):
        return f"tcp://127.0.0.1:{given.removeprefix(':')}"
    return f"tcp://{given}" if re.fullmatch(r"[^/]+:([0-9]+|\*)", given) else given


def bind(socket: zmq.SyncSocket, endpoint: str, flag: str) -> str:
    """The result is the endpoint with any free port filled in."""
    socket.ipv6 = "[" in endpoint
    _keep_alive(socket)
    try:
        _check_form(endpoint)
        if endpoint.startswith("ipc://"):
            _check_path_is_free(endpoint.removeprefix("ipc://"))
        socket.bind(endpoint.replace("://localhost:", "://127.0.0.1:"))
    except zmq.ZMQError as error:
        if error.errno in (zmq.EADDRNOTAVAIL, errno.ENODEV):
            raise not_up(endpoint, flag) from error
        if error.errno == errno.EACCES and endpoint.startswith("tcp://"):
            raise not_permitted(endpoint, flag) from error
        if error.errno == zmq.EADDRINUSE:
            problem = f"is already in use. Stop the other server, or choose another port with {flag}."
        else:
            problem = f"can't be bound: {zmq.strerror(error.errno or 0)}. Use {flag} tcp://127.0.0.1:PORT."
        raise InputError(f"{endpoint} {problem}") from error
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


def connect(socket: zmq.SyncSocket, endpoint: str) -> None:
    endpoint = full_endpoint(endpoint)
    socket.ipv6 = "[" in endpoint
    _keep_alive(socket)
    # The system's own attempts to connect grow to be a minute apart.
    socket.connect_timeout = 1000 * KEEPALIVE_INTERVAL
    if sys.platform != "win32":  # There the option can fail, and the system's own limit is short.
        # No probe is sent while a request is unacknowledged, and Linux would repeat that for 15 minutes.
        socket.tcp_maxrt = 1000 * VANISHED_SECONDS
    try:
        _check_form(endpoint)
        socket.connect(endpoint)
    except zmq.ZMQError as error:
        raise InputError(f"{endpoint!r} is no ZeroMQ endpoint. Use tcp://host:port or ipc://path.") from error


def is_local(endpoint: str) -> bool:
    transport, _, place = endpoint.partition("://")
    return transport != "tcp" or is_loopback(place.rpartition(":")[0].strip("[]"))


def _keep_alive(socket: zmq.SyncSocket) -> None:
    """Have the system end a quiet connection whose peer has vanished. A client then connects again.

    ZeroMQ's own heartbeats won't do. They queue behind the samples, so a slow subscriber would drop a sound
    connection, and libzmq 4.3 may then abort the process.
    """
    socket.tcp_keepalive, socket.tcp_keepalive_cnt = 1, KEEPALIVE_PROBES
    socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = KEEPALIVE_IDLE, KEEPALIVE_INTERVAL


def _check_form(endpoint: str) -> None:
    """libzmq would wrap a large port round silently."""
    transport, _, place = endpoint.partition("://")
    if transport == "ipc" and sys.platform == "win32":
        raise InputError(f"{endpoint} can't be used on Windows. Use tcp://127.0.0.1:PORT, which is as local.")
    port = place.rpartition(":")[2]
    if transport != "ipc" and not (
        transport == "tcp" and (port == "*" or (port.isdecimal() and int(port) < 65536))
    ):
        raise zmq.ZMQError(zmq.EINVAL)


def _check_path_is_free(path: str) -> None:
    """libzmq would delete what is there, be it another server's socket or a file."""
    if Path(path).exists() and not Path(path).is_socket():
        raise zmq.ZMQError(zmq.EADDRINUSE)
    with sockets.socket(sockets.AF_UNIX) as probe, contextlib.suppress(OSError):
        probe.connect(path)
        raise zmq.ZMQError(zmq.EADDRINUSE)
