"""The plots of the validation page."""

import calendar
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.signal import welch

from windstream.analysis.page import COLOURS, MEASURED, SPECTRUM_AXES, figure, render
from windstream.analysis.report import Plot
from windstream.analysis.validation.blind_test import BlindTest
from windstream.analysis.validation.comparison import ROWS_TO_SHOW_A_BIN
from windstream.analysis.validation.summary import (
    INTENSITY_ABOVE,
    INTENSITY_BIN,
    INTENSITY_BINS,
    LAGS,
    ROSE_SECTORS,
    WindSummary,
)
from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import in_bands

_DAYS_SHOWN = 14
_MONTHS = [name[0] for name in calendar.month_abbr[1:]]


def plots(
    measured: WindSummary, synthetic: Mapping[str, WindSummary], blind_test: BlindTest
) -> Iterator[Plot]:
    winds = _Winds(measured, synthetic)
    if blind_test.tells:
        yield _tells(blind_test, next(iter(synthetic)))
    yield winds.series()
    if not measured.has_hours:
        return
    yield winds.histogram()
    yield winds.curves("Autocorrelation", "autocorrelation", np.arange(LAGS + 1), "lag, hours", "correlation")
    yield winds.spectrum()
    yield winds.curves(
        "Daily cycle", "mean_by_hour", np.arange(24) + 0.5, "hour of the day", "mean speed, m/s"
    )
    yield winds.curves("Yearly cycle", "mean_by_month", np.arange(12), "month", "mean speed, m/s", _MONTHS)
    if "rose" in measured.statistics:
        yield winds.rose()
    if "intensity_by_speed" in measured.statistics:
        speeds = np.where(
            measured.statistics["rows_by_speed"] >= ROWS_TO_SHOW_A_BIN,
            (np.arange(INTENSITY_BINS) + 0.5) * INTENSITY_BIN,
            np.nan,
        )
        yield winds.curves(
            "Turbulence intensity", "intensity_by_speed", speeds, "mean speed, m/s", "turbulence intensity"
        )
        for group, x, xlabel in (
            ("hour", np.arange(24) + 0.5, "hour of the day"),
            ("sector", np.arange(ROSE_SECTORS) * 360 / ROSE_SECTORS, "direction, degrees"),
        ):
            filled = measured.statistics.get(f"rows_by_{group}", np.zeros(1)) >= ROWS_TO_SHOW_A_BIN
            if filled.any():
                title, ylabel = f"Intensity by {group}", f"turbulence intensity above {INTENSITY_ABOVE:g} m/s"
                yield winds.curves(
                    title, f"intensity_by_{group}", np.where(filled, x, np.nan), xlabel, ylabel
                )
    yield winds.transitions()


def _tells(blind_test: BlindTest, model: str) -> Plot:
    drawing = figure(wide=True, height=3)
    panels = drawing.subplots(1, len(blind_test.tells))
    for panel, tell in zip(panels, blind_test.tells, strict=True):
        both = np.append(tell.measured.values, tell.synthetic.values)
        edges = np.histogram_bin_edges(both, 25, tuple(np.quantile(both, [0.01, 0.99])))
        for trait, name, colour in (
            (tell.measured, "measured", MEASURED),
            (tell.synthetic, model, COLOURS[0]),
        ):
            percent = 100 * np.histogram(trait.values, edges)[0] / len(trait.values)
            panel.stairs(percent, edges, label=name, color=colour, linewidth=2)
        panel.set_title(textwrap.fill(tell.claim, 40), fontsize="medium")
        panel.xaxis.set_major_formatter(lambda value, _, trait=tell.measured: trait.brief(value))
        panel.locator_params("x", nbins=4)
    panels[0].set_ylabel("percent of stretches")
    panels[0].legend()
    caption = f"The three traits that best give away a stretch of {blind_test.scale.length_in_words}."
    return render(drawing, "Tells", caption)


