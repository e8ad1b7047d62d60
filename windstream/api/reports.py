"""Finishing a `Report`: adding the notes on its wind, and writing its HTML page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from windstream.analysis.report import Report
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import check_writable, protect_inputs


def page_writer(html: Path | None, inputs: Sequence[Path]) -> Callable[[Report], Report]:
    """A function that writes a report to `html` and returns the report.

    A page that can't be written is refused at once, before the long work of making the report.
    """
    if html is None:
        return lambda report: report
    protect_inputs(html, inputs)
    from windstream.analysis.page import write_page

    check_writable(html)

    def write(report: Report) -> Report:
        write_page(html, report)
        return report

    return write


def remarked(report: Report, remarks: LoggedRemarks) -> Report:
    """The report, with the notes and warnings that came up while its wind was opened."""
    return replace(report, source_notes=tuple(remarks.notes), warnings=tuple(remarks.warnings))
