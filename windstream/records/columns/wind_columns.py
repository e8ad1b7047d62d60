"""The columns that are read: the anemometer, and those that go with it.

Columns that looked like wind but were not used are listed with the reason. A chosen column that turns out
to be empty gives way to the next best.
"""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.columns.anemometers import (
    MOST_HEIGHTS,
    Anemometer,
    best_anemometer,
    find_speed_unit,
    in_beaufort,
    name_of,
    no_anemometer,
    other_heights,
    ranked_anemometers,
    unit_in_column,
    with_bare_heights,
    without_false_anemometers,
)
from windstream.records.columns.companions import (
    air_columns,
    availabilities,
    availability_of,
    intensities_of,
    is_intensity,
    spreads_of,
    statistics_of,
    verticals_of,
)
from windstream.records.columns.meanings import Column, find_column
from windstream.records.columns.vanes import Vane, doubts, ranked_vanes
from windstream.records.layout.layout import Layout
from windstream.records.remarks import Remarks
from windstream.records.words.air import AIR
from windstream.records.words.units import Unit
from windstream.records.words.vocabulary import Evidence, Quantity, Statistic, fold, names_apparent_wind

HEIGHT_PREFIX = "height:"
"""Begins the name of the rows' column for the speed at another height."""
VANE_PREFIX = "vane:"
"""The same for the direction at another height."""

COMPANIONS = {
    "std": "speed_std",
    "max": "speed_max",
    "min": "speed_min",
    "w": "w",
    "direction_std": "direction_std",
} | {role: role for role in AIR}
"""Each role, as the options and the rows name it, and its name in a `Record`."""

_MOST_CANDIDATES = 3
_NOT_A_BEARING = re.compile(r"temp|deg\w*\W*[cfk]|°\W*[cfk]|lat|lon|dew")

_OPTIONS = {"speed": "column", "direction": "direction_column"}
_MOST_TRIES = 6


class PassedOver(NamedTuple):
    quantity: str
    """What the column looked like: "speed", "direction" or "deviation"."""
    reason: str
    could_serve: bool = False
    """Whether only its name has kept it from use."""


@dataclass(frozen=True)
class WindColumns:
    speed: Anemometer
    companions: dict[str, list[Column]]
    """The candidates for each of `COMPANIONS`, the best first. Those for "std" may be intensities."""
    availability: dict[str, Column]
    """By the name in the rows of the speed or the direction whose availability the column holds."""
    vane: Vane | None
    unit: Unit
    unit_assumed: bool
    unit_column: Column | None
    """Where each row names its unit, if that is how the unit is known."""
    height: float | None
    other_heights: dict[float, Anemometer]
    other_vanes: dict[float, Vane]
    alternatives: tuple[str, ...]
    """The names of the other anemometers."""
    spares: dict[str, dict[str, bool]]
    """For "speed" and "direction": the other choices, the best first, and whether each starts with data."""
    passed_over: dict[str, PassedOver]

    @property
    def name(self) -> str:
        return name_of(self.speed)

    @property
    def direction(self) -> Column | None:
        return self.vane.column if self.vane else None

    @property
    def other_numbers(self) -> dict[str, Column]:
        """The columns of numbers besides the anemometer's and its vane's, by their names in the rows."""
        others = [
            *itertools.chain(*self.companions.values(), *self.other_heights.values()),
            *self.availability.values(),
            *(vane.column for vane in self.other_vanes.values()),
        ]
        return {column.key: column for column in others}

    def unit_of(self, column: Column) -> Unit:
        """A gust may have a unit of its own. If it has the speed's, --unit overrides both."""
        own = column.meaning.unit
        return own if own and own != self.speed[0].meaning.unit else self.unit


