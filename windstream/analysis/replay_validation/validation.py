"""Reconstructing a record's rows by each replay strategy, and reporting the errors in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from windstream.analysis.replay_validation.reconstruction import (
    TEXTURE_GOAL,
    Match,
    Reconstruction,
    match,
    row_statistics,
    texture_statistics,
)
from windstream.analysis.report import (
    DISTRUST,
    TRUST,
    Cell,
    Plot,
    Report,
    TextTable,
    about,
    advice,
    listed,
    sentence,
    worst_outcomes,
)
from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import from_vector, to_vector, turn
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES
from windstream.fitting.length_scale import describe_length, fit_windows
from windstream.fitting.statistics.means import ten_minute_windows
from windstream.records.record import Record
from windstream.records.remarks import counted
from windstream.wind.replay.logged import noise_of_vane
from windstream.wind.replay.rows import Rows
from windstream.wind.replay.settings import TYPICAL_INTERMITTENCY, Strategy
from windstream.wind.replay.source import logged_rows, own_rate
from windstream.wind.replay.track import FAST, at_usual_interval
from windstream.wind.scenario import Scenario
from windstream.wind.site import Site
from windstream.wind.wind import open_source

_MOST_SAMPLES = 25_000_000

TOLERANCE = 0.02
"""In m/s, for each of the four statistics."""

_GOAL = 0.99
_SPREAD_GOAL, _MOST_ROWS_OF_SPREAD = 0.05, 2000
_DEFAULT = "exact"
_NAMES = {"mean": "mean", "deviation": "standard deviation", "maximum": "maximum", "minimum": "minimum"}
_STRATEGIES = (
    "Each column is a strategy for inventing the samples within a row. exact is the default, and is made to "
    "meet the logged statistics. asymmetric and symmetric are for comparison: they follow Amezcua, Muñoz and "
    "Probst (2011), and correct only the extremes. Errors are root mean squares, with the bias in brackets."
)
_TEXTURE = (
    "The measured samples show how real the invented detail is. An increment is the change of speed over "
    f"1 or 10 s, given by its standard deviation and its kurtosis. The goal for exact is {TEXTURE_GOAL:.0%}, "
    "and a miss that is marked ~ is within the record's own sampling noise."
)
_SPREAD = (
    "The spread of direction is the median of the rows' standard deviations of direction. The goal for exact "
    f"is {_SPREAD_GOAL:.0%}."
)
_PLAYED_AS_MEASURED = (
    "A replay of this record plays its samples as measured. To test the reconstruction that a logger's "
    "record needs, the samples were reduced to ten-minute rows."
)


def validate_replay(record: Record, scenario: Scenario | None) -> Report:
    """A fast record is first reduced to ten-minute rows. `scenario` gives the seed and the turbulence."""
    scenario = scenario or Scenario(site=Site.at(record.height))
    logger, windows, rate, notes = at_usual_interval(record), None, own_rate(record), []
    if record.interval < FAST:
        windows = ten_minute_windows(record)
        logger = _as_logger(record, windows)
        if not getattr(scenario.turbulence, "length", None) and (length := fit_windows(windows, rate)):
            scenario = scenario.replace(turbulence={"model": "kaimal", "length": length})
            notes.append(describe_length(length))
    known = np.flatnonzero(~np.isnan(logger.speed))
    known = known[np.unique(logger.time[known], return_index=True)[1]]
    width = round(logger.interval * rate)
    rows = logged_rows(logger).take(known[: max(1, _MOST_SAMPLES // width)])
    series = {}
    for strategy in get_args(Strategy):
        weather = {
            "model": "replay",
            "file": record.provenance.name,
            "strategy": strategy,
            "gaps": "skip",
            "intermittency": TYPICAL_INTERMITTENCY,
            "ramps": True,
        }
        source = open_source(scenario.replace(rate=rate, weather=weather), logger)
        series[strategy] = source.read("speed", 0, len(rows.mean) * width).reshape(-1, width)
    spreads = _spreads(logger, known, scenario.replace(rate=rate, weather=weather | {"strategy": _DEFAULT}))
    return about(record, report(Reconstruction(rows, series, windows, rate, spreads), notes))


def _spreads(logger: Record, known: IntArray, replay: Scenario) -> FloatArray | None:
    """The logged and the replayed standard deviation of direction, in the first rows that have one."""
    if logger.direction is None or logger.direction_std is None or noise_of_vane(logger):
        return None
    known, width = known[:_MOST_ROWS_OF_SPREAD], round(logger.interval * replay.rate)
    source = open_source(replay.replace(weather={"direction_spread": True}), logger)
    angles = source.read("direction", 0, len(known) * width).reshape(-1, width)
    mean = from_vector(*(part.mean(axis=1) for part in to_vector(angles)))
    spreads = np.array([logger.direction_std[known], turn(mean[:, None], angles).std(axis=1)])
    usable = (spreads[0] > 0) & ~np.isnan(spreads[1] + logger.direction[known])
    return spreads[:, usable] if usable.any() else None


def _as_logger(record: Record, windows: FloatArray) -> Record:
    if not len(windows):
        raise InputError(
            f"{record.provenance.name}: it has no ten minutes without a gap. Use a longer record."
        )
    mean, std, high, low = row_statistics(windows)
    time = record.time[0] + np.arange(len(windows)) * np.timedelta64(TEN_MINUTES, "s")
    columns = {"speed": mean, "speed_std": std, "speed_max": high, "speed_min": low}
    return replace(record, time=time, interval=TEN_MINUTES, direction=None, w=None, **columns)  # type: ignore[arg-type]


def report(result: Reconstruction, notes: Sequence[str]) -> Report:
    def plots() -> Iterator[Plot]:
        from windstream.analysis.replay_validation.plots import plots

        return plots(result)

    rows = result.rows
    errors = {name: _errors(rows, series) for name, series in result.series.items()}
    counts = {"rows": len(rows.mean), "constant": rows.constant.sum(), "impossible": rows.impossible.sum()}
    figures: dict[str, Any] = {**counts, "rate": result.rate, "strategies": errors}
    tables, matches = [_error_table(errors)], {}
    if result.measured is not None:
        winds = {"measured": result.measured, **result.series}
        with np.errstate(divide="ignore", invalid="ignore"):  # A steady wind has no kurtosis.
            found = {name: list(texture_statistics(each, result.rate)) for name, each in winds.items()}
            figures["texture"] = {name: {each.label: each.value for each in found[name]} for name in found}
            matches = {
                real.label: match(real, made)
                for real, made in zip(found["measured"], found[_DEFAULT], strict=True)
            }
        figures["texture_errors"] = {label: each._asdict() for label, each in matches.items()}
        tables.append(_texture_table(figures["texture"], matches))
    if result.spreads is not None:
        logged, replayed = np.median(result.spreads, axis=1)
        error = replayed / logged - 1
        figures["direction_std"] = {"measured": logged, _DEFAULT: replayed, "error": error}
        matches["spread"] = Match("the spread of direction", error, bool(abs(error) <= _SPREAD_GOAL), False)
        cells = [Cell("Spread of direction in a row, °"), Cell(f"{logged:.2f}")]
        cells.append(Cell(f"{replayed:.2f} ({error:+z.1%})", matches["spread"].met))
        tables.append(TextTable(["", "measured", _DEFAULT], [cells], _SPREAD))
    verdict = _verdict(rows, errors[_DEFAULT], list(matches.values()))
    return Report(
        "Replay",
        f"the reconstruction has {len(rows.mean):,} rows, at {result.rate:g} Hz.",
        tables,
        [*_describe_left_out(rows), *notes],
        {"verdict": verdict, **figures},
        plots,
        verdict=verdict,
        findings=[] if result.measured is None else [_PLAYED_AS_MEASURED],
    )


def _errors(rows: Rows, series: FloatArray) -> dict[str, Any]:
    """The errors of each logged statistic, over the rows that can be met, or over all if none can."""
    feasible = ~(rows.constant | rows.impossible)
    judged = feasible if feasible.any() else ~feasible
    logged = np.array(rows)[:, judged]
    errors = np.array(row_statistics(series))[:, judged] - logged
    figures: dict[str, Any] = {"share_within_tolerance": np.mean(~(np.abs(errors) > TOLERANCE).any(axis=0))}
    for name, error, values in zip(_NAMES, errors, logged, strict=True):
        if not np.isnan(values).all():
            bias = np.nanmean(error) / (np.nanmean(values) or np.nan)
            figures[name] = {"rms_ms": np.sqrt(np.nanmean(error**2)), "bias": bias}
    return figures


def _verdict(rows: Rows, errors: Mapping[str, Any], matches: Sequence[Match]) -> str:
    share, logged = errors["share_within_tolerance"], [_NAMES[name] for name in _NAMES if name in errors]
    topics = {"the logged statistics": TRUST if share >= _GOAL else DISTRUST}
    topics |= worst_outcomes((each.topic, each.met, each.within_noise) for each in matches)
    sizes = {"deviation": "the turbulence intensity", "maximum": "the size of gusts"}
    topics |= {f"{words} (not logged)": DISTRUST for name, words in sizes.items() if name not in errors}
    topics["the timing of gusts within a row, which is invented"] = DISTRUST
    unfit, which = int(np.sum(rows.constant | rows.impossible)), counted(len(rows.mean), "row")
    if 0 < unfit < len(rows.mean):
        which = f"{counted(len(rows.mean) - unfit, 'row')} (not counting {unfit:,} constant or impossible)"
    return sentence(
        f"the replay meets the logged {listed(logged)} within {TOLERANCE} m/s in {share:.1%} of {which}",
        *advice(topics),
    )


def _error_table(errors: Mapping[str, Mapping[str, Any]]) -> TextTable:
    def error(rms_ms: float, bias: float) -> Cell:
        return Cell(f"{rms_ms:.3f}" + ("" if np.isnan(bias) else f" ({bias:+z.1%})"))

    rows = [
        [Cell(f"{words.capitalize()}, m/s"), *(error(**each[name]) for each in errors.values())]
        for name, words in _NAMES.items()
        if name in errors[_DEFAULT]
    ]
    shares = {name: each["share_within_tolerance"] for name, each in errors.items()}
    met = [
        Cell(f"{each:.1%}", bool(each >= _GOAL) if name == _DEFAULT else None)
        for name, each in shares.items()
    ]
    return TextTable(
        ["Error of a row's", *errors], [*rows, [Cell(f"Rows within {TOLERANCE} m/s"), *met]], _STRATEGIES
    )


def _texture_table(values: Mapping[str, Mapping[str, float]], matches: Mapping[str, Match]) -> TextTable:
    def cell(wind: str, label: str) -> Cell:
        text, match = f"{values[wind][label]:.3g}", matches[label]
        return Cell(text, match.met, match.within_noise) if wind == _DEFAULT else Cell(text)

    rows = [[Cell(label), *(cell(wind, label) for wind in values)] for label in matches]
    return TextTable(["", *values], rows, _TEXTURE)


def _describe_left_out(rows: Rows) -> Iterator[str]:
    unfit = rows.constant | rows.impossible
    if unfit.all():
        yield "Every row is constant or impossible, so all are judged."
    elif unfit.any():
        yield f"{rows.constant.sum():,} constant and {rows.impossible.sum():,} impossible rows are left out."
    if rows.impossible.any():
        yield "A row is impossible if no series of speeds can have its statistics."
