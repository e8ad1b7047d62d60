"""OpenFAST InflowWind's uniform wind file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.errors import InputError
from windstream.files.export import Export
from windstream.wind.channels import ROTOR_WIND, SPEED_AND_DIRECTION
from windstream.wind.tabulation import Columns
from windstream.wind.wind import Wind, extreme_shears, has_extreme_shear, hub_height

_HEADER = b"""\
! Uniform wind from windstream. Direction is clockwise from the turbine's axis, seen from above.
! Time  Wind   Wind  Vert.  Horiz.  Vert.  LinV   Gust
!       Speed  Dir   Speed  Shear   Shear  Shear  Speed
! (s)   (m/s)  (deg) (m/s)  (-)     (-)    (-)    (m/s)
"""


def write(file: BinaryIO, export: Export) -> None:
    """A simulator needs the true wind, and always a speed and a direction.

    The file has one speed, which blows over the whole rotor. It is the rotor's wind, if that is asked for.
    """
    speed = ROTOR_WIND if ROTOR_WIND in export.table.channels else "speed"
    channels = list(dict.fromkeys([*SPEED_AND_DIRECTION, *export.table.channels]))
    export = replace(export, table=replace(export.table, channels=channels, measured=False))
    heading = export.heading_or_first_direction()
    if speed == ROTOR_WIND:
        export.note("A .wnd file has one speed, so this file holds rotor_wind in place of the hub's speed.")
        file.write(b"! The speed is the mean over the rotor's disc.\n")
    file.write(_HEADER)
    origin, start, wind = None, export.table.first, export.table.wind
    if has_shear := export.table.holds_the_hubs_samples and has_extreme_shear(wind, export.table.samples):
        settings = (
            f"For the extreme shear, set InflowWind's RefHt_Uni to {hub_height(wind):g} "
            f"and RefLength to {wind.scenario.turbine.rotor_diameter:g}."
        )
        export.note(settings)
        file.write(f"! {settings}\n".encode())
    for chunk in _relative_to(heading, export.chunks()):
        origin = chunk["time"][0] if origin is None else origin
        if np.isnan(chunk[speed]).any():
            raise InputError("a .wnd file can't hold the record's gaps. Pass --gaps fill or --gaps skip.")
        elapsed = (chunk["time"] - origin) / np.timedelta64(1, "s")
        columns = elapsed, chunk[speed], chunk["direction"], chunk.get("w", np.zeros(len(elapsed)))
        shears = _linear_shears(wind, start, chunk[speed]) if has_shear else []
        layout = "%.4f %.5f %.4f %.5f " + ("%.6f 0 %.6f 0" if has_shear else "0 0 0 0")
        np.savetxt(file, np.column_stack([*columns, *shears]), fmt=layout)
        start += len(elapsed)


def _linear_shears(wind: Wind, start: int, speed: FloatArray) -> list[FloatArray]:
    """Horizontal and vertical. InflowWind multiplies them by the speed, so a calm can have none."""
    shears = extreme_shears(wind, start, len(speed))
    return [shears[axis] / np.where(speed > 0, speed, np.inf) for axis in ("horizontal", "vertical")]


def _relative_to(heading: float, chunks: Iterable[Columns]) -> Iterator[Columns]:
    """Directions from the turbine's axis, with no jump of 360°: InflowWind interpolates between rows."""
    previous = None
    for chunk in chunks:
        angle = turn(np.array(heading), chunk["direction"].astype(float))
        angle = np.unwrap(np.append(angle[0] if previous is None else previous, angle), period=360)[1:]
        previous = angle[-1]
        yield {**chunk, "direction": angle}
