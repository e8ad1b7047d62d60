"""The winds here are autoregressions made by scipy, so what differs between them is known."""

import sys

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

from windstream.analysis.validation.blind_test import HOURS, LOGGER_ROWS, SAMPLES, blind_test, cut

STRETCHES = 400
# Three standard errors of the area under the ROC curve of two equal samples: √(1 / 6n) each.
CHANCE = 3 * np.sqrt(1 / (6 * STRETCHES))


def process(seed, length, turn=5.0):
    noise = np.random.default_rng(seed).standard_normal((3, STRETCHES * length))
    return {
        "speed": 10 + 0.5 * lfilter([1], [1, -0.9], noise[0]),
        "direction": (turn * noise[1].cumsum()) % 360,
        "w": noise[2],
    }


def scored(measured, synthetic, step=600, scale=LOGGER_ROWS):
    slots = np.arange(len(measured["speed"]))
    return blind_test(cut(slots, measured, step, scale), cut(slots, synthetic, step, scale))


@pytest.mark.slow
def test_two_runs_of_one_process_score_as_a_coin():
    assert scored(process(1, 36), process(2, 36)).score == pytest.approx(0.5, abs=CHANCE)


@pytest.mark.slow
def test_a_difference_too_small_to_show_in_print_is_no_tell():
    measured, synthetic = process(1, 36), process(1, 36)
    for wind, size in ((measured, 0.331), (synthetic, 0.332)):
        wind["speed"] = 10 + size * (-1) ** np.arange(STRETCHES * 36)
    test = scored(measured, synthetic)
    assert test.score > 0.99
    assert not test.tells


@pytest.mark.slow
def test_smaller_turns_are_caught_and_named_with_their_sizes():
    test = scored(process(1, 36, turn=9), process(2, 36, turn=3))
    assert test.score > 0.99
    assert test.tells[0].sentence.startswith("The direction turns less from row to row: 2.9° against 8.")


@pytest.mark.slow
def test_a_shift_of_one_trait_has_its_closed_form_score_which_bounds_the_classifiers():
    measured, synthetic = process(1, 36), process(2, 36)
    levels = np.random.default_rng(3).standard_normal((2, STRETCHES)).repeat(36, axis=1)
    measured["w"] *= np.exp(levels[0])
    synthetic["w"] *= np.exp(levels[1] + 1.5)
    test = scored(measured, synthetic)
    assert test.tells[0].claim == "The vertical wind varies more"
    best_possible = ndtr(1.5 / np.sqrt(2))
    assert test.tells[0].score == pytest.approx(best_possible, abs=CHANCE)
    assert 0.5 + 3 * CHANCE < test.score < best_possible + CHANCE


@pytest.mark.slow
def test_samples_without_downdraughts_in_their_gusts_are_caught():
    measured, synthetic = process(1, 600), process(2, 600)
    measured["w"] = np.sqrt(0.91) * measured["w"] - 0.3 * (measured["speed"] - 10) / measured["speed"].std()
    test = scored(measured, synthetic, 0.1, SAMPLES)
    assert test.score > 0.99
    assert test.tells[0].claim == "Gusts go less with downdraughts"


@pytest.mark.slow
def test_a_records_rounding_does_not_give_it_away():
    measured = process(1, 48)
    measured |= {"speed": measured["speed"].round(), "direction": measured["direction"].round(-1)}
    assert scored(measured, process(2, 48), 3600, HOURS).score == pytest.approx(0.5, abs=CHANCE)


def test_stretches_with_a_gap_or_a_light_wind_are_left_out_and_too_few_give_no_score():
    measured = process(1, 36)
    measured["speed"][30 * 36 :] = 2
    measured["direction"][: 10 * 36 : 36] = np.nan
    test = scored(measured, process(2, 36))
    assert np.isnan(test.score)
    assert test.why_no_score.endswith("and the record has 20.")


def test_without_the_extra_one_line_says_how_to_get_the_score(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    test = scored(process(1, 36), process(2, 36))
    assert test.why_no_score.endswith('pip install "windstream[blind-test]"')
