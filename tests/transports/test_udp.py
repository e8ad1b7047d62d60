"""The datagrams of doubles, read with Python's struct."""

import errno
import logging
import os
import socket
import struct

import numpy as np
import pytest

import windstream as ws
from tests.processes import free_port, serving, wait_until
from tests.transports.listening import mean_angle, udp_port
from windstream.basics.compass import turn
from windstream.testing import rig

NAMES = "seq", "t", "speed", "direction", "valid", "true_speed", "true_direction", "rotor_wind"
MAST = ws.Scenario(rate=10)
TURBINE = MAST.replace(turbine={"hub_height": 90})
FAULTY = TURBINE.replace(
    fault=[{"kind": "dropout", "at": 1, "duration": 0.3}, {"kind": "stuck", "at": 2, "duration": 1}]
)
TRUTH = "speed", "direction", "rotor_wind"


def receive(listener, count, order="<"):
    rows = [struct.unpack(f"{order}8d", listener.recv(1000)) for _ in range(count)]
    return dict(zip(NAMES, np.transpose(rows), strict=True))


def stepped(scenario, count, query="", expected=None, order="<", **options):
    """The datagrams that a step of `count` samples brings."""
    with (
        udp_port() as (listener, target),
        rig(scenario, lock_step=True, udp=target + query, **options) as wind,
    ):
        wind.control.next(count)
        return receive(listener, expected or count, order)


