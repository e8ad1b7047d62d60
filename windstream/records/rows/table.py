"""Reading a document into a table for each of its sections, all of the same anemometer.

A section's head decides which columns to keep, and those are then kept of every line.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import polars as pl

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.columns import labels
from windstream.records.columns.meanings import describe_columns
from windstream.records.columns.time_columns import TimeColumns, choose_time_columns
from windstream.records.columns.wind_columns import WindColumns, choose_wind_columns
from windstream.records.columns.zone_columns import tie_to_utc
from windstream.records.layout.layout import Layout, find_layout, typed_layout
from windstream.records.layout.profiles import flatten_profiles
from windstream.records.limits import Budget, check_column_count
from windstream.records.remarks import LineTally, NoWindError, Remarks, listing
from windstream.records.rows.scanner import Scanner
from windstream.records.rows.sections import Sections
from windstream.records.times import parsing
from windstream.records.times.steps import DAY
from windstream.records.times.time_zone import settle_zone
from windstream.records.unpacking.documents import Document
from windstream.records.unpacking.typed import TypedTable
from windstream.records.words import preamble, spellings
from windstream.records.words.vocabulary import Evidence, fold

_MOST_SECTIONS = 200


@dataclass(frozen=True)
class Table:
    """One section's rows: the fields of their times, their readings in the file's units, their labels."""

    name: str
    layout: Layout
    time: TimeColumns
    wind: WindColumns
    rows: pl.DataFrame
    dated: bool
    zone: tzinfo | None
    """The time zone of the rows that have no offset of their own."""

    @property
    def time_names(self) -> tuple[str, ...]:
        return tuple(self.layout.names[index] for index in self.time.columns)

    @property
    def stamps_at_end(self) -> bool:
        layout = self.layout
        # A Campbell logger stamps a record when it writes it, which is after it has averaged.
        processing = layout.subtitle(self.wind.speed[0].index).lower()
        return (
            layout.format.stamps_at_end
            or (layout.format.name == "Campbell TOA5" and bool(re.search(r"\b(avg|wvc)$", processing)))
            or layout.declared.stamps_at_end
            or any(re.search(r"(?<![a-z])(end|ende|ending)(?![a-z])", fold(name)) for name in self.time_names)
            or self._has_hour_24
        )

    @property
    def _has_hour_24(self) -> bool:
        has_day = "stamp" in self.time.parts or "day" in self.time.parts
        clock = self.rows["clock"]
        return has_day and (clock == DAY).any() and not (clock == 0).any()


def read_table(
    document: Document,
    layout: Layout,
    source: Sections | Iterator[pl.Series],
    options: ReadOptions,
    budget: Budget,
    remarks: Remarks,
    rows_before: int = 0,
) -> Table:
    """Read a text's next section, or typed rows. `rows_before` goes on counting rows that have no time."""
    if time := choose_time_columns(layout, options, remarks):
        time = tie_to_utc(layout, time, remarks, chosen=options.time_column is not None)
    columns = [
        column for column in describe_columns(layout) if not time or column.index not in time.parts.values()
    ]
    wind = choose_wind_columns(layout, columns, options, remarks)
    if time is None:
        raise NoWindError(
            f"no column holds times that can be read ({listing(layout.names)}). "
            "Pass --time-column NAME, or --interval SECONDS if there is none."
        )
    unused = [column for column in columns if column.meaning.evidence is Evidence.NONE]
    scanner = Scanner(
        layout,
        time,
        wind,
        label_columns=labels.label_columns(layout, [column for column in unused if column not in wind.speed]),
        conditions=labels.parse_conditions(options.where, layout.names),
        lines=remarks.lines,
        rows_before=rows_before,
    )
    if isinstance(source, Sections):
        source = scanner.split(source.rows(layout, timed=bool(time.parts)), budget)
    rows = scanner.scan(source)
    scanner.report(document.name, len(rows), remarks)
    if wind.unit_assumed:
        _warn_of_unit(document, wind, remarks)

    rows = parsing.settle_digits(rows, time)
    start = None if time.has_date else parsing.start_of(document.name, time, options.date)
    if not time.has_date:
        rows = parsing.anchor(rows, time, start or parsing.UNDATED_START)
    if start and options.date is None:
        remarks.note("Took the date from the file's name. Pass --date if it is wrong.")
    if time.has_date and options.date is not None:
        remarks.warn("Ignored --date: the file has its own dates.")
    dated = time.has_date or start is not None
    rows, zone = (
        settle_zone(rows, layout, time, options.time_zone, remarks) if dated else (rows.drop("zone"), None)
    )
    return Table(document.name, layout, time, wind, rows, dated, zone)


def _warn_of_unit(document: Document, wind: WindColumns, remarks: Remarks) -> None:
    mentioned = sorted(unit.name for unit in preamble.speed_units(document.other_sheets.splitlines()))
    doubt = f", though another sheet mentions {listing(mentioned)}" if set(mentioned) - {"m/s"} else ""
    remarks.warn(f"{wind.name} has no stated unit; assumed m/s{doubt}. Pass --unit if that is wrong.")


