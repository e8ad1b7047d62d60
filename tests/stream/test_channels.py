"""A channel that is added to the table of channels, and nowhere else, reaches every reader."""

import json
import pickle
import struct
import urllib.request

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from tests.processes import PATIENCE, ROOT, Mosquitto
from tests.transports.wires import step, wire_to
from windstream.testing import rig
from windstream.wind.channels import CHANNELS, Channel

POINT = {"name": "mast", "east": 300.0}
SOURCES = {
    "synthesis": ws.Scenario().replace(point=[POINT], sensor={"model": "cup", "mount": "nacelle"}),
    "replay": ws.Scenario.load(ROOT / "tests/frozen/replay-exact.toml").replace(
        point=[POINT], station="default", rate=1, fault=[], event=[]
    ),
}
SCENARIO = SOURCES["synthesis"]


@pytest.fixture(params=[False, True], ids=["true", "sensed"])
def sensed(request, monkeypatch):
    """Adds the channel "dummy", which is 100 more than the true speed."""

    def reader(source):
        return lambda start, count: 100 + source.read("speed", start, count)

    monkeypatch.setitem(CHANNELS, "dummy", Channel("A dummy.", "K", sensed=request.param, reader=reader))
    return request.param


def expected(count, scenario=SCENARIO, point=None):
    return pytest.approx(100 + ws.Wind(scenario).read(0, count, point=point).speed, abs=1e-4)


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("point", [None, "mast"])
@pytest.mark.parametrize("source", SOURCES)
def test_a_subscriber_gets_the_channel(sensed, source, point, batch):
    station = f"default.{point}" if point else "default"
    with rig(SOURCES[source], speedup="max", duration=10, channels="dummy", batch=batch, wait_for=3) as wind:
        streams = [ws.subscribe(wind.url, station=station, truth=each) for each in (False, True, "both")]
        readings, truths, pairs = map(list, streams)
    values = expected(10, SOURCES[source], point)
    assert [each.dummy for each in truths] == values
    assert [each.dummy for each in pairs] == values
    assert [each.dummy for each in readings] == (values if sensed else [None] * 10)
    assert [getattr(each, "true_dummy", None) for each in pairs] == (values if sensed else [None] * 10)
    assert streams[0].meta["units"]["dummy"] == "K"
    assert pickle.loads(pickle.dumps(pairs)) == pairs


@pytest.mark.slow
@pytest.mark.parametrize(("batch", "width"), [(1, 1), (4, 1), (1, 2)])
def test_mqtt_carries_the_channel_in_json_at_its_own_rate(sensed, tmp_path, batch, width):
    options = {"lock_step": True, "channels": "dummy", "batch": batch, "mqtt_rate": 1 / width}
    with (
        Mosquitto(tmp_path) as broker,
        rig(SCENARIO, mqtt=broker.url, **options) as wind,
        ws.subscribe(broker.url, station="default", truth=True, timeout=PATIENCE) as stream,
    ):
        broker.process.expect("default/meta")
        broker.process.expect("Sending SUBACK")
        broker.process.expect("Sending SUBACK")  # The server subscribes too.
        values = wind.control.next(8).dummy.reshape(-1, width).mean(axis=1)
        assert [next(stream).dummy for _ in values] == pytest.approx(values)


@pytest.mark.parametrize("point", [None, "mast"])
@pytest.mark.parametrize("source", SOURCES)
def test_a_step_has_the_channel(sensed, source, point):
    with (
        rig(SOURCES[source], lock_step=True, channels="dummy") as wind,
        ws.Control(wind.control_url, station=point and f"default.{point}") as control,
    ):
        samples = pickle.loads(pickle.dumps(control.next(10)))
    assert samples.dummy == expected(10, SOURCES[source], point)
    assert hasattr(samples, "true_dummy") == sensed
    assert samples.w is None
    assert not hasattr(samples, "dumy")
    assert not hasattr(samples, "true_w")


def test_a_recorded_run_gives_the_channel_again_in_a_file(sensed, tmp_path):
    with rig(SCENARIO, lock_step=True, channels="dummy", record=tmp_path / "run.toml") as wind:
        wind.control.inject("gust", at=3, speed=5)
        wind.control.inject("dropout", at=6, duration=1)
        steps = [wind.control.next(5, heading=heading) for heading in (10, 40)]
    streamed = np.concatenate([each.dummy for each in steps])
    assert streamed != expected(10)
    assert np.isnan(streamed[6]) == sensed
    ws.write(tmp_path / "run.toml", tmp_path / "run.csv", duration=10, channels="dummy", truth=not sensed)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "run.csv").dummy, streamed, atol=1e-3)


def test_a_modbus_register_holds_the_channel(sensed, tmp_path):
    (registers := tmp_path / "map.toml").write_text('[[register]]\nvalue = "dummy"\ntype = "float32"')
    with (
        rig(SCENARIO, lock_step=True, modbus="127.0.0.1:0", modbus_map=registers) as wind,
        wire_to(f"tcp://{wind.addresses['modbus']}") as wire,
    ):
        samples = step(wind, 3, stations=2)
        wire.write(struct.pack(">3H2B2H", 1, 0, 6, 1, 3, 0, 2))
        reply = wire.read(13)
    assert samples.dummy == expected(3)
    assert struct.unpack(">f", reply[-4:]) == samples.dummy[-1:]


def test_the_live_page_is_sent_the_channel(sensed):
    with rig(SCENARIO, lock_step=True, channels="dummy", web="127.0.0.1:0") as wind:
        samples = wind.control.next(3)
        with urllib.request.urlopen(wind.addresses["web"] + "frames", timeout=PATIENCE) as lines:
            frames = (json.loads(line[5:]) for line in lines if line.startswith(b"data:"))
            newest = next(frame["newest_truth"] for frame in frames if frame["newest_truth"])
    assert newest["dummy"] == samples.dummy[-1]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_watch_shows_the_channel(sensed, run, flags):
    with rig(SCENARIO, speedup="max", duration=1, channels="dummy", batch=2) as wind:
        outcome = run("watch", "--zmq", wind.url, "--truth", *flags)
    value = 100 + ws.Wind(SCENARIO).read(0, 1).speed[0]
    if flags:
        assert json.loads(outcome.stdout)["dummy"] == pytest.approx(value)
    else:
        assert f"dummy {value:.2f} K" in outcome.stdout
