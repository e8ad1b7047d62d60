"""The shear that is learnt from a mast, and the lift that it gives, fitted and replayed."""

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from windstream import Scenario, Wind
from windstream.fitting.shear import with_shear
from windstream.wind.space.shear import measured_shear

DAYS = 40
# For each mast: its file, the lines to skip, the top's name, height and cup, and the cup below.
MASTS = {
    "bReeze": ("breeze_mast_10min.csv", [], "40m", 40, "v1_40m_avg", "v2_30m_avg"),
    "BrightWind north": ("brightwind_campbell_toa5.csv", [0, 2, 3], "80m", 80, "Spd80mN", "Spd60mN"),
    "BrightWind south": ("brightwind_campbell_toa5.csv", [0, 2, 3], "80m", 80, "Spd80mS", "Spd60mS"),
}


def mast(days=DAYS):
    """Cups at 20, 40 and 60 m. The exponent is 0.2, with a daily wave of 0.06 and a scatter of 0.05."""
    random, time = np.random.default_rng(1), pd.date_range("2020-01-01", periods=days * 144, freq="10min")
    top = Wind(Scenario()).read_hourly(0, days * 24).speed.repeat(6) + random.uniform(1, 2, len(time))
    exponent = 0.2 + 0.06 * np.cos(time.hour * np.pi / 12) + random.normal(0, 0.05, days * 24).repeat(6)
    cups = {f"speed {height}m (m/s)": top * (height / 60) ** exponent for height in (20, 40, 60)}
    return pd.DataFrame(cups, index=time.rename("time")).round(3)


def saved(table, folder):
    table.to_csv(folder / "mast.csv")
    return folder / "mast.csv"


def replayed(path, hub_height, rate=1, **reading):
    weather = {"model": "replay", "file": str(path), "gaps": "skip", "reading": reading}
    return Wind(Scenario.from_dict({"rate": rate, "weather": weather, "turbine": {"hub_height": hub_height}}))


def ten_minutes(wind, rows):
    speed = wind.read(0, round(600 * wind.scenario.rate) * rows, ["speed"]).speed.reshape(rows, -1)
    return speed.mean(axis=1), speed.std(axis=1)


def long_run(scenario):
    """The mean and the mean ten-minute deviation, without the luck of the sampled weather."""
    wind, below = Wind(scenario), Wind(scenario.replace(turbine={"hub_height": None}))
    above, below = (each.read_hourly(0, 10 * 8766, ["speed"]).speed.mean() for each in (wind, below))
    mean = scenario.weather.mean * above / below
    return np.array([mean, np.polyval(np.polyfit(*ten_minutes(wind, 8000), 1), mean)])


