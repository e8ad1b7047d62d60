"""An analysis in words and tables: the wind conditions first, and then the Lévy index."""

import math
from collections.abc import Iterator
from typing import Any

from windstream.analysis.quality import conditions_report
from windstream.analysis.quality.analysis import TAILS, Analysis, gaussian_tail
from windstream.analysis.report.grid import Cell, Grid
from windstream.analysis.report.report import Plot, Report, about
from windstream.basics.times import format_duration
from windstream.fitting.length_scale import describe_length
from windstream.fitting.statistics.means import MAX_SPAN_YEARS

# Below this share of the variance, a calibration predicts little.
_POOR_FIT = 0.5
_INCREMENTS = (
    "An increment is the change of speed over a lag, and σ is its standard deviation. A kurtosis above 3, or "
    "a large share beyond 3σ and 5σ, means more sudden changes than a Gaussian model gives."
)
_LEVY = (
    "The Lévy index is γ = 2 / slope, where the spectrum falls as 1 / frequency^slope (Blackledge, Coyle and "
    "Kearney, 2011). A random walk has γ = 1, and a rougher wind has more. It is found in {windows:,} moving "
    "windows of {window:,} rows."
)
_CALIBRATION = (
    "These straight lines predict a window's mean log power from its γ: the Betz power of the wind, and the "
    "power of the sea waves that the wind would drive. R² is the share of the variance that a line explains."
)
_STATISTICS = {
    "min": "Minimum",
    "max": "Maximum",
    "range": "Range",
    "mean": "Mean",
    "median": "Median",
    "std": "Standard deviation",
    "variance": "Variance",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
    "jarque_bera": "Jarque-Bera",
    "normality": "Normality, at 5%",
}


def report(analysis: Analysis) -> Report:
    def plots() -> Iterator[Plot]:
        from windstream.analysis.quality.plots import plots

        return plots(analysis)

    figures, step = analysis.figures, format_duration(analysis.record.interval)
    verdict = conditions_report.verdict(figures, analysis.record.interval)
    result = Report(
        "Analysis",
        f"the record has {len(analysis.speeds):,} valid rows of {step}.",
        [*conditions_report.grids(figures), *_grids(figures)],
        list(_notes(analysis)),
        {"verdict": verdict, **figures},
        plots,
        verdict=verdict,
    )
    return about(analysis.record, result)


def _grid(header: list[str], rows: list[list[Any]], caption: str) -> Grid:
    def text(value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    return Grid(header, [[Cell(text(value)) for value in row] for row in rows], caption)


def _grids(figures: dict[str, Any]) -> Iterator[Grid]:
    if figures["increments"]:
        rows = [
            [format_duration(lag), *rest] for lag, *rest in (each.values() for each in figures["increments"])
        ]
        header = ["Increments over", "σ, m/s", "skewness", "kurtosis", *(f"beyond {n}σ" for n in TAILS)]
        yield _grid(header, [*rows, ["A Gaussian", None, 0, 3, *map(gaussian_tail, TAILS)]], _INCREMENTS)
    if (levy := figures["levy"])["gamma"]:
        rows = [[label, levy["gamma"][key], levy["slope"][key]] for key, label in _STATISTICS.items()]
        yield _grid(["Over all windows", "Lévy index γ", "spectral slope"], rows, _LEVY.format(**levy))
        lines = {"Wind: mean ln P = A + B/γ": figures["power"], "Waves: mean ln P = A − B/γ": figures["wave"]}
        rows = [[label, *part["calibration"].values()] for label, part in lines.items()]
        yield _grid(["Calibration", "A", "B", "R²", "residual"], rows, _CALIBRATION)


def _notes(analysis: Analysis) -> Iterator[str]:
    figures, window = analysis.figures, analysis.options.window
    if analysis.windows.calm:
        yield f"{analysis.windows.calm:,} Lévy windows are more than half calm, and are left out."
    if not len(analysis.gamma):
        yield (
            f"The Lévy index needs {window} consecutive rows that vary and have no gap, and the record has "
            "none. Try a smaller --window."
        )
    else:
        yield (
            f"The Lévy windows overlap: the record holds only {len(analysis.speeds) // window:,} separate "
            "ones. So the Jarque-Bera test rejects too readily, and R² may be chance."
        )
        if figures["levy"]["gamma"]["mean"] > 2.05:
            yield "The mean Lévy index is above 2, which no Lévy distribution has: the spectrum is too flat."
        for name, part in (("wind", "power"), ("wave", "wave")):
            if (explained := figures[part]["calibration"]["r_squared"]) < _POOR_FIT:
                yield f"The {name} calibration is poor: γ explains {explained:.0%} of the variance of ln P."
    if length := figures["turbulence"]["length_scale_m"]:
        yield describe_length(length)
    else:
        yield "There is no turbulence spectrum, which needs ten minutes with a sample every 3 s or less."
    if analysis.conditions.averaged_part is not analysis.record:
        yield (
            f"Figures that need ten-minute or hourly means are those of the first {MAX_SPAN_YEARS} years. "
            "If the record should not be that long, look for a wrong date."
        )
