"""Run the NREL 5 MW turbine under ROSCO, print its totals, and draw its figure."""

import argparse
import sys
from pathlib import Path

import windstream as ws

from .controller import RoscoError
from .loop import RATE, run
from .plant import HUB_HEIGHT
from .results import draw, print_totals

parser = argparse.ArgumentParser(prog="python -m examples.rosco", description=__doc__)
option = parser.add_argument
option("source", nargs="?", default=Path(__file__).with_name("front.toml"), help="scenario or measured file")
option("--replay", action="store_true", help="play the measured file itself, not a site like it")
option("--gaps", choices=["fill", "skip"], help="what becomes of a replay's gaps")
option("--height", type=float, help="of the measurements, in m, if the file doesn't say")
option("--skip", help="start this far into the wind, or at this date and time")
option("--duration", default="20min", help="how much wind time (default: %(default)s)")
option("--speedup", type=float, help="run by the clock, not in lock-step; 1 is real time")
option("--feed-forward", action="store_true", help="add a lidar's feed-forward to the pitch")
option("--record", help="keep the run, with its headings, as this scenario")
option("--figure", type=Path, default="rosco.png", help="where the figure goes (default: %(default)s)")


def main(arguments: list[str]) -> None:
    given = parser.parse_args(arguments)
    if not given.figure.parent.is_dir():
        parser.error(f"there is no folder {given.figure.parent} for the figure.")
    try:
        wind = ws.open_wind(
            given.source,
            replay=given.replay,
            same_at_any_rate=given.replay,  # A logger's statistics are those of about one sample a second.
            gaps=given.gaps,
            height=given.height,
            hub_height=HUB_HEIGHT,
            rate=RATE,
        )
        result = run(
            wind.scenario,
            given.duration,
            given.speedup,
            feed_forward=given.feed_forward,
            skip=given.skip,
            record=given.record,
        )
    except (ws.WindstreamError, RoscoError) as error:
        sys.exit(f"error: {error}")
    print_totals(result)
    draw(result, given.figure)
    print(f"The figure is in {given.figure}.")


if __name__ == "__main__":
    main(sys.argv[1:])
