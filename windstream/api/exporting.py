"""From a wind and the options of `write` to one file."""

import contextlib
import sys
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from windstream.api.remarks import LoggedRemarks
from windstream.api.stretch import Stretch
from windstream.api.write_options import FileOptions
from windstream.api.written import WrittenFile
from windstream.basics.errors import InputError
from windstream.basics.progress import Advance, display
from windstream.basics.settings.checks import check_range
from windstream.basics.settings.conversion import to_tables
from windstream.basics.times import HOUR, exact_rate, exact_seconds
from windstream.files import STANDARD_OUTPUT, Format, write_file
from windstream.files.export import Export
from windstream.wind.channels import HEADING, ROTOR_WIND
from windstream.wind.scenario import check_point
from windstream.wind.space.field_grid import FieldGrid
from windstream.wind.tabulation import Tabulation
from windstream.wind.wind import Wind, has_extreme_shear, hub_height


def check_file_options(file: FileOptions, form: Format) -> None:
    if file.heading is not None:
        check_range("--heading", file.heading, 0, 360, "degrees")
        if not form.has_heading:
            raise InputError(
                "--heading is for a .wnd file. Leave it out. "
                "A nacelle's heading goes in a scenario's [[heading]]."
            )
    if file.average is not None:
        exact_seconds(file.average, "--average")
    if form.is_field and replace(file, truth=False) != FileOptions():
        raise InputError(
            "a .bts file holds the whole field. Leave out --hourly, --average, --channels and --point."
        )
    if file.hourly and file.average is not None:
        raise InputError("--hourly has no samples to average. Pass --hourly or --average, not both.")
    if file.hourly and file.point is not None:
        raise InputError("all points share the hourly model. Leave out --point, or use --average 1h.")
    if file.hourly and "w" in file.channel_names:
        raise InputError(
            "w is turbulence, which --hourly leaves out. Leave out --hourly, or take w out of --channels."
        )
    if file.hourly and ROTOR_WIND in file.channel_names:
        raise InputError(
            "rotor_wind is made from the turbulence, which --hourly leaves out. "
            "For its hourly means, pass --average 1h instead."
        )
    if file.hourly and HEADING in file.channel_names:
        raise InputError(
            "--hourly writes the hourly model alone, which has no nacelle and no heading. "
            "For the heading's hourly means, pass --average 1h instead."
        )


def with_checked_grid(wind: Wind, remarks: LoggedRemarks) -> Wind:
    """The wind with a grid that clears the ground: its own, or else one that covers the rotor."""
    diameter, height = wind.scenario.turbine.rotor_diameter, hub_height(wind)
    if (grid := wind.scenario.field) is None:
        grid = FieldGrid.around(diameter, height)
        remarks.note(
            f"The scenario has no [field] table, so the grid is {grid.describe()}, "
            f"for a rotor of {diameter:g} m on a hub at {height:g} m."
        )
        return Wind(wind.scenario.replace(field=to_tables(grid)))
    grid.check_clears_the_ground(height)
    if not grid.covers(diameter):
        remarks.warn(
            f"The grid of {grid.describe()} does not cover the rotor of {diameter:g} m. "
            "Enlarge it under [field], or set rotor_diameter under [turbine]."
        )
    if not grid.has_hub:
        remarks.warn(
            "With an even number of points, none lies at the hub, and InflowWind interpolates a smoother "
            "wind there than the stream's. Use odd numbers under [field]."
        )
    return wind


def warn_of_hidden_shear(table: Tabulation, form: Format, remarks: LoggedRemarks) -> None:
    if has_extreme_shear(table.wind, table.samples) and not (
        form.is_for_simulators and table.holds_the_hubs_samples
    ):
        remarks.warn(
            'The event "ews" leaves the wind at the hub as it is, so only a field shows it. '
            "Write a .bts file, or a .wnd file of every sample at the hub."
        )


def export(target: str, table: Tabulation, file: FileOptions, remarks: LoggedRemarks) -> WrittenFile:
    with _progress(target, table.rows) as advance:
        job = Export(table=table, heading=file.heading, advance=advance, note=remarks.note)
        write_file(target, job)
    return WrittenFile(
        path=Path(target),
        rows=table.rows,
        mean_speed=job.speeds.mean,
        scenario=table.wind.scenario,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def tabulate(wind: Wind, stretch: Stretch, file: FileOptions, remarks: LoggedRemarks) -> Tabulation:
    if file.hourly and stretch.skipped_seconds(wind) % HOUR:
        raise InputError("with --hourly, --skip must be whole hours from the wind's start.")
    if file.point is not None:
        check_point(wind.scenario, file.point)
    rate = Fraction(1, HOUR) if file.hourly else exact_rate(wind.scenario.rate)
    (first, rows), width = stretch.samples(wind, rate), None
    if rows is None:
        raise InputError("the wind is endless. Say how much with --duration, such as --duration 1d.")
    if file.average is not None:
        interval = exact_seconds(file.average, "--average")
        if interval * rate < 1 or (interval * rate).denominator != 1:
            raise InputError(
                f"--average must hold a whole number of samples, which are {float(1 / rate):g} s apart."
            )
        rows, left_over = divmod(rows, width := int(interval * rate))
        if not rows:
            raise InputError(
                "--average is longer than --duration. Lengthen --duration to at least one interval."
            )
        if left_over:
            remarks.warn(f"The last {left_over} samples don't fill an interval and are left out.")
    return Tabulation(
        wind,
        first,
        rows,
        file.channel_names,
        hourly=file.hourly,
        measured=not file.truth,
        average=width,
        point=file.point,
    )


def _progress(target: str, rows: int) -> AbstractContextManager[Advance]:
    if target == STANDARD_OUTPUT and sys.stdout.isatty():  # The rows themselves show it.
        return contextlib.nullcontext(lambda _: None)
    return display().progress(target, rows)
