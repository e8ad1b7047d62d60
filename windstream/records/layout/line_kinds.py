"""Telling rows of data from the lines around them: comments, remarks and the rows of a header."""

import re
import statistics
from collections.abc import Sequence

from windstream.records.layout.cells import Separator
from windstream.records.words import spellings
from windstream.records.words.declarations import HIGHEST_SENSOR
from windstream.records.words.vocabulary import (
    Evidence,
    Quantity,
    fold,
    interpret,
    names_sensor_height,
    names_time,
    names_wind,
)

Row = Sequence[str]

COMMENT = r"[#!%]"
SPREADSHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"
"""A cell that starts like a comment, but stands for a value."""
CELLS_TO_JUDGE = 12

_COMMENTED = re.compile(rf"(?!{SPREADSHEET_ERROR}){COMMENT}")
_BEFORE_NAMES = re.compile(rf"^(?: *(?:{COMMENT}|//)+)?(?: *(?:fields|columns) *[=:] *)?", re.IGNORECASE)
_NO_VALUE = re.compile(rf"na[nt]?|n/a|null|none|err(or)?|invalid|{SPREADSHEET_ERROR}", re.IGNORECASE)
_OTHER_LABEL = re.compile(
    r"(?<![a-z])(id|n[or]|sn|lat|lon|min|max|mean|avg|std|sum)(?![a-z])"
    r"|serial|number|chann?el|kanal|sensor|station|site|turbine|member|longitude|latitude|elevation"
    r"|boom|orient|angle|slope|offset|total|count"
)
_ROWS_TO_COMPARE = 30


def split_header(line: str, separator: Separator) -> list[str]:
    """A line's cells, without the mark that makes it a comment, or a label such as "fields =" before them."""
    return separator.split(_BEFORE_NAMES.sub("", line, count=1))


def looks_like_data(row: Row) -> bool:
    filled = [cell for cell in row if cell][:CELLS_TO_JUDGE]
    if not filled or _COMMENTED.match(filled[0]):
        return False
    if spellings.is_value(filled[0]):
        return True
    # After a station's name comes a date or several numbers; after a label in the preamble, one value.
    values = sum(map(spellings.is_value, filled))
    return values > 1 or (len(row) > 2 and ":" not in filled[0] and stamp_position(filled) is not None)


def which_are_data(rows: Sequence[Row]) -> list[bool]:
    """Judged in context: a row of heights is numeric but no data, and a void row is the reverse."""
    is_data = [looks_like_data(row) for row in rows]
    below: list[Row] = []
    for index in reversed(range(len(rows))):
        row = rows[index]
        if not is_data[index]:
            is_data[index] = bool(below) and _is_void(row, below[0])
            continue
        # Only the rows near a line of words can belong to a header.
        above = [rows[other] for other in range(max(index - 4, 0), index) if not is_data[other]]
        beside_words = above or not all(is_data[index : index + 3])
        if below and (
            (beside_words and (_has_label_for_time(row, below) or are_heights(row, above, below)))
            or ((not index or not is_data[index - 1]) and _has_names_among_numbers(row, below))
        ):
            is_data[index] = False
        else:
            below = [row, *below[:_ROWS_TO_COMPARE]]
    return is_data


def is_annotation(row: Row) -> bool:
    """Whether a row has units or instruments in brackets, and so says something of the names above it."""
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row if cell)
    return bracketed and not any(interpret(cell).evidence >= Evidence.PLAIN for cell in row)


def stamp_position(row: Row) -> int | None:
    return next((index for index, cell in enumerate(row) if spellings.stamp(cell)), None)


def usual_width(rows: Sequence[Row]) -> int:
    """The usual number of cells in a row, up to the last one that is filled."""
    return statistics.median_high(max(index for index, cell in enumerate(row, 1) if cell) for row in rows)


