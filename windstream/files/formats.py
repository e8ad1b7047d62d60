"""The formats that can be written, and writing a file in the format that its name says."""

import contextlib
import errno
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.progress import Advance, display
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import replacing
from windstream.files.export import Export, FileOptions, WrittenFile
from windstream.files.solvers import write_bts, write_wnd
from windstream.files.tables import write_csv, write_npz, write_parquet
from windstream.wind.tabulation import Tabulation

STANDARD_OUTPUT = "-"


class Format(NamedTuple):
    write: Callable[[BinaryIO, Export], None]
    has_heading: bool = False
    """Whether the file's directions count from a turbine's axis."""
    is_for_simulators: bool = False
    """Whether the file always holds the true wind, and can show how that differs across the rotor."""
    is_field: bool = False
    """Whether the file holds the wind on a grid, and not rows of channels."""


FORMATS = {
    ".csv": Format(write_csv),
    ".npz": Format(write_npz),
    ".parquet": Format(write_parquet),
    ".wnd": Format(write_wnd, has_heading=True, is_for_simulators=True),
    ".bts": Format(write_bts, is_for_simulators=True, is_field=True),
}


def format_of(target: str) -> Format:
    suffix = ".csv" if target == STANDARD_OUTPUT else Path(target).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{target}: the name must end in {', '.join(FORMATS)}, or be - for standard output.")
    return FORMATS[suffix]


def write_file(target: str, table: Tabulation, file: FileOptions, remarks: LoggedRemarks) -> WrittenFile:
    """Write a chunk at a time. A file gets its name only once it is whole."""
    with _progress(target, table.rows) as advance:
        job = Export(table=table, heading=file.heading, advance=advance, note=remarks.note)
        _write(target, job)
    return WrittenFile(
        path=Path(target),
        rows=table.rows,
        mean_speed=job.speeds.mean,
        scenario=table.wind.scenario,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _write(target: str, export: Export) -> None:
    write = format_of(target).write
    if target != STANDARD_OUTPUT:
        with replacing(Path(target)) as file:
            write(file, export)
        return
    if not hasattr(sys.stdout, "buffer"):
        raise InputError("standard output takes no bytes here, as in a notebook. Name a file to write.")
    try:
        write(sys.stdout.buffer, export)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        if (
            sys.platform == "win32" and error.errno == errno.EINVAL
        ):  # Windows' error for a pipe with no reader.
            raise BrokenPipeError from error
        raise WindstreamError(f"standard output was not written: {error.strerror}.") from error


def _progress(target: str, rows: int) -> AbstractContextManager[Advance]:
    if target == STANDARD_OUTPUT and sys.stdout.isatty():  # The rows themselves show it.
        return contextlib.nullcontext(lambda _: None)
    return display().progress(target, rows)
