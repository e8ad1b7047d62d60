"""A set of load cases: which cases the options ask for, their files' names, and writing them on workers."""

import itertools
import logging
import os
import re
import shutil
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from windstream.basics.errors import InputError, WindstreamError, WrongTypeError
from windstream.basics.progress import Display, display, showing
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import check_writable, discard_partials, protect_inputs
from windstream.basics.settings.checks import check_range
from windstream.basics.workers import as_finished, open_workers
from windstream.files.export import FileOptions, WrittenFile
from windstream.files.formats import STANDARD_OUTPUT
from windstream.load_cases.case import Case, Outcome, case_seed, stated_sigma, steady_at_hub, usual_mean
from windstream.load_cases.design import DLCS, SEEDS, design_means, design_winds, event_name, parse_dlcs
from windstream.load_cases.table import Table
from windstream.wind.direction.model import Wander
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.scenario import Scenario, sensor_at
from windstream.wind.tabulation import Tabulation

Tabulate = Callable[[float | None], Tabulation]
"""Gives the stretch that the options choose. Without --duration, it lasts the seconds that are given."""

_MOST_FILES = 10_000
_PLACEHOLDER = re.compile(r"\{(mean|seed|case)(?::([^{}]*))?\}")

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    dlc: Any = None
    """Write these design load cases of IEC 61400-1, such as 1.2/1.3/1.4. Put {case} in the output's name."""
    seeds: int | None = None
    """How many files for each mean speed. Put {mean} and {seed} in the output's name."""
    exact: bool = False
    """Scale the turbulence so that the hub's three σ and every point's mean are exactly the targets."""
    workers: int | None = None
    """How many processes write a set of load cases. Default: one for each core."""
    scheduler: str | None = None
    """Write a set of load cases on the Dask cluster at this address."""


@dataclass(frozen=True, kw_only=True)
class WrittenSet:
    """What `write` returns for a set of load cases. Loop over it for the files, by mean and then by seed.

    >>> cases = ws.write(None, "{mean}_{seed}.csv", mean=[6, 9], seeds=2, exact=True, duration=60, workers=1)
    >>> [(file.path.name, round(file.hub_mean, 4)) for file in cases]
    [('6_1.csv', 6.0), ('6_2.csv', 6.0), ('9_1.csv', 9.0), ('9_2.csv', 9.0)]
    """

    files: tuple[WrittenFile, ...]
    table: Path
    """The CSV file that lists the set's files."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[WrittenFile]:
        return iter(self.files)

    def __len__(self) -> int:
        return len(self.files)

    def __getitem__(self, index: int) -> WrittenFile:
        return self.files[index]


class Request:
    """The options of `write`, checked as far as they can be before the wind is open."""

    def __init__(
        self,
        target: str,
        file: FileOptions,
        options: CaseOptions,
        *,
        mean: object,
        seed: int | None,
        replay: bool,
    ) -> None:
        self.target, self.file, self.options = target, file, options
        self.means = _parse_means(mean)
        self.dlcs = [] if options.dlc is None else parse_dlcs(options.dlc)
        has_several = len(self.means) > 1 or options.seeds is not None or bool(self.dlcs)
        self.is_set = has_several or bool(_PLACEHOLDER.search(target))
        self.is_for_load_cases = self.is_set or options.exact
        if not self.is_set and (options.workers is not None or options.scheduler):
            raise InputError(
                "--workers and --scheduler are for a set of files. Add --seeds, or leave them out."
            )
        if not self.is_for_load_cases:
            return
        if replay:
            self.check_for_replay()
        if file.hourly:
            raise InputError("a load case has the same mean in every hour. Leave out --hourly.")
        for speed in self.means:
            check_range("--mean", speed, 0, 100, "m/s")
        for flag, value in ("--seeds", options.seeds), ("--workers", options.workers):
            check_range(flag, 1 if value is None else value, 1, 1000)
        if self.is_set and target == STANDARD_OUTPUT:
            raise InputError("a set of load cases needs files. Name them like 'ntm_{mean}_{seed}.csv'.")
        if not self.dlcs:
            self.check_names(
                [self.name(*each) for each in self.means_and_seeds(self.means or [0.0], seed or 1)]
            )

    def check_for_replay(self) -> None:
        """--replay is known from the options, but a scenario's own replay only once the wind is open."""
        if self.is_for_load_cases:
            raise InputError(
                "a load case has a steady mean, but a replay has the record's own speeds. "
                "Fit the record instead of replaying it, or write one file without --seeds and --exact."
            )

    @property
    def long_run_mean(self) -> float | None:
        """The value of --mean where it sets the weather's long-term mean, and makes no load case."""
        return self.means[0] if self.means and not self.is_for_load_cases else None

    @property
    def table(self) -> Path:
        """The table, in the folder that the files share: ntm.bts.cases.csv for ntm_{mean}_{seed}.bts."""
        pattern = Path(self.target)
        folder = next(each for each in pattern.parents if not _PLACEHOLDER.search(str(each)))
        words = re.findall(r"[^\W_]+", _PLACEHOLDER.sub(" ", str(pattern.relative_to(folder))))
        return folder / ".".join(filter(None, ["_".join(words[:-1]), words[-1], "cases.csv"]))

    def means_and_seeds(
        self, means: list[float], first: int, count: int | None = None
    ) -> list[tuple[float, int]]:
        """Each mean with each of `count` seed numbers, or with as many as --seeds says."""
        numbers = range(first, first + (count or self.options.seeds or 1))
        _check_count(len(means) * len(numbers))
        return list(itertools.product(means, numbers))

    def check_names(self, names: list[str]) -> None:
        _check_count(len(names))
        taken = set()
        for name in names:
            if (place := os.path.realpath(name).casefold()) in taken:
                advice = (
                    "{mean} and {seed} in the name with something between them, as in 'ntm_{mean}_{seed}.bts'"
                )
                advice = "{case} in the name, as in 'wind/{case}.bts'" if self.dlcs else advice
                raise InputError(f"two files would be named {name}. Give each mean once, and put {advice}.")
            taken.add(place)

    def name(self, mean: float, number: int, dlc: str | None = None, event: str | None = None) -> str:
        """{case} is such as dlc1.2_08.0_s1 or dlc1.4_11.4_ecd_pos, so that the files sort by speed."""
        speed = f"{mean:04.1f}" if round(mean, 1) == mean else f"{mean:05.15g}"
        case = "_".join(filter(None, [dlc and f"dlc{dlc}", speed, event or f"s{number}"]))
        values = {"mean": int(mean) if float(mean).is_integer() else mean, "seed": number, "case": case}
        try:
            return _PLACEHOLDER.sub(lambda match: format(values[match[1]], match[2] or ""), self.target)
        except ValueError:
            raise InputError(
                f"{self.target} has a format that does not fit its number. "
                "Write it like {mean:04.1f} or {seed:02d}."
            ) from None


