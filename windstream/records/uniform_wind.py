"""InflowWind's uniform wind files, .wnd and .hh: the corners of a wind that is linear in between.

Rows that are evenly spaced and less than 10 s apart become the record's samples. Otherwise the wind is
sampled at the longest step that falls on every row, or at the shortest step if none does.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
import polars as pl

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions, named_companions
from windstream.records.columns.time_columns import parse_start
from windstream.records.limits import Budget
from windstream.records.record import Provenance, Record
from windstream.records.remarks import Remarks, counted
from windstream.records.times.parsing import UNDATED_START
from windstream.records.times.steps import SECOND, exact_interval, usual_step
from windstream.records.unpacking.text import Text
from windstream.records.words.units import METRES_PER_SECOND, parse_unit

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_ROW = rf"^\s*{_NUMBER}(?:[\s,;]+{_NUMBER}){{7,8}}[\s,;]*(?:[!#%].*)?$"
"""Time, speed, direction, vertical speed, three shears, gust speed, and perhaps the upflow angle."""
_TIME, _SPEED, _GUST = 0, 1, 7
_COMMENT = r'^[\s"]*[!#%]'
_OWN_TITLE = "! Uniform wind from windstream."
_HEAD_LINES = 1000
_LONGEST_TIME = 1e9
"""Seconds. Unix time is beyond it, and so is no uniform wind."""

_ROUNDING = 0.05
"""The share of a step by which even times may be off, for want of decimals."""

# In microseconds.
_SLOWEST_SAMPLES = 10 * SECOND
"""Rows so far apart would be taken for a logger's means, and given turbulence in a replay."""
_SAMPLE_STEPS = np.array([10, 20, 25, 50, 100, 200, 250, 500, 1000]) * 1000

MAX_SAMPLES = 2_000_000
"""The most samples that a few corners may yield. A file of many corners may give ten samples for each."""


def is_uniform_wind(name: str, head: Sequence[str], options: ReadOptions) -> bool:
    """Known by its rows, and by its name or its comments. Naming other columns makes it an ordinary table."""
    others = options.direction_column, *named_companions(options)
    if any(others) or options.where or options.column not in (None, "speed"):
        return False
    is_named_so = re.search(r"(?i)\.(wnd|hh)(\.gz)?$", name)
    above = []
    for line in head[:_HEAD_LINES]:
        if re.match(r"\s*[-+.]?[0-9]", line):
            break
        above.append(line)
    rows = pl.Series(head[len(above) : len(above) + 1], dtype=pl.String)
    if not rows.str.contains(_ROW).any():
        # Without a number, it is no other table either, and is refused for what its name says.
        return bool(is_named_so) and not any(re.search("[0-9]", line) for line in head[:_HEAD_LINES])
    comments = " ".join(line for line in above if re.match(_COMMENT, line)).lower()
    names_its_columns = re.search("shear|shr", comments) and re.search("gust|gst", comments)
    return bool(is_named_so or (names_its_columns and re.search("vert|verspd", comments)))


def read_uniform_wind(name: str, text: Text, options: ReadOptions, budget: Budget) -> Record:
    remarks = Remarks()
    is_own = text.head[0].startswith(_OWN_TITLE)
    time, speed = _corners(name, text, budget, remarks)
    lines = remarks.lines.close(read=len(time))
    unit = parse_unit(options.unit) if options.unit else METRES_PER_SECOND
    if unit != METRES_PER_SECOND:
        remarks.warn(f"The file gives speed in m/s; read it as {unit.name}, as --unit says.")
    if options.interval is not None:
        remarks.warn("Ignored --interval: the file has its own times.")

    even_time, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    is_even = np.abs(time - even_time).max() <= _ROUNDING * step
    if not (is_even and (is_own or step < _SLOWEST_SAMPLES)):
        time, speed = _sampled(time, speed, remarks)
    if backwards := int(np.count_nonzero(speed < 0)):
        remarks.warn(f"The wind blows backwards in {counted(backwards, 'sample')}; dropped the sign.")
    remarks.note("Left out the direction, which counts from the turbine's axis and not from north.")

    start = parse_start(options.date) if options.date else UNDATED_START
    first, last = (int(each) / SECOND for each in time[[0, -1]])
    provenance = Provenance(
        name=name,
        format="windstream" if is_own else "OpenFAST uniform wind",
        time_columns=("time",),
        speed_column="speed",
        unit=unit.name,
        first_timestamp=first,
        last_timestamp=last,
        lines=lines,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )
    if options.date:
        begin, end = (start + timedelta(seconds=each) for each in (first, last))
        provenance = replace(provenance, first_timestamp=begin, last_timestamp=end)
    origin = start.astimezone(UTC).replace(tzinfo=None) if start.tzinfo else start
    return Record(
        time=np.datetime64(origin, "us") + time.astype("timedelta64[us]"),
        interval=exact_interval(time, usual_step(time)),
        speed=np.abs(speed) * unit.in_ms,
        height=options.height,
        dated=bool(options.date),
        provenance=provenance,
    )


