"""`windstream analyze`"""

from pathlib import Path
from typing import Annotated

from windstream.analysis.options import AnalysisOptions
from windstream.api import analyze as api
from windstream.api.keywords import as_keywords
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import FLAGS, READING_FLAGS
from windstream.cli.terminal import print_report


def analyze(
    *file: Path,
    json: bool = False,
    html: Path | None = None,
    options: Annotated[AnalysisOptions, FLAGS] = AnalysisOptions(),
    reading: Annotated[ReadOptions, READING_FLAGS] = ReadOptions(),
) -> None:
    """Describe a record's speeds, turbulence, gusts, ramps, turns and Lévy index.

    For example:
      windstream analyze mast.csv --cut-out 22 --html analysis.html

    Parameters
    ----------
    file
        A measured or generated file, or several of one campaign.
    json
        Print every figure as JSON.
    html
        Also write a page with plots.
    """
    print_report(api.analyze(file, html=html, **as_keywords(options, reading)), json=json)
