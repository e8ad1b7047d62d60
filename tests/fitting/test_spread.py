"""A fit learns the spread of direction within a row, but not a nacelle vane's noise."""

import numpy as np
import pytest

from tests.fitting.records import record_of
from windstream import Scenario, Wind
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.statistics.means import simulated_logger

pytestmark = pytest.mark.slow

CHANNELS = ["speed", "direction", "direction_std"]
TRUTH = Scenario(seed=5).replace(
    site={"height": 40},
    weather={"mean": 8},
    turbulence={"model": "kaimal", "intensity": 0.12, "lateral": {"speeds": [4, 12], "values": [2.2, 1.1]}},
)


def fit_to_rows(spread):
    rows = simulated_logger(TRUTH, 600, 40 * 144, CHANNELS)
    columns = {"direction": rows.direction, "speed_std": rows.speed_std, "direction_std": spread(rows)}
    return rows, fit_scenario(record_of(rows.speed, 600, height=40, **columns))


def median_spread(rows, low, high):
    return np.median(rows.direction_std[(rows.speed > low) & (rows.speed < high)])


def test_a_fit_of_rows_has_their_median_spread_at_each_speed():
    rows, fit = fit_to_rows(lambda rows: rows.direction_std)
    made = simulated_logger(fit.scenario.replace(seed=9), 600, 80 * 144, CHANNELS)
    for speeds in (3, 5), (5, 8), (8, 11), (11, 15):
        assert median_spread(made, *speeds) == pytest.approx(median_spread(rows, *speeds), rel=0.1)


def test_a_fit_of_one_second_samples_finds_their_lateral_turbulence():
    samples = Wind(TRUTH.replace(weather={"model": "constant", "mean": 8})).read(0, 20 * 3600)
    fit = fit_scenario(record_of(samples.speed, 1, height=40, direction=samples.direction))
    made = simulated_logger(fit.scenario, 600, 1000, CHANNELS)
    measured = np.degrees(np.unwrap(np.radians(samples.direction))).reshape(-1, 600).std(axis=1)
    assert np.median(made.direction_std) == pytest.approx(np.median(measured), rel=0.1)


def test_the_noise_of_a_nacelles_vane_stays_out_of_the_wind():
    _, fit = fit_to_rows(lambda rows: np.hypot(rows.direction_std, 21))
    assert fit.scenario.turbulence.lateral is None
    assert any("a vane behind a rotor" in note for note in fit.notes)
