"""Turning the rows of a header into a distinct name and a subtitle for each column."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from windstream.records.layout.line_kinds import Row, are_heights, is_annotation, stamp_position
from windstream.records.words import spellings
from windstream.records.words.vocabulary import Quantity, Statistic, fold, interpret, names_time, names_wind

DETAIL_MARK = ": "
"""Comes between a repeated name and what sets its column apart, as in "Speed: 80 m"."""

_HEIGHT = re.compile(r"(?:(?:height|z|h)\W*)?\d+(?:[.,]\d+)? ?(?:m|ft)(?: agl)?")


@dataclass(frozen=True)
class Header:
    names: list[str]
    """Empty for a column without one."""
    subtitles: list[list[str]]
    """The other rows, with a unit after each bare height."""
    rows_above: int
    """How many of the lines above the chosen row belong to the header."""


def read_header(
    above: Sequence[Row], chosen: Row, below: Sequence[Row], data: Sequence[Row], *, aligned: bool
) -> Header:
    """`chosen` is the row that looks most like names. `above` may reach into the preamble.

    Where columns are `aligned` with spaces, a sentence may pass for a row, so less is taken from above.
    """
    others = [*above, chosen, *below]
    upper, lower = ([_with_heights(row, others, data) for row in rows] for rows in (above, below))
    names = list(chosen)
    time_at = stamp_position(data[0]) or 0

    if not aligned and not any(map(_names_quantity, names)):
        # The chosen row has the time's name, but only units or statistics for the wind.
        for row in (*reversed(upper), *lower):
            if (
                len(row) == len(names)
                and not is_annotation(row)
                and any(map(_names_quantity, row[time_at + 1 :]))
            ):
                names, row[:] = list(row), names
                break
    details = [index for index, row in enumerate(upper) if _describes_wind(row, names)]
    subtitles = [*lower, *(upper[index] for index in details)]
    _name_the_time(names, [*subtitles, *upper[-1:]], time_at)
    _fill_merged_cells(names, subtitles)

    has_upper_names = upper and not aligned and len(upper) - 1 not in details
    if has_upper_names and _repeats_wind(_with_details(names, subtitles)):
        # "Wind" may stand over one "Speed" and "Hi" over the next.
        names = [f"{first} {second}".strip() for first, second in zip(upper[-1], names, strict=True)]
        details.append(len(upper) - 1)
    subtitles.sort(key=_has_heights)
    rows_above = len(upper) - min(details, default=len(upper))
    return Header(_with_details(names, subtitles), subtitles, rows_above)


def distinct(names: Sequence[str]) -> list[str]:
    """A column without a name goes by its number, and the second "Speed" is "Speed (2)"."""
    counts: dict[str, int] = defaultdict(int)
    result = []
    for number, name in enumerate(names, 1):
        counts[name] += 1
        result.append(f"column {number}" if not name else name + f" ({counts[name]})" * (counts[name] > 1))
    return result


def _with_heights(row: Row, others: Sequence[Row], data: Sequence[Row]) -> list[str]:
    if not are_heights(row, others, data):
        return list(row)
    unit = "ft" if re.search(r"(?<![a-z])(ft|feet)", fold(" ".join(row))) else "m"
    return [f"{height:g} {unit}" if (height := spellings.number(cell)) else "" for cell in row]


def _is_height(cell: str) -> bool:
    return bool(_HEIGHT.fullmatch(fold(cell).strip("()[]")))


def _has_heights(row: Row) -> bool:
    return any(map(_is_height, row))


def _is_detail(cell: str) -> bool:
    """Whether a cell holds nothing but a height, a statistic or a unit of speed."""
    rest = interpret(cell).wind
    return any(map(str.isalpha, cell)) and (not rest or _is_height(cell) or _is_height(rest))


def _names_quantity(cell: str) -> bool:
    return names_wind(cell) and not _is_detail(cell)


def _describes_wind(row: Row, names: Row) -> bool:
    """Whether a line above the names has details over the speeds, unlike a title or a station's position."""
    kinds = (Quantity.SPEED, Quantity.EAST, Quantity.NORTH)
    over_speeds = [cell for cell, name in zip(row, names, strict=True) if interpret(name).quantity in kinds]
    return any(over_speeds) and all(map(_is_detail, filter(None, over_speeds)))


def _name_the_time(names: list[str], rows: Sequence[Row], time_at: int) -> None:
    """The time's name may be on another row than the wind's: pandas gives it a row to itself."""
    for row, index in itertools.product(rows, range(min(time_at + 2, len(names)))):
        if index < len(row) and names_time(row[index]) and not names_time(names[index]):
            alone = not any(row[index + 1 :]) and len(row) == len(names) and not names_wind(names[index])
            if not names[index] or (alone and row[index].isidentifier()):
                names[index] = row[index]


def _fill_merged_cells(names: list[str], subtitles: Sequence[list[str]]) -> None:
    """A spreadsheet writes a cell that spans several columns into the first of them only."""
    rows = [row for row in subtitles if len(row) == len(names)]
    for index in range(1, len(names)):
        details = (row[index] for row in rows if _is_detail(row[index]))
        if not names[index] and any(interpret(cell).unit is None for cell in details):
            names[index] = names[index - 1]
    if not _repeats_wind(names):
        return
    for row, index in itertools.product(rows, range(1, len(names))):
        spans = _is_height(row[index - 1]) or interpret(row[index - 1]).statistic is not Statistic.MEAN
        if not row[index] and spans and names_wind(names[index]):
            row[index] = row[index - 1]


def _repeats_wind(names: Row) -> bool:
    wind = [name for name in names if names_wind(name)]
    return len(set(wind)) < len(wind)


def _with_details(names: Row, subtitles: Sequence[Row]) -> list[str]:
    """Repeated names, each with the heights, statistics or units in which their columns differ."""
    columns = defaultdict(list)
    for index, name in enumerate(names):
        columns[name].append(index)
    result = list(names)
    for name, indices in columns.items():
        cells = [[row[index] if index < len(row) else "" for index in indices] for row in subtitles]
        telling = [row for row in cells if len(set(row)) > 1 and all(map(_is_detail, row))]
        for index, *details in zip(indices, *telling, strict=True) if name and telling else ():
            result[index] = name + DETAIL_MARK + " ".join(details)
    return result
