"""The plots of `analyze`: the speed over time, turbulence, wind rose, increments, spectrum and Lévy index."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import welch

from windstream.analysis.assessment import iec_turbulence
from windstream.analysis.assessment.analysis import Analysis, gaussian_tail
from windstream.analysis.assessment.conditions import SECTORS, Conditions
from windstream.analysis.page import COLOURS, MEASURED, SPECTRUM_AXES, figure, render
from windstream.analysis.report import Plot
from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.times import DAY, HOUR, format_duration
from windstream.fitting.statistics.series import in_bands
from windstream.wind.turbulence.spectra import kaimal

_MOST_POINTS = 2000

_MOST_POINTS_OF_SPEED = 1500


def plots(analysis: Analysis) -> Iterator[Plot]:
    yield from _conditions_plots(analysis.conditions)
    if analysis.increments:
        yield _increments(analysis)
    if analysis.fast_windows is not None:
        yield _spectrum(analysis, analysis.fast_windows)
    if len(analysis.gamma):
        yield _levy_over_time(analysis)
        axes = figure().subplots()
        axes.hist(analysis.gamma, 100 if np.ptp(analysis.gamma) > 1e-6 else 1, color=COLOURS[0])
        axes.set(xlabel="Lévy index γ", ylabel="windows")
        yield render(axes.figure, "Distribution of the Lévy index")
        yield _calibration(analysis, "Wind power", "power", 1, analysis.log_power)
        yield _calibration(analysis, "Wave power", "wave", -1, analysis.windows.log_wave_power)


def _thinned(count: int) -> slice:
    return slice(None, None, max(1, count // _MOST_POINTS))


def _levy_over_time(analysis: Analysis) -> Plot:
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


def _conditions_plots(conditions: Conditions) -> Iterator[Plot]:
    if len(conditions.means.valid) > 1:
        yield _speed_over_time(conditions)
    if conditions.figures["intensity_by_speed"]:
        yield _intensity(conditions)
    if conditions.rose is not None:
        yield _rose(conditions.rose)


def _speed_over_time(conditions: Conditions) -> Plot:
    means, options = conditions.means, conditions.options
    unit, seconds = ("days", DAY) if len(means.speed) * means.step > 3 * DAY else ("hours", HOUR)
    # A long record is drawn as the range of each group of rows, so that no storm is thinned away.
    firsts = np.arange(0, len(means.speed), max(1, len(means.speed) // _MOST_POINTS_OF_SPEED))
    time, axes = firsts * means.step / seconds, figure(wide=True, height=3.2).subplots()
    if means.speed_max is not None:
        axes.plot(
            time, np.fmax.reduceat(means.speed_max, firsts), color=COLOURS[1], linewidth=0.6, label="gust"
        )
    low, high = np.fmin.reduceat(means.speed, firsts), np.fmax.reduceat(means.speed, firsts)
    label = f"mean over {format_duration(means.step)}"
    axes.fill_between(time, low, high, color=COLOURS[0], linewidth=0.8, label=label, zorder=3)
    for name, speed, style in (("cut-in", options.cut_in, ":"), ("cut-out", options.cut_out, "--")):
        if speed < 1.5 * np.nanmax(high):
            axes.axhline(speed, color=MEASURED, linestyle=style, linewidth=1, label=name, zorder=4)
    axes.set(xlabel=f"time, {unit}", ylabel="speed, m/s", ylim=(0, None))
    axes.figure.legend(loc="outside upper center", ncols=4)
    return render(axes.figure, "Wind speed")


def _intensity(conditions: Conditions) -> Plot:
    bins, axes = conditions.figures["intensity_by_speed"], figure().subplots()
    speeds = [each["mean_speed_ms"] for each in bins]
    span = np.linspace(speeds[0] - 1, speeds[-1] + 1)
    for category in iec_turbulence.CATEGORIES:
        limit = [100 * iec_turbulence.normal_intensity(category, speed) for speed in span]
        axes.plot(span, limit, "--", color=MEASURED, linewidth=0.8)
        axes.annotate(category, (span[-1], limit[-1]), xytext=(3, -3), textcoords="offset points")
    for key, colour in (("representative", COLOURS[0]), ("mean", COLOURS[1])):
        axes.plot(speeds, [100 * each[key] for each in bins], "o-", color=colour, label=key)
    axes.set(xlabel="mean speed, m/s", ylabel="turbulence intensity, %", ylim=(0, None))
    axes.legend()
    return render(axes.figure, "Turbulence intensity", "The dashed curves are the IEC categories.")


def _rose(shares: FloatArray) -> Plot:
    axes = figure().add_subplot(polar=True, theta_offset=np.pi / 2, theta_direction=-1)
    width = 2 * np.pi / SECTORS
    axes.bar(np.arange(SECTORS) * width, 100 * shares, 0.9 * width, color=COLOURS[0])
    axes.set_xticks(np.arange(4) * np.pi / 2, list("NESW"))
    axes.set_yticks(axes.get_yticks()[1::2])
    return render(axes.figure, "Wind rose", "Percent of the time from each sector.")