class _Winds:
    """The measured wind and the synthetic ones, each in its own colour throughout."""

    def __init__(self, measured: WindSummary, synthetic: Mapping[str, WindSummary]) -> None:
        self._measured = measured
        self._summaries = {"measured": measured, **synthetic}
        self._colours = dict(zip(self._summaries, [MEASURED, *COLOURS], strict=False))

    def _each(self) -> Iterator[tuple[WindSummary, dict[str, Any]]]:
        for name, summary in self._summaries.items():
            width = 3.0 if summary is self._measured else 1.4
            yield summary, {"label": name, "color": self._colours[name], "linewidth": width}

    def series(self) -> Plot:
        drawing = figure(wide=True, height=0.4 + 1.1 * len(self._summaries))
        panels = drawing.subplots(len(self._summaries), sharex=True, sharey=True)
        measured = _finest(self._measured)
        shown = min(len(measured.speed), _DAYS_SHOWN * DAY // measured.step)
        for panel, (summary, style) in zip(panels, self._each(), strict=True):
            speed = _finest(summary).speed
            speed = speed[np.isnan(speed).argmin() :][:shown]
            panel.plot(
                np.arange(len(speed)) * measured.step / DAY, speed, color=style["color"], linewidth=0.9
            )
            panel.set_ylabel(f"{style['label']}\nm/s")
        panels[-1].set(xlabel="days", ylim=(0, None))
        return render(
            drawing,
            "Series",
            "The first days of each wind. They should look alike, but will not match hour by hour.",
        )

    def histogram(self) -> Plot:
        axes = figure().subplots()
        values = np.unique(self._measured.hours.valid)
        # A rounded record looks ragged unless each bin is centred on one of its steps.
        width = max(float(np.median(np.diff(values))) if len(values) > 1 else 0, 0.5)
        edges = np.arange(-width / 2, values[-1] + 2 * width, width)
        for summary, style in self._each():
            speeds = summary.hours.valid
            axes.stairs(np.histogram(speeds, edges)[0] / len(speeds) / width, edges.clip(0), **style)
        axes.set(xlabel="hourly mean, m/s", ylabel="probability density, s/m")
        axes.legend()
        return render(axes.figure, "Histogram")

    def curves(
        self, title: str, key: str, x: Any, xlabel: str, ylabel: str, ticks: list[str] | None = None
    ) -> Plot:
        axes = figure().subplots()
        for summary, style in self._each():
            if key in summary.statistics:
                axes.plot(
                    x, summary.statistics[key], marker="o" if len(x) <= 12 else "", markersize=4, **style
                )
        if ticks:
            axes.set_xticks(x, ticks)
        axes.set(xlabel=xlabel, ylabel=ylabel)
        axes.legend()
        return render(axes.figure, title)

    def spectrum(self) -> Plot:
        axes = figure().subplots()
        for summary, style in self._each():
            means = _finest(summary)
            segment = min(len(_finest(self._measured).valid), len(means.valid), 16 * DAY // means.step)
            frequency, density = welch(_bridged(means.speed), DAY / means.step, nperseg=segment)
            axes.loglog(*in_bands(frequency[1:], np.maximum(frequency[1:] * density[1:], 1e-9)), **style)
        axes.set(xlabel="frequency, cycles a day", ylabel=SPECTRUM_AXES["ylabel"])
        axes.legend()
        return render(axes.figure, "Spectrum")

    def rose(self) -> Plot:
        axes = figure().add_subplot(polar=True, theta_offset=np.pi / 2, theta_direction=-1)
        angles = np.linspace(0, 2 * np.pi, ROSE_SECTORS + 1)
        for summary, style in self._each():
            axes.plot(angles, 100 * np.resize(summary.statistics["rose"], len(angles)), **style)
        axes.set_xticks(np.arange(4) * np.pi / 2, list("NESW"))
        axes.figure.legend(loc="upper right")
        return render(axes.figure, "Wind rose", "Percent of hours from each sector.")

    def transitions(self) -> Plot:
        drawing = figure(wide=True, height=3)
        panels = drawing.subplots(1, len(self._summaries), sharey=True)
        for panel, (name, summary) in zip(panels, self._summaries.items(), strict=True):
            counts = summary.statistics["transition_counts"]
            shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
            extent = (0, len(counts), 0, len(counts))
            image = panel.imshow(shares, cmap="Blues", vmin=0, vmax=0.6, origin="lower", extent=extent)
            panel.set(title=name, xlabel="next hour, m/s")
            panel.grid(False)
        panels[0].set_ylabel("this hour, m/s")
        drawing.colorbar(image, ax=panels, shrink=0.7, extend="max", label="probability")
        return render(drawing, "Transition matrix")


def _finest(summary: WindSummary) -> Means:
    return summary.logged or summary.hours


def _bridged(speed: FloatArray) -> FloatArray:
    """Gaps of a few rows are interpolated, and longer ones cut out: a straight line has no fast changes."""
    known = np.flatnonzero(~np.isnan(speed))
    position = np.append(0, np.minimum(np.diff(known), 6).cumsum())
    return np.interp(np.arange(position[-1] + 1), position, speed[known])
