"""`read_record`, and the measurements that the other functions take."""

import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from windstream.api.keywords import with_keywords
from windstream.basics.errors import InputError, wrong_type
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import PathLike
from windstream.records.record import Record

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Measurements: TypeAlias = "PathLike | Sequence[PathLike] | Record | DataFrame | Series"
"""A measured file, the files of one campaign, a record that was read already, or pandas data."""


@with_keywords
def read_record(source: Measurements, *, reading: ReadOptions) -> Record:
    """Read and clean one anemometer's measurements, as `windstream inspect` does.

    `source` is a measured file, a list of the files of one campaign, or a pandas DataFrame or Series with
    a time index. The keywords, such as `column` and `unit`, settle what the source leaves open.

    >>> record = ws.read_record("mast.csv", height=80)
    >>> record
    <Record of mast.csv: 576 rows of 10 min>
    >>> record.height, record.warnings
    (80.0, ())
    """
    return obtain_record(source, reading, LoggedRemarks())


def obtain_record(source: Measurements, reading: ReadOptions, remarks: LoggedRemarks) -> Record:
    if isinstance(source, Record):
        refuse_options(
            reading, "says how to read a file, but this record is read already. Give it to read_record."
        )
        remarks.warnings += [f"{source.provenance.name}: {warning}" for warning in source.warnings]
        return source
    record = _read(source, reading)
    for warning in record.warnings:
        remarks.warn(f"{record.provenance.name}: {warning}")
    return record


def named_files(*sources: object) -> list[Path]:
    """The files behind these sources, which a result must not overwrite."""
    files: list[Path] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            files.append(Path(source))
        elif isinstance(source, list | tuple):
            files += named_files(*source)
        elif isinstance(source, Record):
            files += source.provenance.paths
    # Behind archive.zip/member.csv stands the archive.
    return [next(filter(os.path.isfile, file.parents), file) for file in files]


def is_pandas(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has imported it.
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def refuse_options(options: Any, reason: str) -> None:
    """Refuse the first of these options that was given."""
    for field in fields(options):
        if getattr(options, field.name) != field.default:
            raise InputError(f"--{field.name.replace('_', '-')} {reason}")


def _read(source: Any, reading: ReadOptions) -> Record:
    # The reader needs polars, which is slow to import, and most commands read no file.
    if is_pandas(source):
        from windstream.records.pandas_input import read_pandas

        return read_pandas(source, reading)
    paths = source if isinstance(source, list | tuple) else [source]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            rule = "measurements are a file's name, a Record, or a pandas DataFrame or Series"
            raise wrong_type(rule, path, 'fit("mast.csv"), or validate("mast.csv", scenario)')
    if not paths:
        raise InputError("no file is named. Name a measured file.")
    from windstream.records.reader import read_files

    return read_files([Path(path) for path in paths], reading)
