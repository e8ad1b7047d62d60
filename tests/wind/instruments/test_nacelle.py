"""A sensor on a nacelle, with the headings that a scenario states."""

import numpy as np
import pytest

from windstream import Anemometer, InputError, Scenario, Wind
from windstream.basics.compass import turn

STEADY = {
    "rate": 20,
    "weather": {"model": "constant", "mean": 10},
    "direction": {"mean": 270},
    "turbulence": {"model": "none"},
}
TURNS = [{"degrees": 260}, {"at": "10s", "degrees": 300}]
EXACT_CUP = {"model": "cup", "direction_resolution": 0, "vane_distance_constant": 5}


def on_nacelle(sensor=(), **tables):
    return Scenario.from_dict(
        STEADY | {"sensor": {"mount": "nacelle", **dict(sensor)}, "heading": TURNS} | tables
    )


def errors(scenario, count=600, **keywords):
    return turn(0, Anemometer(Wind(scenario)).read(0, count, **keywords).direction)


def test_the_reading_is_the_yaw_error_and_the_truth_a_compass_direction():
    readings = Anemometer(wind := Wind(on_nacelle())).read(199, 2, ["direction", "heading"])
    assert readings.direction.tolist() == [10, 330]
    assert readings.heading.tolist() == [260, 300]
    assert wind.read(199, 2).direction.tolist() == [270, 270]


@pytest.mark.parametrize("model", ["ideal", "cup", "sonic"])
def test_a_nacelle_that_points_north_reads_as_a_mast_does(model):
    mast = Scenario.from_dict({"rate": 5, "sensor": {"model": model, "speed_averaging": 2}})
    readings = [
        Anemometer(Wind(each)).read(4000, 300) for each in (mast, mast.replace(sensor={"mount": "nacelle"}))
    ]
    np.testing.assert_allclose(readings[0].speed, readings[1].speed, atol=1e-5)
    np.testing.assert_allclose(readings[0].direction, readings[1].direction, atol=1e-4)


def test_the_vane_settles_exponentially_with_the_run_of_wind_after_a_turn():
    run = 10 / 20 * np.arange(1, 401)
    np.testing.assert_allclose(errors(on_nacelle(EXACT_CUP))[200:], -30 + 40 * np.exp(-run / 5), atol=1e-4)


def test_the_vane_trails_the_short_way_through_north():
    turns = [{"degrees": 350}, {"at": "10s", "degrees": 370}]
    assert np.ptp(errors(on_nacelle(EXACT_CUP, heading=turns))) == pytest.approx(20, abs=1e-3)


def test_readings_are_the_same_however_they_are_read():
    degrees = np.random.default_rng(1).normal(0, 20, 900).cumsum()
    turns = [{"at": index * 0.35, "degrees": each} for index, each in enumerate(degrees)]
    scenario = on_nacelle(EXACT_CUP, heading=turns, turbulence={"model": "kaimal"})
    whole, anemometer = Anemometer(Wind(scenario)).read(0, 6000).direction, Anemometer(Wind(scenario))
    for start, count in [(5000, 1), (4090, 20), (7, 1), (0, 129), (700, 7)]:
        assert np.array_equal(anemometer.read(start, count).direction, whole[start : start + count])


def test_a_stuck_vane_holds_its_error_while_the_nacelle_turns_and_the_cups_go_on():
    fault, step = {"kind": "stuck", "at": "5s", "channel": "direction"}, {"kind": "step", "at": "8s"}
    readings = Anemometer(Wind(on_nacelle(fault=[fault], event=[step]))).read(0, 400)
    assert set(readings.direction) == {10}
    assert readings.speed[[0, -1]].tolist() == [10, 15]


def test_a_delay_holds_back_the_nacelles_turn_too():
    assert errors(on_nacelle(fault=[{"kind": "delay", "by": "2s"}]))[239:241].tolist() == [10, -30]


