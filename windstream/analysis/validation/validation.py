"""Validating a scenario against a measured record.

The scenario is simulated for as long as each statistic needs, and in the way that the record was logged.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from windstream.analysis.report import Figures, Plot, Report, about
from windstream.analysis.validation.blind_test import (
    BlindTest,
    blind_test,
    stretches_of_means,
    stretches_of_samples,
)
from windstream.analysis.validation.comparison import (
    HOURS_TO_JUDGE,
    Row,
    as_table,
    compare,
    describe_blind_test,
    numbered_notes,
    verdict,
)
from windstream.analysis.validation.storms import STORM_YEARS, simulated_means, storm_level
from windstream.analysis.validation.summary import LEAST_HOURS, WindSummary, with_columns
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.basics.times import DAY, HOUR, YEAR
from windstream.fitting.bad_rows import without_bad_rows
from windstream.fitting.scenario import fit_scenario, with_hourly_model
from windstream.fitting.statistics.means import (
    LONGEST_SAMPLE,
    Means,
    describe_unused,
    logged_means,
    measured_means,
    resolution,
    rounded,
    rounded_like,
    simulated_logger,
)
from windstream.records.record import Record
from windstream.records.remarks import counted
from windstream.wind.replay.track import FAST
from windstream.wind.scenario import Scenario
from windstream.wind.wind import Wind

_STRONG_GUST_QUANTILE = 0.995
# Some services report a gust only when it is strong, which says nothing of the usual ones.
_LEAST_SHARE_WITH_GUSTS = 0.9
_YEARS_TO_TRUST = 100
_LEGEND = (
    "* This row gives the largest error along a curve.",
    "A goal is the largest error allowed. A miss that is marked ~ is within the record's own sampling noise.",
)
_COLUMNS = "The table compares the measured statistics with those of synthetic wind, and gives the errors."
_MODELS = {
    "site": "site is the model that windstream fit writes by default. It keeps the record's distribution of "
    "speeds, their autocorrelation, and the daily and yearly cycles.",
    "counted": "counted is for comparison: a Markov chain whose steps from one hourly speed to the next are "
    "counted in the record.",
    "sandia": "sandia is for comparison: the Markov chain of McNerney and Veers's Sandia report, made from a "
    "Weibull distribution and one autocorrelation.",
    "constant": "constant is the model that windstream fit writes for a record this short: turbulence about "
    "a steady mean.",
    "scenario": "scenario is the wind of the scenario that you gave.",
}
_SHARED = (
    "The models for comparison borrow their direction and turbulence from the site model, and may be "
    "simulated for less time."
)

# A year of samples takes longer to make than two centuries of hours.
_HOURLY_PER_LOGGED_YEAR = 200
# A model for comparison has no seasons to cover, so a shorter run will do.
_SHARE_FOR_COMPARISON = 0.2
# Its hours are cut short too if there are rows to pay for, and no hourly goal is judged.
_BRIEF_YEARS = 30
_LEAST_LOGGED_HOURS = 500
# Beyond this the record's own sampling error is all that is left.
_MOST_RECORD_LENGTHS = 20
# These settle the rose and the persistence to a small part of their goals.
_MOST_YEARS_OF_DIRECTION = 20
# The blind test sees the same wind whatever `years` is: so many years of hours, or so many record lengths of
# rows up to a year.
_BLIND_YEARS, _BLIND_RECORD_LENGTHS = 20, 4


@dataclass(frozen=True)
class Validation:
    record: Record
    years: int
    measured: WindSummary
    synthetic: Mapping[str, WindSummary]
    """By model. The first model is judged in full, and any others are for comparison."""
    blind_test: BlindTest
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @cached_property
    def rows(self) -> list[Row]:
        return compare(self.measured, self.synthetic, self.blind_test)

    @property
    def method(self) -> str:
        parts = []
        if self.measured.has_hours:
            parts.append(
                f"{len(self.measured.hours.valid):,} measured hours against {self.years} simulated years"
            )
        if self.measured.logged and (logged := next(iter(self.synthetic.values())).logged):
            days = len(logged.speed) * logged.step / DAY
            parts.append(
                f"{len(self.measured.logged.valid):,} logger rows against {days:,.0f} days simulated at 1 Hz"
            )
        method = f"the comparison is of {', and of '.join(parts)}."
        if self.measured.storm_level is None:
            return method
        return f"{method} Storms are counted in {counted(min(self.years, STORM_YEARS), 'simulated year')}."

    def report(self) -> Report:
        def plots() -> Iterator[Plot]:
            from windstream.analysis.validation.plots import plots

            return plots(self.measured, self.synthetic, self.blind_test)

        model = next(iter(self.synthetic))
        conclusion = verdict(model, self.rows)
        figures = {
            "verdict": conclusion,
            "blind_test": {"model": model, **self.blind_test.as_numbers()},
            "years": self.years,
            "measured": self.measured.statistics,
            "models": {name: summary.statistics for name, summary in self.synthetic.items()},
            "comparison": [asdict(row) for row in self.rows],
        }
        caption = "\n".join([_COLUMNS, *(f"- {_MODELS[name]}" for name in self.synthetic if name in _MODELS)])
        notes = [
            *_LEGEND,
            *(f"{mark.capitalize()}. {note}" for note, mark in numbered_notes(self.rows).items()),
        ]
        notes += [*([_SHARED] if len(self.synthetic) > 1 else []), *self.notes]
        table = Figures(["statistic"], [row.as_numbers() for row in self.rows])
        report = Report(
            "Validation",
            self.method,
            [as_table(self.rows, caption)],
            notes,
            figures,
            plots,
            table,
            verdict=conclusion,
            findings=list(describe_blind_test(model, self.blind_test)),
        )
        return replace(about(self.record, report), warnings=(*self.record.warnings, *self.warnings))


def validate_site(record: Record, scenario: Scenario | None = None, years: int = 200) -> Validation:
    """Compare the record with a scenario, or else with every model that can be fitted to it."""
    check_range("--years", years, 1, 1000)
    warnings: list[str] = []
    as_read, record = record, without_bad_rows(record, warnings)
    measured = _measured_summary(record)
    notes = describe_unused(measured.hours)
    if measured.storm_level is None:
        notes.append("Storms are not counted: the record has too few consecutive means.")
    if years < _YEARS_TO_TRUST:
        notes.append(
            f"Under {_YEARS_TO_TRUST} years were simulated, so a miss may be the simulation's own sampling "
            "error. Leave out --years before you rely on the verdict."
        )
    scenarios = {"scenario": scenario} if scenario else dict(_fits(record, notes))
    first = next(iter(scenarios))
    synthetic = {
        name: simulated_summary(each, measured, years, in_full=name == first)
        for name, each in scenarios.items()
    }
    if record.interval < FAST:
        stretches = stretches_of_samples(record, scenarios[first])
    else:
        stretches = stretches_of_means(
            measured, _for_blind_test(scenarios[first], synthetic[first], measured)
        )
    test = blind_test(*stretches)
    return Validation(as_read, years, measured, synthetic, test, tuple(dict.fromkeys(notes)), tuple(warnings))


def _measured_summary(record: Record) -> WindSummary:
    hours, logged = measured_means(record), logged_means(record)
    gust = _strong_gust(logged)
    has_more_than_means = logged.speed_std is not None or gust is not None
    has_rows = logged.step < HOUR or (logged.step == HOUR and has_more_than_means)
    summary = WindSummary(hours, logged if has_rows else None, int(hours.valid.max(initial=0)) + 1, gust)
    if not summary.has_hours and not (record.interval <= LONGEST_SAMPLE and len(logged.valid)):
        raise InputError(
            f"{record.provenance.name}: it has {len(hours.valid)} whole hours, too few to compare. Use a "
            f"record of {LEAST_HOURS} hours or more, or ten minutes with a sample every {LONGEST_SAMPLE:g} s "
            "or less. Or pass --replay to judge how this one is replayed."
        )
    return replace(summary, storm_level=storm_level(summary.storm_means))


def _strong_gust(logged: Means) -> float | None:
    if logged.speed_max is None:
        return None
    gusts = logged.speed_max[logged.speed_max >= logged.speed]
    if len(gusts) <= _LEAST_SHARE_WITH_GUSTS * len(logged.valid):
        return None
    # Just above a logged value, so that rounding error can't tip the gusts that equal it.
    return float(np.quantile(gusts, _STRONG_GUST_QUANTILE, method="lower")) + 0.001


def _fits(record: Record, notes: list[str]) -> Iterator[tuple[str, Scenario]]:
    fit = fit_scenario(record)
    notes += fit.notes
    yield (name := fit.scenario.to_dict()["weather"]["model"]), fit.scenario
    if name == "constant":
        return
    for model in ("counted", "sandia"):
        try:
            yield model, with_hourly_model(fit.scenario, record, model, notes)
        except InputError as error:
            notes.append(f"The {model} model could not be fitted: {error}")


def simulated_summary(scenario: Scenario, measured: WindSummary, years: int, *, in_full: bool) -> WindSummary:
    """Unless `in_full`, the logger runs for less time and has no vane, and no storms are counted."""
    is_brief = not in_full and measured.logged is not None and len(measured.hours.valid) < HOURS_TO_JUDGE
    hours = _hours(scenario, measured, min(years, _BRIEF_YEARS) if is_brief else years)
    logged = None
    if (rows := measured.logged) is not None:
        share = (1 if in_full else _SHARE_FOR_COMPARISON) / _HOURLY_PER_LOGGED_YEAR
        seconds = min(share * years * YEAR, _MOST_RECORD_LENGTHS * len(rows.valid) * rows.step)
        count = math.ceil(max(seconds, _LEAST_LOGGED_HOURS * HOUR) / rows.step)
        count = max(count, _rows_for_blind_test(rows)) if in_full else count
        with_vane = (
            in_full and rows.direction is not None and (rows.step < HOUR or rows.speed_std is not None)
        )
        channels = ["speed", "direction"] if with_vane else ["speed"]
        channels += ["direction_std"] if with_vane and rows.direction_std is not None else []
        logged = rounded_like(simulated_logger(scenario, rows.step, count, channels), rows)
        if logged.speed_max is not None and rows.speed_max is not None:
            logged = replace(logged, speed_max=rounded(logged.speed_max, resolution(rows.speed_max)))
    summary = replace(measured, hours=hours, logged=logged, is_simulated=True, storm_level=None)
    if not in_full or measured.storm_level is None:
        return summary
    real, years = measured.storm_means, min(years, STORM_YEARS)
    made = (
        simulated_means(scenario, real.step, years)
        if real.step < HOUR
        else _first(hours, years * YEAR // HOUR)
    )
    return replace(summary, storm_level=measured.storm_level, long_run=rounded_like(made, real))


def _rows_for_blind_test(rows: Means) -> int:
    seconds = min(_BLIND_RECORD_LENGTHS * len(rows.valid) * rows.step, YEAR)
    return math.ceil(max(seconds, _LEAST_LOGGED_HOURS * HOUR) / rows.step)


def _for_blind_test(scenario: Scenario, simulated: WindSummary, measured: WindSummary) -> WindSummary:
    """The part of the wind that the blind test sees. A longer run would give the classifier more to learn."""
    count, hours = _BLIND_YEARS * YEAR // HOUR, simulated.hours
    hours = _first(hours, count) if len(hours.speed) >= count else _hours(scenario, measured, _BLIND_YEARS)
    logged = (
        simulated.logged
        and measured.logged
        and _first(simulated.logged, _rows_for_blind_test(measured.logged))
    )
    return replace(simulated, hours=hours, logged=logged)


def _first(means: Means, count: int) -> Means:
    return with_columns(means, lambda values: values[:count])


def _hours(scenario: Scenario, measured: WindSummary, years: int) -> Means:
    wind, count = Wind(scenario), years * YEAR // HOUR
    direction = np.full(count, np.nan)
    known = min(count, _MOST_YEARS_OF_DIRECTION * YEAR // HOUR)
    direction[:known] = wind.read_hourly(0, known, ["direction"]).direction
    start = np.datetime64(int(scenario.start.timestamp()), "s")
    speed = wind.read_hourly(0, count, ["speed"]).speed
    made = Means(start=start, step=HOUR, speed=speed, direction=direction)
    # The hourly goals are for the speeds as they are delivered, so only the directions are rounded.
    return replace(rounded_like(made, measured.hours), speed=speed)
