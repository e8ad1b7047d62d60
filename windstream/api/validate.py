"""`validate`: a measured record compared with the synthetic wind that stands for it."""

from pathlib import Path

from windstream.analysis.report import Report
from windstream.api.keywords import with_keywords
from windstream.api.read_record import Measurements, named_files, obtain_record
from windstream.api.reports import page_writer
from windstream.basics.progress import display
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import PathLike, as_path
from windstream.wind.scenario import Scenario
from windstream.wind.space.lift import unlifted


@with_keywords
def validate(
    source: Measurements,
    scenario: Scenario | PathLike | None = None,
    *,
    years: int = 200,
    replay: bool = False,
    html: Path | None = None,
    reading: ReadOptions,
) -> Report:
    """Compare measurements with synthetic wind, as `windstream validate` does.

    `source` is a `Record`, or anything that `read_record` takes, with that function's keywords. Without a
    `scenario`, every model is fitted and compared. `years` of hours are simulated. With `replay=True` the
    record's replay is judged in place of a fit. With `html`, a page with plots is written too.

    The report opens with `report.verdict`. `report.figures["blind_test"]` has the blind test's score and its
    strongest tells; these need the extra `blind-test`.

    >>> record = ws.read_record("mast.csv")
    >>> table = ws.validate(record, ws.fit(record), years=2).to_pandas()
    >>> bool(abs(table.loc["mean", "scenario_error"]) < 0.1)
    True
    """
    write_page = page_writer(html, named_files(source, scenario))
    if scenario is not None and not isinstance(scenario, Scenario):
        scenario = Scenario.load(as_path(scenario, "validate(record, scenario)"))
    remarks = LoggedRemarks()
    record = obtain_record(source, reading, remarks)
    if scenario is not None and scenario.turbine.hub_height not in (None, record.height):
        scenario = unlifted(scenario)  # The record was not measured at the hub.
    with display().working("Simulating"):
        if replay:
            from windstream.analysis.replay_validation.validation import validate_replay

            report = validate_replay(record, scenario)
        else:
            from windstream.analysis.validation.validation import validate_site

            validation = validate_site(record, scenario, years)
            for warning in validation.warnings:
                remarks.warn(warning)
            report = validation.report()
    return write_page(report)
