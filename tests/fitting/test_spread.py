"""A fit learns the spread of direction within a row, and gives a nacelle vane's noise to the sensor."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fitting.records import record_of
from windstream import Scenario, Wind
from windstream.fitting.direction.vane import NoisyVane
from windstream.fitting.scenario import fit_scenario
from windstream.fitting.statistics.means import logged_means, simulated_logger
from windstream.wind.instruments.anemometer import Anemometer

pytestmark = pytest.mark.slow

CHANNELS = ["speed", "direction", "direction_std"]
TRUTH = Scenario(seed=5).replace(
    site={"height": 40},
    weather={"mean": 8},
    turbulence={"model": "kaimal", "intensity": 0.12, "lateral": {"speeds": [4, 12], "values": [2.2, 1.1]}},
)
STEADY = Scenario.from_dict(
    {
        "weather": {"model": "constant", "mean": 8},
        "turbulence": {"model": "kaimal", "intensity": 0.1, "same_at_any_rate": True},
    }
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
    assert fit.scenario.sensor.vane_noise is None
    made = simulated_logger(fit.scenario, 600, 1000, CHANNELS)
    measured = np.degrees(np.unwrap(np.radians(samples.direction))).reshape(-1, 600).std(axis=1)
    assert np.median(made.direction_std) == pytest.approx(np.median(measured), rel=0.1)


def test_the_noise_of_a_nacelles_vane_stays_out_of_the_wind():
    rows, fit = fit_to_rows(lambda rows: np.hypot(rows.direction_std, 21))
    assert fit.scenario.turbulence.lateral is None
    assert any("a vane behind a rotor" in note for note in fit.notes)
    made = simulated_logger(fit.scenario, 600, 1000, CHANNELS)
    assert median_spread(made, 4, 15) == pytest.approx(np.hypot(median_spread(rows, 4, 15), 21), rel=0.05)


def with_noise(scenario, hours, degrees):
    samples = Wind(scenario).read(0, round(hours * 3600 * scenario.rate))
    direction = (samples.direction + np.random.default_rng(1).normal(0, degrees, len(samples.speed))) % 360
    direction[5000:5400] = np.nan
    record = record_of(samples.speed, 1, height=40, direction=direction)
    return replace(record, time=samples.time, interval=1 / scenario.rate)


@pytest.mark.parametrize(("rate", "noise"), [(1, 22), (0.5, 10)])
def test_samples_tell_a_vanes_noise_from_the_winds_meander(rate, noise):
    meander = {"lateral": {"speeds": [8], "values": [1.5]}}
    record = with_noise(STEADY.replace(rate=rate, turbulence=meander), 40, noise)
    fitted = NoisyVane.of(record, logged_means(record)).fitted(STEADY, [])
    assert fitted.sensor.vane_noise == pytest.approx(noise, rel=0.03)
    assert fitted.turbulence.lateral.values == pytest.approx([1.5], rel=0.1)


def test_the_noise_of_a_nacelles_sonic_stays_out_of_the_lateral_spectrum():
    fitted = fit_scenario(with_noise(STEADY.replace(rate=4), 2, 20)).scenario
    assert not fitted.turbulence.correction.v
    assert fitted.sensor.vane_noise == pytest.approx(20, rel=0.05)


def test_the_quick_eddies_of_a_low_mast_in_a_gale_are_not_taken_for_noise():
    scenario = Scenario.from_dict(
        {
            "weather": {"model": "constant", "mean": 25},
            "turbulence": {"model": "kaimal", "length": 20},
            "sensor": {"model": "cup", "speed_averaging": 3},
        }
    )
    samples = Anemometer(Wind(scenario)).read(0, 3 * 3600)
    record = record_of(samples.speed, 1, direction=samples.direction)
    assert NoisyVane.of(record, logged_means(record)) is None