def are_heights(row: Row, others: Sequence[Row], data: Sequence[Row]) -> bool:
    """Whether a row's bare numbers are the heights of the columns that one of the `others` names."""
    numbers = {index: value for index, value in enumerate(map(spellings.number, row)) if value is not None}
    words = [cell for index, cell in enumerate(row) if cell and index not in numbers]
    if not numbers or not all(0 <= value <= HIGHEST_SENSOR for value in numbers.values()):
        return False
    if list(numbers.values()) in [list(range(first, first + max(len(numbers), 2))) for first in (0, 1)]:
        return False  # the columns are numbered
    if any(map(spellings.is_value, words)) or any(cell in data[0] for cell in words):
        return False  # it has a time, or a station's name, as the rows do
    if any(map(names_sensor_height, words)):
        return sum(any(map(str.isalpha, cell)) for cell in words) == 1  # not "height,80,latitude,52"
    if any(_OTHER_LABEL.search(fold(cell)) or _NO_VALUE.fullmatch(cell) for cell in words):
        return False
    labelled = any(character.isalpha() for cell in words for character in cell)
    return any(
        _stand_out(numbers, names, data, labelled=labelled) for names in others if len(names) >= len(row)
    )


def _stand_out(numbers: dict[int, float], names: Row, data: Sequence[Row], *, labelled: bool) -> bool:
    """Whether numbers fit the names as heights, and don't fit the rows as readings."""

    def named(quantity: Quantity) -> dict[int, float]:
        return {index: numbers[index] for index in numbers if interpret(names[index]).quantity is quantity}

    speeds = named(Quantity.SPEED) or named(Quantity.EAST)
    heights = set(speeds.values())
    if not heights or heights & {0, 99, 99.9} or any(names_time(names[index]) for index in numbers):
        return False
    repeated = len({names[index] for index in speeds}) < len(heights)
    if labelled:
        return repeated  # in any language, as the heights are what tells the columns apart
    readings = [spellings.number(row[index]) or 0 for row in data for index in speeds if index < len(row)]
    too_fast = max(heights) > 1.5 * max(readings, default=0)
    if any(height % 0.5 for height in heights) and not (too_fast and repeated):
        return False
    vanes = (named(Quantity.DIRECTION) or named(Quantity.NORTH)).values()
    beside_cups = bool(vanes) and all(any(abs(vane / cup - 1) < 0.1 for cup in heights) for vane in vanes)
    paired = beside_cups or (len(numbers) > 2 and len(set(numbers.values())) == 1)
    lacks_time = 0 not in numbers and spellings.is_value(data[0][0])
    too_round = not any(value % 1 for value in numbers.values()) and any(value % 1 for value in readings)
    return lacks_time + paired + repeated + too_fast >= 2 or (paired and too_round)


def _has_label_for_time(row: Row, data: Sequence[Row]) -> bool:
    """A header's row of serial numbers or latitudes has its label where the rows have their time."""
    is_label = row[0][:1].isalpha() and not _NO_VALUE.fullmatch(row[0]) and stamp_position(row) is None
    return is_label and len(row) == len(data[0]) and all(spellings.stamp(each[0]) for each in data[:3])


def _has_names_among_numbers(row: Row, data: Sequence[Row]) -> bool:
    """In a header of bare heights, such as "Hour,20,40", the few words stand over the rows' values."""
    words = {index: cell for index, cell in enumerate(row) if cell and not spellings.is_value(cell)}
    is_named = 0 in words and any(names_time(word) or names_wind(word) for word in words.values())
    return (
        is_named
        and stamp_position(row) is None
        and all(len(each) == len(row) for each in data[:3])
        and all(spellings.is_value(each[index]) for each in data[:3] for index in words)
    )


def _is_void(row: Row, following: Row) -> bool:
    """Whether a line without values is a row all the same, from a sensor that had nothing to report."""
    if len(row) != len(following):
        return False
    in_place_of_values = [
        cell for cell, value in zip(row, following, strict=True) if spellings.is_value(value)
    ]
    same_sender = bool(row[0]) and row[0] == following[0]
    return all(_NO_VALUE.fullmatch(cell) for cell in (in_place_of_values if same_sender else row) if cell)
