"""`write`: a wind to one file, or a set of load cases to several."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any

from windstream.api.keywords import with_keywords
from windstream.api.open_wind import (
    Stretch,
    WindChoice,
    WindOptions,
    WindSource,
    is_scenario,
    obtain_wind,
    parts_of,
    warn_of_channels,
    warn_of_link_faults,
)
from windstream.api.read_record import named_files, obtain_record
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import PathLike, as_path, protect_inputs
from windstream.basics.settings.checks import check_range
from windstream.basics.settings.conversion import to_tables
from windstream.basics.times import HOUR, exact_rate, exact_seconds
from windstream.files.export import FileOptions, WrittenFile
from windstream.files.formats import Format, format_of, write_file
from windstream.load_cases.design import DLCS, design_basis
from windstream.load_cases.sets import CaseOptions, Request, WrittenSet, write_load_cases
from windstream.wind.channels import BLADES, CHANNELS, HEADING, ROTOR_WIND, SPEED_AND_DIRECTION
from windstream.wind.scenario import Scenario, check_point, replay_of
from windstream.wind.site import Site, Turbine
from windstream.wind.space.field import FieldGrid
from windstream.wind.space.lift import hub_mean
from windstream.wind.tabulation import DIRECTION_STD, Tabulation
from windstream.wind.weather.model import Constant
from windstream.wind.wind import Wind, core_of

# A file gets a note if its mean speed differs from the long-term mean by more than this share.
_NOTABLE_DEVIATION = 0.1
_LEAST_RATE_FOR_LOADS = 10

# The channels for which there is more to say than that the hourly model lacks them.
_NOT_HOURLY = {
    "w": "w is turbulence, which --hourly leaves out. Leave out --hourly, or take w out of --channels.",
    ROTOR_WIND: "rotor_wind is made from the turbulence, which --hourly leaves out. "
    "For its hourly means, pass --average 1h instead.",
    HEADING: "--hourly writes the hourly model alone, which has no nacelle and no heading. "
    "For the heading's hourly means, pass --average 1h instead.",
}


@dataclass(frozen=True, kw_only=True)
class WindOptionsWithMeans(WindOptions):
    mean: Any = None
    """The long-term mean speed in m/s, at the hub. For load cases, steady means: 4/8/12, or 4:24:2."""


@dataclass(frozen=True, kw_only=True)
class WindChoiceWithMeans(WindChoice):
    wind: WindOptionsWithMeans = field(default_factory=WindOptionsWithMeans)


@with_keywords
def write(
    source: WindSource,
    output: PathLike,
    *,
    file: FileOptions,
    cases: CaseOptions,
    choice: WindChoiceWithMeans,
) -> WrittenFile | WrittenSet:
    """Write the wind to a .csv, .npz, .parquet, .wnd or .bts file, as `windstream generate` does.

    `source` is a scenario or its file; or measurements, which are fitted, or with `replay=True` played.
    Memory doesn't grow with the duration, and the file gets its name only when it is whole.

    With `dlc`, `seeds`, several means, or {mean}, {seed} or {case} in the name, it writes a set of load cases
    and returns a `WrittenSet`. Unless `workers` is 1, a script must make that call under
    `if __name__ == "__main__":`.

    >>> ws.write(ws.Scenario(), "logger.csv", duration="1d", average="10min").rows
    144
    """
    path, remarks = as_path(output, 'write(scenario, "wind.csv", duration="1h")'), LoggedRemarks()
    target = output if isinstance(output, str) else str(path)
    form, inputs = format_of(target, file), named_files(source)
    _check_file_options(file, form)
    request = Request(
        target, file, cases, mean=choice.wind.mean, seed=choice.wind.seed, replay=choice.replay.replay
    )
    for each in form.paths(target):
        protect_inputs(each, inputs)
    stretch = Stretch(choice.wind, remarks)

    if form.is_field and _will_be_fitted(source, choice):
        source, choice = _check_the_ground_before_fitting(source, choice)
    wind = obtain_wind(
        source, replace(choice, wind=replace(choice.wind, mean=request.long_run_mean)), remarks
    )
    if replay := replay_of(wind.scenario):
        request.check_for_replay()
        for each in form.paths(target):
            protect_inputs(each, replay.paths)
    elif request.dlcs:
        wind = Wind(design_basis(wind.scenario, choice.wind.rate, remarks))
    if form.is_field:
        wind = _with_checked_grid(wind, remarks)
        _warn_of_a_slow_field(wind.scenario.rate, remarks)
    warn_of_channels(wind, file.channel_names, remarks)
    warn_of_link_faults(wind, remarks)
    if core_of(wind).wakes:
        if form.is_field:
            # The speed that carries the field, and the file's statistics, must be the field's own.
            wind = Wind(wind.scenario.replace(farm={"wakes": "none"}))
        elif file.hourly:
            remarks.warn("The hourly model has no wakes. For hourly means in the wakes, pass --average 1h.")
        elif request.is_for_load_cases:
            remarks.warn("A load case's statistics are those of the free wind, before the farm's wakes.")

    @cache
    def tabulate(usual_seconds: float | None) -> Tabulation:
        is_chosen = usual_seconds is None or stretch.duration
        own = stretch if is_chosen else Stretch(replace(choice.wind, duration=usual_seconds), remarks)
        return _tabulate(wind, own, file, remarks)

    usual_seconds = DLCS[request.dlcs[0]].seconds if request.dlcs else None
    _warn_of_hidden_shear(tabulate(usual_seconds), form, "1.5" in request.dlcs, remarks)

    if request.is_for_load_cases:
        return write_load_cases(request, tabulate, inputs, remarks)
    written = write_file(target, tabulate(None), file, remarks)
    _note_if_far_from_the_long_run(written.mean_speed, wind.scenario, remarks)
    return replace(written, notes=tuple(remarks.notes))


def _will_be_fitted(source: WindSource, choice: WindChoiceWithMeans) -> bool:
    parts = parts_of(source)
    return bool(parts) and not any(map(is_scenario, parts)) and not choice.replay.replay


def _check_the_ground_before_fitting(
    source: WindSource, choice: WindChoiceWithMeans
) -> tuple[WindSource, WindChoiceWithMeans]:
    """A fitted site has the default rotor. A record that is read for its height becomes the source."""
    turbine = Turbine(hub_height=choice.wind.hub_height)
    if (height := turbine.hub_height) is None:
        parts = parts_of(source)
        # The warnings are shown here, and kept for the result when the record is opened as a source.
        source = record = obtain_record(
            parts[0] if len(parts) == 1 else parts, choice.reading, LoggedRemarks()
        )
        height, choice = Site.at(record.height).height, replace(choice, reading=ReadOptions())
    FieldGrid.around(turbine.rotor_diameter, height)
    return source, choice


def _note_if_far_from_the_long_run(mean: float | None, scenario: Scenario, remarks: LoggedRemarks) -> None:
    has_weather = not (replay_of(scenario) or isinstance(scenario.weather, Constant))
    if mean is None or not has_weather or scenario.event or scenario.fault:
        return
    long_run = hub_mean(scenario)
    if abs(mean / long_run - 1) > _NOTABLE_DEVIATION:
        remarks.note(
            f"This stretch has a mean speed of {mean:.2f} m/s. {long_run:.2f} m/s is the "
            "mean over many years, about which the weather varies. For that mean in every hour, use a "
            'scenario with model = "constant" under [weather].'
        )


def _check_file_options(file: FileOptions, form: Format) -> None:
    if file.heading is not None:
        check_range("--heading", file.heading, 0, 360, "degrees")
        if not form.has_heading:
            raise InputError(
                "--heading is for a .wnd file. Leave it out. "
                "A nacelle's heading goes in a scenario's [[heading]]."
            )
    if file.average is not None:
        exact_seconds(file.average, "--average")
    if form.is_field and replace(file, truth=False, format=None) != FileOptions():
        kind = f"--format {file.format}" if file.format else "a .bts file"
        raise InputError(
            f"{kind} holds the whole field. Leave out --hourly, --average, --channels and --point."
        )
    if DIRECTION_STD in file.channel_names and (
        file.average is None or "direction" not in file.channel_names or form.is_for_simulators
    ):
        raise InputError(
            "direction_std is a logger's statistic of the direction. Write a .csv, .npz or .parquet file "
            "with, for example, --average 10min --channels speed,direction,direction_std."
        )
    if file.hourly and file.average is not None:
        raise InputError("--hourly has no samples to average. Pass --hourly or --average, not both.")
    if file.hourly and file.point is not None:
        raise InputError("all points share the hourly model. Leave out --point, or use --average 1h.")
    for name in file.channel_names if file.hourly else ():
        if name in CHANNELS and name not in SPEED_AND_DIRECTION:
            usual = f"the hourly model has no {name}. For its hourly means, pass --average 1h instead."
            raise InputError(_NOT_HOURLY.get(name, usual))


def _with_checked_grid(wind: Wind, remarks: LoggedRemarks) -> Wind:
    """The wind with a grid that clears the ground: its own, or else one that covers the rotor."""
    diameter, height = wind.scenario.turbine.rotor_diameter, core_of(wind).hub_height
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


def _warn_of_a_slow_field(rate: float, remarks: LoggedRemarks) -> None:
    if rate < _LEAST_RATE_FOR_LOADS:
        remarks.warn(
            f"At {rate:g} Hz the field lacks the fast gusts that load the blades and the tower. "
            f"For loads, use {_LEAST_RATE_FOR_LOADS} Hz or more, as with --rate 20."
        )


def _warn_of_hidden_shear(table: Tabulation, form: Format, is_coming: bool, remarks: LoggedRemarks) -> None:
    """`is_coming` if the event is not yet in the table's wind, but will be in some of the load cases."""
    has_shear = is_coming or core_of(table.wind).with_events.has_extreme_shear(table.samples)
    is_shown = table.holds_the_hubs_samples if form.is_for_simulators else BLADES.keys() & table.channels
    if has_shear and not is_shown:
        remarks.warn(
            'The event "ews" leaves the wind at the hub as it is, so only the blades and a field show it. '
            "Pass --channels blades, or write a .bts file or a .wnd file of every sample at the hub."
        )


def _tabulate(wind: Wind, stretch: Stretch, file: FileOptions, remarks: LoggedRemarks) -> Tabulation:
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
        file.channels_of(wind.scenario),
        hourly=file.hourly,
        measured=not file.truth,
        average=width,
        point=file.point,
    )
