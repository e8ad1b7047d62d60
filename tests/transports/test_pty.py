"""What a pseudo-terminal counts as lost, and what it does with its reader's words."""

import asyncio
import contextlib

import pytest
import serial

from tests.processes import PATIENCE, serving, wait_until
from tests.transports.test_instruments import LOCK_STEP
from windstream import Control
from windstream.transports.links.posix import PtyLink

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def terminal():
    """Its path, and a function that sends lines and tells how many were dropped in all."""
    with serving("--nmea", "pty", *LOCK_STEP) as server, Control(server.addresses["Control"]) as control:

        def send(count):
            total = control.next(count).seq + count
            wait_until(lambda: control.status()["sent"] == total, "the last line")
            return {each["name"]: each["dropped"] for each in control.status()["outputs"]}["NMEA"]

        yield server.addresses["NMEA"], send


def take_all(port):
    return b"".join(iter(lambda: port.read(65_536), b""))


def test_lines_are_dropped_only_while_a_reader_has_the_terminal_open():
    with terminal() as (path, send):
        assert send(5000) == 0
        with serial.Serial(path, timeout=0) as port:
            dropped = send(5000)
            received = take_all(port)
        assert dropped > 0
        assert dropped + received.count(b"\n") == 5000
        assert send(5000) == dropped


@pytest.mark.parametrize("room", [100, 100_000])
def test_every_line_of_a_burst_is_either_read_whole_or_counted_as_lost(room):
    """A burst outruns the kernel, which then holds more bytes than the terminal's input queue shows."""
    lines = [b"%d,%s\r\n" % (number, b"x" * (number % 40)) for number in range(5000)]

    async def bursts():
        link = PtyLink(None)
        link.room = room
        async with link.open() as path:
            for _ in range(10):
                with serial.Serial(path, timeout=0) as port:
                    lost = sum(map(link.write, lines))
                    received = take_all(port)
                    # A line that the full terminal took only in part is finished ahead of the next line.
                    lost += link.write(b"end\r\n")
                    received = (received + take_all(port)).splitlines(keepends=True)
                assert lost + len(received) == len(lines) + 1
                assert set(received) <= {*lines, b"end\r\n"}
            assert sum(map(link.write, lines)) == 0

    asyncio.run(bursts())


def test_a_reader_that_talks_is_never_blocked_and_still_gets_its_lines():
    with terminal() as (path, send), serial.Serial(path, timeout=PATIENCE, write_timeout=PATIENCE) as port:
        assert port.write(b"?" * 1_000_000) == 1_000_000
        assert send(1) == 0
        assert port.readline().startswith(b"$WIMWV")
