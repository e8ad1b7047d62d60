"""Datagrams that give inputs and step the wind, sent with Python's socket and struct."""

import contextlib
import math
import socket
import struct

import numpy as np
import pytest

import windstream as ws
from tests.processes import serving, wait_until
from tests.transports.listening import udp_port
from windstream.basics.compass import turn
from windstream.testing import rig

MAST = ws.Scenario(rate=10)
NACELLE = MAST.replace(sensor={"mount": "nacelle"})
FREE = "udp://127.0.0.1:0"


def send(port, address, *values, order="<"):
    destination = "127.0.0.1", int(address.rpartition(":")[2])
    port.sendto(struct.pack(f"{order}{len(values)}d", *values), destination)


def receive(port, order="<"):
    datagram = port.recv(1000)
    return struct.unpack(f"{order}{len(datagram) // 8}d", datagram)


def refused(wind):
    return {each["name"]: each["dropped"] for each in wind.control.status()["outputs"]}["UDP input"]


@contextlib.contextmanager
def stepping(scenario, inputs, outputs, serve=ws.serve, **options):
    """A model's socket, the address to which it sends, and the server."""
    with (
        udp_port() as (model, target),
        serve(
            scenario,
            lock_step=True,
            zmq="off",
            udp=f"{target}?{outputs}",
            udp_in=f"{FREE}?{inputs}",
            **options,
        ) as server,
    ):
        yield model, server.addresses["udp_in"], server


@pytest.mark.parametrize(("order", "query", "batch"), [("<", "", 1), (">", "&byte_order=big", 7)])
def test_a_closed_loop_needs_no_control_socket_and_its_recording_replays_it(order, query, batch, tmp_path):
    run, got, heading = tmp_path / "run.toml", [], 350.0
    fields = "fields=heading" + query, "fields=seq,direction,heading" + query
    with stepping(NACELLE, *fields, record=run, batch=batch) as (model, address, server):
        assert set(server.addresses) == {"udp", "udp_in"}
        for seq in range(30):
            send(model, address, heading, order=order)
            got.append(receive(model, order))
            assert got[-1][::2] == (seq, pytest.approx(heading % 360))
            heading += 0.2 * turn(0, got[-1][1])
    _, yaw_error, headings = np.transpose(got)
    assert abs(turn(yaw_error, ws.Wind(NACELLE).read(0, 30).direction - headings)).max() < 1e-3
    replayed = ws.Anemometer(ws.Wind(ws.Scenario.load(run))).read(0, 30)
    assert list(np.float32(replayed.direction)) == list(yaw_error)


def test_a_burst_of_steps_gives_each_sample_its_own_heading():
    with stepping(NACELLE, "", "fields=seq,heading") as (model, address, _):
        for seq in range(100):
            send(model, address, seq - 360)
        assert [receive(model) for _ in range(100)] == [(seq, seq) for seq in range(100)]


def test_steps_need_no_input_and_the_last_datagram_says_that_the_wind_ends():
    with stepping(MAST, "fields=unused", "fields=seq,end", duration=0.3) as (model, address, server):
        for _ in range(6):
            send(model, address, 7)
        server.wait(10)
        assert [receive(model) for _ in range(3)] == [(0, 0), (1, 0), (2, 1)]
        model.setblocking(False)
        with pytest.raises(BlockingIOError):
            receive(model)


def test_one_datagram_turns_several_nacelles_and_steps_every_scenario():
    winds = [NACELLE.replace(station="a", point=[{"name": "t2", "east": 500}]), NACELLE.replace(station="b")]
    inputs = "fields=a.t2.heading,unused,heading,b.heading"
    with stepping(winds, inputs, "station=b&fields=seq,heading", serve=rig) as (model, address, wind):
        send(model, address, 10, 0, 20, 30)
        assert receive(model) == (0, 30)
        for name, heading in ("a.t2", 10), ("a", 20):
            with ws.Control(wind.addresses["control"], station=name) as control:
                step = control.next()
            assert (step.seq, step.heading[0]) == (1, heading)


def test_steps_follow_a_seek_and_an_injection():
    with stepping(MAST, "fields=unused", "fields=seq,valid", serve=rig) as (model, address, wind):
        wind.control.seek("1h")
        send(model, address, 0)
        assert receive(model) == (36_000, 1)
        wind.control.inject("dropout", duration="1s")
        send(model, address, 0)
        assert receive(model) == (36_001, 0)


