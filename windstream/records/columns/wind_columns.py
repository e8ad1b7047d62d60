"""The columns that are read: the anemometer, and those that go with it.

Columns that looked like wind but were not used are listed with the reason. A chosen column that turns out
to be empty gives way to the next best.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.columns.anemometers import (
    Anemometer,
    best_anemometer,
    find_speed_unit,
    in_beaufort,
    intensity_of,
    is_intensity,
    name_of,
    no_anemometer,
    other_heights,
    ranked_anemometers,
    statistics_of,
    unit_in_column,
    vertical_of,
)
from windstream.records.columns.meanings import Column, find_column
from windstream.records.columns.vanes import Vane, doubts, ranked_vanes
from windstream.records.layout.layout import Layout
from windstream.records.remarks import Remarks
from windstream.records.words import spellings
from windstream.records.words.units import Unit
from windstream.records.words.vocabulary import Evidence, Quantity, Statistic, fold, names_apparent_wind

HEIGHT_PREFIX = "height:"
"""Begins the name of the rows' column for the speed at another height."""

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
    companions: dict[str, Column]
    """Those of "std", "max" and "min" that the table has, or "intensity" for want of "std"; and "w"."""
    vane: Vane | None
    unit: Unit
    unit_assumed: bool
    unit_column: Column | None
    """Where each row names its unit, if that is how the unit is known."""
    height: float | None
    other_heights: dict[float, Anemometer]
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
    def other_speeds(self) -> dict[str, Column]:
        """The columns of speeds besides the anemometer's own, by their names in the rows."""
        return self.companions | {
            f"{HEIGHT_PREFIX}{height}{':north' * axis}": column
            for height, anemometer in self.other_heights.items()
            for axis, column in enumerate(anemometer)
        }

    def unit_of(self, column: Column) -> Unit:
        """A gust may have a unit of its own. If it has the speed's, --unit overrides both."""
        own = column.meaning.unit
        return own if own and own != self.speed[0].meaning.unit else self.unit


def choose_wind_columns(
    layout: Layout, columns: Sequence[Column], options: ReadOptions, remarks: Remarks
) -> WindColumns:
    """`columns` are those that don't hold the time."""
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
    direction = _chosen_vane(options.direction_column, vanes, layout, columns)
    companions = _companions(speed, others, rivals, layout, options)
    unit = find_speed_unit(speed[0], companions.get("max"), unit_columns, layout, options.unit, remarks)
    used = [*speed, *companions.values(), *([direction] if direction else [])]
    return WindColumns(
        speed=speed,
        companions=companions,
        vane=Vane.of(direction, layout, options.direction_unit) if direction else None,
        unit=unit.unit,
        unit_assumed=unit.assumed,
        unit_column=unit.column,
        height=speed[0].meaning.height or layout.declared.height,
        other_heights=other_heights(speed, rivals, layout),
        alternatives=tuple(map(name_of, rivals)),
        spares={
            "speed": {name_of(each): _has_readings(each[0], layout) for each in rivals},
            "direction": {each.name: _has_readings(each, layout) for each in vanes if each != direction},
        },
        passed_over=passed_over(readings, used, layout),
    )


def _chosen_vane(
    option: str | None, ranked: Sequence[Column], layout: Layout, columns: Sequence[Column]
) -> Column | None:
    if option is None:
        return ranked[0] if ranked else None
    if option.lower() == "none" and "none" not in map(fold, layout.names):
        return None
    return _named(option, layout, columns, "--direction-column")


def _companions(
    speed: Anemometer,
    others: Sequence[Column],
    rivals: Sequence[Anemometer],
    layout: Layout,
    options: ReadOptions,
) -> dict[str, Column]:
    own = speed[0].meaning
    meanings = (rival[0].meaning for rival in rivals)
    alone = all(
        each.evidence < own.evidence for each in meanings if (each.wind, each.level) != (own.wind, own.level)
    )
    companions = statistics_of(speed[0], others, alone=alone) if len(speed) == 1 else {}
    for role, name in {
        "std": options.std_column,
        "max": options.max_column,
        "min": options.min_column,
    }.items():
        if name is not None:
            companions[role] = _named(name, layout, [*speed, *others], f"--{role}-column")
    if "std" in companions and is_intensity(companions["std"]):
        companions["intensity"] = companions.pop("std")
    elif "std" not in companions and (intensity := intensity_of(speed[0], others, alone=alone)):
        companions["intensity"] = intensity
    if vertical := vertical_of(speed, others, layout):
        companions["w"] = vertical
    return companions


def _has_readings(column: Column, layout: Layout) -> bool:
    numbers = map(spellings.number, layout.values(column.index))
    return len({number for number in numbers if number is not None}) > 1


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


def passed_over(columns: Sequence[Column], used: Collection[Column], layout: Layout) -> dict[str, PassedOver]:
    doubted = doubts([column for column in columns if column.is_a(Quantity.DIRECTION)], layout)
    has_vane = any(column.meaning.quantity is Quantity.DIRECTION for column in used)
    found = {
        column.name: PassedOver("direction", doubted[column])
        if column in doubted
        else _why(column, layout, has_vane)
        for column in columns
        if column not in used
    }
    return {name: why for name, why in found.items() if why}


def _why(column: Column, layout: Layout, has_vane: bool) -> PassedOver | None:
    meaning = column.meaning
    quantity = meaning.mistaken_for or meaning.quantity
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
            return PassedOver("deviation", "the standard deviation of a direction, which is not used")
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
