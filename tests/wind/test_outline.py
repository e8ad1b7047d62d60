"""The outline against the samples. A search is only as right as the outline is."""

import math

import numpy as np
import pytest

from tests.processes import ROOT
from windstream import Scenario, Wind
from windstream.basics.compass import turn
from windstream.wind.outline import STEP, outline

STEPS = 10_000
SKEWED = Scenario.load(ROOT / "examples/sites/breeze-mast.toml")
# These tests tell the turbulence by taking it away, which must leave the mean direction as it is.
SKEWED = SKEWED.replace(direction={"swing": SKEWED.to_dict()["direction"]["swing"] | {"with_turbulence": 0}})
# Skewness and bursts widen the deviation on purpose, and have tests of their own.
SKEWED, BURSTY = (
    SKEWED.replace(turbulence={"intermittency": 0}),
    SKEWED.replace(turbulence={"gust_skewness": None}),
)
FITTED = SKEWED.replace(turbulence={"gust_skewness": None})
SCENARIOS = {
    "default": Scenario(),
    "fitted": FITTED,
    "slow": FITTED.replace(rate=0.1),
    "in blocks": FITTED.replace(turbulence={"same_at_any_rate": False}),
    "lifted": FITTED.replace(
        turbine={"hub_height": 120},
        shear={"scatter": 0.1, "speeds": [3, 12], "by_speed": [0.05, -0.05]},
        event=[{"kind": "mean", "at": "12d", "speed": 15}],
    ),
    "events": FITTED.replace(event=[{"kind": "mean", "at": "3d", "speed": 20}, {"kind": "ecd", "at": "5d"}]),
}
every_case = pytest.mark.parametrize(
    ("name", "channel"), [(name, channel) for name in SCENARIOS for channel in ("speed", "direction")]
)


def by_step(scenario, channel):
    count = round(STEPS * STEP * scenario.rate)
    return Wind(scenario).read(0, count, [channel]).channels[channel].reshape(STEPS, -1)


def without_turbulence(scenario):
    return scenario.replace(turbulence={"model": "none"})


@pytest.mark.slow
@every_case
def test_the_wind_without_turbulence_stays_within_its_outline(name, channel):
    smooth = without_turbulence(SCENARIOS[name])
    low, high, deviation = outline(Wind(smooth), channel, 0, STEPS, STEP)
    off_centre = np.abs(turn((low + high)[:, None] / 2, by_step(smooth, channel))).max(axis=1)
    known = np.isfinite(deviation)
    assert known.mean() > 0.99
    assert (off_centre <= (high - low) / 2)[known].all()


@pytest.mark.slow
@every_case
def test_the_deviation_bounds_that_of_the_samples_means_closely(name, channel):
    scenario = SCENARIOS[name]
    turbulence = turn(by_step(without_turbulence(scenario), channel), by_step(scenario, channel)).mean(axis=1)
    deviation = outline(Wind(scenario), channel, 0, STEPS, STEP).deviation
    # Neighbouring means are correlated, so about a third of them count as independent.
    sampling_error = 1 / np.sqrt(2 * STEPS / 3)
    ratio = (turbulence / np.maximum(deviation, 1e-9)).std()
    assert 0.75 < ratio < 1 + 3 * sampling_error


def test_skewness_widens_the_deviation_by_at_most_its_own_size():
    plain, skewed = (outline(Wind(each), "speed", 0, 1000, STEP).deviation for each in (FITTED, SKEWED))
    assert 1 <= (skewed / plain).min() < (skewed / plain).max() <= 2.001


@pytest.mark.slow
@pytest.mark.parametrize("averaging", [1, 10, 120])
def test_with_bursts_the_tails_of_the_means_are_within_those_of_a_gaussian_of_the_deviation(averaging):
    turbulence = by_step(BURSTY, "speed") - by_step(without_turbulence(BURSTY), "speed")
    deviation = outline(Wind(BURSTY), "speed", 0, STEPS, averaging).deviation
    means = turbulence.reshape(STEPS, -1, averaging).mean(axis=2)
    scores = np.abs(means) / np.maximum(deviation, 1e-9)[:, None]
    for score in (2, 3, 4, 5):
        assert np.mean(scores > score) <= math.erfc(score / 2**0.5)
