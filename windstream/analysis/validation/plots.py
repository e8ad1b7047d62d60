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
from windstream.analysis.validation.storms import highest_storms
from windstream.analysis.validation.summary import (
    INTENSITY_ABOVE,
    INTENSITY_BIN,
    INTENSITY_BINS,
    LAGS,
    ROSE_SECTORS,
    WindSummary,
)
from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY, HOUR, YEAR
from windstream.fitting.cycles import Cycles
from windstream.fitting.statistics.means import Means
from windstream.fitting.statistics.series import in_bands

_DAYS_SHOWN = 14
_STORMS_SHOWN, _ROWS_ROUND_A_PEAK = 4, 24
_MONTHS = [name[0] for name in calendar.month_abbr[1:]]


def plots(
    measured: WindSummary, synthetic: Mapping[str, WindSummary], blind_test: BlindTest
) -> Iterator[Plot]:
    winds = _Winds(measured, synthetic)
    if blind_test.tells:
        yield _tells(blind_test, next(iter(synthetic)))
    yield winds.series()
    if measured.storm_level is not None:
        yield winds.storms()
    if not measured.has_hours:
        return
    yield winds.histogram()
    yield winds.curves("Autocorrelation", "autocorrelation", np.arange(LAGS + 1), "lag, hours", "correlation")
    yield winds.spectrum()
    cycles, ylabel = Cycles(measured.hours), "mean speed, m/s"
    if cycles.daily:
        yield winds.curves("Daily cycle", "mean_by_hour", np.arange(24) + 0.5, "hour of the day", ylabel)
    if cycles.yearly:
        yield winds.curves("Yearly cycle", "mean_by_month", np.arange(12), "month", ylabel, _MONTHS)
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
    panels = drawing.subplots(1, len(blind_test.tells), squeeze=False)[0]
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
    caption = f"What best gives away a stretch of {blind_test.scale.length_in_words}."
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

    def storms(self) -> Plot:
        """The record, and below it the judged model: over the record's length, and over the whole run."""
        (real, real_style), (made, style), *_ = self._each()
        step, speed, length = real.storm_means.step, made.storm_means.speed, len(real.storm_means.valid)
        winds = [(real.storm_means.speed, length, real_style)]
        winds += [(speed[:count], count, style) for count in sorted({min(length, len(speed)), len(speed)})]
        drawing = figure(wide=True, height=0.5 + 1.6 * len(winds))
        panels = drawing.subplots(len(winds), _STORMS_SHOWN, sharex=True, sharey=True)
        hours = np.arange(-_ROWS_ROUND_A_PEAK, _ROWS_ROUND_A_PEAK + 1) * step / HOUR
        for row, (speeds, count, look) in zip(panels, winds, strict=True):
            for panel, storm in zip(
                row, highest_storms(speeds, _STORMS_SHOWN, _ROWS_ROUND_A_PEAK), strict=False
            ):
                panel.plot(hours, storm, color=look["color"], linewidth=1.4)
                panel.axhline(real.storm_level, color="grey", linestyle=":", linewidth=1)
            days = count * step / DAY
            span = f"{days:.0f} days" if days < 2 * YEAR / DAY else f"{count * step / YEAR:.0f} years"
            row[0].set_ylabel(f"{look['label']}, {span}\nm/s")
        panels[0, 0].set_ylim(bottom=0)
        drawing.supxlabel("hours from the peak", fontsize="medium")
        caption = (
            "The four highest storms of each wind. A storm begins at the dotted line. A longer run has "
            "higher storms, but they should keep the shape of the measured storms."
        )
        return render(drawing, "Highest storms", caption)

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
