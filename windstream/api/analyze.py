"""`analyze`: the turbulence, gusts, ramps and turns of a measured record."""

from pathlib import Path

from windstream.analysis.options import AnalysisOptions
from windstream.analysis.report import Report
from windstream.api.keywords import with_keywords
from windstream.api.read_record import Measurements, named_files, obtain_record
from windstream.api.reports import page_writer
from windstream.basics.progress import display
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks


@with_keywords
def analyze(
    source: Measurements, *, html: Path | None = None, options: AnalysisOptions, reading: ReadOptions
) -> Report:
    """Describe a record's turbulence, gusts, ramps, turns and Lévy index, as `windstream analyze` does.

    `source` is a `Record`, or anything that `read_record` takes, with that function's keywords. With `html`,
    a page with plots is written too. `cut_in` and `cut_out` are the turbine's, in m/s.

    >>> report = ws.analyze("mast.csv", window=128)
    >>> 0.1 < report.figures["turbulence"]["intensity"] < 0.3
    True
    """
    from windstream.analysis.assessment.analysis import Analysis
    from windstream.analysis.assessment.report import report

    options.check()
    write_page = page_writer(html, named_files(source))
    record = obtain_record(source, reading, LoggedRemarks())
    with display().working("Analysing"):
        result = report(Analysis(record, options))
    return write_page(result)