def read_document(document: Document, options: ReadOptions, budget: Budget, remarks: Remarks) -> list[Table]:
    if isinstance(content := document.content, TypedTable):
        return [read_table(document, *_typed_rows(content, budget, remarks.lines), options, budget, remarks)]
    sections = Sections(
        flatten_profiles(remarks.lines.counting(content.blocks), remarks.lines), remarks.lines
    )
    layout = find_layout(sections.head())
    if layout.doubt:
        remarks.warn(layout.doubt)
    tables = [read_table(document, layout, sections, options, budget, remarks)]
    for count in itertools.count(1):
        if (header := sections.next_header) is None:
            break
        if count == _MOST_SECTIONS:
            raise InputError(
                f"its header changes more often than the limit of {_MOST_SECTIONS}. Split the file."
            )
        try:
            layout = _continuing(tables[0].layout, find_layout(sections.head()))
            if header in layout.header and _is_daily_summary(tables[0], layout):
                sections.skip(layout)
                remarks.warn(f"Passed over a second table, of daily figures: {listing(layout.names)}.")
                continue
            if header not in layout.header:
                raise InputError(f"it has no {tables[0].wind.name}")
            same = _same_columns(tables[0], layout, options)
            rows_before = sum(len(table.rows) for table in tables)
            tables.append(read_table(document, layout, sections, same, budget, remarks, rows_before))
            _check_continues(tables)
        except InputError as error:
            cause = str(error).partition(". ")[0].rstrip(".")
            raise InputError(
                f'the rows under a header midway ("{header.strip()[:80]}") can\'t be joined to those above: '
                f"{cause}. Split the file there."
            ) from error
        remarks.note("The header changes midway; read each part under its own header.")
    return tables


def _typed_rows(table: TypedTable, budget: Budget, lines: LineTally) -> tuple[Layout, Iterator[pl.Series]]:
    """The layout of a typed table, and the blocks of its rows that are not blank."""

    def filled(columns: Sequence[pl.Series]) -> pl.Series:
        frame = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
        cells = (pl.nth(index) for index in range(frame.width))
        rows = frame.filter(pl.any_horizontal(map(_is_filled, cells, frame.dtypes))).to_struct()
        budget.spend(rows=len(rows))
        lines.total += len(frame)
        lines.drop("blank", len(frame) - len(rows))
        return rows

    check_column_count(len(table.names))
    blocks = filter(len, map(filled, table.blocks))
    layout = typed_layout(table, first := next(blocks, pl.Series()))
    names_line = int(table.log_format is None)
    lines.total += len(table.preamble) + names_line
    lines.preamble += len(table.preamble)
    lines.header += layout.first_line + names_line
    return layout, itertools.chain([first[layout.first_line :]], blocks)


def _is_filled(cells: pl.Expr, kind: pl.DataType) -> pl.Expr:
    return (
        cells != "" if kind == pl.String else cells.is_not_nan() if kind.is_float() else cells.is_not_null()
    )


def _continuing(first: Layout, later: Layout) -> Layout:
    """What the top of the file says of a column holds further down, unless it is said anew."""
    spelled = {_letters(name): name for name in first.names if name not in later.names}
    names = [name if name in first.names else spelled.pop(_letters(name), name) for name in later.names]
    later = replace(later, names=names)
    if not later.unit_rows:
        unit_rows = [dict(zip(first.names, row, strict=False)) for row in first.unit_rows]
        later = replace(later, unit_rows=[[row.get(name, "") for name in later.names] for row in unit_rows])
    if not preamble.speed_units(later.preamble):
        later = replace(later, preamble=[*later.preamble, *first.preamble])
    return later if later.format.name else replace(later, format=first.format)


def _is_daily_summary(first: Table, later: Layout) -> bool:
    """Daily figures below hourly ones lack the anemometer and a time of day, and start on the first day."""
    has_anemometer = all(column.name in later.names for column in first.wind.speed)
    has_clock = any(":" in cell for cell in later.sample[0])
    return not (has_anemometer or has_clock) and _first_day(later) == _first_day(first.layout) is not None


def _first_day(layout: Layout) -> tuple[str | None, ...] | None:
    stamp = next(filter(None, map(spellings.stamp, layout.sample[0])), None)
    return tuple(map(stamp.groupdict().get, ("year", "month", "name", "day"))) if stamp else None


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))


def _same_columns(first: Table, layout: Layout, options: ReadOptions) -> ReadOptions:
    """Options that choose the first section's anemometer and vane, whatever sensors were added."""
    if lacking := [column.name for column in first.wind.speed if column.name not in layout.names]:
        raise InputError(f"it has no {lacking[0]}")
    vane = first.wind.direction
    has_vane = vane and vane.name in layout.names
    return replace(options, column=first.wind.name, direction_column=vane.name if vane and has_vane else None)


def _check_continues(tables: Sequence[Table]) -> None:
    first, last = tables[0], tables[-1]
    if last.wind.height != first.wind.height:
        raise InputError(f"{first.wind.name} is at another height")
    if last.wind.unit_assumed and last.wind.unit != first.wind.unit:
        raise InputError(f"{first.wind.name} has no stated unit")
    if first.time.has_date != last.time.has_date or first.time.parts.keys() == {"clock"}:
        raise InputError("their times have no date")
