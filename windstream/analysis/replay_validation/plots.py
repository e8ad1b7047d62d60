"""The plots of the replay's page."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import welch

from windstream.analysis.page import COLOURS, MEASURED, SPECTRUM_AXES, figure, render
from windstream.analysis.replay_validation.reconstruction import Reconstruction
from windstream.analysis.report import Plot
from windstream.basics.arrays import FloatArray
from windstream.fitting.statistics.series import in_bands

_ROWS_SHOWN = 9
_ENVELOPE, _GUST, _LULL, _MEAN = "#eceef1", "#b3261e", "#009e73", "#1f2328"


def plots(result: Reconstruction) -> Iterator[Plot]:
    winds = [
        (name, series, colour) for (name, series), colour in zip(result.series.items(), COLOURS, strict=False)
    ]
    if result.measured is not None:
        winds.insert(0, ("measured", result.measured, MEASURED))
    yield _envelope(result, winds)
    axes = figure().subplots()
    for name, series, colour in winds:
        frequency, density = welch(series[:2000], result.rate, nperseg=series.shape[1])
        power = np.maximum(frequency * density.mean(axis=0), 1e-12)
        axes.loglog(*in_bands(frequency[1:-1], power[1:-1]), label=name, color=colour)
    axes.set(**SPECTRUM_AXES)
    axes.legend()
    yield render(axes.figure, "Spectrum")


def _envelope(result: Reconstruction, winds: list[tuple[str, FloatArray, str]]) -> Plot:
    windiest, last = int(result.rows.mean.argmax()), len(result.rows.mean) - _ROWS_SHOWN
    first = max(0, min(windiest - _ROWS_SHOWN // 2, last))
    shown = slice(first, first + _ROWS_SHOWN)
    rows, width = result.rows.take(shown), winds[0][1].shape[1]
    edges = np.arange(len(rows.mean) + 1) * width / result.rate / 60
    logged = [
        (label, values, colour)
        for label, values, colour in (
            ("logged gust (maximum)", rows.high, _GUST),
            ("logged mean", rows.mean, _MEAN),
            ("logged lull (minimum)", rows.low, _LULL),
        )
        if not np.isnan(values).all()
    ]
    drawing = figure(wide=True, height=0.7 + 1.8 * len(winds))
    panels = drawing.subplots(len(winds), sharex=True, sharey=True)
    for panel, (name, series, colour) in zip(panels, winds, strict=True):
        low, high = np.fmin(rows.low, rows.mean), np.fmax(rows.high, rows.mean)
        panel.stairs(high, edges, baseline=low, fill=True, color=_ENVELOPE)
        speed = series[shown].ravel()
        panel.plot(np.arange(len(speed)) / result.rate / 60, speed, color=colour, linewidth=0.5)
        for label, values, line in logged:
            panel.stairs(values, edges, baseline=None, color=line, linewidth=1.4, zorder=3, label=label)
        panel.set_ylabel(f"{name}\nspeed, m/s")
        panel.use_sticky_edges = False
    panels[-1].set(xlabel="time, minutes", xlim=(0, edges[-1]))
    drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    caption = "A faithful replay touches each row's logged gust and lull, and never passes them."
    if len(logged) == 1:
        caption = "The record has no gusts or lulls here, so there is no envelope to draw."
    return render(drawing, "Within the logged envelope", f"These are the rows around the windiest. {caption}")
