"""The CSV table of a set's files. It grows as they are finished, so it also tells where to resume."""

import contextlib
import csv
import io
import os
from pathlib import Path

from windstream import __version__
from windstream.basics.errors import InputError
from windstream.basics.saving import replacing
from windstream.files.export import WrittenFile
from windstream.load_cases.case import Case
from windstream.wind.weather.model import Constant

COLUMNS = "file", "mean", "seed", "hub_mean", "hub_sigma", "digest"

_HEADER = [*COLUMNS, "file_mean", "checksum", "version"]
# The release whose tables lack the last column.
_UNNAMED_VERSION = "0.1.0"


def cells(written: WrittenFile, table: Path) -> list[str]:
    """The text under each of `COLUMNS`."""
    scenario = written.scenario
    assert isinstance(scenario.weather, Constant)
    return [
        _name(written.path, table),
        f"{scenario.weather.mean:.15g}",
        str(scenario.seed),
        f"{written.hub_mean:.6f}",
        f"{written.hub_sigma:.6f}",
        scenario.digest,
    ]


class Table:
    """A row for each finished file. The rows of earlier commands stay for as long as their files do."""

    def __init__(self, path: Path, cases: list[Case]) -> None:
        self.path = path
        earlier = {row["file"]: row for row in self._read() if (path.parent / row["file"]).is_file()}
        names = [_name(case.target, path) for case in cases]
        self._rows: dict[str, dict[str, str] | None] = {name: earlier.pop(name, None) for name in names}
        self._rows |= earlier

    def finished(self, case: Case) -> WrittenFile | None:
        """The case's file, if it is as these very options wrote it. Otherwise its row goes."""
        name = _name(case.target, self.path)
        if (row := self._rows[name]) and row["checksum"] == case.checksum():
            with contextlib.suppress(ValueError):
                return WrittenFile(
                    path=Path(case.target),
                    rows=case.rows,
                    mean_speed=float(row["file_mean"]) if row["file_mean"] else None,
                    hub_mean=float(row["hub_mean"]),
                    hub_sigma=float(row["hub_sigma"]),
                    scenario=case.scenario,
                    notes=(),
                    warnings=(),
                )
        self._rows[name] = None
        return None

    def add(self, written: WrittenFile, checksum: str) -> None:
        file_mean = "" if written.mean_speed is None else f"{written.mean_speed:.6f}"
        row = dict(zip(_HEADER, [*cells(written, self.path), file_mean, checksum, __version__], strict=True))
        self._rows[row["file"]] = row
        writer = csv.DictWriter(text := io.StringIO(), _HEADER, lineterminator="\n")
        writer.writeheader()
        writer.writerows(filter(None, self._rows.values()))
        with replacing(self.path) as file:
            file.write(text.getvalue().encode())

    def _read(self) -> list[dict[str, str]]:
        try:
            header, *rows = csv.reader(self.path.read_text("utf-8-sig").splitlines() or [",".join(_HEADER)])
        except FileNotFoundError:
            return []
        except (OSError, ValueError, csv.Error):
            header, rows = [], []
        if header == _HEADER[:-1]:
            header, rows = _HEADER, [[*row, _UNNAMED_VERSION] for row in rows]
        if header != _HEADER:
            raise InputError(
                f"{self.path} is where the set's table goes, but it holds something else. "
                "Move it, or give the files other names."
            )
        return [dict(zip(_HEADER, row, strict=True)) for row in rows if len(row) == len(_HEADER)]


def _name(file: str | Path, table: Path) -> str:
    return Path(os.path.relpath(file, table.parent)).as_posix()
