"""The comparison of measured and synthetic wind: its rows, the goal of each row, and the verdict.

The verdict says how good the wind is, for what, and what to distrust.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from windstream.analysis.report import UNJUDGED, Cell, TextTable, advice, listed, sentence, worst_outcomes
from windstream.analysis.validation.blind_test import BlindTest
from windstream.analysis.validation.summary import (
    GUST_FACTOR_ABOVE,
    INTENSITY_ABOVE,
    INTENSITY_BIN,
    LAGS,
    PERSISTENCE_LAGS,
    ROSE_SECTORS,
    SamplingNoise,
    Statistics,
    WindSummary,
)
from windstream.basics.arrays import FloatArray
from windstream.basics.times import DAY, HOUR
from windstream.fitting.statistics.means import Means

# Below these a record's own sampling error exceeds the goals, so nothing is judged.
HOURS_TO_JUDGE = 26_000
_HOURS_TO_JUDGE_PERSISTENCE = 6000
_ROWS_TO_JUDGE = 4000
_ROWS_TO_JUDGE_STRONG_GUSTS = 20_000
_DAYS_TO_JUDGE_STORMS = 180
_STARTS_TO_JUDGE = 500
_STRETCHES_TO_JUDGE = 100
_ROWS_TO_JUDGE_A_BIN = 300
_ROWS_TO_JUDGE_AN_HOUR = 100
ROWS_TO_SHOW_A_BIN = 10
_STANDARD_ERRORS_OF_NOISE = 2

ErrorKind = Literal["relative", "absolute"]

# A gust rides on its row's mean, so wrong jumps of the means make wrong gusts.
_JUMPS = ("change_kurtosis", "largest_change")
_NO_GOAL = "Not judged: the statistic has no goal, and is shown only to describe the wind."
_EXTREME = (
    "Not judged: an extreme depends on the length of the wind, and the simulation's is not the record's."
)
_THIN_BIN = f"Not judged: the record has under {_ROWS_TO_JUDGE_A_BIN} rows at that speed."
_NOT_SIMULATED = "Not judged: the record or the synthetic wind has no value to compare."

_EASE = ((0.6, "hardly ever"), (0.75, "sometimes"), (0.9, "often"), (1.0, "almost always"))


class Goal(NamedTuple):
    largest_error: float
    topic: str
    """What a user would rely on the statistic for."""
    has: int
    needs: int
    unit: str
    """The statistic is judged if the record `has` as many of these as it `needs`."""

    @property
    def judged(self) -> bool:
        return self.has >= self.needs


@dataclass(frozen=True)
class Outcome:
    value: float
    error: float
    met: bool | None
    within_noise: bool = False
    """Whether the goal is missed by an error that the record's own sampling noise could explain."""


@dataclass(frozen=True)
class Row:
    """A row about a whole curve has only errors: its values are NaN."""

    key: str
    label: str
    measured: float
    error_kind: ErrorKind
    goal: float | None
    models: dict[str, Outcome]
    topic: str = ""
    note: str | None = None
    """Why the row is not judged, or what is left out of it."""

    def as_numbers(self) -> dict[str, Any]:
        numbers = {"statistic": self.key, "label": self.label, "measured": self.measured}
        for name, outcome in self.models.items():
            numbers |= {name: outcome.value, f"{name}_error": outcome.error, f"{name}_met": outcome.met}
            numbers[f"{name}_within_noise"] = outcome.within_noise
        return numbers | {"error_kind": self.error_kind, "goal": self.goal, "note": self.note}


def compare(measured: WindSummary, synthetic: Mapping[str, WindSummary], blind_test: BlindTest) -> list[Row]:
    """The blind test is that of the first synthetic wind."""
    rows = _Rows(measured, synthetic)
    hourly = rows.hourly(len(measured.hours.valid)) if measured.has_hours else ()
    logged = rows.logged(len(measured.logged.valid)) if measured.logged else ()
    storms = rows.storms(measured.storm_means) if measured.storm_level is not None else ()
    return [row for row in (*hourly, *logged, *storms, rows.blind(blind_test)) if _says_something(row)]


def numbered_notes(rows: Sequence[Row]) -> dict[str, str]:
    """Each of the rows' notes, with the mark by which the table refers to it."""
    notes = dict.fromkeys(row.note for row in rows if row.note)
    return {note: f"note {number}" for number, note in enumerate(notes, 1)}


