"""A sweep over sites, seeds and controllers, and the journal from which an interrupted sweep resumes."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.workers import as_finished
from windstream.study.controllers import Candidate
from windstream.study.evaluation import evaluate
from windstream.study.tradeoff import Tradeoff, margin
from windstream.study.turbine import Machine, Result
from windstream.wind.replay.loading import load_record
from windstream.wind.scenario import Scenario, replay_of
from windstream.wind.wind import Wind

MEASURES = (
    "time_on",
    "starts",
    "low_wind_stops",
    "high_wind_stops",
    "energy_kwh",
    "energy_share",
    "fatigue_damage",
)

_SHARES = ("time_on", "energy_share")

# A task's controllers share one pass through the wind. Larger tasks would lose more work when interrupted.
_CONTROLLERS_PER_TASK = 4

# Part of each case's key in the journal. A release that changes a case's result puts its own version here,
# so that the cases of earlier releases are run again.
_SAME_RESULTS_SINCE = "0.1.0"


class Entry(msgspec.Struct):
    key: str
    """A digest of all that the result depends on."""
    site: str
    seed: int
    result: Result


class Journal:
    """A line of JSON for each case. Lines are only ever added, and one that was cut short is passed over."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.results: dict[str, Result] = {}
        try:
            with path.open("ab+") as file:
                file.seek(0)
                content = file.read()
                if content and not content.endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            raise InputError(f"{path} can't be written: {error.strerror}. Check its folder.") from error
        for line in content.splitlines():
            with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError):
                entry = msgspec.json.decode(line, type=Entry)
                self.results[entry.key] = entry.result

    def add(self, entries: Iterable[Entry]) -> None:
        try:
            with self._path.open("ab") as file:
                for entry in entries:
                    file.write(msgspec.json.encode(entry) + b"\n")
                    self.results[entry.key] = entry.result
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise WindstreamError(f"{self._path} was not written: {error.strerror}.") from error


class SweptWind(NamedTuple):
    name: str
    scenario: Scenario
    samples: range


class Case(NamedTuple):
    key: str
    candidate: Candidate


@dataclass(frozen=True)
class Sweep:
    """Every controller gets the same winds: each site's own seed, and those that follow it."""

    sites: Sequence[SweptWind]
    seeds: int
    candidates: Sequence[Candidate]
    machine: Machine
    driven_by: str = "speed"
    """The channel of the true wind that the turbine feels."""

    def missing(self, journal: Journal) -> int:
        return sum(case.key not in journal.results for cases in self._cases.values() for case in cases)

    def run(self, workers: Executor, journal: Journal, advance: Callable[[int], object]) -> None:
        """Work out the cases that the journal lacks, and add each to it as it finishes."""
        tasks = {}
        for (index, seed), cases in self._cases.items():
            site, open_cases = self.sites[index], [case for case in cases if case.key not in journal.results]
            for first in range(0, len(open_cases), _CONTROLLERS_PER_TASK):
                part = open_cases[first : first + _CONTROLLERS_PER_TASK]
                arguments = (
                    site.scenario.to_dict() | {"seed": seed},
                    site.samples,
                    [case.candidate for case in part],
                )
                tasks[workers.submit(_task, *arguments, self.machine, self.driven_by)] = site.name, seed, part
        for task in as_finished(tasks):
            name, seed, part = tasks[task]
            journal.add(
                Entry(case.key, name, seed, result) for case, result in zip(part, task.result(), strict=True)
            )
            advance(len(part))

    def tradeoffs(self, journal: Journal) -> dict[str, Tradeoff]:
        """The finished results, by the name of the site."""
        by_seed: dict[str, list[list[Result]]] = {site.name: [] for site in self.sites}
        for (index, _), cases in self._cases.items():
            by_seed[self.sites[index].name].append([journal.results[case.key] for case in cases])
        return {site: Tradeoff(list(zip(*results, strict=True))) for site, results in by_seed.items()}

    @cached_property
    def _cases(self) -> dict[tuple[int, int], list[Case]]:
        cases, release = {}, _SAME_RESULTS_SINCE
        # Stored journals have keys that name no channel.
        channel = () if self.driven_by == "speed" else (self.driven_by,)
        for index, site in enumerate(self.sites):
            record = _record_digest(site.scenario)
            for seed in range(site.scenario.seed, site.scenario.seed + self.seeds):
                setting = release, site.scenario.replace(seed=seed).digest, record, site.samples, self.machine
                keys = (
                    hashlib.sha256(repr((setting, each, *channel)).encode()).hexdigest()[:24]
                    for each in self.candidates
                )
                cases[index, seed] = list(map(Case, keys, self.candidates))
        return cases


def as_table(sites: Mapping[str, Tradeoff]) -> list[dict[str, Any]]:
    """A row for each site and controller: the means over the seeds, each with its confidence interval."""
    table = []
    for site, tradeoff in sites.items():
        for results, on_front in zip(tradeoff.results, tradeoff.on_front(), strict=True):
            names = {"site": site, "controller": results[0].name, "seeds": len(results)}
            table.append({**names, **dict(_estimates(results)), "pareto": bool(on_front)})
    return table


def _record_digest(scenario: Scenario) -> str:
    """A scenario's own digest covers only the path of a replay's record."""
    digest = hashlib.sha256()
    if replay := replay_of(scenario):
        for column in vars(load_record(replay)).values():
            if isinstance(column, np.ndarray):
                digest.update(column.tobytes())
    return digest.hexdigest()


def _task(
    tables: dict[str, Any], samples: range, candidates: list[Candidate], machine: Machine, driven_by: str
) -> list[Result]:
    return evaluate(Wind(Scenario.from_dict(tables)), samples, candidates, machine, driven_by=driven_by)


def _estimates(results: Sequence[Result]) -> Iterator[tuple[str, float | None]]:
    """Each mean with Student's interval, cut to the values that are possible. One seed gives no interval."""
    for measure in MEASURES:
        values = np.array([getattr(result, measure) for result in results], float)
        mean, half = float(values.mean()), margin(values)
        least, most = -np.inf if measure == "energy_kwh" else 0.0, 1.0 if measure in _SHARES else np.inf
        yield measure, mean
        yield f"{measure}_low", None if np.isnan(half) else max(mean - half, least)
        yield f"{measure}_high", None if np.isnan(half) else min(mean + half, most)