def _corners(name: str, text: Text, budget: Budget, remarks: Remarks) -> tuple[IntArray, FloatArray]:
    """Each row's time in microseconds, and its horizontal speed plus its gust speed."""
    line, frames = pl.col("line"), []
    cells = line.str.replace_all("[dD]", "e").str.extract_all(r"[^\s,;!#%]+").list
    values = [
        cells.get(index, null_on_oob=True).cast(pl.Float64, strict=False) for index in (_TIME, _SPEED, _GUST)
    ]
    for block in remarks.lines.counting(text.blocks):
        budget.spend(rows=len(block))
        frames.append(
            pl.DataFrame({"line": block}, {"line": pl.String}).select(
                time=values[0],
                speed=values[1] + values[2],
                row=line.str.contains(_ROW),
                blank=~line.str.contains(r"[^\s,;]"),
                comment=line.str.contains(_COMMENT),
            )
        )
    lines = pl.concat(frames).head(remarks.lines.total).with_row_index("number", offset=1)
    if not lines["row"].any():
        raise InputError(
            "it has no row of eight or nine numbers, as a uniform wind file has. Export it as CSV."
        )
    remarks.lines.preamble = lines["row"].arg_true()[0]
    lines = lines.slice(remarks.lines.preamble)
    for reason in ("blank", "comment"):
        remarks.lines.drop(reason, int(lines[reason].sum()))
    lines = lines.filter(~pl.col("blank"), ~pl.col("comment"))
    if not lines["row"][-1]:
        lines = lines.head(-1)
        remarks.lines.drop("cut off")
        remarks.warn(f"Dropped 1 cut-off last line of {name}.")

    time = pl.col("time")
    faults = {
        "is not a row of eight or nine numbers": ~pl.col("row"),
        "has too large a time or speed": (time.abs() > _LONGEST_TIME) | ~pl.col("speed").is_finite(),
        "has an earlier time than the row before it": time.diff() < 0,
    }
    for fault, is_faulty in faults.items():
        if len(numbers := lines.filter(is_faulty)["number"]):
            raise InputError(f"line {numbers[0]:,} of this uniform wind file {fault}. Correct that line.")
    microseconds = np.rint(lines["time"].to_numpy() * SECOND).astype(np.int64)
    if microseconds[0] == microseconds[-1]:
        raise InputError("this uniform wind file has only one time, and so no length. Add a row for its end.")
    return microseconds, lines["speed"].to_numpy()


def _sampled(time: IntArray, speed: FloatArray, remarks: Remarks) -> tuple[IntArray, FloatArray]:
    """Samples at the longest step that meets every corner, or else at the shortest within the limit."""
    elapsed, most = time - time[0], max(MAX_SAMPLES, 10 * len(time))
    usual = usual_step(time)
    steps = (
        np.append(usual, _SAMPLE_STEPS)
        if usual < _SAMPLE_STEPS[0] and len(time) > _HEAD_LINES
        else _SAMPLE_STEPS
    )
    if not len(steps := steps[elapsed[-1] // steps < most]):
        raise InputError(
            f"this uniform wind lasts {elapsed[-1] / SECOND:,.0f} s, more than the limit of {most:,} "
            "samples a second apart. Give its last row an earlier time."
        )
    step = int(max(steps[np.gcd.reduce(elapsed) % steps == 0], default=steps[0]))
    times = np.arange(0, max(elapsed[-1], step) + 1, step)
    remarks.note(
        f"The wind is linear between the file's {len(time):,} rows; sampled it every {step / SECOND:g} s."
    )
    return time[0] + times, np.interp(times, elapsed, speed)