def _check_count(files: int) -> None:
    if files > _MOST_FILES:
        raise InputError(f"a set may have at most {_MOST_FILES:,} files. Write it in several parts.")


def _parse_means(given: object) -> list[float]:
    if given is None:
        return []
    parts = given.split("/") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    try:
        if means := [mean for part in parts for mean in _steps(str(part))]:
            return means
    except (ArithmeticError, ValueError):
        pass
    raise (InputError if isinstance(given, str) else WrongTypeError)(
        f"--mean must be a speed in m/s, several such as 4/8/12, or a range such as 4:24:2, not {given!r}."
    )


def _steps(text: str) -> list[float]:
    """One number, or FIRST:LAST:STEP. In decimals, so that steps of 0.1 give round names."""
    if ":" not in text:
        return [float(text)]
    first, last, step = map(Decimal, text.split(":"))
    if step <= 0 or not 0 <= (last - first) / step <= _MOST_FILES:
        raise ValueError(text)
    return [float(first + index * step) for index in range(int((last - first) / step) + 1)]


def write_load_cases(
    request: Request, tabulate: Tabulate, inputs: list[Path], remarks: LoggedRemarks
) -> WrittenFile | WrittenSet:
    cases = _design_cases(request, tabulate, remarks) if request.dlcs else _cases(request, tabulate(None))
    request.check_names([case.target for case in cases])
    if request.options.exact:
        _check_exact(cases[0], remarks)
    if not request.is_set:
        return cases[0].write(remarks).file
    for path in (request.table, *(path for case in cases for path in case.form.paths(case.target))):
        protect_inputs(path, inputs)
        _make_room(path)
    table = Table(request.table, cases)
    files = {case.target: file for case in cases if (file := table.finished(case))}
    log.info("The set has %d files, of which %d are done already.", len(cases), len(files))
    pending = [case for case in cases if case.target not in files]
    _announce_size(pending, request.table.parent, remarks)
    try:
        with (
            closing(_results(pending, request.options)) as results,
            display().progress("Files", len(pending), aloud=True) as advance,
        ):
            for case, outcome in results:
                if outcome.checksum is None or outcome.checksum != case.checksum():
                    raise WindstreamError(
                        f"a worker wrote {case.target}, but that file is not here. "
                        "Write to a folder that the workers share with this machine, under the same path."
                    )
                files[case.target] = replace(outcome.file, path=case.path)
                table.add(case, outcome)
                advance(1)
    except KeyboardInterrupt:
        left = len(cases) - len(files)
        raise WindstreamError(f"stopped with {left} files to go. Run it again to resume.") from None
    finally:
        for path in (path for case in pending for path in case.form.paths(case.target)):
            discard_partials(path)
    ordered = tuple(files[case.target] for case in cases)
    # Where each file has settings of its own, they are in a file beside it, and one example will do.
    noted = [file for file in ordered if file.notes][: 1 if cases[0].form.endings else None]
    for note in dict.fromkeys(note for file in noted for note in file.notes):
        remarks.note(note)
    return WrittenSet(
        files=ordered, table=table.path, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)
    )


