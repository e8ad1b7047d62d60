import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import windstream as ws
from tests.fitting.records import record_of
from windstream.analysis.validation.storms import highest_storms, simulated_means, storm_statistics
from windstream.analysis.validation.summary import SamplingNoise, WindSummary
from windstream.fitting.statistics.means import Means, measured_means, simulated_logger

pytestmark = pytest.mark.slow

COLUMNS = "direction", "speed_std", "speed_max", "speed_min"
STORED_SITE = Path(__file__).with_name("spiky-site.toml")
"""A fit of the bReeze mast with unbounded swings, and without the spread of direction."""


@pytest.fixture(scope="module")
def mast():
    """Sixty days of the default wind, as a logger would have recorded them."""
    rows = simulated_logger(ws.Scenario(seed=5), 600, 60 * 144, ["speed", "direction"])
    return record_of(rows.speed, 600, **{name: getattr(rows, name) for name in COLUMNS})


def test_the_records_gusts_intensities_and_persistence_are_those_that_pandas_finds(mast):
    measured = ws.validate(mast, ws.Scenario(), years=1).figures["measured"]
    rows = mast.to_pandas()
    assert measured["gust_factor"] == pytest.approx((rows.speed_max / rows.speed)[rows.speed > 8].mean())
    assert measured["strong_gust_share"] == pytest.approx(0.005, abs=1 / len(rows))
    intensity = (rows.speed_std / rows.speed).where(rows.speed > 4)
    np.testing.assert_allclose(measured["intensity_by_hour"], intensity.groupby(rows.index.hour).mean())
    by_sector = intensity.groupby((rows.direction + 15) // 30 % 12).mean().reindex(range(12))
    np.testing.assert_allclose(measured["intensity_by_sector"], by_sector)
    hourly = np.angle(np.exp(1j * np.radians(mast.direction)).reshape(-1, 6).sum(axis=1))
    assert measured["direction_persistence_6h"] == pytest.approx(np.cos(pd.Series(hourly).diff(6)).mean())


def test_the_verdict_distrusts_what_was_spoilt_and_the_first_tell_names_it(mast):
    gustier = replace(mast, speed_max=mast.speed + 1.5 * (mast.speed_max - mast.speed))
    report = ws.validate(gustier, ws.Scenario(seed=5), years=33)
    assert "; distrust it for gusts and fine detail;" in report.verdict
    assert str(report).splitlines()[1] == report.verdict
    test = json.loads(report.json())["blind_test"]
    assert test["score"] == report.to_pandas().loc["blind_test", "scenario"] > 0.99
    assert test["tells"][0]["synthetic"] / test["tells"][0]["measured"] == pytest.approx(1 / 1.5, rel=0.01)
    assert "1. A row's highest gust lies nearer to its mean: " in str(report)


def test_the_storm_counts_are_those_of_a_wind_with_three_known_storms():
    speed = np.full(200, 10.0)
    # One storm with a dip that is too shallow to end it, a second after a deep dip, and a third after a gap.
    speed[50:59] = 16, 13, 16, 11, 17, 16, np.nan, 16, 13
    counts = storm_statistics(Means(start=np.datetime64(0, "s"), step=600, speed=speed), 15)
    years, changes = 199 / 52_596, pd.Series(speed).diff().dropna()
    assert counts["storms_per_year"] * years == pytest.approx(3, rel=0.001)
    assert counts["storm_hours_per_year"] * years == pytest.approx(5 / 6, rel=0.001)
    assert counts["largest_change"] == 6
    assert counts["change_kurtosis"] == pytest.approx(stats.kurtosis(changes, fisher=False))


def test_the_highest_storms_are_separate_and_centred_on_their_peaks():
    storms = highest_storms(np.array([9, 1, 1, 1, 7, 8, 7, 1, 1.0]), 4, reach=1)
    np.testing.assert_equal(storms[:2], [[np.nan, 9, 1], [7, 8, 7]])


def test_the_quick_means_of_the_long_run_change_as_those_of_a_logger_at_1_hz():
    scenario = ws.Scenario().replace(turbulence={"same_at_any_rate": True})
    logged = simulated_logger(scenario, 600, 2000).speed
    quick = simulated_means(scenario, 600, years=1).speed[:2000]
    assert np.diff(quick).std() == pytest.approx(np.diff(logged).std(), rel=0.02)


def test_a_site_with_spikes_and_a_steady_vane_is_distrusted_for_storms_gusts_and_yawing(data):
    report = ws.validate(data / "breeze_mast_10min.csv", ws.Scenario.load(STORED_SITE), years=20)
    distrusted = report.verdict.split("; ")[1]
    assert all(words in distrusted for words in ("distrust it for", "storms", "gusts", "yawing"))
    rows = report.to_pandas()
    assert rows.loc["gust_factor", "scenario_met"]
    assert rows.loc["direction_std", "scenario_error"] < -0.3
    assert "leaves out 90°, 120° and 300°" in rows.loc["intensity_by_sector", "note"]


def test_the_score_is_the_same_for_any_number_of_years(mast):
    hourly = record_of(ws.Wind(ws.Scenario(seed=5)).read_hourly(0, 8766).speed)
    for record in (record_of(mast.speed[:2000], 600), hourly):
        few, many = (ws.validate(record, ws.Scenario(), years=n).figures["blind_test"] for n in (1, 50))
        assert few["score"] == many["score"]


def test_a_short_record_says_why_a_figure_is_not_judged_and_plots_storms_but_no_yearly_cycle(mast, tmp_path):
    speed = mast.speed[:2000].copy()
    speed[1000] = 45
    report = ws.validate(record_of(speed, 600), ws.Scenario(), years=1, html=tmp_path / "report.html")
    for row in json.loads(report.json())["comparison"]:
        assert row["models"]["scenario"]["met"] is not None or row["note"] in str(report)
    assert "Not judged: that needs 180 days, and the record has 13." in str(report)
    assert report.figures["measured"]["largest_change"] < 10
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "neighbours contradict" in page
    assert "Plot: Highest storms" in page
    assert "Plot: Yearly cycle" not in page


def test_validate_works_without_the_extra(mast, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    report = ws.validate(mast, ws.Scenario(), years=1)
    assert str(report).count("windstream[blind-test]") == 1
    assert json.loads(report.json())["blind_test"]["score"] is None


def test_the_sampling_noise_of_a_mean_is_that_of_an_autoregression():
    hours, memory = 20_000, 0.9
    errors = []
    for noise in np.random.default_rng(1).standard_normal((10, hours)):
        record = record_of(20 + lfilter([1], [1, -memory], noise))
        errors.append(
            SamplingNoise(WindSummary(measured_means(record), None, 40)).standard_error(lambda of: of["mean"])
        )
    # Ten estimates of 11 degrees of freedom each are together uncertain by 7%.
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1 / (1 - memory) / np.sqrt(hours), rel=0.2)


@pytest.mark.parametrize(("factor", "mark"), [(1.0, "✓"), (1.014, "~"), (1.1, "✗")])
def test_a_miss_is_marked_as_noise_only_if_the_record_could_be_that_far_off(factor, mark):
    """Three years of the default wind have a mean that is uncertain by over 1%."""
    scenario = ws.Scenario()
    speed = ws.Wind(scenario).read_hourly(0, 3 * 8766).speed
    report = ws.validate(record_of(speed / factor), scenario, years=3)
    assert mark in next(line for line in str(report).splitlines() if line.startswith("Mean, m/s"))


def test_a_stormy_first_year_does_not_raise_the_simulated_share_of_strong_gusts():
    speed = np.random.default_rng(1).uniform(0, 20, 100_000)
    speed[:500] = np.linspace(19, 20, 500)
    hours = Means(start=np.datetime64(0, "s"), step=3600, speed=speed)
    logged = replace(hours, speed=speed[:5000], speed_max=1.5 * speed[:5000])
    gust = 1.5 * np.quantile(speed, 0.95)
    assert np.mean(logged.speed_max > gust) > 0.12
    summary = WindSummary(hours, logged, 21, strong_gust=gust, is_simulated=True)
    assert summary.statistics["strong_gust_share"] == pytest.approx(0.05)


def test_an_hour_of_samples_is_scored_at_its_own_rate_and_has_a_page(tmp_path):
    scenario = ws.Scenario.from_dict({"rate": 10, "weather": {"model": "constant", "mean": 8}})
    frame = ws.Wind(scenario.replace(seed=7)).read(0, 36_000).to_pandas()
    own = ws.validate(frame, scenario, years=1).figures["blind_test"]
    assert (own["stretches"], own["stretch_s"]) == (60, 60)
    assert own["score"] == pytest.approx(0.5, abs=3 * np.sqrt(1 / (6 * 60)))

    frame["speed"] += np.random.default_rng(1).normal(0, 0.3, len(frame))
    report = ws.validate(frame, scenario, years=1, html=tmp_path / "report.html")
    assert report.figures["blind_test"]["score"] > 0.99
    assert "from sample to sample" in report.figures["blind_test"]["tells"][0]["text"]
    assert "too short to judge" in report.verdict
    page = (tmp_path / "report.html").read_text("utf-8")
    assert report.verdict in page
    assert "Plot: Tells" in page


def test_less_than_ten_minutes_of_samples_are_refused():
    with pytest.raises(ws.InputError, match="--replay"):
        ws.validate(record_of(np.linspace(5, 6, 200), 1))
