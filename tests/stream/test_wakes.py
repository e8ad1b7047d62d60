"""A farm's wakes in the readings, in a live stream and in lock-step."""

import asyncio
import itertools
import threading

import numpy as np
import pytest

import windstream as ws
from tests.stream.test_server import FakeClock, Recorder
from windstream.basics.compass import turn
from windstream.stream.averaging import averager_for
from windstream.stream.plan import Feed, Plan
from windstream.stream.server import Server
from windstream.testing import rig
from windstream.wind.farm.paths import Paths

ROW = ws.Scenario.from_dict(
    {
        "rate": 5,
        "weather": {"model": "constant", "mean": 8},
        "direction": {"mean": 270},
        "turbulence": {"model": "kaimal"},
        "site": {"height": 90, "roughness": 0.001},
        "turbine": {"rotor_diameter": 60},
        "farm": {},
        "point": [{"name": "t2", "east": 180}, {"name": "mast", "east": 300, "turbine": False}],
    }
)
ROUGH = ROW.replace(
    sensor={
        "model": "cup",
        "mount": "nacelle",
        "resolution": 0,
        "direction_resolution": 0,
        "speed_averaging": 3,
        "transfer": {"speeds": [5, 10], "values": [4, 10]},
        "vane_noise": 3,
    },
    point=[
        {"name": "t2", "east": 180},
        {"name": "mast", "east": 300, "turbine": False, "sensor": {"model": "sonic", "resolution": 0}},
    ],
    fault=[
        {"kind": "delay", "at": "40s", "duration": "30s", "by": "20s", "point": "t2"},
        {"kind": "stuck", "every": "30s", "duration": "8s", "point": "mast"},
    ],
)
POINTS = {"default": None, "default.t2": "t2", "default.mast": "mast"}


def recorded(path, station, count, channels=("speed", "direction"), *, true=False):
    wind = ws.Wind(ws.Scenario.load(path))
    samples = (wind if true else ws.Anemometer(wind)).read(0, count, channels, point=POINTS[station])
    return np.array([samples.channels[name] for name in channels], np.float32)


def step(control, random, count):
    return control.next_all(count, heading=random.uniform(240, 300, 2), thrust=random.uniform(0, 1, 2))


def test_the_wakes_act_before_the_transfer_function_and_the_mean():
    sensor = {"speed_averaging": 2, "transfer": {"speeds": [5, 10], "values": [2, 10]}, "mount": "nacelle"}
    wind = ws.Wind(ROW.replace(sensor=sensor))
    true = wind.read(0, 1000, point="t2").speed
    read = np.interp(true, [0, 5, 10], [0, 2, 10]) * np.maximum(true / 10, 1)
    reading = ws.Anemometer(wind).read(9, 991, point="t2").speed
    np.testing.assert_allclose(reading, np.convolve(read, np.full(10, 0.1), "valid"), atol=1e-5)


@pytest.mark.parametrize("model", ["cup", "sonic"])
def test_a_sensor_in_a_wake_reads_the_waked_wind(model):
    wind, free = (
        ws.Wind(ROW.replace(sensor={"model": model}, farm=farm)) for farm in ({}, {"wakes": "none"})
    )
    true, reading = (each.read(0, 3000, point="t2").speed for each in (wind, ws.Anemometer(wind)))
    assert free.read(0, 3000, point="t2").speed.mean() - true.mean() > 1
    assert reading.mean() == pytest.approx(true.mean(), abs=0.1)


@pytest.mark.parametrize("point", POINTS.values())
def test_the_readings_in_a_wake_are_the_same_in_any_chunks(point):
    whole, anemometer = ws.Anemometer(ws.Wind(ROUGH)).read(0, 600, point=point), ws.Anemometer(ws.Wind(ROUGH))
    for start in range(570, -1, -57):
        part = anemometer.read(start, 7, point=point)
        assert np.array_equal(part.speed, whole.speed[start : start + 7])
        assert np.array_equal(part.direction, whole.direction[start : start + 7])


@pytest.mark.parametrize("wakes", ["gauss", "none"])
def test_a_turbine_faces_the_mean_wind_until_its_first_heading_which_its_vane_then_follows(wakes):
    cup = {"model": "cup", "mount": "nacelle", "direction_resolution": 0}
    scenario = ROW.replace(turbulence={"model": "none"}, sensor=cup, farm={"wakes": wakes})
    with rig(scenario, lock_step=True) as wind:
        before, after = wind.control.next_all(5), wind.control.next_all(5, heading={"default": 250})
    assert before["default"].heading.tolist() == after["default.t2"].heading.tolist() == [270] * 5
    np.testing.assert_allclose(turn(0, before["default"].direction), 0, atol=1e-3)
    speed = after["default"].true_speed[0]
    expected = 20 * (1 - np.exp(-speed / 5 / 1.5 * np.arange(1, 6)))
    np.testing.assert_allclose(after["default"].direction, expected, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [ROW, ROUGH], ids=["ideal", "rough"])
