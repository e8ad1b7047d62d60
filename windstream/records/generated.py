"""The NumPy and Parquet files that `windstream generate` writes, which need no cleaning.

They are told from any other table here. A generated CSV file is read like any other.
"""

import base64
import importlib
import re
import tokenize
import zipfile
import zlib
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.limits import MAX_ROWS, Budget
from windstream.records.record import Provenance, Record
from windstream.records.times.steps import exact_interval, usual_step
from windstream.records.unpacking.parquet import check_size
from windstream.records.words.air import AIR
from windstream.records.words.vocabulary import names_wind

_OPTIONAL = ("speed_std", "speed_max", "speed_min", "direction", "w")

_OWN_NAME = re.compile(r"(true_)?(speed(_std|_max|_min)?|direction|[uvw])")
_PLAIN_TYPE = re.compile(
    r"double|float|u?int\d+|bool|(large_)?string|dictionary<.*|date32.*"
    r"|timestamp\[\w+(, tz=(UTC|\w+/.*|.\d\d:00))?\]"
)
_MISSING_VALUE_CODES = (-9, 999)
"""No reading is as low as the first or as high as the second."""


def is_generated(path: Path, options: ReadOptions) -> bool:
    """Whether its arrays are the record as they stand. Most options make it an ordinary table."""
    is_own = {".npz": _is_own_npz, ".parquet": _is_own_parquet}.get(path.suffix.lower())
    is_plain = options == ReadOptions(height=options.height, column=options.column and "speed")
    return bool(is_own and is_plain and is_own(path))


def read_generated(path: Path, options: ReadOptions) -> Record:
    try:
        columns = {".npz": _npz, ".parquet": _parquet}[path.suffix.lower()](path)
        time = columns.pop("time")
        columns = {
            name: np.asarray(column, float) for name, column in columns.items() if _is_usable(name, column)
        }
        steps = np.diff(time := time.astype("datetime64[us]", casting="same_kind")) / np.timedelta64(1, "s")
        if not (len(steps) and (steps > 0).all() and (columns["speed"] >= 0).any()):
            raise ValueError("it needs two rows or more, in rising time, and a speed")
        if any(column.shape != time.shape or np.isinf(column).any() for column in columns.values()):
            raise ValueError("its columns are not finite and of one length")
    except OSError as error:
        raise InputError(f"{path.name}: {error.strerror or error}. Check the path.") from error
    except (
        ValueError,
        TypeError,
        LookupError,
        EOFError,
        MemoryError,  # an array's header may claim any length
        RuntimeError,  # a password, or an unknown method of compression
        tokenize.TokenError,
        zlib.error,
        zipfile.BadZipFile,
        pl.exceptions.PolarsError,
    ) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"{path.name} is not as windstream generate writes it: {cause}. Export it as CSV."
        ) from error
    # Our own Parquet has times in UTC. Without a zone, the file only shares our columns' names.
    foreign = path.suffix.lower() == ".parquet" and not _has_zone(path)
    first, last = (each.item().replace(tzinfo=None if foreign else UTC) for each in time[[0, -1]])
    microseconds = time.astype("datetime64[us]").astype(np.int64)
    interval = exact_interval(microseconds, usual_step(microseconds))
    std, high, low, direction, w = (name if name in columns else None for name in _OPTIONAL)
    temperature, pressure, humidity = (name if name in columns else None for name in AIR)
    provenance = Provenance(
        name=path.name,
        format="windstream",
        time_columns=("time",),
        speed_column="speed",
        std_column=std,
        max_column=high,
        min_column=low,
        direction_column=direction,
        w_column=w,
        temperature_column=temperature,
        pressure_column=pressure,
        humidity_column=humidity,
        unit="m/s",
        first_timestamp=first,
        last_timestamp=last,
        gaps=int(np.count_nonzero(steps > 1.5 * interval)),
        warnings=("speed has no stated unit; assumed m/s. Pass --unit if that is wrong.",) * foreign,
    )
    return Record(time=time, interval=interval, height=options.height, provenance=provenance, **columns)


def _is_usable(name: str, column: NDArray[Any]) -> bool:
    """Another program's file may have a column with the name of the air's, in a unit of its own."""
    if name not in AIR:
        return True
    lowest = 0 if name == "humidity" else AIR[name].lowest  # We may write dry air.
    return column.dtype == np.float32 and not ((column < lowest) | (column > AIR[name].highest)).any()


def _check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"it has over {MAX_ROWS:,} rows")


def _is_own_npz(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {"time.npy", "speed.npy"} <= set(archive.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return True  # Reading it names the fault.


def _npz(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        _check_rows(max(member.file_size for member in archive.infolist()) // 8)
    with np.load(path) as arrays:
        return {name: arrays[name] for name in ("time", "speed", *({*_OPTIONAL, *AIR} & set(arrays)))}


def _has_zone(path: Path) -> bool:
    return bool(getattr(pl.scan_parquet(path, glob=False).collect_schema()["time"], "time_zone", None))


def _parquet(path: Path) -> dict[str, Any]:
    table = pl.scan_parquet(path, glob=False)
    _check_rows(table.select(pl.len()).collect().item())
    names = "time", "speed", *({*_OPTIONAL, *AIR} & set(table.collect_schema().names()))
    return {column.name: column.to_numpy() for column in table.select(names).collect()}


def _is_own_parquet(path: Path) -> bool:
    try:
        if not _is_plain_and_intact(path):
            return False
        table = pl.scan_parquet(path, glob=False)
        schema = table.collect_schema()
        return (
            schema.get("time") in (pl.Datetime, pl.Date)
            and schema.get("speed", pl.String()).is_numeric()
            and all(_OWN_NAME.fullmatch(name) for name in schema if names_wind(name))
            and not _states_units(path)
            and 1 < table.select(pl.len()).collect().item() <= MAX_ROWS
            and table.select(_is_clean(schema)).collect().item()
        )
    except (OSError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False


def _is_plain_and_intact(path: Path) -> bool:
    """polars can end the process on a damaged file or an odd type, so pyarrow looks first, if it is there."""
    try:
        arrow, parquet = map(importlib.import_module, ("pyarrow", "pyarrow.parquet"))
    except ModuleNotFoundError:
        return True
    try:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream)
            types = {field.name: str(field.type) for field in file.schema_arrow}
            if not ({"time", "speed"} <= types.keys() and all(map(_PLAIN_TYPE.fullmatch, types.values()))):
                return False
            check_size(file.metadata, path.stat().st_size, Budget())
            batches = file.iter_batches(
                columns=["time", *filter(_OWN_NAME.fullmatch, types), *(AIR.keys() & types)]
            )
            return sum(batch.num_rows for batch in batches) == file.metadata.num_rows
    except (arrow.ArrowException, InputError):
        return False


def _states_units(path: Path) -> bool:
    """Whether a column has a unit among its metadata, which polars gives only in Arrow's encoding."""
    schema = base64.b64decode(pl.read_parquet_metadata(path).get("ARROW:schema", ""))
    return bool(re.search(rb"\0units?\0", schema, re.IGNORECASE))


def _is_clean(schema: pl.Schema) -> pl.Expr:
    readings = pl.col(name for name in ("speed", "direction") if name in schema).cast(float).fill_nan(None)
    rising = (pl.col("time").to_physical().diff().slice(1) > 0).fill_null(False)
    return pl.all_horizontal(rising.all(), readings.is_between(*_MISSING_VALUE_CODES, closed="none").all())
