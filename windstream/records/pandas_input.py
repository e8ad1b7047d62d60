"""A pandas DataFrame or Series as a typed table, which is read and cleaned as a file's table is."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.reader import read_documents
from windstream.records.record import Record
from windstream.records.unpacking.documents import Document
from windstream.records.unpacking.text import Text
from windstream.records.unpacking.typed import TypedTable, in_blocks, unless_only_split


def read_pandas(data: "pd.DataFrame | pd.Series", options: ReadOptions) -> Record:
    name = f"the {type(data).__name__}"
    if data.empty:
        raise InputError(f"{name} is empty. Pass one with times and wind speeds.")
    frame = (
        data.to_frame("speed" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    )
    frame = frame.set_axis([_column_name(label) for label in frame.columns], axis="columns")
    if isinstance(data, pd.Series):
        options = replace(options, column=options.column or frame.columns[0])
    if _has_time_index(frame) and options.time_column is None:
        frame = _with_time_column(frame)
        options = replace(options, time_column=frame.columns[0])
    elif any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    return read_documents(
        name, lambda _: [Document(name, lambda: _content(frame), named_by_user=True)], options
    )


def _column_name(label: object) -> str:
    """On one line. The levels of a MultiIndex are joined, as the rows of a header are."""
    return " ".join(" ".join(map(str, label if isinstance(label, tuple) else [label])).split())


def _has_time_index(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)


def _with_time_column(frame: pd.DataFrame) -> pd.DataFrame:
    index, name = frame.index, _column_name(frame.index.name or "time").replace(",", " ")
    if isinstance(index, pd.TimedeltaIndex):
        index, name = index.total_seconds(), "elapsed time [s]"
    elif isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return frame.drop(columns=name, errors="ignore").set_axis(index.rename(name)).reset_index()


def _content(frame: pd.DataFrame) -> Text | TypedTable:
    names = [str(name) for name in frame.columns]
    names[0] = names[0].lstrip("#!% ")
    return unless_only_split(TypedTable(names, in_blocks([_series(column) for _, column in frame.items()])))


def _series(column: pd.Series) -> pl.Series:
    """By way of NumPy, as polars needs pyarrow for pandas' own types."""
    kind = column.dtype
    # Dates stay on their own clock, as text, since another column may hold the time of day.
    if isinstance(kind, pd.DatetimeTZDtype) and column.dt.hour.any():
        return _series(column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
    if isinstance(kind, np.dtype) and kind.kind == "M":
        return pl.Series(column.dt.round("us").to_numpy("datetime64[us]"))
    if kind.kind in "iu" and not column.hasnans:
        return pl.Series(column.to_numpy(np.dtype(f"{kind.kind}8")))
    if kind.kind in "iuf" and kind != "float16":
        return pl.Series(column.to_numpy("f4" if str(kind).lower() == "float32" else "f8", na_value=np.nan))
    texts = pl.Series(column.astype(str).to_numpy(object, na_value="").tolist(), dtype=pl.String)
    return texts.set(pl.Series(column.isna().to_numpy()), None)
