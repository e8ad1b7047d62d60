"""The headings and thrusts of a farm's turbines, by every route, and their recording."""

import json
import struct

import numpy as np
import pytest

import windstream as ws
from tests.transports.test_modbus_rtu import mbpoll
from tests.transports.test_udp_input import receive, send, stepping
from windstream.stream.control import recording, setpoints
from windstream.stream.control.recording import Recording
from windstream.stream.control.requests import MAX_REQUEST_BYTES
from windstream.stream.plan import Feed, Plan
from windstream.testing import rig
from windstream.wind.inputs import INPUTS, Change
from windstream.wind.wind import core_of

POINTS = ws.Scenario.from_dict(
    {
        "station": "a",
        "weather": {"model": "constant", "mean": 8},
        "direction": {"mean": 270},
        "sensor": {"mount": "nacelle"},
        "site": {"height": 90},
        "point": [
            {"name": "b", "east": 400},
            {"name": "c", "east": 800, "sensor": {"mount": "mast"}},
            {"name": "mast", "east": 1000, "turbine": False, "sensor": {"mount": "mast"}},
        ],
    }
)
FARM = POINTS.replace(farm={})
STATIONS = {"a": None, "a.b": "b", "a.c": "c", "a.mast": "mast"}
TURBINES = [None, "b", "c"]
CHANNELS = "speed", "direction", "rotor_wind"
CURVE = -1


def given(scenario, name, count):
    """An input of each turbine at each sample."""
    scenario = scenario if isinstance(scenario, ws.Scenario) else ws.Scenario.load(scenario)
    timeline = core_of(ws.Wind(scenario)).inputs.named(name)
    return [timeline.read(point, 0, count).tolist() for point in TURBINES]


def test_a_turbine_keeps_its_own_scheduled_thrust_until_that_is_handed_back(tmp_path):
    FARM.replace(
        thrust=[
            {"at": 3, "coefficient": "curve"},
            {"at": 1, "coefficient": 0},
            {"at": 2, "coefficient": 0.5, "point": "c"},
        ]
    ).save(tmp_path / "farm.toml")
    assert given(tmp_path / "farm.toml", "thrust", 4) == [
        [CURVE, 0, 0, CURVE],
        [CURVE] * 4,
        [CURVE, CURVE, 0.5, 0.5],
    ]


@pytest.mark.parametrize(
    ("scenario", "point", "value", "message"),
    [
        (POINTS, None, 0.5, r"Add a \[farm\]"),
        (FARM, "mast", 0.5, "is not a turbine"),
        (FARM, None, 80, "between 0 and 2"),
        (FARM, None, -0.5, "between 0 and 2"),
        (FARM, None, float("nan"), "between 0 and 2"),
        (FARM, "d", 0.5, "there is no"),
    ],
)
def test_a_bad_thrust_is_refused_in_a_file_and_live(scenario, point, value, message):
    with pytest.raises(ws.InputError, match=message):
        scenario.replace(thrust=[{"coefficient": value, "point": point}])
    with (
        rig(scenario, lock_step=True) as wind,
        ws.Control(wind.control_url, station=f"a.{point}" if point else "a") as control,
    ):
        with pytest.raises(ws.InputError, match=message):
            control.thrust(value)
        with pytest.raises(ws.InputError, match=message):
            control.next(heading=None if point else 5, thrust=value)
        assert wind.control.next().heading[0] != 5


@pytest.mark.parametrize("most_tables", [3, 10_000])
def test_every_request_is_recorded_and_a_seek_changes_no_input(tmp_path, monkeypatch, run, most_tables):
    monkeypatch.setattr(recording, "_MOST_TABLES", most_tables)
    with rig(FARM, lock_step=True, record=tmp_path / "run.toml") as wind:
        wind.control.next_all(heading=np.array([250, 260, -10]))
        assert wind.control.thrust(0.25) == 1
        wind.control.next_all(thrust={"a.c": 0})
        wind.control.next(thrust="curve")
        assert wind.control.inputs(heading={"a.b": 1}, thrust=[0.5, 0.5, "curve"]) == 3
        wind.control.next_all(5)
        run("control", "thrust", "0.75", "--station", "a.b", "--control", wind.control_url)
        wind.control.seek(4)
    assert (tmp_path / "run.inputs").exists() == (most_tables == 3)
    assert given(tmp_path / "run.toml", "heading", 5) == [[250] * 5, [260, 260, 260, 1, 1], [350] * 5]
    assert given(tmp_path / "run.toml", "thrust", 5) == [
        [CURVE, 0.25, CURVE, 0.5, 0.5],
        [CURVE, CURVE, CURVE, 0.5, 0.75],
        [CURVE, 0, 0, CURVE, CURVE],
    ]


