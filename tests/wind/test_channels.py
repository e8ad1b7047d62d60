from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from windstream.wind.channels import CHANNELS, Channel

REPLAY = Path(__file__).parents[1] / "frozen/replay-exact.toml"
POINT = {"name": "mast", "east": 300.0}
SENSORS = [{"model": "ideal"}, {"model": "cup"}, {"model": "sonic"}, {"model": "cup", "mount": "nacelle"}]


def sample_number(source):
    return lambda start, count: np.arange(start, start + count, dtype=float)


def twice_the_speed(source):
    return lambda start, count: 2 * source.read("speed", start, count)


@pytest.fixture
def add_dummy(monkeypatch):
    def add(reader, sensed=False):
        monkeypatch.setitem(CHANNELS, "dummy", Channel("A dummy.", "K", sensed=sensed, reader=reader))

    return add


def test_a_wind_has_a_channel_as_soon_as_it_is_listed(add_dummy):
    wind = ws.Wind(ws.Scenario())
    with pytest.raises(ws.InputError, match='no channel "dummy"'):
        wind.read(5, 3, ["dummy"])
    add_dummy(sample_number)
    assert wind.read(5, 3, ["dummy"]).dummy.tolist() == [5, 6, 7]
    with pytest.raises(AttributeError, match="dummy was not read"):
        _ = wind.read(5, 3).dummy


@pytest.mark.parametrize("point", [None, "mast"])
def test_a_channel_is_computed_from_the_wind_at_its_position_with_the_events(add_dummy, point):
    add_dummy(twice_the_speed)
    events = [{"kind": "mean", "at": "100s", "speed": 20}, {"kind": "eog", "at": "200s"}]
    wind = ws.Wind(ws.Scenario().replace(point=[POINT], event=events))
    samples = wind.read(0, 600, ["speed", "dummy"], point=point)
    np.testing.assert_array_equal(samples.dummy, 2 * samples.speed)


@pytest.mark.parametrize("point", [None, "mast"])
def test_a_channel_loops_with_a_replay(add_dummy, point):
    add_dummy(twice_the_speed)
    once = ws.Wind(ws.Scenario.load(REPLAY).replace(weather={"loop": False}, point=[POINT]))
    looped = ws.Wind(once.scenario.replace(weather={"loop": True}))
    first, second = (looped.read(start, 50, ["speed", "dummy"], point=point) for start in (0, once.length))
    assert np.isfinite(second.dummy).all()
    np.testing.assert_array_equal(second.dummy, 2 * first.speed)


def test_a_channel_is_invalid_where_a_replay_is(add_dummy):
    add_dummy(sample_number)
    wind = ws.Wind(ws.Scenario.load(REPLAY).replace(weather={"loop": False}))
    last = wind.length - 1
    np.testing.assert_array_equal(wind.read(last, 2, ["dummy"]).dummy, [last, np.nan])


@pytest.mark.parametrize("point", [None, "mast"])
@pytest.mark.parametrize("sensed", [False, True])
@pytest.mark.parametrize("sensor", SENSORS, ids=str)
def test_a_channel_passes_a_sensor_unchanged_and_is_invalid_in_a_dropout(add_dummy, sensor, sensed, point):
    add_dummy(sample_number, sensed)
    faults = [{"kind": "bias"}, {"kind": "dropout", "at": "2s", "duration": "1s"}]
    faults = [fault | {"point": point} for fault in faults]
    wind = ws.Wind(ws.Scenario().replace(point=[POINT], sensor=sensor, fault=faults))
    readings = ws.Anemometer(wind).read(0, 4, ["dummy"], point=point)
    np.testing.assert_array_equal(readings.dummy, [0, 1, np.nan, 3])


def test_a_sensed_channel_is_read_at_the_height_of_the_anemometer(add_dummy):
    add_dummy(twice_the_speed, sensed=True)
    wind = ws.Wind(ws.Scenario().replace(sensor={"height": 40}))
    readings = ws.Anemometer(wind).read(0, 60, ["speed", "dummy"])
    np.testing.assert_array_equal(readings.dummy, 2 * readings.speed)
    assert not np.allclose(readings.speed, wind.read(0, 60).speed)


@pytest.mark.parametrize(("average", "expected"), [(None, [0, 1, 2, 3]), ("2s", [0.5, 2.5])])
def test_a_channel_is_written_to_a_file(add_dummy, tmp_path, average, expected):
    add_dummy(sample_number)
    path = tmp_path / "wind.csv"
    ws.write(None, path, duration="4s", channels="speed,dummy", average=average)
    assert pd.read_csv(path).dummy.tolist() == expected
