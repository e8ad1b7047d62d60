"""The columns that may go with an anemometer and its vane, by their names. Their values are checked later."""

import itertools
import re
from collections.abc import Sequence

from windstream.records.columns.meanings import Column, other_unit
from windstream.records.layout.layout import Layout
from windstream.records.words import air, preamble
from windstream.records.words.units import without_unit
from windstream.records.words.vocabulary import (
    AVAILABILITY,
    Evidence,
    Quantity,
    Statistic,
    fold,
    names_intensity,
    words_of,
)

_STATISTICS = {"std": [Statistic.STD], "max": [Statistic.MAX, Statistic.GUST], "min": [Statistic.MIN]}
_VERTICAL_WIND = re.compile(r"(vert(ical)?|upward)[\W_]*(wind|air)?[\W_]*(speed|velocity|wind)|w[\W_]*wind")
_OF_A_TURBINE = re.compile(r"power(?!.?(supply|volt|\W*v\b))|rotor|pitch|(?<![a-z])[km]w(?![a-z])")
_OF_THE_WIND = re.compile(
    r"data|wind|speed|horizontal|h?ws|signal|lidar|sodar|factor|avg|mean|pct|percent|m|at|station|height"
)


def statistics_of(speed: Column, columns: Sequence[Column], *, alone: bool) -> dict[str, list[Column]]:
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
    return {
        role: [column for kind in kinds for column in own if column.meaning.statistic is kind]
        for role, kinds in _STATISTICS.items()
    }


def intensities_of(speed: Column, columns: Sequence[Column], layout: Layout, *, alone: bool) -> list[Column]:
    """The columns of turbulence intensity that are named after the speed, or else are at its height."""
    intensities = [
        each for each in filter(is_intensity, columns) if other_unit(layout, each.index) in (None, "%")
    ]
    pattern = rf"{re.escape(speed.meaning.wind)}(ti|turb)"
    named = [each for each in intensities if re.match(pattern, each.meaning.wind)]
    levels = {speed.meaning.level, None} if alone else {speed.meaning.level} - {None}
    return [each for each in [*named, *intensities] if each.meaning.level in levels] + named


def is_intensity(column: Column) -> bool:
    return names_intensity(column.name) and column.meaning.statistic is Statistic.MEAN


def verticals_of(speed: Sequence[Column], columns: Sequence[Column], layout: Layout) -> list[Column]:
    """The columns that are named like the east component but for the axis, or else like a vertical wind.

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
    return [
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
    ]


def _bare(column: Column) -> str:
    return without_unit(fold(column.name)).strip(" _()[]")


def spreads_of(vane: Column, columns: Sequence[Column]) -> list[Column]:
    """The standard deviations of direction that are named like the vane, or that no other vane could own."""
    spreads = [
        each
        for each in columns
        if each.is_a(Quantity.DIRECTION, Statistic.STD) or re.match(r"(sig(ma)?|sd|std).?theta", _bare(each))
    ]
    rivals = [each.meaning for each in columns if each.is_a(Quantity.DIRECTION) and each != vane]
    levels = {vane.meaning.level} - {each.level for each in rivals} if rivals else {vane.meaning.level, None}
    named = [each for each in spreads if each.meaning.wind == vane.meaning.wind]
    return [each for each in named if each.meaning.level in (vane.meaning.level, None)] + [
        each for each in spreads if each.meaning.level in levels
    ]


def full_label(column: Column, layout: Layout) -> str:
    """With a unit that is declared or follows the numbers, and what the legend says of the column."""
    unit, legend = layout.declared.of(column.index).unit, preamble.legend(layout.preamble, column.name)
    in_cell = re.fullmatch(r"[-\d.,]+(\D+)", "".join(layout.values(column.index)[:1]))
    return f"{column.label(layout)} {unit} {legend} {in_cell[1] if in_cell else ''}"


def air_columns(role: str, speed: Column, columns: Sequence[Column], layout: Layout) -> list[Column]:
    """The columns of one quantity of the air: the plainest name first, and then the nearest to the speed."""

    def is_named(column: Column) -> bool:
        if declared := layout.declared.of(column.index).quantity:
            return declared == role
        label, legend = full_label(column, layout), preamble.legend(layout.preamble, column.name)
        is_symbol = role == "humidity" and fold(column.name) == "u" and bool(layout.format.name)
        names = column.name, legend.partition("(")[0]
        if not (is_symbol or any(air.names_air(role, name, label) for name in names)):
            return False
        has_other_unit = other_unit(layout, column.index) or re.search(r"\bmm\b|g ?/|mol", fold(label))
        return bool(air.stated_scale(role, label)) or not has_other_unit

    def demerit(column: Column) -> tuple[float, ...]:
        reduced = role == "pressure" and bool(air.SEA_LEVEL.search(fold(full_label(column, layout))))
        distance = abs((column.meaning.height or 0) - (speed.meaning.height or 0))
        return reduced, not air.names_outdoors(column.name), distance

    means = (each for each in columns if each.meaning.statistic is Statistic.MEAN)
    return sorted(
        (each for each in means if each.meaning.evidence < Evidence.LIKELY and is_named(each)), key=demerit
    )


def availabilities(columns: Sequence[Column], layout: Layout) -> dict[Column, set[str]]:
    """The columns that say how much of each row an instrument measured, with their names' other words."""
    of_turbine = any(_OF_A_TURBINE.search(fold(column.label(layout))) for column in columns)
    found = {}
    for column in columns:
        words = words_of(column.name)
        own = set(filter(AVAILABILITY.fullmatch, words))
        # A bare "availability" may be a turbine's, a bare Q a flow, and a signal's quality a modem's.
        is_doubtful = of_turbine or "signal" in words or (own == {"q"} and "%" not in column.label(layout))
        is_plain = column.meaning.height or words & {"wind", "ws", "hws", "lidar", "sodar"}
        if own and (is_plain or not is_doubtful):
            found[column] = set(itertools.filterfalse(_OF_THE_WIND.fullmatch, words - own))
    return found


def availability_of(sensor: Column, found: dict[Column, set[str]]) -> Column | None:
    """The availability that shares most of the sensor's name, and names no other sensor or height."""
    own = words_of(sensor.name)
    fitting = (
        each
        for each, words in found.items()
        if words <= own and each.meaning.height in (None, sensor.meaning.height)
    )
    return max(fitting, key=lambda each: (len(found[each]), len(words_of(each.name) & own)), default=None)
