"""An output's own rate, against means that are worked out here from the wind's samples."""

import asyncio
import json
import math
import socket

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import circmean

from tests.processes import Mosquitto, serving
from tests.stream.test_server import FakeClock, Recorder
from windstream import InputError, Scenario, Wind, serve, subscribe
from windstream.stream.averaging import averager_for
from windstream.stream.block import Block
from windstream.stream.plan import Feed, Plan
from windstream.stream.server import Server
from windstream.testing import rig
from windstream.transports.messages import samples_of

WIND = Wind(Scenario(rate=20))


def means(first, count, width=5, channel="speed", wind=WIND):
    rows = wind.read(first * width, count * width, [channel]).channels[channel].reshape(count, width)
    return pytest.approx(circmean(rows, 360, axis=1) if channel == "direction" else rows.mean(1), abs=1e-4)


def run(*feeds, cost=lambda _: 0, **plan):
    """The last feed's stream at 4 Hz."""
    clock, plan = FakeClock(), Plan(feeds=feeds, **plan)
    recorder = Recorder(clock, cost)
    recorder.stations = {feeds[-1].name: averager_for(feeds[-1], 4, plan.batch, "rate")}
    asyncio.run(Server(plan, [recorder], clock).run())
    return recorder


def readings(averager, seq, speed, direction):
    columns = {"speed": np.float32(speed), "direction": np.float32(direction)}
    block = averager.averaged(Block("default", seq, 20, columns))
    return samples_of(block, 0) if block else []


@pytest.mark.parametrize("batch", [1, 3, 5, 12, 1000])
def test_each_whole_window_gives_its_mean_whatever_the_batch(batch):
    recorder = run(Feed(WIND, 3, 100), batch=batch)
    assert [(each.seq, each.t) for each in recorder.samples] == [(k, k / 4) for k in range(1, 20)]
    assert [each.speed for each in recorder.samples] == means(1, 19)
    assert [each.direction for each in recorder.samples] == means(1, 19, channel="direction")
    assert recorder.messages[-1].fields == {"seq": 19, "reason": "finished"}


def test_a_reading_goes_with_the_last_of_its_samples():
    assert run(Feed(WIND, 0, 15)).times[:3] == pytest.approx([0.2, 0.45, 0.7])


@given(st.lists(st.tuples(st.none() | st.integers(0, 60), st.integers(1, 17)), max_size=20))
def test_a_reading_is_made_exactly_when_its_samples_have_come_without_a_break(pieces):
    averager, seq, sent, got = averager_for(Feed(WIND), 4, 1, "rate"), 0, [], []
    for jump, count in pieces:
        seq = seq if jump is None else jump
        sent += range(seq, seq + count)
        got += readings(averager, seq, sent[-count:], [0] * count)
        seq += count
    whole = [n for i, n in enumerate(sent) if n % 5 == 0 and sent[i : i + 5] == list(range(n, n + 5))]
    assert [(each.seq, each.speed) for each in got] == [(n // 5, n + 2) for n in whole]


def test_directions_about_north_average_to_north_and_one_invalid_sample_spoils_only_its_reading():
    averager = averager_for(Feed(WIND), 10, 1, "rate")
    got = readings(averager, 0, [1, 3, 1, math.nan, 5, 5], [350, 10, 0, math.nan, 80, 100])
    assert [(each.speed, each.status) for each in got] == [(2, "ok"), (None, "invalid"), (5, "ok")]
    assert got[0].direction < 360
    assert min(got[0].direction, 360 - got[0].direction) < 1e-4


def test_skipped_samples_leave_a_gap_and_no_wrong_reading():
    samples = run(Feed(WIND, 0, 100), cost=lambda message: 1.12 * (message.fields["seq"] == 2)).samples
    assert [each.seq for each in samples] == [0, 1, 2, *range(8, 20)]
    assert [each.speed for each in samples[3:]] == means(8, 12)


def test_every_true_channel_of_the_outputs_own_station_is_averaged():
    other = Feed(Wind(Scenario(rate=8, station="other")), 0, 16)
    recorder = run(other, Feed(WIND, 0, 40, ("speed", "direction", "w")))
    for channel in ("speed", "direction", "w"):
        sent = [each.fields[channel] for each in recorder.messages if each.kind == "truth"]
        assert sent == means(0, 8, channel=channel)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("3", "2.85714 and 3.33333 Hz, or in round numbers 2.5 and 4 Hz"),
        ("15", "are 10 and 20 Hz."),
        ("40", "above the 20 Hz"),
        *((rate, "at least") for rate in ("0", "-4", "nan", "inf", "1e-9")),
        *((rate, "a number of hertz") for rate in ("", "4Hz")),
    ],
)
def test_a_rate_that_does_not_divide_the_streams_is_refused(rate, words):
    with pytest.raises(InputError, match=words):
        serve(WIND, nmea=f"tcp://127.0.0.1:0?rate={rate}")


@pytest.mark.parametrize(("rate", "width"), [(2.85714, 7), (3.33333, 6), (0.00166667, 12_000)])
def test_a_rate_is_taken_as_the_messages_spell_it(rate, width):
    assert averager_for(Feed(WIND), rate, 1, "rate").rate == 20 / width


def test_only_the_outputs_own_rate_must_fit_the_baud_rate():
    with pytest.raises(InputError, match=r"not 20\..*\?rate=HZ"):
        serve(WIND, nmea="pty?baud=4800")
    with rig(WIND, nmea="pty?baud=4800&rate=4") as wind:
        wind.control.speedup(4)
        with pytest.raises(InputError, match="not 20"):
            wind.control.speedup(5)


def test_a_line_output_follows_the_steps_and_seeks_of_a_simulator():
    with rig(WIND, lock_step=True, nmea="tcp://127.0.0.1:0?rate=4") as wind:
        host, port = wind.addresses["nmea"].removeprefix("tcp://").split(":")
        with socket.create_connection((host, port), timeout=30) as reader, reader.makefile() as lines:
            steps = [wind.control.next(count).speed for count in (3, 9)]
            wind.control.seek(100.1)
            after_seek = wind.control.next(8).speed
            got = [float(lines.readline().split(",")[3]) for _ in range(3)]
    expected = [*np.concatenate(steps)[:10].reshape(2, 5).mean(1), after_seek[3:].mean()]
    assert got == pytest.approx(expected, abs=0.0051)


@pytest.mark.parametrize(("batch", "readings_in_batch"), [(1, 1), (4, 1), (12, 3)])
@pytest.mark.slow
def test_an_mqtt_subscriber_sees_a_whole_stream_at_the_lower_rate(tmp_path, batch, readings_in_batch):
    options = "--rate", 20, "--mqtt-rate", 4, "--speedup", "max", "--duration", 10.1, "--batch", batch
    with (
        Mosquitto(tmp_path) as broker,
        broker.subscriber("windstream/+/end") as reader,
        subscribe(broker.url, timeout=30) as stream,
        subscribe(broker.url, timeout=30, truth=True) as truth,
        serving("--mqtt", broker.url, "--zmq", "off", "--truth", *options),
    ):
        for each in (stream, truth):
            assert [sample.speed for sample in each] == means(0, 40)
            assert each.lost == 0
        reader.expect("/end")
    assert stream.meta.items() >= {"rate": 4, "mean_of": 5, "batch": readings_in_batch}.items()
    assert json.loads(reader.stdout[-1].split(" ", 1)[1])["seq"] == 39