def test_lock_step_and_its_outputs_equal_the_recording_through_injections(scenario, tmp_path):
    random, path, steps = np.random.default_rng(1), tmp_path / "run.toml", []
    settings = {"lock_step": True, "wait_for": 1, "duration": 120, "batch": 7, "record": path}
    with (
        rig(scenario, channels=["rotor_wind", "blade_sin1", "temperature"], **settings) as wind,
        ws.subscribe(wind.url, station="default.t2", max_age=None) as stream,
    ):
        for number, count in enumerate([1, 9, 10, 3, 27] * 12):
            steps.append(step(wind.control, random, count))
            if number == 20:
                wind.control.inject("gust", speed=5)
            if number in (21, 40):
                wind.control.inject("bias", speed=2, duration="5s", point="t2")
        published = [sample.speed for sample in stream]
    for station in POINTS:
        for names, true in (
            (("speed", "direction", "temperature"), False),
            (("rotor_wind", "blade_sin1"), True),
        ):
            sent = [np.concatenate([getattr(each[station], name) for each in steps]) for name in names]
            assert np.array_equal(sent, recorded(path, station, 600, names, true=true))
    assert np.array_equal(published, recorded(path, "default.t2", 600)[0])
    assert not np.array_equal(published, ws.Anemometer(ws.Wind(scenario)).read(0, 600, point="t2").speed)


@pytest.mark.slow
def test_after_a_seek_the_wakes_are_those_of_the_last_pass(tmp_path):
    random, path = np.random.default_rng(2), tmp_path / "run.toml"
    with rig(ROUGH, lock_step=True, record=path) as wind:
        for _ in range(20):
            step(wind.control, random, 25)
        wind.control.seek(50)
        again = np.concatenate([step(wind.control, random, 25)["default.t2"].speed for _ in range(12)])
    assert np.array_equal(again, recorded(path, "default.t2", 550)[0, 250:])


@pytest.mark.slow
@pytest.mark.parametrize("batch", [1, 35])
def test_a_live_stream_equals_its_recording(batch, tmp_path):
    random, path, sent = np.random.default_rng(3), tmp_path / "run.toml", []
    with (
        rig(ROUGH, speedup=150, duration=150, batch=batch, record=path) as wind,
        ws.subscribe(wind.url, station="default.t2", max_age=None) as stream,
    ):
        for sample in stream:
            sent.append(sample)
            if len(sent) % 10 == 0 and sample.seq < 300:
                wind.control.inputs(heading=random.uniform(240, 300, 2), thrust=random.uniform(0, 1, 2))
            if len(sent) == 20:
                wind.control.inject("gust", speed=5)
    again = recorded(path, "default.t2", 750)[:, [sample.seq for sample in sent]]
    assert np.array_equal([[each.speed for each in sent], [each.direction for each in sent]], again)


@pytest.mark.slow
def test_a_live_stream_makes_the_free_wind_off_the_event_loop(monkeypatch):
    threads, make = set(), Paths._free_wind

    def watched(*arguments):
        threads.add(threading.current_thread().name)
        return make(*arguments)

    monkeypatch.setattr(Paths, "_free_wind", watched)
    with (
        rig(ROW.replace(rate=1), speedup=2000, batch=50) as wind,
        ws.subscribe(wind.url, station="default.t2", max_age=None) as stream,
    ):
        next(stream)
        wind.control.inject("gust", speed=5)
        wind.control.seek("1d")
        all(itertools.takewhile(lambda sample: sample.seq < 86_400 + 1500, stream))
    assert threads
    assert "windstream" not in threads


@pytest.mark.slow
def test_a_lidar_and_a_sensor_below_the_hub_equal_their_recording_among_wakes(tmp_path):
    scenario = ROW.replace(
        direction={"mean": 90},
        lidar={"distances": [60]},
        sensor={"model": "sonic", "mount": "nacelle", "height": 70},
        fault=[{"kind": "blocked_beam", "at": "20s", "duration": "10s"}],
    )
    random, path, names = (
        np.random.default_rng(4),
        tmp_path / "run.toml",
        ("speed", "direction", "lidar_wind"),
    )
    with rig(scenario, lock_step=True, channels=["lidar_wind"], record=path) as wind:
        steps = [wind.control.next_all(10, heading=random.uniform(70, 110, 2))["default"] for _ in range(30)]
    for prefix in "", "true_":
        sent = [np.concatenate([getattr(each, prefix + name) for each in steps]) for name in names]
        assert np.array_equal(sent, recorded(path, "default", 300, names, true=bool(prefix)))


@pytest.mark.parametrize("wakes", ["gauss", "none"])
def test_a_turbine_streams_its_heading_whatever_its_sensors_mount(wakes):
    with rig(ROW.replace(farm={"wakes": wakes}), lock_step=True, channels=["heading"]) as wind:
        steps = wind.control.next_all(2, heading={"default.t2": 250})
    assert [steps[name].heading.tolist() for name in ("default", "default.t2")] == [[270] * 2, [250] * 2]
    assert steps["default.t2"].direction.tolist() == steps["default.t2"].true_direction.tolist()


def test_an_output_with_a_rate_of_its_own_averages_the_waked_readings():
    wind, clock = ws.Wind(ROUGH.replace(heading=[{"at": "5s", "degrees": 250}])), FakeClock()
    plan, recorder = Plan(feeds=(Feed(wind, 0, 300),), batch=7), Recorder(clock, lambda _: 0)
    recorder.stations = {"default.t2": averager_for(plan.stations[1], 1, plan.batch, "rate")}
    asyncio.run(Server(plan, [recorder], clock).run())
    means = ws.Anemometer(wind).read(0, 300, point="t2").speed.reshape(60, 5).mean(axis=1)
    assert [each.speed for each in recorder.samples] == means.astype(np.float32).tolist()
