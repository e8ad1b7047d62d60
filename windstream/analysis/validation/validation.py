"""Measured against synthetic wind, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from windstream.analysis.report.report import Figures, Plot, Report, about
from windstream.analysis.validation.blind_test.scoring import BlindTest, blind_test
from windstream.analysis.validation.blind_test.winds import stretches_of_means, stretches_of_samples
from windstream.analysis.validation.comparison import Row, as_grid, compare
from windstream.analysis.validation.profile import LEAST_HOURS, Profile
from windstream.analysis.validation.simulation import simulated_profile
from windstream.analysis.validation.verdict import describe_blind_test, verdict
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.basics.times import DAY, HOUR
from windstream.fitting.scenario import fit_scenario, with_hourly_model
from windstream.fitting.statistics.means import (
    LONGEST_SAMPLE,
    Means,
    describe_unused,
    logged_means,
    measured_means,
)
from windstream.records.record import Record
from windstream.wind.replay.track import FAST
from windstream.wind.scenario import Scenario

_STRONG_GUST_QUANTILE = 0.995
# Some services report a gust only when it is strong, which says nothing of the usual ones.
_LEAST_SHARE_WITH_GUSTS = 0.9
_YEARS_TO_TRUST = 100
_LEGEND = (
    "* This row gives the largest error along a curve.",
    "A goal is the largest error allowed, and is shown where the record is long enough to judge it. A miss "
    "that is marked ~ is within the record's own sampling noise.",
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


@dataclass(frozen=True)
class Validation:
    record: Record
    years: int
    measured: Profile
    synthetic: Mapping[str, Profile]
    """By model. The first model is judged in full, and any others are for comparison."""
    blind_test: BlindTest
    notes: tuple[str, ...]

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
        return f"the comparison is of {', and of '.join(parts)}."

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
            "models": {name: profile.statistics for name, profile in self.synthetic.items()},
            "comparison": [asdict(row) for row in self.rows],
        }
        caption = "\n".join([_COLUMNS, *(f"- {_MODELS[name]}" for name in self.synthetic if name in _MODELS)])
        notes = [*_LEGEND, *([_SHARED] if len(self.synthetic) > 1 else []), *self.notes]
        table = Figures(["statistic"], [row.as_numbers() for row in self.rows])
        report = Report(
            "Validation",
            self.method,
            [as_grid(self.rows, caption)],
            notes,
            figures,
            plots,
            table,
            verdict=conclusion,
            findings=list(describe_blind_test(model, self.blind_test)),
        )
        return about(self.record, report)


def validate_site(record: Record, scenario: Scenario | None = None, years: int = 200) -> Validation:
    """Compare the record with a scenario, or else with every model that can be fitted to it."""
    check_range("--years", years, 1, 1000)
    measured = _measured_profile(record)
    notes = describe_unused(measured.hours)
    if years < _YEARS_TO_TRUST:
        notes.append(
            f"Under {_YEARS_TO_TRUST} years were simulated, so a miss may be the simulation's own sampling "
            "error. Leave out --years before you rely on the verdict."
        )
    scenarios = {"scenario": scenario} if scenario else dict(_fits(record, notes))
    first = next(iter(scenarios))
    synthetic = {
        name: simulated_profile(each, measured, years, in_full=name == first)
        for name, each in scenarios.items()
    }
    if record.interval < FAST:
        stretches = stretches_of_samples(record, scenarios[first])
    else:
        stretches = stretches_of_means(measured, synthetic[first])
    return Validation(record, years, measured, synthetic, blind_test(*stretches), tuple(dict.fromkeys(notes)))


def _measured_profile(record: Record) -> Profile:
    hours, logged = measured_means(record), logged_means(record)
    gust = _strong_gust(logged)
    has_more_than_means = logged.speed_std is not None or gust is not None
    has_rows = logged.step < HOUR or (logged.step == HOUR and has_more_than_means)
    profile = Profile(hours, logged if has_rows else None, int(hours.valid.max(initial=0)) + 1, gust)
    if not profile.has_hours and not (record.interval <= LONGEST_SAMPLE and len(logged.valid)):
        raise InputError(
            f"{record.provenance.name}: it has {len(hours.valid)} whole hours, too few to compare. Use a "
            f"record of {LEAST_HOURS} hours or more, or ten minutes with a sample every {LONGEST_SAMPLE:g} s "
            "or less. Or pass --replay to judge how this one is replayed."
        )
    return profile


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
