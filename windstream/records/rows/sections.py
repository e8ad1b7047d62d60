"""Headers in the middle of a document. The same header again is left out; another one starts a section."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import polars as pl

from windstream.records.layout import line_kinds
from windstream.records.layout.cells import SEPARATORS, Separator
from windstream.records.layout.layout import HEAD_LINES, HEADER_ROWS, Layout
from windstream.records.remarks import LineTally
from windstream.records.words import preamble, spellings
from windstream.records.words.units import find_unit
from windstream.records.words.vocabulary import fold, names_time, names_wind

_LONGEST_PREAMBLE = 200
"""The most lines that may stand above the header of a later section."""


class HeaderFinder:
    """Compares lines with the header of the section that they are in."""

    def __init__(self, layout: Layout, *, timed: bool) -> None:
        self._layout = layout
        self._timed = timed
        self._rows = [_cells(line, layout.separator) for line in layout.header]
        self._words = {cell for row in self._rows for cell in row if cell}
        self._units = preamble.speed_units(layout.preamble)

    def wordy_lines(self, lines: pl.Series) -> list[int]:
        """The comments, and the lines in which no cell is a number or a time: few, and quickly found."""
        if not self._rows:
            return []
        separator = self._layout.separator
        edge = r"\s" if separator.gap else rf"\x{ord(separator.character):02x}"
        has_value = rf"""(?:^|{edge})[ "']*[-+.]?[0-9][-+0-9.,:/TZ ]*["']*(?:{edge}|$)"""
        is_wordy = ~lines.str.contains(has_value) | lines.str.contains(f"^ *{line_kinds.COMMENT}")
        return is_wordy.arg_true().to_list()

    def has_names(self, lines: Sequence[str], index: int) -> bool:
        """Whether a line names the columns of the rows below it, unlike a remark or a summary's title."""
        line, own = lines[index], self._layout.separator
        if _cells(line, own) == self._rows[self._layout.names_row]:
            return True
        separators = (each for each in SEPARATORS if each.character in line and (own.gap or not each.gap))
        return any(
            self._names_rows(line, lines[index + 1 : index + 1 + HEADER_ROWS], each) for each in separators
        )

    def top(self, lines: Sequence[str], names_at: int) -> int:
        """Where a header starts: above its names, if it has such rows there as the first header has."""
        top = max(names_at - self._layout.names_row, 0)
        return top if all(map(_start_alike, lines[top:names_at], self._layout.header)) else names_at

    def repeated_length(self, above: Sequence[str], lines: Sequence[str], top: int) -> int:
        """How many lines repeat the header. 0 if its names, units or heights have changed."""
        rows = [_cells(line, self._layout.separator) for line in lines[top : top + len(self._rows) + 1]]
        length = [*map(tuple.__eq__, rows, self._rows), False].index(False)
        following = rows[length] if length < len(rows) else ()
        if length <= self._layout.names_row or not preamble.speed_units(above) <= self._units:
            return 0
        if length < len(self._rows):  # the names may recur without the rows below them
            return length if not following or line_kinds.stamp_position(following) is not None else 0
        adds_unit = not line_kinds.looks_like_data(following) and any(map(find_unit, following))
        return 0 if adds_unit else length

    def _names_rows(self, line: str, below: Sequence[str], separator: Separator) -> bool:
        names = _cells(line, separator)
        shared = self._words.intersection(names)
        has_wind = any(map(names_wind, names))
        if not (shared or has_wind) or any(map(spellings.is_value, names)):
            return False
        rows = list(filter(line_kinds.looks_like_data, map(separator.split, below)))
        dated = any(line_kinds.stamp_position(row) is not None for row in rows)
        # Unlike the "timeout" in a remark, the name of the time stands over the stamps.
        over_stamps = names[line_kinds.stamp_position(rows[-1]) or 0 :][:1] if dated else names
        has_time = any(map(names_time, names if shared or separator.gap else over_stamps))
        if not rows or (self._timed and not (has_time or (dated and shared))):
            return False
        if len(shared) > 1 and 2 * len(shared) >= len(names):
            return True
        if separator.gap:
            # A stamp with a space in it takes two cells, and any word of a remark is a cell.
            return len(rows[-1]) - len(names) in (0, 1) and has_wind and names_time(names[0])
        return len(names) in (len(rows[-1]), line_kinds.usual_width(rows)) and (bool(shared) or has_time)


@dataclass
class Sections:
    """A document's lines, handed out one section at a time."""

    blocks: Iterator[list[str]]
    tally: LineTally
    next_header: str | None = None
    """The header that ended the last section, or None at the end of the document."""
    _pending: list[str] = field(default_factory=list)
    _exhausted: bool = False

    def head(self) -> list[str]:
        """The first lines of the next section, and perhaps more."""
        self._fill(HEAD_LINES[-1] + 1)
        return self._pending

    def rows(self, layout: Layout, *, timed: bool) -> Iterator[pl.Series]:
        """The section's blocks of lines, from its first row on. An empty line stands for a final break."""
        self.tally.preamble += layout.first_line - layout.header_lines
        self.tally.header += layout.header_lines
        del self._pending[: layout.first_line]
        self.next_header = None
        finder = HeaderFinder(layout, timed=timed)
        while self.next_header is None:
            self._fill(4 * _LONGEST_PREAMBLE)
            yield self._take(finder)
            if not self._pending and self._exhausted:
                return

    def skip(self, layout: Layout) -> None:
        """Leave the section's rows out."""
        last = None
        for block in self.rows(layout, timed=True):
            self.tally.drop("of another table", len(block))
            last = block[-1] if len(block) else last
        self.tally.drop("of another table", -(last == ""))

    def _fill(self, count: int) -> None:
        while len(self._pending) < count and not self._exhausted:
            block = next(self.blocks, None)
            self._exhausted = block is None
            self._pending += block or []

    def _take(self, finder: HeaderFinder) -> pl.Series:
        """The pending lines up to another header, less the headers that are repeated."""
        lines = self._pending
        series = pl.Series(lines, dtype=pl.String)
        wordy = finder.wordy_lines(series)
        is_wordy = set(wordy)

        def start_of_words(end: int, floor: int) -> int:
            floor = max(floor, end - _LONGEST_PREAMBLE)
            return next((index for index in range(end, floor, -1) if index - 1 not in is_wordy), floor)

        # A header is judged by the lines around it, so the last lines wait for those that follow them.
        end = len(lines) if self._exhausted else start_of_words(len(lines) - _LONGEST_PREAMBLE, 0)
        kept = np.ones(len(lines), dtype=bool)
        done = 0
        for index in wordy:
            if not (done <= index < end and finder.has_names(lines, index)):
                continue
            top = max(finder.top(lines, index), done)
            first = start_of_words(top, done)
            if not (length := finder.repeated_length(lines[first:top], lines, top)):
                self.next_header, self._pending = lines[index], lines[first:]
                return series.head(first).filter(kept[:first]).append(pl.Series([""]))
            done = top + length
            kept[top:done] = False
            self.tally.drop("repeated header", length)
        end = max(done, end)
        self._pending = lines[end:]
        return series.head(end).filter(kept[:end]) if done else series.head(end)


@lru_cache(maxsize=64)
def _cells(line: str, separator: Separator) -> tuple[str, ...]:
    """In a form to compare, up to the last that is filled."""
    cells = line_kinds.split_header(line, separator)
    last = max((number for number, cell in enumerate(cells, 1) if cell), default=0)
    return tuple(map(fold, cells[:last]))


def _start_alike(line: str, other: str) -> bool:
    return line[:1].isdigit() == other[:1].isdigit() and line[:1].isalpha() == other[:1].isalpha()
