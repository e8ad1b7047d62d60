"""The site model against real records. The statistics here are pandas', not windstream's own."""

import numpy as np
import pandas as pd
import pytest

from windstream.basics.read_options import ReadOptions
from windstream.records.reader import read_files

pytestmark = pytest.mark.slow


def fitted_and_generated(run, folder, source, *options):
    assert run("fit", *source, "-o", folder / "site.toml").status == 0
    assert run("generate", folder / "site.toml", *options, "-o", folder / "wind.npz").status == 0
    return pd.DataFrame(dict(np.load(folder / "wind.npz"))).set_index("time").astype(float)


def measured(path, step, where=()):
    record = read_files([path], ReadOptions(where=where))
    columns = {"speed": record.speed, "direction": record.direction, "speed_std": record.speed_std}
    return pd.DataFrame(columns, index=record.time, dtype=float).resample(step).first()


def rose(table):
    return ((table.direction + 15) // 30 % 12).value_counts(normalize=True).sort_index()


def starts_a_day(speed):
    running = pd.Series(np.select([speed > 5, speed < 4], [1, 0], np.nan)).ffill()
    return (running.diff() == 1).sum() / speed.count() * 144


@pytest.mark.parametrize(
    "name",
    ["knmi_uurgeg_240_2011-2013.txt", "knmi_uurgeg_225_2011-2020.zip", "knmi_uurgeg_330_2011-2020.zip"],
)
def test_200_years_of_hours_meet_every_goal(run, data, tmp_path, name):
    real = measured(data / name, "1h")
    made = fitted_and_generated(run, tmp_path, [data / name], "--hourly", "--duration", "200y")
    assert made.speed.mean() == pytest.approx(real.speed.mean(), rel=0.01)
    assert made.speed.std() == pytest.approx(real.speed.std(), rel=0.02)
    assert (made.speed**3).mean() == pytest.approx((real.speed**3).mean(), rel=0.03)
    assert made.speed.diff().std() == pytest.approx(real.speed.diff().std(), rel=0.03)
    assert max(abs(made.speed.autocorr(lag) - real.speed.autocorr(lag)) for lag in range(1, 73)) < 0.03
    for part, goal in (("hour", 0.03), ("month", 0.04)):
        made_cycle, real_cycle = (
            each.speed.groupby(getattr(each.index, part)).mean() for each in (made, real)
        )
        assert (made_cycle - real_cycle).abs().max() < goal * real.speed.mean()
    assert (rose(made) - rose(real)).abs().max() < 0.02


@pytest.mark.parametrize(
    ("name", "where", "bins", "judge_starts"),
    [
        ("breeze_mast_10min.csv", (), 5, True),
        ("brightwind_campbell_toa5.csv", (), 7, False),
        ("la_haute_borne_scada_2014q1.csv", ("Wind_turbine_name=R80711",), 0, False),
    ],
)
def test_a_logger_reads_as_it_did_on_the_mast(run, data, tmp_path, name, where, bins, judge_starts):
    real, source = (
        measured(data / name, "10min", where),
        [data / name, *(f"--where={each}" for each in where)],
    )
    made = fitted_and_generated(
        run, tmp_path, source, "--average", "10min", "--duration", "2y", "--channels", "speed"
    )
    assert made.speed.diff().std() == pytest.approx(real.speed.diff().std(), rel=0.1)
    made_bins, real_bins = ((each.speed_std / each.speed).groupby(each.speed // 2) for each in (made, real))
    full = [index for index, rows in real_bins.count().items() if index >= 2 and rows >= 300]
    assert len(full) == bins
    np.testing.assert_allclose(made_bins.mean()[full], real_bins.mean()[full], rtol=0.1)
    assert (starts_a_day(real.speed) * real.speed.count() / 144 >= 500) == judge_starts
    if judge_starts:
        assert starts_a_day(made.speed) == pytest.approx(starts_a_day(real.speed), rel=0.15)


def storm_figures(speed, level):
    """Storms and rows above the level, both per row, and the kurtosis and the largest of the changes."""
    stormy = pd.Series(np.select([speed > level, ~(speed >= level - 3)], [1, 0], np.nan)).ffill()
    counts = np.array([(stormy.diff() == 1).sum(), (speed > level).sum()]) / speed.count()
    return np.array([*counts, speed.diff().kurt() + 3, speed.diff().abs().max()])


@pytest.mark.parametrize("name", ["breeze_mast_10min.csv", "mast_one_year_10min.csv"])
def test_twenty_years_have_the_storms_of_the_mast(run, data, tmp_path, name):
    real = measured(data / name, "10min").speed
    options = "--average", "10min", "--duration", "20y", "--rate", 0.1, "--channels", "speed"
    made = fitted_and_generated(run, tmp_path, [data / name], *options).speed
    level = real.quantile(0.99)
    storms, hours, kurtosis, largest = storm_figures(made, level) / storm_figures(real, level)
    assert storms == pytest.approx(1, abs=0.2)
    assert hours == pytest.approx(1, abs=0.15)
    assert kurtosis == pytest.approx(1, abs=0.35)
    assert largest < 1.5
