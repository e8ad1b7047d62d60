"""Finding the table in a file's first lines: its separator, its header and where its rows start."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.layout.cells import COMMA, SEPARATORS, SPACES, Separator, as_lists
from windstream.records.layout.header import distinct, read_header
from windstream.records.layout.line_kinds import (
    CELLS_TO_JUDGE,
    is_annotation,
    looks_like_data,
    split_header,
    stamp_position,
    usual_width,
    which_are_data,
)
from windstream.records.remarks import NoWindError
from windstream.records.unpacking.typed import TypedTable
from windstream.records.words import declarations, formats, spellings
from windstream.records.words.preamble import leading_json
from windstream.records.words.units import find_unit
from windstream.records.words.vocabulary import names_time, names_wind

HEAD_LINES = (400, 5000)
"""The second look is for loggers that list every channel's history above the table."""
HEADER_ROWS = 6
"""How far above the first row of data the names may be."""
_TALLEST_HEADER = 20
"""How far above that row the names may be, in a line that has exactly one name for each cell."""
_SAMPLE_ROWS = 200
_CONVINCING_ROWS = 10


@dataclass(frozen=True)
class Layout:
    separator: Separator
    format: formats.Format
    preamble: Sequence[str]
    """The lines above the header."""
    names: Sequence[str]
    unit_rows: Sequence[Sequence[str]]
    """The header's other rows: units, statistics and heights."""
    first_line: int
    """Where the data starts, counted from 0."""
    sample: Sequence[Sequence[str]]
    """The first rows of data."""
    header: Sequence[str] = ()
    """The header's lines as they are written, by which it is known if it recurs."""
    names_row: int = 0
    """Which of those lines has the names."""
    header_lines: int = 0
    """How many of the lines above `first_line` are the header's."""
    doubt: str = ""
    """A warning about rows above the header."""
    attributes: declarations.Declarations | None = None
    """What a container declares. Text has only its names and its preamble for that."""

    @cached_property
    def declared(self) -> declarations.Declarations:
        in_text = declarations.in_text(self.names, self.preamble)
        if self.attributes is None:
            return in_text
        return replace(self.attributes, columns={**self.attributes.columns, **in_text.columns})

    def values(self, column: int) -> list[str]:
        """A column's cells in the sample, empty ones left out."""
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def numbers(self, column: int) -> list[float]:
        """Those of the cells that are numbers."""
        return [value for value in map(spellings.number, self.values(column)) if value is not None]

    def label(self, column: int) -> str:
        """A column's name, and what the unit rows say of it."""
        return f"{self.names[column]} {self.subtitle(column)}"

    def subtitle(self, column: int) -> str:
        """What the unit rows say of a column."""
        return " ".join(row[column] for row in self.unit_rows if column < len(row)).strip()


@dataclass(frozen=True)
class _Candidate:
    """A run of rows that look like data, and a line above it that may be its header."""

    separator: Separator
    header_line: int | None
    names: list[str]
    first_line: int
    rows: list[list[str]]

    @property
    def names_wind(self) -> bool:
        return any(map(names_wind, self.names)) and not is_annotation(self.names)

    @property
    def convincing(self) -> bool:
        return self.names_wind or len(self.rows) >= _CONVINCING_ROWS

    @property
    def shape(self) -> tuple[int, int | None]:
        """How wide the rows are, and where their date is."""
        return usual_width(self.rows), stamp_position(self.rows[0])

    @property
    def fits(self) -> bool:
        """Whether there is a name for each cell. A stamp with a space in it may take two cells."""
        return len(self.names) > 1 and -1 <= len(self.rows[0]) - len(self.names) <= 1

    def shares_names(self, other: "_Candidate") -> bool:
        shared = set(self.names) & set(other.names) - {""}
        both_timed = all(run.names_wind and any(map(names_time, run.names)) for run in (self, other))
        alike = (
            both_timed and self.separator is other.separator and self.shape[1] == other.shape[1] is not None
        )
        return self.fits and (len(shared) > 1 or (alike and not self.separator.gap))

    def is_part_of(self, table: "_Candidate") -> bool:
        related = self.shares_names(table) and self.names_wind >= table.names_wind
        if self.separator is not table.separator:
            return related and not self.separator.gap and self.first_line < (table.header_line or 0)
        if related or not table.names_wind:
            return related or self.shape == table.shape
        # What looks like the best header may be a remark about the wind.
        has_own_header = self.fits and self.names_wind and len(self.rows) > 1
        return self.names == table.names or (has_own_header and self.shape == table.shape)

    def merit(self) -> tuple[int, ...]:
        """Larger is likelier. Of equals, the first separator and the first line win."""
        width = usual_width(self.rows)
        return (
            self.convincing,
            _count_values(self.rows) > 1,
            not self.separator.gap and width > 1,
            self.names_wind and any(map(names_time, self.names)),
            self.names_wind,
            min(len(self.rows), _CONVINCING_ROWS),
            not self.separator.gap or len(self.names) == width,
            sum(bool(name) and not spellings.is_value(name) for name in self.names[:width]),
        )


