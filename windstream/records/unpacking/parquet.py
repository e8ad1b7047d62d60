"""The table in a Parquet file."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import polars as pl

from windstream.basics.errors import InputError, import_extra
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.remarks import NoWindError, Remarks, listing
from windstream.records.unpacking import typed
from windstream.records.unpacking.json_rows import column_name
from windstream.records.unpacking.json_text import table_in_values
from windstream.records.unpacking.text import Text
from windstream.records.words.vocabulary import names_time, names_wind

MAGIC = b"PAR1"

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_PANDAS_TUPLE = re.compile(r"\((['\"\d].*, .*)\)")


def table(
    stream: IO[bytes], options: ReadOptions, budget: limits.Budget, remarks: Remarks
) -> typed.TypedTable | Text:
    arrow = import_extra("pyarrow", "parquet", "Reading Parquet")
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    with _refusing_damage(arrow):
        metadata = parquet.read_metadata(stream)
        check_size(metadata, stream.seek(0, 2), budget)
        # As a dictionary, a long text that every row repeats is held once.
        texts = [leaf.path for leaf in metadata.schema if leaf.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(stream, metadata=metadata, read_dictionary=texts)
        return _table(arrow, file, options, remarks)


@contextmanager
def _refusing_damage(arrow: Any) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        arrow.ArrowException,
        pl.exceptions.PolarsError,
        OSError,
        ValueError,
        LookupError,
        OverflowError,
    ) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"this Parquet file is damaged ({cause}). Download or export it again.") from error


def check_size(metadata: Any, packed: int, budget: limits.Budget) -> None:
    """Refuse what the footer declares to be too large."""
    limits.check_column_count(metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    rows, unpacked = sum(group.num_rows for group in groups), sum(group.total_byte_size for group in groups)
    limits.check_table(rows, rows * metadata.num_columns)
    limits.check_expansion(packed, max(unpacked, rows * metadata.num_columns))
    budget.spend(size=unpacked)


def _as_json(file: Any) -> Any:
    """The whole of a table whose rows are in lists."""
    file.scan_contents()  # Raises on a damaged footer, on which asking for a column would end the process.
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    chunks = (group.column(index) for group in groups for index in range(group.num_columns))
    limits.check_json(values=sum(chunk.num_values for chunk in chunks))
    parts, size = [], 0
    for part in json.JSONEncoder(default=str).iterencode(file.read().to_pylist()):
        parts.append(part)
        limits.check_json(characters=(size := size + len(part)))
    return json.loads("".join(parts), parse_float=str, parse_int=str)


def _table(arrow: Any, file: Any, options: ReadOptions, remarks: Remarks) -> typed.TypedTable | Text:
    columns = _by_name(arrow, file.schema_arrow.empty_table())
    names = [name for name, column in columns.items() if column is not None]
    lists = [name for name in columns if name not in names]
    if lists and options.column is None and not any(map(names_wind, names)):
        return table_in_values([_as_json(file)], options, remarks)
    if not names:
        raise NoWindError("it has no column of numbers. Pass a table with times and wind speeds.")
    if passed_over := list(filter(names_wind, lists)):
        remarks.note(f"Passed over the columns that hold lists or bytes: {listing(passed_over)}.")
    if not names_time(names[0]):
        names.sort(key=lambda name: not _is_temporal(columns[name]))
    flat = [leaf.path for leaf in file.schema if not leaf.max_repetition_level]

    def blocks() -> Iterator[list[pl.Series]]:
        with _refusing_damage(arrow):
            for batch in file.iter_batches(typed.rows_per_block(len(flat)), columns=flat, use_threads=False):
                block = _by_name(arrow, arrow.Table.from_batches([batch]))
                yield [_plain_cells(cells) for name in names if (cells := block[name]) is not None]

    return typed.unless_only_split(typed.TypedTable(list(map(typed.plain, names)), blocks()))


def _plain_cells(cells: pl.Series) -> pl.Series:
    is_text = cells.dtype == pl.String
    return cells.str.head(typed.LONGEST_CELL).str.replace_all(typed.MARKS, " ") if is_text else cells


def _is_temporal(column: pl.Series | None) -> bool:
    return column is not None and column.dtype.is_temporal()


def _by_name(arrow: Any, table: Any) -> dict[str, pl.Series | None]:
    columns: dict[str, pl.Series | None] = {}
    for name, cells in _columns(arrow, table):
        while name in columns:
            name += "+"
        columns[name] = cells
    return columns


def _columns(arrow: Any, table: Any, parents: tuple[str, ...] = ()) -> Iterator[tuple[str, pl.Series | None]]:
    """Each column by its name, with the members of structures as columns. None for one that has no cells."""
    limits.check_depth(len(parents))
    for field, column in zip(table.schema, table.columns, strict=True):
        path = (*parents, _without_tuple(field.name))
        if arrow.types.is_struct(field.type):
            members = arrow.Table.from_arrays(column.flatten(), schema=arrow.schema(list(field.type)))
            yield from _columns(arrow, members, path)
            continue
        name, series = column_name(path), _series(arrow, field, column.combine_chunks())
        stated = {key.lower(): value for key, value in (field.metadata or {}).items()}
        unit = (stated.get(b"units") or stated.get(b"unit") or b"").decode(errors="replace")
        if _UNNAMED_INDEX.fullmatch(name):
            name = "time" if _is_temporal(series) and "time" not in table.column_names else name.strip("_")
        if series is not None and series.dtype == pl.Duration:
            name, unit = "elapsed time" if name == "time" else name, "s"
            series = series.dt.total_microseconds() / 1e6
        yield typed.with_unit(name, unit), series


def _without_tuple(name: str) -> str:
    """pandas writes the levels of a column's name as the text of a tuple."""
    levels = _PANDAS_TUPLE.fullmatch(name)
    return re.sub(r"['\",]", "", levels[1]).strip() if levels else name


def _series(arrow: Any, field: Any, column: Any) -> pl.Series | None:
    kind, types, stated = column.type, arrow.types, field.metadata or {}
    if isinstance(kind, arrow.BaseExtensionType):
        if kind.extension_name == "pandas.period":
            return _period_starts(column.storage, kind.freq)
        return _series(arrow, field, column.storage)
    if stated.get(b"ARROW:extension:name") == b"pandas.period":
        return _period_starts(column, json.loads(stated[b"ARROW:extension:metadata"])["freq"])
    column.validate(full=True)
    if types.is_dictionary(kind):
        entries = _series(arrow, field, column.dictionary)
        return None if entries is None else entries.gather(pl.Series(column.indices))
    if types.is_nested(kind) or types.is_fixed_size_binary(kind):
        return None
    if types.is_binary(kind) or types.is_large_binary(kind):
        texts = [cell and cell[: typed.LONGEST_CELL].decode(errors="replace") for cell in column.to_pylist()]
        return pl.Series([text or None for text in texts], dtype=pl.String)
    if types.is_timestamp(kind):
        column = column.cast(arrow.timestamp("us", kind.tz and "UTC"), safe=False)
    elif types.is_date(kind):
        column = column.cast(arrow.timestamp("us"))
    elif types.is_decimal(kind) or types.is_float16(kind):
        column = column.cast(arrow.float64())
    return pl.Series(column)


def _period_starts(ordinals: Any, frequency: str) -> pl.Series:
    pandas = import_extra("pandas", "pandas", "Reading a column of periods")
    periods = pandas.PeriodIndex.from_ordinals(ordinals.fill_null(-(2**63)).to_numpy(), freq=frequency)
    return pl.Series(periods.to_timestamp().to_numpy().astype("datetime64[us]"))
