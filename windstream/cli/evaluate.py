"""`windstream evaluate`"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from windstream.api import evaluate as api
from windstream.api.keywords import as_keywords
from windstream.api.open_wind import ReplayOptions, WindOptions
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import BRIEF_READING_FLAGS, FLAGS, REPLAY_FLAGS, WIND_FLAGS
from windstream.cli.terminal import print_report


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    controller: tuple[str, ...] = ()
    """A rule such as moving-average:cut_out=22/25,window=60s, or FILE.py:CLASS. Default: the three rules."""
    turbine: Path | None = None
    """A TOML file with the power curve, the costs and the stresses. Default: a 5 MW turbine."""
    rotor_wind: bool = False
    """Drive the turbine with the mean wind over its rotor. The controllers still see the anemometer."""


def evaluate(
    *source: Path,
    study: Annotated[StudyOptions, FLAGS] = StudyOptions(),
    json: bool = False,
    options: Annotated[WindOptions, WIND_FLAGS] = WindOptions(),
    replay: Annotated[ReplayOptions, REPLAY_FLAGS] = ReplayOptions(),
    reading: Annotated[ReadOptions, BRIEF_READING_FLAGS] = ReadOptions(),
) -> None:
    """Compare on/off controllers by energy and fatigue, over a year of wind by default.

    For example:
      windstream evaluate site.toml --controller gust-trip:gust=27 --duration 30d

    Parameters
    ----------
    source
        A scenario (.toml), or measured files. Default: the example of the Sandia report.
    json
        Print the results as JSON.
    """
    print_report(api.evaluate(source, **as_keywords(study, options, replay, reading)), json=json)
