"""Keeping a steered run as scenarios."""

import itertools
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from windstream import __version__
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.saving import drafting, put_in_place, replacing
from windstream.stream.plan import Feed, Plan
from windstream.wind.inputs import INPUTS, Change, Timelines
from windstream.wind.scenario import Scenario, scenario_text
from windstream.wind.timeline import SIGNATURE, UNSET, Entries, Inputs, entries_of
from windstream.wind.wind import core_of

# A run with more headings and thrusts keeps them in a file of inputs.
_MOST_TABLES = 10_000
_LONGEST_TABLE = 400
_KEYS = "degrees", "coefficient"
"""Of the value, in the table of each of the inputs."""

log = logging.getLogger(__name__)


class Recording:
    """A file for each wind, written before a change takes effect: a kill loses nothing."""

    def __init__(self, path: Path, plan: Plan, overwrite: bool) -> None:
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: a recorded run is a scenario, so its name must end in .toml.")
        several = len(plan.feeds) > 1
        self.files = {
            feed.name: RecordedWind(
                path.with_suffix(f".{feed.name}.toml") if several else path, feed, overwrite
            )
            for feed in plan.feeds
        }

    def save(self, scenarios: Sequence[Scenario]) -> None:
        """If one file can't be written, those before it get back what they held."""
        files = [self.files[scenario.station] for scenario in scenarios]
        earlier = [file.scenario for file in files]
        for count, (file, scenario) in enumerate(zip(files, scenarios, strict=True)):
            try:
                file.save(scenario)
            except WindstreamError:
                for written, held in zip(files[:count], earlier, strict=False):
                    written.save(held)
                raise


class _Draft(NamedTuple):
    """A scenario file that is written, but not yet in place."""

    partial: Path
    scenario: Scenario
    tables: "_Tables"
    length: int
    """How much of the tables' text the file has."""


class RecordedWind:
    """A new input is appended: to the scenario as a table, or in a long run to the file of inputs."""

    def __init__(self, path: Path, feed: Feed, overwrite: bool) -> None:
        if _is_taken(path) and not overwrite:
            raise InputError(
                f"{path} exists, and --record would overwrite it. Choose another name, or add --overwrite."
            )
        if _is_taken(part := _part(path, 2)):
            log.warning("%s and any later parts are from an earlier run, and stay as they are.", part)
        self._path = self._first_path = path
        self.scenario, self._began = feed.wind.scenario, feed.first / feed.rate
        self._points = tuple(point.name for point in self.scenario.point)
        self._unwritten: Entries | None = entries_of(0, [], [], 0)
        """The inputs that the scenario came with, until the first write."""
        if inputs := self.scenario.inputs:
            self._points = tuple(dict.fromkeys(inputs.points + self._points))
            self._unwritten = inputs.content.entries
        elif any(getattr(self.scenario, name) for name in INPUTS):
            self._unwritten = core_of(feed.wind).inputs.entries(self._points)
        self._numbers = {point: number for number, point in enumerate([None, *self._points])}
        self._tables = _Tables(self._points)
        self._inputs: Path | None = None
        self._draft: _Draft | None = None

    def draft(self, scenario: Scenario) -> None:
        """Do the slow part of saving a scenario beforehand. Another thread may add inputs meanwhile."""
        tables = self._tables
        text = bytes(tables.text)
        with drafting(self._path) as (partial, file):
            file.writelines([self._head(scenario, self._inputs), text])
        self._draft = _Draft(partial, scenario, tables, len(text))

    def discard_draft(self) -> None:
        if draft := self._draft:
            self._draft = None
            draft.partial.unlink(missing_ok=True)

    def save(self, scenario: Scenario) -> None:
        """Replace the scenario file whole, and keep the inputs."""
        if self._unwritten is not None:
            self._write_anew(scenario, self._unwritten, as_tables=not scenario.inputs)
        elif (draft := self._draft) and draft.scenario is scenario and draft.tables is self._tables:
            _append(draft.partial, bytes(self._tables.text[draft.length :]))
            put_in_place(draft.partial, self._path)
            self.scenario, self._draft = scenario, None
        else:
            self._write(scenario, self._tables, self._inputs)

    def add_inputs(self, inputs: Timelines, changes: Sequence[Change]) -> None:
        """Record the changes that `inputs` is about to get, all or none."""
        # A PLC can write an input while the first samples are still being made.
        if self._unwritten is not None:
            self.save(self.scenario)
        names, points, seqs, values = zip(*changes, strict=True)
        new = entries_of(
            [self._numbers[point] for point in points],
            np.divide(seqs, self.scenario.rate),
            values,
            [INPUTS.index(name) for name in names],
        )
        has_room = self._tables.count + len(new) <= _MOST_TABLES
        if self._inputs:
            _append(self._inputs, new.tobytes())
        elif has_room and self._tables.can_append(new):
            _append(self._path, self._tables.text_of(new))
            self._tables.add(new)
        else:
            changed = inputs.copy()
            changed.hold(changes)
            entries = changed.entries(self._points)
            is_short = has_room and len(entries) < _MOST_TABLES
            if not is_short:
                entries = np.append(inputs.entries(self._points), new)
            self._write_anew(self.scenario, entries, as_tables=is_short)

    def continue_in_next(self, seq: int, inputs: Timelines) -> None:
        full = self._path, self._began
        self._path = _free(_part(self._first_path, n) for n in itertools.count(2))
        self._began = seq / self.scenario.rate
        try:
            self._write_anew(self.scenario, inputs.entries(self._points), as_tables=True)
        except WindstreamError:
            self._path, self._began = full
            raise
        log.warning(
            "%s is full. From %.12g s on, the run is recorded in %s.", full[0], self._began, self._path
        )

    def _write_anew(self, scenario: Scenario, entries: Entries, *, as_tables: bool) -> None:
        tables, inputs = _Tables(self._points), None
        if as_tables and len(entries) <= _MOST_TABLES:
            tables.add(entries)
        else:
            # A file of that name may belong to a scenario that was renamed.
            numbers = itertools.chain([""], (f".{n}" for n in itertools.count(2)))
            inputs = _free(self._path.with_suffix(f"{number}.inputs") for number in numbers)
            with replacing(inputs) as file:
                file.writelines([SIGNATURE, entries.tobytes()])
        self._write(scenario, tables, inputs)

    def _write(self, scenario: Scenario, tables: "_Tables", inputs: Path | None) -> None:
        head = self._head(scenario, inputs)
        with replacing(self._path) as file:
            file.writelines([head, tables.text])
        self.scenario, self._tables, self._inputs, self._unwritten = scenario, tables, inputs, None

    def _head(self, scenario: Scenario, inputs: Path | None) -> bytes:
        """The scenario's text, without the tables of inputs."""
        began = f", which began {self._began:.12g} s into its wind" if self._began else ""
        comment = f"A recorded run{began}.\nWritten by windstream {__version__}."
        named = Inputs(file=inputs.name, points=self._points) if inputs else None
        return scenario_text(
            replace(scenario, heading=(), thrust=(), inputs=named),
            comment,
            spare=_MOST_TABLES * _LONGEST_TABLE,
        ).encode()