def same(expected):
    return pytest.approx(expected, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("batch", [1, 7])
@pytest.mark.parametrize(("query", "order"), [("", "<"), ("?byte_order=big", ">")])
def test_each_sample_is_a_datagram_of_the_reading_and_the_true_wind(batch, query, order):
    got, wind = stepped(FAULTY, 40, query, order=order, batch=batch), ws.Wind(FAULTY)
    readings, truth = ws.Anemometer(wind).read(0, 40), wind.read(0, 40, TRUTH)
    assert list(got["seq"]) == list(range(40))
    assert list(got["t"]) == [seq / 10 for seq in range(40)]
    assert list(got["valid"]) == [1] * 10 + [0] * 3 + [1] * 27
    assert np.isnan([got["speed"][10:13], got["direction"][10:13]]).all()
    assert (got["speed"], got["direction"]) == (same(readings.speed), same(readings.direction))
    assert (got["true_speed"], got["true_direction"]) == (same(truth.speed), same(truth.direction))
    assert got["rotor_wind"] == same(truth.rotor_wind)


@pytest.mark.parametrize("batch", [1, 7])
def test_the_true_wind_is_there_when_the_server_publishes_no_truth(batch, caplog):
    caplog.set_level(logging.INFO)
    with (
        udp_port() as (listener, target),
        ws.serve(MAST, zmq="off", udp=target, speedup=100, duration=2, batch=batch) as server,
    ):
        got, truth = receive(listener, 20), ws.Wind(MAST).read(0, 20)
        assert server.addresses == {"udp": target}
    assert (got["true_speed"], got["true_direction"]) == (same(truth.speed), same(truth.direction))
    assert np.isnan(got["rotor_wind"]).all()
    assert "rotor_wind is NaN" in caplog.text


def test_a_rotor_that_reaches_the_ground_has_its_wind_if_that_is_asked_for():
    got = stepped(MAST, 5, channels="rotor_wind")
    assert got["rotor_wind"] == same(ws.Wind(MAST).read(0, 5, TRUTH).rotor_wind)


@pytest.mark.parametrize("batch", [1, 3, 12])
def test_at_a_lower_rate_each_datagram_is_the_mean_since_the_last(batch):
    got = stepped(FAULTY, 40, "?rate=2", expected=8, batch=batch)
    truth = ws.Wind(FAULTY).read(0, 40, TRUTH)
    assert (list(got["seq"]), list(got["t"])) == (list(range(8)), [k / 2 for k in range(8)])
    assert list(got["valid"]) == [1, 1, 0, 1, 1, 1, 1, 1]
    assert got["speed"][:2] == same(truth.speed[:10].reshape(2, 5).mean(axis=1))
    assert got["rotor_wind"] == same(truth.rotor_wind.reshape(8, 5).mean(axis=1))
    assert abs(turn(got["true_direction"], mean_angle(truth.direction, 5))).max() < 1e-3


@pytest.mark.parametrize("batch", [1, 7])
@pytest.mark.parametrize("width", [1, 5])
def test_on_a_nacelle_direction_is_the_yaw_error_and_the_truth_is_a_compass_direction(width, batch):
    headings, truth = [350, 10, 30], ws.Wind(TURBINE).read(0, 24, TRUTH)
    with (
        udp_port() as (listener, target),
        rig(TURBINE, mount="nacelle", lock_step=True, batch=batch, udp=f"{target}?rate={10 / width}") as wind,
    ):
        for heading in headings:
            wind.control.next(8, heading=heading)
        got = receive(listener, 20 // width)
    yaw_error = (truth.direction - np.repeat(headings, 8))[:20]
    assert got["direction"] == pytest.approx(mean_angle(yaw_error, width), abs=1e-3)
    assert got["true_direction"] == pytest.approx(mean_angle(truth.direction[:20], width), abs=1e-3)
    assert got["rotor_wind"] == same(truth.rotor_wind[:20].reshape(-1, width).mean(axis=1))


@pytest.mark.slow
def test_each_target_has_its_own_station_and_other_winds_publish_no_more_than_before():
    first = TURBINE.replace(station="first", point=[{"name": "far", "east": 500}])
    with (
        udp_port() as (hub, hub_target),
        udp_port() as (far, far_target),
        rig(
            [first, TURBINE.replace(station="second")],
            speedup=100,
            duration=1,
            udp=[hub_target, f"{far_target}?station=first.far"],
        ) as wind,
    ):
        assert [each.rotor_wind for each in ws.subscribe(wind.url, station="second", truth=True)] == [
            None
        ] * 10
        assert (wind.addresses["udp"], wind.addresses["udp_2"]) == (hub_target, far_target)
        for listener, point in ((hub, None), (far, "far")):
            got, truth = receive(listener, 10), ws.Wind(first).read(0, 10, TRUTH, point=point)
            assert (got["speed"], got["rotor_wind"]) == (same(truth.speed), same(truth.rotor_wind))


def test_the_datagrams_follow_a_seek():
    with udp_port() as (listener, target), rig(TURBINE, lock_step=True, udp=target) as wind:
        wind.control.next(2)
        wind.control.seek("1d")
        wind.control.next(2)
        got = receive(listener, 4)
    assert list(got["seq"]) == [0, 1, 864_000, 864_001]
    assert got["rotor_wind"][2:] == same(ws.Wind(TURBINE).read(864_000, 2, TRUTH).rotor_wind)


@pytest.mark.slow
def test_a_replay_has_its_rotor_wind_too_and_no_wind_at_all_in_a_gap(tmp_path):
    rows = [f"2020-01-01T00:{minute:02}:00Z,8,200" for minute in range(60) if minute != 1]
    (path := tmp_path / "mast.csv").write_text("\n".join(["time,speed,direction", *rows, ""]))
    with (
        udp_port() as (listener, target),
        rig(path, replay=True, hub_height=90, lock_step=True, udp=target) as wind,
    ):
        step, got = wind.control.next(120), receive(listener, 120)
    assert got["rotor_wind"][:60] == pytest.approx(step.rotor_wind[:60])
    assert list(got["valid"]) == [1] * 60 + [0] * 60
    assert np.isnan([got[name][60:] for name in (*TRUTH, "true_speed", "true_direction")]).all()


@pytest.mark.slow
def test_the_command_line_sends_the_rotor_wind_at_1_khz():
    options = "--hub-height", 90, "--rate", 1000, "--duration", 0.2
    with udp_port() as (listener, target), serving(*options, "--udp", target) as server:
        got = receive(listener, 200)
        assert (server.wait(), server.addresses["UDP"]) == (0, target)
    assert got["rotor_wind"] == same(ws.Wind(TURBINE.replace(rate=1000)).read(0, 200, TRUTH).rotor_wind)


def test_a_reader_that_starts_late_gets_every_datagram_from_then_on():
    port = free_port()
    with rig(MAST, lock_step=True, udp=f"udp://127.0.0.1:{port}") as wind:
        wind.control.next(50)
        wait_until(lambda: wind.control.status()["sent"] == 50, "the datagrams that nobody reads")
        with udp_port(port) as (listener, _):
            wind.control.next(3)
            assert list(receive(listener, 3)["seq"]) == [50, 51, 52]


def test_a_flood_of_noise_sent_back_changes_nothing():
    noise = np.random.default_rng(0)
    with udp_port() as (listener, target), rig(MAST, lock_step=True, udp=target) as wind:
        wind.control.next()
        _, sender = listener.recvfrom(1000)
        for size in noise.integers(0, 1400, 3000):
            listener.sendto(noise.bytes(size), sender)
        step = wind.control.next(20)
        assert receive(listener, 20)["speed"] == same(step.speed)


@pytest.mark.parametrize("batch", [1, 5])
def test_datagrams_that_the_system_refuses_are_counted_and_warned_of_once(batch, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.ENETUNREACH, os.strerror(errno.ENETUNREACH))

    def dropped():
        return {output["name"]: output["dropped"] for output in wind.control.status()["outputs"]}["UDP"]

    with udp_port() as (listener, target), rig(MAST, lock_step=True, udp=target, batch=batch) as wind:
        with monkeypatch.context() as network:
            network.setattr(socket.socket, "sendto", refuse)
            wind.control.next(10)
            wait_until(lambda: dropped() == 10, "the count")
        wind.control.next(5)
        assert (receive(listener, 5)["seq"][0], dropped()) == (10, 10)
    assert caplog.text.count("Network is unreachable") == 1


def test_a_lossless_stream_warns_that_udp_cannot_wait(caplog):
    with udp_port() as (listener, target), ws.serve(MAST, zmq="off", udp=target, speedup="max", duration=1):
        assert receive(listener, 10)["seq"][-1] == 9
    assert "UDP can't wait for a reader" in caplog.text


def test_fields_choose_what_a_datagram_holds_and_the_stream_computes_their_channels():
    with (
        udp_port() as (listener, target),
        rig(MAST, lock_step=True, udp=f"{target}?fields=w,seq,true_speed,rotor_wind,w") as wind,
    ):
        wind.control.next(5)
        got = np.transpose([struct.unpack("<5d", listener.recv(1000)) for _ in range(5)])
    truth = ws.Wind(MAST).read(0, 5, ["w", *TRUTH])
    assert got == same(np.array([truth.w, range(5), truth.speed, truth.rotor_wind, truth.w]))


def test_at_a_lower_rate_the_last_whole_mean_has_the_end():
    with (
        udp_port() as (listener, target),
        ws.serve(MAST, zmq="off", udp=f"{target}?fields=end&rate=2", speedup=100, duration=1.7),
    ):
        assert [struct.unpack("<d", listener.recv(1000))[0] for _ in range(3)] == [0, 0, 1]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("sped", 'no field "sped".*speed'),
        ("true_w", "no field"),
        ("", 'no field ""'),
        ("heading", "nacelle"),
    ],
)
def test_a_field_that_the_wind_lacks_is_refused(fields, message):
    with pytest.raises(ws.InputError, match=message):
        ws.serve(MAST, udp=f"udp://127.0.0.1:9?fields={fields}")
