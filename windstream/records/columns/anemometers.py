"""Choosing among a table's anemometers, and finding what belongs to the chosen anemometer.

That is its standard deviation, maximum, minimum, intensity and vertical component, and its unit of speed.
"""

import re
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from windstream.basics.errors import InputError
from windstream.records.columns.meanings import Column, other_unit
from windstream.records.layout.layout import Layout
from windstream.records.remarks import NoWindError, Remarks, listing
from windstream.records.words import spellings
from windstream.records.words.units import METRES_PER_SECOND, Unit, parse_unit, unit_in_cell, without_unit
from windstream.records.words.vocabulary import (
    Evidence,
    Quantity,
    Statistic,
    fold,
    interpret,
    names_apparent_wind,
    names_beaufort,
    names_forecast,
    names_intensity,
)

Anemometer = tuple[Column, ...]
"""One column of speed, or the east and north components."""

_MOST_HEIGHTS = 64

_ROLES = {"std": [Statistic.STD], "max": [Statistic.MAX, Statistic.GUST], "min": [Statistic.MIN]}

_VERTICAL_WIND = re.compile(r"(vert(ical)?|upward)[\W_]*(wind|air)?[\W_]*(speed|velocity|wind)|w[\W_]*wind")

# Gust factors lie below this. A gust in mph, knots or km/h over a speed in m/s lies above it.
_LARGEST_GUST_FACTOR = 2.1


def name_of(anemometer: Anemometer) -> str:
    """As --column takes it."""
    return ",".join(column.name for column in anemometer)


def in_beaufort(column: Column, layout: Layout) -> bool:
    return column.meaning.unit is None and names_beaufort(column.label(layout))


def ranked_anemometers(columns: Sequence[Column], layout: Layout) -> list[Anemometer]:
    """The best first. Columns that are known only by their unit count if there is nothing else."""
    found: list[Anemometer] = [(column,) for column in columns if column.is_a(Quantity.SPEED)]
    norths = {column.meaning.wind: column for column in columns if column.is_a(Quantity.NORTH)}
    found += [
        (east, norths[east.meaning.wind])
        for east in columns
        if east.is_a(Quantity.EAST) and east.meaning.wind in norths
    ]

    def merit(anemometer: Anemometer) -> tuple[float, ...]:
        column = anemometer[0]
        return (
            not in_beaufort(column, layout),
            not names_apparent_wind(column.name),
            not names_forecast(column.name),
            column.meaning.evidence is Evidence.KNOWN,
            column.meaning.level or 0,
            column.meaning.evidence,
            column.meaning.unit is not None,
        )

    likely = [each for each in found if each[0].meaning.evidence >= Evidence.LIKELY]
    return sorted(likely or found, key=merit, reverse=True)


def best_anemometer(ranked: Sequence[Anemometer], remarks: Remarks) -> Anemometer:
    best, *others = ranked
    name, meaning = name_of(best), best[0].meaning
    if names_apparent_wind(best[0].name):
        remarks.warn(f"Took {name} for the wind speed, though it includes the sensor's own motion.")
    elif meaning.evidence is Evidence.UNIT_ONLY:
        remarks.warn(f"Took {name} for the wind speed, on little evidence. Pass --column if it is not.")
    elif others:
        reason = ", the highest anemometer" if meaning.height else ""
        remarks.note(f"Chose {name}{reason}. Pass --column for another: {listing(map(name_of, others))}.")
    return best


def no_anemometer(columns: Sequence[Column], layout: Layout) -> NoWindError:
    if not columns:
        return NoWindError("the table has times, but no column for a wind speed. Pass a file that has both.")
    misleading = [column for column in columns if column.meaning.mistaken_for is Quantity.SPEED]
    reasons = "".join(f"{column.name} is {column.meaning.objection}. " for column in misleading[:3])
    # A long table has a row for each quantity, which one of the columns names.
    conditions = (
        f' --where "{column.name}={cell}"'
        for column in columns
        for cell in layout.values(column.index)[:20]
        if (meaning := interpret(cell)).evidence is Evidence.PLAIN
        and (meaning.quantity, meaning.statistic) == (Quantity.SPEED, Statistic.MEAN)
    )
    return NoWindError(
        f"no column is named like a wind speed ({listing(column.name for column in columns)}). "
        f"{reasons}Pass --column NAME{next(conditions, '')}."
    )


def other_heights(
    chosen: Anemometer, ranked: Sequence[Anemometer], layout: Layout
) -> dict[float, Anemometer]:
    """An anemometer for each other height: the one named most like the chosen, and so on the same side."""

    def likeness(anemometer: Anemometer) -> int:
        own, other = (set(re.findall(r"[^\W\d_]+", name_of(each).lower())) for each in (chosen, anemometer))
        return -len(own ^ other)

    found: dict[float, Anemometer] = {}
    for each in sorted(ranked, key=likeness, reverse=True):
        height, is_true_speed = each[0].meaning.height, not names_apparent_wind(each[0].name)
        if (
            height
            and height != chosen[0].meaning.height
            and is_true_speed
            and not in_beaufort(each[0], layout)
        ):
            found.setdefault(height, each)
    return dict(list(found.items())[:_MOST_HEIGHTS])


