"""`windstream generate`"""

import logging
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from windstream.analysis.report import Cell, TextTable
from windstream.api.keywords import as_keywords
from windstream.api.open_wind import ReplayOptions
from windstream.api.write import WindOptionsWithMeans, write
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import BRIEF_READING_FLAGS, FLAGS, REPLAY_FLAGS, WIND_FLAGS, flags
from windstream.cli.terminal import print_table
from windstream.files.export import FileOptions, WrittenFile
from windstream.files.formats import STANDARD_OUTPUT
from windstream.load_cases.sets import CaseOptions, WrittenSet
from windstream.load_cases.table import SHOWN, name_in, read_rows
from windstream.wind.space.lift import describe_weather

log = logging.getLogger(__name__)


def generate(
    *source: Path,
    output: Annotated[str, Parameter(alias="-o", metavar="PATH", allow_leading_hyphen=True)],
    file: Annotated[FileOptions, FLAGS] = FileOptions(),
    cases: Annotated[CaseOptions, flags("Load cases", 1.2)] = CaseOptions(),
    options: Annotated[WindOptionsWithMeans, WIND_FLAGS] = WindOptionsWithMeans(),
    replay: Annotated[ReplayOptions, REPLAY_FLAGS] = ReplayOptions(),
    reading: Annotated[ReadOptions, BRIEF_READING_FLAGS] = ReadOptions(),
) -> None:
    """Write the wind to a file, or a set of load cases to several.

    For example:
      windstream generate --duration 1d --average 10min -o logger.csv
      windstream generate turbine.toml --dlc 1.2/1.4 -o 'wind/{case}.bts'

    Parameters
    ----------
    source
        A scenario (.toml), or measured files to fit. Default: the example of the Sandia report.
    output
        A .csv, .npz, .parquet, .wnd or .bts file, or - for CSV on standard output.
    """
    written = write(source, output, **as_keywords(file, cases, options, replay, reading))
    if isinstance(written, WrittenSet):
        rows = {row["file"]: row for row in read_rows(written.table)}
        own = [rows[name_in(written.table, each.path)] for each in written]
        for columns in SHOWN:
            print_table(TextTable(columns, [[Cell(row[name]) for name in columns] for row in own]))
        log.info("The table is in %s.", written.table)
    elif output != STANDARD_OUTPUT:
        weather = describe_weather(written.scenario)
        log.info("Wrote %s rows to %s: %s.%s", f"{written.rows:,}", written.path, weather, _realised(written))


def _realised(written: WrittenFile) -> str:
    if written.hub_mean is not None:
        return f" At the hub the mean is {written.hub_mean:.4f} m/s, and σ is {written.hub_sigma:.4f} m/s."
    return (
        "" if written.mean_speed is None else f" The file's own mean speed is {written.mean_speed:.2f} m/s."
    )