def find_layout(lines: Sequence[str]) -> Layout:
    # The lines of a JSON object above the table could pass for a header or for rows.
    text = "\n".join(lines[: HEAD_LINES[-1]]) if "{" in "".join(lines[:HEADER_ROWS]) else ""
    json_lines = text.count("\n", 0, end) + 1 if (end := leading_json(text)[1]) else 0
    layout = _layout_of([""] * json_lines + [*lines[json_lines:]] if json_lines else lines)
    return replace(layout, preamble=lines[: len(layout.preamble)])


def _layout_of(lines: Sequence[str]) -> Layout:
    for count in HEAD_LINES:
        head = lines[:count]
        candidates = [candidate for separator in SEPARATORS for candidate in _candidates(head, separator)]
        best = max(candidates, key=_Candidate.merit, default=None)
        if len(lines) <= count or (best and best.names_wind and len(best.rows) >= _CONVINCING_ROWS):
            break
    if not (best and best.names_wind) and (known := _known_headerless(lines)):
        return known
    if best is None:
        cause = "there are no rows of data" if any(map(str.strip, lines)) else "the file is empty"
        raise NoWindError(f"{cause}. Pass a table with times and wind speeds.")
    best = _from_its_start(best, candidates, lines)
    limits.check_column_count(max(map(len, [best.names, *best.rows])))
    if best.header_line is None:
        return _headerless(best, lines)
    return _with_rows_above(_headed(best, best.header_line, lines), best, candidates)


def typed_layout(table: TypedTable, first_rows: pl.Series) -> Layout:
    """A typed table has its names, but a DataFrame may have a file's other header rows among its rows."""
    rows = as_lists(first_rows.head(HEAD_LINES[0])).to_list()
    if not rows:
        raise NoWindError("there are no rows of data. Pass a table with times and wind speeds.")
    is_data = which_are_data([table.names, *rows[:_SAMPLE_ROWS]])[1:]
    first = next((index for index in range(HEADER_ROWS)[: len(rows)] if is_data[index]), 0)
    sample = list(filter(looks_like_data, rows[first:]))[:_SAMPLE_ROWS] or rows[:_SAMPLE_ROWS]
    header = read_header([], table.names, [*filter(None, [table.units]), *rows[:first]], sample, aligned=True)
    known = table.log_format or formats.recognise(header.names, [], sample[0])
    names = distinct(header.names)
    return Layout(
        COMMA, known, table.preamble, names, header.subtitles, first, sample, attributes=table.declared
    )


def _candidates(head: Sequence[str], separator: Separator) -> Iterator[_Candidate]:
    if separator is not SPACES and not any(separator.character in line for line in head):
        return
    rows = [(number, separator.split(line)) for number, line in enumerate(head)]
    filled = [(number, row) for number, row in rows if any(row)]
    above: list[int] = []
    kinds = which_are_data([row for _, row in filled])
    for is_data, group in itertools.groupby(zip(kinds, filled, strict=True), key=lambda pair: pair[0]):
        numbers, run = map(list, zip(*(numbered for _, numbered in group), strict=True))
        if not is_data:
            above = numbers[-_TALLEST_HEADER:]
            continue
        sample = list(filter(looks_like_data, run[: 2 * _SAMPLE_ROWS]))[:_SAMPLE_ROWS] or run[:1]
        if separator.gap and 3 * _count_values(sample) < min(len(sample[0]), CELLS_TO_JUDGE):
            continue  # a sentence with a number in it
        width = usual_width(sample)
        for number in above:
            names = split_header(head[number], separator)
            near = number in above[-HEADER_ROWS:] and 2 * len(names) > width
            if near or (len(names) == width > 1 and all(names[1:]) and not separator.gap):
                yield _Candidate(separator, number, names, numbers[0], sample)
        yield _Candidate(separator, None, [], numbers[0], sample)


def _from_its_start(best: _Candidate, candidates: Sequence[_Candidate], lines: Sequence[str]) -> _Candidate:
    """Remarks and further headers break a table into runs, of which the first need not look best."""
    runs = [run for run in candidates if run.is_part_of(best) and not _is_list_of_facts(run, best, lines)]
    first = max([best, *runs], key=lambda run: (-run.first_line, run.merit()))
    later = (run for run in candidates if run.first_line > first.first_line and run.names != first.names)
    ends = [run.header_line for run in later if run.header_line and run.shares_names(first)]
    header = set(lines[first.header_line or 0 : first.first_line])
    following = lines[first.first_line : min([first.first_line + 2 * _SAMPLE_ROWS, *ends])]
    rows = (first.separator.split(line) for line in following if line not in header)
    return replace(first, rows=list(filter(looks_like_data, rows))[:_SAMPLE_ROWS] or first.rows)