def choose_wind_columns(
    layout: Layout, columns: Sequence[Column], options: ReadOptions, remarks: Remarks
) -> WindColumns:
    """`columns` are those that don't hold the time."""
    columns = without_false_anemometers(with_bare_heights(columns, layout, options.column), layout)
    unit_columns = {column: first for column in columns if (first := unit_in_column(column, layout))}
    readings = [column for column in columns if column not in unit_columns]
    anemometers = ranked_anemometers(readings, layout)
    if options.column is not None:
        speed = _named_speed(options.column, layout, columns)
    elif anemometers:
        speed = best_anemometer(anemometers, remarks)
    else:
        raise no_anemometer(columns, layout)
    others = [column for column in columns if column not in speed]
    rivals = [each for each in anemometers if each != speed]

    vanes = ranked_vanes(speed[0], others, layout) if len(speed) == 1 else []
    chosen = _as_told("direction", vanes, layout, columns, options)
    direction = chosen[0] if chosen else None
    candidates = _candidates(speed, direction, others, rivals, layout)
    companions = {
        role: _as_told(role, candidates.get(role, []), layout, columns, options) for role in COMPANIONS
    }
    gust = next(iter(companions["max"]), None)
    unit = find_speed_unit(speed[0], gust, unit_columns, layout, options.unit, remarks)
    heights = other_heights(speed, rivals, layout)
    vane_heights = _other_vanes(direction, vanes, layout, options) if direction else {}
    sensors = (
        {"speed": speed[0]}
        | ({"direction": direction} if direction else {})
        | {f"{HEIGHT_PREFIX}{height}": each[0] for height, each in heights.items()}
        | {f"{VANE_PREFIX}{height}": each.column for height, each in vane_heights.items()}
    )
    rated = availabilities(others, layout)
    used = [*speed, *chosen[:1], *(each[0] for each in companions.values() if each), *rated]
    return WindColumns(
        speed=speed,
        companions=companions,
        availability={name: own for name, each in sensors.items() if (own := availability_of(each, rated))},
        vane=Vane.of(direction, layout, options.direction_unit) if direction else None,
        unit=unit.unit,
        unit_assumed=unit.assumed,
        unit_column=unit.column,
        height=speed[0].meaning.height or layout.declared.height,
        other_heights=heights,
        other_vanes=vane_heights,
        alternatives=tuple(map(name_of, rivals)),
        spares={
            "speed": {name_of(each): _has_readings(each[0], layout) for each in rivals},
            "direction": {each.name: _has_readings(each, layout) for each in vanes if each != direction},
        },
        passed_over=_passed_over(readings, used, layout),
    )


def _as_told(
    role: str, ranked: Sequence[Column], layout: Layout, columns: Sequence[Column], options: ReadOptions
) -> list[Column]:
    """The column that the role's option names, or else the best few."""
    option = getattr(options, f"{role}_column", None)
    if option is None:
        return list(dict.fromkeys(ranked))[:_MOST_CANDIDATES]
    if option.lower() == "none" and "none" not in map(fold, layout.names):
        return []
    return [_named(option, layout, columns, f"--{role.replace('_', '-')}-column")]


def _candidates(
    speed: Anemometer,
    vane: Column | None,
    others: Sequence[Column],
    rivals: Sequence[Anemometer],
    layout: Layout,
) -> dict[str, list[Column]]:
    own = speed[0].meaning
    meanings = (rival[0].meaning for rival in rivals)
    alone = all(
        each.evidence < own.evidence for each in meanings if (each.wind, each.level) != (own.wind, own.level)
    )
    found = statistics_of(speed[0], others, alone=alone) if len(speed) == 1 else {"std": []}
    found["std"] += intensities_of(speed[0], others, layout, alone=alone)
    found["w"] = verticals_of(speed, others, layout)
    found["direction_std"] = spreads_of(vane, others) if vane else []
    return found | {role: air_columns(role, speed[0], others, layout) for role in AIR}


def _other_vanes(
    chosen: Column, ranked: Sequence[Column], layout: Layout, options: ReadOptions
) -> dict[float, Vane]:
    """The best vane at each other height."""
    doubted = doubts(ranked, layout)
    found = {
        height: Vane.of(each, layout, options.direction_unit)
        for each in reversed(ranked[:MOST_HEIGHTS])
        if (height := each.meaning.height) and height != chosen.meaning.height and each not in doubted
    }
    return dict(sorted(found.items()))


def _has_readings(column: Column, layout: Layout) -> bool:
    return len(set(layout.numbers(column.index))) > 1


def _named_speed(wanted: str, layout: Layout, columns: Sequence[Column]) -> Anemometer:
    is_pair = wanted.count(",") == 1 and fold(wanted) not in map(fold, layout.names)
    return tuple(
        _named(name, layout, columns, "--column") for name in (wanted.split(",") if is_pair else [wanted])
    )


