"""The report of `analyze`: the verdict and the wind conditions first, then increments and the Lévy index."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from windstream.analysis.assessment import iec_turbulence
from windstream.analysis.assessment.analysis import TAILS, Analysis, gaussian_tail
from windstream.analysis.assessment.conditions import SECTORS
from windstream.analysis.report import Cell, Plot, Report, TextTable, about, clause, listed, sentence
from windstream.basics.times import DAY, GUST_SECONDS, HOUR, TEN_MINUTES, YEAR, format_duration
from windstream.fitting.length_scale import describe_length
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA, MAX_SPAN_YEARS
from windstream.fitting.statistics.yaw import YAW_ABOVE, YAW_TOLERANCE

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

Figures = Mapping[str, Any]

_LEAST_COVERAGE = 0.9
_INTENSITY = (
    "Turbulence intensity is the standard deviation of the speed over ten minutes, divided by its mean. The "
    "representative value estimates the 90th percentile, and the last column is the lowest IEC 61400-1 "
    "category that allows for it. The record's category is the highest from {:g} to {:g} m/s, among bins of "
    "{} rows or more."
).format(*iec_turbulence.JUDGED_SPEEDS, iec_turbulence.ROWS_TO_JUDGE)


def report(analysis: Analysis) -> Report:
    def plots() -> Iterator[Plot]:
        from windstream.analysis.assessment.plots import plots

        return plots(analysis)

    figures, step = analysis.figures, format_duration(analysis.record.interval)
    verdict = _verdict(figures, analysis.record.interval)
    result = Report(
        "Analysis",
        f"the record has {len(analysis.speeds):,} valid rows of {step}.",
        [*_conditions_tables(figures), *_increment_and_levy_tables(figures)],
        list(_notes(analysis)),
        {"verdict": verdict, **figures},
        plots,
        verdict=verdict,
    )
    return about(analysis.record, result)


def _number_table(header: list[str], rows: list[list[Any]], caption: str) -> TextTable:
    def text(value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    return TextTable(header, [[Cell(text(value)) for value in row] for row in rows], caption)


def _increment_and_levy_tables(figures: dict[str, Any]) -> Iterator[TextTable]:
    if figures["increments"]:
        rows = [
            [format_duration(lag), *rest] for lag, *rest in (each.values() for each in figures["increments"])
        ]
        header = ["Increments over", "σ, m/s", "skewness", "kurtosis", *(f"beyond {n}σ" for n in TAILS)]
        yield _number_table(
            header, [*rows, ["A Gaussian", None, 0, 3, *map(gaussian_tail, TAILS)]], _INCREMENTS
        )
    if (levy := figures["levy"])["gamma"]:
        rows = [[label, levy["gamma"][key], levy["slope"][key]] for key, label in _STATISTICS.items()]
        yield _number_table(
            ["Over all windows", "Lévy index γ", "spectral slope"], rows, _LEVY.format(**levy)
        )
        lines = {"Wind: mean ln P = A + B/γ": figures["power"], "Waves: mean ln P = A − B/γ": figures["wave"]}
        rows = [[label, *part["calibration"].values()] for label, part in lines.items()]
        yield _number_table(["Calibration", "A", "B", "R²", "residual"], rows, _CALIBRATION)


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


def _verdict(figures: Figures, interval: float) -> str:
    """The verdict on a whole analysis of a record whose rows are `interval` seconds apart."""
    conditions = figures["conditions"]
    seconds, length = conditions["duration_s"], format_duration(conditions["duration_s"])
    summary = f"in {length} of wind {listed(list(_headlines(conditions)))}"
    ramps = [each["over_s"] for each in conditions["ramps"]]
    if ramps and not any(each["largest_rise_ms"] + each["largest_fall_ms"] for each in conditions["ramps"]):
        return sentence(summary, "distrust the record, because its speed never changes")
    # Samples show the fast behaviour of the wind within minutes, while a logger's rows need a day.
    enough = seconds >= (TEN_MINUTES if interval <= LONGEST_FOR_SPECTRA else DAY)
    turns = [each["over_s"] for each in conditions["turns"]]
    shows = {
        "turbulence": figures["turbulence"]["intensity"] is not None or conditions["intensity_by_speed"],
        "gusts": conditions["highest_gust_ms"] is not None,
        "ramps within an hour": min(ramps, default=HOUR) < HOUR,
        "yaw activity": TEN_MINUTES in turns,
    }
    trusted = [topic for topic, shown in shows.items() if shown and enough]
    doubted = [topic for topic, shown in shows.items() if shown and not enough]
    (trusted if seconds >= _LEAST_COVERAGE * YEAR else doubted).extend(
        ["the yearly mean", "how often storms come"]
    )
    missing = 1 - conditions["coverage"]
    return sentence(
        summary,
        clause("use the record for", trusted),
        clause("it is too short to trust for", doubted),
        f"gaps take up {missing:.0%} of it and may bias the figures" if missing > 1 - _LEAST_COVERAGE else "",
        clause("it does not show", [topic for topic, shown in shows.items() if not shown], "or"),
    )


def _conditions_tables(figures: Figures) -> Iterator[TextTable]:
    conditions = figures["conditions"]
    rows = [[Cell(label), Cell(text)] for label, text in _overview(figures)]
    yield TextTable(["Wind conditions", ""], rows)
    if bins := conditions["intensity_by_speed"]:
        table = [
            [
                f"{each['from_ms']:g}-{each['from_ms'] + iec_turbulence.BIN_WIDTH:g} m/s",
                f"{each['rows']:,}",
                f"{each['mean']:.1%}",
                f"{each['representative']:.1%}",
                each["category"],
            ]
            for each in bins
        ]
        header = ["Turbulence intensity at", "rows", "mean", "representative", "IEC category"]
        yield TextTable(header, [list(map(Cell, row)) for row in table], _INTENSITY)
    if ramps := conditions["ramps"]:
        header = ["Change of speed, m/s", "99th percentile", "largest rise", "largest fall"]
        caption = "A ramp over ten minutes or more is the change from one mean of that length to the next."
        yield TextTable(header, [_changes(each, ".2f") for each in ramps], caption)
    if turns := conditions["turns"]:
        caption = (
            f"Changes of direction are counted while the mean speed is above {YAW_ABOVE:g} m/s. The yaw "
            "activity is that of a nacelle which then turns to the wind whenever the ten-minute mean is "
            f"over {YAW_TOLERANCE:g}° off."
        )
        header = ["Change of direction, °", "median", "99th percentile", "largest"]
        yield TextTable(header, [_changes(each, ".0f") for each in turns], caption)


def _changes(figures: Figures, form: str) -> list[Cell]:
    seconds, *sizes = figures.values()
    return [Cell(f"Over {format_duration(seconds)}"), *(Cell(f"{size:{form}}") for size in sizes)]


def _share(share: float) -> str:
    """A rare storm must not be rounded to nothing."""
    return f"{share:.3%}" if 0 < share < 0.001 else f"{share:.1%}"


def _headlines(conditions: Figures) -> Iterator[str]:
    yield f"the mean speed is {conditions['mean_ms']:.1f} m/s"
    if category := conditions["iec_category"]:
        if category == iec_turbulence.ABOVE_ALL:
            yield "the turbulence exceeds every IEC category"
        else:
            yield f"the turbulence calls for IEC category {category}"
    if gust := conditions["highest_gust_ms"]:
        yield f"gusts reach {gust:.1f} m/s"
    if operation := conditions["operation"]:
        share = operation["share_above_cut_out"]
        yield f"{_share(share) if share else 'none'} of the time is above cut-out"


def _overview(figures: Figures) -> Iterator[tuple[str, str]]:
    conditions, turbulence = figures["conditions"], figures["turbulence"]
    yield "Mean speed, m/s", f"{conditions['mean_ms']:.2f}"
    if operation := conditions["operation"]:
        averaging = format_duration(conditions["averaging_s"])
        yield f"Highest mean over {averaging}, m/s", f"{operation['highest_mean_ms']:.2f}"
        if operation["weibull_k"] and conditions["duration_s"] >= DAY:
            yield "Weibull shape k", f"{operation['weibull_k']:.2f}"
            yield "Weibull scale c, m/s", f"{operation['weibull_c_ms']:.2f}"
        yield f"Time below cut-in ({operation['cut_in_ms']:g} m/s)", _share(operation["share_below_cut_in"])
        yield (
            f"Time above cut-out ({operation['cut_out_ms']:g} m/s)",
            _share(operation["share_above_cut_out"]),
        )
        yield "Starts from low wind, a day", f"{operation['starts_per_day']:.2f}"
        yield "Stops for high wind, in all", f"{operation['high_wind_stops']:,}"
    if turbulence["intensity"] is not None:
        yield "Mean turbulence intensity, above 1 m/s", f"{turbulence['intensity']:.1%}"
    if conditions["iec_category"]:
        yield "IEC 61400-1 turbulence category", conditions["iec_category"]
    if turbulence["length_scale_m"]:
        yield "Kaimal length scale, m", f"{turbulence['length_scale_m']:g}"
    if (gust := conditions["highest_gust_ms"]) is not None:
        yield f"Highest gust (as logged, or over {GUST_SECONDS} s of samples), m/s", f"{gust:.2f}"
    if turbulence["gust_factor"] is not None:
        yield "Mean gust factor (gust ÷ mean), above 1 m/s", f"{turbulence['gust_factor']:.2f}"
    if direction := conditions["direction"]:
        label = f"Commonest direction, in sectors of {360 / SECTORS:g}°"
        yield label, f"{direction['prevailing_deg']:.0f}° ({direction['prevailing_share']:.0%})"
        if any(each["over_s"] == TEN_MINUTES for each in conditions["turns"]):
            yield "Yaw manoeuvres in a day of running", f"{direction['yaw_manoeuvres_per_day']:.1f}"
            yield "Yaw travel in a day of running, °", f"{direction['yaw_degrees_per_day']:.0f}"
    power = figures["power"]
    yield (
        f"Mean Betz power of a {power['rotor_diameter_m']:g} m rotor, kW",
        f"{power['mean_w'] / 1000:,.{0 if power['mean_w'] >= 1e5 else 3}f}",
    )
