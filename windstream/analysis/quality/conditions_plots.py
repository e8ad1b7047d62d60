"""The first plots of the analysis page: the speed over time, the turbulence, and the wind rose."""

from collections.abc import Iterator

import numpy as np

from windstream.analysis.quality import iec_turbulence
from windstream.analysis.quality.conditions import SECTORS, Conditions
from windstream.analysis.report.plotting import COLOURS, MEASURED, figure, render
from windstream.analysis.report.report import Plot
from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY, HOUR, format_duration

_MOST_POINTS = 1500


def plots(conditions: Conditions) -> Iterator[Plot]:
    if len(conditions.means.valid) > 1:
        yield _course(conditions)
    if conditions.figures["intensity_by_speed"]:
        yield _intensity(conditions)
    if conditions.rose is not None:
        yield _rose(conditions.rose)


def _course(conditions: Conditions) -> Plot:
    means, options = conditions.means, conditions.options
    unit, seconds = ("days", DAY) if len(means.speed) * means.step > 3 * DAY else ("hours", HOUR)
    # A long record is drawn as the range of each group of rows, so that no storm is thinned away.
    firsts = np.arange(0, len(means.speed), max(1, len(means.speed) // _MOST_POINTS))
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
