"""The turn of the direction with height: stated, fitted and replayed."""

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from windstream.basics.compass import turn
from windstream.fitting.shear import with_veer
from windstream.load_cases.case import steady_at_hub
from windstream.wind.replay.lifting import RecordLift
from windstream.wind.space.shear import measured_veer

STEADY = ws.Scenario.from_dict(
    {
        "site": {"height": 90},
        "weather": {"model": "constant", "mean": 10},
        "direction": {"mean": 358},
        "turbulence": {"model": "none"},
        "shear": {"exponent": 0.2, "veer": 0.1},
        "field": {"points": [3, 3], "width": 100, "height": 100},
        "point": [{"name": "top", "height": 140}],
    }
)
DAILY = 0.1 * np.cos(np.arange(24) * np.pi / 12)


def mast(days=2):
    """Winds about north, vanes at 40 and 80 m that are mounted 7° apart, and each row's true veer."""
    random, time = np.random.default_rng(1), pd.date_range("2020-01-01", periods=days * 144, freq="10min")
    veer = DAILY[time.hour] + random.normal(0, 0.05, days * 24).repeat(6)
    top = random.normal(0, 8, len(time))
    columns = {
        "speed 80m (m/s)": random.uniform(7, 9, len(time)),
        "direction 80m": top % 360,
        "direction 40m": (top - 40 * veer + 7) % 360,
    }
    return pd.DataFrame(columns, time.rename("time")).round(2), veer


def veer_of(field):
    """From the lowest row to the highest, in degrees per metre. Clockwise is to the right."""
    angle = np.degrees(np.arctan2(-field.v, field.u))
    return (angle[..., -1] - angle[..., 0]).mean(axis=1) / np.ptp(field.z)


@pytest.mark.parametrize(("events", "mean"), [([], 10), ([{"kind": "mean", "at": 0, "speed": 15}], 15)])
def test_the_field_and_a_point_turn_clockwise_with_height_and_keep_their_speed(events, mean):
    wind = ws.Wind(STEADY.replace(event=events))
    field = wind.read_field(5, 1)
    assert veer_of(field) == pytest.approx(0.1, abs=1e-5)
    assert np.hypot(field.u, field.v)[0, 0] == pytest.approx(mean * (field.z / 90) ** 0.2)
    assert wind.read(5, 1, point="top").direction == pytest.approx(3, abs=1e-3)


def test_a_lidars_upper_beam_reads_the_cosine_of_the_veer_at_its_gate():
    lidar = {"beams": [[0, 30]], "distances": [100], "probe_length": 0}
    wind = ws.Wind(STEADY.replace(shear={"exponent": 0, "veer": 0.5}, lidar=lidar))
    turned = np.radians(0.5 * 100 * np.tan(np.radians(30)))
    assert wind.read(5, 1, ["lidar_wind"]).lidar_wind == pytest.approx(10 * np.cos(turned), rel=1e-4)


def test_a_lift_turns_the_samples_and_the_hours_as_a_point_at_that_height_is_turned():
    site = STEADY.replace(rate=0.1, shear={"veer_daily": DAILY.tolist(), "veer_scatter": 0.05})
    lifted = ws.Wind(site.replace(turbine={"hub_height": 140}))
    samples = lifted.read(0, 8640).direction
    assert np.abs(turn(samples, ws.Wind(site).read(0, 8640, point="top").direction)).max() < 1e-3
    hourly = turn(358, lifted.read_hourly(0, 24).direction)
    assert hourly == pytest.approx(turn(358, samples).reshape(24, -1).mean(axis=1), abs=0.01)
    assert np.ptp(hourly) > 5


def test_a_table_of_veer_alone_leaves_the_classs_exponent_and_the_hubs_wind():
    plain = ws.Scenario().replace(site={"height": 90}, turbine={"class": "IB"})
    channels = ["speed", "direction", "rotor_wind", "shear_exponent"]
    before, after = (
        ws.Wind(each).read(0, 60, channels) for each in (plain, plain.replace(shear={"veer": 1}))
    )
    np.testing.assert_equal(dict(after.channels), dict(before.channels))


