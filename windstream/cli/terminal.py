"""Showing results and progress in the terminal. rich is slow to import, so it is imported late."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from windstream.basics.progress import Advance, Display

if TYPE_CHECKING:
    from windstream.analysis.report import Report, TextTable


def print_report(report: "Report", *, json: bool = False) -> None:
    from windstream.analysis.report import opening, print_prose

    if json:
        print(report.json())
        return
    print_prose(f"{opening(report)}\n")
    for table in report.grids:
        print_table(table)
    print_prose("\n".join(report.footnotes))


def print_table(table: "TextTable") -> None:
    from rich.console import Console

    from windstream.analysis.report import PLAIN_WIDTH

    table.print_to(Console(width=None if sys.stdout.isatty() else PLAIN_WIDTH))
    print()


class TerminalDisplay(Display):
    """A spinner or a bar, if someone is watching."""

    def working(self, task: str) -> contextlib.AbstractContextManager[object]:
        if not sys.stderr.isatty():
            return super().working(task)
        from rich.console import Console
        from rich.text import Text

        return Console(stderr=True).status(Text(task))

    @contextlib.contextmanager
    def progress(self, task: str, total: int, *, aloud: bool = False) -> Iterator[Advance]:
        done = 0

        def say(count: int) -> None:
            nonlocal done
            done += count
            if aloud:
                print(f"{task}: {done} of {total}", file=sys.stderr, flush=True)

        if not sys.stderr.isatty():
            yield say
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
            bar = bars.add_task(escape(task), total=total)
            yield lambda count: bars.advance(bar, count)
