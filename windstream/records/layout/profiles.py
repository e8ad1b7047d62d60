"""Files of profiles, as sodars and lidars write them: a block for each time, with a row for each height.

They are rewritten as one table, in which each row starts with the time of its block.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from windstream.basics.errors import InputError
from windstream.records.layout.cells import SEPARATORS, Separator
from windstream.records.layout.line_kinds import Row, looks_like_data, split_header, stamp_position
from windstream.records.remarks import LineTally
from windstream.records.words import spellings
from windstream.records.words.vocabulary import fold, names_sensor_height, names_time, names_wind

_HEAD_LINES = 400
_LINES_TO_FIRST_ROW = 8
_LONGEST_TIME_LINE = 200
_HIGHEST_LEVEL = 40_000
_OTHER_WORD_FOR_HEIGHT = re.compile(r"(?:alt(?:itude)?|range|ht|hgt|h)(?![a-z])(?=[\W_]*(?:m|agl|ft|$))")
_TIME_IN_PARTS = re.compile(r"\W*((?:19|20)\d\d)" + r"[ ,;\t]+(\d\d?)" * 4 + r"(?![\d.:])")


def flatten_profiles(blocks: Iterator[list[str]], tally: LineTally) -> Iterator[list[str]]:
    """The lines of a file of profiles as one table, and those of any other file as they are."""
    head = next(blocks)
    profiles = _find_profiles(head[:_HEAD_LINES], tally)
    if profiles is None:
        yield head
        yield from blocks
        return
    block, flat = head, profiles.start(head)
    for block in blocks:
        yield flat
        flat = profiles.flatten(block)
    # An empty last line stands for the final line break, so a blank line that ends up last needs one.
    yield [*flat, ""] if flat[-1:] == [""] != block[-1:] else flat


@dataclass
class _Clock:
    """The time of the current block. The date and the time of day may each have a line."""

    date: str = ""
    time_of_day: str = ""
    awaits_time_of_day: bool = True

    def __str__(self) -> str:
        return f"{self.date} {self.time_of_day}".strip()

    def set_by(self, line: str) -> bool:
        """Take the date or the time that a line gives, and say whether it gave any."""
        if parts := _TIME_IN_PARTS.match(line):
            line = "{}-{}-{} {}:{:0>2}".format(*parts.groups())
        words = re.findall(r"[^\s,;|\"=#!%()\[\]]+", line[:_LONGEST_TIME_LINE])
        stamp = _first_stamp(words)
        time_of_day = next(filter(spellings.is_time_of_day, words), "")
        if stamp:
            self.date, self.time_of_day = stamp[0].upper(), "" if stamp["hour"] else time_of_day
            self.awaits_time_of_day = not (stamp["hour"] or time_of_day)
        elif time_of_day and self.awaits_time_of_day:
            stamp = spellings.stamp(self.date)
            if stamp and stamp["hour"]:
                self.date = self.date[: stamp.start("hour")].rstrip(" T_-:")
            self.time_of_day, self.awaits_time_of_day = time_of_day, False
        else:
            return False
        return True


def _first_stamp(words: Sequence[str]) -> re.Match[str] | None:
    for start, length in itertools.product(range(len(words)), range(6, 0, -1)):
        *first, last = words[start : start + length]
        # Any short word after a time would pass for its zone, and any before a date for its weekday.
        is_stray_word = last.isalpha() and not last.isupper() and last not in ("am", "pm")
        starts_with_label = words[start].isalpha() and words[start][:3].lower() not in spellings.MONTHS
        if not (is_stray_word or starts_with_label) and (stamp := spellings.stamp(" ".join([*first, last]))):
            return stamp
    return None


@dataclass
class _Profiles:
    separator: Separator
    header_line: int
    names: list[str]
    tally: LineTally
    clock: _Clock = field(default_factory=_Clock)
    heights: set[str] = field(default_factory=set)
    """Those that the current block has had."""

    def __post_init__(self) -> None:
        self._take_header(self.names)

    def start(self, head: list[str]) -> list[str]:
        preamble, rest = head[: self.header_line], head[self.header_line + 1 :]
        for line in preamble:
            self.clock.set_by(line)
        header = [
            [
                "time",
                *(
                    _OTHER_WORD_FOR_HEIGHT.sub("height", name.lower(), count=1)
                    if _is_other_word_for_height(name)
                    else name
                    for name in self.names
                ),
            ]
        ]
        units = split_header(rest[0], self.separator)
        if len(units) == len(self.names) and not any(map(spellings.is_value, units)):
            header.append(["", *units])
            del rest[0]
        return [*preamble, *map("\t".join, header), *self.flatten(rest)]

    def flatten(self, lines: Sequence[str]) -> list[str]:
        flat = []
        for line in lines:
            if not line.strip():
                flat.append("")
            elif cells := self.row(line):
                flat.append("\t".join([self._time_of(cells[self._height_at]), *self._in_order(cells)]))
            else:
                self.tally.drop(self._take(line))
        return flat

    def row(self, line: str) -> list[str] | None:
        """A line's cells, if it is a height's row."""
        cells = self.separator.split(line)
        height = spellings.number(cells[self._height_at]) if len(cells) > max(self._height_at, 1) else None
        return (
            cells
            if height is not None and height < _HIGHEST_LEVEL and not _TIME_IN_PARTS.match(line)
            else None
        )

    def _time_of(self, height: str) -> str:
        if height in self.heights:
            self.clock = _Clock()  # a new block has begun, and its time could not be read
        self.heights.add(height)
        self.clock.awaits_time_of_day = True
        return str(self.clock)

    def _in_order(self, cells: Row) -> Row:
        if self.separator.gap and len(cells) != self._width:
            return [cells[self._height_at] if _is_height(name) else "" for name in self.names]
        return [cells[index] if index is not None and index < len(cells) else "" for index in self._order]

    def _take(self, line: str) -> str:
        """Take note of a line between rows, and give the reason for which it is no row."""
        if self.clock.set_by(line):
            self.heights.clear()
            return "time of a block"
        if not _is_header(names := split_header(line, self.separator)):
            return "remark"
        if lacking := [name for name in self.names if names_wind(name) and name not in names]:
            raise InputError(
                f"the header of the block at {self.clock} has no {lacking[0]}. Split the file there."
            )
        self._take_header(names)
        return "repeated header"

    def _take_header(self, names: list[str]) -> None:
        self._width = len(names)
        self._height_at = next(index for index, name in enumerate(names) if _is_height(name))
        self._order: Sequence[int | None] = (
            range(len(names))
            if names == self.names
            else [names.index(name) if name in names else None for name in self.names]
        )


def _find_profiles(head: Sequence[str], tally: LineTally) -> _Profiles | None:
    for number, line in enumerate(head):
        if looks_like_data(line.replace(",", " ").replace(";", " ").split()[:1]):
            continue
        for separator in SEPARATORS:
            if _is_header(names := split_header(line, separator)):
                profiles = _Profiles(separator, number, names, tally)
                if _has_blocks(profiles, head):
                    return profiles
    return None


def _has_blocks(profiles: _Profiles, head: Sequence[str]) -> bool:
    """Whether the header is followed by rows of different heights, whose time stands above them."""
    after = profiles.header_line + 1
    first = next(
        (n for n, line in enumerate(head[after:][:_LINES_TO_FIRST_ROW], after) if profiles.row(line)), None
    )
    if first is None:
        return False
    rows = list(itertools.takewhile(bool, map(profiles.row, head[first:])))
    height_at = next(index for index, name in enumerate(profiles.names) if _is_height(name))
    heights = {row[height_at] for row in rows if row}
    top = rows[0] or []
    fits = len(top) == len(profiles.names) and stamp_position(top) is None
    return fits and len(heights) == len(rows) > 1 and any(map(_Clock().set_by, head[:first]))


def _is_other_word_for_height(name: str) -> bool:
    return bool(_OTHER_WORD_FOR_HEIGHT.match(fold(name)))


def _is_height(name: str) -> bool:
    return names_sensor_height(name) or _is_other_word_for_height(name)


def _is_header(names: Row) -> bool:
    return any(map(_is_height, names[:3])) and any(map(names_wind, names)) and not any(map(names_time, names))
