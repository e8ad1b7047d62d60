"""The rotor's wind in a stream is the wind that `Wind.read` gives, on every way out."""

import json
import math
import socket
import struct

import numpy as np
import pytest

from tests.processes import PATIENCE, Mosquitto, wait_until
from windstream import InputError, Scenario, Wind, serve, subscribe
from windstream.testing import rig

TALL = Scenario().replace(site={"height": 90}, fault=[{"kind": "dropout", "at": 3, "duration": 2}])


@pytest.fixture(scope="module")
def expected():
    return Wind(TALL).read(0, 20, ["rotor_wind", "w"])


@pytest.mark.parametrize("batch", [1, 7])
def test_the_truth_has_the_rotors_wind_through_a_dropout(expected, batch):
    with rig(TALL, channels=["rotor_wind", "w"], speedup="max", duration=20, batch=batch) as wind:
        samples = list(subscribe(wind.url, truth=True, timeout=PATIENCE))
    assert [sample.rotor_wind for sample in samples] == expected.rotor_wind.tolist()
    assert [sample.w for sample in samples] == expected.w.tolist()


def test_blades_names_six_channels_of_the_truth_and_of_a_datagram():
    blades = np.column_stack([*Wind(TALL).read(0, 5, "blades").channels.values()])
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(PATIENCE)
        udp = f"udp://127.0.0.1:{receiver.getsockname()[1]}?fields=blades"
        with rig(TALL, channels="blades", udp=udp, speedup="max", duration=5) as wind:
            samples = list(subscribe(wind.url, truth=True, timeout=PATIENCE))
        assert struct.unpack("<6d", receiver.recv(99)) == pytest.approx(blades[0])
    assert [sample.blade_sin3 for sample in samples] == blades[:, 5].tolist()


@pytest.mark.parametrize("channels", ["speed,direction", "rotor_wind"])
def test_watch_prints_the_rotors_wind_only_where_it_is_served(run, channels):
    with rig(TALL, channels=channels, speedup="max", duration=1) as wind:
        printed = json.loads(run("watch", "--zmq", wind.url, "--truth", "--json").stdout)
    assert printed.keys() == {"seq", "t", "sent", "speed", "direction", "status", *channels.split(",")}


@pytest.mark.slow
@pytest.mark.parametrize("batch", [1, 10])
def test_mqtt_at_its_own_rate_has_the_means_of_the_rotors_wind(tmp_path, expected, batch):
    with Mosquitto(tmp_path) as broker:
        options = {"mqtt": broker.url, "mqtt_rate": 0.2, "batch": batch, "lock_step": True}
        with (
            subscribe(broker.url, truth=True, timeout=0.2) as stream,
            rig(TALL, channels="rotor_wind", duration="1h", **options) as wind,
        ):

            def has_meta():
                with pytest.raises(TimeoutError):
                    next(stream)
                return stream._metas

            wait_until(has_meta, "the subscription")
            stream._timeout = PATIENCE
            wind.control.next(20)
            means = [next(stream).rotor_wind for _ in range(4)]
    np.testing.assert_allclose(means, expected.rotor_wind.reshape(4, 5).mean(axis=1), rtol=1e-6)


def test_a_step_has_the_rotors_wind_and_follows_an_injection(expected):
    gust = {"kind": "gust", "at": 10, "speed": 8}
    with rig(TALL, channels="rotor_wind", lock_step=True) as wind:
        before = wind.control.next(10)
        wind.control.inject(**gust)
        after = wind.control.next(10)
    assert before.rotor_wind.tolist() == expected.rotor_wind[:10].tolist()
    with_gust = Wind(TALL.replace(event=[gust])).read(10, 10, ["rotor_wind"]).rotor_wind
    np.testing.assert_allclose(after.rotor_wind, with_gust, rtol=1e-6)
    assert (after.rotor_wind - expected.rotor_wind[10:]).max() > 7


def test_without_the_option_a_step_has_the_keys_that_it_always_had(run):
    with rig(lock_step=True) as wind:
        reply = wind.control._request("next", count=1)
        printed = json.loads(run("control", "next", 1, "--control", wind.control_url).stdout)
    assert printed.keys() == {"seq", "end", "speed", "direction", "true_speed", "true_direction"}
    assert reply.keys() == {"count", "rate", *printed}


def test_an_unknown_channel_is_refused_before_the_stream_starts():
    with pytest.raises(InputError, match=r'no channel "rotor".*rotor_wind'):
        serve(channels="rotor")


def test_stations_whose_rotor_reaches_the_ground_share_one_warning():
    low = [Scenario().replace(station=name) for name in "ab"]
    (warning,) = serve(low, channels="rotor_wind").warnings
    assert "--hub-height" in warning
    assert serve(low).warnings == serve(TALL, channels="rotor_wind").warnings == ()


def registers(address, first, count):
    """The registers' bytes, or the code of the refusal."""
    host, port = address.split(":")
    with socket.create_connection((host, int(port)), PATIENCE) as client:
        client.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, first, count))
        reply = client.recv(300)
    return reply[8] if reply[7] & 0x80 else reply[9:]


def modbus_rig(**options):
    return rig(TALL, modbus="127.0.0.1:0", lock_step=True, **options)


def step_to_the_dropout(wind):
    wind.control.next(4)
    wait_until(lambda: wind.control.status()["sent"] == 4, "the samples")


@pytest.mark.parametrize("batch", [1, 4])
def test_the_default_modbus_map_gains_the_rotors_wind_after_its_own_registers(expected, batch):
    with modbus_rig(batch=batch) as plain, modbus_rig(batch=batch, channels="rotor_wind") as wind:
        for each in (plain, wind):
            step_to_the_dropout(each)
        assert registers(plain.addresses["modbus"], 10, 1) == 2
        read = registers(wind.addresses["modbus"], 0, 13)
        assert read[:20] == registers(plain.addresses["modbus"], 0, 10)
    assert math.isnan(struct.unpack(">f", read[8:12])[0])
    assert struct.unpack(">fH", read[20:]) == (expected.rotor_wind[3], round(100 * expected.rotor_wind[3]))


def test_a_modbus_map_that_names_the_rotors_wind_turns_the_channel_on(tmp_path, expected):
    (path := tmp_path / "map.toml").write_text('[[register]]\nvalue = "rotor_wind"\ntype = "float32"')
    with modbus_rig(modbus_map=path) as wind:
        step_to_the_dropout(wind)
        assert struct.unpack(">f", registers(wind.addresses["modbus"], 0, 2)) == (expected.rotor_wind[3],)
