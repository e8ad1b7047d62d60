"""The plots of the analysis page."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import welch

from windstream.analysis.quality import conditions_plots
from windstream.analysis.quality.analysis import Analysis, gaussian_tail
from windstream.analysis.report.plotting import COLOURS, MEASURED, SPECTRUM_AXES, figure, render
from windstream.analysis.report.report import Plot
from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.times import DAY, HOUR, format_duration
from windstream.fitting.statistics.series import in_bands
from windstream.wind.turbulence.kaimal import kaimal

_MOST_POINTS = 2000


def plots(analysis: Analysis) -> Iterator[Plot]:
    yield from conditions_plots.plots(analysis.conditions)
    if analysis.increments:
        yield _increments(analysis)
    if analysis.fast_windows is not None:
        yield _spectrum(analysis, analysis.fast_windows)
    if len(analysis.gamma):
        yield _course(analysis)
        axes = figure().subplots()
        axes.hist(analysis.gamma, 100 if np.ptp(analysis.gamma) > 1e-6 else 1, color=COLOURS[0])
        axes.set(xlabel="Lévy index γ", ylabel="windows")
        yield render(axes.figure, "Distribution of the Lévy index")
        yield _calibration(analysis, "Wind power", "power", 1, analysis.log_power)
        yield _calibration(analysis, "Wave power", "wave", -1, analysis.windows.log_wave_power)


def _thinned(count: int) -> slice:
    return slice(None, None, max(1, count // _MOST_POINTS))


def _course(analysis: Analysis) -> Plot:
    interval = analysis.record.interval
    unit, seconds = ("days", DAY) if analysis.slots[-1] * interval > 3 * DAY else ("hours", HOUR)
    drawing = figure(wide=True, height=4)
    speed, index = drawing.subplots(2, sharex=True)
    ends = analysis.slots[analysis.windows.first + analysis.options.window - 1]
    for axes, slots, values, colour in (
        (speed, analysis.slots, analysis.speeds, MEASURED),
        (index, ends, analysis.gamma, COLOURS[0]),
    ):
        shown = _thinned(len(slots))
        axes.plot(
            slots[shown] * interval / seconds,
            _broken(slots[shown], values[shown]),
            color=colour,
            linewidth=0.7,
        )
    speed.set_ylabel("speed, m/s")
    index.set(xlabel=f"time, {unit}", ylabel="Lévy index γ")
    return render(drawing, "Lévy index", "Each value is that of the window which ends there.")


def _broken(slots: IntArray, values: FloatArray) -> FloatArray:
    """No line is drawn across a gap."""
    steps = np.diff(slots, prepend=slots[0])
    return np.where(steps > 5 * np.median(steps), np.nan, values)


def _calibration(analysis: Analysis, title: str, part: str, sign: int, log_power: FloatArray) -> Plot:
    line, shown = analysis.figures[part]["calibration"], _thinned(len(log_power))
    axes = figure().subplots()
    axes.plot(1 / analysis.gamma[shown], log_power[shown], ".", color=COLOURS[0], markersize=2)
    ends = 1 / np.array([analysis.gamma.max(), analysis.gamma.min()])
    axes.plot(ends, line["A"] + sign * line["B"] * ends, color=COLOURS[1], linewidth=2)
    axes.set(xlabel="1/γ", ylabel="mean ln P")
    return render(
        axes.figure, title, f"The line explains {np.nan_to_num(line['r_squared']):.0%} of the variance."
    )


def _increments(analysis: Analysis) -> Plot:
    axes = figure().subplots()
    limits = np.linspace(0, 8, 161)
    # The share beyond a size needs no bins, which a rounded record would make ragged.
    for (lag, steps), colour in zip(analysis.increments.items(), COLOURS, strict=False):
        sizes = np.sort(np.abs(steps - steps.mean()) / steps.std())
        beyond = 1 - np.searchsorted(sizes, limits) / len(sizes)
        axes.semilogy(limits, np.where(beyond > 0, beyond, np.nan), color=colour, label=format_duration(lag))
    lowest = axes.get_ylim()[0]
    axes.semilogy(limits, [gaussian_tail(each) for each in limits], "--", color=MEASURED, label="Gaussian")
    axes.set(
        xlabel="size of the change, in standard deviations",
        ylabel="share of changes that are larger",
        ylim=(lowest, 1.5),
    )
    axes.legend()
    return render(axes.figure, "Increments")


def _spectrum(analysis: Analysis, windows: FloatArray) -> Plot:
    frequency, density = (
        each[..., 1:-1] for each in welch(windows, 1 / analysis.record.interval, nperseg=windows.shape[1])
    )
    length = analysis.figures["turbulence"]["length_scale_m"]
    shape = kaimal(frequency, windows.mean(axis=1, keepdims=True), 1.0, length)
    model = shape * windows.var(axis=1, keepdims=True) / (shape.sum(axis=1, keepdims=True) * frequency[0])
    axes = figure().subplots()
    for label, each, colour in (
        ("measured", density, MEASURED),
        (f"Kaimal, {length:g} m", model, COLOURS[0]),
    ):
        axes.loglog(*in_bands(frequency, frequency * each.mean(axis=0)), color=colour, label=label)
    axes.set(**SPECTRUM_AXES)
    axes.legend()
    return render(axes.figure, "Spectrum")
