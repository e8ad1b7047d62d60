"""Tolerances from sampling error."""

import numpy as np


def assert_within_sampling_error(statistic, series, expected, parts=40, slack=0.0):
    """The statistic's mean over parts of the series is within four standard errors of what is expected.

    The parts must be long against the series' memory. `slack` allows for a known bias, such as rounding.
    """
    values = np.array([statistic(part) for part in np.array_split(series, parts)])
    allowed = 4 * values.std(axis=0, ddof=1) / np.sqrt(parts) + slack
    error = np.abs(values.mean(axis=0) - expected)
    assert (error <= allowed).all(), f"{values.mean(axis=0)} is not {expected} ± {allowed}"


def correlation(series, lag):
    """Pearson's, over the pairs without a gap."""
    earlier, later = series[:-lag], series[lag:]
    known = ~np.isnan(earlier + later)
    return np.corrcoef(earlier[known], later[known])[0, 1]