def _is_list_of_facts(run: _Candidate, table: _Candidate, lines: Sequence[str]) -> bool:
    """One row under other names, set off by an empty line, as the current weather is from a forecast."""
    after = lines[run.first_line + 1 : run.first_line + 2]
    return table.names_wind and run.names != table.names and len(run.rows) == 1 and after == [""]


def _with_rows_above(layout: Layout, table: _Candidate, candidates: Sequence[_Candidate]) -> Layout:
    """A log that was cut or rotated may have rows before its first header."""
    earlier = [
        run
        for run in candidates
        if run.separator is table.separator and run.first_line < len(layout.preamble)
    ]
    named = {run.first_line for run in earlier if run.fits}
    for run in earlier:
        fewest = _CONVINCING_ROWS if run.shape[1] is None else 2
        if len(run.rows) < fewest or run.shape[1] != table.shape[1]:
            continue
        if run.shape == table.shape and run.first_line not in named:
            doubt = f"Read the rows from line {run.first_line + 1} on under the header that follows them."
            preamble = layout.preamble[: run.first_line]
            return replace(layout, preamble=preamble, first_line=run.first_line, header_lines=0, doubt=doubt)
        if run.shape[1] is not None:
            doubt = (
                f"Passed over the rows from line {run.first_line + 1} to the header on line "
                f"{len(layout.preamble) + 1}: they have other columns. Split the file there to read them."
            )
            return replace(layout, doubt=doubt)
    return layout


def _count_values(rows: Sequence[Sequence[str]]) -> int:
    def is_value(cell: str) -> bool:
        number, _, unit = cell.partition(" ")
        return spellings.is_value(cell) or bool(spellings.number(number) is not None and find_unit(unit))

    return max(sum(map(is_value, row[:CELLS_TO_JUDGE])) for row in rows[:_CONVINCING_ROWS])


def _headed(table: _Candidate, header_line: int, lines: Sequence[str]) -> Layout:
    separator = table.separator
    between = [line for line in lines[header_line + 1 : table.first_line] if line.strip()]
    below = [split_header(line, separator) for line in between]
    upwards = (split_header(line, separator) for line in lines[:header_line][: -HEADER_ROWS - 1 : -1])
    above = list(itertools.takewhile(lambda row: len(row) == len(table.names), upwards))[::-1]
    header = read_header(above, table.names, below, table.rows, aligned=bool(separator.gap))
    names, unit_rows, top = header.names, header.subtitles, header_line - header.rows_above
    preamble = lines[:top]
    if (unnamed := _unnamed_column(table)) is not None:
        for row in (names, *unit_rows):
            row.insert(unnamed, "")
    known = formats.recognise(names, preamble, table.rows[0])

    width = usual_width(table.rows)
    shifted = width != len(names) if table.separator.gap else width > len(names) and table.separator is COMMA
    if shifted and not known.name:
        refusal = InputError if len(table.rows) >= _CONVINCING_ROWS else NoWindError
        raise refusal(
            f"the header on line {header_line + 1} has {len(names)} names but the rows have {width} cells. "
            "Export it with a separator that is in no name or number, such as a semicolon."
        )
    names += [""] * (width - len(names))
    return Layout(
        separator,
        known,
        preamble,
        distinct(names),
        unit_rows,
        table.first_line,
        table.rows,
        header=lines[top : table.first_line],
        names_row=header.rows_above,
        header_lines=table.first_line - top,
    )


def _unnamed_column(table: _Candidate) -> int | None:
    """Where a header that is one name short lacks it."""
    row = table.rows[0]
    stamp_at = stamp_position(row)
    if usual_width(table.rows) != len(table.names) + 1 or stamp_at is None:
        return None
    if table.separator.gap and any(map(spellings.is_time_of_day, row[stamp_at + 1 : stamp_at + 2])):
        return stamp_at + 1  # the space between date and time was taken for a separator
    named_at = next((index for index, name in enumerate(table.names) if names_time(name)), -1)
    return 0 if named_at == stamp_at - 1 else None  # R writes no name over its row names


def _headerless(table: _Candidate, lines: Sequence[str]) -> Layout:
    names = distinct([""] * max(map(len, table.rows)))
    preamble = lines[: table.first_line]
    return Layout(table.separator, formats.UNKNOWN, preamble, names, [], table.first_line, table.rows)


def _known_headerless(lines: Sequence[str]) -> Layout | None:
    for number, line in enumerate(lines[:_SAMPLE_ROWS]):
        if known := formats.recognise_row(line):
            separator = COMMA if "," in line else SPACES
            sample = [separator.split(row) for row in lines[number : number + _SAMPLE_ROWS]]
            names = distinct([*known.header, *[""] * (len(sample[0]) - len(known.header))])
            return Layout(separator, known, lines[:number], names, [], number, sample)
    return None
