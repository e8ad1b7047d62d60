"""Against McNerney and Veers (1985), whose Tables I and II are quoted here."""

import numpy as np
import pytest
from scipy import stats

from tests.sampling import assert_within_sampling_error, correlation
from windstream import InputError, Scenario, Wind
from windstream.wind.weather.sandia import (
    decay_matrix,
    initial_pdf,
    solve_decay_base,
    transition_matrix,
)

YEAR = 8760
SPEEDS = np.arange(1.0, 28)
RAYLEIGH = stats.rayleigh(scale=8 * np.sqrt(2 / np.pi))
PDF = RAYLEIGH.pdf(SPEEDS) / RAYLEIGH.pdf(SPEEDS).sum()

# fmt: off
TABLE_I_RAYLEIGH = np.array([242, 466, 657, 805, 901, 945, 940, 894, 817, 719, 612, 503, 402, 311,
                             233, 170, 121, 83, 56, 36, 23, 14, 9, 5, 3, 2, 1]) / 1e4
# The report misprints the second value as .0933.
TABLE_I_INITIAL = np.array([381, 533, 622, 678, 710, 722, 716, 695, 661, 617, 566, 511, 454, 397,
                            342, 290, 243, 200, 163, 134, 104, 81, 61, 45, 31, 20, 12]) / 1e4
# For a row's speed: the speed of its first printed column, and its entries in percent.
TABLE_II = {
    1: (1, [33, 26, 17, 10, 6, 3, 2, 1, 1]),
    2: (1, [13, 33, 22, 13, 8, 5, 3, 1, 1]),
    3: (1, [6, 16, 32, 20, 12, 7, 4, 2, 1, 1]),
    4: (1, [3, 8, 16, 31, 18, 11, 6, 3, 2, 1, 1]),
    6: (1, [1, 2, 5, 9, 17, 30, 17, 9, 5, 3, 1, 1]),
    8: (2, [1, 2, 3, 5, 10, 17, 29, 16, 8, 4, 2, 1, 1]),
    10: (4, [1, 2, 3, 6, 10, 18, 29, 15, 8, 4, 2, 1]),
    12: (5, [1, 1, 2, 4, 7, 11, 18, 28, 14, 7, 3, 2, 1]),
    14: (7, [1, 2, 3, 4, 7, 11, 18, 28, 13, 6, 3, 1, 1]),
    16: (9, [1, 2, 3, 5, 8, 12, 18, 27, 13, 6, 3, 1]),
    18: (11, [1, 2, 3, 5, 8, 12, 18, 26, 12, 5]),
}
# fmt: on

VARIANCE = PDF @ SPEEDS**2 - (PDF @ SPEEDS) ** 2
BASE = solve_decay_base(PDF, SPEEDS, SPEEDS, VARIANCE, 0.87)
MATRIX = transition_matrix(PDF, SPEEDS, BASE)


def hours(count, **weather):
    return Wind(Scenario.from_dict({"weather": weather})).read_hourly(0, count, ["speed"]).speed


def test_the_initial_pdf_is_that_of_table_i():
    np.testing.assert_allclose(RAYLEIGH.pdf(SPEEDS), TABLE_I_RAYLEIGH, atol=3e-4)
    assert pytest.approx(1.789, abs=1e-3) == BASE
    np.testing.assert_allclose(initial_pdf(PDF, decay_matrix(SPEEDS, BASE)), TABLE_I_INITIAL, atol=1e-3)


@pytest.mark.parametrize("speed", TABLE_II)
def test_the_matrix_is_that_of_table_ii(speed):
    first, percents = TABLE_II[speed]
    row = MATRIX[speed - 1, first - 1 : first - 1 + len(percents)]
    np.testing.assert_allclose(row, np.array(percents) / 100, atol=0.01)


def test_the_stationary_distribution_is_exact_far_into_the_tail():
    np.testing.assert_allclose(np.linalg.matrix_power(MATRIX, 1000)[0], PDF, rtol=1e-9)


@pytest.mark.parametrize(
    ("lag", "expected", "within"), [(1, 0.87, 1e-9), (2, 0.7585, 1e-4), (12, 0.2006, 1e-4)]
)
def test_the_autocorrelation_is_exact_at_one_hour_and_nearly_exponential_beyond(lag, expected, within):
    anomaly = SPEEDS - PDF @ SPEEDS
    covariance = (PDF * anomaly) @ np.linalg.matrix_power(MATRIX, lag) @ anomaly
    assert covariance / VARIANCE == pytest.approx(expected, abs=within)