def as_table(rows: list[Row], caption: str) -> TextTable:
    """The rows as text, for the terminal and the page alike."""

    def share(row: Row, value: float, sign: str = "") -> str:
        return f"{value:{sign}.1%}" if row.error_kind == "relative" else f"{value:{sign}.3f}"

    def cell(row: Row, model: str) -> Cell:
        outcome, brief = row.models[model], None
        if math.isnan(row.measured):
            text = "" if math.isnan(outcome.error) else share(row, outcome.error)
        elif math.isfinite(outcome.error):
            error = f"({share(row, outcome.error, '+')})"
            text, brief = f"{_number(outcome.value)} {error}", None if model == judged_model else error
        else:
            text = _number(outcome.value)
        return Cell(text, outcome.met, outcome.within_noise, brief)

    def goal(row: Row) -> Cell:
        mark = marks.get(row.note or "", "")
        return Cell(mark if row.goal is None else share(row, row.goal))

    def label(row: Row) -> Cell:
        return Cell(f"{row.label} ({marks[row.note]})" if row.note and row.goal is not None else row.label)

    judged_model, marks = next(iter(rows[0].models)), numbered_notes(rows)
    return TextTable(
        header=["", "measured", *rows[0].models, "goal"],
        rows=[
            [
                label(row),
                Cell(_number(row.measured)),
                *(cell(row, model) for model in row.models),
                goal(row),
            ]
            for row in rows
        ],
        caption=caption,
    )


