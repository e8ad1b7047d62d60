"""A sample that lacks only its speed, or only its direction, in each format."""

import socket
import struct

import numpy as np
import pytest

from windstream import InputError, subscribe
from windstream.stream.block import Block
from windstream.testing import rig
from windstream.transports.ft import polar_answer
from windstream.transports.lines import mwd, mwv, polar

HALVES = Block("default", 0, 1.0, {"speed": np.array([8, np.nan]), "direction": np.array([np.nan, 90])})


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
