"""Headings that are given to a running server."""

import itertools
import json

import numpy as np
import pytest

import windstream as ws
from windstream.basics.compass import turn
from windstream.stream.control import recording, setpoints
from windstream.stream.control.recording import Recording
from windstream.stream.plan import Feed, Plan
from windstream.testing import rig
from windstream.wind.inputs import Change
from windstream.wind.wind import core_of

STEADY = ws.Scenario.from_dict(
    {
        "rate": 20,
        "weather": {"model": "constant", "mean": 10},
        "direction": {"mean": 270},
        "turbulence": {"model": "none"},
        "sensor": {"mount": "nacelle"},
    }
)
ROUGH = STEADY.replace(
    turbulence={"model": "kaimal"},
    sensor={"model": "cup", "mount": "nacelle", "direction_resolution": 0},
    fault=[
        {"kind": "delay", "at": "3s", "duration": "2s"},
        {"kind": "stuck", "every": "4s", "duration": "1s"},
    ],
)


def recorded(path, count, start=0, **keywords):
    return ws.Anemometer(ws.Wind(ws.Scenario.load(path))).read(start, count, **keywords).direction


def test_a_live_heading_meets_the_same_errors_of_the_vane_as_its_recording(tmp_path):
    scenario = ROUGH.replace(sensor={"vane_gain": 1.3, "vane_offset": 4, "vane_noise": 20})
    with rig(scenario, lock_step=True, record=tmp_path / "run.toml") as wind:
        steps = [wind.control.next(30, heading=heading).direction for heading in range(200, 340, 20)]
    assert np.array_equal(np.concatenate(steps), recorded(tmp_path / "run.toml", 210))


def test_a_steps_heading_holds_from_its_first_sample_on():
    with rig(STEADY, lock_step=True) as wind:
        steps = wind.control.next(), wind.control.next(2, heading=-100), wind.control.next()
    assert [step.direction.tolist() for step in steps] == [[270], [10, 10], [10]]
    assert [step.heading.tolist() for step in steps] == [[0], [260, 260], [260]]
    assert steps[1].true_direction.tolist() == [270, 270]


@pytest.mark.parametrize("batch", [1, 5])
def test_a_live_heading_takes_effect_at_the_sample_that_the_reply_names(batch):
    with rig(STEADY, speedup=20, batch=batch) as wind, ws.subscribe(wind.url, max_age=None) as stream:
        samples = list(itertools.islice(stream, 10))
        seq = wind.control.heading(265)
        samples += itertools.takewhile(lambda sample: sample.seq < seq + 5, stream)
        assert stream.meta["mount"] == "nacelle"
    assert [sample.direction for sample in samples] == [270] * seq + [5] * 5


def test_the_true_wind_carries_the_heading():
    with rig(STEADY.replace(heading=[{"degrees": 200}]), speedup="max", duration="1s") as wind:
        assert {(each.direction, each.heading) for each in ws.subscribe(wind.url, truth=True)} == {(270, 200)}


def test_a_recorded_live_run_gives_the_readings_that_were_sent(tmp_path):
    sent, random = [], np.random.default_rng(2)
    with rig(ROUGH, speedup=20, duration="15s", record=tmp_path / "run.toml") as wind:
        for sample in ws.subscribe(wind.url, max_age=None):
            sent.append(sample)
            if sample.seq % 3 == 0:
                wind.control.heading(random.uniform(0, 360))
            if sample.seq == 50:
                wind.control.inject("bias", direction=7, duration="2s")
    again = recorded(tmp_path / "run.toml", 300)
    assert len(ws.Scenario.load(tmp_path / "run.toml").heading) > 5
    assert [sample.direction for sample in sent] == [again[sample.seq] for sample in sent]


def test_lock_step_its_outputs_and_its_recording_agree_across_pages(tmp_path):
    random = np.random.default_rng(3)
    with (
        rig(ROUGH, lock_step=True, wait_for=1, duration=450, batch=100, record=tmp_path / "run.toml") as wind,
        ws.subscribe(wind.url, max_age=None) as stream,
    ):
        steps = [wind.control.next(45, heading=random.uniform(0, 360)).direction for _ in range(200)]
        published = [sample.direction for sample in stream]
    assert np.array_equal(np.concatenate(steps), recorded(tmp_path / "run.toml", 9000))
    assert np.array_equal(np.concatenate(steps), published)


