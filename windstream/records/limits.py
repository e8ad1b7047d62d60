"""How much is read. A decade of one-minute data is 5.3 million rows and a few hundred megabytes."""

from dataclasses import dataclass

from windstream.basics.errors import InputError

MAX_BYTES = 4 * 2**30
"""The size of all files together, after decompression."""
MAX_ROWS = 40_000_000
MAX_FILES = 20_000
MAX_COLUMNS = 5000
MAX_LINE_LENGTH = 2**20
MAX_WORKBOOK_BYTES = 2**30
"""After decompression. Lower than for text, because a sheet is held in memory whole. So is a NetCDF file."""
MAX_TABLE_CELLS = 400_000_000
"""The cells of a table in Parquet, JSON or NetCDF, where an empty cell may take no room in the file."""
MAX_JSON_CHARACTERS = 2**28
MAX_JSON_VALUES = 10_000_000
"""JSON other than JSON Lines is held in memory whole, at up to 200 bytes a value."""
MAX_DEPTH = 32
MAX_NETCDF_CHUNK_VALUES = 50_000_000
"""To read one value of a chunk, all of the chunk is unpacked."""
MAX_COORDINATE_VALUES = 10_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_EXPANSION = 200
"""Measurements compress 5 to 30 times; a decompression bomb, about 1,000 times."""
EXPANSION_ALLOWANCE = 32 * 2**20
"""Up to this size, a file may have been compressed any number of times."""


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"the data is larger than the limit of {limit / 2**30:g} GiB, unpacked. "
            "Export a shorter period or fewer columns."
        )


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(EXPANSION_ALLOWANCE, packed * MAX_EXPANSION):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_EXPANSION} times its size, which measurements don't. "
            "If you trust it, unpack it first."
        )


def check_count(count: int, limit: int, things: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"there are more {things} than the limit of {limit:,}. {remedy}.")


def check_column_count(count: int) -> None:
    check_count(count, MAX_COLUMNS, "columns", "Export fewer")


def check_table(rows: int, cells: int) -> None:
    check_count(rows, MAX_ROWS, "rows", "Export a shorter period")
    check_count(cells, MAX_TABLE_CELLS, "cells", "Export fewer columns")


def check_json(*, characters: int = 0, values: int = 0) -> None:
    check_count(characters, MAX_JSON_CHARACTERS, "characters of JSON", "Export it as JSON Lines or CSV")
    check_count(values, MAX_JSON_VALUES, "nested values", "Export them as JSON Lines or CSV")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise too_deep()


def too_deep() -> InputError:
    return InputError(f"it is nested deeper than the limit of {MAX_DEPTH} levels. Export the table alone.")


def netcdf_seconds(size: int) -> float:
    """How long the library may take over a file of this many bytes. On some damage it never returns."""
    return 15 + size / 2**20


@dataclass
class Budget:
    """What one record has used so far, over all its files."""

    size: int = 0
    rows: int = 0

    def spend(self, *, size: int = 0, rows: int = 0) -> None:
        self.size += size
        self.rows += rows
        check_size(self.size, MAX_BYTES)
        check_table(self.rows, cells=0)
