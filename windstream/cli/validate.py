"""`windstream validate`"""

from pathlib import Path
from typing import Annotated

from windstream.api import validate as api
from windstream.api.keywords import as_keywords
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import READING_FLAGS
from windstream.cli.terminal import print_report


def validate(
    *file: Path,
    scenario: Path | None = None,
    years: int = 200,
    replay: bool = False,
    json: bool = False,
    html: Path | None = None,
    reading: Annotated[ReadOptions, READING_FLAGS] = ReadOptions(),
) -> None:
    """Compare a measured record with the synthetic wind that is fitted to it.

    For example:
      windstream validate mast.csv --scenario site.toml --html report.html

    The report has a verdict, a blind test's score and tells, and statistics.

    Parameters
    ----------
    file
        The measured file, or several of one campaign.
    scenario
        Compare with this scenario. Default: with every model that fits.
    years
        How many years of hourly means to simulate. For every 200 years, one is also simulated at 1 Hz.
        The blind test's score does not depend on it.
    replay
        Judge the replay of the record, by each strategy, in place of a fitted site.
    json
        Print every statistic as JSON.
    html
        Also write a page with plots.
    """
    report = api.validate(file, scenario, years=years, replay=replay, html=html, **as_keywords(reading))
    print_report(report, json=json)