def test_a_seek_leaves_a_steered_nacelle_where_it_points_and_the_last_pass_is_recorded(tmp_path):
    with (
        rig(STEADY, lock_step=True, wait_for=1, duration="2s", record=tmp_path / "run.toml") as wind,
        ws.subscribe(wind.url, max_age=None) as stream,
    ):
        for heading in (250, 260, 265):
            wind.control.next(10, heading=heading)
        wind.control.seek(0.25)
        assert set(wind.control.next(35).direction) == {5}
        assert [sample.direction for sample in stream] == [20] * 10 + [10] * 10 + [5] * 45
    assert recorded(tmp_path / "run.toml", 40).tolist() == [20] * 5 + [5] * 35


def test_the_scenarios_headings_hold_through_a_seek_until_one_is_given(tmp_path):
    scheduled = STEADY.replace(heading=[{"at": second, "degrees": 260 + second} for second in range(5)])
    with rig(scheduled, lock_step=True, record=tmp_path / "run.toml") as wind:
        wind.control.next(90)
        wind.control.seek(1)
        assert wind.control.next(21).direction[[0, -1]].tolist() == [9, 8]
        assert set(wind.control.next(100, heading=200).direction) == {70}
    assert recorded(tmp_path / "run.toml", 100)[[0, 40, 41, 99]].tolist() == [10, 8, 70, 70]


def test_a_point_follows_the_first_anemometer_until_it_is_given_a_heading(tmp_path):
    farm = STEADY.replace(point=[{"name": "beside", "north": 1}, {"name": "T2", "north": 400}])
    with rig(farm, lock_step=True, record=tmp_path / "run.toml") as wind:
        wind.control.heading(260)
        assert set(wind.control.seqs) == {"default", "default.beside", "default.T2"}
        with ws.Control(wind.control_url, station="default.T2") as second:
            assert second.next(2).direction.tolist() == [10, 10]
            assert second.next(2, heading=240).direction.tolist() == [30, 30]
            wind.control.heading(265)
            assert second.next().direction.tolist() == [30]
    assert recorded(tmp_path / "run.toml", 5, point="T2").tolist() == [10, 10, 30, 30, 30]
    assert set(recorded(tmp_path / "run.toml", 5, point="beside")) == {5}


def test_several_stations_need_a_name_and_a_mast_refuses_for_all():
    stations = [STEADY.replace(station="a"), STEADY.replace(station="b", sensor={"mount": "mast"})]
    with rig(stations, lock_step=True) as wind:
        for station, message in [(None, "Name one"), ("all", 'station "b" is on a mast')]:
            with (
                ws.Control(wind.control_url, station=station) as control,
                pytest.raises(ws.InputError, match=message),
            ):
                control.heading(10)
        with ws.Control(wind.control_url, station="a") as control:
            assert control.next().heading.tolist() == [0]


@pytest.mark.parametrize(
    "keywords", [{"heading": float("nan")}, {"heading": "west"}, {"heading": 5, "field": True}]
)
def test_a_refused_step_neither_turns_nor_steps(keywords):
    with rig(STEADY, lock_step=True) as wind:
        with pytest.raises(ws.InputError):
            wind.control.next(**keywords)
        step = wind.control.next()
    assert (step.seq, step.heading[0]) == (0, 0)