@pytest.mark.slow
def test_the_reports_chi_squared_test_passes_as_often_as_it_should():
    """The report's year "just passes" at 5%. The test assumes independent hours, so take every 48th."""
    states = hours(100 * 48 * 1000, speeds=SPEEDS, probabilities=PDF, jitter=False)[::48].round().astype(int)
    expected = 1000 * np.append(PDF[:19], PDF[19:].sum())
    counts = [np.bincount(np.minimum(part, 20), minlength=21)[1:] for part in np.split(states, 100)]
    failures = np.count_nonzero(stats.chisquare(counts, expected, axis=1).pvalue < 0.05)
    assert failures <= stats.binom(100, 0.05).ppf(0.999)


@pytest.mark.slow
def test_chi_squared_of_a_whole_year_is_as_large_as_the_chains_memory_makes_it():
    """The report's own test, on 8760 hours in a row. Its mean follows from the fundamental matrix."""
    fundamental = np.linalg.inv(np.eye(27) - MATRIX + PDF)
    expected = np.sum(2 * np.diag(fundamental) - 1 - PDF)
    states = hours(200 * YEAR, speeds=SPEEDS, probabilities=PDF, jitter=False).round().astype(int)

    def chi_squared(year):
        return stats.chisquare(np.bincount(year, minlength=28)[1:], YEAR * PDF).statistic

    assert_within_sampling_error(chi_squared, states, expected, parts=200)


def test_without_jitter_the_default_has_the_reports_states():
    assert np.array_equal(np.unique(hours(50 * YEAR, jitter=False)), SPEEDS)


@pytest.mark.parametrize(
    ("mean", "shape", "target"), [(8, 2, 0.87), (2.5, 1.1, 0.95), (12, 6, 0.5), (5, 0.7, 0.9), (8, 2, 0.0)]
)
@pytest.mark.slow
def test_the_delivered_series_has_the_weibull_and_the_autocorrelation_despite_jitter(mean, shape, target):
    speeds = hours(200 * YEAR, mean=mean, shape=shape, autocorrelation=target)
    weibull = stats.weibull_min(shape, scale=mean / stats.weibull_min(shape).mean())
    shares = np.array([0.001, 0.05, 0.5, 0.9, 0.999])
    assert_within_sampling_error(np.mean, speeds, mean)
    assert_within_sampling_error(lambda part: correlation(part, 1), speeds, target)
    assert_within_sampling_error(
        lambda part: (part[:, None] < weibull.ppf(shares)).mean(axis=0), speeds, shares
    )


def test_a_table_keeps_its_probabilities_and_the_autocorrelation_despite_jitter():
    speeds = hours(100 * YEAR, speeds=[2, 4, 6, 8], probabilities=[4, 1, 0, 5], autocorrelation=0.8)
    shares = lambda part: np.histogram(part, [1, 3, 5, 7, 9])[0] / len(part)  # noqa: E731
    assert_within_sampling_error(shares, speeds, [0.4, 0.1, 0, 0.5])
    assert_within_sampling_error(lambda part: correlation(part, 1), speeds, 0.8)


@pytest.mark.parametrize("target", [0.999, -0.2, float("nan")])
def test_an_autocorrelation_out_of_reach_gives_the_range(target):
    with pytest.raises(InputError, match=r"can't be reached.*from 0 to 0\.9951"):
        hours(1, autocorrelation=target)


def test_the_end_of_the_range_can_be_reached():
    assert len(hours(5, autocorrelation=0.9951)) == 5


def test_the_daily_cycle_has_its_strength_and_its_peak():
    days = hours(100 * YEAR, daily_strength=0.25, daily_peak_hour=14.5).reshape(-1, 24)
    expected = 8 * (1 + 0.25 * np.cos(2 * np.pi * (np.arange(24) - 14) / 24))
    assert_within_sampling_error(lambda part: part.mean(axis=0), days, expected)


@pytest.mark.slow
def test_each_month_has_its_mean():
    means = np.linspace(4, 10, 12)
    wind = Wind(Scenario.from_dict({"weather": {"monthly_means": means}})).read_hourly(0, 200 * 8766)
    rows = np.column_stack([wind.time.astype("datetime64[M]").astype(int) % 12, wind.speed])
    assert_within_sampling_error(
        lambda part: [part[part[:, 0] == m, 1].mean() for m in range(12)], rows, means
    )
