"""What a controller gives its turbines: the `[[heading]]` and `[[thrust]]` tables, and their timelines."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings
from windstream.basics.times import Time, seconds
from windstream.wind.channels import HEADING
from windstream.wind.timeline import UNSET, Entries, Inputs, Timeline, entries_of

MOST_INPUTS = 300_000
"""The most tables of one input in a scenario."""
THRUST = "thrust"
INPUTS = HEADING, THRUST
"""In the order of the numbers that a file of inputs gives them."""
MOST_THRUST = 2

Value = float | Literal["curve"]
"""An input as a user gives it. Only a thrust can be "curve"."""


class Heading(Settings, frozen=True, kw_only=True):
    """From `at` on, the nacelle points `degrees` clockwise from north.

    Outside a farm, a point turns with the first anemometer until a heading names that `point`.
    """

    at: Time = 0.0
    degrees: float = 0.0
    point: str | None = None

    def __post_init__(self) -> None:
        seconds(self.at, "at")
        compass_heading(self.degrees)

    @property
    def value(self) -> float:
        return compass_heading(self.degrees)


class Thrust(Settings, frozen=True, kw_only=True):
    """From `at` on, a farm's turbine has this thrust `coefficient`, or with "curve" that of its curve."""

    at: Time = 0.0
    coefficient: Value
    point: str | None = None

    def __post_init__(self) -> None:
        seconds(self.at, "at")
        thrust_coefficient(self.coefficient)

    @property
    def value(self) -> float:
        return thrust_coefficient(self.coefficient)


def compass_heading(degrees: Value) -> float:
    """The heading in [0, 360). A yaw encoder may count on through north, in either direction."""
    if isinstance(degrees, str) or not math.isfinite(degrees):
        raise InputError(f"a heading must be a number of degrees, not {degrees}.")
    # A tiny negative angle would round up to 360, at the latest in the stream's single precision.
    return 0.0 if np.float32(degrees % 360) == 360 else degrees % 360


def thrust_coefficient(given: Value) -> float:
    """The value for a timeline. Where only numbers can be sent, -1 stands for "curve"."""
    if given in ("curve", UNSET):
        return UNSET
    if isinstance(given, str) or not 0 <= given <= MOST_THRUST:
        raise InputError(
            f"a thrust coefficient must lie between 0 and {MOST_THRUST}, not {given}. "
            'Give "curve" or -1 to go back to the thrust curve.'
        )
    return float(given)


def checked_input(name: str, value: Value) -> float:
    return compass_heading(value) if name == HEADING else thrust_coefficient(value)


class Change(NamedTuple):
    """From sample `seq` on, an input of a point has this value."""

    input: str
    point: str | None
    seq: int
    value: float


class Timelines(NamedTuple):
    """The timeline of each of the `INPUTS`.

    In a farm each turbine has values of its own, and they are `UNSET` until they are given. The turbine then
    faces the mean wind, and has the thrust of its curve.
    """

    heading: Timeline
    thrust: Timeline

    @classmethod
    def of(
        cls,
        tables: Sequence[Sequence[Heading | Thrust]],
        recorded: Inputs | None,
        rate: float,
        *,
        in_farm: bool,
    ) -> "Timelines":
        """From a list of tables for each input, or else from a recorded run's file of inputs."""
        entries, points = (_checked(recorded, in_farm), recorded.points) if recorded else _numbered(tables)
        headings, thrusts = (entries[entries["input"] == number] for number in range(len(INPUTS)))
        return cls(
            Timeline(headings, points, rate, apart=in_farm), Timeline(thrusts, points, rate, apart=True)
        )

    def named(self, name: str) -> Timeline:
        return self[INPUTS.index(name)]

    def hold(self, changes: Iterable[Change]) -> None:
        for name, point, seq, value in changes:
            self.named(name).hold(point, seq, value)

    def copy(self) -> "Timelines":
        return Timelines(*(each.copy() for each in self))

    def entries(self, points: Sequence[str]) -> Entries:
        """Entries that make these timelines again."""
        return np.concatenate([each.entries(points, number) for number, each in enumerate(self)])


def _numbered(tables: Sequence[Sequence[Heading | Thrust]]) -> tuple[Entries, Sequence[str]]:
    """The tables as entries in the order of their times, and the points that the entries number."""
    listed = [table for of_input in tables for table in of_input]
    points = sorted({table.point for table in listed if table.point is not None})
    numbers = {point: number for number, point in enumerate([None, *points])}
    entries = entries_of(
        [numbers[table.point] for table in listed],
        [seconds(table.at) for table in listed],
        [table.value for table in listed],
        [number for number, of_input in enumerate(tables) for _ in of_input],
    )
    return entries[entries["at"].argsort(kind="stable")], points


def _checked(recorded: Inputs, in_farm: bool) -> Entries:
    entries = recorded.content.entries
    number, value = entries["input"], entries["value"]
    is_heading = (number == 0) & (value >= 0) & (value < 360)
    is_thrust = (number == 1) & ((value >= 0) & (value <= MOST_THRUST) | (value == UNSET))
    if not (is_heading | is_thrust).all():
        raise InputError(
            f"{recorded.file} has an entry that is not a heading or a thrust. "
            "The file is damaged, or needs a newer windstream."
        )
    if is_thrust.any() and not in_farm:
        raise InputError(f"{recorded.file} holds the thrusts of a farm. Restore the [farm] table.")
    return entries
