"""The table formats, which have a column for the time and one for each channel: CSV, NPZ and Parquet."""

import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from windstream.basics.errors import import_extra
from windstream.files.export import Export

_FRACTIONS = {"s": "", "ms": "%.3f", "us": "%.6f"}


def write_csv(file: BinaryIO, export: Export) -> None:
    """ISO 8601 times, and an empty cell where there is no reading."""
    import polars as pl  # Slow to import.

    for index, chunk in enumerate(export.chunks()):
        resolution, _ = np.datetime_data(chunk["time"].dtype)
        frame = pl.DataFrame({**chunk, "time": chunk["time"].astype("datetime64[us]")}, nan_to_null=True)
        # Through a string, so that a full disk or a closed pipe raises Python's own error.
        text = frame.write_csv(
            include_header=index == 0, datetime_format=f"%Y-%m-%dT%H:%M:%S{_FRACTIONS[resolution]}Z"
        )
        file.write(text.encode())


def write_npz(file: BinaryIO, export: Export) -> None:
    """NumPy's zip of arrays. They lie one after another, so each is spooled to the same disk first."""
    with ExitStack() as stack:
        spools: dict[str, IO[bytes]] = {}
        types, rows = {}, 0
        for chunk in export.chunks():
            rows += len(chunk["time"])
            for name, column in chunk.items():
                if name not in spools:
                    spools[name] = stack.enter_context(tempfile.TemporaryFile(dir=Path(file.name).parent))
                    types[name] = np.lib.format.dtype_to_descr(column.dtype)
                spools[name].write(column.tobytes())
        archive = stack.enter_context(zipfile.ZipFile(file, "w"))
        for name, spool in spools.items():
            # An entry with no date of its own keeps equal runs equal to the byte.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member, spool:
                header = {"descr": types[name], "fortran_order": False, "shape": (rows,)}
                np.lib.format.write_array_header_1_0(member, header)
                spool.seek(0)
                shutil.copyfileobj(spool, member)


def write_parquet(file: BinaryIO, export: Export) -> None:
    """A row group for each chunk, and null where there is no reading."""
    arrow = import_extra("pyarrow", "parquet", "Writing Parquet")
    parquet = import_extra("pyarrow.parquet", "parquet", "Writing Parquet")
    with ExitStack() as stack:
        writer = None
        for chunk in export.chunks():
            arrays = {name: arrow.array(column, from_pandas=True) for name, column in chunk.items()}
            table = arrow.table({**arrays, "time": arrays["time"].cast(arrow.timestamp("us", "UTC"))})
            writer = writer or stack.enter_context(parquet.ParquetWriter(file, table.schema))
            writer.write_table(table)
