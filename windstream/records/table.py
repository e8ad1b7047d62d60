"""Reading one source: decide on its head what to keep, then keep that of every block of lines."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from windstream.core.errors import InputError
from windstream.records import cells, labels, preamble, timestamps
from windstream.records.columns import Column, describe_columns
from windstream.records.layout import Layout, find_layout
from windstream.records.limits import Budget
from windstream.records.record import ReadOptions
from windstream.records.remarks import NoWindError, Remarks, counted, listing
from windstream.records.sensor import Sensor, choose_sensor
from windstream.records.sources import Source
from windstream.records.time_columns import TimeColumns, choose_time_columns
from windstream.records.vocabulary import Evidence, Quantity, fold, interpret


@dataclass(frozen=True)
class Table:
    """One source's rows: the fields of their times, their readings in the file's units, and their labels."""

    name: str
    layout: Layout
    time: TimeColumns
    sensor: Sensor
    rows: pl.DataFrame
    dated: bool

    @property
    def time_names(self) -> tuple[str, ...]:
        return tuple(self.layout.names[index] for index in self.time.parts.values())

    @property
    def stamps_at_end(self) -> bool:
        layout = self.layout
        # A Campbell logger stamps a record when it writes it, which is after it has averaged.
        processing = layout.subtitle(self.sensor.speed[0].index).lower()
        return (
            layout.format.stamps_at_end
            or (layout.format.name == "Campbell TOA5" and bool(re.search(r"\b(avg|wvc)$", processing)))
            or preamble.says_stamps_at_end(layout.preamble)
            or any(re.search(r"(?<![a-z])(end|ende|ending)(?![a-z])", fold(name)) for name in self.time_names)
            or self._has_hour_24
        )

    @property
    def _has_hour_24(self) -> bool:
        has_day = "stamp" in self.time.parts or "day" in self.time.parts
        clock = self.rows["clock"]
        return has_day and (clock == timestamps.DAY).any() and not (clock == 0).any()


def read_table(source: Source, options: ReadOptions, budget: Budget, remarks: Remarks) -> Table:
    head = next(source.blocks)
    layout = find_layout(head)
    time = choose_time_columns(layout, options, remarks)
    columns = [
        column for column in describe_columns(layout) if not time or column.index not in time.parts.values()
    ]
    sensor = choose_sensor(layout, columns, options, remarks)
    if time is None:
        raise NoWindError(
            f"no column holds times that can be read ({listing(layout.names)}). "
            "Pass --time-column NAME, or --interval SECONDS if there is none."
        )
    unused = [column for column in columns if column.meaning.evidence is Evidence.NONE]
    scanner = _Scanner(
        layout,
        time,
        sensor,
        label_columns=labels.label_columns(
            layout, [column for column in unused if column not in sensor.speed]
        ),
        conditions=labels.parse_conditions(options.where, layout.names),
    )
    rows = scanner.scan(itertools.chain([head[layout.first_line :]], source.blocks), budget)
    scanner.report(source.name, len(rows), remarks)
    if sensor.unit_assumed:
        _warn_of_unit(source, sensor, remarks)

    start = None if time.has_date else timestamps.start_of(source.name, time, options.date)
    if not time.has_date:
        rows = timestamps.anchor(rows, time, start or timestamps.UNDATED_START)
    if start and options.date is None:
        remarks.note("Took the date from the file's name. Pass --date if it is wrong.")
    if time.has_date and options.date is not None:
        remarks.warn("Ignored --date: the file has its own dates.")
    return Table(source.name, layout, time, sensor, rows, dated=time.has_date or start is not None)


def _warn_of_unit(source: Source, sensor: Sensor, remarks: Remarks) -> None:
    mentioned = sorted(unit.name for unit in preamble.speed_units(source.other_sheets.splitlines()))
    doubt = f", though another sheet mentions {listing(mentioned)}" if set(mentioned) - {"m/s"} else ""
    remarks.warn(f"{sensor.name} has no stated unit; assumed m/s{doubt}. Pass --unit if that is wrong.")


@dataclass
class _Scanner:
    """Turns blocks of lines into rows, and counts what it leaves out."""

    layout: Layout
    time: TimeColumns
    sensor: Sensor
    label_columns: list[Column]
    conditions: list[labels.Condition]
    dropped: Counter[str] = field(default_factory=Counter)
    seen: dict[str, set[str]] = field(default_factory=dict)
    """Some values of the columns that --where tests, to offer if no row matches."""
    rows_before: int = 0

    def scan(self, blocks: Iterator[list[str]], budget: Budget) -> pl.DataFrame:
        frames = []
        for block, following in itertools.pairwise(itertools.chain(blocks, [None])):
            lines = pl.Series(block, dtype=pl.String)
            lines = lines.filter(lines.str.contains(r'^[\s,;|"]*[^\s,;|"#]'))
            budget.spend(rows=len(lines))
            rows = self.layout.separator.split_all(lines)
            if following is None and _ends_cut_off(rows):
                rows = rows.head(-1)
                self.dropped["cut-off last line"] += 1
            frames.append(self._convert(self._selected(self._aligned(rows))))
        return pl.concat(frames)

    def report(self, name: str, kept: int, remarks: Remarks) -> None:
        if not kept and self.conditions:
            offered = "; ".join(f"{column} has {listing(sorted(seen))}" for column, seen in self.seen.items())
            raise NoWindError(f"no row matches --where ({offered}). Pass one of these values.")
        if not kept or self.dropped.total() > kept + 1:
            what, count = (self.dropped.most_common(1) or [("row", 0)])[0]
            raise InputError(
                f"most rows can't be read ({counted(count, what)}). "
                "Pass --time-column NAME, or export the file as CSV with times like 2021-04-03 14:00."
            )
        for what, count in (+self.dropped).items():
            remarks.warn(f"Dropped {counted(count, what)} of {name}.")

    def _aligned(self, rows: pl.Series) -> pl.Series:
        """Without the rows whose cells have slipped into other columns."""
        width = len(self.layout.names)
        if self.layout.separator.gap and not self.layout.format.name:
            slipped = rows.list.len() != width
        else:
            slipped = cells.numbers(cells.cell(rows, width)).is_not_null()
        self._check_headers(rows.filter(slipped))
        self.dropped["misaligned row"] += int(slipped.sum())
        return rows.filter(~slipped)

    def _selected(self, rows: pl.Series) -> pl.Series:
        for condition in self.conditions:
            texts = cells.cell(rows, condition.column)
            self.seen.setdefault(condition.name, set()).update(texts.drop_nulls().unique().sort().head(50))
            rows = rows.filter(condition.holds(texts))
        return rows

    def _convert(self, rows: pl.Series) -> pl.DataFrame:
        sensor = self.sensor
        roles = ["speed"] if len(sensor.speed) == 1 else ["east", "north"]
        speeds = dict(zip(roles, sensor.speed, strict=True)) | sensor.companions
        kept = {role: cells.speeds(cells.cell(rows, column.index)) for role, column in speeds.items()}
        if sensor.direction:
            kept["direction"] = cells.directions(
                cells.cell(rows, sensor.direction.index), sensor.degrees_per_unit
            )
        for column in self.label_columns:
            kept[labels.PREFIX + column.name] = cells.cell(rows, column.index).cast(pl.Categorical)
        frame = timestamps.time_fields(rows, self.time, self.rows_before).with_columns(**kept)
        self.rows_before += len(rows)

        timeless = frame["clock"].is_null()
        self._check_headers(rows.filter(timeless))
        # A line with neither a time nor a speed is a repeated header or a remark, and no loss.
        self.dropped["undatable row"] += int((timeless & frame[roles[0]].is_not_null()).sum())
        return frame.filter(~timeless)

    def _check_headers(self, rows: pl.Series) -> None:
        """A header may recur, but the rows below a different one would be misread."""
        wanted = [*self.sensor.speed, *filter(None, [self.sensor.direction])]
        speed = wanted[0]
        for row in rows.filter(rows.list.len() > 1).head(1000).to_list():
            names = [fold(name.strip('#" ')) for name in row]
            names = names[1:] if self.layout.separator.gap and not names[0] else names
            if len(names) < len(self.layout.names) - 1:
                continue
            here = dict(enumerate(names))
            moved = any(fold(c.name) in names and here.get(c.index) != fold(c.name) for c in wanted)
            meaning = interpret(here.get(speed.index, ""))
            other_unit = meaning.quantity is Quantity.SPEED and meaning.unit not in (None, speed.meaning.unit)
            if other_unit or (moved and not self.layout.separator.gap):
                raise InputError("a header midway has other columns or units. Split the file there.")


def _ends_cut_off(rows: pl.Series) -> bool:
    """Whether the last row has fewer cells than those before it."""
    widths = rows.tail(20).list.len().to_list()
    return len(widths) > 1 and bool(widths[-1] < min(widths[:-1]))
