"""What each column of a table holds, by its name, its unit rows, the legend and the format."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import suggest
from windstream.records.layout.header import DETAIL_MARK
from windstream.records.layout.layout import Layout
from windstream.records.remarks import NoWindError
from windstream.records.words import formats, preamble, spellings
from windstream.records.words.compass_points import is_compass_point
from windstream.records.words.units import Unit, find_unit, foreign_unit, without_unit
from windstream.records.words.vocabulary import (
    Evidence,
    Meaning,
    Quantity,
    Statistic,
    fold,
    interpret,
    names_intensity,
    names_turbulence_alone,
)

_AXIS_LETTERS = {
    Quantity.EAST: re.compile(r"(?<![a-z])(?:u|[uv]_?x)(?![a-z])"),
    Quantity.NORTH: re.compile(r"(?<![a-z])(?:[uv]_?y|v)(?![a-z])"),
}
_MOMENT = re.compile(r"var|cov|star|\*")
_SENSOR_NUMBER = re.compile(r"\D*(\d{1,2})(?![ _]?(?:m(?!in|ax|ean)|ft|feet))\D*")


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    meaning: Meaning

    @property
    def key(self) -> str:
        """The name of its numbers in the rows that are read."""
        return f"column:{self.index}"

    def is_a(self, quantity: Quantity, statistic: Statistic = Statistic.MEAN) -> bool:
        return self.meaning.quantity is quantity and self.meaning.statistic is statistic

    def label(self, layout: Layout) -> str:
        """The name, and what the rows below the name say."""
        return layout.label(self.index)

    def meaning_with(self, **changes: Any) -> "Column":
        return replace(self, meaning=replace(self.meaning, **changes))


def describe_columns(layout: Layout) -> list[Column]:
    columns = [
        Column(index, name, layout.declared.of(index).over(_meaning(layout, index)))
        for index, name in enumerate(layout.names)
    ]
    columns = _with_sensor_numbers(_with_named_axes(columns), preamble.listed_heights(layout.preamble))
    columns = [_resolve_lone_axis(column, columns) for column in columns]
    for index, meaning in _format_meanings(layout).items():
        columns[index] = replace(columns[index], meaning=meaning)
    return columns


def find_column(wanted: str, names: Sequence[str], option: str) -> int:
    """The column that the user means: by name, in any case and with or without its unit, or by number."""
    if wanted in names:
        return names.index(wanted)
    folded = [fold(name) for name in names]
    if repeated := [index for index, name in enumerate(names) if name.startswith(wanted + DETAIL_MARK)]:
        return repeated[0]
    bare = [name.replace("[", "(").partition("(")[0].strip() for name in folded]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for spelled in (folded, bare, numbers):
        if spelled.count(fold(wanted)) == 1:
            return spelled.index(fold(wanted))
    raise NoWindError(f'there is no column "{wanted}" for {option}. {suggest(wanted, names[:40])}')


def sample_of(index: int, layout: Layout) -> FloatArray:
    """A column's numbers in the first rows, with NaN for any other cell."""
    return np.array(
        [spellings.number(row[index]) if index < len(row) else None for row in layout.sample], float
    )


def _meaning(layout: Layout, index: int) -> Meaning:
    name, subtitle = layout.names[index], layout.subtitle(index)
    legend = preamble.legend(layout.preamble, name)
    meaning, below, explained = interpret(name), interpret(subtitle), interpret(legend)
    if meaning.evidence is Evidence.NONE and explained.evidence >= Evidence.LIKELY:
        meaning = replace(explained, evidence=Evidence.LIKELY)
    elif meaning.evidence is Evidence.NONE and subtitle and not meaning.objection:
        meaning = interpret(f"{name} {subtitle}")
    if meaning.quantity is Quantity.SPEED and (
        other := _despite_its_name(layout.values(index)[:20], subtitle)
    ):
        meaning = replace(meaning, quantity=other, evidence=Evidence.UNIT_ONLY)
    if (meaning.unit or other_unit(layout, index)) and (vane := _vane_despite_its_unit(layout, index)):
        return replace(vane, height=vane.height or below.height)
    if meaning.quantity is not Quantity.OTHER and (unit := other_unit(layout, index)):
        return meaning.overruled(f"in {unit}")
    if names_turbulence_alone(name) and (meaning.unit or below.unit):
        # An intensity has no unit, so "turbulence" in m/s is the standard deviation itself.
        meaning = replace(meaning, quantity=Quantity.SPEED, evidence=Evidence.LIKELY, statistic=Statistic.STD)
    after_numbers = (find_unit(cell) for cell in layout.values(index)[:1] if cell[0].isdigit())
    return replace(
        meaning,
        unit=meaning.unit or below.unit or find_unit(legend) or next(after_numbers, None),
        height=meaning.height or below.height,
        statistic=below.statistic if meaning.statistic is Statistic.MEAN else meaning.statistic,
    )


def other_unit(layout: Layout, index: int) -> str | None:
    """The column's unit, if that is no unit of wind."""
    return foreign_unit(layout.names[index], [row[index] for row in layout.unit_rows if index < len(row)])


