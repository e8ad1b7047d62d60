import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from windstream.wind.series.curves import MARGIN, Parabolas


def test_the_curve_is_the_slope_of_a_cubic_spline_through_the_running_sum():
    means = np.random.default_rng(1).uniform(5, 10, 60)
    reference = CubicSpline(np.arange(61), np.append(0, means.cumsum())).derivative()
    x = np.linspace(0, 1, 17)
    position = np.arange(20, 40)[:, None] + x
    curve = Parabolas.through(means, non_negative=True).at(x)[20 - MARGIN : 40 - MARGIN]
    np.testing.assert_allclose(curve, reference(position), atol=2e-3)


@given(st.lists(st.just(0.0) | st.floats(0, 40), min_size=2 * MARGIN + 2, max_size=30))
def test_the_curve_keeps_every_mean_and_never_goes_below_zero(means):
    parts = Parabolas.through(np.array(means), non_negative=True).part_means(50)
    np.testing.assert_allclose(parts.mean(axis=1), means[MARGIN:-MARGIN], atol=1e-9)
    assert parts.min() >= -1e-9
