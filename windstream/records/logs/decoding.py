"""Telling a raw log from a table by its first lines, and turning the log into a table.

The table has one row for each wind message of one source, and every other line is accounted for.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions, named_companions
from windstream.records import limits
from windstream.records.columns import labels
from windstream.records.layout import cells
from windstream.records.layout.cells import COMMA, SEPARATORS, Separator
from windstream.records.logs import stamps
from windstream.records.logs.protocols import (
    GILL,
    NMEA,
    READOUT,
    UNITS,
    Protocol,
    is_apparent,
    parse_messages,
    separate_messages,
)
from windstream.records.remarks import NoWindError, Remarks, counted, listing
from windstream.records.unpacking.documents import Document
from windstream.records.unpacking.typed import TypedTable, in_blocks
from windstream.records.words.formats import Format
from windstream.records.words.vocabulary import names_wind

_HEAD_LINES, _HEAD_CHARACTERS = 1000, 500
_HEADER_LINES = 4
_LEAST_SHARE = 0.3
"""The least share of messages among the lines that are not blank. The rest may be a banner, or other data."""

_MOST_FIELDS = 40
_LEAST_SHARE_OF_SPEEDS = 0.2
"""A better kind of message gives way if it has fewer speeds than this, against the fullest source."""
_SHARE_OF_A_FAULTY_WRITER = 0.9
"""Noise doesn't spoil so many checksums and leave their messages readable."""


@dataclass(frozen=True, kw_only=True)
class Log:
    protocol: Protocol
    preamble: Sequence[str]
    """The lines above the first message, whole or damaged."""
    stamp: pl.Expr | None
    """Takes each line's time stamp from its parsed message."""
    speed_fields: tuple[int, ...]
    """The fields of a message that --column names by number."""
    table_options: ReadOptions
    """Those that are left for the table of the log's readings."""


def recognise(head: Sequence[str], options: ReadOptions) -> Log | None:
    """None for a table, and for a log in which the options name other fields than those of the wind."""
    lines = pl.Series(head[:_HEAD_LINES], dtype=pl.String).str.head(_HEAD_CHARACTERS)
    filled = int(lines.str.contains(r"\S").sum())
    for protocol in (NMEA, GILL, READOUT):
        is_message = lines.str.contains(protocol.line)
        if (is_message & lines.str.contains(protocol.signature)).sum() > _LEAST_SHARE * filled:
            first = is_message.arg_true()[0]
            while first and re.search(protocol.fragment, lines[first - 1]):
                first -= 1
            return _log(protocol, head[:first], lines[first:].to_list(), options)
    return None


def _log(
    protocol: Protocol, preamble: Sequence[str], head: Sequence[str], options: ReadOptions
) -> Log | None:
    lines = separate_messages(head, protocol)
    parsed = parse_messages(lines, protocol).filter(pl.col("body").is_not_null())
    wind = parsed.filter(pl.col("rank").is_not_null())
    if parsed.is_empty() or named_companions(options):
        return None
    if wind.is_empty() and options.column:
        return None  # a maker's own sentence may hold wind too
    # Under a header that names them, the fields are columns. Only their unit's letter would be missed.
    is_in_other_unit = (wind["unit"] != "M").any() and not (options.column or options.unit)
    row = parsed["line"][0]
    for separator, line in itertools.product(SEPARATORS, preamble[-_HEADER_LINES:]):
        fields_are_cells = separator is COMMA and '"' not in row
        if _is_header(line, row, separator) and not (fields_are_cells and is_in_other_unit):
            return None

    sample = parsed if wind.is_empty() else wind
    leading_fields = sample["before"].str.count_matches(",").mode().sort()[0]
    speed_fields, vane_fields = (
        tuple(index - leading_fields for index in _field_numbers(option))
        for option in (options.column, options.direction_column)
    )
    if speed_fields:
        named = parse_messages(lines, protocol, speed_fields).filter(pl.col("rank").is_not_null())
        if not named["speed"].count() and wind["speed"].count():
            return None
    if not set(vane_fields) <= set(protocol.direction_fields) or len(_field_numbers(options.time_column)) > 2:
        return None

    stamp: pl.Expr | None
    if time_fields := _field_numbers(options.time_column):
        stamp = pl.col("line").str.split(",").list.gather(list(time_fields), null_on_oob=True).list.join(" ")
    elif "stamp" in sample.columns:
        stamp = pl.col("stamp")
    elif speed_fields and options.interval and not leading_fields:
        stamp = None  # fields by number, at a stated interval: the log is read as the table that it resembles
    else:
        stamp = stamps.find_stamp(sample)
    left = replace(
        options,
        column=None,
        where=(),
        direction_column=None if vane_fields else options.direction_column,
        time_column=None if time_fields else options.time_column,
    )
    return Log(
        protocol=protocol, preamble=preamble, stamp=stamp, speed_fields=speed_fields, table_options=left
    )


def _is_header(line: str, row: str, separator: Separator) -> bool:
    names = separator.split(line[:_HEAD_CHARACTERS])
    fits = not separator.gap and len(names) > 2 and abs(len(names) - len(separator.split(row))) <= 1
    return fits and any(map(names_wind, names))


