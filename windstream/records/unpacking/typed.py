"""A table whose columns are known and keep their types, as a container or a DataFrame holds it."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from windstream.records.unpacking.text import Text, lines_in
from windstream.records.words.declarations import Declarations
from windstream.records.words.formats import Format

LONGEST_CELL = 200
MARKS = r'[\t\r\n"#]'
"""Characters that become spaces in a container's names and cells, so that an option can name those."""

_CELLS_PER_BLOCK = 500_000
_FEWEST_ROWS_PER_BLOCK = 500


@dataclass(frozen=True)
class TypedTable:
    names: Sequence[str]
    blocks: Iterator[Sequence[pl.Series]]
    """All the columns, for some rows at a time."""
    declared: Declarations | None = None
    units: Sequence[str] = field(default=(), kw_only=True)
    """A row of units, if the names have none."""
    log_format: Format | None = field(default=None, kw_only=True)
    """The kind of log that the table was decoded from. A log has no header to count among its lines."""
    preamble: Sequence[str] = field(default=(), kw_only=True)


def unless_only_split(table: TypedTable) -> TypedTable | Text:
    """A table without types or without names is a text file that was only split into cells.

    Its header may be anywhere among its rows, so it becomes text again.
    """
    first = next(table.blocks, [])
    blocks = itertools.chain([first] if first else [], table.blocks)
    samples = (as_text(each.head(100)) for each in first if each.dtype != pl.String)
    has_types = any(sample.count() > sample.null_count() for sample in samples)
    if has_types and not all(map(str.isdecimal, table.names)):
        return replace(table, blocks=blocks)
    frames = (pl.DataFrame({str(at): as_text(each) for at, each in enumerate(block)}) for block in blocks)
    rows = (frame.write_csv(include_header=False, separator="\t") for frame in frames)
    return Text.of(lines_in(itertools.chain(["\t".join(table.names) + "\n" + next(rows, "")], rows)))


def as_text(cells: pl.Series) -> pl.Series:
    kind = cells.dtype
    if isinstance(kind, pl.Datetime):
        return real_times(cells).dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("Z" if kind.time_zone else ""))
    if kind == pl.Time:
        return cells.dt.to_string("%H:%M:%S%.f")
    if kind.is_float():
        # Whole numbers lose their ".0", as they may be parts of a date or a station's number.
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)


def real_times(stamps: pl.Series) -> pl.Series:
    """Null for a year beyond four digits, which is no time of a measurement."""
    return stamps.set((~stamps.dt.epoch("us").is_between(-(6 * 10**16), 25 * 10**16)).fill_null(False), None)


def with_unit(name: str, unit: object) -> str:
    return f"{name} [{unit}]" if unit else name


def plain(name: str) -> str:
    return " ".join(re.sub(MARKS, " ", name[:LONGEST_CELL]).split())


def rows_per_block(columns: int) -> int:
    return max(_FEWEST_ROWS_PER_BLOCK, _CELLS_PER_BLOCK // max(columns, 1))


def in_blocks(columns: Sequence[pl.Series]) -> Iterator[list[pl.Series]]:
    size = rows_per_block(len(columns))
    for start in range(0, len(columns[0]), size):
        yield [column.slice(start, size) for column in columns]