def _named(wanted: str, layout: Layout, columns: Sequence[Column], option: str) -> Column:
    index = find_column(wanted, layout.names, option)
    for column in columns:
        if column.index == index:
            return column
    raise InputError(f'"{wanted}" holds the time. Pass another {option}, or --time-column.')


def _passed_over(
    columns: Sequence[Column], used: Collection[Column], layout: Layout
) -> dict[str, PassedOver]:
    doubted = doubts([column for column in columns if column.is_a(Quantity.DIRECTION)], layout)
    has_vane = any(column.meaning.quantity is Quantity.DIRECTION for column in used)
    return {
        column.name: why
        for column in columns
        if column not in used and (why := _why(column, layout, doubted.get(column), has_vane))
    }


def _why(column: Column, layout: Layout, doubt: str | None, has_vane: bool) -> PassedOver | None:
    meaning = column.meaning
    quantity = meaning.mistaken_for or meaning.quantity
    if doubt:
        return PassedOver("direction", doubt)
    if is_intensity(column):
        return PassedOver("deviation", "a turbulence intensity, not needed or of another anemometer", True)
    if quantity is Quantity.OTHER:
        label = fold(column.label(layout))
        if not has_vane and re.search(r"°|(?<![a-z])deg", label) and not _NOT_A_BEARING.search(label):
            return PassedOver("direction", "in degrees, but not named like a wind direction", True)
        if not has_vane and re.fullmatch(r"heading|bearing|azimuth|compass|angle", fold(column.name)):
            return PassedOver("direction", "an angle, but not named like a wind direction", True)
        return None
    if meaning.statistic not in (Statistic.MEAN, Statistic.STD):
        return None
    looks_like = "direction" if quantity is Quantity.DIRECTION else "speed"
    if meaning.objection:
        return PassedOver(
            "deviation" if meaning.statistic is Statistic.STD else looks_like, meaning.objection
        )
    if meaning.statistic is Statistic.STD:
        if quantity is Quantity.DIRECTION:
            return PassedOver("deviation", "the standard deviation of another direction")
        return PassedOver(
            "deviation", "a standard deviation that is not named after the chosen speed", could_serve=True
        )
    if quantity is Quantity.DIRECTION:
        return PassedOver("direction", "other vanes; pass --direction-column to choose one", could_serve=True)
    if in_beaufort(column, layout):
        return PassedOver("speed", "a Beaufort force")
    if names_apparent_wind(column.name):
        return PassedOver("speed", "apparent wind, which includes the sensor's own motion")
    if meaning.evidence is Evidence.UNIT_ONLY:
        return PassedOver("speed", "not named like a wind speed")
    return PassedOver("speed", "other anemometers; pass --column to choose one")


class ReadAgain(Exception):
    """The files must be read again, with the options as they now are."""


class SecondChoice:
    """Only all the files together show that a column is empty, so each new choice takes another reading."""

    def __init__(self, given: ReadOptions) -> None:
        self.options = self._given = given
        self.passed_over: dict[str, PassedOver] = {}

    def check(self, wind: WindColumns, readings: Mapping[str, FloatArray], remarks: Remarks) -> None:
        """Raise ReadAgain if a column that the user has not named is empty, and another may not be."""
        names = {"speed": wind.name, "direction": wind.direction.name if wind.direction else ""}
        for quantity, option in _OPTIONS.items():
            spares = {
                name: filled for name, filled in wind.spares[quantity].items() if name not in self.passed_over
            }
            # A cup that is not connected reads zero, but so does a calm. Only a live spare tells them apart.
            is_dead = (
                any(spares.values()) and quantity == "speed" and not np.nansum(readings.get(quantity, 0))
            )
            may_change = (
                spares and getattr(self._given, option) is None and len(self.passed_over) < _MOST_TRIES
            )
            if names[quantity] and may_change and (is_dead or quantity not in readings):
                self.passed_over[names[quantity]] = PassedOver(quantity, "without a valid reading")
                self.options = replace(self.options, **{option: max(spares, key=spares.__getitem__)})  # type: ignore[arg-type]
                raise ReadAgain
        for name, why in self.passed_over.items():
            if why.quantity in readings:
                remarks.warn(
                    f"{name} has no valid reading, so the {why.quantity} is that of {names[why.quantity]}."
                )
