"""`sweep`: controllers evaluated over sites and seeds, in several processes."""

import logging
from pathlib import Path
from typing import Any

from windstream.analysis.report import Report
from windstream.api.evaluate import (
    DRIVEN_BY_ROTOR_WIND,
    driving_channel,
    is_endpoint,
    load_machine,
    parse_controllers,
    studied_samples,
)
from windstream.api.keywords import with_keywords
from windstream.api.open_wind import (
    WindChoice,
    WindSource,
    obtain_wind,
    parts_of,
    warn_of_channels,
    warn_of_link_faults,
)
from windstream.api.read_record import named_files
from windstream.api.reports import page_writer, remarked
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.progress import display
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import PathLike, as_path, defuse_formula, protect_inputs, replacing
from windstream.basics.settings.checks import check_range
from windstream.basics.times import format_duration
from windstream.basics.workers import open_workers
from windstream.records.remarks import counted
from windstream.study.report import sweep_report
from windstream.study.sweep import Journal, Sweep, SweptWind, as_table
from windstream.wind.scenario import replay_of

_SAME_WEATHER = " The seeds of a replay share its weather, so its intervals cover only the invented detail."

log = logging.getLogger(__name__)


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
    if any(map(is_endpoint, controller)):
        raise InputError("a controller in a process of its own can't be swept. Use windstream evaluate.")
    check_range("--seeds", seeds, 1, 1000)
    check_range("--workers", 1 if workers is None else workers, 1, 1000)
    protect_inputs(path, named_files(sites))
    write_page = page_writer(html, named_files(sites))
    (candidates, _), machine = parse_controllers(controller), load_machine(turbine)
    winds, channel = [], driving_channel(rotor_wind)
    for name, site in _named(parts_of(sites)).items():
        wind = obtain_wind(site, choice, remarks)
        warn_of_channels(wind, [channel], remarks)
        warn_of_link_faults(wind, remarks)
        winds.append(SweptWind(name, wind.scenario, studied_samples(wind, choice.wind, remarks)))

    grid = Sweep(winds, seeds, candidates, machine, channel)
    journal = Journal(path.with_suffix(".cases.jsonl"))
    _finish(grid, journal, workers, scheduler)
    tradeoffs = grid.tradeoffs(journal)
    table = as_table(tradeoffs)
    with replacing(path) as file:
        if path.suffix.lower() == ".csv":
            rows = [row | {key: defuse_formula(row[key]) for key in ("site", "controller")} for row in table]
            pl.DataFrame(rows).write_csv(file)
        else:
            pl.DataFrame(table).write_parquet(file)
    lengths = {len(each.samples) / each.scenario.rate for each in winds}
    seconds = min(lengths)
    length = format_duration(seconds) + " or more" * (len(lengths) > 1)
    lead = f"Each site has {counted(seeds, 'wind')} of {length}, which all the controllers share."
    lead += _SAME_WEATHER * any(replay_of(each.scenario) for each in winds)
    report = sweep_report(lead + DRIVEN_BY_ROTOR_WIND * rotor_wind, table, tradeoffs, seconds)
    return remarked(write_page(report), remarks)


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
