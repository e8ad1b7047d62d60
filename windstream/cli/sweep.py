"""`windstream sweep`"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from windstream.api import sweep as api
from windstream.api.keywords import as_keywords
from windstream.api.open_wind import ReplayOptions, WindOptions
from windstream.basics.read_options import ReadOptions
from windstream.cli.evaluate import StudyOptions
from windstream.cli.flags import BRIEF_READING_FLAGS, FLAGS, REPLAY_FLAGS, WIND_FLAGS
from windstream.cli.terminal import print_report


def sweep(
    *site: Path,
    output: Annotated[Path, Parameter(alias="-o")],
    study: Annotated[StudyOptions, FLAGS] = StudyOptions(),
    seeds: int = 5,
    html: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    options: Annotated[WindOptions, WIND_FLAGS] = WindOptions(),
    replay: Annotated[ReplayOptions, REPLAY_FLAGS] = ReplayOptions(),
    reading: Annotated[ReadOptions, BRIEF_READING_FLAGS] = ReadOptions(),
) -> None:
    """Evaluate a grid of controllers, sites and seeds. Run it again to resume.

    For example:
      windstream sweep site.toml --controller moving-average:cut_out=22/25 \\
          --seeds 10 -o table.csv

    Parameters
    ----------
    site
        A scenario or a measured file for each site. Default: the example of the Sandia report.
    output
        The table to write, .csv or .parquet.
    seeds
        How many winds to simulate at each site. More seeds give narrower error bars.
    html
        The HTML page to write. Default: beside the table.
    workers
        How many processes to use. Default: one for each core.
    scheduler
        Run on the Dask cluster at this address.
    """
    keywords = as_keywords(study, options, replay, reading)
    page = html or output.parent / f"{output.stem}.html"
    print_report(
        api.sweep(site, output, seeds=seeds, html=page, workers=workers, scheduler=scheduler, **keywords)
    )
