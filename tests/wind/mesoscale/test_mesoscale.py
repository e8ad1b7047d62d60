import numpy as np
import pytest

from windstream import Scenario, Wind

HOUR = 3600
SWING = {"speeds": [5], "values": [0.8], "scatter": [0.6]}
OFTEN_CALM = {"speeds": [0, 1, 5, 12], "probabilities": [3, 1, 3, 1], "autocorrelation": 0.5, "jitter": False}


def hours_and_samples(mesoscale, weather=None, hours=700):
    tables = {"turbulence": {"model": "none"}, "mesoscale": mesoscale, "weather": weather or {}}
    wind = Wind(Scenario.from_dict(tables))
    return wind.read_hourly(0, hours).speed, wind.read(0, hours * HOUR, ["speed"]).speed.reshape(hours, HOUR)


def test_the_blend_is_level_within_the_hour_and_has_no_bulge_between_hours():
    means, samples = hours_and_samples({"model": "blend"})
    np.testing.assert_allclose(samples[:, 240:-240] - means[:, None], 0, atol=2e-6)
    fades = np.hstack([samples[:-1, -240:], samples[1:, :240]])
    weight = np.sin(np.pi / 2 * (np.arange(480) + 0.5) / 480) ** 2
    np.testing.assert_allclose(
        fades, np.outer(means[:-1], 1 - weight) + np.outer(means[1:], weight), atol=2e-6
    )


@pytest.mark.parametrize("weather", [None, OFTEN_CALM])
@pytest.mark.parametrize("swing", [None, SWING])
def test_the_smooth_path_keeps_every_hourly_mean_calms_too(swing, weather):
    means, samples = hours_and_samples({"model": "smooth", "swing": swing}, weather)
    np.testing.assert_allclose(samples.mean(axis=1), means, atol=1e-4)
    assert samples.min() >= 0
    assert np.abs(np.diff(samples.ravel())).max() < 0.15


def test_the_smooth_path_changes_no_faster_on_the_hour_than_within_it():
    _, samples = hours_and_samples({"model": "smooth", "swing": SWING}, {"autocorrelation": 0.95}, 3000)
    changes = np.diff(samples.reshape(-1, 600).mean(axis=1))[5:].reshape(-1, 6).std(axis=0)
    assert changes.max() / changes.min() < 1.2
