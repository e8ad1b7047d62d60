"""Joining the tables of one campaign, and refusing those that don't belong together."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import polars as pl

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.cleaning import readings
from windstream.records.columns.time_columns import stated_date_order
from windstream.records.remarks import Remarks, counted, listing
from windstream.records.rows.table import Table
from windstream.records.times import steps
from windstream.records.times.clocks import unset_rows
from windstream.records.times.parsing import instants
from windstream.records.times.time_zone import to_utc
from windstream.records.words import preamble
from windstream.records.words.vocabulary import fold

_ONE_AT_A_TIME = "Pass the files of one station, or choose a workbook's sheet with --sheet."


def join(tables: Sequence[Table], options: ReadOptions, remarks: Remarks) -> pl.DataFrame:
    """All rows in SI units, with "time" and the number of their "table". Each table runs forwards."""
    _check_alike(tables, remarks)
    rows = pl.concat(
        [
            readings.to_si(table, options, remarks).with_columns(table=number)
            for number, table in enumerate(tables)
        ],
        how="diagonal",
    )
    order = "day" if options.dayfirst else "month" if options.monthfirst else None
    time = instants(rows, order or stated_date_order(tables[0].layout, tables[0].time), remarks)
    if 2 * time.null_count() > len(time):
        raise InputError("most of its dates don't exist. Pass the right --time-column.")
    if time.has_nulls():
        remarks.lines.drop("undatable", time.null_count())
        remarks.warn(f"Dropped {counted(time.null_count(), 'row')} with a date that doesn't exist.")
    rows = rows.drop("year", "month", "day", "open", "clock").with_columns(time=time).drop_nulls("time")
    if tables[0].time.has_date:
        rows = _without_unset_clock(rows, remarks)

    parts = rows.partition_by("table") if len(tables) > 1 else [rows]
    parts = [part.reverse() if steps.runs_backwards(part["time"].to_numpy()) else part for part in parts]
    parts = [_in_utc(part, tables[part["table"][0]].zone) for part in parts]
    return pl.concat(sorted(parts, key=lambda part: part["time"][0]))


def _without_unset_clock(rows: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    unset = pl.Series(unset_rows(rows["time"].to_numpy()))
    if not unset.any():
        return rows
    remarks.lines.drop("from an unset clock", int(unset.sum()))
    years = rows["time"].filter(unset).cast(pl.Datetime("us")).dt.year().unique().sort()
    remarks.warn(
        f"Dropped {counted(int(unset.sum()), 'row')} dated {listing(map(str, years))}, "
        "years from the others: the logger's clock seems not to have been set."
    )
    return rows.filter(~unset)


def _in_utc(rows: pl.DataFrame, zone: tzinfo | None) -> pl.DataFrame:
    if zone is not None:
        rows = rows.with_columns(
            time=to_utc(rows["time"], zone).zip_with(rows["offset"].is_null(), rows["time"])
        )
    return rows.drop("offset")


def check_overlaps(rows: pl.DataFrame, tables: Sequence[Table]) -> None:
    """Downloads may overlap, but files that mostly disagree about the same times are of different sensors."""
    if len(tables) == 1:
        return
    valid = rows.select("time", "speed", "table").filter(pl.col("speed").is_not_nan())
    pairs = (
        valid.sort("time", maintain_order=True)
        .with_columns(other=pl.col("table").shift(), differs=pl.col("speed").diff().abs() > 0.05)
        .filter(pl.col("time").diff() == 0, pl.col("table") != pl.col("other"))
        .group_by("other", "table", maintain_order=True)
        .agg(pl.len(), pl.col("differs").sum())
    )
    for first, second, shared, differing in pairs.iter_rows():
        if differing > max(shared / 2, 1):
            raise InputError(
                f"{tables[first].name} and {tables[second].name} give different speeds for the same times. "
                + _ONE_AT_A_TIME
            )


def _check_alike(tables: Sequence[Table], remarks: Remarks) -> None:
    first = tables[0]
    for table in tables[1:]:
        both = f"{first.name} and {table.name}"
        if fold(table.wind.name) != fold(first.wind.name):
            raise InputError(
                f"{both} have different speed columns ({first.wind.name}; {table.wind.name}). "
                "Pass --column with one that they share, or read them one at a time."
            )
        if table.dated != first.dated:
            raise InputError(f"only one of {both} has dates. Read them one at a time.")
        stations = [preamble.station(each.layout.preamble) for each in (first, table)]
        if all(stations) and stations[0] != stations[1]:
            raise InputError(
                f"{both} are from different stations ({stations[0]}; {stations[1]}). {_ONE_AT_A_TIME}"
            )
    if len(names := list(dict.fromkeys(table.name for table in tables))) > 1:
        stems = {re.sub(r"\..{2,4}(\.(gz|xz|7z))?$|[\W\d_]", "", name.lower()) for name in names}
        if len(stems) == 1:
            remarks.note(f"Joined {listing(names, most=4)}.")
        else:
            remarks.warn(f"Joined {listing(names, most=4)}, assuming that they are from one station.")