def errors_at_the_top(name, data, folder):
    """Of the mean and of the mean ten-minute deviation, fitted and replayed, as shares of the top cup's."""
    file, skipped, top_name, height, top_cup, cup = MASTS[name]
    table = pd.read_csv(data / file, skiprows=skipped, index_col=0)
    path = saved(table.drop(columns=table.filter(like=top_name).columns), folder)
    top = ws.read_record(data / file, column=top_cup)
    measured = np.array([np.nanmean(top.speed), np.nanmean(top.speed_std)])
    fitted = ws.fit(path, column=cup, hub_height=height)
    replay = replayed(path, height, rate=0.1, column=cup)
    return {
        "fitted": long_run(fitted) / measured - 1,
        "replayed": np.mean(ten_minutes(replay, replay.length // 60), axis=1) / measured - 1,
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", MASTS)
def test_the_lower_cups_give_the_top_cups_mean_and_deviation(name, data, tmp_path):
    for mean, deviation in errors_at_the_top(name, data, tmp_path).values():
        assert abs(mean) < 0.05
        assert abs(deviation) < 0.06


def test_a_fit_finds_the_exponent_its_daily_cycle_and_its_scatter():
    scenario = with_shear(Scenario(), ws.read_record(mast()), None, [])
    error = 0.05 / np.sqrt(DAYS * 24)
    assert scenario.turbine.hub_height is None
    assert scenario.shear.exponent == pytest.approx(0.2, abs=4 * error)
    assert scenario.shear.daily == pytest.approx(0.06 * np.cos(np.arange(24) * np.pi / 12), abs=8 * error)
    assert scenario.shear.scatter == pytest.approx([0.05] * len(scenario.shear.speeds), rel=0.2)


@pytest.mark.parametrize("reading", [0.0, 0.3, 5.0, np.nan])
@pytest.mark.parametrize("rows", [slice(None), slice(100, 500)])
def test_a_dead_or_stuck_cup_does_not_move_the_exponent(reading, rows):
    table = mast(days=5)
    sound = measured_shear(ws.read_record(table)).mean
    table.iloc[rows, 0] = reading
    assert measured_shear(ws.read_record(table)).mean == pytest.approx(sound, abs=0.005)


@pytest.mark.slow
def test_a_fit_says_how_uncertain_a_lift_is():
    table = mast(days=1)[:12]
    one_height = ws.fit(table.iloc[:, :1], hub_height=100)
    assert one_height.shear.exponent == 0.14
    assert "uncertain by about 12%" in " ".join(one_height.notes)
    assert "uncertain by about 7%" in " ".join(ws.fit(table, hub_height=150).notes)
    assert "uncertain" not in " ".join(ws.fit(table, hub_height=65).notes)


def test_a_replay_follows_the_records_own_exponents(tmp_path):
    table = mast(days=2)
    lifted, _ = ten_minutes(replayed(saved(table.iloc[:, :2], tmp_path), 60), len(table))
    usual = table.iloc[:, 1] * 1.5**0.2
    top = table.iloc[:, 2]
    assert (lifted / top).std() < 0.5 * (usual / top).std()


def test_a_lifted_row_keeps_its_deviation_and_its_gust(tmp_path):
    table = mast(days=1).iloc[:, :1].set_axis(["speed (m/s)"], axis=1) + 4
    table["speed std"], table["speed max"] = 0.8, table["speed (m/s)"] + 2.5
    speed = replayed(saved(table, tmp_path), 100, height=20).read(0, 86400).speed.reshape(-1, 600)
    assert speed.mean(axis=1) == pytest.approx(table["speed (m/s)"].to_numpy() * 5**0.14, rel=1e-4)
    assert speed.std(axis=1) == pytest.approx(0.8, rel=0.01)
    assert speed.max(axis=1) - speed.mean(axis=1) == pytest.approx(2.5, rel=0.01)


def test_rows_without_a_deviation_get_that_of_the_records_height(tmp_path):
    path = saved(pd.DataFrame({"speed 20m (m/s)": mast(days=1).iloc[:, 0] * 0.01 + 8}), tmp_path)
    below, above = (ten_minutes(replayed(path, height), 144)[1].mean() for height in (20, 100))
    assert above == pytest.approx(below, rel=0.01)


def test_a_fast_record_keeps_its_gusts_about_a_lifted_mean(tmp_path):
    steady = Wind(Scenario.from_dict({"weather": {"model": "constant"}})).read(0, 7200)
    time = pd.date_range("2020-01-01", periods=7200, freq="s", name="time")
    path = saved(
        pd.DataFrame({"speed 10m (m/s)": steady.speed, "direction": steady.direction}, time), tmp_path
    )
    lifted = replayed(path, 100).read(0, 7200)
    assert lifted.speed.mean() == pytest.approx(steady.speed.mean() * 10**0.14, rel=1e-3)
    assert lifted.speed.std() == pytest.approx(steady.speed.std(), rel=0.02)
    assert lifted.direction.std() == pytest.approx(steady.direction.std() / 10**0.14, rel=0.02)


def test_a_height_that_contradicts_the_files_draws_a_warning():
    table = mast(days=1)
    assert "--height is 50 m, but the file has" in ws.read_record(table, height=50).warnings[0]
    assert not ws.read_record(table, height=60).warnings


@pytest.mark.slow
def test_validate_compares_at_the_records_height():
    record = ws.read_record(mast(days=5))
    site = ws.fit(record)
    assert site.shear.exponent > 0.15
    below, above = (
        ws.validate(record, each, years=1).to_pandas()
        for each in (site, site.replace(turbine={"hub_height": 150}))
    )
    assert above.equals(below)
