"""Fits of made-up records, whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from tests.fitting.records import record_of
from tests.sampling import assert_within_sampling_error, correlation
from windstream import InputError, Scenario, Wind
from windstream.analysis.validation.validation import validate_site
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.statistics.means import logged_means, measured_means, simulated_logger
from windstream.fitting.statistics.series import autocorrelation, count_starts, weibull_by_moments


def made_up(count, memory=0.93):
    latent = signal.lfilter(
        [np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(1).normal(size=count)
    )
    return stats.weibull_min(2, scale=7).ppf(stats.norm.cdf(latent))


def hours(scenario, years=60):
    return Wind(scenario).read_hourly(0, years * 8766)


def test_autocorrelation_is_pearsons_gaps_or_not():
    series = made_up(200_000)
    series[np.random.default_rng(2).random(len(series)) < 0.3] = np.nan
    expected = [correlation(series, lag) for lag in range(1, 30)]
    np.testing.assert_allclose(autocorrelation(series, 29)[1:], expected, atol=0.004)


def test_weibull_by_moments_finds_k_and_c():
    speeds = stats.weibull_min(1.6, scale=5).ppf((np.arange(100_000) + 0.5) / 100_000)
    assert weibull_by_moments(speeds) == pytest.approx((1.6, 5), rel=1e-3)


def test_a_start_needs_the_whole_hysteresis():
    assert count_starts(np.array([6, 3, 4.5, 5, 5.1, 4, 6, 3.9, np.nan, 7]), 5, 4) == 2


def test_hours_are_means_of_speed_and_vector_means_of_direction_and_thin_ones_are_gaps():
    speed = [1, 2, 3, 4, 5, 6] + [9, 9] + [np.nan] * 4
    means = measured_means(record_of(speed, 600, direction=np.array([350.0, 20] * 6)))
    np.testing.assert_allclose(means.speed, [3.5, np.nan])
    assert means.direction[0] == pytest.approx(5)


@pytest.mark.slow
def test_calms_keep_their_share():
    measured = np.maximum(made_up(30_000) - 4, 0).round()
    speeds = hours(fit_scenario(record_of(measured)).scenario).speed
    assert_within_sampling_error(lambda part: np.mean(part == 0), speeds, np.mean(measured == 0))
    assert_within_sampling_error(np.mean, speeds, measured.mean())


@pytest.mark.parametrize("model", ["site", "counted", "sandia"])
@pytest.mark.slow
def test_mean_scales_a_fitted_wind(model):
    scenario = fit_scenario(record_of(made_up(5000)), model).scenario.replace(weather={"mean": 9})
    assert_within_sampling_error(np.mean, hours(scenario).speed, 9)


def test_a_three_hourly_record_gives_hourly_wind_with_its_memory():
    measured = made_up(90_000)[::3]
    speeds = hours(fit_scenario(record_of(measured, 3 * 3600)).scenario).speed
    assert_within_sampling_error(
        lambda part: correlation(part, 3), speeds, correlation(measured, 1), slack=0.005
    )


@pytest.mark.slow
def test_strong_winds_come_from_where_they_did():
    speed = made_up(20_000)
    direction = (np.where(speed > 8, 0, 180) + np.random.default_rng(3).normal(0, 20, len(speed))) % 360
    wind = hours(fit_scenario(record_of(speed, direction=direction)).scenario, 10)
    northerly = np.cos(np.radians(wind.direction)) > 0
    assert northerly[wind.speed > 10].mean() > 0.9
    assert northerly[wind.speed < 4].mean() < 0.1


@pytest.mark.slow
def test_intensity_and_its_scatter_are_recovered_from_a_logger():
    intensity = {"speeds": [4, 14], "values": [0.2, 0.1], "scatter": [0.3, 0.3]}
    truth = Scenario(seed=9).replace(
        mesoscale={"model": "smooth"}, turbulence={"model": "kaimal", "intensity": intensity}
    )
    logged = simulated_logger(truth, 600, 20_000)
    fitted = fit_scenario(
        record_of(logged.speed, 600, speed_std=logged.speed_std)
    ).scenario.turbulence.intensity
    assert np.interp([5, 9, 13], fitted.speeds, fitted.values) == pytest.approx([0.19, 0.15, 0.11], rel=0.1)
    assert np.interp([5, 9, 13], fitted.speeds, fitted.scatter) == pytest.approx([0.3] * 3, abs=0.08)


@pytest.mark.slow
def test_a_very_steady_site_is_not_made_restless_by_its_turbulence():
    speed = 4 + made_up(10_000, memory=0.999) / 2
    scenario = fit_scenario(record_of(speed, 600, height=80)).scenario
    assert np.diff(simulated_logger(scenario, 600, 10_000).speed).std() < 2 * np.diff(speed).std()


@pytest.mark.parametrize(
    ("count", "model", "note"),
    [
        (10, "constant", "needs 24 hours"),
        (100, "site", "No daily or yearly"),
        (5000, "site", "No yearly cycle"),
    ],
)
@pytest.mark.slow
def test_a_short_record_gets_less_and_is_told_so(count, model, note):
    fit = fit_scenario(record_of(made_up(count)))
    assert fit.scenario.to_dict()["weather"]["model"] == model
    assert note in " ".join(fit.notes)


def test_daily_means_are_refused():
    with pytest.raises(InputError, match="1 d apart"):
        fit_scenario(record_of(made_up(400), 86_400))


@settings(max_examples=25)
@given(
    pattern=st.lists(st.sampled_from([0, 0, 0.3, 1, 2, 7.5, 40, np.nan]), min_size=1, max_size=40),
    repeats=st.sampled_from([1, 5, 60]),
    model=st.sampled_from(["site", "sandia"]),
)
@pytest.mark.slow
def test_any_record_gives_usable_wind(pattern, repeats, model):
    speed = np.array([3, *pattern * repeats])
    wind = Wind(fit_scenario(record_of(speed, direction=speed * 8), model).scenario).read(0, 20_000)
    assert np.isfinite(wind.speed + wind.direction).all()


def hourly_then_every_ten_minutes(hourly_rows, fine_rows):
    record = record_of(made_up(6 * hourly_rows + fine_rows, memory=0.99), 600)
    rows = np.append(6 * np.arange(hourly_rows), 6 * hourly_rows + np.arange(fine_rows))
    interval = 3600 if hourly_rows > fine_rows else 600
    return replace(record, time=record.time[rows], speed=record.speed[rows], interval=interval)


@pytest.mark.parametrize("hourly_rows", [500, 3000])
def test_where_the_interval_changes_all_rows_give_hours_and_only_the_fine_ones_ten_minutes(hourly_rows):
    record = hourly_then_every_ten_minutes(hourly_rows, 1200)
    means = measured_means(record).speed
    np.testing.assert_allclose(means[:hourly_rows], record.speed[:hourly_rows])
    np.testing.assert_allclose(means[hourly_rows:], record.speed[hourly_rows:].reshape(-1, 6).mean(axis=1))
    np.testing.assert_allclose(logged_means(record).valid, record.speed[hourly_rows:])


def test_a_vane_that_is_logged_once_an_hour_gives_every_hours_direction():
    direction = np.where(np.arange(600) % 6, np.nan, 90)
    np.testing.assert_allclose(
        measured_means(record_of(made_up(600), 600, direction=direction)).direction, 90
    )


def test_speeds_that_go_unused_are_noted():
    speed = made_up(1200).reshape(-1, 6)
    speed[::2, 2:] = np.nan
    assert "25% of the speeds are not used" in " ".join(fit_scenario(record_of(speed.ravel(), 600)).notes)


def test_sandia_finds_the_hourly_autocorrelation_of_a_three_hourly_record():
    weather = fit_scenario(record_of(made_up(90_000)[::3], 3 * 3600), "sandia").scenario.weather
    assert weather.autocorrelation == pytest.approx(0.93, abs=0.01)


def assert_hourly_changes_are_kept(speed):
    made = hours(fit_scenario(record_of(speed)).scenario).speed
    assert np.diff(made).std() == pytest.approx(np.nanstd(np.diff(speed)), rel=0.03)


@pytest.mark.slow
def test_a_partly_three_hourly_record_keeps_its_hourly_changes():
    speed = made_up(30_000)
    speed[:20_000] *= 1.1
    speed[:20_000][np.arange(20_000) % 3 > 0] = np.nan
    assert_hourly_changes_are_kept(speed)


@pytest.mark.slow
def test_cups_that_often_stall_keep_their_hourly_changes():
    speed = (made_up(30_000, memory=0.97) * 0.7).round() / 2
    assert_hourly_changes_are_kept(np.where(speed < 1.6, 0, speed))


@pytest.mark.slow
def test_a_year_that_is_unevenly_covered_keeps_its_mean_and_offers_that_of_its_months():
    day = np.arange(3 * 8760) // 24
    winter = day % 365 < 90
    speed = made_up(len(day)) * np.where(winter, 1.5, 1)
    speed[winter & (day > 365)] = np.nan
    fit = fit_scenario(record_of(speed))
    assert fit.scenario.weather.mean == pytest.approx(np.nanmean(speed), abs=1e-3)
    offered = float(" ".join(fit.notes).partition("set mean = ")[2].split()[0])
    year_round = (90 * np.nanmean(speed[winter]) + 275 * speed[~winter].mean()) / 365
    assert offered == pytest.approx(year_round, rel=0.01)


@pytest.mark.parametrize("minutes", [10, 30])
@pytest.mark.slow
def test_minutes_of_samples_give_the_intensity_and_are_validated(minutes):
    record = record_of(3 + made_up(60 * minutes), 1)
    record = replace(record, time=record.time + np.timedelta64(5, "m"))
    logged = simulated_logger(fit_scenario(record).scenario, 600, 500)
    rows = record.speed.reshape(-1, 600)
    measured = np.mean(rows.std(axis=1) / rows.mean(axis=1))
    assert np.mean(logged.speed_std / logged.speed) == pytest.approx(measured, rel=0.05)
    assert validate_site(record).measured.statistics["intensity"] == pytest.approx(measured)
