"""Some RS-485 adapters hand back what they send, and the reply to function 6 equals its request."""

import time

import pytest

from tests.transports.test_modbus_heading import NACELLE
from tests.transports.test_modbus_rtu import NO_READING, READ_STATUS
from tests.transports.wires import polled
from windstream.transports.modbus.rtu import RequestReader, framed

WRITE = framed(1, bytes.fromhex("06 000d 0064"))
EXCHANGES = [
    (WRITE, WRITE),
    (framed(1, bytes.fromhex("10 000d 0001 02 0064")), framed(1, bytes.fromhex("10 000d 0001"))),
    (framed(1, bytes.fromhex("06 0000 0064")), framed(1, b"\x86\x02")),
    (READ_STATUS, NO_READING),
]


def line(link, query=""):
    return polled("modbus", link, NACELLE, query, modbus_heading=True)


@pytest.mark.parametrize("link", ["serial", "threaded serial"], indirect=True)
@pytest.mark.slow
def test_on_a_line_that_echoes_each_request_gets_one_reply_and_so_does_a_repeated_write(link):
    # At this baud rate an echo may take 0.3 s, so a busy machine can't make the first one late.
    with line(link, "?baud=300") as (_, wire):
        for request, reply in [EXCHANGES[0], *EXCHANGES, EXCHANGES[0], EXCHANGES[0]]:
            wire.write(request)
            assert wire.echo() == reply


@pytest.mark.parametrize("link", ["pty", "serial"])
def test_the_replies_to_a_first_write_come_to_an_end_on_a_line_that_echoes(link):
    with line(link) as (_, wire):
        wire.write(WRITE)
        assert wire.echo().startswith(WRITE)


@pytest.mark.parametrize("query", ["", "?echo=yes"])
def test_a_late_echo_gets_no_reply_once_the_line_is_known_to_echo(query):
    with line("serial", query) as (_, wire):
        if not query:
            wire.write(READ_STATUS)
            wire.echo()
        wire.write(WRITE)
        assert wire.read(8) == WRITE
        time.sleep(0.1)
        wire.write(WRITE + READ_STATUS)
        assert wire.echo() == NO_READING


@pytest.mark.parametrize("link", ["pty", "serial"])
@pytest.mark.parametrize(
    ("query", "reads_first", "pause"), [("", True, 0), ("", False, 0.05), ("?echo=no", False, 0)]
)
def test_on_a_line_that_does_not_echo_each_repeated_write_gets_its_reply(link, query, reads_first, pause):
    with line(link, query) as (_, wire):
        for request, reply in [(READ_STATUS, NO_READING)] * reads_first + [(WRITE, WRITE)] * 4:
            wire.write(request)
            assert wire.read(len(reply)) == reply
            time.sleep(pause)


@pytest.mark.parametrize("size", [1, 3, 256])
def test_an_echo_is_one_frame_even_if_its_data_are_a_request(size):
    reply = framed(1, bytes.fromhex("03 08") + WRITE)
    data, reader = b"\xff" + reply + READ_STATUS, RequestReader([1], [reply])
    found = [each for at in range(0, len(data), size) for each in reader.requests_in(data[at : at + size])]
    assert [framed(*each) for each in found] == [reply, READ_STATUS]
