"""The wind field in the binary files of aeroelastic solvers: TurbSim's .bts, Bladed's .wnd and HAWC2's box.

All three hold the same samples, and are written a chunk at a time.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.files.export import Export, RunningMean
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.turbulence.spectra import SIGMA_RATIO
from windstream.wind.wind import core_of

_MOST_SAMPLES = 2**31 - 1
_CHUNK = 256
# The least speed in m/s at which the field is carried past the hub. In a calm the padding would have no end.
_SLOWEST_CARRIER = 0.5
# One sample for the instant at which the duration ends, and one for InflowWind to interpolate towards.
_SPARE = 2
# Of a 16-bit number. With a fixed range, a file can be written before its extremes are known.
_MOST_STEPS = 2**15 - 1
_BTS_STEPS_PER_UNIT = 400
_BTS_NOT_PERIODIC = 7
_BLADED_STEPS_PER_SIGMA = 1000
# With less turbulence than this, the profile might not fit into 32 standard deviations.
_LEAST_BLADED_INTENSITY = 0.05


class _PaddedField:
    """The field of a file's stretch, with more of the wind at each end.

    InflowWind carries the field past the hub at a steady `speed`, and starts half of the grid's width into
    it. So a file begins `lead` samples before the first, and ends as many after the last.
    """

    def __init__(self, export: Export, kind: str, *, even: bool = False) -> None:
        """`kind` names the file in messages, as in "a .bts file"."""
        self._export, self._kind, self._wind = export, kind, export.table.wind
        self.scenario, self.samples = self._wind.scenario, export.table.samples
        assert self.scenario.field is not None
        self.grid, self.hub_height = self.scenario.field, core_of(self._wind).hub_height
        self.bottom = self.hub_height - self.grid.height / 2
        self.tower_points = 1 + len(self.grid.positions(self.hub_height)[0]) - self.grid.size
        self._check_length(self.samples)
        self.mean, self.sigma = self._hub_moments()
        self.lead = padding(self.scenario, self.mean)
        self.speed = self.grid.width / 2 * self.scenario.rate / self.lead
        self.dx = self.speed / self.scenario.rate
        spare = _SPARE + (even and len(self.samples) % 2)
        self.padded = range(self.samples.start - self.lead, self.samples.stop + self.lead + spare)
        self._check_length(self.padded)
        self._real = self._real_part()
        export.note("The field is padded at each end, so that InflowWind doesn't run out.")
        lacking = {"start": self._real.start > self.padded.start, "end": self._real.stop < self.padded.stop}
        if ends := " and the ".join(end for end, is_lacking in lacking.items() if is_lacking):
            export.note(
                f"At the {ends} the wind has too few samples for the padding, which mirrors it there."
            )

    def chunks(self, numbers: range) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The grid as [time, z, y, component], and the tower from the top down as [time, z, component]."""
        grid, last = self.grid, len(self._real) - 1
        for start in numbers[::_CHUNK]:
            wanted = np.arange(start, min(start + _CHUNK, numbers.stop))
            mirrored = self._real.start + last - np.abs((wanted - self._real.start) % max(2 * last, 1) - last)
            first = int(mirrored.min())
            field = core_of(self._wind).with_events.read_field(first, int(mirrored.max()) - first + 1)
            field = field[mirrored - first]
            own = field[max(self.samples.start - start, 0) : max(self.samples.stop - start, 0)]
            self._export.note_field(own)
            box = field[:, :, : grid.size].reshape(len(field), 3, *grid.points).transpose(0, 3, 2, 1)
            # The tower's first point lies on the grid's lowest row.
            top = box[:, :1, [(grid.points[0] - 1) // 2, grid.points[0] // 2]].mean(axis=2)
            yield box, np.hstack([top, field[:, :, grid.size :].swapaxes(1, 2)])
            self._export.advance(len(own))

    def in_steps(
        self, speeds: FloatArray, centres: FloatArray, steps_per_unit: FloatArray
    ) -> NDArray[np.int16]:
        """For 16-bit files. The last axis is the component."""
        steps = np.rint((speeds - centres) * steps_per_unit)
        if not np.abs(steps).max() <= _MOST_STEPS:
            worst = np.unravel_index(np.abs(steps).argmax(), steps.shape)
            reach = _MOST_STEPS / abs(steps_per_unit[worst[-1]])
            raise InputError(
                f"{'uvw'[worst[-1]]} reaches {speeds[worst]:.1f} m/s, but this "
                f"{self._kind.removeprefix('a ')} holds only {centres[worst[-1]]:g} ± {reach:.1f} m/s. "
                "Lower the turbulence, the shear or the events."
            )
        return steps.astype("<i2")

    def _check_length(self, samples: range) -> None:
        if len(samples) > _MOST_SAMPLES:
            raise InputError(f"{self._kind} holds at most {_MOST_SAMPLES:,} samples. Shorten --duration.")

    def _hub_moments(self) -> tuple[float, float]:
        """The hub is quick to read, so a gap is found before any field is made."""
        squares = RunningMean()
        for chunk in Tabulation(self._wind, self.samples.start, len(self.samples), ["speed"]).chunks():
            if np.isnan(chunk["speed"]).any():
                raise InputError(
                    f"{self._kind} can't hold the record's gaps. Pass --gaps fill or --gaps skip."
                )
            self._export.speeds.add(chunk["speed"])
            squares.add(chunk["speed"].astype(float) ** 2)
        mean = self._export.speeds.mean or 0.0
        return mean, max((squares.mean or 0.0) - mean**2, 0) ** 0.5

    def _real_part(self) -> range:
        """As much of the padding as the wind has: none before sample 0, and none beyond a gap or its end."""

        def gaps(start: int, stop: int) -> list[int]:
            speed = self._wind.read(start, stop - start, ["speed"]).speed
            return (start + np.flatnonzero(np.isnan(speed))).tolist()

        start, stop = max(self.padded.start, 0), self.padded.stop
        return range(
            max(gaps(start, self.samples.start + 1), default=start - 1) + 1,
            min(gaps(self.samples.stop, stop), default=stop),
        )


def padding(scenario: Scenario, mean_speed: float) -> int:
    """How many samples a field's file has before its first, and about as many after its last."""
    assert scenario.field is not None
    return max(1, round(scenario.field.width / 2 / max(mean_speed, _SLOWEST_CARRIER) * scenario.rate))


def write_bts(file: BinaryIO, export: Export) -> None:
    """TurbSim's binary full-field file. In each time step, the tower's points follow the grid's."""
    field = _PaddedField(export, "a .bts file")
    centres, steps = (
        np.array([round(field.mean), 0, 0], np.float32),
        np.full(3, _BTS_STEPS_PER_UNIT, np.float32),
    )
    (across, up), (dy, dz) = field.grid.points, field.grid.spacing
    text = f"From windstream, scenario {field.scenario.digest}. The first {field.lead} samples are padding."
    file.write(struct.pack("<h4i", _BTS_NOT_PERIODIC, up, across, field.tower_points, len(field.padded)))
    file.write(
        struct.pack("<6f", dz, dy, 1 / field.scenario.rate, field.speed, field.hub_height, field.bottom)
    )
    file.write(
        struct.pack("<6fi", *np.column_stack([steps, -centres * steps]).ravel(), len(text)) + text.encode()
    )
    for grid, tower in field.chunks(field.padded):
        points = np.hstack([grid.reshape(len(grid), -1, 3), tower])
        file.write(field.in_steps(points, centres, steps).tobytes())


def write_bladed(file: BinaryIO, export: Export) -> None:
    """Bladed's .wnd, with the summary and the tower's file that InflowWind reads beside it."""
    field, (summary, tower_file) = _PaddedField(export, "a Bladed file", even=True), export.companions
    (across, up), (dy, dz), count = field.grid.points, field.grid.spacing, len(field.padded)
    sigmas = np.full(3, _BLADED_STEPS_PER_SIGMA / _BTS_STEPS_PER_UNIT)
    if field.sigma > _LEAST_BLADED_INTENSITY * field.speed and not field.scenario.event:
        sigmas = field.sigma * np.array(list(SIGMA_RATIO.values()))
    percents = (100 * sigmas / field.speed).round(3)
    centres, steps = np.array([field.speed, 0, 0]), _BLADED_STEPS_PER_SIGMA / (percents / 100 * field.speed)

    file.write(struct.pack("<2hi", -99, 4, 3))
    # The latitude is unknown, and neither it nor the roughness enters the wind.
    file.write(
        struct.pack("<9f", 0, field.scenario.site.roughness, field.hub_height, *percents, dz, dy, field.dx)
    )
    file.write(
        struct.pack(
            "<i4f10i", count // 2, field.speed, 0, 0, 0, 0, field.scenario.seed % 2**31, up, across, *[0] * 6
        )
    )
    tower_file.write(
        struct.pack("<3f2i4f", dz, field.dx, field.bottom, count, field.tower_points, field.speed, *percents)
    )
    for grid, tower in field.chunks(field.padded):
        file.write(field.in_steps(grid, centres, steps * [1, -1, 1]).tobytes())  # Bladed's v is to the right.
        tower_file.write(field.in_steps(tower, centres, steps).tobytes())

    advice = (
        f"In Bladed, choose 3D turbulent wind from the .wnd file, with a mean speed of "
        f"{field.speed:.7g} m/s at {field.hub_height:g} m. Enter the intensities {percents[0]:g}, "
        f"{percents[1]:g} and {percents[2]:g}%, which scale the file's numbers. "
        "Add no shear: the file has the profile. "
        f"Time 0 lies {field.lead / field.scenario.rate:g} s into the file.\n"
        "In InflowWind, set WindType to 4, TowerFile to True, and FileNameRoot to the name without .wnd.\n"
        "This format was tested with InflowWind. Bladed itself was not run."
    )
    # InflowWind finds each of these lines by its words.
    lines = [
        "F Clockwise",
        f"{field.hub_height:.7g} Hub height",
        f"UBar = {field.speed:.7g} m/s",
        *(f"TI({name}) = {percent:g} %" for name, percent in zip("uvw", percents, strict=True)),
        "Height Offset = 0 m",
        "BLADED LEFT-HAND RULE",
        "",
        advice,
    ]
    summary.write("\n".join([*lines, ""]).encode())
    export.note(f"{advice}\nThese settings fit this file alone, and are also in {export.paths[1].name}.")


def write_hawc2(file: BinaryIO, export: Export) -> None:
    """A file of [x, y descending, z] for each component, without the steady `speed`, and their settings.

    The box has no header, and repeats. Its first plane is time 0, so the padding before that goes last.
    """
    field, (*others, settings) = _PaddedField(export, "a HAWC2 box"), export.companions
    start, padded = field.samples.start, field.padded
    for numbers in range(start, padded.stop), range(padded.start, start):
        for grid, _ in field.chunks(numbers):
            planes = (grid - [field.speed, 0, 0])[:, :, ::-1].transpose(3, 0, 2, 1).astype("<f4")
            for component, values in zip((file, *others), planes, strict=True):
                component.write(values.tobytes())

    (ny, nz), (dy, dz), (u, v, w, text) = (
        field.grid.points,
        field.grid.spacing,
        (each.name for each in export.paths),
    )
    advice = f"""\
In HAWC2's wind block, set:
  wsp {field.speed:.9g}; center_pos0 0 0 {-field.hub_height:g}; shear_format 1 0; turb_format 1;
and in its mann block:
  filename_u {u}; filename_v {v}; filename_w {w}; dont_scale 1;
  box_dim_u {len(padded)} {field.dx:.9g}; box_dim_v {ny} {dy:.9g}; box_dim_w {nz} {dz:.9g};
In InflowWind, name the three files, and set:
  WindType = 5, nx = {len(padded)}, ny = {ny}, nz = {nz}, dx = {field.dx:.9g}, dy = {dy:.9g}, dz = {dz:.9g},
  RefHt_Hawc = {field.hub_height:g}, ScaleMethod = 0, URef = {field.speed:.9g}, WindProfile = 0, XOffset = 0
Let neither solver add a profile or rescale: the box has the profile, and its speeds are in m/s.
This format was tested with InflowWind.
HAWC2 itself was not run, so check that it begins with the first plane."""
    settings.write(f"{advice}\n".encode())
    export.note(f"{advice}\nThese settings fit this box alone, and are also in {text}.")
