"""`windstream inspect` on a month of one-second rows, against a process in which polars only parses them."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

import windstream as ws
from benchmarks.harness import compare, seconds
from tests.processes import WINDSTREAM

_ROUNDS = 3
_STAMP = "%Y-%m-%d %H:%M:%S"
_TOA5_HEADER = (
    b'"TOA5","Mast","CR1000","1","CR1000.Std.32","CPU:mast.CR1","1","Seconds"\r\n'
    b'"TIMESTAMP","RECORD","WS_ms","WindDir","AirTC","RH","BattV"\r\n'
    b'"TS","RN","meters/second","degrees","Deg C","%","Volts"\r\n'
    b'"","","Smp","Smp","Smp","Smp","Smp"\r\n'
)


def inspect() -> None:
    with tempfile.TemporaryDirectory() as folder:
        generated, logged, toa5 = (Path(folder, name) for name in ("generated.csv", "logged.csv", "toa5.dat"))
        rows = _generate(generated)
        rows.write_csv(logged)
        _write_toa5(rows, toa5)

        parsed, toa5_rows = "try_parse_dates=True", "skip_rows=1, skip_rows_after_header=2"
        _compare("`inspect` on a month of one-second rows", logged, f"read_csv(file, {parsed})", "≤ 2")
        _compare("The same, as `generate` writes them", generated, f"read_csv(file, {parsed})", "≤ 2")
        _compare(
            "The same, as TOA5 with seven columns", toa5, f"read_csv(file, {parsed}, {toa5_rows})", "≤ 2"
        )

        frame = pd.read_csv(logged, index_col=0, parse_dates=True)
        ours, baseline = (partial(seconds, partial(ws.read_record, source)) for source in (frame, logged))
        compare("`read_record` of the same rows in a DataFrame", "s", ours, baseline, "≤ 1", _ROUNDS)


def inspect_told() -> None:
    """Polars is several times faster when it need not find out how the times are spelled."""
    with tempfile.TemporaryDirectory() as folder:
        _generate(Path(folder, "generated.csv")).write_csv(logged := Path(folder, "logged.csv"))
        told = f"read_csv(file).with_columns(pl.col('timestamp').str.to_datetime({_STAMP!r}))"
        _compare("`inspect`, if polars is told the times' format", logged, told, "≤ 3")


def _compare(name: str, file: Path, reading: str, goal: str) -> None:
    program = f"import polars as pl; file = {str(file)!r}; assert pl.{reading}.dtypes[0] == pl.Datetime"
    ours, baseline = partial(_run, *WINDSTREAM, "inspect", file), partial(_run, sys.executable, "-c", program)
    compare(name, "s", partial(seconds, ours), partial(seconds, baseline), goal, _ROUNDS)


def _run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


def _generate(generated: Path) -> pl.DataFrame:
    """Writes the month, and returns its rows as a logger would have them."""
    _run(*WINDSTREAM, "generate", "--duration", "30d", "--rate", "1", "-o", generated)
    return pl.read_csv(generated).select(
        timestamp=pl.col("time").str.replace("T", " ").str.strip_suffix("Z"),
        wind_speed=pl.col("speed").round(2),
        wind_direction=pl.col("direction").round(1),
    )


def _write_toa5(rows: pl.DataFrame, file: Path) -> None:
    weather = np.random.default_rng(1).normal((15, 60, 12.5), (1, 5, 0.1), (len(rows), 3)).round(2)
    table = rows.with_row_index().select("timestamp", "index", "wind_speed", "wind_direction")
    with file.open("wb") as stream:
        stream.write(_TOA5_HEADER)
        table.hstack(pl.DataFrame(weather, orient="row")).write_csv(
            stream, include_header=False, quote_style="non_numeric", line_terminator="\r\n"
        )
