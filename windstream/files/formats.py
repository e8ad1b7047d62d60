"""The formats that can be written, and writing a file in the format that its name says."""

import contextlib
import errno
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.progress import Advance, display
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import replacing
from windstream.files.export import Export, FileOptions, WrittenFile
from windstream.files.full_field import padding, write_bladed, write_bts, write_hawc2
from windstream.files.tables import write_csv, write_npz, write_parquet
from windstream.files.uniform_wind import write_wnd
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation

STANDARD_OUTPUT = "-"


class Format(NamedTuple):
    write: Callable[[BinaryIO, Export], None]
    bytes_per_value: float
    """Roughly, for telling the user how much is coming."""
    has_heading: bool = False
    """Whether the file's directions count from a turbine's axis."""
    is_for_simulators: bool = False
    """Whether the file always holds the true wind, and can show how that differs across the rotor."""
    is_field: bool = False
    """Whether the file holds the wind on a grid, and not rows of channels."""
    endings: tuple[str, ...] = ()
    """If the format has several files: what each has in place of the suffix of the name that was given."""

    def paths(self, target: str) -> list[Path]:
        path = Path(target)
        return [path.with_name(path.stem + each.format(path.suffix)) for each in self.endings] or [path]

    def size(self, scenario: Scenario, rows: int, channels: int, mean_speed: float) -> float:
        """About how many bytes a file has."""
        if self.is_field and scenario.field:
            return self.bytes_per_value * 3 * scenario.field.size * (rows + 2 * padding(scenario, mean_speed))
        return self.bytes_per_value * rows * (2 + channels)


FORMATS = {
    ".csv": Format(write_csv, 10),
    ".npz": Format(write_npz, 4),
    ".parquet": Format(write_parquet, 4),
    ".wnd": Format(write_wnd, 11, has_heading=True, is_for_simulators=True),
    ".bts": Format(write_bts, 2, is_for_simulators=True, is_field=True),
}
_NAMED_FORMATS = {
    "bladed": Format(write_bladed, 2, is_for_simulators=True, is_field=True, endings=("{}", ".sum", ".twr")),
    "hawc2": Format(
        write_hawc2, 4, is_for_simulators=True, is_field=True, endings=("_u{}", "_v{}", "_w{}", ".txt")
    ),
}


def format_of(target: str, file: FileOptions) -> Format:
    suffix = ".csv" if target == STANDARD_OUTPUT else Path(target).suffix.lower()
    if file.format is None:
        if suffix not in FORMATS:
            raise InputError(
                f"{target}: the name must end in {', '.join(FORMATS)}, or be - for standard output."
            )
        return FORMATS[suffix]
    if suffix != (usual := ".wnd" if file.format == "bladed" else ".bin"):
        raise InputError(f"{target} is no name for --format {file.format}. Name the output like wind{usual}.")
    return _NAMED_FORMATS[file.format]


def write_file(
    target: str,
    table: Tabulation,
    file: FileOptions,
    remarks: LoggedRemarks,
    note_field: Callable[[FloatArray], None] = lambda _: None,
) -> WrittenFile:
    """Write a chunk at a time. A file gets its name only once it is whole, and so are its companions."""
    form = format_of(target, file)
    paths = form.paths(target)
    with _progress(target, table.rows) as advance, contextlib.ExitStack() as stack:
        files = [] if target == STANDARD_OUTPUT else [stack.enter_context(replacing(each)) for each in paths]
        job = Export(
            table=table,
            heading=file.heading,
            advance=advance,
            note=remarks.note,
            paths=paths,
            companions=files[1:],
            note_field=note_field,
        )
        form.write(files[0], job) if files else _write_to_standard_output(form, job)
    return WrittenFile(
        path=paths[0],
        rows=table.rows,
        mean_speed=job.speeds.mean,
        scenario=table.wind.scenario,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _write_to_standard_output(form: Format, export: Export) -> None:
    if not hasattr(sys.stdout, "buffer"):
        raise InputError("standard output takes no bytes here, as in a notebook. Name a file to write.")
    try:
        form.write(sys.stdout.buffer, export)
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
