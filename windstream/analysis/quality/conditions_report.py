"""The first part of an analysis: the verdict, and the tables that a control engineer looks for."""

from collections.abc import Iterator, Mapping
from typing import Any

from windstream.analysis.quality import iec_turbulence
from windstream.analysis.quality.conditions import GUST_SECONDS, SECTORS
from windstream.analysis.report.grid import Cell, Grid
from windstream.analysis.report.wording import clause, listed, sentence
from windstream.basics.times import DAY, HOUR, TEN_MINUTES, YEAR, format_duration
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA
from windstream.fitting.statistics.yaw import YAW_ABOVE, YAW_TOLERANCE

Figures = Mapping[str, Any]

_LEAST_COVERAGE = 0.9
_INTENSITY = (
    "Turbulence intensity is the standard deviation of the speed over ten minutes, divided by its mean. The "
    "representative value estimates the 90th percentile, and the last column is the lowest IEC 61400-1 "
    "category that allows for it. The record's category is the highest from {:g} to {:g} m/s, among bins of "
    "{} rows or more."
).format(*iec_turbulence.JUDGED_SPEEDS, iec_turbulence.ROWS_TO_JUDGE)


def verdict(figures: Figures, interval: float) -> str:
    """From the figures of a whole analysis, for a record whose rows are `interval` seconds apart."""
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


def grids(figures: Figures) -> Iterator[Grid]:
    conditions = figures["conditions"]
    rows = [[Cell(label), Cell(text)] for label, text in _overview(figures)]
    yield Grid(["Wind conditions", ""], rows)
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
        yield Grid(header, [list(map(Cell, row)) for row in table], _INTENSITY)
    if ramps := conditions["ramps"]:
        header = ["Change of speed, m/s", "99th percentile", "largest rise", "largest fall"]
        caption = "A ramp over ten minutes or more is the change from one mean of that length to the next."
        yield Grid(header, [_changes(each, ".2f") for each in ramps], caption)
    if turns := conditions["turns"]:
        caption = (
            f"Changes of direction are counted while the mean speed is above {YAW_ABOVE:g} m/s. The yaw "
            "activity is that of a nacelle which then turns to the wind whenever the ten-minute mean is "
            f"over {YAW_TOLERANCE:g}° off."
        )
        header = ["Change of direction, °", "median", "99th percentile", "largest"]
        yield Grid(header, [_changes(each, ".0f") for each in turns], caption)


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
