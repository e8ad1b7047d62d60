"""OpenFAST's binary files: its outputs become a table of channels, and full fields are refused."""

import struct
from typing import IO

import numpy as np
import polars as pl

from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.remarks import NoWindError
from windstream.records.unpacking.typed import TypedTable, rows_per_block

_WITH_TIME, _WITHOUT_TIME, _UNPACKED, _WITH_NAME_LENGTH = _KINDS = 1, 2, 3, 4
_USUAL_NAME_LENGTH = 10
_LONGEST_NAME, _LONGEST_DESCRIPTION = 200, 2**16
# The first two bytes, as a number: Bladed's mark or its count of components, and TurbSim's two.
_FULL_FIELDS = {".wnd": (-99, -3, -2, -1, 1, 2, 3), ".bts": (7, 8)}


def is_output(name: str, magic: bytes) -> bool:
    return name.lower().endswith(".outb") and _first_number(magic) in _KINDS


def refuse_full_field(name: str, magic: bytes) -> None:
    if _first_number(magic) in _FULL_FIELDS.get(name[-4:].lower(), ()):
        raise NoWindError(
            "it is a binary full-field wind file, which holds a grid of points and not one anemometer. "
            "Pass the hub-height .hh file that TurbSim writes with WrADHH = True, or OpenFAST's output."
        )


def _first_number(magic: bytes) -> int:
    return int.from_bytes(magic[:2], "little", signed=True)


def table(stream: IO[bytes], budget: limits.Budget) -> TypedTable:
    """The time and each channel, with a row for each time step."""

    def take(size: int) -> bytes:
        budget.spend(size=size)
        if len(content := stream.read(size)) < size:
            raise InputError(
                "this OpenFAST output is cut off. Copy it again, or run the simulation to its end."
            )
        return content

    def size_within(layout: str, least: int, most: int) -> int:
        size: int = struct.unpack(layout, take(struct.calcsize(layout)))[0]
        if not least <= size <= most:
            raise InputError(
                f"this OpenFAST output is damaged or too large: its header gives a size of {size:,} where "
                f"{least} to {most:,} is read. Copy it again, or write fewer channels or time steps."
            )
        return size

    kind = _first_number(take(2))
    name_length = size_within("<h", 1, _LONGEST_NAME) if kind == _WITH_NAME_LENGTH else _USUAL_NAME_LENGTH
    channels, steps = size_within("<i", 1, limits.MAX_COLUMNS - 1), size_within("<i", 1, limits.MAX_ROWS)
    timing = struct.unpack("<2d", take(16))
    cell = np.dtype("<f8" if kind == _UNPACKED else "<i2")
    limits.check_size(channels * steps * cell.itemsize, limits.MAX_BYTES)
    scales, offsets = (
        (1.0, 0.0) if kind == _UNPACKED else np.frombuffer(take(8 * channels), "<f4").reshape(2, -1)
    )
    take(size_within("<i", 0, _LONGEST_DESCRIPTION))
    names, units = (
        ["".join(take(name_length).decode("latin-1").split()) for _ in range(channels + 1)] for _ in range(2)
    )
    packed_times = np.frombuffer(take(4 * steps), "<i4") if kind == _WITH_TIME else None

    def block(first: int) -> list[pl.Series]:
        rows = np.arange(first, min(first + rows_per_block(channels), steps))
        packed = np.frombuffer(take(len(rows) * channels * cell.itemsize), cell).reshape(len(rows), channels)
        with np.errstate(all="ignore"):  # A damaged scale gives cells that are no numbers.
            if packed_times is None:
                time = timing[0] + timing[1] * rows
            else:
                time = (packed_times[rows] - timing[1]) / timing[0]
            return list(map(pl.Series, [time.round(6), *((packed.astype(float) - offsets) / scales).T]))

    return TypedTable(names, map(block, range(0, steps, rows_per_block(channels))), units=units)
