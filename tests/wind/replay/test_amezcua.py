"""The findings of Amezcua, Muñoz and Probst (2011), with their 1024 samples in ten minutes."""

import numpy as np
import pytest
from scipy import integrate, signal

from tests.sampling import assert_within_sampling_error
from windstream.wind.replay import amezcua
from windstream.wind.replay.rows import Rows, autocorrelation, share_below, time_scale

COUNT, RATE, LENGTH = 1024, 1024 / 600, 180


def unconstrained(mean, sigma, length=LENGTH):
    scale, amplitude = time_scale(length, mean), amezcua.amplitude_deviation(sigma)
    series = mean[:, None] + amezcua.random_fourier_series(
        amplitude, scale, COUNT, RATE, np.random.default_rng(1)
    )
    return series, autocorrelation(scale, COUNT + 2, RATE)


@pytest.fixture(scope="module")
def ensemble():
    return unconstrained(np.full(2000, 10.0), np.full(2000, 1.5))


def truncated_kaimal(frequency):
    """Equations 18 and 19."""
    alpha = LENGTH / 10
    return 4 * alpha / (1 + 6 * alpha * frequency) ** (5 / 3) / (1 - (1 + 6 * alpha * RATE / 2) ** (-2 / 3))


@pytest.mark.parametrize("amplitude", [0.05, 0.3])
@pytest.mark.slow
def test_equation_4_the_deviation_is_7_07_times_that_of_the_amplitudes(amplitude):
    scale = time_scale(LENGTH, np.full(400, 10.0))
    series = amezcua.random_fourier_series(
        np.full(400, amplitude), scale, COUNT, RATE, np.random.default_rng(2)
    )
    assert_within_sampling_error(lambda part: np.mean(part**2), series, (7.071 * amplitude) ** 2)


def test_equation_19_gives_0_9803_for_the_papers_example():
    assert share_below(5, np.array(12.0)) == pytest.approx(0.9803, abs=1e-4)


@pytest.mark.slow
def test_the_spectrum_is_the_truncated_kaimal(ensemble):
    def ratio_in_bands(series):
        frequency, density = signal.welch(series - 10, RATE, nperseg=COUNT, detrend=False)
        ratio = density.mean(axis=0) / (1.5**2 * truncated_kaimal(frequency))
        return [ratio[low : 2 * low].mean() for low in 2 ** np.arange(3, 9)]

    assert_within_sampling_error(ratio_in_bands, ensemble[0], 1, slack=0.01)


def test_the_autocorrelation_is_the_spectrums_cosine_transform(ensemble):
    series, correlation = ensemble
    lags = np.array([1, 5, 20, 80, 300])
    expected = [
        integrate.quad(truncated_kaimal, 0, RATE / 2, weight="cos", wvar=2 * np.pi * lag / RATE)[0]
        for lag in lags
    ]
    np.testing.assert_allclose(correlation[0, lags], expected, atol=0.005)

    def measured(part):
        return [np.mean(part[:, lag:] * part[:, :-lag]) / np.mean(part**2) for lag in lags]

    assert_within_sampling_error(measured, series - 10, expected)


def test_a_gust_has_its_height_and_no_slope_and_fades_with_distance(ensemble):
    series, correlation = (part[:50] for part in ensemble)
    gusty = amezcua.add_gust(series, np.full(50, 500), np.full(50, 17.5), correlation)
    np.testing.assert_allclose(gusty[:, 500], 17.5, atol=1e-4)
    np.testing.assert_allclose(gusty[:, 501], gusty[:, 499], atol=1e-4)
    assert np.abs(gusty - series)[:, [0, -1]].max() < 0.1


def test_table_2_extremes_within_three_deviations_leave_the_process_alone(ensemble):
    """The paper's variance grows by 0, 0, 0.3, 7 and 23%. The size depends on its unstated length scale."""
    series, correlation = ensemble
    growth = []
    for deviations in range(1, 6):
        rows = Rows(*np.outer([10, 1.5, 10 + 1.5 * deviations, 10 - 1.5 * deviations], np.ones(len(series))))
        gusty = amezcua.control_gusts(series, rows, correlation, symmetric=False)
        assert_within_sampling_error(np.mean, gusty - series, 0, slack=0.03)
        growth.append(gusty.var() / series.var() - 1)
    assert abs(growth[0]) < 1e-4
    assert abs(growth[1]) < 0.005
    assert growth[2] < 0.1
    assert 2 * growth[2] < growth[3] < growth[4] / 2


@pytest.mark.slow
def test_tables_3_and_4_one_strategy_keeps_the_deviation_and_the_other_the_maximum():
    """The paper's record isn't published, so these rows have the averages and the spread of its Table 3."""
    mean = np.random.default_rng(3).gamma(12, 6.7314 / 12, 3000)
    rows = Rows(*np.outer([6.7314, 0.6843, 8.3158, 5.1062], mean / 6.7314))
    series, correlation = unconstrained(rows.mean, rows.std, length=124)
    asymmetric, symmetric = (
        amezcua.control_gusts(series, rows, correlation, symmetric=each) for each in (False, True)
    )

    def errors(result):
        return [
            result.mean() / rows.mean.mean() - 1,
            result.std(axis=1).mean() / series.std(axis=1).mean() - 1,
            result.max(axis=1).mean() / rows.high.mean() - 1,
        ]

    # The paper: +0.05, +0.2 and +4.6% for the one; -0.1, -9 and 0% for the other.
    assert errors(asymmetric) == pytest.approx([0, 0, 0.046], abs=0.03)
    assert errors(symmetric)[:2] == pytest.approx([0, -0.09], abs=0.04)
    np.testing.assert_allclose(symmetric.max(axis=1), rows.high, atol=2e-3)
    assert 0 < 1 - symmetric.min(axis=1).mean() / rows.low.mean() < 0.05


def test_a_join_closes_the_step_within_ten_samples():
    joined = amezcua.join(np.repeat([[4.0], [4.0], [6.0], [6.0]], COUNT, axis=1)).ravel()
    expected = np.concatenate([np.linspace(4, 5, 11), np.linspace(5, 6, 11)])
    np.testing.assert_allclose(joined[COUNT - 11 : COUNT + 11], expected)
