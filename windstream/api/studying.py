"""`evaluate` and `sweep`: the functions of the control study."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from windstream.analysis.report.report import Report
from windstream.api.channels import warn_if_rotor_reaches_the_ground
from windstream.api.choosing import WindSource, open_wind, parts_of
from windstream.api.keywords import with_keywords
from windstream.api.options import WindChoice, WindOptions
from windstream.api.pages import page_writer
from windstream.api.reading import named_files
from windstream.api.remarks import LoggedRemarks
from windstream.api.stretch import Stretch
from windstream.basics.errors import InputError, WindstreamError, wrong_type
from windstream.basics.progress import display
from windstream.basics.saving import PathLike, as_path, protect_inputs, replacing
from windstream.basics.settings.checks import check_range
from windstream.basics.settings.conversion import load_settings
from windstream.basics.times import format_duration
from windstream.basics.workers import open_workers
from windstream.records.remarks import counted
from windstream.study import evaluation
from windstream.study.controllers import BUILT_IN, Candidate, parse_candidates
from windstream.study.external import evaluate_external
from windstream.study.journal import Journal
from windstream.study.machine import Machine
from windstream.study.report import evaluation_report, sweep_report
from windstream.study.sweep import Sweep, SweptWind, as_table
from windstream.wind.channels import ROTOR_WIND
from windstream.wind.lift import describe_weather
from windstream.wind.weather.replay import Replay
from windstream.wind.wind import Wind

_DRIVEN_BY_ROTOR_WIND = " The turbine feels the mean wind over its rotor."
_SAME_WEATHER = " The seeds of a replay share its weather, so its intervals cover only the invented detail."

log = logging.getLogger(__name__)


@with_keywords
def evaluate(
    source: WindSource = None,
    *,
    controller: Any = (),
    turbine: Path | None = None,
    rotor_wind: bool = False,
    choice: WindChoice,
) -> Report:
    """Compare on/off controllers by energy and fatigue, as `windstream evaluate` does.

    `source` is as for `write`, and lasts a year unless `duration` is given. `controller` is one controller or
    a list. Each is text, as on the command line, or a class with a method `step(t, speed, direction)` that
    returns whether to run. `turbine` is a TOML file with the power curve, the costs and the stresses. With
    `rotor_wind` the turbine feels the mean wind over its rotor, while the controllers see the anemometer.

    >>> class AboveSix:
    ...     def step(self, t, speed, direction):
    ...         return speed > 6
    >>> report = ws.evaluate(controller=[AboveSix, "gust-trip"], duration="6h")
    >>> report.to_pandas().index.tolist()
    ['AboveSix', 'gust-trip']
    """
    (candidates, endpoints), machine = _controllers(controller), _machine(turbine)
    remarks = LoggedRemarks()
    wind = open_wind(source, choice, remarks)
    samples, channel = _studied_samples(wind, choice.wind, remarks), _driving_channel(rotor_wind)
    warn_if_rotor_reaches_the_ground(wind, [channel], remarks)
    with display().progress("Evaluating", len(samples) * (bool(candidates) + len(endpoints))) as advance:
        results = [
            evaluate_external(wind, samples, endpoint, machine, advance, channel) for endpoint in endpoints
        ]
        if candidates:
            results += evaluation.evaluate(wind, samples, candidates, machine, advance, driven_by=channel)
    seconds = len(samples) / wind.scenario.rate
    lead = f"The wind lasts {format_duration(seconds)}: {describe_weather(wind.scenario)}."
    return _with(remarks, evaluation_report(lead + _DRIVEN_BY_ROTOR_WIND * rotor_wind, results, seconds))


@with_keywords
def sweep(
    sites: WindSource,
    output: PathLike,
    *,
    controller: tuple[str, ...] = (),
    turbine: Path | None = None,
    rotor_wind: bool = False,
    seeds: int = 5,
    html: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    choice: WindChoice,
) -> Report:
    """Evaluate a grid of controllers, sites and seeds, as `windstream sweep` does. Call it again to resume.

    `sites` is one source as for `write`, or a list of them, and `output` the .csv or .parquet table. The
    cases run in `workers` other processes, or on the Dask cluster at `scheduler`. So controllers are named by
    text, and a script must make this call under `if __name__ == "__main__":`.

    >>> rules = "moving-average:cut_out=22/25"
    >>> report = ws.sweep(ws.Scenario(), "table.csv", controller=rules, seeds=2, duration="1h")
    >>> report.to_pandas().seeds.tolist()
    [2, 2]
    """
    import polars as pl

    path, remarks = as_path(output, 'sweep(scenario, "table.csv")'), LoggedRemarks()
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: the table's name must end in .csv or .parquet.")
    if any(map(_is_endpoint, controller)):
        raise InputError("a controller in a process of its own can't be swept. Use windstream evaluate.")
    check_range("--seeds", seeds, 1, 1000)
    check_range("--workers", 1 if workers is None else workers, 1, 1000)
    protect_inputs(path, named_files(sites))
    write_page = page_writer(html, named_files(sites))
    (candidates, _), machine = _controllers(controller), _machine(turbine)
    winds, channel = [], _driving_channel(rotor_wind)
    for name, site in _named(parts_of(sites)).items():
        wind = open_wind(site, choice, remarks)
        warn_if_rotor_reaches_the_ground(wind, [channel], remarks)
        winds.append(SweptWind(name, wind.scenario, _studied_samples(wind, choice.wind, remarks)))

    grid = Sweep(winds, seeds, candidates, machine, channel)
    journal = Journal(path.with_suffix(".cases.jsonl"))
    _finish(grid, journal, workers, scheduler)
    tradeoffs = grid.tradeoffs(journal)
    table = as_table(tradeoffs)
    with replacing(path) as file:
        frame = pl.DataFrame(table)
        frame.write_csv(file) if path.suffix.lower() == ".csv" else frame.write_parquet(file)
    lengths = {len(each.samples) / each.scenario.rate for each in winds}
    seconds = min(lengths)
    length = format_duration(seconds) + " or more" * (len(lengths) > 1)
    lead = f"Each site has {counted(seeds, 'wind')} of {length}, which all the controllers share."
    lead += _SAME_WEATHER * any(isinstance(each.scenario.weather, Replay) for each in winds)
    report = sweep_report(lead + _DRIVEN_BY_ROTOR_WIND * rotor_wind, table, tradeoffs, seconds)
    return _with(remarks, write_page(report))


def _finish(grid: Sweep, journal: Journal, workers: int | None, scheduler: str | None) -> None:
    total, missing = len(grid.sites) * grid.seeds * len(grid.candidates), grid.missing(journal)
    log.info("%d cases, of which %d are done already.", total, total - missing)
    if not missing:
        return
    try:
        with (
            open_workers(workers, scheduler) as pool,
            display().progress("Cases", missing, aloud=True) as advance,
        ):
            grid.run(pool, journal, advance)
    except KeyboardInterrupt:
        left = grid.missing(journal)
        raise WindstreamError(f"stopped with {left} cases to go. Run it again to resume.") from None


def _named(sites: list[Any]) -> dict[str, Any]:
    """A file is named by its stem, or by its path if stems repeat. Other sites are numbered."""
    files = [named_files(site)[:1] for site in sites]
    stems_differ = len({file[0].stem for file in files if file}) == sum(map(len, files))
    names = [
        (file[0].stem if stems_differ else str(file[0])) if file else f"site {number}"
        for number, file in enumerate(files, 1)
    ]
    return dict(zip(names, sites, strict=True)) or {"default": None}


def _is_endpoint(controller: object) -> bool:
    return isinstance(controller, str) and "://" in controller


def _controllers(given: Any) -> tuple[list[Candidate], list[str]]:
    """The controllers that run in this process, and the endpoints of those that run in other processes."""
    controllers = given if isinstance(given, list | tuple) else [] if given is None else [given]
    candidates: dict[str, Candidate] = {}
    for number, each in enumerate(controllers or BUILT_IN, 1):
        if callable(each):
            name = getattr(each, "__name__", f"controller {number}")
            name = f"{name} {number}" if name in candidates else name
            candidates[name] = Candidate(name, {}, make=each)
        elif not isinstance(each, str):
            raise wrong_type("a controller is text or a class", each, "evaluate(controller=MyController)")
        elif not _is_endpoint(each):
            candidates |= {candidate.name: candidate for candidate in parse_candidates(each)}
    return list(candidates.values()), list(filter(_is_endpoint, controllers))


def _machine(turbine: Path | None) -> Machine:
    if turbine and turbine.suffix.lower() in (".csv", ".xlsx"):
        raise InputError("--turbine takes a TOML file. Put the table in it: speeds = […], power_kw = […].")
    return load_settings(Machine, turbine) if turbine else Machine()


def _driving_channel(rotor_wind: bool) -> str:
    return ROTOR_WIND if rotor_wind else "speed"


def _studied_samples(wind: Wind, options: WindOptions, remarks: LoggedRemarks) -> range:
    """By default a year, or the whole of a replay."""
    if options.duration is None and wind.length is None:
        options = replace(options, duration="1y")
    first, count = Stretch(options, remarks).samples(wind)
    return range(first, first + (count or 0))


def _with(remarks: LoggedRemarks, report: Report) -> Report:
    return replace(report, source_notes=tuple(remarks.notes), warnings=tuple(remarks.warnings))
