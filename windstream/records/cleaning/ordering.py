"""Putting a record's rows in order of time, each at the start of its interval."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from windstream.basics.arrays import IntArray
from windstream.basics.errors import InputError
from windstream.basics.times import format_duration
from windstream.records.remarks import Remarks, counted
from windstream.records.times import steps
from windstream.records.times.clocks import onto_one_year, spread_evenly, spread_repeats, summer_rows
from windstream.records.times.steps import HOUR, SECOND


@dataclass(frozen=True)
class OrderedRows:
    rows: pl.DataFrame
    step: int
    """The usual step between rows that have a speed, in microseconds like all times here."""
    first_stamp: int
    last_stamp: int
    gaps: int

    def earlier_by(self, shift: int) -> "OrderedRows":
        rows = self.rows.with_columns(pl.col("time") - shift)
        return replace(
            self, rows=rows, first_stamp=self.first_stamp - shift, last_stamp=self.last_stamp - shift
        )


def arrange(
    rows: pl.DataFrame, *, local_clock: bool, stamps_at_end: bool, step_of_one_row: int, remarks: Remarks
) -> OrderedRows:
    """`rows` has "time" and the readings, in the order of the file."""
    speed = rows["speed"].to_numpy()
    stamps = rows["time"].to_numpy()
    if (spread := spread_repeats(stamps, speed)) is not None:
        stamps = spread
        remarks.note("Several rows share each time stamp; spread them evenly up to the next one.")
    if (spread := spread_evenly(stamps, speed)) is not None:
        stamps = spread
        remarks.note("The samples come at a steady pace but their stamps don't; spread them evenly.")
    step = steps.logging_step(stamps) if len(stamps) > 1 else step_of_one_row
    if not step and len(stamps) == 1:
        raise InputError("there is only one row. Pass its length as --interval SECONDS, or a longer record.")
    if not step:
        raise InputError("all rows have the same time. Pass a longer record, or another --time-column.")

    interval = steps.step_of_speeds(stamps, speed, step)
    # An interval that ends at its stamp is the step that follows it when time is reversed.
    lengths = steps.local_steps(-stamps if stamps_at_end else stamps, step)
    if interval > step:
        lengths = np.maximum(lengths, interval)
    _note_other_intervals(lengths, interval, remarks)
    time = stamps - lengths if stamps_at_end else stamps
    if stamps_at_end:
        shift = f"{interval / SECOND:g} s" if (lengths == interval).all() else "its length"
        remarks.note(f"Time stamps mark the end of each interval; moved them back by {shift}.")
    if (one_year := onto_one_year(time, step)) is not None:
        remarks.note("The months come from different years; laid them onto one typical year.")
        rows = rows.with_columns(time=one_year)
        return OrderedRows(rows, interval, int(stamps[0]), int(stamps[-1]), steps.count_gaps(stamps, step))

    if local_clock and (summer := summer_rows(stamps, speed, step)).any():
        time = time - HOUR * summer
        remarks.note("An hour repeats where summer time ends; kept it, and moved summer rows back an hour.")
    rows = _sorted_once_each(rows.with_columns(time=time), remarks)
    gaps = steps.count_gaps(rows["time"].to_numpy(), step)
    return OrderedRows(rows, interval, int(stamps.min()), int(stamps.max()), gaps)


def _note_other_intervals(lengths: IntArray, usual: int, remarks: Remarks) -> None:
    others = lengths[lengths != usual]
    if len(others) > 0.01 * len(lengths):
        other, main = (format_duration(float(step) / SECOND) for step in (np.median(others), usual))
        remarks.note(f"The interval changes: {len(others):,} rows are about {other} apart, not {main}.")


def _sorted_once_each(rows: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    if not rows["time"].is_sorted():
        rows = rows.sort("time", maintain_order=True)
        remarks.note("Sorted the rows by time.")
    if not (rows["time"].diff() == 0).any():
        return rows
    distinct = rows.unique(pl.col("^(time|speed|std|max|min|direction)$"), keep="first", maintain_order=True)
    if dropped := len(rows) - len(distinct):
        remarks.lines.drop("duplicate", dropped)
        remarks.warn(f"Dropped {counted(dropped, 'duplicate row')}.")
    if clashes := int((distinct["time"].diff() == 0).sum()):
        remarks.warn(
            f"Kept {counted(clashes, 'row')} with the time of another row but other readings. "
            "If a column tells them apart, pass --where NAME=VALUE or --time-column."
        )
    return distinct