def _field_numbers(option: str | None) -> tuple[int, ...]:
    """The fields of a line, counted from 0, that an option such as "4" or "column 2,column 3" names."""
    matches = [
        re.fullmatch(r"(?i)(?:column )?([1-9][0-9]{0,3})", name.strip()) for name in (option or "").split(",")
    ]
    return tuple(int(match[1]) - 1 for match in matches if match) if all(matches) else ()


def decode(document: Document, options: ReadOptions, remarks: Remarks) -> tuple[Document, ReadOptions]:
    """The table that a log holds, and the options with which to read it. Any other document is passed on."""
    text = document.content
    if isinstance(text, TypedTable) or (log := recognise(text.head, options)) is None:
        return document, options
    blocks = itertools.chain([next(text.blocks)[len(log.preamble) :]], text.blocks)
    lines = _mark_damage(_scan(blocks, log, options), remarks)
    source = _choose_source(lines, log, options, remarks)
    lines = lines.with_columns(fate=_fates(lines, source))
    rows = lines.filter(pl.col("fate").is_null())
    if log.stamp is None and not (log.speed_fields and options.interval):
        rows = rows.with_columns(stamp=_times_by_clock(lines, rows, remarks))
    is_timed = bool(rows["stamp"].count())
    if not is_timed and options.interval is None:
        raise InputError(
            f"this {log.protocol.name} log has no times. "
            "Pass --interval SECONDS, the time from one wind message to the next."
        )
    _report(document.name, lines, source, remarks)

    # A speed that is named by its number is read alone, as it is in any table without a header.
    with_direction = len(log.speed_fields) != 1 or options.direction_column is not None
    if not with_direction:
        remarks.note("Read no direction, as --column names one field. Leave --column out to read both.")
    elif caveat := log.protocol.caveat(source):
        remarks.note(caveat)
    table = _table(rows, log, source, with_time=is_timed, with_direction=with_direction)
    return replace(document, unpack=lambda: table), log.table_options


def _scan(blocks: Iterable[list[str]], log: Log, options: ReadOptions) -> pl.DataFrame:
    """A small row for each line."""
    conditions = labels.parse_conditions(options.where, [f"column {n}" for n in range(1, _MOST_FIELDS)])
    frames, budget, last_line = [], limits.Budget(), ""
    for block in filter(None, blocks):
        lines, last_line = separate_messages(block, log.protocol), block[-1]
        budget.spend(rows=len(lines))
        excluded = pl.repeat(False, len(lines), eager=True)
        for condition in conditions:
            excluded |= ~condition.holds(cells.cell(lines.str.split(","), condition.column))
        is_wind = pl.col("rank").is_not_null()
        frames.append(
            parse_messages(lines, log.protocol, log.speed_fields).select(
                pl.col("source", "unit").cast(pl.Categorical),
                *("rank", "speed", "direction", "void", "clock", "moving", "intact"),
                stamp=pl.when(is_wind).then(log.stamp).cast(pl.String),
                blank=~pl.col("line").str.contains(r"[^\s,;]"),
                fragment=pl.col("body").is_null() & pl.col("line").str.contains(log.protocol.fragment),
                excluded=is_wind & excluded,
            )
        )
    scanned = pl.concat(frames).with_row_index("number")
    # A capture may begin and end in the middle of a message.
    at_edge = (pl.col("source").is_not_null().cum_sum() == 0) | (pl.col("number") == len(scanned) - 1)
    return scanned.with_columns(at_edge=at_edge).head(len(scanned) - (not last_line))