def _cases(request: Request, stretch: Tabulation) -> list[Case]:
    """A case that is asked for alone takes the seed as it is, so that a row of a table can be made again."""
    scenario = stretch.wind.scenario
    means = request.means or [usual_mean(scenario)]
    is_alone = len(means) == 1 and request.options.seeds is None
    return [
        _case(
            request,
            request.name(mean, number),
            steady_at_hub(scenario, mean, number if is_alone else case_seed(number, mean)),
            stretch,
        )
        for mean, number in request.means_and_seeds(means, scenario.seed)
    ]


def _design_cases(request: Request, tabulate: Tabulate, remarks: LoggedRemarks) -> list[Case]:
    """They are always exact, since a mean or a yaw error of the turbulence's own would add to the case's.

    A steady case has no use for seeds, so it has one file for each mean, sign and axis.
    """
    cases = []
    for name in request.dlcs:
        stretch = tabulate((dlc := DLCS[name]).seconds)
        basis = stretch.wind.scenario
        means = request.means or design_means(name, basis.turbine)
        seeds = (request.options.seeds or SEEDS) if dlc.turbulence else 1
        winds = design_winds(basis, name, stretch.samples, remarks)
        for (mean, number), wind in itertools.product(
            request.means_and_seeds(means, basis.seed, seeds), winds
        ):
            target = request.name(mean, number, name, *map(event_name, wind.event))
            scenario = steady_at_hub(wind, mean, case_seed(number, mean, name))
            cases.append(replace(_case(request, target, scenario, stretch), dlc=name, exact=True))
    return cases


def _case(request: Request, target: str, scenario: Scenario, stretch: Tabulation) -> Case:
    file, direction = request.file, scenario.direction
    if file.heading is None and isinstance(direction, Wander) and direction.spread == 0:
        # Facing the first minute's direction, each case would have a yaw error of its own.
        file = replace(file, heading=direction.mean)
    return Case(
        target=target,
        scenario=scenario,
        samples=stretch.samples,
        rows=stretch.rows,
        file=file,
        exact=request.options.exact,
    )


def _announce_size(cases: list[Case], folder: Path, remarks: LoggedRemarks) -> None:
    size = sum(
        case.form.size(case.scenario, case.rows, len(case.file.channels_of(case.scenario)), case.mean)
        for case in cases
    )
    if cases:
        log.info("That leaves %d to write, with about %s GB.", len(cases), _gigabytes(size))
    if size > (free := shutil.disk_usage(folder).free):
        remarks.warn(f"The disk has only {_gigabytes(free)} GB free. Stop now, or resume when there is room.")


def _gigabytes(size: float) -> str:
    return np.format_float_positional(size / 1e9, precision=2, fractional=False, trim="-")


def _check_exact(case: Case, remarks: LoggedRemarks) -> None:
    scenario, form = case.scenario, case.form
    if form.is_field and scenario.field and not scenario.field.has_hub:
        raise InputError("--exact needs a point at the hub. Use odd numbers of points under [field].")
    if stated_sigma(scenario) is None:
        remarks.note("The scenario has no intensity and no IEC class, so the target σ is the spectrum's own.")
    if scenario.event:
        remarks.note("The targets hold for the wind without its events, which are added at their own size.")
    sensor = sensor_at(scenario, case.file.point)
    if (sensor != Ideal() or scenario.fault) and not (case.file.truth or form.is_for_simulators):
        remarks.warn("The targets hold for the true wind, not for the sensor's readings. Add --truth.")


def _make_room(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder {path.parent} can't be made: {error.strerror}.") from error
    check_writable(path)


def _results(cases: list[Case], options: CaseOptions) -> Generator[tuple[Case, Outcome], None, None]:
    count = min(options.workers or os.cpu_count() or 1, len(cases))
    if not cases or (count == 1 and not options.scheduler):
        yield from ((case, _task(case)) for case in cases)
        return
    with open_workers(count, options.scheduler) as pool:
        # A cluster's workers have another working directory.
        tasks = {
            pool.submit(_task, replace(case, target=str(Path(case.target).absolute()))): case
            for case in cases
        }
        yield from ((tasks[task], task.result()) for task in as_finished(tasks))


def _task(case: Case) -> Outcome:
    with showing(Display()):
        return case.write(_KeptRemarks())._replace(checksum=case.checksum())


class _KeptRemarks(LoggedRemarks):
    """Each file's notes go into its result, and not to the terminal."""

    def note(self, text: str) -> None:
        self.notes.append(text)