def statistics_of(speed: Column, columns: Sequence[Column], *, alone: bool) -> dict[str, Column]:
    """The statistics named like the speed. Looser names count only if no other anemometer could own them."""
    own = [
        column
        for column in columns
        if column.meaning.wind == speed.meaning.wind
        and column.meaning.quantity is speed.meaning.quantity
        and column.meaning.level in (speed.meaning.level, None)
    ]
    speeds = [column for column in columns if column.meaning.quantity is Quantity.SPEED]
    speeds = [column for column in speeds if column.meaning.evidence >= Evidence.LIKELY]
    level = [column for column in speeds if column.meaning.level == speed.meaning.level]
    if alone:
        own += level + [column for column in speeds if column.meaning.level is None]
    elif speed.meaning.level and not any(column.is_a(Quantity.SPEED) for column in level):
        own += level
    found = {
        role: [column for kind in kinds for column in own if column.meaning.statistic is kind]
        for role, kinds in _ROLES.items()
    }
    return {role: candidates[0] for role, candidates in found.items() if candidates}


def intensity_of(speed: Column, columns: Sequence[Column], *, alone: bool) -> Column | None:
    """The column of turbulence intensity that is named after the speed, or else is at its height."""
    intensities = [each for each in columns if is_intensity(each)]
    named = [
        each
        for each in intensities
        if re.match(rf"{re.escape(speed.meaning.wind)}(ti|turb)", each.meaning.wind)
    ]
    levels = {speed.meaning.level, None} if alone else {speed.meaning.level} - {None}
    return next(
        (each for each in [*named, *intensities] if each.meaning.level in levels), next(iter(named), None)
    )


def is_intensity(column: Column) -> bool:
    return names_intensity(column.name) and column.meaning.statistic is Statistic.MEAN


def vertical_of(speed: Anemometer, columns: Sequence[Column], layout: Layout) -> Column | None:
    """The column that is named like the east component but for the axis, or else like a vertical wind.

    Beside a speed with no components, a lone "W" could as well be a power or a boom.
    """
    easts = speed[:1] if len(speed) == 2 else [each for each in columns if each.is_a(Quantity.EAST)]
    names = {
        _bare(each)[: axis.start()] + {"u": "w", "x": "z"}[axis[0]] + _bare(each)[axis.end() :]
        for each in (easts if len(easts) == 1 else ())
        for axis in re.finditer("[ux]", _bare(each))
    }
    if speed[0].name == "speed":  # As windstream names its own channels.
        names.add("w")
    found = (
        column
        for column in columns
        if (
            _bare(column) in names
            or _VERTICAL_WIND.fullmatch(_bare(column))
            or layout.declared.of(column.index).quantity == "w"
        )
        and column.meaning.statistic is Statistic.MEAN
        and column.meaning.height in (None, speed[0].meaning.height)
        and not other_unit(layout, column.index)
    )
    return next(found, None)


def _bare(column: Column) -> str:
    return without_unit(fold(column.name)).strip(" _()[]")


class SpeedUnit(NamedTuple):
    unit: Unit
    assumed: bool = False
    column: Column | None = None
    """Where each row names its unit, if that is how the unit is known."""


def unit_in_column(column: Column, layout: Layout) -> Unit | None:
    """The first unit of speed in a column of units."""
    cells = dict.fromkeys(layout.values(column.index)[:50])
    return next(filter(None, (unit_in_cell(column.name, cell) for cell in cells)), None)


def find_speed_unit(
    speed: Column,
    gust: Column | None,
    unit_columns: Mapping[Column, Unit],
    layout: Layout,
    option: str | None,
    remarks: Remarks,
) -> SpeedUnit:
    stated = speed.meaning.unit
    if option:
        unit = parse_unit(option)
        if stated and unit != stated:
            remarks.warn(f"The file gives speed in {stated.name}; read it as {unit.name}, as --unit says.")
        return SpeedUnit(unit)
    if stated and layout.format.unit_is_likely:
        remarks.warn(
            f"{speed.name} has no stated unit; took {stated.name}, as the columns are named and ordered like "
            f"{layout.format.name}'s. Pass --unit if that is wrong."
        )
    if stated:
        return SpeedUnit(stated)
    if in_beaufort(speed, layout):
        raise InputError(
            f"{speed.name} is a Beaufort force, not a speed. Pass another --column, or convert it to m/s."
        )
    if foreign := other_unit(layout, speed.index):
        raise InputError(
            f"{speed.name} is in {foreign}, so it is not a wind speed. Pass another --column, "
            "or --unit if the file's unit is wrong."
        )
    if unit_columns:
        # A unit follows its value.
        column = min(unit_columns, key=lambda column: (column.index - speed.index) % len(layout.names))
        return SpeedUnit(unit_columns[column], column=column)
    mentioned = set(layout.declared.speed_units)
    if of_file := layout.format.unit or (mentioned.pop() if len(mentioned) == 1 else None):
        return SpeedUnit(of_file)
    if gust and gust.meaning.unit not in (None, METRES_PER_SECOND) and _are_in_one_unit(speed, gust, layout):
        assert gust.meaning.unit
        remarks.warn(
            f"{speed.name} has no stated unit; took the unit of {gust.name}, whose values are alike. "
            "Pass --unit if that is wrong."
        )
        return SpeedUnit(gust.meaning.unit)
    return SpeedUnit(METRES_PER_SECOND, assumed=True)


def _are_in_one_unit(speed: Column, gust: Column, layout: Layout) -> bool:
    rows = (row for row in layout.sample if len(row) > max(speed.index, gust.index))
    pairs = ((spellings.number(row[speed.index]), spellings.number(row[gust.index])) for row in rows)
    factors = [peak / mean for mean, peak in pairs if mean and peak and min(mean, peak) > 0]
    return len(factors) >= 10 and 1 <= statistics.median(factors) < _LARGEST_GUST_FACTOR