class _Tables:
    """The `[[heading]]` and `[[thrust]]` tables at the end of a recorded scenario."""

    def __init__(self, points: Sequence[str]) -> None:
        self._last_lines = ["", *(f'point = "{point}"\n' for point in points)]
        self.text, self.count = bytearray(), 0
        self._earliest: dict[tuple[int, int], float] = {}
        """By input and point."""

    def can_append(self, entries: Entries) -> bool:
        """Tables are read in the order of their times, so a table can't undo one with a later time."""
        return all(at >= self._earliest.get((number, point), 0) for at, _, point, number in entries.tolist())

    def text_of(self, entries: Entries) -> bytes:
        return "".join(
            f"\n[[{INPUTS[number]}]]\nat = {at!r}\n{_KEYS[number]} = {_value_text(value)}\n"
            + self._last_lines[point]
            for at, value, point, number in entries.tolist()
        ).encode()

    def add(self, entries: Entries) -> None:
        self.text += self.text_of(entries)
        self.count += len(entries)
        for at, _, point, number in entries.tolist():
            if (number, point) not in self._earliest:
                # An earlier table of the first anemometer would turn this point too.
                self._earliest[number, 0] = max(self._earliest.get((number, 0), 0), at)
            self._earliest[number, point] = at


def _value_text(value: float) -> str:
    return '"curve"' if value == UNSET else repr(value)


def _append(path: Path, content: bytes) -> None:
    try:
        with path.open("r+b", buffering=0) as file:
            end = file.seek(0, 2)
            if file.write(content) != len(content):
                file.truncate(end)
                raise OSError("the disk is full")
    except OSError as error:
        raise WindstreamError(f"{path} was not written: {error.strerror or error}.") from error


def _part(first: Path, number: int) -> Path:
    return first.with_suffix(f".part{number}.toml")


def _free(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not _is_taken(path))


def _is_taken(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0
