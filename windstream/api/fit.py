"""`fit`: from measurements to a scenario."""

from pathlib import Path
from typing import Literal

from windstream.api.keywords import with_keywords
from windstream.api.read_record import Measurements, named_files, obtain_record
from windstream.basics.errors import InputError
from windstream.basics.progress import display
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import back_up, protect_inputs
from windstream.records.record import Record
from windstream.wind.scenario import Scenario, scenario_text, with_remarks

Model = Literal["site", "counted", "sandia"]


@with_keywords
def fit(
    source: Measurements,
    *,
    output: Path | None = None,
    model: Model = "site",
    order: int | None = None,
    hub_height: float | None = None,
    reading: ReadOptions,
) -> Scenario:
    """Learn a scenario from measurements, as `windstream fit` does.

    `source` is a `Record`, or anything that `read_record` takes, with that function's keywords. `model`
    is the hourly model, and `order` the number of past hours that a counted chain remembers. With `output`,
    the scenario is also saved, and a file that differs is kept as NAME.bak. With `hub_height`, in metres,
    the scenario's wind is lifted to that height.
    The scenario's `notes` say what the record could not tell.

    >>> site = ws.fit("mast.csv", height=80)
    >>> site.site.height
    80.0
    >>> site.notes[0][:30]
    'Fitted to mast.csv: 576 speeds'
    """
    if output is not None:
        protect_inputs(output, named_files(source))
        if output.suffix.lower() != ".toml":
            raise InputError(
                f"{output}: a scenario's name must end in .toml, or it would be taken for a record."
            )
    if order is not None and model != "counted":
        raise InputError(
            "--order applies only to a counted chain. Add --model counted, or leave out --order."
        )
    turbine = Scenario().replace(turbine={"hub_height": hub_height}).turbine
    remarks = LoggedRemarks()
    record = obtain_record(source, reading, remarks)
    scenario = fit_record(record, remarks, model, 1 if order is None else order, turbine.hub_height)
    origin = "Fitted to {file}: {valid_speeds} speeds from {first_timestamp} to {last_timestamp}."
    scenario = with_remarks(scenario, [origin.format(**record.summary()), *remarks.notes], remarks.warnings)
    if output is not None:
        comment = "\n".join(scenario.notes)
        if backup := back_up(output, scenario_text(scenario, comment).encode()):
            remarks.warn(f"{output} held something else, which is kept as {backup}.")
        scenario.save(output, comment)
    return with_remarks(scenario, scenario.notes, remarks.warnings)


def fit_record(
    record: Record,
    remarks: LoggedRemarks,
    model: Model = "site",
    order: int = 1,
    hub_height: float | None = None,
) -> Scenario:
    from windstream.fitting.scenario import (
        fit_scenario,  # It needs scipy's optimizers, which are slow to import.
    )

    with display().working("Fitting"):
        fitted = fit_scenario(record, model, order, hub_height)
    for note in fitted.notes:
        remarks.note(note)
    for warning in fitted.warnings:
        remarks.warn(warning)
    return fitted.scenario
