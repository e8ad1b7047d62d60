"""From lines to cells, and from cells to numbers.

Each line is split by itself, so a stray quote spoils one row and not the rest of the file. Rows are a
series of lists of text, or for a typed table a series of structures.
"""

import re
from dataclasses import dataclass

import polars as pl

from windstream.records.unpacking.typed import as_text

_PADDING = " \t\"'"
_UNIT_AFTER_NUMBER = r"(?i)\s*(°[cf]?|%|[hk]pa|mbar|in(?:hg)?|deg\w*|[ck]?m/?[sh]|mph|kph|kts?|kn|knots?)$"
_THOUSANDS = r"^(\d{1,3})(?:[, ](\d{3}\.\d+)|[. ](\d{3},\d+))$"
"""A pressure such as 1,013.2. Without decimals, the mark could be a decimal mark."""


@dataclass(frozen=True)
class Separator:
    character: str
    gap: int = 0
    """For columns that are aligned with spaces: the fewest spaces between two cells."""

    def split(self, line: str) -> list[str]:
        """One line's cells."""
        if self.gap:
            cells = re.findall(self._aligned_cell, line)
        elif '"' in line:
            cells = [cell[:-1] for cell in re.findall(self._closed_cell, line + self.character)]
        else:
            cells = line.split(self.character)
        return [cell.strip(_PADDING) for cell in cells]

    def split_all(self, lines: pl.Series) -> pl.Series:
        """The same for many lines at once, but with the padding left for `cell` to strip."""
        if self.gap:
            return lines.str.extract_all(self._aligned_cell)
        mark = re.escape(self.character)
        # Anchored, because a search from each quote in turn is several times slower.
        quotes_a_separator = f'(?s)^(?:.*{mark})? *"(?:[^"]|"")*{mark}'
        if not (lines.str.contains('"', literal=True).any() and lines.str.contains(quotes_a_separator).any()):
            return lines.str.split(self.character)
        closed = (lines + self.character).str.extract_all(self._closed_cell)
        return closed.list.eval(pl.element().str.strip_suffix(self.character))

    @property
    def _closed_cell(self) -> str:
        """A cell and the separator after it."""
        mark = re.escape(self.character)
        return f' *"(?:[^"]|"")*" *{mark}|[^{mark}]*{mark}'

    @property
    def _aligned_cell(self) -> str:
        return r'"[^"]*"|\S+' if self.gap == 1 else r"\S+(?: \S+)*"


SPACES = Separator(" ", gap=1)
COMMA = Separator(",")
SEPARATORS = (Separator("\t"), Separator(";"), COMMA, Separator("|"), SPACES, Separator(" ", gap=2))


def value(rows: pl.Series, index: int) -> pl.Series:
    """One column, in its own type if it has one; null where a row is too short."""
    cells = rows.struct[index] if rows.dtype == pl.Struct else rows.list.get(index, null_on_oob=True)
    return cells.str.strip_chars(_PADDING) if cells.dtype == pl.String else cells


def cell(rows: pl.Series, index: int) -> pl.Series:
    """One column as text."""
    return as_text(value(rows, index))


def as_lists(rows: pl.Series) -> pl.Series:
    """A few rows with all their cells as text, to be looked at."""
    if rows.dtype != pl.Struct or rows.is_empty():
        return rows if len(rows) else pl.Series(dtype=pl.List(pl.String))
    texts = pl.DataFrame(cell(rows, index).fill_null("") for index in range(len(rows.struct.fields)))
    return texts.select(pl.concat_list(pl.all())).to_series()


def numbers(cells: pl.Series) -> pl.Series:
    """Cells as numbers, with either decimal mark; null for anything else."""
    # Single precision goes by its shortest decimal, so that 5.1 does not become 5.0999999.
    cells = cells if cells.dtype == pl.Float64 or cells.dtype.is_integer() else as_text(cells)
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count():
        # A unit may follow the number ("12 mph"), but not a quality flag ("12s").
        bare = (
            cells.str.normalize("NFKC").str.replace(_UNIT_AFTER_NUMBER, "").str.replace(_THOUSANDS, "$1$2$3")
        )
        values = bare.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return values.set(~values.is_finite().fill_null(True), None)


def speeds(cells: pl.Series) -> pl.Series:
    values = numbers(cells)
    if values.has_nulls() and cells.dtype == pl.String:
        values = values.set((cells.str.to_lowercase() == "calm").fill_null(False), 0.0)
    return values


def directions(cells: pl.Series) -> dict[str, pl.Series]:
    """The cells that are numbers as "direction", and the others, which may be compass points, as "point"."""
    values = numbers(cells)
    points = cells.set(values.is_not_null(), None) if cells.dtype == pl.String else cells.clear(len(cells))
    return {"direction": values, "point": as_text(points).cast(pl.Categorical)}
