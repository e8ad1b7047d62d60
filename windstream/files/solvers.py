"""Wind files for aeroelastic solvers: the uniform .wnd and the full-field .bts of OpenFAST's InflowWind."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.errors import InputError
from windstream.files.export import Export
from windstream.wind.channels import ROTOR_WIND, SPEED_AND_DIRECTION
from windstream.wind.tabulation import Columns, Tabulation
from windstream.wind.wind import Wind, core_of

_WND_HEADER = b"""\
! Uniform wind from windstream. Direction is clockwise from the turbine's axis, seen from above.
! Time  Wind   Wind  Vert.  Horiz.  Vert.  LinV   Gust
!       Speed  Dir   Speed  Shear   Shear  Shear  Speed
! (s)   (m/s)  (deg) (m/s)  (-)     (-)    (-)    (m/s)
"""

# The first number of a .bts file.
_NOT_PERIODIC = 7
_MOST_SAMPLES = 2**31 - 1
_CHUNK = 256
# A .bts file has steps of 0.0025 m/s. With a fixed range, it can be written before its extremes are known.
_STEPS_PER_UNIT = 400
_MOST_STEPS = 2**15 - 1
# The least speed in m/s at which the field is carried past the hub. In a calm the padding would have no end.
_SLOWEST_CARRIER = 0.5
# One sample for the instant at which the duration ends, and one for InflowWind to interpolate towards.
_SPARE = 2


def write_wnd(file: BinaryIO, export: Export) -> None:
    """InflowWind's uniform wind file. It holds the true wind, and always a speed and a direction.

    The file has one speed, which blows over the whole rotor. It is the rotor's wind, if that is asked for.
    """
    speed = ROTOR_WIND if ROTOR_WIND in export.table.channels else "speed"
    channels = list(dict.fromkeys([*SPEED_AND_DIRECTION, *export.table.channels]))
    export = replace(export, table=replace(export.table, channels=channels, measured=False))
    heading = export.heading_or_first_direction()
    if speed == ROTOR_WIND:
        export.note("A .wnd file has one speed, so this file holds rotor_wind in place of the hub's speed.")
        file.write(b"! The speed is the mean over the rotor's disc.\n")
    file.write(_WND_HEADER)
    origin, start, wind = None, export.table.first, export.table.wind
    if has_shear := export.table.holds_the_hubs_samples and core_of(wind).with_events.has_extreme_shear(
        export.table.samples
    ):
        settings = (
            f"For the extreme shear, set InflowWind's RefHt_Uni to {core_of(wind).hub_height:g} "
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
    """The horizontal and the vertical shear. InflowWind multiplies them by the speed, so a calm has none."""
    shears = core_of(wind).with_events.extreme_shears(start, len(speed))
    return [shears[axis] / np.where(speed > 0, speed, np.inf) for axis in ("horizontal", "vertical")]


def _relative_to(heading: float, chunks: Iterable[Columns]) -> Iterator[Columns]:
    """Directions from the turbine's axis, with no jump of 360°: InflowWind interpolates between rows."""
    previous = None
    for chunk in chunks:
        angle = turn(np.array(heading), chunk["direction"].astype(float))
        angle = np.unwrap(np.append(angle[0] if previous is None else previous, angle), period=360)[1:]
        previous = angle[-1]
        yield {**chunk, "direction": angle}


def write_bts(file: BinaryIO, export: Export) -> None:
    """TurbSim's binary full-field file.

    InflowWind carries the field past the hub at the header's speed, and starts half of the grid's width into
    it. So the file begins that much before the first sample, and ends as much after the last.
    """
    wind, samples = export.table.wind, export.table.samples
    grid, rate = wind.scenario.field, wind.scenario.rate
    assert grid is not None
    _check_length(samples)
    mean = _mean_speed(export)
    lead = max(1, round(grid.width / 2 / max(mean, _SLOWEST_CARRIER) * rate))
    padded = range(samples.start - lead, samples.stop + lead + _SPARE)
    _check_length(padded)
    real = _real_part(wind, samples, padded)
    _note_padding(export, padded, real)

    centres = np.array([round(mean), 0, 0], np.float32)
    file.write(_bts_header(wind, len(padded), lead, centres))
    for first in padded[::_CHUNK]:
        wanted = np.arange(first, min(first + _CHUNK, padded.stop))
        file.write(_encoded(_read_field(wind, _mirrored(wanted, real)), centres).tobytes())
        export.advance(int(np.count_nonzero((wanted >= samples.start) & (wanted < samples.stop))))


