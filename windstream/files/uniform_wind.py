"""InflowWind's uniform wind file, .wnd: one speed and direction at each time, with a profile."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import msgspec
import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.errors import InputError
from windstream.files.export import Export
from windstream.wind.channels import ROTOR_WIND, SHEAR_EXPONENT, SPEED_AND_DIRECTION
from windstream.wind.events.mean import Mean
from windstream.wind.scenario import replay_of, shear_of
from windstream.wind.tabulation import Columns, Tabulation
from windstream.wind.wind import core_of

_CHANNELS = (*SPEED_AND_DIRECTION, "w", ROTOR_WIND, SHEAR_EXPONENT)
_HEADER = b"""\
! Uniform wind from windstream. Direction is clockwise from the turbine's axis, seen from above.
! Time  Wind   Wind  Vert.  Horiz.  Vert.  LinV   Gust
!       Speed  Dir   Speed  Shear   Shear  Shear  Speed
! (s)   (m/s)  (deg) (m/s)  (-)     (-)    (-)    (m/s)
"""


def write_wnd(file: BinaryIO, export: Export) -> None:
    """InflowWind multiplies the speed by the profile and the linear shears, and then adds the gust.

    An event adds the same speed at every height, so it goes into the gust. The rotor's wind, if that is
    asked for, is a mean over the disc already, and takes no profile.
    """
    speed = ROTOR_WIND if ROTOR_WIND in export.table.channels else "speed"
    channels = list(dict.fromkeys([*SPEED_AND_DIRECTION, *export.table.channels]))
    export = replace(export, table=(table := replace(export.table, channels=channels, measured=False)))
    heading = export.heading_or_first_direction()
    if speed == ROTOR_WIND:
        export.note("A .wnd file has one speed, so this file holds rotor_wind in place of the hub's speed.")
        file.write(b"! The speed is the mean over the rotor's disc.\n")
    if left_out := [name for name in channels if name not in _CHANNELS]:
        export.note(f"A .wnd file has no column for {', '.join(left_out)}. Write a .csv file as well.")
    shear, replay = shear_of(table.wind.scenario), replay_of(table.wind.scenario)
    if shear.veer or shear.veer_changes or (replay and replay.measured_veer and not shear.states_veer):
        export.note("A uniform .wnd file has one direction at all heights, so no veer. A .bts file holds it.")
    settings = (
        f"In InflowWind, set WindType to 2, RefHt_Uni to {_height(table):g} "
        f"and RefLength to {table.wind.scenario.turbine.rotor_diameter:g}."
    )
    export.note(settings)
    file.write(_HEADER + f"! {settings}\n".encode())
    without_events = _without_events(table) if speed == "speed" else None
    origin, row = None, 0
    for chunk in _relative_to(heading, export.chunks()):
        origin = chunk["time"][0] if origin is None else origin
        if np.isnan(chunk[speed]).any():
            raise InputError("a .wnd file can't hold the record's gaps. Pass --gaps fill or --gaps skip.")
        elapsed = (chunk["time"] - origin) / np.timedelta64(1, "s")
        base, zeros = (
            next(without_events)["speed"] if without_events else chunk[speed],
            np.zeros(len(elapsed)),
        )
        horizontal, vertical = _linear_shears(table, row, base)
        exponent = _exponents(table, row, len(base)) if speed == "speed" else zeros
        columns = elapsed, base, chunk["direction"], chunk.get("w", zeros), horizontal, exponent, vertical
        np.savetxt(file, np.column_stack([*columns, chunk[speed] - base]), "%.4f %.5f %.4f %.5f %g %g %g %g")
        row += len(base)


def _height(table: Tabulation) -> float:
    """Where the table's wind blows, in metres above the ground."""
    scenario, hub = table.wind.scenario, core_of(table.wind).hub_height
    point = next((each for each in scenario.point if each.name == table.point), None)
    return (point.height or scenario.sensor.height or hub) if point else hub


def _without_events(table: Tabulation) -> Iterator[Columns] | None:
    """The table's speeds with no events but those that move the mean; None if it has no others."""
    scenario = table.wind.scenario
    means = tuple(event for event in scenario.event if isinstance(event, Mean))
    if means == scenario.event:
        return None
    wind = core_of(table.wind).rescheduled(msgspec.structs.replace(scenario, event=means))
    return replace(table, wind=wind, channels=["speed"]).chunks()


def _exponents(table: Tabulation, row: int, count: int) -> FloatArray:
    """The power law's exponent in the middle of each of these rows."""
    first, width = table.first_sample, len(table.samples) / table.rows
    read = partial(core_of(table.wind).read, SHEAR_EXPONENT, table.point)
    if width == 1:
        return read(first + row, count)
    return np.concatenate([read(first + int((each + 0.5) * width), 1) for each in range(row, row + count)])


def _linear_shears(table: Tabulation, row: int, speed: FloatArray) -> list[FloatArray]:
    """The horizontal and the vertical shear. InflowWind multiplies them by the speed, so a calm has none."""
    if not table.holds_the_hubs_samples:
        return [np.zeros(len(speed))] * 2
    shears = core_of(table.wind).with_events.extreme_shears(table.first + row, len(speed))
    return [shears[axis] / np.where(speed > 0, speed, np.inf) for axis in ("horizontal", "vertical")]


def _relative_to(heading: float, chunks: Iterable[Columns]) -> Iterator[Columns]:
    """Directions from the turbine's axis, with no jump of 360°: InflowWind interpolates between rows."""
    previous = None
    for chunk in chunks:
        angle = turn(np.array(heading), chunk["direction"].astype(float))
        angle = np.unwrap(np.append(angle[0] if previous is None else previous, angle), period=360)[1:]
        previous = angle[-1]
        yield {**chunk, "direction": angle}
