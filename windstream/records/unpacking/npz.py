"""NumPy's zip of arrays as a table, with a column for each array."""

import tokenize
import zipfile

import numpy as np
import polars as pl

from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.remarks import NoWindError
from windstream.records.unpacking import typed

_LEAST_CELL_BYTES = 4
"""The least size of a reading, which bounds an array's length before it is read."""


def is_npz(archive: zipfile.ZipFile) -> bool:
    return bool(archive.namelist()) and all(name.endswith(".npy") for name in archive.namelist())


def table(archive: zipfile.ZipFile) -> typed.TypedTable:
    members = archive.infolist()
    limits.check_column_count(len(members))
    sizes = [member.file_size // _LEAST_CELL_BYTES for member in members]
    limits.check_table(max(sizes) // 2, sum(sizes))
    columns = [column for member in members if (column := _column(archive, member)) is not None]
    if len({len(column) for column in columns}) != 1:
        raise NoWindError("its arrays are not the columns of one table. Export it as CSV.")
    return typed.TypedTable([typed.plain(column.name) for column in columns], typed.in_blocks(columns))


def _column(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> pl.Series | None:
    """None for a single value, such as a seed. The header's length is not trusted with an allocation."""
    name, npy = member.filename.removesuffix(".npy"), np.lib.format
    with archive.open(member) as stream:
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        )
        try:
            shape, _, kind = read_header(stream)
        except (tokenize.TokenError, SyntaxError, TypeError) as error:
            raise ValueError(f"the header of {name} can't be read") from error
        if not shape:
            return None
        if len(shape) > 1 or kind.kind not in "Mfiub":
            raise InputError(f"the array {name} is no column of numbers or times. Export it as CSV.")
        values = np.frombuffer(stream.read(), kind)
    if kind.kind == "M":
        return pl.Series(name, values.astype("datetime64[us]")).dt.replace_time_zone("UTC")
    return pl.Series(name, values.astype(float))
