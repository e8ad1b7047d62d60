"""`windstream find`"""

from pathlib import Path
from typing import Annotated

from windstream.analysis.options import SearchOptions
from windstream.api import find as api
from windstream.api.keywords import as_keywords
from windstream.api.open_wind import ReplayOptions, WindOptions
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import BRIEF_READING_FLAGS, REPLAY_FLAGS, WIND_FLAGS, flags
from windstream.cli.terminal import print_report


def find(
    *source: Path,
    search: Annotated[SearchOptions, flags("What to find", 0.5)] = SearchOptions(),
    json: bool = False,
    options: Annotated[WindOptions, WIND_FLAGS] = WindOptions(),
    replay: Annotated[ReplayOptions, REPLAY_FLAGS] = ReplayOptions(),
    reading: Annotated[ReadOptions, BRIEF_READING_FLAGS] = ReadOptions(),
) -> None:
    """List the storms, calms, ramps, turns or gusts of a wind, each with its --skip.

    For example:
      windstream find site.toml --above 25 --for 10min --within 20y
      windstream find mast.csv --replay --below 4 --for 1h

    Parameters
    ----------
    source
        A scenario (.toml), or measured files. Default: the example of the Sandia report.
    json
        Print the episodes as JSON.
    """
    print_report(api.find(source, **as_keywords(search, options, replay, reading)), json=json)