@pytest.mark.parametrize("most_tables", [3, 20, 10_000])
def test_any_order_of_a_farms_inputs_is_recorded_as_it_took_effect(tmp_path, monkeypatch, most_tables):
    monkeypatch.setattr(recording, "_MOST_TABLES", most_tables)
    random, wind = np.random.default_rng(1), ws.Wind(FARM)
    file = Recording(tmp_path / "run.toml", Plan(feeds=(Feed(wind),)), overwrite=False).files["a"]
    live, expected = core_of(wind).inputs.copy(), np.full((2, 3, 100), -1.0)
    for step in range(30):
        seq, changes = max(3 * step - int(random.choice([0, 3, 25])), 0), []
        for number, turbine in np.argwhere(random.random((2, 3)) < 0.3).tolist() or [(1, 0)]:
            expected[number, turbine, seq:] = value = float(random.integers(-number, 2))
            changes.append(Change(INPUTS[number], TURBINES[turbine], seq, value))
        file.add_inputs(live, changes)
        live.hold(changes)
        assert [given(tmp_path / "run.toml", name, 100) for name in INPUTS] == expected.tolist()


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"thrust": [0.5, 0.5, 3]}, "a.c: a thrust coefficient must"),
        ({"thrust": [0.5, 0.5]}, "must have 3"),
        ({"thrust": {"b": 0.5}}, 'no station "b"'),
        ({"thrust": {"a.mast": 0.5}}, "is not a turbine"),
        ({"thrust": {"a": "stop"}}, "malformed"),
    ],
)
def test_a_refused_step_of_all_stations_changes_nothing(tmp_path, inputs, message):
    with rig(FARM, lock_step=True, record=tmp_path / "run.toml") as wind:
        with pytest.raises(ws.InputError, match=message):
            wind.control.next_all(heading=[1, 2, 3], **inputs)
        assert wind.control.status()["seq"] == 0
    assert ws.Scenario.load(tmp_path / "run.toml").digest == FARM.digest


def test_one_request_steps_points_without_a_farm_from_the_furthest_to_the_end():
    scheduled = POINTS.replace(heading=[{"at": 2, "degrees": 250}, {"at": 2, "degrees": 260, "point": "b"}])
    with rig(POINTS, lock_step=True, duration="10s") as wind:
        wind.control.next(2)
        steps = wind.control.next_all(20, heading=[250, 260])
    assert list(steps) == list(STATIONS)
    for station, point in STATIONS.items():
        expected = ws.Anemometer(ws.Wind(scheduled)).read(2, 8, point=point)
        assert (steps[station].seq, steps[station].end) == (2, True)
        assert np.array_equal(steps[station].direction, expected.direction.astype(np.float32))
    assert steps["a.mast"].heading is None


def test_both_inputs_of_the_largest_farm_fit_one_request():
    values = {f"{'s' * 64}.{number:032}": 1.2345678901234567e-05 for number in range(101)}
    request = {"action": "next_all", "heading": values, "thrust": values}
    assert len(json.dumps(request, indent=4)) < MAX_REQUEST_BYTES


def test_a_live_server_takes_many_inputs_at_one_sample(tmp_path):
    with rig(FARM, record=tmp_path / "run.toml") as wind:
        seq = wind.control.inputs(heading=[1, 2, 3], thrust=[0, 1, 2])
        with pytest.raises(ws.InputError, match="--lock-step"):
            wind.control.next_all(thrust=[1, 1, 1])
    assert given(tmp_path / "run.toml", "thrust", seq + 2) == [[CURVE] * seq + [n, n] for n in range(3)]


def test_a_datagram_gives_all_its_inputs_or_none(tmp_path):
    fields = "fields=a.c.heading,thrust,a.b.thrust", "fields=seq"
    with stepping(FARM, *fields, record=tmp_path / "run.toml") as (model, address, _):
        for values in [(10, 0.5, 0.25), (20, 0.75, 50), (30, -1, 0)]:
            send(model, address, *values)
        assert [receive(model), receive(model)] == [(0,), (1,)]
    assert given(tmp_path / "run.toml", "heading", 2)[2] == [10, 30]
    assert given(tmp_path / "run.toml", "thrust", 2) == [[0.5, CURVE], [0.25, 0], [CURVE] * 2]


def test_a_plc_writes_a_thrust_beside_the_heading_and_hands_it_back(tmp_path):
    options = {"modbus": "127.0.0.1:0", "modbus_heading": True, "record": tmp_path / "run.toml"}
    with rig(FARM, lock_step=True, **options) as wind:
        address = wind.addresses["modbus"]
        assert mbpoll(address, "-r", 14) == [65535]
        assert mbpoll(address, "-r", 13, values=[2505, 400]) == []
        assert "Illegal data value" in mbpoll(address, "-r", 13, values=[100, 2001])
        assert mbpoll(address, "-r", 13, "-c", 2) == [2505, 400]
        wind.control.next()
        assert mbpoll(address, "-r", 14, values=[65535]) == []
    assert given(tmp_path / "run.toml", "thrust", 2) == [[0.4, CURVE], [CURVE] * 2, [CURVE] * 2]


