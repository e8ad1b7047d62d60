"""Results for people and for programs: the terminal, the page and the JSON all show one `Report`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    record: Record
    kind: str
    method: str
    grids: Sequence[Grid]
    notes: Sequence[str]
    figures: Mapping[str, Any]
    """The numbers, for the JSON."""
    plots: Callable[[], Iterable[Plot]]
    """Drawn only for a page, since that needs an extra."""

    @property
    def title(self) -> str:
        return f"{self.kind} of {self.record.provenance.name}"

    @property
    def lead(self) -> str:
        source = self.record.provenance
        return f"Column {source.speed_column or ', '.join(source.component_columns)}: {self.method}"

    @property
    def warnings(self) -> Sequence[str]:
        return self.record.provenance.warnings

    def json(self) -> str:
        """NaN, where a statistic doesn't exist, becomes null."""
        content = {"record": summarize(self.record), **self.figures, "notes": self.notes}
        return msgspec.json.format(
            msgspec.json.encode(content, enc_hook=lambda array: array.tolist())
        ).decode()
