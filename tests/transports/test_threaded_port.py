"""The serial port of Windows. pyserial gives it the same calls here, on a pseudo-terminal."""

import contextlib
import os

import pytest
import serial

from tests.processes import wait_until
from windstream.transports.links.serial_port import ThreadedPort


@pytest.fixture
def port_and_wire():
    near, far = os.openpty()
    with (
        os.fdopen(near, "rb") as wire,
        os.fdopen(far, "rb"),
        contextlib.closing(ThreadedPort(lambda: serial.Serial(os.ttyname(far)))) as port,
    ):
        port.room = 1000
        yield port, wire


def test_a_stalled_reader_gets_whole_lines_in_order_and_the_rest_are_counted(port_and_wire):
    port, wire = port_and_wire
    lines = [b"%099d\n" % number for number in range(5000)]
    accepted = [line for line in lines if not port.write(line)]
    assert 0 < len(accepted) < len(lines)
    assert [wire.readline() for _ in accepted] == accepted
    wait_until(lambda: not port.backlog, "the last line to be counted")


def test_a_port_that_is_unplugged_says_so_and_keeps_the_count_of_what_it_lost(port_and_wire):
    port, wire = port_and_wire
    wire.close()
    with pytest.raises(serial.SerialException):
        wait_until(lambda: port.write(b"line\n") < 0, "the failure")
    assert port.backlog >= len(b"line\n")
