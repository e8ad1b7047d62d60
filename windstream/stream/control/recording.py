"""Keeping a steered run as scenarios."""

import itertools
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from msgspec.structs import replace

from windstream import __version__
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.saving import replacing
from windstream.stream.plan import Feed, Plan
from windstream.wind.instruments.heading import MOST_HEADINGS, Headings
from windstream.wind.scenario import Scenario, scenario_text
from windstream.wind.wind import core_of

log = logging.getLogger(__name__)


class Recording:
    """A file for each wind, written before a change takes effect: a kill loses nothing."""

    def __init__(self, path: Path, plan: Plan, overwrite: bool) -> None:
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: a recorded run is a scenario, so its name must end in .toml.")
        several = len(plan.feeds) > 1
        self._files = {
            feed.name: _File(path.with_suffix(f".{feed.name}.toml") if several else path, feed, overwrite)
            for feed in plan.feeds
        }

    def save(self, scenarios: Sequence[Scenario]) -> None:
        """If one file can't be written, those before it get back what they held."""
        files = [self._files[scenario.station] for scenario in scenarios]
        earlier = [file.scenario for file in files]
        for count, (file, scenario) in enumerate(zip(files, scenarios, strict=True)):
            try:
                file.write(scenario, file.headings)
            except WindstreamError:
                for written, held in zip(files[:count], earlier, strict=False):
                    written.write(held, written.headings)
                raise

    def add_heading(self, station: str, point: str | None, seq: int, degrees: float) -> None:
        file = self._files[station]
        file.append(file.heading_tables([(point, seq, degrees)]))

    def heading_count(self, station: str) -> int:
        """How many `[[heading]]` tables the station's present file has."""
        return self._files[station].heading_count

    def replace_headings(self, station: str, headings: Headings) -> None:
        file = self._files[station]
        file.write(file.scenario, file.heading_tables(headings.entries()))

    def continue_in_next_file(self, station: str, seq: int, headings: Headings) -> None:
        self._files[station].continue_in_next(seq, headings)


class _File:
    """The headings come last, so that a new one is appended. An injection replaces the file whole."""

    def __init__(self, path: Path, feed: Feed, overwrite: bool) -> None:
        if _is_taken(path) and not overwrite:
            raise InputError(
                f"{path} exists, and --record would overwrite it. Choose another name, or add --overwrite."
            )
        self._path = self._first_path = path
        self.scenario, self._began = feed.wind.scenario, feed.first / feed.rate
        self.headings = self.heading_tables(
            core_of(feed.wind).headings.entries() if self.scenario.heading else ()
        )
        self.heading_count, self._is_written = len(self.scenario.heading), False

    def heading_tables(self, entries: Iterable[tuple[str | None, int, float]]) -> bytearray:
        tables = (
            f"\n[[heading]]\nat = {seq / self.scenario.rate!r}\ndegrees = {degrees!r}\n"
            + (f'point = "{point}"\n' if point else "")
            for point, seq, degrees in entries
        )
        return bytearray("".join(tables).encode())

    def write(self, scenario: Scenario, headings: bytearray) -> None:
        began = f", which began {self._began:.12g} s into its wind" if self._began else ""
        comment = f"A recorded run{began}.\nWritten by windstream {__version__}."
        with replacing(self._path) as file:
            file.write(scenario_text(replace(scenario, heading=()), comment).encode())
            file.write(headings)
        self.scenario, self.headings = scenario, headings
        self.heading_count, self._is_written = headings.count(b"[[heading]]"), True

    def append(self, table: bytearray) -> None:
        if not self._is_written:  # A PLC can write a heading while the first samples are still being made.
            self.write(self.scenario, self.headings)
        try:
            with self._path.open("r+b", buffering=0) as file:
                end = file.seek(0, 2)
                if file.write(table) != len(table):
                    file.truncate(end)
                    raise OSError("the disk is full")
        except OSError as error:
            raise WindstreamError(f"{self._path} was not written: {error.strerror or error}.") from error
        self.headings += table
        self.heading_count += 1

    def continue_in_next(self, seq: int, headings: Headings) -> None:
        names = (self._first_path.with_suffix(f".part{number}.toml") for number in itertools.count(2))
        full = self._path, self._began
        self._path, self._began = (
            next(each for each in names if not _is_taken(each)),
            seq / self.scenario.rate,
        )
        try:
            self.write(self.scenario, self.heading_tables(headings.entries()))
        except WindstreamError:
            self._path, self._began = full
            raise
        log.warning(
            "%s holds the %d headings that a scenario may have. From %.12g s on, the run is recorded in %s.",
            full[0],
            MOST_HEADINGS,
            self._began,
            self._path,
        )


def _is_taken(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0