class _Rows:
    def __init__(self, measured: WindSummary, synthetic: Mapping[str, WindSummary]) -> None:
        self._measured, self._noise = measured.statistics, SamplingNoise(measured)
        self._synthetic = {name: summary.statistics for name, summary in synthetic.items()}

    def hourly(self, hours: int) -> Iterator[Row]:
        def goal(largest_error: float, topic: str) -> Goal:
            return Goal(largest_error, topic, hours, HOURS_TO_JUDGE, "hours")

        energy, changes, cycles = "energy yield", "changes of speed", "daily and yearly cycles"
        yield self._single("mean", "Mean, m/s", goal(0.01, energy))
        yield self._single("std", "Standard deviation, m/s", goal(0.02, energy))
        yield self._single("mean_cube", "Mean cube, m³/s³", goal(0.03, energy))
        yield self._single("median", "Median, m/s")
        yield replace(self._single("min", "Lowest hour, m/s", kind="absolute"), note=_EXTREME)
        yield replace(self._single("max", "Highest hour, m/s"), note=_EXTREME)
        yield self._single("calm_share", "Share of calms", kind="absolute")
        yield self._single("skew", "Skewness", kind="absolute")
        yield self._single("weibull_k", "Weibull k")
        yield self._single("weibull_c", "Weibull c, m/s")
        yield self._single("hourly_change_std", "Hourly changes, m/s", goal(0.03, changes))
        for lag in (1, 24):
            yield self._single("autocorrelation", f"Autocorrelation, {lag} h", index=lag, kind="absolute")
        label = f"Autocorrelation to {LAGS} h*"
        yield self._worst("autocorrelation", label, goal(0.03, changes), kind="absolute")
        mean = self._measured["mean"] or math.nan
        yield self._worst("mean_by_hour", "Mean by hour*", goal(0.03, cycles), lambda means: means / mean)
        yield self._worst("mean_by_month", "Mean by month*", goal(0.04, cycles), lambda means: means / mean)
        if "rose" in self._measured:
            yield self._worst("rose", "Share of a sector*", goal(0.02, "the wind rose"))
            lasting = Goal(0.05, "direction persistence", hours, _HOURS_TO_JUDGE_PERSISTENCE, "hours")
            for lag in PERSISTENCE_LAGS:
                key, label = f"direction_persistence_{lag}h", f"Direction persistence, {lag} h"
                yield self._single(key, label, lasting, kind="absolute")
        yield self._worst(
            "transition_counts", "Share of a transition*", None, lambda n: n / (n.sum() or math.nan)
        )

    def logged(self, rows: int) -> Iterator[Row]:
        def goal(largest_error: float, topic: str, needs: int = _ROWS_TO_JUDGE) -> Goal:
            return Goal(largest_error, topic, rows, needs, "rows")

        measured = self._measured
        label = f"{measured['logger_interval_s'] / 60:g}-minute changes, m/s"
        if "mean" not in measured:
            yield self._single("logger_mean", "Mean, m/s")
            yield self._single("intensity", "Turbulence intensity")
        yield self._single("logger_change_std", label, goal(0.1, "changes of speed"))
        starts = Goal(0.15, "turbine starts", measured["starts"], _STARTS_TO_JUDGE, "starts")
        yield self._single("starts_per_day", "Starts a day", starts)
        if "yaw_degrees_per_day" in measured:
            yield self._single("yaw_manoeuvres_per_day", "Yaw manoeuvres a day", goal(0.1, "yawing"))
            yield self._single("yaw_degrees_per_day", "Yaw travel a day, °", goal(0.15, "yawing"))
        if "direction_std" in measured:
            unit = f"rows above {INTENSITY_ABOVE:g} m/s with a standard deviation of direction"
            spread = Goal(0.1, "yawing", measured["direction_std_rows"], _ROWS_TO_JUDGE_A_BIN, unit)
            yield self._single("direction_std", "Spread of direction in a row, °", spread)
        if "gust_factor" in measured:
            above = f"above {GUST_FACTOR_ABOVE:g} m/s"
            factor = Goal(0.015, "gusts", measured["gust_factor_rows"], _ROWS_TO_JUDGE_A_BIN, f"rows {above}")
            yield self._single("gust_factor", f"Gust factor {above}", factor)
            label = f"Share of gusts over {measured['strong_gust']:.1f} m/s"
            yield self._single("strong_gust_share", label, goal(0.25, "gusts", _ROWS_TO_JUDGE_STRONG_GUSTS))
        if "intensity_by_speed" in measured:
            yield from self._turbulence()

    def storms(self, means: Means) -> Iterator[Row]:
        def goal(largest_error: float) -> Goal:
            days = len(means.valid) * means.step // DAY
            return Goal(largest_error, "storms", days, _DAYS_TO_JUDGE_STORMS, "days")

        over = f"over {self._measured['storm_level']:.1f} m/s"
        change = "hourly change" if means.step == HOUR else f"{means.step / 60:g}-minute change"
        yield self._single("storms_per_year", f"Storms a year {over}", goal(0.2))
        yield self._single("storm_hours_per_year", f"Hours a year {over}", goal(0.15))
        yield self._single("change_kurtosis", f"Kurtosis of {change}s", goal(0.35))
        yield self._single("largest_change", f"Largest {change}, m/s", goal(0.5))

    def blind(self, test: BlindTest) -> Row:
        goal = Goal(test.scale.goal, "fine detail", test.stretches, _STRETCHES_TO_JUDGE, "stretches")
        models = dict.fromkeys(self._synthetic, Outcome(math.nan, math.nan, None))
        models[next(iter(models))] = Outcome(test.score, test.score, _is_met(test.score, goal))
        return _row("blind_test", "Blind test's score", math.nan, "absolute", goal, models)

    def _turbulence(self) -> Iterator[Row]:
        for index, rows in enumerate(self._measured["rows_by_speed"]):
            low = index * INTENSITY_BIN
            if low >= INTENSITY_ABOVE and rows >= ROWS_TO_SHOW_A_BIN:
                label = f"Intensity, {low:g}-{low + INTENSITY_BIN:g} m/s"
                goal = Goal(0.1, "turbulence", int(rows), _ROWS_TO_JUDGE_A_BIN, "rows at that speed")
                row = self._single("intensity_by_speed", label, goal, index)
                yield row if goal.judged else replace(row, note=_THIN_BIN)  # One note serves all the bins.
        for group, least_rows in (("hour", _ROWS_TO_JUDGE_AN_HOUR), ("sector", _ROWS_TO_JUDGE_A_BIN)):
            if f"intensity_by_{group}" in self._measured:
                yield self._worst_intensity(group, least_rows)

    def _worst_intensity(self, group: str, least_rows: int) -> Row:
        key, rows = f"intensity_by_{group}", self._measured[f"rows_by_{group}"]
        unit, thin = f"rows above {INTENSITY_ABOVE:g} m/s", rows < least_rows
        measured = np.where(~thin & (self._measured[key] > 0), self._measured[key], np.nan)
        goal = Goal(0.07, "turbulence", int(rows.max()), least_rows, f"{unit} in one {group}")
        row = self._worst(key, f"Intensity by {group}*", goal, lambda means: means / measured)
        if row.note or not thin.any():
            return row
        names = [
            f"{each}:00" if group == "hour" else f"{each * 360 // ROSE_SECTORS}°"
            for each in np.flatnonzero(thin)
        ]
        note = f"Only {group}s with {least_rows} {unit} are judged, which leaves out {listed(names)}."
        return replace(row, note=note)

    def _single(
        self,
        key: str,
        label: str,
        goal: Goal | None = None,
        index: int | None = None,
        kind: ErrorKind = "relative",
    ) -> Row:
        def pick(statistics: Statistics) -> float:
            return float(statistics.get(key, math.nan) if index is None else statistics[key][index])

        measured = pick(self._measured)
        scale = (measured or math.nan) if kind == "relative" else 1
        models = {
            name: self._outcome(
                pick(each), (pick(each) - measured) / scale, goal, lambda of: pick(of) / scale
            )
            for name, each in self._synthetic.items()
        }
        return _row(key if index is None else f"{key}[{index}]", label, measured, kind, goal, models)

    def _worst(
        self,
        key: str,
        label: str,
        goal: Goal | None,
        scaled: Callable[[FloatArray], FloatArray] = lambda values: values,
        kind: ErrorKind = "relative",
    ) -> Row:
        def curve(statistics: Statistics) -> FloatArray:
            return scaled(statistics.get(key, np.full(self._measured[key].shape, np.nan)))

        models = {
            name: self._outcome(math.nan, np.abs(curve(each) - curve(self._measured)), goal, curve)
            for name, each in self._synthetic.items()
        }
        return _row(key, label, math.nan, kind, goal, models)

    def _outcome(
        self, value: float, errors: float | FloatArray, goal: Goal | None, figure: Callable[[Statistics], Any]
    ) -> Outcome:
        """A curve has an error at each point. Its miss counts as noise only if every point's miss does."""
        error = float(np.fmax.reduce(errors, axis=None))
        if goal is None or (met := _is_met(error, goal)) is None:
            return Outcome(value, error, None)
        if met:
            return Outcome(value, error, True)
        noise = _STANDARD_ERRORS_OF_NOISE * self._noise.standard_error(figure)
        return Outcome(value, error, False, not np.any(np.abs(errors) > np.fmax(noise, goal.largest_error)))


