"""`windstream fit`"""

import logging
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from windstream.api import fit as api
from windstream.api.keywords import as_keywords
from windstream.basics.read_options import ReadOptions
from windstream.cli.flags import READING_FLAGS
from windstream.wind.space.lift import describe_weather

log = logging.getLogger(__name__)


def fit(
    *file: Path,
    output: Annotated[Path, Parameter(alias="-o")],
    model: api.Model = "site",
    order: int | None = None,
    hub_height: float | None = None,
    reading: Annotated[ReadOptions, READING_FLAGS] = ReadOptions(),
) -> None:
    """Learn a scenario from a measured record.

    For example:
      windstream fit mast.csv -o site.toml
      windstream fit mast.csv --height 40 --hub-height 90 -o site.toml

    Parameters
    ----------
    file
        The measured file, or several of one campaign.
    output
        The scenario to write, a .toml file. The scenario no longer needs the measured file.
    model
        The model of the hourly means. "site" comes closest to the record; the others are Markov chains.
    order
        How many past hours a counted chain remembers. Default: 1.
    hub_height
        Lift the scenario's wind to this height in metres.
    """
    scenario = api.fit(
        file, output=output, model=model, order=order, hub_height=hub_height, **as_keywords(reading)
    )
    log.info("Wrote %s: %s.", output, describe_weather(scenario))