def test_a_bad_datagram_changes_nothing_and_is_counted_and_warned_of_once(caplog):
    bad = [(), (5,), (5, 6, 7), [5] * 1000, (math.nan, 0), (5, math.inf), (-math.inf, 0)]
    with stepping(NACELLE, "fields=heading,unused", "fields=seq", serve=rig) as (model, address, wind):
        for values in bad:
            send(model, address, *values)
        wait_until(lambda: refused(wind) == len(bad), "the count")
        step = wind.control.next()
    assert (step.seq, step.heading[0]) == (
        0,
        pytest.approx(ws.Wind(NACELLE).read(0, 1, ["heading"]).heading[0]),
    )
    assert caplog.text.count("refused a datagram") == 1
    assert "it has 0 bytes, but must have 16" in caplog.text


def test_only_the_named_sender_is_heard():
    with socket.socket(type=socket.SOCK_DGRAM) as named:
        try:
            named.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("this system has only one loopback address")
        with stepping(NACELLE, "sender=127.0.0.2", "fields=seq,heading", serve=rig) as (other, address, wind):
            send(other, address, 10)
            send(named, address, 20)
            assert (receive(other), refused(wind)) == ((0, 20), 1)


def test_the_wrong_byte_order_is_warned_of_once(caplog):
    with stepping(NACELLE, "", "fields=seq") as (model, address, _):
        for heading, order in [(0, "<"), (1e-9, "<"), (270, ">"), (270, ">")]:
            send(model, address, heading, order=order)
            receive(model)
            assert caplog.text.count("byte order") == (order == ">")


def test_a_live_stream_takes_a_heading_after_a_flood_and_keeps_its_own_time():
    with (
        udp_port() as (model, target),
        ws.serve(NACELLE, zmq="off", udp=f"{target}?fields=seq,heading", udp_in=FREE) as server,
    ):
        for heading in range(3000):
            send(model, server.addresses["udp_in"], heading % 100)
        seqs = []

        def has_turned():
            send(model, server.addresses["udp_in"], 123)
            seq, heading = receive(model)
            seqs.append(seq)
            return heading == 123

        wait_until(has_turned, "the heading")
    assert seqs[-1] < 200  # Steps would have taken it beyond what the socket's buffer holds.


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (NACELLE, {"udp_in": "udp://0.0.0.0:0"}, "anyone on the network"),
        (NACELLE, {"udp_in": f"{FREE}?sender=plc"}, "must be an IP address"),
        (NACELLE, {"udp_in": f"{FREE}?sender=192.0.2.1"}, "on loopback"),
        (NACELLE, {"udp_in": "tcp://127.0.0.1:0"}, "no target for --udp-in"),
        (NACELLE, {"udp_in": f"{FREE}?fields="}, 'no input "".*unused'),
        (NACELLE, {"udp_in": f"{FREE}?fields=headin"}, 'no input "headin".*heading'),
        (NACELLE, {"udp_in": f"{FREE}?fields=t9.heading"}, 'no station "t9"'),
        (NACELLE, {"udp_in": f"{FREE}?fields=heading,default.heading"}, "twice"),
        (NACELLE, {"udp_in": [FREE, FREE]}, "only one --udp-in"),
        (NACELLE, {"udp": "udp://127.0.0.1:9?rate=1"}, "wait in vain"),
        (NACELLE, {"lock_step": False, "udp_in": f"{FREE}?fields=unused"}, "Add --lock-step"),
        (NACELLE, {}, "goes nowhere"),
        (MAST, {}, "--mount nacelle.*fields=unused"),
        ([NACELLE, MAST.replace(station="b", rate=1)], {}, "one rate"),
    ],
)
def test_an_input_that_cannot_work_is_refused_before_any_port_is_bound(scenario, options, message):
    with pytest.raises(ws.InputError, match=message):
        ws.serve(scenario, **{"zmq": "off", "lock_step": True, "udp_in": FREE} | options)


def test_a_port_in_use_is_reported():
    with udp_port() as (_, target), pytest.raises(ws.InputError, match=r"in use.*--udp-in"):
        ws.serve(NACELLE, zmq="off", udp=target, udp_in=target).__enter__()


@pytest.mark.slow
def test_the_command_ends_after_the_last_step():
    options = "--mount", "nacelle", "--duration", 2, "--lock-step", "--udp-in", FREE
    with udp_port() as (model, target), serving(*options, "--udp", f"{target}?fields=heading,end") as server:
        for seq in range(2):
            send(model, server.addresses["UDP input"], 40 + seq)
            assert receive(model) == (40 + seq, seq)
        assert server.wait() == 0
