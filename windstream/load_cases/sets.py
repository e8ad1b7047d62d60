"""A set of load cases: which cases the options ask for, their files' names, and writing them on workers."""

import logging
import os
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from windstream.basics.errors import InputError, WindstreamError, WrongTypeError
from windstream.basics.progress import Display, display, showing
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import check_writable, discard_partials, protect_inputs
from windstream.basics.settings.checks import check_range
from windstream.basics.workers import as_finished, open_workers
from windstream.files.export import FileOptions, WrittenFile
from windstream.files.formats import STANDARD_OUTPUT, format_of
from windstream.load_cases.case import Case, case_seed, stated_sigma, steady_at_hub, usual_mean
from windstream.load_cases.table import Table
from windstream.wind.direction.model import Wander
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.weather.model import WeatherModel

_REPLAY_REFUSED = (
    "a load case has a steady mean, but a replay has the record's own speeds. "
    "Fit the record instead of replaying it, or write one file without --seeds and --exact."
)

_MOST_FILES = 10_000
_PLACEHOLDER = re.compile(r"\{(mean|seed)(?::([^{}]*))?\}")

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    seeds: int | None = None
    """How many files for each mean speed. Put {mean} and {seed} in the output's name."""
    exact: bool = False
    """Scale the turbulence so that each file's mean and σ at the hub are exactly the targets."""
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
        self.is_set = len(self.means) > 1 or options.seeds is not None or bool(_PLACEHOLDER.search(target))
        self.is_for_load_cases = self.is_set or options.exact
        if not self.is_set and (options.workers is not None or options.scheduler):
            raise InputError(
                "--workers and --scheduler are for a set of files. Add --seeds, or leave them out."
            )
        if not self.is_for_load_cases:
            return
        if replay:
            raise InputError(_REPLAY_REFUSED)
        if file.hourly:
            raise InputError("a load case has the same mean in every hour. Leave out --hourly.")
        for speed in self.means:
            check_range("--mean", speed, 0, 100, "m/s")
        for flag, value in ("--seeds", options.seeds), ("--workers", options.workers):
            check_range(flag, 1 if value is None else value, 1, 1000)
        if self.is_set and target == STANDARD_OUTPUT:
            raise InputError("a set of load cases needs files. Name them like 'ntm_{mean}_{seed}.csv'.")
        self.names(self.means or [0.0], seed or 1)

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

    def names(self, means: list[float], first_seed: int) -> dict[str, tuple[float, int]]:
        """Each file's name, with its mean and its seed number."""
        numbers = range(first_seed, first_seed + (self.options.seeds or 1))
        if len(means) * len(numbers) > _MOST_FILES:
            raise InputError(f"a set may have at most {_MOST_FILES:,} files. Write it in several parts.")
        names, taken = {}, set()
        for case in ((mean, number) for mean in means for number in numbers):
            name = self._name(*case)
            if (place := os.path.realpath(name).casefold()) in taken:
                raise InputError(
                    f"two files would be named {name}. Give each mean once, and put {{mean}} and {{seed}} "
                    "in the name with something between them, as in 'ntm_{mean}_{seed}.bts'."
                )
            taken.add(place)
            names[name] = case
        return names

    def _name(self, mean: float, number: int) -> str:
        values = {"mean": int(mean) if mean.is_integer() else mean, "seed": number}
        try:
            return _PLACEHOLDER.sub(lambda match: format(values[match[1]], match[2] or ""), self.target)
        except ValueError:
            raise InputError(
                f"{self.target} has a format that does not fit its number. "
                "Write it like {mean:04.1f} or {seed:02d}."
            ) from None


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
    request: Request, stretch: Tabulation, inputs: list[Path], remarks: LoggedRemarks
) -> WrittenFile | WrittenSet:
    cases = _cases(request, stretch)
    if request.options.exact:
        _check_exact(cases[0].scenario, request, remarks)
    if not request.is_set:
        return cases[0].write(remarks)
    for path in (request.table, *(Path(case.target) for case in cases)):
        protect_inputs(path, inputs)
        _make_room(path)
    table = Table(request.table, cases)
    files = {case.target: file for case in cases if (file := table.finished(case))}
    log.info("The set has %d files, of which %d are done already.", len(cases), len(files))
    pending = [case for case in cases if case.target not in files]
    try:
        with (
            closing(_results(pending, request.options)) as results,
            display().progress("Files", len(pending), aloud=True) as advance,
        ):
            for case, (written, checksum) in results:
                if checksum is None or checksum != case.checksum():
                    raise WindstreamError(
                        f"a worker wrote {case.target}, but that file is not here. "
                        "Write to a folder that the workers share with this machine, under the same path."
                    )
                files[case.target] = replace(written, path=Path(case.target))
                table.add(written, checksum)
                advance(1)
    except KeyboardInterrupt:
        left = len(cases) - len(files)
        raise WindstreamError(f"stopped with {left} files to go. Run it again to resume.") from None
    finally:
        for case in pending:
            discard_partials(Path(case.target))
    ordered = tuple(files[case.target] for case in cases)
    for note in dict.fromkeys(note for file in ordered for note in file.notes):
        remarks.note(note)
    return WrittenSet(
        files=ordered, table=table.path, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)
    )


def _cases(request: Request, stretch: Tabulation) -> list[Case]:
    """A case that is asked for alone takes the seed as it is, so that a row of a table can be made again."""
    scenario = stretch.wind.scenario
    if not isinstance(scenario.weather, WeatherModel):
        raise InputError(_REPLAY_REFUSED)
    means = request.means or [usual_mean(scenario)]
    is_alone = len(means) == 1 and request.options.seeds is None
    file, direction = request.file, steady_at_hub(scenario, means[0], scenario.seed).direction
    if file.heading is None and isinstance(direction, Wander) and direction.spread == 0:
        # Facing the first minute's direction, each case would have a yaw error of its own.
        file = replace(file, heading=direction.mean)
    return [
        Case(
            target=name,
            scenario=steady_at_hub(scenario, mean, number if is_alone else case_seed(number, mean)),
            samples=stretch.samples,
            rows=stretch.rows,
            file=file,
            exact=request.options.exact,
        )
        for name, (mean, number) in request.names(means, scenario.seed).items()
    ]


def _check_exact(scenario: Scenario, request: Request, remarks: LoggedRemarks) -> None:
    form = format_of(request.target)
    if form.is_field and scenario.field and not scenario.field.has_hub:
        raise InputError("--exact needs a point at the hub. Use odd numbers of points under [field].")
    if stated_sigma(scenario) is None:
        remarks.note("The scenario has no intensity and no IEC class, so the target σ is the spectrum's own.")
    if scenario.event:
        remarks.note("The targets hold for the wind without its events, which are added at their own size.")
    if (scenario.sensor != Ideal() or scenario.fault) and not (request.file.truth or form.is_for_simulators):
        remarks.warn("The targets hold for the true wind, not for the sensor's readings. Add --truth.")


def _make_room(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder {path.parent} can't be made: {error.strerror}.") from error
    check_writable(path)


def _results(
    cases: list[Case], options: CaseOptions
) -> Generator[tuple[Case, tuple[WrittenFile, str | None]], None, None]:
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


def _task(case: Case) -> tuple[WrittenFile, str | None]:
    with showing(Display()):
        return case.write(_KeptRemarks()), case.checksum()


class _KeptRemarks(LoggedRemarks):
    """Each file's notes go into its result, and not to the terminal."""

    def note(self, text: str) -> None:
        self.notes.append(text)
