"""A poller's end of each link."""

import contextlib
import os
import select
import socket
import threading
import tty

from tests.processes import PATIENCE, wait_until
from windstream.testing import rig


class Wire:
    """Of a socket or a terminal."""

    def __init__(self, descriptor):
        self._descriptor = descriptor

    def fileno(self):
        return self._descriptor

    def write(self, data):
        data = memoryview(data)
        while data:
            assert select.select([], [self._descriptor], [], PATIENCE)[1], "the server has stopped reading"
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._descriptor, data) :]

    def read(self, count):
        data = b""
        while len(data) < count:
            assert self.has_bytes(PATIENCE), f"only {data} came"
            data += (piece := os.read(self._descriptor, count - len(data)))
            assert piece, "the server has hung up"
        return data

    def has_bytes(self, within):
        return bool(select.select([self._descriptor], [], [], within)[0])

    def echo(self, most=1000):
        """Hand back whatever comes, as some RS-485 adapters do, until the wire is quiet."""
        data = b""
        while self.has_bytes(0.15 if data else PATIENCE):
            data += (piece := os.read(self._descriptor, most))
            assert len(data) < most, "the server answers without end"
            self.write(piece)
        return data

    def empty(self):
        """Whatever comes until the wire is quiet."""
        data = b""
        while self.has_bytes(0.3):
            data += (piece := os.read(self._descriptor, 65_536))
            assert piece, "the server has hung up"
        return data


@contextlib.contextmanager
def wire_to(address):
    if address.startswith("tcp://"):
        host, port = address.removeprefix("tcp://").split(":")
        with socket.create_connection((host, int(port)), PATIENCE) as connection:
            yield Wire(connection.fileno())
    else:
        with os.fdopen(os.open(address, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK), "rb") as terminal:
            yield Wire(terminal.fileno())


@contextlib.contextmanager
def cable():
    """A terminal that stands in for a serial port, and the wire that is plugged into it."""
    near, far = os.openpty()
    with os.fdopen(near, "rb"), os.fdopen(far, "rb"):
        tty.setraw(far)
        os.set_blocking(near, False)
        yield os.ttyname(far), Wire(near)


@contextlib.contextmanager
def null_modem():
    """The paths of two terminals, each of which receives what the other sends."""
    with cable() as (first_path, first), cable() as (second_path, second):
        other, done = {first: second, second: first}, threading.Event()

        def relay():
            while not done.is_set():
                for wire in select.select([first, second], [], [], 0.1)[0]:
                    other[wire].write(wire.read(1))

        (thread := threading.Thread(target=relay)).start()
        try:
            yield first_path, second_path
        finally:
            done.set()
            thread.join()


@contextlib.contextmanager
def polled(keyword, link, source=None, query="", **options):
    """A server in lock-step, and a wire to its instrument."""
    with contextlib.ExitStack() as stack:
        if link.endswith("serial"):
            place, wire = stack.enter_context(cable())
        else:
            place, wire = {"tcp": "tcp://127.0.0.1:0", "pty": "pty"}[link], None
        server = stack.enter_context(rig(source, lock_step=True, **{keyword: place + query}, **options))
        yield server, wire or stack.enter_context(wire_to(server.addresses[keyword]))


def step(server, count, stations=1):
    """Return when the outputs have the samples."""
    total = server.control.status()["sent"] + count * stations
    samples = server.control.next(count)
    wait_until(lambda: server.control.status()["sent"] == total, "the samples")
    return samples
