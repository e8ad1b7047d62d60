"""Writing load cases: one in this process, or a set on several workers."""

import logging
import os
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from windstream.api.load_cases.case import Case
from windstream.api.load_cases.request import REPLAY_REFUSED, Request
from windstream.api.load_cases.table import Table
from windstream.api.remarks import LoggedRemarks
from windstream.api.write_options import CaseOptions
from windstream.api.written import WrittenFile, WrittenSet
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.progress import Display, display, showing
from windstream.basics.saving import check_writable, discard_partials, protect_inputs
from windstream.basics.workers import as_finished, open_workers
from windstream.files import format_of
from windstream.load_cases.case import case_seed, stated_sigma, steady_at_hub, usual_mean
from windstream.wind.direction.wander import Wander
from windstream.wind.instrument.sensor import Ideal
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.weather.model import WeatherModel

log = logging.getLogger(__name__)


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
        raise InputError(REPLAY_REFUSED)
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
