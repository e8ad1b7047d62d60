"""The CSV table of a set's simulations. It grows as files are finished, so it also tells where to resume."""

import contextlib
import csv
import io
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from windstream import __version__
from windstream.basics.errors import InputError
from windstream.basics.saving import defuse_formula, replacing
from windstream.basics.times import seconds
from windstream.files.export import WrittenFile
from windstream.load_cases.case import Case, Outcome
from windstream.load_cases.design import DLCS, UPFLOW, event_name
from windstream.load_cases.statistics import HubStatistics

Row = dict[str, str]

# Release 0.1.0 wrote these alone. Users' scripts may count on their places, so further columns come after.
_FIRST_COLUMNS = ["file", "mean", "seed", "hub_mean", "hub_sigma", "digest", "file_mean", "checksum"]
_DESIGN_COLUMNS = ["dlc", "yaw_error", "upflow", "event", "event_at"]
_FIGURES = ["duration", "hub_sigma_v", "hub_sigma_w", "mean_yaw_error", "exponent"]
_COLUMNS = [*_FIRST_COLUMNS, *_DESIGN_COLUMNS, *_FIGURES, "version"]

SHOWN = _FIRST_COLUMNS[:6], ["file", *_FIGURES]
"""The columns that the command prints, in two tables, so that each fits a terminal."""


class Table:
    """A row for each simulation of each finished file. Earlier commands' rows stay while their files do."""

    def __init__(self, path: Path, cases: Sequence[Case]) -> None:
        self.path = path
        self._rows: dict[str, list[Row]] = {name_in(path, case.path): [] for case in cases}
        for row in read_rows(path):
            if (path.parent / row["file"]).is_file():
                self._rows.setdefault(row["file"], []).append(row)

    def finished(self, case: Case) -> WrittenFile | None:
        """The case's file, if it is as these very options wrote it. Otherwise its rows go."""
        rows = self._rows[name := name_in(self.path, case.path)]
        if rows and rows[0]["checksum"] == case.checksum():
            with contextlib.suppress(ValueError):
                written = WrittenFile(
                    path=case.path,
                    rows=case.rows,
                    mean_speed=float(rows[0]["file_mean"]) if rows[0]["file_mean"] else None,
                    hub_mean=float(rows[0]["hub_mean"]),
                    hub_sigma=float(rows[0]["hub_sigma"]),
                    scenario=case.scenario,
                    notes=(),
                    warnings=(),
                )
                row = rows[0]
                if not row["duration"]:  # The row is from before the figures had columns.
                    row = row | _figures(case, case.statistics(), math.nan)
                if (whole := [row | each for each in _simulations(case)]) != rows:
                    self._rows[name] = whole
                    self._save()
                return written
        self._rows[name] = []
        return None

    def add(self, case: Case, outcome: Outcome) -> None:
        written = outcome.file
        row = {
            "file": name_in(self.path, case.path),
            "mean": f"{case.mean:.15g}",
            "seed": str(case.scenario.seed),
            "hub_mean": f"{written.hub_mean:.6f}",
            "hub_sigma": f"{written.hub_sigma:.6f}",
            "digest": case.scenario.digest,
            "file_mean": "" if written.mean_speed is None else f"{written.mean_speed:.6f}",
            "checksum": outcome.checksum or "",
            "version": __version__,
        } | _figures(case, outcome.hub, outcome.exponent)
        self._rows[row["file"]] = [row | each for each in _simulations(case)]
        self._save()

    def _save(self) -> None:
        # Python 3.11 doesn't quote a carriage return, which would begin another row.
        has_return = any("\r" in name for name in self._rows)
        quoting: Literal[0, 1] = csv.QUOTE_ALL if has_return else csv.QUOTE_MINIMAL
        writer = csv.DictWriter(text := io.StringIO(), _COLUMNS, lineterminator="\n", quoting=quoting)
        writer.writeheader()
        writer.writerows(row for rows in self._rows.values() for row in rows)
        with replacing(self.path) as file:
            file.write(text.getvalue().encode())


def read_rows(path: Path) -> list[Row]:
    """The whole rows of a table, with every column. A file that is absent or empty has none."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = list(csv.reader(file)) or [_COLUMNS]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, csv.Error):
        header, rows = [], []
    if header not in (_COLUMNS, _FIRST_COLUMNS):
        raise InputError(
            f"{path} is where the set's table goes, but it holds something else. "
            "Move it, or give the files other names."
        )
    absent = dict.fromkeys(_COLUMNS, "") | {"version": "0.1.0"}
    whole = [absent | dict(zip(header, row, strict=True)) for row in rows if len(row) == len(header)]
    return [row | {"file": _as_cell(row["file"])} for row in whole]


def name_in(table: Path, file: Path) -> str:
    return _as_cell(Path(os.path.relpath(file, table.parent)).as_posix())


def _as_cell(name: str) -> str:
    """With this prefix, the cell is still the file's path."""
    return defuse_formula(name, prefix="./")


def _figures(case: Case, hub: HubStatistics, exponent: float) -> Row:
    def rounded(value: float, digits: int) -> str:
        return "" if math.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"  # Never "-0.000".

    return {
        "duration": f"{len(case.samples) / case.scenario.rate:.12g}",
        "hub_sigma_v": rounded(hub.sigma_v, 6),
        "hub_sigma_w": rounded(hub.sigma_w, 6),
        "mean_yaw_error": rounded(hub.yaw_error, 3),
        "exponent": rounded(exponent, 4),
    }


def _simulations(case: Case) -> list[Row]:
    """What to set in the solver, for each run on the case's file."""
    if case.dlc is None:
        return [{}]
    row = {"dlc": case.dlc, "upflow": f"{UPFLOW:g}"}
    for event in case.scenario.event:
        began = seconds(event.at) - case.samples.start / case.scenario.rate
        row |= {"event": event_name(event), "event_at": f"{round(began, 6):g}"}
    return [row | {"yaw_error": f"{yaw_error:g}"} for yaw_error in DLCS[case.dlc].yaw_errors]
