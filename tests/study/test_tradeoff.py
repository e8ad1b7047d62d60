"""The comparison of controllers, its verdict and its plot, on made-up results."""

import numpy as np
import pytest

from windstream.basics.times import DAY, YEAR
from windstream.study.plots import draw
from windstream.study.report import verdict
from windstream.study.tradeoff import Tradeoff, pareto_front
from windstream.study.turbine import Result

WEATHER = np.array([0.8, 1.0, 1.2])
SCATTER = np.array([0.01, -0.02, 0.01])


def tradeoff(stops=20, time_on=0.9, **controllers):
    """Each controller is a pair: its energies and its damages, with a value for each seed."""
    common = {
        "time_on": time_on,
        "starts": 1,
        "low_wind_stops": 0,
        "high_wind_stops": stops,
        "life_years": None,
    }
    return Tradeoff(
        [
            [
                Result(
                    name=name, energy_kwh=energy, energy_share=energy / 125, fatigue_damage=damage, **common
                )
                for energy, damage in zip(*pair, strict=True)
            ]
            for name, pair in controllers.items()
        ]
    )


FOUR = tradeoff(
    timid=(80 * WEATHER, 0.6 * WEATHER),
    poor=(90 * WEATHER, 0.9 * WEATHER),
    bold=(100 * WEATHER, WEATHER),
    wise=(98 * WEATHER, 0.7 * WEATHER + SCATTER),
)


def test_the_front_holds_those_that_nothing_beats():
    on_front = pareto_front(np.array([1, 2, 2, 3, 3]), np.array([1, 2, 3, 5, 5]))
    assert on_front.tolist() == [True, True, False, True, True]


@pytest.mark.slow
def test_the_paired_interval_covers_the_true_change_95_times_in_100():
    random, covered = np.random.default_rng(1), []
    for _ in range(1000):
        weather = random.normal(1, 0.15, 5)
        damage = weather * random.normal(0.8, 0.02, 5)
        change = tradeoff(a=(100 * weather, weather), b=(90 * weather, damage)).changes("fatigue_damage")[1]
        covered.append(abs(change.mean + 0.2) <= change.margin)
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 1000))


def test_the_verdict_names_the_most_energy_and_the_knee_with_its_price():
    assert verdict({"site": FOUR}, YEAR) == (
        "The controller bold captures the most energy (80.0% of what is available), while wise is the best "
        "compromise, with 30.0% less fatigue damage for 2.0% less energy: use the figures to rank the "
        "controllers; distrust the absolute fatigue damage (the stress model is simple)."
    )


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (tradeoff(a=([100], [1]), b=([90], [0.9])), "only one wind, of 1 d"),
        (tradeoff(a=([100], [1]), stops=0), "the cut-out settings (no high-wind stop)"),
        (tradeoff(a=([100], [1]), b=([100], [1])), "No controller beats a"),
        (tradeoff(a=([90], [1]), b=([100], [0.9])), "in both energy and fatigue is b"),
        (tradeoff(a=([0], [0]), b=([0], [0]), time_on=0), "The turbine never ran"),
        (tradeoff(a=(WEATHER, WEATHER), b=(0.9 * WEATHER, 0.99 * WEATHER + SCATTER)), "sampling noise"),
        (FOUR, "a wind lasts only 1 d"),
    ],
)
def test_the_verdict_says_what_the_results_cannot_show(results, words):
    assert words in verdict({"site": results}, DAY)


def test_the_plot_labels_the_front_and_draws_each_margin():
    paired = draw(FOUR).axes[0]
    labels = {label.get_text(): label.xy for label in paired.texts}
    assert list(labels) == [
        "3. bold\n(most energy)",
        "4. wise\n(best compromise)",
        "1. timid\n(least damage)",
    ]
    assert labels["4. wise\n(best compromise)"] == pytest.approx((-30, -2))
    horizontal_bars = paired.containers[1].lines[2][0].get_segments()
    # Student's t is 4.303 for three seeds, and the scatter has a standard error of 1%.
    assert horizontal_bars[1][:, 0] == pytest.approx([-34.303, -25.697], abs=0.001)