def _row(
    key: str, label: str, measured: float, kind: ErrorKind, goal: Goal | None, models: dict[str, Outcome]
) -> Row:
    if goal is None:
        return Row(key, label, measured, kind, None, models, note=_NO_GOAL)
    if not goal.judged:
        note = f"Not judged: that needs {goal.needs:,} {goal.unit}, and the record has {goal.has:,}."
        return Row(key, label, measured, kind, None, models, goal.topic, note)
    is_compared = next(iter(models.values())).met is not None
    return Row(
        key,
        label,
        measured,
        kind,
        goal.largest_error,
        models,
        goal.topic,
        None if is_compared else _NOT_SIMULATED,
    )


def _is_met(error: float, goal: Goal) -> bool | None:
    return abs(error) <= goal.largest_error if goal.judged and not math.isnan(error) else None


def _says_something(row: Row) -> bool:
    """An intensity whose groups are all too thin stays, for the sake of its note."""
    figures = [row.measured, *(outcome.error for outcome in row.models.values())]
    return row.topic == "turbulence" or not all(map(math.isnan, figures))


def _number(value: float) -> str:
    size = abs(value)
    decimals = 0 if size >= 100 else 2 if size >= 1 else 4 if 0 < size < 0.01 else 3
    return "" if math.isnan(value) else f"{value:.{decimals}f}"


def verdict(model: str, rows: Sequence[Row]) -> str:
    """One sentence, with each topic under the worst outcome of its rows."""
    outcomes = [(row.topic, row.models[model]) for row in rows if row.topic]
    judged = [(topic, outcome) for topic, outcome in outcomes if outcome.met is not None]
    if not judged:
        return (
            f"The record is too short to judge {_subject(model)}, so take the figures as a rough guide only."
        )
    topics = dict.fromkeys((topic for topic, _ in outcomes), UNJUDGED)
    if "gusts" in topics:
        jumps = [row.models[model] for row in rows if row.key in _JUMPS]
        outcomes += [("gusts", outcome) for outcome in jumps if not outcome.met]
    topics |= worst_outcomes((topic, each.met, each.within_noise) for topic, each in outcomes)
    met = sum(bool(outcome.met) for _, outcome in judged)
    goals = "goal" if len(judged) == 1 else "goals"
    return sentence(
        f"{_subject(model)} meets {met} of {len(judged)} {goals} for matching the record", *advice(topics)
    )


def describe_blind_test(model: str, test: BlindTest) -> Iterator[str]:
    if test.why_no_score:
        yield test.why_no_score
        return
    ease = next(words for highest, words in _EASE if test.score <= highest)
    chance = ", which at so low a score may be chance" if ease == _EASE[0][1] else ""
    yield (
        f"The blind test scores {test.score:.2f}, where 0.5 is a coin toss and 1 means always caught: shown "
        f"{test.scale.length_in_words} of wind, a classifier {ease} tells synthetic from measured. "
    ) + (
        f"The synthetic wind differs most in these ways{chance}:"
        if test.tells
        else "No single trait of the synthetic wind is visibly higher or lower than the record's."
    )
    for number, tell in enumerate(test.tells, 1):
        yield f"{number}. {tell.sentence}"


def _subject(model: str) -> str:
    return "the scenario" if model == "scenario" else f"the fitted wind (the {model} model)"