def _vane_despite_its_unit(layout: Layout, index: int) -> Meaning | None:
    """Publishers copy a unit from the column before. No speed holds the values of a direction."""
    meaning = interpret(without_unit(fold(layout.names[index])))
    if (meaning.quantity, meaning.statistic) != (Quantity.DIRECTION, Statistic.MEAN):
        return None
    values = sample_of(index, layout)
    angles = values[(values >= 0) & (values <= 360)]
    is_plain = meaning.evidence is Evidence.PLAIN or "dir" in meaning.wind or not other_unit(layout, index)
    return meaning if is_plain and 2 * len(angles) > len(values) and np.quantile(angles, 0.9) > 60 else None


def _despite_its_name(values: Sequence[str], subtitle: str) -> Quantity | None:
    """A column that is named like a speed may hold its direction, or the time of its maximum."""
    if re.match(r"deg(rees?)?\b", fold(subtitle)) or 2 * sum(map(is_compass_point, values)) > len(values):
        return Quantity.DIRECTION
    is_time = (":" in cell and spellings.is_value(cell) for cell in values)
    return Quantity.OTHER if 2 * sum(is_time) > len(values) else None


def _with_named_axes(columns: list[Column]) -> list[Column]:
    """With no better wind, "u_csat" and "v_csat" are components, whatever else their names share."""
    if any(_is_anemometer(column) for column in columns):
        return columns
    found: dict[tuple[Quantity, str], Column] = {}
    for column, (axis, pattern) in itertools.product(columns, _AXIS_LETTERS.items()):
        rest, count = pattern.subn("", fold(column.name), count=1)
        if count and column.meaning.unit and not column.meaning.objection and not _MOMENT.search(rest):
            found.setdefault((axis, rest), column)
    paired = {
        column: column.meaning_with(quantity=axis, evidence=Evidence.LIKELY, wind=rest)
        for (axis, rest), column in found.items()
        if all((each, rest) in found for each in _AXIS_LETTERS)
    }
    return [paired.get(column, column) for column in columns]


def _is_anemometer(column: Column) -> bool:
    return column.meaning.evidence >= Evidence.LIKELY and (
        column.is_a(Quantity.SPEED) or column.is_a(Quantity.EAST)
    )


def _with_sensor_numbers(columns: list[Column], listed_heights: Sequence[float]) -> list[Column]:
    """In "ws1", "ws2" and so on, the numbers count sensors. The preamble may list their heights."""
    numbers = {
        column: int(match[1])
        for column in columns
        if (column.meaning.evidence >= Evidence.LIKELY or names_intensity(column.name))
        and (match := _SENSOR_NUMBER.fullmatch(without_unit(fold(column.name))))
    }
    of_speeds = sorted({number for column, number in numbers.items() if _is_anemometer(column)})
    if not of_speeds or of_speeds[0] > 1 or of_speeds[-1] - of_speeds[0] >= len(of_speeds):
        return columns
    if len(of_speeds) <= len(listed_heights):
        heights: Mapping[int, float] = dict(enumerate(listed_heights, of_speeds[0]))
    elif len(of_speeds) > 1:
        heights = {}
    else:
        return columns
    return [
        column.meaning_with(
            height=heights.get(number), number=number if column.meaning.height == number else 0
        )
        if (number := numbers.get(column)) is not None and column.meaning.height in (None, number)
        else column
        for column in columns
    ]


def _resolve_lone_axis(column: Column, columns: Sequence[Column]) -> Column:
    """Without a partner, "v" is the usual symbol for speed, and "u" may be humidity."""
    meaning = column.meaning
    if meaning.quantity not in (Quantity.EAST, Quantity.NORTH):
        return column
    other_axis = Quantity.EAST if meaning.quantity is Quantity.NORTH else Quantity.NORTH
    if any(other.meaning.quantity is other_axis and other.meaning.wind == meaning.wind for other in columns):
        return column
    is_likely = meaning.quantity is Quantity.NORTH or "wind" in meaning.wind
    return column.meaning_with(
        quantity=Quantity.SPEED, evidence=Evidence.LIKELY if is_likely else Evidence.UNIT_ONLY
    )


def _format_meanings(layout: Layout) -> dict[int, Meaning]:
    known = layout.format
    roles = [
        *((pattern, Quantity.SPEED, Statistic.MEAN) for pattern in known.speed),
        (known.gust, Quantity.SPEED, Statistic.MAX),
        (known.direction, Quantity.DIRECTION, Statistic.MEAN),
    ]
    meanings: dict[int, Meaning] = {}
    for pattern, quantity, statistic in roles:
        if pattern and (index := formats.position(pattern, layout.names)) is not None:
            # Of a format's several speeds, the best one that is there outranks the others.
            taken = any((m.quantity, m.statistic) == (quantity, statistic) for m in meanings.values())
            evidence = Evidence.PLAIN if taken else Evidence.KNOWN
            unit = _meaning(layout, index).unit or _format_unit(layout, index)
            meanings[index] = Meaning(quantity, evidence, statistic, None, unit, wind="known")
    return meanings


def _format_unit(layout: Layout, index: int) -> Unit | None:
    known = layout.format
    if known.unit_if_whole:
        numbers = (cell for cell in layout.values(index) if spellings.number(cell) is not None)
        if all(cell.lstrip("-").isdigit() for cell in numbers):
            return known.unit_if_whole
    return known.unit