def test_a_dropout_hides_the_reading_but_not_the_heading():
    readings = Anemometer(Wind(on_nacelle(fault=[{"kind": "dropout"}]))).read(0, 1, ["direction", "heading"])
    assert np.isnan(readings.direction[0])
    assert readings.heading[0] == 260


def test_a_point_turns_with_the_first_anemometer_until_it_has_a_heading_of_its_own():
    own = [{"at": "20s", "degrees": 275, "point": "b"}, {"at": "25s", "degrees": 200}]
    scenario = on_nacelle(point=[{"name": "a"}, {"name": "b"}], heading=TURNS + own)
    assert errors(scenario, point="a")[::100].tolist() == [10, 10, -30, -30, -30, 70]
    assert errors(scenario, point="b")[::100].tolist() == [10, 10, -30, -30, -5, -5]


def test_a_replay_can_be_read_from_a_nacelle(run, tmp_path):
    record, played = tmp_path / "mast.csv", tmp_path / "played.toml"
    run("generate", "--duration", "2h", "--average", "10min", "-o", record)
    mast = Scenario.from_dict({"weather": {"model": "replay", "file": str(record)}})
    mast.replace(sensor={"mount": "nacelle"}, heading=[{"degrees": 100}]).save(played)
    np.testing.assert_allclose(turn(errors(Scenario.load(played)), errors(mast)), 100, atol=1e-3)


def test_thousands_of_headings_are_checked_like_a_few():
    turns = [{"at": second, "degrees": second} for second in range(2000)]
    assert errors(on_nacelle(heading=turns))[-1] == turn(0, 270 - 29)
    with pytest.raises(InputError, match=r'\[\[heading\]\] 2001: has no key "degree"'):
        on_nacelle(heading=[*turns, {"degree": 1}])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"sensor": {"mount": "mast"}}, 'set mount = "nacelle"'),
        ({"sensor": {"mount": "nacele"}}, 'Did you mean "nacelle"'),
        ({"heading": [{"degrees": float("nan")}]}, "number of degrees"),
        ({"heading": [{"point": "left"}]}, 'no point "left"'),
    ],
)
def test_impossible_headings_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        on_nacelle(**tables)


def test_a_mast_has_no_heading_to_read():
    with pytest.raises(InputError, match="on a mast"):
        Wind(Scenario()).read(0, 1, ["heading"])


def test_in_a_calm_the_vane_remembers_a_turn_for_minutes():
    calm = on_nacelle(
        EXACT_CUP | {"vane_distance_constant": 30}, weather={"model": "constant", "mean": 0.5}, rate=100
    )
    late = Anemometer(Wind(calm)).read(12_999, 1).direction[0]
    assert turn(0, late) == pytest.approx(-30 + 40 * np.exp(-0.5 * 120 / 30), abs=1e-4)


@pytest.mark.parametrize("own", [{}, {"model": "sonic"}, {"model": "cup", "speed_averaging": 3}])
@pytest.mark.parametrize("first", [{}, {"model": "cup", "mount": "nacelle", "speed_averaging": 1}])
def test_a_point_with_its_own_sensor_reads_as_if_the_scenario_had_that_sensor(first, own):
    mixed = Scenario.from_dict({"sensor": first, "point": [{"name": "b", "east": 3, "sensor": own}]})
    alike = Scenario.from_dict({"sensor": own, "point": [{"name": "b", "east": 3}]})
    readings = [Anemometer(Wind(each)).read(0, 100, point="b").to_pandas() for each in (mixed, alike)]
    assert readings[0].equals(readings[1])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"point": [{"name": "b", "sensor": {}}], "heading": [{"point": "b"}]}, "in the point's sensor"),
        ({"sensor": {}, "point": [{"name": "b", "sensor": {"mount": "nacelle"}}]}, 'nacelle, such as "b"'),
        ({"point": [{"name": "b", "sensor": {"height": 20}}]}, "Move height from the sensor to the point"),
    ],
)
def test_a_heading_for_a_mast_or_a_second_height_is_refused_with_the_way_out(tables, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict(on_nacelle().to_dict() | tables)
