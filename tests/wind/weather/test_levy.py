import numpy as np
import pytest
from scipy import integrate, signal, stats

from tests.sampling import assert_within_sampling_error
from windstream import Scenario, Wind
from windstream.analysis.assessment.levy import moving_windows
from windstream.wind.series.noise import white_noise

NOISES = ["gaussian", "uniform", "stable"]


def hours(count, **weather):
    return (
        Wind(Scenario.from_dict({"weather": {"model": "levy", **weather}}))
        .read_hourly(0, count, ["speed"])
        .speed
    )


def seconds(count, **turbulence):
    tables = {"weather": {"model": "constant", "mean": 10}, "turbulence": {"intensity": 0.12, **turbulence}}
    return Wind(Scenario.from_dict(tables)).read(0, count, ["speed"]).speed


def kurtosis(series, lag):
    return stats.kurtosis(series[lag:] - series[:-lag], fisher=False)


@pytest.mark.parametrize("gamma", [1.1, 1.4, 1.7, 2.0])
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    "make", [hours, lambda count, **keys: seconds(count, model="levy", **keys)], ids=["hours", "seconds"]
)
def test_the_estimator_recovers_gamma(make, noise, gamma):
    count = 300 * 1024
    slots = np.arange(count) + np.arange(count) // 1024  # A gap after each window keeps them apart.
    slope = moving_windows(slots, make(count, gamma=gamma, noise=noise), 1024, 0.1).slope
    assert len(slope) == 300
    assert np.mean(2 / slope) == pytest.approx(gamma, abs=0.05)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(("mean", "std"), [(9, 2), (5, 4)])
@pytest.mark.slow
def test_hours_have_their_mean_and_deviation_despite_the_cut_at_zero(noise, mean, std):
    speeds = hours(2_000_000, mean=mean, std=std, noise=noise)
    assert speeds.min() >= 0
    assert_within_sampling_error(
        lambda part: [part.mean(), np.sqrt(np.mean((part - mean) ** 2))], speeds, [mean, std]
    )


@pytest.mark.parametrize("noise", NOISES)
def test_turbulence_has_its_deviation(noise):
    assert_within_sampling_error(
        lambda part: np.mean((part - 10) ** 2), seconds(2_000_000, model="levy", noise=noise), 1.44
    )


def test_only_stable_noise_gives_heavy_tails():
    gaussian, uniform, stable = (kurtosis(hours(200_000, std=2, noise=noise), 1) for noise in NOISES)
    assert uniform < 2.5 < gaussian < 3.5 < 6 < stable


def test_stable_noise_is_scipys_stable_law_cut_at_15():
    law, limits = stats.levy_stable(1.5, 0), np.array([0.5, 2, 8])
    x = np.linspace(0, 15, 151)
    inside = 2 * law.cdf(15) - 1
    deviation = np.sqrt(2 * integrate.simpson(x**2 * law.pdf(x), x=x) / inside)
    values = deviation * white_noise("stable", 1.5, np.random.default_rng(1), 400_000)
    expected = (2 * law.cdf(limits) - 1) / inside
    assert_within_sampling_error(lambda part: (np.abs(part)[:, None] < limits).mean(axis=0), values, expected)


@pytest.mark.parametrize("model", ["frost", "kaimal", "von-karman", "levy"])
@pytest.mark.slow
def test_intermittency_gives_heavy_tails_that_fade_and_leaves_the_spectrum_as_it_was(model):
    plain, bursty = (seconds(2_000_000, model=model, intermittency=each) for each in (0, 0.06))
    short, middle, long = (kurtosis(bursty, lag) for lag in (1, 10, 600))
    assert short > 4
    assert short > middle > long
    assert long < 3 + (short - 3) / 2

    def band_variances(part):
        return np.add.reduceat(signal.welch(part, nperseg=1024)[1], 2 ** np.arange(1, 9))

    pairs = np.column_stack([bursty, plain])
    assert_within_sampling_error(
        lambda part: np.log(band_variances(part[:, 0]) / band_variances(part[:, 1])), pairs, 0
    )
    assert_within_sampling_error(lambda part: np.mean((part - 10) ** 2), bursty, 1.44)
