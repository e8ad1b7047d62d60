"""Where a nacelle points at each sample: the `[[heading]]` tables, or a recorded run's file of inputs."""

import math
from collections.abc import Sequence

import numpy as np

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings
from windstream.basics.times import Time, seconds
from windstream.wind.timeline import Inputs, Timeline, entries_of

MOST_HEADINGS = 300_000
"""The most `[[heading]]` tables in one scenario."""

_HEADING_INPUT = 0


class Heading(Settings, frozen=True, kw_only=True):
    """From `at` on, the nacelle points `degrees` clockwise from north.

    A point turns with the first anemometer until a heading names that `point`.
    """

    at: Time = 0.0
    degrees: float = 0.0
    point: str | None = None

    def __post_init__(self) -> None:
        seconds(self.at, "at")
        compass_heading(self.degrees)


def compass_heading(degrees: float) -> float:
    """The heading in [0, 360). A yaw encoder may count on through north, in either direction."""
    if not math.isfinite(degrees):
        raise InputError(f"a heading must be a number of degrees, not {degrees}.")
    # A tiny negative angle would round up to 360, at the latest in the stream's single precision.
    return 0.0 if np.float32(degrees % 360) == 360 else degrees % 360


def headings_of(tables: Sequence[Heading], inputs: Inputs | None, rate: float) -> Timeline:
    """The timeline of a scenario's headings, from its tables or else from its file of inputs."""
    if inputs:
        entries = inputs.content.entries
        if not (
            (entries["input"] == _HEADING_INPUT) & (entries["value"] >= 0) & (entries["value"] < 360)
        ).all():
            raise InputError(
                f"{inputs.file} has an entry that is not a heading. "
                "The file is damaged, or needs a newer windstream."
            )
        return Timeline(entries, inputs.points, rate, initial=0.0)
    points = sorted({table.point for table in tables if table.point is not None})
    numbers = {point: number for number, point in enumerate([None, *points])}
    entries = entries_of(
        [numbers[table.point] for table in tables],
        [seconds(table.at) for table in tables],
        [compass_heading(table.degrees) for table in tables],
    )
    return Timeline(entries[entries["at"].argsort(kind="stable")], points, rate, initial=0.0)
