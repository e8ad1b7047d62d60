"""Settling which time zone a table's clock keeps, and converting its times to UTC.

The zone may be stated in the header or in the lines above it.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo

import polars as pl

from windstream.basics.errors import InputError
from windstream.records.columns.time_columns import EXCEL_EPOCH, UNIX_EPOCH, TimeColumns
from windstream.records.layout.layout import Layout
from windstream.records.remarks import Remarks, listing
from windstream.records.times.steps import HOUR
from windstream.records.words import preamble, spellings, zones

_LONGEST_LINE = 1000
_KEY = re.compile(spellings.ZONE_LABEL, re.IGNORECASE)
_KEY_AND_VALUE = re.compile(
    rf"(.*?(?:{spellings.ZONE_LABEL})[a-z_]*(?: in [a-z]+| ?[(\[][a-z ]+[)\]])?)(?: *[:=] *| +(?:is )?)(.+)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(
    r"(?:\btimes|time ?stamps?|zeitangaben|zeiten|zeitstempel|tijden|heures|horas"
    r"|^\W*(?:local |logger )?time(?: reference| base| standard)?)"
    r"(?: (?:are|is|sind|zijn|sont|given|reported|recorded|shown))*(?: (?:in|en)| are| is| ?[:=]) (\D.*)",
    re.IGNORECASE,
)
_CLOCK_OFFSET = re.compile(
    r"(?:time|clock|zeit|uhr)[^\d,;\t]{0,24}?[,;\t]?[ \"]*((?:utc|gmt) ?[+-] ?\d[\d:.]*)", re.IGNORECASE
)
_OF_THE_PLACE = re.compile(r"local|site|station", re.IGNORECASE)

_WAY_OUT = "Pass --time-zone with an offset or a name, such as UTC-6 or America/Chicago."
_LIKE_A_ZONE = re.compile(r"(?!l[sd]t|dst|std|lmt)[a-z]{2,3}t|.*[/\d].*")
_MOST_ZONES = 100


@dataclass(frozen=True)
class Statement:
    text: str
    label: str = ""
    """What the text is called, which may give the unit of a number."""


def zone_in_header(labels: Sequence[str]) -> Statement | None:
    return next((Statement(name) for label in labels if (name := zones.mentioned(label))), None)


def zone_in_preamble(lines: Sequence[str]) -> Statement | None:
    """The zone of the data outranks that of the site, and an offset outranks a name."""

    def merit(statement: Statement) -> tuple[bool, ...]:
        zone = zones.parse(statement.text, statement.label)
        return (
            not _OF_THE_PLACE.search(statement.label),
            zone is not None,
            "data" in statement.label.lower(),
            bool(re.search(r"\d", statement.text)),
            "/" in statement.text,
        )

    return max(
        _statements([line[:_LONGEST_LINE] for line in lines if re.search(r"\w", line)]),
        key=merit,
        default=None,
    )


def _statements(lines: Sequence[str]) -> Iterator[Statement]:
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        if (sentence := _SENTENCE.search(line)) and (name := zones.mentioned(sentence[1][:40])):
            yield Statement(name, "local" if "local" in line[: sentence.start(1)].lower() else "")
        elif not _KEY.search(line) and (offset := _CLOCK_OFFSET.search(line)):
            yield Statement(offset[1].rstrip("."), line[: offset.start(1)][-40:])
        if not _KEY.search(line):
            continue
        separator = next((mark for mark in "\t;|" if mark in line), ",")
        cells, below = (_cells(row, separator) for row in (line, following))
        is_table = len(cells) > 1 and len(below) >= len(cells) and not _has_zone_or_number(cells)
        for index, cell in enumerate(cells):
            if not _KEY.search(cell):
                continue
            pair = _KEY_AND_VALUE.fullmatch(cell.replace('"', ""))
            if pair and re.fullmatch(r"[(\[][a-z ]+[)\]]|in [a-z]+", pair[2]):
                pair = None  # only the unit of the value in the next cell
            if pair and _has_zone_or_number([pair[2]]):
                label, text = pair[1], pair[2]
            elif is_table and not (index == 0 and len(cells) == 2 and not _has_zone_or_number(below[:1])):
                label, text = cell, below[index]
            else:
                label, text = (pair[1], pair[2]) if pair else (cell, "".join(cells[index + 1 : index + 2]))
            # A "time offset" that is no zone's is a correction to the logger's clock.
            if re.search(r"\w", text) and (
                zones.parse(text, label) or not re.search("time.?offset", label, re.IGNORECASE)
            ):
                yield Statement(text, label)


def _cells(line: str, separator: str) -> list[str]:
    printable = re.sub(r"[\0\r\n]", " ", line)
    return [cell.strip(' "#') for cell in next(csv.reader([printable], delimiter=separator), [])]


def _has_zone_or_number(cells: Sequence[str]) -> bool:
    return any(
        re.match(r"[+-]?\d", cell) or (not _KEY.search(cell) and zones.mentioned(cell)) for cell in cells
    )


def settle_zone(
    rows: pl.DataFrame, layout: Layout, time: TimeColumns, option: str | None, remarks: Remarks
) -> tuple[pl.DataFrame, tzinfo | None]:
    """The rows with an "offset" in place of their "zone", and the zone of those that still have none."""
    chosen = None if option is None else zones.parse(option)
    if option is not None and chosen is None:
        raise InputError(f'"{option}" is not the name of one time zone. {_WAY_OUT}')
    rows, named = _offsets_from_names(rows, layout, time, chosen)
    if time.origin == UNIX_EPOCH or not rows["offset"].has_nulls():
        if chosen:
            remarks.warn("Ignored --time-zone: the file's times have their own offset.")
        return rows, None
    if not chosen and (year := layout.format.cet_before) and (early := rows["year"] < year).any():
        remarks.note(f"Times before {year} are in CET; converted them to UTC.")
        return rows.with_columns(offset=early.cast(pl.Int16) * 60), None
    return rows, chosen or named or _stated(layout, time, remarks)


def _offsets_from_names(
    rows: pl.DataFrame, layout: Layout, time: TimeColumns, chosen: tzinfo | None
) -> tuple[pl.DataFrame, tzinfo | None]:
    names, rows = rows["zone"], rows.drop("zone")
    if names.null_count() == len(names):
        return rows, None
    label = layout.label(time.parts["zone"]) if "zone" in time.parts else ""
    texts = names.filter(rows["offset"].is_null()).drop_nulls().unique().cast(pl.String).sort().to_list()
    if len(texts) > _MOST_ZONES:
        raise InputError(f"the times are in too many zones ({listing(texts)}). Pass another --time-column.")
    found = {text: zones.parse(text, label) for text in texts}
    if "cst" in found and "cdt" in found:
        found["cst"] = zones.parse("utc-6")  # China has no summer time
    for text, zone in found.items():
        if zone is None and not chosen and _LIKE_A_ZONE.fullmatch(text):
            raise _unsettled(text)
    offsets = {text: zone.utcoffset(None) for text, zone in found.items() if zone}
    places = [text for text, offset in offsets.items() if offset is None]
    if len(places) > 1:
        raise InputError(f"the times are in several zones ({listing(places)}). Choose one with --where.")
    minutes = {text: offset // timedelta(minutes=1) for text, offset in offsets.items() if offset is not None}
    by_name = names.cast(pl.String).replace_strict(minutes, default=None, return_dtype=pl.Int16)
    return rows.with_columns(pl.col("offset").fill_null(by_name)), found[places[0]] if places else None


def _stated(layout: Layout, time: TimeColumns, remarks: Remarks) -> tzinfo | None:
    names = [layout.names[index] for index in time.columns]
    if "CST" in names:
        remarks.warn("Took CST for North America's, UTC-6. Pass --time-zone if that is wrong.")
        return zones.parse("utc-6")
    statement = zone_in_header([layout.label(index) for index in time.columns])
    if not statement and layout.declared.zone and time.origin in (None, EXCEL_EPOCH):
        statement = Statement(layout.declared.zone)
    if not statement and time.origin in (None, EXCEL_EPOCH):
        legends = [preamble.legend(layout.preamble, name) for name in names]
        statement = zone_in_preamble(layout.preamble) or zone_in_header(
            [bracket for legend in legends for bracket in re.findall(r"\(.*?\)", legend)]
        )
    if not statement:
        return None
    zone = zones.parse(statement.text, statement.label)
    if layout.format.keeps_local_time:
        remarks.note(
            f"Kept the logger's local time ({zone or statement.text}). Pass --time-zone to convert it."
        )
        return None
    if zone is None and (name := (zones.mentioned(statement.text) or "")) in zones.AMBIGUOUS:
        raise _unsettled(name)
    if zone is None:
        remarks.warn(f'The time zone "{statement.text[:60]}" is unknown, and was not applied. {_WAY_OUT}')
    return zone


def _unsettled(name: str) -> InputError:
    cause = f"may be {zones.AMBIGUOUS[name]}" if name in zones.AMBIGUOUS else "is unknown"
    return InputError(f"the time zone {name.upper()} {cause}. {_WAY_OUT}")


def fixed_offset(zone: tzinfo | None) -> int:
    """In microseconds ahead of UTC; 0 for a zone whose offset changes."""
    return zone.utcoffset(None) // timedelta(microseconds=1) if isinstance(zone, timezone) else 0


def to_utc(local: pl.Series, zone: tzinfo) -> pl.Series:
    """Both in microseconds since 1970. The rows run forwards, which tells the repeated autumn hours apart."""
    if isinstance(zone, timezone):
        return local - fixed_offset(zone)
    time = pl.col("time")
    rows_per_stamp = time.unique_counts().median()
    repeated = (time < time.cum_max()) | (time.cum_count().over(time) > rows_per_stamp)

    def converted(clock: pl.Expr) -> pl.Expr:
        which = pl.when(repeated).then(pl.lit("latest")).otherwise(pl.lit("earliest"))
        stamps = clock.cast(pl.Datetime("us"))
        return stamps.dt.replace_time_zone(str(zone), ambiguous=which, non_existent="null").dt.epoch("us")

    both = local.to_frame("time").select(utc=converted(time), unchanged=converted(time - HOUR) + HOUR)
    # The last interval of winter may end at 02:00, a time that the clock skips.
    skipped = both.filter(pl.col("utc").is_null())["unchanged"]
    if skipped.has_nulls() or skipped.is_in(both["utc"].implode()).any():
        raise InputError(
            f"some times lie in the hour that clocks skip in {zone}, so the logger keeps no summer time. "
            "Pass its offset, as in --time-zone UTC+1."
        )
    return both["utc"].fill_null(both["unchanged"])
