import base64

import numpy as np
import pytest
from scipy import stats

import windstream as ws
from tests.fitting.records import record_of
from windstream.analysis.replay_validation.reconstruction import match, texture_statistics

MEANS = np.array([8, 9, 10.0])
NOISE = np.random.default_rng(1).standard_normal((2, 40, 600))


@pytest.mark.slow
def test_a_full_logger_is_trusted_for_its_statistics_and_its_envelope_is_drawn():
    record = record_of(MEANS, 600, speed_std=MEANS / 8, speed_max=MEANS + 3, speed_min=MEANS - 3)
    report = ws.validate(record, replay=True)
    assert "in 100.0% of 3 rows: trust it for the logged statistics; distrust it" in report.verdict
    drawing = base64.b64decode(next(iter(report.plots())).source.partition(",")[2]).decode()
    assert "logged gust" in drawing
    assert "logged lull" in drawing


def test_what_was_not_logged_is_distrusted():
    verdict = ws.validate(record_of(MEANS, 600), replay=True).verdict
    assert "distrust it for the turbulence intensity (not logged), the size of gusts (not logged)" in verdict


@pytest.mark.parametrize(
    ("turn", "advice"), [(0, "; distrust it for the t"), (60, "distrust it for the spread")]
)
def test_a_spread_of_direction_is_met_unless_the_rows_turn_by_more_than_it_allows(turn, advice):
    directions = {"direction": 350 + turn * np.arange(9.0), "direction_std": np.full(9, 4.0)}
    report = ws.validate(record_of(np.full(9, 8), 600, **directions), replay=True)
    assert advice in report.verdict
    assert (report.figures["direction_std"]["exact"] == pytest.approx(4, rel=0.05)) == (turn == 0)


def test_the_increments_are_scipys():
    found = {each.label: each.value for each in texture_statistics(NOISE[0] ** 3, 1)}
    steps = np.diff(NOISE[0] ** 3).ravel()
    assert found["1 s increments, m/s"] == pytest.approx(steps.std())
    assert found["1 s increments, kurtosis"] == pytest.approx(stats.kurtosis(steps, fisher=False))


@pytest.mark.parametrize(
    ("gains", "met", "within_noise"),
    [([1], True, False), ([1.4], False, False), ([5] + [1] * 39, False, True)],
)
def test_a_miss_that_rests_on_one_row_is_within_noise(gains, met, within_noise):
    measured, made = (list(texture_statistics(each, 1))[3] for each in (NOISE[0], NOISE[1] * np.c_[gains]))
    assert match(measured, made)[2:] == (met, within_noise)
