"""The FT7xx sensor. Its answers are checked against the maker's examples, and with pynmea2's checksum."""

import contextlib
import socket
import time

import numpy as np
import pynmea2
import pytest
import serial

import windstream as ws
from tests.processes import PATIENCE, wait_until
from tests.transports.test_instruments import connect
from tests.transports.wires import cable, polled, step, wire_to
from windstream.testing import rig
from windstream.transports.ft import QueryReader, polar_answer

QUERY = b"$01,WV?*13\r\n"
every_link = pytest.mark.parametrize("link", ["tcp", "pty", "serial", "threaded serial"], indirect=True)


def sentence(body):
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def answer_for(samples, talker="WI"):
    return sentence(f"{talker},WVP={samples.speed[-1]:05.1f},{samples.direction[-1]:03.0f},0")


NO_READING = sentence("WI,WVP=000.0,000,1")


def ask(wire, query=QUERY):
    wire.write(query)
    return wire.read(len(NO_READING))


def test_the_makers_example():
    assert QueryReader().addresses_in(QUERY) == [b"01"]
    assert polar_answer(b"WI", 20, 45) == b"$WI,WVP=020.0,045,0*73\r\n"


def test_north_is_0_and_no_speed_widens_its_field():
    assert polar_answer(b"WI", 999.97, 359.7) == sentence("WI,WVP=999.9,000,0")


@pytest.mark.parametrize("size", [1, 2, 5, 13, 256])
def test_each_query_is_found_once_in_pieces_of_any_size_and_among_noise(size):
    noise, reader = np.random.default_rng(size), QueryReader()
    data = b"".join(noise.bytes(cut * 9) + QUERY[:cut] + QUERY for cut in range(len(QUERY) - 1))
    found = [reader.addresses_in(data[start : start + size]) for start in range(0, len(data), size)]
    assert sum(map(len, found)) == len(QUERY) - 1


@every_link
def test_a_query_gets_the_newest_reading_and_nothing_comes_unasked(link):
    with polled("ft", link) as (server, wire):
        assert ask(wire) == NO_READING
        expected = answer_for(step(server, 7))
        for query in (QUERY, b"$//,WV?*//\r\n", b"$01,WV?*//\r\n", sentence("//,WV?")):
            assert ask(wire, query) == expected
        server.control.inject("dropout")
        step(server, 1)
        assert ask(wire) == NO_READING
        assert not wire.has_bytes(0.05)


@every_link
def test_a_wrong_checksum_another_address_or_half_a_query_gets_no_answer(link):
    with polled("ft", link) as (server, wire):
        expected = answer_for(step(server, 1))
        wire.write(b"$01,WV?*14\r\n" + sentence("02,WV?") + sentence("01,XX?") + NO_READING + QUERY[:7])
        assert not wire.has_bytes(0.1)
        assert ask(wire) == expected
        assert not wire.has_bytes(0.05)


def test_over_tcp_each_client_has_its_own_queries_and_answers():
    with polled("ft", "tcp") as (server, first), wire_to(server.addresses["ft"]) as second:
        first.write(QUERY[:5])
        assert ask(second) == NO_READING
        assert not first.has_bytes(0.05)
        assert ask(first, QUERY[5:]) == NO_READING
        assert not second.has_bytes(0.05)


@pytest.mark.parametrize(("query", "count"), [("", 2000), ("?delay=50ms", 3)])
def test_a_client_that_has_done_asking_gets_its_answers_and_is_then_closed(query, count):
    with polled("ft", "tcp", query=query) as (server, _), connect(server.addresses["ft"]) as client:
        client.sendall(QUERY * count)
        client.shutdown(socket.SHUT_WR)
        with client.makefile("rb") as answers:
            assert answers.read() == NO_READING * count


@pytest.mark.parametrize(
    ("link", "query", "least"),
    [
        ("serial", "", 0.05),
        ("serial", "?delay=0.12", 0.12),
        ("pty", "?delay=80ms", 0.08),
        ("tcp", "?delay=80ms", 0.08),
    ],
)
def test_an_answer_waits_for_the_delay_which_on_a_serial_port_is_the_factorys(link, query, least):
    with polled("ft", link, query=query) as (_, wire):
        asked = time.monotonic()
        assert ask(wire) == NO_READING
        assert time.monotonic() - asked >= least


@pytest.mark.parametrize(("link", "query"), [("serial", "?delay=0"), ("pty", ""), ("tcp", "")])
def test_with_no_delay_no_answer_is_held_back(link, query, monkeypatch):
    monkeypatch.setattr("windstream.transports.ft._USUAL_DELAY", 10 * PATIENCE)
    with polled("ft", link, query=query) as (_, wire):
        assert ask(wire) == NO_READING


