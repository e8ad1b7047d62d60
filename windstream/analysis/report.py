"""A report: its figures, its tables of text, and the wording of its verdict.

The terminal, the HTML page and the JSON all show one `Report`.
"""

import io
import numbers
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

from windstream.basics.arrays import import_pandas
from windstream.records.record import Record

if TYPE_CHECKING:
    from pandas import DataFrame

PLAIN_WIDTH = 200
"""The width of a table that is not shown in a terminal."""

_MARKS = {True: ("✓", "green"), False: ("✗", "red"), None: (" ", "")}
_PLAIN_MARKS = {True: ("+", "green"), False: ("!", "red"), None: (" ", "")}
_NOISE_MARK = ("~", "yellow")
_LEAST_LABEL_WIDTH = 16

TRUST, DISTRUST = "trust it for", "distrust it for"
UNSURE, UNJUDGED = "the record is too noisy to settle", "the record is too short to judge"


class Cell(NamedTuple):
    text: str
    met: bool | None = None
    """Whether the figure is within its goal, if it has one."""
    within_noise: bool = False
    """Whether a miss could be the sampling noise of what was measured."""
    brief: str | None = None
    """A shorter text, for a terminal that is too narrow for the whole table."""


class TextTable(NamedTuple):
    """A table of text, in which a figure may be marked as within its goal or not."""

    header: list[str]
    rows: list[list[Cell]]
    caption: str = ""
    """What a reader needs to know before reading the table."""

    def as_text(self) -> str:
        from rich.console import Console

        text = io.StringIO()
        self.print_to(Console(file=text, width=PLAIN_WIDTH, force_terminal=False, force_jupyter=False))
        return text.getvalue()

    def print_to(self, console: "Console") -> None:
        from rich import box
        from rich.table import Table
        from rich.text import Text

        marks = _MARKS if console.encoding.startswith("utf") else _PLAIN_MARKS

        def marked(cell: Cell) -> Text:
            mark, colour = _NOISE_MARK if cell.within_noise else marks[cell.met]
            return Text(f"{cell.text} {mark}", colour)

        shown = self if sum(self._widths()) <= console.width else self._abridged()
        # While there is room, only the labels wrap, so that each figure stays on a line with its mark.
        has_room = sum(shown._widths()[1:]) + _LEAST_LABEL_WIDTH <= console.width
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
        table.add_column(Text(shown.header[0]), overflow="fold")
        for name in shown.header[1:]:
            table.add_column(Text(f"{name}  "), justify="right", overflow="fold", no_wrap=has_room)
        for label, *cells in shown.rows:
            table.add_row(Text(label.text), *map(marked, cells))
        if self.caption:
            console.print(Text(f"{self.caption}\n"), soft_wrap=not console.is_terminal)
        console.print(table)

    def _widths(self) -> list[int]:
        """The columns' widths in a terminal. A figure takes three more for its mark and the gap."""
        texts = zip(self.header, *([cell.text for cell in row] for row in self.rows), strict=False)
        return [max(map(len, column)) + 3 * (index > 0) for index, column in enumerate(texts)]

    def _abridged(self) -> "TextTable":
        rows = [[cell._replace(text=cell.brief or cell.text) for cell in row] for row in self.rows]
        return self._replace(rows=rows)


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
    grids: Sequence[TextTable]
    """The tables, as the terminal and the page show them."""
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
        tables = "".join(f"{table.as_text()}\n" for table in self.grids)
        return f"{opening(self)}\n\n{tables}" + "\n".join(self.footnotes)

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


if TYPE_CHECKING:
    from rich.console import Console


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """The words as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(summary: str, *clauses: str) -> str:
    """A verdict in the form "Summary: clause; clause." Empty clauses are left out."""
    return f"{summary[0].upper()}{summary[1:]}: {'; '.join(filter(None, clauses))}."


def clause(opening: str, topics: Sequence[str], conjunction: str = "and") -> str:
    """A clause such as "trust it for gusts and yawing". It is empty if there are no topics."""
    return f"{opening} {listed(topics, conjunction)}" if topics else ""


def worst_outcomes(results: Iterable[tuple[str, bool | None, bool]]) -> dict[str, str]:
    """Each judged topic's worst outcome. A result is a topic, whether it is met, and if a miss is noise."""
    judged = [(topic, met, is_noise) for topic, met, is_noise in results if met is not None]
    return (
        {topic: TRUST for topic, _, _ in judged}
        | {topic: UNSURE for topic, _, is_noise in judged if is_noise}
        | {topic: DISTRUST for topic, met, is_noise in judged if not (met or is_noise)}
    )


def advice(topics: Mapping[str, str]) -> list[str]:
    """A clause for each of the four outcomes above, which lists the topics that have that outcome."""
    return [
        clause(outcome, [topic for topic in topics if topics[topic] == outcome])
        for outcome in (TRUST, DISTRUST, UNSURE, UNJUDGED)
    ]


def print_prose(text: str) -> None:
    """A terminal would break a long line in the middle of a word. A pipe gets the lines whole."""
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
        text = "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in text.split("\n"))
    print(text)
