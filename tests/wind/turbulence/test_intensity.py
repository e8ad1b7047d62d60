"""What the turbulence intensity depends on, the skewness of gusts, and a sensor's averaging."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from tests.sampling import assert_within_sampling_error, correlation
from windstream import Anemometer, InputError, Scenario, Wind
from windstream.wind.instruments.sensors import moving_mean
from windstream.wind.turbulence.intensity import REACH, variability

FLAT = {"speeds": [10], "values": [0.1]}


def steady(intensity=FLAT, direction=270, **turbulence):
    """With eddies so small that a row's standard deviation is nearly free of sampling error."""
    turbulence = {
        "model": "kaimal",
        "length": 5,
        "same_at_any_rate": True,
        "intensity": intensity,
    } | turbulence
    tables = {"weather": {"model": "constant", "mean": 10}, "direction": {"mean": direction}}
    return Scenario.from_dict(tables | {"turbulence": turbulence})


def rows(scenario, days):
    return Wind(scenario).read(0, days * 86_400, ["speed"]).speed.reshape(-1, 600)


def test_the_intensity_follows_the_hour_of_the_day_from_the_scenarios_start():
    daily = 1 + 0.3 * np.sin(np.arange(24) / 24 * 2 * np.pi)
    scenario = steady(FLAT | {"daily": daily}).replace(start="2020-05-01T06:00:00Z")
    by_hour = rows(scenario, 20).std(axis=1).reshape(-1, 24, 6).mean(axis=2)
    assert_within_sampling_error(lambda part: part.mean(axis=0), by_hour, np.roll(daily, -6), 20, slack=0.01)


@pytest.mark.parametrize(("direction", "factor"), [(0, 1.0), (90, 2.0), (135, 1.25), (315, 0.75)])
def test_the_intensity_follows_the_direction(direction, factor):
    deviations = rows(steady(FLAT | {"by_sector": [1, 2, 0.5, 0.5]}, direction), 2).std(axis=1)
    assert_within_sampling_error(np.mean, deviations, factor, slack=0.01 * factor)


@pytest.mark.slow
def test_the_scatter_lasts_as_long_as_its_shares_say():
    scenario = steady(FLAT | {"scatter": [0.4], "scatter_shares": [0.5, 0.5, 0]})
    logarithm = np.log(rows(scenario, 100).std(axis=1))
    # The intensity varies within a row too, which blurs neighbours a little.
    expected = 0.5 * np.exp(-np.array([2, 4, 8]) / 4)
    lags = lambda part: [correlation(part, lag) for lag in (2, 4, 8)]  # noqa: E731
    assert_within_sampling_error(lags, logarithm, expected, 20, slack=0.03)


def test_a_steady_wind_has_no_unrest_and_a_lull_lies_below_its_course():
    speed = np.full(4 * REACH, 9.0)
    assert variability(speed)[:, 1:-1] == pytest.approx(0, abs=1e-9)
    speed[300] = 4
    assert variability(speed)[:2, 300] == pytest.approx(np.log(0.5) * np.array([12 / 13, 72 / 73]))


@pytest.mark.parametrize("intensity", [FLAT, None])
@pytest.mark.parametrize("skewness", [-0.4, 0.5])
def test_skewed_gusts_keep_the_mean(skewness, intensity):
    scenario = steady(intensity, gust_skewness={"value": skewness}, length=200).replace(
        site={"roughness": 1e-3}
    )
    speed = rows(scenario.replace(rate=20), 2).ravel()
    assert_within_sampling_error(np.mean, speed, 10, slack=0.02)
    assert_within_sampling_error(scipy.stats.skew, speed, skewness, slack=0.06)


def test_a_fields_hub_has_the_same_skewed_gusts():
    scenario = steady(gust_skewness={"value": 0.5, "scatter": 0.3})
    wind = Wind(scenario.replace(site={"height": 90}, field={"points": [3, 3]}))
    assert wind.read_field(100, 900).u[:, 1, 1] == pytest.approx(wind.read(100, 900).speed, abs=1e-4)


def test_the_shares_of_the_scatter_are_checked():
    with pytest.raises(InputError, match=r"\[turbulence.intensity\] scatter_shares needs a value above 0"):
        steady(FLAT | {"scatter_shares": [0, 0, 0]})


@pytest.mark.parametrize("sensor", ["ideal", "cup"])
@pytest.mark.parametrize("rate", [1, 20])
def test_an_averaging_sensor_reports_the_rolling_mean_and_leaves_the_rest(sensor, rate):
    table = {"model": sensor} | ({"resolution": 0} if sensor == "cup" else {})
    plain = steady().replace(rate=rate, sensor=table)
    sharp = Anemometer(Wind(plain)).read(0, 2000)
    wind = Wind(plain.replace(sensor={"speed_averaging": 3}))
    averaged = Anemometer(wind).read(0, 2000)
    rolling = pd.Series(sharp.speed).rolling(3 * rate).mean().to_numpy()
    assert averaged.speed[3 * rate :] == pytest.approx(rolling[3 * rate :], abs=1e-5)
    assert np.array_equal(averaged.direction, sharp.direction)
    assert np.array_equal(wind.read(0, 2000).speed, Wind(plain).read(0, 2000).speed)


def test_an_averaged_reading_is_the_same_however_it_is_read():
    anemometer = Anemometer(Wind(steady().replace(rate=10, sensor={"speed_averaging": 2.35})))
    pieces = [anemometer.read(start, 7, ["speed"]).speed for start in range(0, 700, 7)]
    assert np.array_equal(np.concatenate(pieces), anemometer.read(0, 700).speed)


def test_a_moving_mean_counts_its_oldest_sample_in_part_and_leaves_out_a_gap():
    means = moving_mean(np.array([2, 4, 6, np.nan, 8, 10]), 2.5)
    assert means == pytest.approx([(1 + 4 + 6) / 2.5, np.nan, (3 + 8) / 1.5, 9], nan_ok=True)
