"""The VDT telegram, against the examples of the Lufft Ventus manual and with pynmea2's checksum."""

import math
import socket

import pynmea2
import pytest

import windstream as ws
from tests.processes import wait_until
from tests.transports.test_instruments import connect
from tests.transports.wires import polled, step, wire_to
from windstream.testing import rig
from windstream.transports.vdt import telegram

POLL, NO_READING = b"01TR2\r", b"\x02FF.F FFF FFF.F 03*23\r\x03"
COLD = ws.Scenario.from_dict({"rate": 4, "air": {"temperature": -7.3}})
PAIR = ws.Scenario.from_dict({"station": "hub", "point": [{"name": "far", "east": 80.0}]})


def framed(body):
    return f"\x02{body}*{pynmea2.NMEASentence.checksum(body):02X}\r\x03".encode()


def telegrams_of(samples, temperature="-07.3"):
    pairs = zip(samples.speed, samples.direction, strict=True)
    return [framed(f"{speed:04.1f} {direction:03.0f} {temperature} 00") for speed, direction in pairs]


def ask(wire, command=POLL):
    wire.write(command)
    return wire.read(len(NO_READING))


def test_the_makers_examples():
    assert telegram(0.2, 163, 24.2) == b"\x0200.2 163 +24.2 00*39\r\x03"
    assert telegram(math.nan, math.nan, math.nan) == NO_READING


@pytest.mark.parametrize(
    ("values", "body"),
    [
        ((150, 359.7, -0.04), "99.9 000 +00.0 00"),
        ((math.nan, 10, 5), "FF.F 010 +05.0 01"),
        ((3, math.nan, -120), "03.0 FFF -99.9 01"),
        ((3, 10, math.nan), "03.0 010 FFF.F 02"),
    ],
)
def test_each_value_is_valid_by_itself_and_keeps_its_width(values, body):
    assert telegram(*values) == framed(body)


@pytest.mark.parametrize("link", ["tcp", "pty", "serial", "threaded serial"], indirect=True)
def test_a_poll_gets_the_newest_reading_and_nothing_else_gets_an_answer(link):
    with polled("vdt", link, COLD) as (server, wire):
        assert ask(wire) == NO_READING
        expected = telegrams_of(step(server, 7))[-1]
        wire.write(b"02TR2\r01TR4\r01TR0\r02TT2\r" + NO_READING + b"01T")
        assert ask(wire, b"R2\r\n") == ask(wire, b"\r01TR00002\r") == expected
        server.control.inject("dropout", channel="temperature")
        step(server, 1)
        assert ask(wire)[10:18] == b"FFF.F 02"
        server.control.inject("dropout")
        step(server, 1)
        assert ask(wire) == NO_READING
        assert not wire.has_bytes(0.05)


@pytest.mark.parametrize("link", ["tcp", "pty"])
def test_tt2_starts_a_free_run_and_tt0_stops_it(link):
    with polled("vdt", link, COLD) as (server, wire):
        ask(wire, b"01TT2\r" + POLL)
        expected = b"".join(telegrams_of(step(server, 5)))
        assert wire.read(len(expected)) == expected
        ask(wire, b"01TT0\r" + POLL)
        step(server, 5)
        assert not wire.has_bytes(0.05)


def test_a_client_that_starts_a_free_run_need_say_no_more():
    with (
        rig(COLD, lock_step=True, vdt="tcp://127.0.0.1:0") as server,
        connect(server.addresses["vdt"]) as client,
    ):
        client.sendall(b"01TT2\r" + POLL)
        client.shutdown(socket.SHUT_WR)
        with client.makefile("rb") as reader:
            assert reader.read(len(NO_READING)) == NO_READING
            expected = b"".join(telegrams_of(step(server, 3)))
            assert reader.read(len(expected)) == expected


def test_mode_free_sends_each_mean_unasked():
    with polled("vdt", "tcp", COLD, "?mode=free&rate=1") as (server, wire):
        means = step(server, 8).speed.reshape(2, 4).mean(axis=1)
        assert [float(wire.read(len(NO_READING))[1:5]) for _ in means] == pytest.approx(means, abs=0.051)
        assert not wire.has_bytes(0.05)


def test_sensors_that_share_a_line_answer_to_their_addresses_and_never_run_free(caplog):
    with (
        rig(PAIR, lock_step=True, vdt="pty?station=hub,hub.far&address=00,17") as server,
        wire_to(server.addresses["vdt"]) as wire,
    ):
        wire.write(b"00TT2\r" * 2)
        wait_until(lambda: "starts no free run" in caplog.text, "the warning")
        step(server, 1, stations=2)
        for address, point in ((b"00", None), (b"17", "far")):
            (expected,) = telegrams_of(ws.Wind(PAIR).read(0, 1, point=point), "+15.0")
            assert ask(wire, address + b"TR2\r") == expected
    assert caplog.text.count("starts no free run") == 1


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("pty?address=A1", "two digits for each station"),
        ("pty?mode=often", "must be polled or free"),
        ("pty?mode=free&station=hub,hub.far", "can't run free"),
        ("pty?mode=free&baud=110", "carries 0.5 lines a second"),
        ("udp://127.0.0.1:9", "can't answer on"),
    ],
)
def test_a_target_that_cannot_work_is_refused(target, message):
    with pytest.raises(ws.InputError, match=message):
        ws.serve(PAIR, zmq="off", vdt=target)
