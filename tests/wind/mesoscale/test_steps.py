import numpy as np
import pytest

from tests.wind.mesoscale.test_mesoscale import OFTEN_CALM, hours_and_samples
from windstream import InputError, Scenario, Wind

STEPS = {"model": "steps", "size": {"speeds": [5], "values": [0.6], "scatter": [0.6]}}
STEADY = {"model": "constant", "mean": 15}


def wind_of(weather=None, direction=None, **keys):
    tables = {"weather": weather or {"autocorrelation": 0.95}, "direction": direction or {}}
    return Wind(
        Scenario.from_dict(
            {**tables, "rate": 0.1, "turbulence": {"model": "none"}, "mesoscale": STEPS | keys}
        )
    )


def changes_of(wind, channel="speed", days=200):
    """The change that leads to each ten-minute mean, in a row for each day."""
    samples = wind.read(0, (days + 1) * 8640, [channel]).channels[channel]
    means = np.unwrap(samples.astype(float), period=360).reshape(-1, 60).mean(axis=1)
    return np.diff(means)[143:].reshape(days, 144)


@pytest.mark.parametrize("weather", [None, OFTEN_CALM])
def test_steps_keep_every_hourly_mean_calms_too(weather):
    means, samples = hours_and_samples(STEPS | {"fronts": 0.5, "limit": 3}, weather, hours=1100)
    np.testing.assert_allclose(samples.mean(axis=1), means, atol=1e-4)
    assert samples.min() >= 0
    assert np.abs(np.diff(samples.ravel())).max() < 0.15


def test_steps_are_no_larger_on_the_hour_than_within_it():
    sizes = changes_of(wind_of()).reshape(-1, 6).std(axis=0)
    assert sizes.max() / sizes.min() < 1.2


def test_the_limit_bounds_the_steps_and_leaves_small_ones_alone():
    free, limited = (changes_of(wind_of(STEADY, limit=limit)) for limit in (50, 2))
    assert np.abs(free).max() > 4
    assert np.abs(limited).max() < 2.4
    assert np.mean(np.abs(free - limited) < 1e-4) > 0.85


def test_fronts_sharpen_rises_and_not_falls():
    small = {"speeds": [5], "values": [0.2]}
    plain, sharp = (
        np.percentile(changes_of(wind_of(size=small, fronts=each)), [0.2, 99.8]) for each in (0, 1)
    )
    assert plain[1] == pytest.approx(-plain[0], rel=0.15)
    assert sharp[1] > 2 * plain[1]
    assert sharp[0] == pytest.approx(plain[0], rel=0.15)


def test_the_steps_follow_the_hour_of_the_day():
    sizes = changes_of(wind_of(STEADY, daily=[1] * 12 + [2] * 12)).reshape(-1, 24, 6).std(axis=(0, 2))
    # Each half has 400 spells of a scatter of 0.6, which leave about 5%.
    assert sizes[14:22].mean() / sizes[2:10].mean() == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("with_rises", [-0.5, 0, 0.5])
def test_the_wind_turns_with_its_rises_as_the_key_says(with_rises):
    swing = {"size": {"speeds": [5], "values": [5]}, "with_rises": with_rises}
    wind = wind_of(STEADY, {"spread": 0, "swing": swing})
    rises, turns = (changes_of(wind, channel, 60).ravel() for channel in ("speed", "direction"))
    # A turn is a normal number plus with_rises × tanh(rise), and 8,640 steps leave an error of 0.025.
    assert np.polyfit(np.tanh(rises), turns / 5, 1)[0] == pytest.approx(with_rises, abs=0.08)


@pytest.mark.parametrize(
    ("key", "value"), [("daily", [1] * 23), ("fronts", 1.5), ("limit", 0), ("inertia", 2), ("skewness", 3)]
)
def test_a_bad_key_of_the_steps_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=key):
        wind_of(**{key: value})
