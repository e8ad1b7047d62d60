"""Results for people and for programs: the terminal, the page and the JSON all show one `Report`."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

from windstream.analysis.report.grid import Grid
from windstream.basics.arrays import import_pandas
from windstream.records.record import Record

if TYPE_CHECKING:
    from pandas import DataFrame


class Figures(NamedTuple):
    """Rows of numbers, and the keys that tell them apart."""

    keys: list[str]
    rows: Sequence[Mapping[str, Any]]
    columns: list[str] | None = None
    """Needed only where there may be no rows."""


class Plot(NamedTuple):
    title: str
    caption: str
    source: str
    """A data URL."""
    wide: bool


@dataclass(frozen=True, repr=False)
class Report:
    """What `validate`, `analyze`, `find`, `evaluate` and `sweep` return. `print` shows the command's text.

    >>> report = ws.evaluate(duration="1d")
    >>> report.to_pandas().index.tolist()
    ['block-average', 'moving-average', 'gust-trip']
    >>> report.figures["controllers"][0]["energy_kwh"] > 0
    True
    """

    title: str
    lead: str
    grids: Sequence[Grid]
    footnotes: Sequence[str]
    figures: Mapping[str, Any]
    """The numbers, under the keys that `--json` prints."""
    plots: Callable[[], Iterable[Plot]] = list
    """The plots are drawn only for an HTML page, because they need the extra `report`."""
    table: Figures | None = None
    """What `to_pandas` gives. Without a table, it gives a row for each number in `figures`."""
    source_notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    """What may be wrong in the record or in the options."""
    verdict: str = ""
    """The outcome in one sentence, with which the report opens: how good, for what, and what to distrust."""
    findings: Sequence[str] = ()
    """Lines that follow the verdict."""

    def __repr__(self) -> str:
        return f"<Report: {self.title}>"

    def __str__(self) -> str:
        grids = "".join(f"{grid.as_text()}\n" for grid in self.grids)
        return f"{opening(self)}\n\n{grids}" + "\n".join(self.footnotes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to bear in mind about the wind and about the figures."""
        return (*self.source_notes, *self.footnotes)

    def json(self) -> str:
        """What `--json` prints. NaN, where a statistic doesn't exist, becomes null."""
        encoded = msgspec.json.encode(
            {**self.figures, "notes": self.footnotes}, enc_hook=lambda array: array.tolist()
        )
        return msgspec.json.format(encoded).decode()

    def to_pandas(self) -> "DataFrame":
        """The report's main table, as numbers."""
        figures = {key: value for key, value in self.figures.items() if key != "record"}
        index, rows, columns = self.table or Figures(["figure"], list(_single_figures(figures)))
        return import_pandas().DataFrame(rows, columns=columns).set_index(index)


def opening(report: Report) -> str:
    """The text above the tables."""
    paragraphs = filter(None, [report.verdict, "\n".join(report.findings), report.lead])
    return f"{report.title}\n" + "\n\n".join(paragraphs)


def about(record: Record, report: Report) -> Report:
    """The report with the record's name, its column and what the reader made of it."""
    provenance = record.provenance
    return replace(
        report,
        title=f"{report.title} of {provenance.name}",
        lead=f"Column {provenance.speed_column or ', '.join(provenance.component_columns)}: {report.lead}",
        figures={"record": record.summary(), **report.figures},
        warnings=record.warnings,
    )


def _single_figures(figures: Any, path: str = "") -> Iterator[dict[str, Any]]:
    """Each number, under the keys that lead to it, such as "levy.gamma.mean"."""
    if isinstance(figures, Mapping | list):
        for key, inner in figures.items() if isinstance(figures, Mapping) else enumerate(figures):
            yield from _single_figures(inner, f"{path}.{key}" if path else str(key))
    elif isinstance(figures, numbers.Real):
        yield {"figure": path, "value": float(figures)}
