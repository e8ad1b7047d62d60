"""A lidar in a running server."""

import socket
import struct

import numpy as np
import pytest
from pymodbus.client import ModbusTcpClient

import windstream as ws
from tests.processes import Mosquitto, serving, wait_until
from tests.wind.instruments.test_lidar import BEAMS, ROUGH, STEADY
from windstream.stream.control import recording
from windstream.testing import rig

WITH_POINT = STEADY.replace(point=[{"name": "spare", "east": 1}])


def recorded(path, count):
    return ws.Anemometer(ws.Wind(ws.Scenario.load(path))).read(0, count, ["lidar"]).channels


@pytest.mark.slow
@pytest.mark.parametrize("most_tables", [2, 100])
def test_a_recording_gives_the_readings_of_live_headings_and_faults(tmp_path, monkeypatch, most_tables):
    monkeypatch.setattr(recording, "_MOST_TABLES", most_tables)
    with rig(ROUGH, lock_step=True, channels="lidar", record=tmp_path / "run.toml") as wind:
        steps = [wind.control.next(33, heading=heading) for heading in (None, 0, 240)]
        wind.control.inject("blocked_beam", beam=3)
        steps.append(wind.control.next(33, heading=260))
        wind.control.clear()
        steps.append(wind.control.next(33))
    for name, values in recorded(tmp_path / "run.toml", 165).items():
        np.testing.assert_array_equal(np.concatenate([getattr(each, name) for each in steps]), values)
    assert [np.isnan(each.lidar_beam3_80m).sum() for each in steps] == [0, 0, 0, 33, 0]
    np.testing.assert_array_equal(steps[3].true_lidar_beam1_80m, steps[3].lidar_beam1_80m)
    assert not np.isnan(steps[3].true_lidar_beam3_80m).any()


def test_a_heading_of_north_turns_the_lidar_and_outlasts_a_seek(tmp_path):
    with rig(STEADY, lock_step=True, channels="lidar_wind", record=tmp_path / "run.toml") as wind:
        assert wind.control.next(100).lidar_wind == pytest.approx(10)
        wind.control.next(heading=0)
        wind.control.seek(1)
        after = wind.control.next(40).lidar_wind
    assert after[-1] == pytest.approx(10 * np.cos(np.radians(250)))
    np.testing.assert_array_equal(after, recorded(tmp_path / "run.toml", 60)["lidar_wind"][20:])


def test_fog_leaves_a_samples_status_valid_and_a_point_has_no_lidar():
    with rig(WITH_POINT, speedup="max", duration=1, channels="lidar") as wind:
        with ws.Control(wind.addresses["control"], station="all") as every_station:
            every_station.inject("fog", at=0.5)
        seen = [
            (each.status, each.lidar_beam4_80m is None) for each in ws.subscribe(wind.url, station="default")
        ]
    assert seen == [("ok", False)] * 10 + [("ok", True)] * 10
    with (
        rig(WITH_POINT, lock_step=True, channels="lidar") as wind,
        ws.Control(wind.addresses["control"], station="default.spare") as spare,
    ):
        assert spare.next().lidar_wind is None
        with pytest.raises(ws.InputError, match="spare has no lidar"):
            spare.inject("fog")


def test_fog_is_refused_by_a_stream_that_could_not_show_it():
    with rig(STEADY, lock_step=True) as wind, pytest.raises(ws.InputError, match="--channels lidar"):
        wind.control.inject("fog")


def test_datagrams_and_registers_can_name_the_lidars_channels(tmp_path):
    (registers := tmp_path / "map.toml").write_text(f'[[register]]\nvalue = "{BEAMS[1]}"\nscale = 100\n')
    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.bind(("127.0.0.1", 0))
        reader.settimeout(30)
        target = f"udp://127.0.0.1:{reader.getsockname()[1]}?rate=10&fields=lidar,true_{BEAMS[0]}"
        with (
            rig(WITH_POINT, lock_step=True, udp=target, modbus="127.0.0.1:0", modbus_map=registers) as wind,
            ModbusTcpClient("127.0.0.1", port=int(wind.addresses["modbus"].rpartition(":")[2])) as plc,
        ):
            wind.control.inject("blocked_beam")
            wind.control.next(2)
            wait_until(lambda: plc.read_holding_registers(0, device_id=1).registers == [945], "the beam")
            assert plc.read_holding_registers(0, device_id=2).registers == [65535]
            datagram = struct.unpack("<6d", reader.recv(64))
        np.testing.assert_allclose(datagram, [10, np.nan, *[9.445] * 4], 1e-4)
        with pytest.raises(ws.InputError, match="spare has no lidar"):
            rig(WITH_POINT, udp=f"{target}&station=default.spare").__enter__()


@pytest.mark.parametrize(
    ("fault", "channel"), [({"kind": "fog"}, "lidar"), ({"kind": "dropout", "channel": "density"}, "density")]
)
def test_a_scheduled_fault_that_no_served_channel_shows_draws_a_warning(fault, channel):
    scenario = WITH_POINT.replace(fault=[fault])
    (warning,) = ws.serve(scenario).warnings
    assert f"--channels {channel}." in warning
    assert not ws.serve(scenario, channels=channel).warnings


@pytest.mark.parametrize(("typed", "meant"), [("blade", "blades"), ("lidr", "lidar")])
def test_a_mistyped_group_of_channels_is_suggested(typed, meant):
    for options in ({"channels": typed}, {"udp": f"udp://127.0.0.1:5000?fields={typed}"}):
        with pytest.raises(ws.InputError, match=f'Did you mean "{meant}"'):
            ws.serve(STEADY, **options)


def test_serve_names_the_lidar_and_a_points_own_sensor_and_shows_a_missing_reading(run, tmp_path):
    points = [{"name": name, "sensor": {"model": "sonic", "mount": "mast"}} for name in "ab"]
    STEADY.replace(point=[*points, {"name": "c"}], fault=[{"kind": "fog"}]).save(path := tmp_path / "s.toml")
    command = "serve", path, "--zmq", "tcp://127.0.0.1:*", "--duration", 1, "--speedup", 100, "--readout"
    printed = run(*command, "--channels", "lidar").stderr
    for part in ("4 beams, at 80 m upwind\n", " a, b: sonic\n", "lidar_wind missing"):
        assert part in printed
    printed = run(*command).stderr
    assert "80 m upwind; not served without --channels lidar" in printed
    assert "missing" not in printed


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "batch"), [("json", 1), ("json", 7), ("msgpack", 7)])
def test_mqtt_carries_the_lidars_readings_and_its_missing_ones(tmp_path, encoding, batch):
    ROUGH.replace(fault=[{"kind": "blocked_beam", "at": 0.5}, {"kind": "fog", "at": 1}]).save(
        path := tmp_path / "s.toml"
    )
    options = "--zmq", "off", "--speedup", "max", "--duration", 2, "--channels", "lidar", "--batch", batch
    with (
        Mosquitto(tmp_path) as broker,
        ws.subscribe(broker.url, timeout=30) as stream,
        serving(path, "--mqtt", broker.url, "--mqtt-encoding", encoding, *options),
    ):
        samples = list(stream)
    for name, values in recorded(path, 40).items():
        np.testing.assert_allclose(np.array([getattr(each, name) for each in samples], float), values, 1e-6)
    assert [each.lidar_wind is None for each in samples] == [False] * 20 + [True] * 20