def test_a_long_run_goes_on_in_another_file_and_its_stuck_vane_stays_stuck(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(setpoints, "_MOST_CHANGES", 59)
    monkeypatch.setattr(setpoints, "_CHANGES_REMEMBERED", 10)
    stuck = STEADY.replace(fault=[{"kind": "stuck", "at": "1s", "duration": "3s"}])
    with rig(stuck, lock_step=True, record=tmp_path / "run.toml") as wind:
        read = np.concatenate([wind.control.next(heading=100 + n).direction for n in range(100)])
    assert turn(read[20], read[20:80]).tolist() == [0] * 60
    assert "run.part2.toml" in caplog.text
    assert np.array_equal(recorded(tmp_path / "run.toml", 59), read[:59])
    assert np.array_equal(recorded(tmp_path / "run.part2.toml", 41, 59), read[59:])
    with rig(STEADY, lock_step=True, record=tmp_path / "run.toml", overwrite=True):
        assert "run.part2.toml and any later parts are from an earlier run" in caplog.text


@pytest.mark.parametrize("most_tables", [3, 20, 10_000])
@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_headings_is_recorded_as_it_took_effect(tmp_path, monkeypatch, most_tables, seed):
    monkeypatch.setattr(recording, "_MOST_TABLES", most_tables)
    random, points = np.random.default_rng(seed), [None, "a", "b", "c"]
    farm = STEADY.replace(
        point=[{"name": name, "north": north} for north, name in enumerate(points[1:], 1)],
        heading=[{"at": 1, "degrees": 7}, {"at": 2, "degrees": 8, "point": "c"}],
    )
    wind = ws.Wind(farm)
    file = Recording(tmp_path / "run.toml", Plan(feeds=(Feed(wind),)), overwrite=False).files["default"]
    live = core_of(wind).inputs.copy()
    expected = {None: np.repeat([0, 7], [20, 80]), "c": np.repeat([0, 7, 8], [20, 20, 60])}
    for step in range(30):
        point, degrees = points[random.choice(4, p=[0.7, 0.1, 0.1, 0.1])], float(random.integers(3))
        seq = max(3 * step - int(random.choice([0, 3, 25])), 0)
        changes = [Change("heading", point, seq, degrees)]
        file.add_inputs(live, changes)
        live.hold(changes)
        expected.setdefault(point, expected[None].copy())[seq:] = degrees
        loaded = core_of(ws.Wind(ws.Scenario.load(tmp_path / "run.toml"))).inputs.heading
        for each, headings in itertools.product(points, [live.heading, loaded]):
            assert np.array_equal(
                headings.read(each, step, 100 - step), expected.get(each, expected[None])[step:]
            )


def test_the_headings_that_points_share_are_recorded_once(tmp_path):
    names = [f"t{number}" for number in range(90)]
    farm = STEADY.replace(
        point=[{"name": name, "north": north} for north, name in enumerate(names, 1)],
        heading=[{"at": second, "degrees": second % 7} for second in range(3600)]
        + [{"at": "1h", "degrees": 9, "point": name} for name in names],
    )
    Recording(tmp_path / "run.toml", Plan(feeds=(Feed(ws.Wind(farm)),)), overwrite=False).save([farm])
    assert len(ws.Scenario.load(tmp_path / "run.toml").heading) == 3690


@pytest.fixture
def long_run(tmp_path, monkeypatch):
    """The directions of a run whose headings went to a file of inputs."""
    monkeypatch.setattr(recording, "_MOST_TABLES", 5)
    with rig(ROUGH, lock_step=True, record=tmp_path / "run.toml") as wind:
        steps = [wind.control.next(5, heading=degrees).direction for degrees in range(10)]
        wind.control.inject("bias", direction=7, duration="2s")
        steps += [wind.control.next(5, heading=degrees).direction for degrees in range(10)]
    return np.concatenate(steps)


def test_a_long_run_can_be_moved_and_recorded_again_with_the_same_readings(long_run, tmp_path):
    digest = ws.Scenario.load(tmp_path / "run.toml").digest
    (moved := tmp_path / "moved").mkdir()
    for name in ("run.toml", "run.inputs"):
        (tmp_path / name).rename(moved / name)
    with rig(moved / "run.toml", lock_step=True, record=tmp_path / "again.toml") as wind:
        assert np.array_equal(wind.control.next(100).direction, long_run)
    assert np.array_equal(recorded(tmp_path / "again.toml", 40, 60), long_run[60:])
    assert ws.Scenario.load(tmp_path / "again.toml").digest == digest


def test_the_zeros_that_a_failure_of_power_leaves_undo_no_heading(long_run, tmp_path):
    with (tmp_path / "run.inputs").open("ab") as file:
        file.write(bytes(100))
    assert np.array_equal(recorded(tmp_path / "run.toml", 100), long_run)


def test_an_entry_that_is_cut_short_is_left_out_and_the_digest_shows_it(long_run, tmp_path):
    path, inputs = tmp_path / "run.toml", tmp_path / "run.inputs"
    digest = ws.Scenario.load(path).digest
    inputs.write_bytes(inputs.read_bytes()[:-1])
    assert np.array_equal(recorded(path, 95), long_run[:95])
    assert ws.Scenario.load(path).digest != digest
    inputs.write_text("time,heading")
    with pytest.raises(ws.InputError, match="not a file of inputs"):
        recorded(path, 1)
    inputs.unlink()
    with pytest.raises(ws.InputError, match="keep it with the scenario"):
        recorded(path, 1)


@pytest.mark.parametrize(("table", "kind"), [("event", "step"), ("fault", "dropout")])
def test_an_injection_that_would_overfill_the_recording_is_refused(tmp_path, table, kind):
    full = STEADY.replace(**{table: [{"kind": kind, "at": "1h"}] * 1000})
    with (
        rig(full, lock_step=True, record=tmp_path / "run.toml") as wind,
        pytest.raises(ws.InputError, match="1000 entries"),
    ):
        wind.control.inject(kind)
    assert ws.Scenario.load(tmp_path / "run.toml").digest == full.digest


def test_a_scenario_that_would_be_too_large_to_load_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("windstream.wind.scenario.MAX_BYTES", 100)
    with pytest.raises(ws.InputError, match="at most"):
        STEADY.save(tmp_path / "large.toml")
    assert not list(tmp_path.iterdir())


def test_a_heading_just_short_of_north_is_not_streamed_as_360():
    with rig(STEADY, lock_step=True) as wind:
        assert wind.control.next(heading=-1e-6).heading.tolist() == [0]


def test_the_hourly_model_refuses_the_heading_with_the_way_out(tmp_path):
    with pytest.raises(ws.InputError, match="--average 1h"):
        ws.write(STEADY, tmp_path / "hours.csv", duration="2h", hourly=True, channels="speed,heading")


def test_a_heading_that_cant_be_recorded_is_refused(tmp_path):
    with rig(STEADY, lock_step=True, record=tmp_path / "run.toml") as wind:
        (tmp_path / "run.toml").unlink()
        with pytest.raises(ws.InputError, match="was not written"):
            wind.control.heading(10)
        assert wind.control.next().heading[0] == 0


def test_the_command_line_gives_headings(run):
    with rig(STEADY.replace(sensor={"mount": "mast"}), mount="nacelle", lock_step=True) as wind:
        assert json.loads(run("control", "heading", "-95", "--control", wind.control_url).stdout) == {
            "seq": 0
        }
        steps = [
            run("control", "next", 1, *flag, "--control", wind.control_url)
            for flag in ([], ["--heading", 250])
        ]
        assert "such as 270" in run("control", "heading", "west", "--control", wind.control_url).stderr
    assert [json.loads(step.stdout)["direction"] for step in steps] == [[5], [20]]


@pytest.mark.parametrize(("first", "other"), [("mast", "nacelle"), ("nacelle", "mast")])
def test_a_mast_and_a_nacelle_share_a_wind_and_only_the_nacelle_turns(tmp_path, first, other):
    scenario = STEADY.replace(sensor={"mount": first}, point=[{"name": "b", "sensor": {"mount": other}}])
    station, point = {first: "default", other: "default.b"}, {first: None, other: "b"}
    with (
        rig(scenario, lock_step=True, wait_for=1, duration="1s", record=tmp_path / "run.toml") as wind,
        ws.subscribe(wind.url, station=station["mast"], max_age=None) as stream,
        ws.Control(wind.control_url, station=station["mast"]) as to_mast,
        ws.Control(wind.control_url, station=station["nacelle"]) as to_nacelle,
        ws.Control(wind.control_url, station="all") as to_all,
    ):
        with pytest.raises(ws.InputError, match=f'"{station["mast"]}" is on a mast'):
            to_mast.heading(10)
        to_all.heading(265)
        nacelle, mast = to_nacelle.next(20), to_mast.next(20)
        assert {sample.direction for sample in stream} == set(mast.direction) == {270}
        assert "mount" not in stream.meta
        assert "heading" not in stream.meta["units"]
    assert (set(nacelle.direction), set(nacelle.heading)) == ({5}, {265})
    assert [recorded(tmp_path / "run.toml", 1, point=point[each])[0] for each in ("nacelle", "mast")] == [
        5,
        270,
    ]
