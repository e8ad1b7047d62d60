"""One bad row draws a warning, and must not set a fit's storms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import windstream as ws
from tests.fitting.records import record_of
from windstream.fitting.bad_rows import winsorized, without_bad_rows
from windstream.fitting.site_model import fit_site
from windstream.fitting.statistics.means import measured_means

TWENTY_YEARS = 175_320
RAYLEIGH = stats.weibull_min(2, scale=7)


def wind(rows, memory=0.93):
    noise = np.random.default_rng(1).standard_normal(rows)
    return RAYLEIGH.ppf(stats.norm.cdf(lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)))


def warnings_of(record):
    without_bad_rows(record, warnings := [])
    return warnings


def fitted_hours(speed, interval=3600):
    hours = measured_means(winsorized(without_bad_rows(record_of(speed, interval), [])))
    return ws.Wind(ws.Scenario(weather=fit_site(hours, []))).read_hourly(0, TWENTY_YEARS, ["speed"]).speed


@pytest.mark.parametrize("row", [0, 100, 719])
def test_a_row_that_its_neighbours_contradict_becomes_a_gap_with_its_gust(row):
    speed = wind(720)
    speed[row] = 45
    record, warnings = record_of(speed, speed_max=1.4 * speed), []
    cleaned = without_bad_rows(record, warnings)
    assert np.flatnonzero(np.isnan(cleaned.speed)) == np.flatnonzero(np.isnan(cleaned.speed_max)) == [row]
    assert f"45.0 m/s at {np.datetime64('2015-01-01T00:00') + np.timedelta64(row, 'h')}" in warnings[0]
    assert record.speed[row] == 45


def test_a_row_next_to_a_gap_and_a_dropout_in_a_gale_are_caught_too():
    speed = wind(720, 0.99) + 14
    speed[[99, 100, 300]] = np.nan, 60, 0
    assert "Left out 2 rows" in warnings_of(record_of(speed, 600))[0]


def test_a_storm_of_several_rows_draws_no_warning():
    speed = wind(720)
    speed[100:103] = 27, 33, 24
    assert not warnings_of(record_of(speed))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "breeze_mast_10min.csv",
        "mast_one_year_10min.csv",
        "knmi_uurgeg_330_2011-2020.zip",
        "met_eireann_2017/cork_airport.csv",
        "tmy3_703165TY.csv",
    ],
)
def test_real_squalls_draw_no_warning(data, name):
    assert not warnings_of(ws.read_record(data / name))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "interval", "memory"), [(168, 3600, 0.93), (720, 3600, 0.93), (1008, 600, 0.99)]
)
def test_one_row_moves_the_worst_hour_of_20_years_by_under_a_tenth(rows, interval, memory):
    speed = wind(rows, memory)
    worst = fitted_hours(speed, interval).max()
    for row, excess in ((50, 40), (speed[:-1].argmax(), 9)):
        spoilt = speed.copy()
        spoilt[row] = max(speed[row - 1], speed[row + 1]) + excess
        assert bool(warnings_of(record_of(spoilt, interval))) == (excess == 40)
        assert fitted_hours(spoilt, interval).max() == pytest.approx(worst, rel=0.1)


@pytest.mark.slow
def test_a_storm_of_several_rows_comes_back_in_the_fit():
    speed = wind(720)
    speed[100:105] = 20, 28, 32, 27, 20
    assert fitted_hours(speed).max() > 32


@pytest.mark.slow
def test_a_year_of_rayleigh_wind_gives_the_rayleigh_speed_of_once_in_two_years():
    # The mean of 40 exponential excesses is uncertain by 16%, which is 4% of this speed.
    hours = fitted_hours(wind(8766, memory=0.5))
    assert np.sort(hours)[-10] == pytest.approx(RAYLEIGH.isf(10 / TWENTY_YEARS), rel=0.08)


@pytest.mark.slow
def test_fit_warns_of_a_bad_row_and_the_record_keeps_it():
    table = pd.DataFrame({"speed": wind(200)}, pd.date_range("2020", periods=200, freq="h"))
    table.iloc[100] = 45
    assert any("neighbours contradict" in each for each in ws.fit(table).warnings)
    assert ws.read_record(table).speed[100] == 45
