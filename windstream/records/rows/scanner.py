"""Turning blocks of lines or of typed rows into rows that hold what is needed, and counting the rest."""

from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import polars as pl

from windstream.basics.errors import InputError
from windstream.records.columns import labels
from windstream.records.columns.meanings import Column
from windstream.records.columns.time_columns import TimeColumns
from windstream.records.columns.wind_columns import WindColumns
from windstream.records.layout import cells
from windstream.records.layout.layout import Layout
from windstream.records.layout.line_kinds import COMMENT, SPREADSHEET_ERROR, looks_like_data
from windstream.records.limits import Budget
from windstream.records.remarks import LineTally, NoWindError, Remarks, counted, listing
from windstream.records.times import parsing
from windstream.records.words import spellings
from windstream.records.words.units import unit_in_cell

_FULL_ROWS = 20


@dataclass
class Scanner:
    """One pass over one section of a document."""

    layout: Layout
    time: TimeColumns
    wind: WindColumns
    label_columns: list[Column]
    conditions: list[labels.Condition]
    lines: LineTally
    dropped: Counter[str] = field(default_factory=Counter)
    """The rows that were lost, as opposed to lines that hold no readings."""
    seen: dict[str, set[str]] = field(default_factory=dict)
    """Some values of the columns that --where tests, to offer if no row matches."""
    unreadable: Counter[str] = field(default_factory=Counter)
    """Speed cells that have a digit but are no number."""
    garbled: int = 0
    """Lines of numbers with neither a time nor a speed in its place."""
    short: int = 0
    """Rows with fewer cells than the header has names, in a table that starts with full rows."""
    rows_before: int = 0

    def scan(self, blocks: Iterator[pl.Series]) -> pl.DataFrame:
        """The rows that have a time. A second thread parses each block while the next is read and split."""
        frames: list[pl.DataFrame] = []
        parsing_now: deque[tuple[pl.Series, Future[pl.DataFrame]]] = deque()
        with ThreadPoolExecutor(max_workers=1) as parser:
            for rows in map(self._selected, blocks):
                self._check_units(rows)
                parsing_now.append((rows, parser.submit(self._parse, rows, self.rows_before)))
                self.rows_before += len(rows)
                # The first block is counted at once, so that losses are listed in one order for any file.
                if len(parsing_now) > 1 or not frames:
                    earlier, parsed = parsing_now.popleft()
                    frames.append(self._timed(earlier, parsed.result()))
            frames += [self._timed(rows, parsed.result()) for rows, parsed in parsing_now]
        return pl.concat(frames)

    def split(self, blocks: Iterator[pl.Series], budget: Budget) -> Iterator[pl.Series]:
        """Each block's rows of cells, without the lines that are not wanted."""
        following: pl.Series | None = next(blocks)
        while following is not None:
            block, following = following, next(blocks, None)
            ends_line = following is None and block.tail(1).to_list() == [""]
            lines = self._filled(block.head(-1) if ends_line else block)
            budget.spend(rows=len(lines))
            rows = self.layout.separator.split_all(lines)
            if following is None and _ends_cut_off(rows, mid_line=not ends_line):
                rows = rows.head(-1)
                self._lose("cut off", "cut-off last line", 1)
            yield self._aligned(self._without_remarks(rows))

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
        if self.unreadable:
            speeds, examples = counted(self.unreadable.total(), "speed"), listing(self.unreadable, most=3)
            if 2 * self.unreadable.total() > kept:
                raise InputError(
                    f"{self.wind.name} does not hold numbers ({examples}). Pass another --column."
                )
            remarks.warn(f"Could not read {speeds} of {name}: {examples}.")
        if self.short:
            remarks.warn(
                f"Read {counted(self.short, 'row')} of {name} with fewer cells than the header has names. "
                "Check that the missing cells are the last ones."
            )
        for what, count in (self.dropped + Counter({"unreadable line": self.garbled})).items():
            remarks.warn(f"Dropped {counted(count, what)} of {name}.")

    def _lose(self, reason: str, noun: str, count: int) -> None:
        self.lines.drop(reason, count)
        self.dropped[noun] += count

    def _filled(self, lines: pl.Series) -> pl.Series:
        """Without the lines that are blank or comments."""
        filled = lines.str.contains(rf'^[\s,;|"]*(?:[^\s,;|"{COMMENT}]|{SPREADSHEET_ERROR})')
        comments = lines.filter(~filled).str.contains(COMMENT)
        self.lines.drop("comment", int(comments.sum()))
        self.lines.drop("blank", int((~comments).sum()))
        return lines.filter(filled)

    def _without_remarks(self, rows: pl.Series) -> pl.Series:
        """Where rows are counted, or cut at spaces, a remark would pass for an empty or a misaligned row."""
        if self.time.parts and not self.layout.separator.gap:
            return rows
        odd = (rows.list.len() != len(self.layout.sample[0])).arg_true()
        wordy = odd.filter(rows.gather(odd).list.join(" ").str.contains(r"^\W*\pL{2}"))
        labels = {row[0] for row in self.layout.sample if row}
        remarks = [
            index
            for index, row in zip(wordy, rows.gather(wordy).to_list(), strict=True)
            if row[0] not in labels and not looks_like_data(row)
        ]
        self.lines.drop("remark", len(remarks))
        return rows.filter(~pl.int_range(len(rows), eager=True).is_in(remarks)) if remarks else rows

    def _aligned(self, rows: pl.Series) -> pl.Series:
        """Without the rows whose cells have slipped into other columns."""
        width = len(self.layout.names)
        if self.layout.separator.gap and not self.layout.format.name:
            slipped = rows.list.len() != width
        else:
            slipped = cells.numbers(cells.cell(rows, width)).is_not_null()
        self._lose("misaligned", "misaligned row", int(slipped.sum()))
        return rows.filter(~slipped)

    def _selected(self, rows: pl.Series) -> pl.Series:
        for condition in self.conditions:
            texts = cells.cell(rows, condition.column)
            self.seen.setdefault(condition.name, set()).update(texts.drop_nulls().unique().sort().head(50))
            rows = rows.filter(condition.holds(texts))
            self.lines.drop("excluded by --where", len(texts) - len(rows))
        return rows

    @property
    def _speed_roles(self) -> list[str]:
        return ["speed"] if len(self.wind.speed) == 1 else ["east", "north"]

    def _parse(self, rows: pl.Series, rows_before: int) -> pl.DataFrame:
        """The time and the readings of each row. This runs in the second thread, so it counts nothing."""
        wind = self.wind
        speeds = dict(zip(self._speed_roles, wind.speed, strict=True)) | wind.other_numbers
        kept = {role: cells.speeds(cells.value(rows, column.index)) for role, column in speeds.items()}
        if wind.direction:
            kept |= cells.directions(cells.value(rows, wind.direction.index))
        for column in self.label_columns:
            kept[labels.PREFIX + column.name] = cells.cell(rows, column.index).cast(pl.Categorical)
        return parsing.time_fields(rows, self.time, rows_before).with_columns(**kept)

    def _timed(self, rows: pl.Series, frame: pl.DataFrame) -> pl.DataFrame:
        """The parsed rows that have a time. The others are counted, and so are damaged rows."""
        has_speed = frame[self._speed_roles[0]].is_not_null()
        width = len(self.layout.names)
        starts_full = all(len(row) == width for row in self.layout.sample[:_FULL_ROWS])
        if starts_full and rows.dtype == pl.List and not self.layout.format.name:
            self.short += int(((rows.list.len() < width) & has_speed).sum())

        timeless = frame["clock"].is_null()
        # A line with neither a time nor a speed is a remark, and no loss, unless it is full of numbers.
        undatable = int((timeless & has_speed).sum())
        self._lose("undatable", "undatable row", undatable)
        others = cells.as_lists(rows.filter(timeless & ~has_speed)).list.join(" ")
        garbled = int(others.str.contains(r"^\W*\d.*\d").sum())
        self.garbled += garbled
        self.lines.drop("unreadable", garbled)
        self.lines.drop("remark", len(others) - garbled)
        unread = cells.cell(rows.filter(~timeless & ~has_speed), self.wind.speed[0].index)
        self.unreadable.update(unread.filter(unread.str.contains(r"^[^#].*\d|^\d")))
        return frame.filter(~timeless)

    def _check_units(self, rows: pl.Series) -> None:
        if (column := self.wind.unit_column) is None:
            return
        for text in cells.cell(rows, column.index).drop_nulls().unique():
            if (unit := unit_in_cell(column.name, text)) and unit != self.wind.unit:
                raise InputError(
                    f"{column.name} gives both {self.wind.unit.name} and {unit.name}. "
                    "Choose the rows of one with --where NAME=VALUE, and pass its --unit."
                )


def _ends_cut_off(rows: pl.Series, *, mid_line: bool) -> bool:
    """Whether the last row lacks cells, or decimals, that all those before it have."""
    *before, last = rows.tail(30).to_list() or [[]]
    if len(before) < 2:
        return False
    if len(last) < min(map(len, before)):
        return True
    decimals = {_decimals(row[-1]) for row in before}
    always_more = len(before) >= 20 and len(decimals) == 1 and _decimals(last[-1]) < min(decimals)
    return mid_line and always_more and spellings.number(last[-1].strip()) is not None


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])