def test_a_load_case_keeps_the_steady_veer_and_a_uniform_file_says_that_it_has_none(tmp_path):
    case = ws.Wind(
        steady_at_hub(STEADY.replace(turbine={"hub_height": 140}, shear={"veer_scatter": 1}), 8, 1)
    )
    assert veer_of(case.read_field(0, 1)) == pytest.approx(0.1, abs=1e-5)
    assert case.read(0, 1).direction == pytest.approx(3)
    assert "no veer" in " ".join(ws.write(STEADY, tmp_path / "uniform.wnd", duration=5).notes)


def test_a_fit_finds_the_daily_cycle_and_the_scatter_and_leaves_out_the_offset():
    notes, error = [], 0.05 / np.sqrt(40 * 24)
    shear = with_veer(ws.Scenario(), ws.read_record(mast(40)[0]), notes).shear
    assert shear.veer == 0
    assert shear.veer_daily == pytest.approx(DAILY, abs=8 * error)
    assert shear.veer_scatter == pytest.approx([0.05] * len(shear.speeds), rel=0.1)
    assert float(notes[0].split("(")[1].split("°")[0]) == pytest.approx(7, abs=0.5)


@pytest.mark.parametrize("column", [0, 1, 2])
@pytest.mark.parametrize("reading", [0.0, 0.2, np.nan])
def test_hours_with_a_calm_or_a_dead_vane_are_left_out(column, reading):
    table, veer = mast()
    table.iloc[60:120, column] = reading + 0.01 * (np.arange(60) % 2)
    measured, _ = measured_veer(ws.read_record(table))
    assert np.ptp(measured.values - np.delete(veer[::6], range(10, 20))) < 0.001


def test_a_vane_may_be_mounted_back_to_front_but_must_follow_the_wind():
    table, veer = mast()
    table["direction 40m"] = (table["direction 40m"] + 173) % 360
    assert np.ptp(measured_veer(ws.read_record(table))[0].values - veer[::6]) < 0.001
    table["direction 40m"] = np.random.default_rng(2).uniform(0, 360, len(table))
    assert measured_veer(ws.read_record(table)) is None


def test_a_replay_has_the_measured_veer_only_with_its_key_and_unless_one_is_stated(tmp_path):
    table, veer = mast()
    table.to_csv(tmp_path / "mast.csv")
    lifted = ws.open_wind(tmp_path / "mast.csv", replay=True, hub_height=120, rate=0.1).scenario

    def directions(**changes):
        return ws.Wind(lifted.replace(**changes)).read(0, 60 * len(table)).direction

    def hourly_turns(**changes):
        return turn(unturned, directions(**changes)).reshape(48, -1).mean(axis=1)

    unturned = directions(weather={"measured_veer": None})
    # A straight line between the hours' middles gives each hour an eighth of each neighbour.
    expected = np.convolve(veer[::6] - np.median(veer), [1, 6, 1], "valid") / 8
    assert hourly_turns()[1:-1] == pytest.approx(40 * expected, abs=0.3)
    assert hourly_turns(shear={"veer": 0.1}) == pytest.approx(4, abs=0.01)


@pytest.mark.slow
def test_a_fitted_site_has_large_veer_as_often_as_the_brightwind_mast(data):
    record = ws.read_record(data / "brightwind_campbell_toa5.csv")
    turns = turn(record.direction_profile[38], record.direction_profile[78])[record.speed >= 4]
    site = with_veer(ws.Scenario(), record, [])
    # The fitted veer, drawn for the record's own speeds.
    draws = [RecordLift(site.replace(seed=seed), record).veers(record.time) for seed in range(20)]
    fitted = 40 * np.array(draws)[:, record.speed >= 4]
    # The mast's 150 or so such rows come in spells of hours, so their share is uncertain by about a third.
    assert np.mean(np.abs(fitted) > 10) == pytest.approx(
        np.mean(np.abs(turns - np.median(turns)) > 10), rel=0.35
    )
    assert fitted.std() == pytest.approx(turns.std(), rel=0.15)
