"""The fitted direction against that of records which other models made."""

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.fitting.records import record_of
from windstream import Wind, read_record
from windstream.basics.compass import sector, turn
from windstream.basics.times import month_of_year
from windstream.fitting.direction.pulls import has_seasons
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.statistics.means import simulated_logger
from windstream.fitting.statistics.yaw import direction_persistence, yaw_activity
from windstream.load_cases.case import steady_at_hub


def vector_wind(rows, poles):
    """Speeds and directions of a Gaussian wind vector, which prevails from the west."""
    noise = np.random.default_rng(1).normal(size=(2, rows + 2000))
    vector = lfilter([1], np.poly(poles), noise)[:, 2000:]
    east, north = 5 * vector / vector.std() + [[-4], [0]]
    return np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360


def hourly(speed, direction, interval=3600):
    return Wind(fit_scenario(record_of(speed, interval, direction=direction)).scenario).read_hourly(
        0, 200_000
    )


def turns(direction):
    return turn(direction[:-1], direction[1:])


@pytest.mark.slow
def test_a_record_in_sectors_keeps_its_rose_its_persistence_and_its_turns_after_rounding():
    speed, direction = vector_wind(30_000, [0.98])
    direction = direction.round(-1) % 360
    made = hourly(speed, direction).direction.round(-1) % 360
    roses = [np.bincount(sector(each, 12)) / len(each) for each in (direction, made)]
    assert np.abs(roses[0] - roses[1]).max() < 0.02
    for lag in (6, 24):
        assert direction_persistence(made, lag) == pytest.approx(
            direction_persistence(direction, lag), abs=0.05
        )
    assert np.abs(turns(made)).mean() == pytest.approx(np.abs(turns(direction)).mean(), rel=0.08)


@pytest.mark.slow
def test_a_smooth_record_gives_turns_that_carry_on():
    speed, direction = vector_wind(20_000, [0.95, 0.6, 0.5])
    real, made = (np.tanh(turns(each) / 10) for each in (direction, hourly(speed, direction).direction))
    assert np.corrcoef(made[1:], made[:-1])[0, 1] == pytest.approx(
        np.corrcoef(real[1:], real[:-1])[0, 1], abs=0.08
    )


@pytest.mark.slow
def test_a_smooth_wind_vector_turns_fastest_where_its_speed_dips():
    def dip_over_peak(speed, direction):
        """Of the median turn, between 3 and 6 m/s."""
        middle = (speed[1:-2] + speed[2:-1]) / 2
        depth, size = (speed[:-3] + speed[3:]) / 2 - middle, np.abs(turns(direction)[1:-1])
        light = (middle > 3) & (middle < 6)
        return np.median(size[light & (depth > 0.3)]) / np.median(size[light & (depth < -0.3)])

    record = vector_wind(20_000, [0.9, 0.7, 0.6])
    made = hourly(*record)
    # Turns that ignore the dips give a ratio near 1. One power can't give the whole of the record's.
    assert dip_over_peak(*record) > 2
    assert 1.5 < dip_over_peak(made.speed, made.direction) < 1.1 * dip_over_peak(*record)


@pytest.mark.slow
@pytest.mark.parametrize("days", [366, 244])
def test_a_monsoon_comes_in_its_season_and_keeps_its_persistence(days):
    east, north = lfilter([0.5], [1, -0.97], np.random.default_rng(1).normal(size=(2, days * 24)))
    month = month_of_year(record_of(np.ones(days * 24), 3600).time)
    east += np.where((month >= 4) & (month <= 8), -9, 5)
    direction = np.degrees(np.arctan2(east, north)) % 360
    made = hourly(np.hypot(east, north), direction).direction
    made_month = month_of_year(np.datetime64("2000", "s") + 3600 * np.arange(len(made)))
    assert np.sin(np.radians(made[made_month == 1])).mean() > 0.6
    assert np.sin(np.radians(made[made_month == 6])).mean() < -0.6
    for lag in (6, 24):
        assert direction_persistence(made, lag) == pytest.approx(
            direction_persistence(direction, lag), abs=0.05
        )


def test_the_chance_differences_between_the_months_of_one_year_are_no_seasons():
    speed, direction = vector_wind(8784, [0.98])
    assert not has_seasons(record_of(speed, 3600).time, direction)


@pytest.mark.slow
def test_a_three_hourly_record_keeps_its_turns_over_three_hours():
    speed, direction = (each[::3] for each in vector_wind(15_000, [0.98]))
    made = hourly(speed, direction, 3 * 3600).direction[::3]
    assert np.abs(turns(made)).mean() == pytest.approx(np.abs(turns(direction)).mean(), rel=0.1)


@pytest.mark.slow
def test_a_yaw_controller_works_as_hard_as_on_the_ten_minute_record():
    speed, direction = vector_wind(30_000, [0.99])
    site = fit_scenario(record_of(speed, 600, direction=direction)).scenario
    made = simulated_logger(site, 600, 30_000, ("speed", "direction"))
    real, found = yaw_activity(speed, direction, 600), yaw_activity(made.speed, made.direction, 600)
    assert found.manoeuvres_per_day == pytest.approx(real.manoeuvres_per_day, rel=0.1)
    assert found.degrees_per_day == pytest.approx(real.degrees_per_day, rel=0.15)


def test_a_short_record_gets_typical_turns_and_a_note_but_its_load_cases_stay_steady():
    fit = fit_scenario(record_of([8.0] * 10, direction=np.full(10, 90.0)))
    assert any("turns within the hour are typical" in note for note in fit.notes)
    smooth = fit.scenario.replace(turbulence={"model": "none"}, rate=0.1)
    rows = Wind(smooth).read(0, 60_000).direction.reshape(-1, 60).mean(axis=1)
    assert rows.mean() == pytest.approx(90, abs=0.1)
    assert 0.5 < turns(rows).std() < 5
    assert np.ptp(Wind(steady_at_hub(smooth, 8, 1)).read(0, 600).direction) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("met_eireann_2017/cork_airport.csv", slice(0, 2920)),
        ("met_eireann_2017/dublin_airport.csv", slice(0, 4380)),
    ],
)
def test_a_few_months_of_a_real_record_dont_make_the_fit_run_away(data, name, part):
    record = read_record(data / name)
    speed, direction = record.speed[part], record.direction[part]
    made = hourly(speed, direction).direction.round(-1) % 360
    assert direction_persistence(made, 6) == pytest.approx(direction_persistence(direction, 6), abs=0.05)
    assert np.abs(turns(made)).mean() == pytest.approx(np.nanmean(np.abs(turns(direction))), rel=0.15)