def _mark_damage(lines: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    """A checksum is optional, but a source that usually sends one has lost it if it is missing."""
    checks = lines["intact"].drop_nulls()
    if len(checks) > 1 and (~checks).sum() > _SHARE_OF_A_FAULTY_WRITER * len(checks):
        remarks.warn("Hardly any checksum is right, so the log's writer seems at fault; ignored them all.")
        lines = lines.with_columns(intact=pl.lit(None, pl.Boolean))
    intact = pl.col("intact")
    lacks_checksum = pl.col("source").is_not_null() & (intact.is_not_null().mean().over("source") >= 0.5)
    damaged = pl.col("fragment") | (~intact).fill_null(lacks_checksum)
    return lines.with_columns(pl.when(~damaged).then(pl.col("speed", "clock")), damaged=damaged)


def _choose_source(lines: pl.DataFrame, log: Log, options: ReadOptions, remarks: Remarks) -> str:
    sources = (
        lines.filter(pl.col("rank").is_not_null(), ~pl.col("excluded"), pl.col("speed").is_not_null())
        .group_by(pl.col("source").cast(pl.String), maintain_order=True)
        .agg(pl.col("rank").first(), pl.len())
        .with_columns(sparse=pl.col("len") < _LEAST_SHARE_OF_SPEEDS * pl.col("len").max())
        .sort("sparse", "rank", "len", descending=[False, False, True], maintain_order=True)
    )
    names: list[str] = sources["source"].to_list()
    if not names:
        found = listing(lines["source"].drop_nulls().unique(maintain_order=True))
        advice = "Check --where." if options.where else "Pass a log of an anemometer that was measuring."
        raise NoWindError(
            f"none of its {log.protocol.name} messages ({found}) has a valid wind speed. {advice}"
        )
    if options.column and not log.speed_fields:
        wanted = options.column.upper().removesuffix("SPEED").strip()
        if not (named := [name for name in names if wanted in name.upper()]):
            raise NoWindError(f'there is no "{options.column}" for --column. Pass one of: {listing(names)}.')
        return named[0]
    if len(names) > 1:
        # Two sources of one kind are two instruments, and nothing says which is the better one.
        say = remarks.warn if sources["rank"][0] == sources["rank"][1] else remarks.note
        say(f"Chose the messages of {names[0]}. Pass --column for others: {listing(names[1:])}.")
    return names[0]


def _fates(lines: pl.DataFrame, source: str) -> pl.Expr:
    """Why each line is dropped; null for a row. A void or damaged message keeps its place in time."""
    is_own = pl.col("source").is_in([source, source.partition("-")[0]])
    damaged = pl.col("damaged")
    # Where only one source sends, a message that is damaged beyond recognition is still known to be its.
    if lines.filter(~damaged, ~is_own).is_empty() and not lines["stamp"].count():
        is_own |= damaged
    return (
        pl.when("blank")
        .then(pl.lit("blank"))
        .when("excluded")
        .then(pl.lit("excluded by --where"))
        .when("at_edge", damaged)
        .then(pl.lit("cut off"))
        .when(is_own)
        .then(None)
        .when(damaged)
        .then(pl.lit("damaged"))
        .when(pl.col("source").is_null())
        .then(pl.lit("remark"))
        .otherwise(pl.lit("other message"))
    )


def _times_by_clock(lines: pl.DataFrame, rows: pl.DataFrame, remarks: Remarks) -> pl.Series | None:
    clocks = lines.filter(pl.col("clock").is_not_null())
    if clocks.is_empty():
        return None
    source = clocks["source"].cast(pl.String).mode().sort()[0]
    clocks = clocks.filter(pl.col("source") == source)
    times = stamps.between_clocks(
        rows["number"].to_numpy(), clocks["number"].to_numpy(), clocks["clock"].cast(pl.Int64).to_numpy()
    )
    if times is None:
        return None
    remarks.note(f"The times come from the {source} sentences; spread the wind evenly between them.")
    return pl.Series(times).cast(pl.Datetime("us")).dt.to_string("%Y-%m-%dT%H:%M:%S%.6fZ")


def _report(name: str, lines: pl.DataFrame, source: str, remarks: Remarks) -> None:
    fates = dict(lines["fate"].drop_nulls().value_counts().sort("fate").iter_rows())
    for reason, count in fates.items():
        remarks.lines.total += count
        remarks.lines.drop(reason, count)
    if lost := fates.get("damaged", 0) + fates.get("cut off", 0):
        remarks.warn(f"Dropped {counted(lost, 'damaged or cut-off line')} of {name}.")
    rows = lines.filter(pl.col("fate").is_null())
    if damaged := int(rows["damaged"].sum()):
        remarks.warn(f"Took {counted(damaged, 'message')} of {name} as missing: damaged, or a bad checksum.")
    if void := rows.filter(~pl.col("damaged"))["speed"].null_count():
        remarks.note(f"The sensor gave no valid reading in {counted(void, 'message')} of {name}.")
    if is_apparent(source) and 10 * lines["moving"].sum() > lines["moving"].count():
        remarks.warn(f"Took {source} for the wind, though it includes the vessel's own motion.")


def _table(rows: pl.DataFrame, log: Log, source: str, *, with_time: bool, with_direction: bool) -> TypedTable:
    """Speeds keep their unit, unless it was changed midway."""
    letters = rows.filter(pl.col("speed").is_not_null())["unit"].unique(maintain_order=True)
    unit = UNITS[letters[0]]
    factors = {letter: UNITS[letter].in_ms / unit.in_ms for letter in letters}
    speed = pl.col("speed") * pl.col("unit").cast(pl.String).replace_strict(factors, default=1.0)
    direction = pl.when(pl.col("speed").is_not_null()).then("direction")
    # The number keeps a void message without a time from being a blank line.
    columns = [("number", "", pl.col("number"))]
    columns += [("time", "(s)" * (log.protocol is READOUT), pl.col("stamp"))] * with_time
    columns += [(f"{source} speed", f"({unit.name})", speed)]
    columns += [(f"{source} direction", "(deg)", direction)] * with_direction
    names, units, values = zip(*columns, strict=True)
    return TypedTable(
        names,
        in_blocks(rows.select(**dict(zip(names, values, strict=True))).get_columns()),
        units=units,
        log_format=Format(log.protocol.name, speed=(".* speed",), direction=".* direction"),
        preamble=[f"# {' '.join(line.split())}" for line in log.preamble],
    )
