"""The plot of a sweep: energy against fatigue at each site."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from windstream.analysis.page import COLOURS, MEASURED, figure, render
from windstream.analysis.report import Plot
from windstream.basics.arrays import FloatArray
from windstream.study.tradeoff import CONFIDENCE, Tradeoff, margin

_MOST_LABELS, _LABEL_WIDTH = 8, 45
_CAPTION = (
    "Up and left is better. The upper panel shows each controller against the one with the most energy, seed "
    "by seed, so that the weather cancels. The lower panel shows the figures themselves. "
)


def plots(sites: Mapping[str, Tradeoff]) -> Iterator[Plot]:
    for site, tradeoff in sites.items():
        seeds = len(tradeoff.results[0])
        bars = f"Error bars are {CONFIDENCE:.0%} Student intervals over {seeds} seeds."
        yield render(draw(tradeoff), site, _CAPTION + (bars if seeds > 1 else "Error bars need two seeds."))


def draw(tradeoff: Tradeoff) -> Any:
    drawing, front = figure(wide=True, height=7.5), tradeoff.front()
    paired, absolute = drawing.subplots(2, height_ratios=[5, 3])
    damage, energy = (100 * np.array(tradeoff.changes(each)).T for each in ("fatigue_damage", "energy_kwh"))
    _scatter(paired, damage, energy, front)
    paired.set(xlabel="change in fatigue damage, %", ylabel="change in energy, %")
    _label(paired, tradeoff, damage[0], energy[0])

    def estimates(measure: str) -> FloatArray:
        return np.array([(values.mean(), margin(values)) for values in tradeoff.values(measure)]).T

    _scatter(absolute, estimates("fatigue_damage"), 100 * estimates("energy_share"), front)
    absolute.set(xlabel="fatigue damage (1 is failure)", ylabel="share of the available energy, %")
    absolute.set(
        xlim=(max(absolute.get_xlim()[0], 0), None), ylim=(None, min(absolute.get_ylim()[1], 100.05))
    )
    absolute.ticklabel_format(useOffset=False)
    absolute.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return drawing


def _scatter(axes: Any, x: FloatArray, y: FloatArray, front: list[int]) -> None:
    """`x` and `y` each have a row of means and a row of margins."""
    others = np.setdiff1d(np.arange(x.shape[1]), front)
    for chosen, form, colour, label in (
        (others, "o", MEASURED, "other controllers"),
        (front, "o-", COLOURS[0], "the Pareto front"),
    ):
        if len(chosen):
            margins = np.nan_to_num(y[1, chosen]), np.nan_to_num(x[1, chosen])
            style = {"color": colour, "ecolor": (colour, 0.45), "elinewidth": 1, "markersize": 5}
            axes.errorbar(x[0, chosen], y[0, chosen], *margins, fmt=form, label=label, **style)


def _label(axes: Any, tradeoff: Tradeoff, x: FloatArray, y: FloatArray) -> None:
    """The names stand in a column beside the axes, in the order of their points, so that none overlap."""
    front = tradeoff.front()
    roles = {tradeoff.knee(): "best compromise", front[-1]: "least damage", front[0]: "most energy"}
    if len(front) == 1:
        roles[front[0]] = "most energy and least damage"
    spread = np.linspace(0, len(front) - 1, _MOST_LABELS - 1).round()
    labelled = [index for place, index in enumerate(front) if place in spread or index in roles]
    for place, index in enumerate(labelled):
        name = f"{index + 1}. {tradeoff.name(index)}".replace(":", ": ").replace(",", ", ")
        name = textwrap.fill(name, _LABEL_WIDTH).replace("$", r"\$")  # A dollar sign would start mathematics.
        axes.annotate(
            f"{name}\n({roles[index]})" if index in roles else name,
            (x[index], y[index]),
            xytext=(1.03, 1 - (place + 0.5) / max(len(labelled), 4)),
            textcoords="axes fraction",
            verticalalignment="center",
            fontweight="bold" if index in roles else "normal",
            arrowprops={"arrowstyle": "-", "color": COLOURS[1], "linestyle": ":", "relpos": (0, 0.5)},
        )
