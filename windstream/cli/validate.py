"""`windstream validate`"""

from pathlib import Path

from windstream.cli.options import ReadFlags
from windstream.cli.source import protect_sources, read_and_report
from windstream.cli.terminal import print_grid, working
from windstream.records import ReadOptions
from windstream.scenario import Scenario

_FOOTNOTE = "* The largest error. Goals are shown where the record is long enough to judge them."


def validate(
    *file: Path,
    scenario: Path | None = None,
    years: int = 200,
    json: bool = False,
    html: Path | None = None,
    reading: ReadFlags = ReadOptions(),
) -> None:
    """Compare a measured record with the synthetic wind that is fitted to it.

    Parameters
    ----------
    file
        The measured file, or several of one campaign.
    scenario
        Compare with this scenario. Default: with every model that fits.
    years
        How many years of hours to simulate. A hundredth of that is simulated at 1 Hz.
    json
        Print every statistic as JSON.
    html
        Also write a page with plots.
    """
    from windstream.analysis import validation
    from windstream.analysis.validation.comparison import as_grid

    if html:
        protect_sources(html, [*file, scenario] if scenario else file)
        from windstream.analysis.report.page import write_page
        from windstream.analysis.validation.plots import plots
    chosen = Scenario.load(scenario) if scenario else None
    record = read_and_report(file, reading)
    with working("Fitting and simulating"):
        result = validation.validate(record, chosen, years)

    source = record.provenance
    lead = f"Column {source.speed_column or ', '.join(source.component_columns)}: {result.method}"
    grid, notes = as_grid(result.rows), [_FOOTNOTE, *result.notes]
    if json:
        print(result.to_json().decode())
    else:
        print(f"{source.name}\n{lead}\n")
        print_grid(grid)
        print("", *notes, sep="\n")
    if html:
        write_page(
            html, f"Validation of {source.name}", lead, grid, [*notes, *source.warnings], plots(result)
        )