def _check_length(samples: range) -> None:
    if len(samples) > _MOST_SAMPLES:
        raise InputError(f"a .bts file holds at most {_MOST_SAMPLES:,} samples. Shorten --duration.")


def _mean_speed(export: Export) -> float:
    """The mean speed at the hub. The hub is quick to read, so a gap is found before any field is made."""
    table = export.table
    for chunk in Tabulation(table.wind, table.first, table.rows, ["speed"]).chunks():
        if np.isnan(chunk["speed"]).any():
            raise InputError("a .bts file can't hold the record's gaps. Pass --gaps fill or --gaps skip.")
        export.speeds.add(chunk["speed"])
    return export.speeds.mean or 0.0


def _real_part(wind: Wind, samples: range, padded: range) -> range:
    """As much of the padding as the wind has: none before sample 0, and none beyond a gap or its end."""

    def gaps(start: int, stop: int) -> list[int]:
        return (start + np.flatnonzero(np.isnan(wind.read(start, stop - start, ["speed"]).speed))).tolist()

    start = max(padded.start, 0)
    return range(
        max(gaps(start, samples.start + 1), default=start - 1) + 1,
        min(gaps(samples.stop, padded.stop), default=padded.stop),
    )


def _note_padding(export: Export, padded: range, real: range) -> None:
    export.note("The field is padded at each end, so that InflowWind doesn't run out.")
    lacking = {"start": real.start > padded.start, "end": real.stop < padded.stop}
    if ends := " and the ".join(end for end, is_lacking in lacking.items() if is_lacking):
        export.note(f"At the {ends} the wind has too few samples for the padding, which mirrors it there.")


def _mirrored(numbers: NDArray[np.int64], real: range) -> NDArray[np.int64]:
    last = len(real) - 1
    return real.start + last - np.abs((numbers - real.start) % max(2 * last, 1) - last)


def _read_field(wind: Wind, numbers: NDArray[np.int64]) -> FloatArray:
    """Reads these samples of the field in the file's order, [time, z, y, component], in m/s."""
    first = int(numbers.min())
    field = wind.read_field(first, int(numbers.max()) - first + 1)
    return np.stack([field.u, field.v, field.w], axis=-1)[numbers - first].swapaxes(1, 2)


def _encoded(speeds: FloatArray, centres: FloatArray) -> NDArray[np.int16]:
    steps = np.rint((speeds - centres) * _STEPS_PER_UNIT)
    if not np.abs(steps).max() <= _MOST_STEPS:
        worst = np.unravel_index(np.abs(steps).argmax(), steps.shape)
        raise InputError(
            f"{'uvw'[worst[-1]]} reaches {speeds[worst]:.1f} m/s, but this .bts file holds only "
            f"{centres[worst[-1]]:g} ± {_MOST_STEPS / _STEPS_PER_UNIT:.1f} m/s. "
            "Lower the turbulence, the shear or the events."
        )
    return steps.astype("<i2")


def _bts_header(wind: Wind, count: int, lead: int, centres: FloatArray) -> bytes:
    scenario, height = wind.scenario, core_of(wind).hub_height
    grid = scenario.field
    assert grid is not None
    (across, up), tower_points = grid.points, 0
    spacing = grid.height / (up - 1), grid.width / (across - 1), 1 / scenario.rate
    carrying_speed = grid.width / 2 * scenario.rate / lead
    scales = [number for centre in centres for number in (_STEPS_PER_UNIT, -centre * _STEPS_PER_UNIT)]
    text = f"From windstream, scenario {scenario.digest}. The first {lead} samples are padding.".encode()
    return b"".join(
        [
            struct.pack("<h4i", _NOT_PERIODIC, up, across, tower_points, count),
            struct.pack("<6f", *spacing, carrying_speed, height, height - grid.height / 2),
            struct.pack("<6fi", *scales, len(text)),
            text,
        ]
    )
