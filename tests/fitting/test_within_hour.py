"""A fit to a simulated logger finds the causes that were put into the logger's wind."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.stats import kurtosis, spearmanr

from tests.fitting.records import record_of
from windstream import Scenario, Wind
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.statistics.means import simulated_logger

pytestmark = pytest.mark.slow

DAILY = 1 + 0.2 * np.cos((np.arange(24) - 14) / 24 * 2 * np.pi)
TRUTH = Scenario(seed=5).replace(
    site={"height": 40},
    direction={"spread": 120, "memory_hours": 6},
    mesoscale={"model": "smooth", "swing": {"speeds": [8], "values": [0.5]}, "skewness": 1.0},
    turbulence={
        "model": "kaimal",
        "same_at_any_rate": True,
        "intensity": {
            "speeds": [8],
            "values": [0.12],
            "scatter": [0.15],
            "daily": DAILY,
            "by_sector": [1.3, 1, 0.7, 1],
            "with_changes": [-1.2, 0, 0, 0, 0],
        },
        "gust_skewness": {"value": -0.3},
        "intermittency": 0.03,
    },
    sensor={"speed_averaging": 2.5},
)


@pytest.fixture(scope="module")
def logged():
    return simulated_logger(TRUTH, 600, 120 * 144, ["speed", "direction"])


def fit_to(logged, columns=("direction", "speed_std", "speed_max", "speed_min"), rows=None):
    kept = {name: getattr(logged, name)[:rows] for name in columns}
    return fit_scenario(record_of(logged.speed[:rows], 600, height=40, **kept))


@pytest.fixture(scope="module")
def fit(logged):
    return fit_to(logged)


def test_a_fit_of_rows_has_the_heavy_tailed_changes_of_a_sonics_seconds(fit):
    rows = Wind(fit.scenario).read(0, 600 * 1000).speed.reshape(-1, 600)
    changes = np.diff(rows[rows.mean(axis=1) > 4])
    assert 3.7 < np.median(kurtosis(changes, axis=1, fisher=False)) < 5.1


def test_the_intensitys_causes_are_found(fit):
    intensity = fit.scenario.turbulence.intensity
    # An hour has 120 days of a scatter of about 0.2, which leaves 0.015; a sector has about as many.
    assert intensity.daily == pytest.approx(DAILY, abs=0.06)
    sectors = np.array(intensity.by_sector[::6])
    assert sectors / sectors.mean() == pytest.approx([1.3, 1, 0.7, 1], abs=0.08)
    assert intensity.with_changes[0] == pytest.approx(-1.2, abs=0.3)


def test_the_sensors_averaging_is_told_from_the_winds_skewness(fit):
    # The peak factor scatters by 0.4, so that of 15,000 rows is known to 0.005, which is 2% of the averaging.
    assert fit.scenario.sensor.speed_averaging == pytest.approx(2.5, rel=0.12)
    assert fit.scenario.turbulence.gust_skewness.value == pytest.approx(-0.3, abs=0.04)
    assert any("take speed_averaging out of [sensor]" in note for note in fit.notes)


def test_the_true_intensity_is_that_before_the_averaging(fit):
    intensity = fit.scenario.turbulence.intensity
    assert np.interp([6, 9, 12], intensity.speeds, intensity.values) == pytest.approx([0.12] * 3, rel=0.08)


def test_a_wind_that_rises_faster_than_it_falls_is_fitted_so(fit):
    assert fit.scenario.mesoscale.skewness > 0.4


def test_every_table_of_a_saved_fit_has_a_comment(fit, tmp_path):
    fit.scenario.save(path := tmp_path / "site.toml")
    text = path.read_text(encoding="utf-8")
    assert re.findall(r"^\[.*\]$(?!\n# )", text, re.MULTILINE) == []
    assert len(text) < 100_000
    assert Scenario.load(path) == fit.scenario


def test_a_short_record_without_gusts_gets_typical_values_and_an_ideal_sensor(logged):
    fit = fit_to(logged, ["speed_std"], rows=500)
    assert fit.scenario.turbulence.intensity.daily is None
    assert fit.scenario.sensor == Scenario().sensor
    assert any("same at every hour" in note for note in fit.notes)


@pytest.mark.parametrize("fronts", [0, 0.6])
def test_fronts_are_found_where_there_are_some_with_their_turn_and_the_daily_cycle(fronts):
    size = {"speeds": [8], "values": [0.5], "scatter": [0.3]}
    truth = TRUTH.replace(
        mesoscale={"model": "steps", "size": size, "daily": DAILY**2, "fronts": fronts},
        direction={"swing": {"size": {"speeds": [8], "values": [5]}, "with_rises": fronts}},
        weather={"autocorrelation": 0.93},
    )
    logger = partial(simulated_logger, step=600, rows=240 * 144, channels=["speed", "direction"])
    fitted = fit_to(rows := logger(truth)).scenario
    assert fitted.mesoscale.fronts == pytest.approx(fronts, abs=0.2)
    assert fitted.mesoscale.daily == pytest.approx(DAILY**2, abs=0.2)
    real, made = (
        spearmanr(np.diff(each.speed), np.diff(np.unwrap(each.direction, period=360))).statistic
        for each in (rows, logger(fitted))
    )
    # The difference of two rank correlations of 34,560 rows has a standard error of about 0.01.
    assert made == pytest.approx(real, abs=0.03)
    assert (real > 0.05) == (fronts > 0)