def test_the_echo_of_an_answer_gets_no_answer():
    with polled("ft", "serial", query="?talker=01") as (_, wire):
        for _ in range(2):
            wire.write(QUERY)
            assert wire.echo() == sentence("01,WVP=000.0,000,1")


def test_several_stations_share_a_line():
    pair = ws.Scenario.from_dict({"station": "hub", "point": [{"name": "far", "east": 80.0}]})
    query = "?station=hub,hub.far&address=A1,07&talker=WI,B1"
    with polled("ft", "pty", pair, query) as (server, wire):
        with ws.Control(server.control_url, station="hub.far") as far:
            at_the_point = far.next(3)
        with ws.Control(server.control_url, station="hub") as hub:
            at_the_hub = hub.next(3)
            wait_until(lambda: hub.status()["sent"] == 6, "the samples")
        assert ask(wire, sentence("07,WV?")) == answer_for(at_the_point, "B1")
        assert ask(wire, QUERY + sentence("A1,WV?")) == answer_for(at_the_hub)
        assert not wire.has_bytes(0.05)


def test_with_a_rate_the_answer_is_the_last_complete_mean():
    with polled("ft", "tcp", query="?rate=0.25") as (server, wire):
        mean = step(server, 10).speed[4:8].mean()
        assert float(ask(wire)[8:13]) == pytest.approx(mean, abs=0.051)


def test_the_answer_follows_batches_and_a_seek():
    with polled("ft", "tcp", batch=4) as (server, wire):
        expected = answer_for(step(server, 8))
        assert ask(wire) == expected
        server.control.seek("5h")
        step(server, 4)
        assert ask(wire) == answer_for(ws.Wind(ws.Scenario()).read(5 * 3600, 4))


def test_a_new_poller_of_a_pty_gets_no_answer_that_was_meant_for_the_last():
    with rig(ft="pty", lock_step=True) as server:
        with wire_to(server.addresses["ft"]) as wire:
            wire.write(QUERY)
            assert wire.has_bytes(PATIENCE)
        expected = answer_for(step(server, 1))
        time.sleep(0.5)
        with wire_to(server.addresses["ft"]) as wire:
            assert ask(wire) == expected


def test_pyserial_polls_the_pty():
    with (
        rig(ft="pty", lock_step=True) as server,
        serial.Serial(server.addresses["ft"], timeout=PATIENCE) as port,
    ):
        expected = answer_for(step(server, 1))
        port.write(QUERY)
        assert port.readline() == expected


@pytest.mark.parametrize("link", ["serial", "threaded serial"], indirect=True)
@pytest.mark.slow
def test_a_port_that_is_plugged_in_again_answers_again(link, tmp_path, caplog):
    caplog.set_level("INFO", "windstream")
    device = tmp_path / "ttyUSB0"
    with contextlib.ExitStack() as stack:
        with cable() as (path, _):
            device.symlink_to(path)
            server = stack.enter_context(rig(ft=str(device), baud=38_400, lock_step=True))
            device.unlink()
        wait_until(lambda: "has failed" in caplog.text, "the failure")
        with cable() as (path, wire):
            device.symlink_to(path)
            wait_until(lambda: "is back" in caplog.text, "the port")
            assert ask(wire) == NO_READING
            device.unlink()
    assert server.addresses["ft"] == f"{device} at 38400 baud"


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("udp://127.0.0.1:4001", "can't answer on udp://127.0.0.1:4001. Use tcp://"),
        ("pty?address=1", "two digits or capital letters"),
        ("pty?address=01,02", "for each station"),
        ("pty?delay=50", "from 0 to 10 s, as in .delay=50ms"),
        ("pty?delay=-1ms", "from 0 to 10 s"),
        ("pty?adress=01", 'no option "adress"'),
        ("pty?station=absent,other", 'no station "absent"'),
        ("localhost:4001", "Use tcp://host:port, a serial device or pty"),
    ],
)
def test_a_wrong_target_is_refused_with_the_way_out(target, words):
    with pytest.raises(ws.InputError, match=words), ws.serve(zmq="off", ft=target):
        pass


def test_a_sensor_whose_replay_has_ended_has_no_reading_while_the_other_stations_go_on(tmp_path):
    ws.write(ws.Scenario(), tmp_path / "short.csv", duration="2min")
    short = ws.open_wind(tmp_path / "short.csv", replay=True, station="short").scenario
    with (
        rig([short, ws.Scenario()], lock_step=True, ft="tcp://127.0.0.1:0") as server,
        wire_to(server.addresses["ft"]) as wire,
        ws.Control(server.control_url, station="short") as control,
    ):
        expected = answer_for(control.next(1))
        wait_until(lambda: ask(wire) == expected, "the first reading")
        assert control.next(1000).end
        wait_until(lambda: ask(wire) == NO_READING, "the end of the readings")
