"""A sample that lacks only one of its channels, in each format."""

import json
import socket
import struct

import numpy as np
import pytest
from pymodbus.client import ModbusTcpClient

from tests.processes import Mosquitto, serving
from tests.transports.wires import polled, step
from windstream import InputError, Scenario, subscribe
from windstream.stream.block import Block
from windstream.testing import rig
from windstream.transports.ft import polar_answer
from windstream.transports.lines import mwd, mwv, polar

HALVES = Block("default", 0, 1.0, {"speed": np.array([8, np.nan]), "direction": np.array([np.nan, 90])})
CHANNELS = "speed", "direction", "temperature"
# Each of the first three samples lacks one channel.
EACH_IN_TURN = Scenario.from_dict(
    {
        "weather": {"model": "constant", "mean": 8},
        "turbulence": {"model": "none"},
        "air": {"temperature": -5},
        "fault": [
            {"kind": "dropout", "channel": c, "at": at, "duration": 1} for at, c in enumerate(CHANNELS)
        ],
    }
)


@pytest.mark.parametrize(
    ("message", "without_direction", "without_speed"),
    [
        (mwv, b"MWV,,R,008.00,M,V*", b"MWV,090,R,,M,V*"),
        (mwd, b"MWD,,T,,M,015.55,N,008.00,M*", b"MWD,090.0,T,,M,,N,,M*"),
        (polar, b"Q,,008.00,M,04,", b"Q,090,,M,04,"),
        (lambda *pair: polar_answer(b"WI", *pair), b"WVP=008.0,000,1*", b"WVP=000.0,090,1*"),
    ],
)
def test_an_instrument_sends_the_reading_that_is_left(message, without_direction, without_speed):
    first, second = (message(*pair) for pair in HALVES.speeds_and_directions())
    assert without_direction in first
    assert without_speed in second


@pytest.mark.parametrize("batch", [1, 3])
def test_a_subscriber_gets_the_reading_that_is_left_with_an_invalid_status(batch):
    with rig(speedup="max", duration=3, batch=batch) as wind:
        for at, channel in enumerate(["speed", "direction"]):
            wind.control.inject("dropout", channel=channel, at=at, duration=1)
        seen = [(s.speed is None, s.direction is None, s.status) for s in subscribe(wind.url, timeout=30)]
    assert seen == [(True, False, "invalid"), (False, True, "invalid"), (False, False, "ok")]


def test_a_datagram_of_means_lacks_only_the_channel_that_dropped_out():
    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.bind(("127.0.0.1", 0))
        reader.settimeout(30)
        target = f"udp://127.0.0.1:{reader.getsockname()[1]}?rate=0.5&fields=speed,direction,humidity,valid"
        with rig(lock_step=True, udp=target) as wind:
            for at, channel in enumerate(["speed", "direction", "humidity"]):
                wind.control.inject("dropout", channel=channel, at=2 * at, duration=1)
            with pytest.raises(InputError, match="--channels pressure"):
                wind.control.inject("dropout", channel="pressure")
            wind.control.next(6)
            rows = np.array([struct.unpack("<4d", reader.recv(64)) for _ in range(3)])
    np.testing.assert_array_equal(np.isnan(rows[:, :3]), np.eye(3))
    assert rows[:, 3].tolist() == [0, 0, 1]


def test_modbus_has_the_air_and_marks_only_the_register_that_dropped_out(tmp_path):
    (registers := tmp_path / "map.toml").write_text(
        "".join(
            f'[[register]]\naddress = {address}\nvalue = "{name}"\ntype = "int16"\n'
            for address, name in enumerate([*CHANNELS, "status"])
        )
    )
    with (
        rig(EACH_IN_TURN, lock_step=True, modbus="127.0.0.1:0", modbus_map=registers) as wind,
        ModbusTcpClient("127.0.0.1", port=int(wind.addresses["modbus"].rpartition(":")[2])) as plc,
    ):
        for expected in [32767, 270, -5, 1], [8, 32767, -5, 1], [8, 270, 32767, 0]:
            step(wind, 1)
            words = plc.read_holding_registers(0, count=4).registers
            assert plc.convert_from_registers(words, plc.DATATYPE.INT16) == expected


def test_vdt_has_the_air_and_marks_only_the_value_that_dropped_out():
    with polled("vdt", "tcp", EACH_IN_TURN) as (wind, wire):
        for expected in b"FF.F 270 -05.0 01", b"08.0 FFF -05.0 01", b"08.0 270 FFF.F 02":
            step(wind, 1)
            wire.write(b"01TR2\r")
            assert expected in wire.read(23)


@pytest.mark.slow
def test_mqtt_has_the_air_and_a_null_only_for_the_channel_that_dropped_out(tmp_path):
    EACH_IN_TURN.save(scenario := tmp_path / "site.toml")
    options = "--zmq", "off", "--speedup", "max", "--duration", 3, "--channels", "temperature"
    with (
        Mosquitto(tmp_path) as broker,
        broker.subscriber() as reader,
        serving(scenario, "--mqtt", broker.url, *options),
    ):
        reader.expect("/end")
    samples = [json.loads(line.partition(" ")[2]) for line in reader.stdout if "/sample " in line]
    assert [[each[key] for key in (*CHANNELS, "status")] for each in samples] == [
        [None, 270, -5, "invalid"],
        [8, None, -5, "invalid"],
        [8, 270, None, "ok"],
    ]