def test_a_turbine_with_a_masts_sensor_takes_a_heading_and_its_vane_reads_no_yaw_error(tmp_path):
    names = "heading", "yaw_error", "true_yaw_error", "direction"
    (tmp_path / "map.toml").write_text(
        "".join(
            f'[[register]]\naddress = {n}\nvalue = "{name}"\ntype = "int16"\n' for n, name in enumerate(names)
        )
    )
    steady = FARM.replace(turbulence={"model": "none"}, direction={"spread": 0})
    with rig(steady, lock_step=True, modbus="127.0.0.1:0", modbus_map=tmp_path / "map.toml") as wind:
        wind.control.next_all(heading=[250, 250, 260])
        nacelle, mast = (mbpoll(wind.addresses["modbus"], "-a", unit, "-r", 0, "-c", 4) for unit in (1, 3))
    assert nacelle == [250, 20, 20, 20]
    assert mast == [260, 32767, 10, 270]


def test_an_output_that_has_a_thrust_needs_a_farm(tmp_path):
    (tmp_path / "map.toml").write_text('[[register]]\nvalue = "thrust"\nwritable = true')
    for options in (
        {"udp_in": "udp://127.0.0.1:0?fields=thrust"},
        {"modbus": "127.0.0.1:0", "modbus_map": tmp_path / "map.toml"},
    ):
        with pytest.raises(ws.InputError, match=r"Add a \[farm\]"), rig(POINTS, **options):
            pass


def test_a_file_of_inputs_in_the_documented_format_opens_only_with_its_farm(tmp_path):
    entries = [(0, 250, 1, 0), (1, 0.5, 1, 1), (2, -1, 1, 1)]
    (path := tmp_path / "run.inputs").write_bytes(
        b"windstream inputs 1\n" + b"".join(struct.pack("<ddBB", *entry) for entry in entries)
    )
    inputs = {"file": str(path), "points": ["b"]}
    assert given(FARM.replace(inputs=inputs), "heading", 3)[1] == [250] * 3
    assert given(FARM.replace(inputs=inputs), "thrust", 3)[1] == [CURVE, 0.5, CURVE]
    with pytest.raises(ws.InputError, match=r"Restore the \[farm\]"):
        ws.Wind(POINTS.replace(inputs=inputs))


def test_an_input_that_would_change_a_wake_which_another_station_has_had_is_refused():
    with rig(FARM, lock_step=True) as wind, ws.Control(wind.control_url, station="a.b") as downwind:
        wind.control.next_all()
        downwind.next(2)
        assert wind.control.next(2, thrust=0.5).seq == 1
        downwind.next(100)
        with pytest.raises(ws.InputError, match="next_all"):
            wind.control.next(100, thrust=0)
        assert wind.control.thrust(0) == 101


def steered(control, steps, count):
    """Each station's speeds, directions and rotor winds under random inputs, and those inputs as tables."""
    random, tables, replies = np.random.default_rng(3), {"heading": [], "thrust": []}, []
    for _ in range(steps):
        headings, thrusts = random.uniform(250, 290, 3).tolist(), [random.random(), "curve", 0.3]
        replies.append(control.next_all(count, heading=headings, thrust=thrusts))
        at = replies[-1]["a"].seq
        for point, degrees, thrust in zip(TURBINES, headings, thrusts, strict=True):
            tables["heading"].append({"at": at, "degrees": degrees, "point": point})
            tables["thrust"].append({"at": at, "coefficient": thrust, "point": point})
    rows = [[[each.speed, each.direction, each.rotor_wind] for each in reply.values()] for reply in replies]
    return np.concatenate(rows, axis=2), tables


def read(scenario, start, count):
    anemometer = ws.Anemometer(ws.Wind(scenario))
    reads = [anemometer.read(start, count, CHANNELS, point=point).channels for point in STATIONS.values()]
    return np.array([list(each.values()) for each in reads], np.float32)


@pytest.mark.slow
def test_a_steered_farm_equals_its_recording_from_any_start_and_a_file_with_the_same_inputs(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(recording, "_MOST_TABLES", 10)
    path = tmp_path / "run.toml"
    with rig(FARM, lock_step=True, channels="rotor_wind", record=path) as wind:
        live, tables = steered(wind.control, 100, 3)
    assert abs(live - read(FARM, 0, 300))[1, 0].max() > 0.5
    assert np.array_equal(live, read(FARM.replace(**tables), 0, 300))
    assert np.array_equal(live[..., 171:], read(ws.Scenario.load(path), 171, 129))
    with rig(path, lock_step=True, skip="233s") as wind:
        again = wind.control.next_all(67)
    assert np.array_equal(live[:, 0, 233:], [step.speed for step in again.values()])


@pytest.mark.slow
def test_the_next_part_of_a_long_run_keeps_the_wakes_that_are_on_their_way(tmp_path, monkeypatch):
    monkeypatch.setattr(setpoints, "_MOST_CHANGES", 1500)
    monkeypatch.setattr(setpoints, "_CHANGES_REMEMBERED", 10)
    with rig(FARM, lock_step=True, channels="rotor_wind", record=tmp_path / "run.toml") as wind:
        live, tables = steered(wind.control, 500, 1)
    assert np.array_equal(live, read(FARM.replace(**tables), 0, 500))
    assert np.array_equal(live[..., 375:], read(ws.Scenario.load(tmp_path / "run.part2.toml"), 375, 125))
