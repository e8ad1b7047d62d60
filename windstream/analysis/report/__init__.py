"""Results for people and for programs: the terminal, the page and the JSON all show one `Report`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import msgspec

from windstream.records import Record, summarize


class Cell(NamedTuple):
    text: str
    met: bool | None = None
    """Whether the figure is within its goal, if it has one."""


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[Cell]]


class Plot(NamedTuple):
    title: str
    caption: str
    source: str
    """A data URL."""
    wide: bool


@dataclass(frozen=True)
class Report:
    title: str
    lead: str
    grids: Sequence[Grid]
    notes: Sequence[str]
    figures: Mapping[str, Any]
    """The numbers, for the JSON."""
    plots: Callable[[], Iterable[Plot]] = list
    """Drawn only for a page, since that needs an extra."""
    warnings: Sequence[str] = ()
    """For the page: the terminal has had them already."""

    def about(self, record: Record) -> Self:
        """With the record's name, its column and what the reader made of it."""
        source = record.provenance
        return replace(
            self,
            title=f"{self.title} of {source.name}",
            lead=f"Column {source.speed_column or ', '.join(source.component_columns)}: {self.lead}",
            figures={"record": summarize(record), **self.figures},
            warnings=source.warnings,
        )

    def json(self) -> str:
        """NaN, where a statistic doesn't exist, becomes null."""
        encoded = msgspec.json.encode(
            {**self.figures, "notes": self.notes}, enc_hook=lambda array: array.tolist()
        )
        return msgspec.json.format(encoded).decode()
