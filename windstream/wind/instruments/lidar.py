"""A lidar on the first nacelle, which measures the wind along its beams before the rotor meets that wind."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, IntArray
from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.checks import (
    Matrix,
    Numbers,
    Settings,
    check_length,
    check_numbers,
    check_range,
)
from windstream.wind.channels import COMPONENTS, LIDAR_WIND, beam_channel
from windstream.wind.instruments.faults import FaultModel, Spell
from windstream.wind.series.series import Series, weakly
from windstream.wind.source import Source
from windstream.wind.timeline import ENTRY, Timeline

_MOST_BEAMS = 16
_MOST_DISTANCES = 20
_MOST_GATES = 100
_PAGE = 1024
_PAGES_KEPT = 16
_SAMPLES_PREPARED = 5 * _PAGE
# In samples. A beam's turn that begins at a sample must not miss that sample by a rounding error.
_TOLERANCE = 1e-6


class Gate(NamedTuple):
    """A range gate: the place on one beam at one of the lidar's distances, in metres from the hub."""

    name: str
    """The name for `Source.at_point`. It has spaces, so no point of a scenario can have it."""
    beam: int
    """The beam's number, from 1."""
    upwind: float
    left: float
    """To the left when looking downwind, like the field's y."""
    above: float
    along: tuple[float, float, float]
    """The beam's unit vector, away from the lidar: upwind, to the left, and up."""


class Lidar(Settings, frozen=True, kw_only=True):
    """The `[lidar]` table. The default beams, timing and weighting are IEA Wind Task 52's four-beam unit.

    Each of `beams` is an azimuth (to the left when looking downwind) and an elevation, in degrees. The beams
    are measured in turn, for `beam_time` seconds each, at all `distances` upwind at once. The weight along a
    beam is a Gaussian that is `probe_length` metres wide at half its height. Over a distance Δx the coherence
    of the eddies falls by exp(−`evolution` f Δx / 2U).
    """

    beams: Matrix = ((15.0, 12.09), (15.0, -12.09), (-15.0, -12.09), (-15.0, 12.09))
    distances: Numbers = (80.0, 120.0)
    probe_length: float = 30.0
    beam_time: float = 0.25
    evolution: float = 2.0

    def __post_init__(self) -> None:
        check_length("beams", self.beams, range(1, _MOST_BEAMS + 1))
        for beam in self.beams:
            check_numbers("a beam's [azimuth, elevation]", beam, -60, 60, count=2, unit="degrees")
        check_numbers("distances", self.distances, 10, 1000, count=range(1, _MOST_DISTANCES + 1), unit="m")
        if len(set(map(round, self.distances))) < len(self.distances):
            raise InputError("distances must differ in their whole metres, by which the channels are named.")
        if (gates := len(self.beams) * len(self.distances)) > _MOST_GATES:
            raise InputError(
                f"beams times distances may be at most {_MOST_GATES}, not {gates}. Use fewer of either."
            )
        check_range("probe_length", self.probe_length, 0, 200, "m")
        check_range("beam_time", self.beam_time, 0.001, 10, "s")
        check_range("evolution", self.evolution, 0, 100)

    def gates(self) -> list[Gate]:
        """Every beam at the first distance, then every beam at the second, and so on."""
        gates = []
        for distance in self.distances:
            for beam, angles in enumerate(self.beams, 1):
                azimuth, elevation = map(math.radians, angles)
                level = math.cos(elevation)
                x, y, z = level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)
                name = f"beam {beam} at {round(distance)} m"
                gates.append(Gate(name, beam, distance, distance * y / x, distance * z / x, (x, y, z)))
        return gates

    @property
    def channels(self) -> list[str]:
        return [LIDAR_WIND, *(beam_channel(gate.beam, gate.upwind) for gate in self.gates())]

    def check_above_ground(self, hub_height: float) -> None:
        lowest = min(self.gates(), key=lambda gate: gate.above)
        if hub_height + lowest.above <= 0:
            raise InputError(
                f"the lidar's {lowest.name} is {-lowest.above:.0f} m below the hub, so from a hub at "
                f"{hub_height:g} m it meets the ground. Pass --hub-height, set hub_height under [turbine], "
                "or give shorter distances under [lidar]."
            )


class LidarFault(FaultModel, frozen=True, kw_only=True):
    """While the fault lasts, the beams that it strikes have no reading at any distance."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.point is not None:
            raise InputError("the lidar is on the first nacelle, and no point has one. Leave out point.")

    @property
    def beams(self) -> slice:
        """The beams that it strikes, counted from 0."""
        return slice(None)

    def act(self, spell: Spell) -> None:
        """The anemometer's readings stay as they are."""

    def check_strikes(self, lidar: Lidar | None) -> None:
        if lidar is None:
            raise InputError(
                f"{self.kind} is a fault of a lidar, and the scenario has none. Add a [lidar] table."
            )
        if not lidar.beams[self.beams]:
            raise InputError(
                f"the beam of {self.kind} must be from 1 to {len(lidar.beams)}, the lidar's last."
            )


class Fog(LidarFault, frozen=True, kw_only=True, tag="fog"):
    """No beam gets a signal."""


class BlockedBeam(LidarFault, frozen=True, kw_only=True, tag="blocked_beam"):
    beam: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("beam", self.beam, 1, _MOST_BEAMS)

    @property
    def beams(self) -> slice:
        return slice(self.beam - 1, self.beam)


class Scanner:
    """The lidar at work. A beam is measured at the first sample of its turn, and held until its next turn.

    line-of-sight speed = speed × (x cos γ + y sin γ) − w z

    where (x, y, z) is the beam's unit vector, and γ is the wind's direction at the gate less the heading.
    All that doesn't depend on the heading is kept in pages, so the readings for a new heading come quickly.
    """

    def __init__(self, lidar: Lidar, source: Source, rate: float, seed: int) -> None:
        lidar.check_above_ground(source.hub_height)
        self._source, self._rate, self._seed = source, rate, seed
        self._samples_per_turn = lidar.beam_time * rate
        gates, self._beams = lidar.gates(), len(lidar.beams)
        self._along = np.array([gate.along for gate in gates[: self._beams]]).T
        self._places = {name: divmod(index, self._beams) for index, name in enumerate(lidar.channels[1:])}
        """For each beam's channel, the index of its distance and of its beam."""
        self._winds = [
            Series(partial(weakly(self._held_wind), gates[first : first + self._beams]), _PAGE, _PAGES_KEPT)
            for first in range(0, len(gates), self._beams)
        ]
        self._mean_direction = Series(source.read_mean_direction, _PAGE, _PAGES_KEPT)

    def check_has(self, channels: Sequence[str]) -> None:
        for name in channels:
            if name != LIDAR_WIND and name not in self._places:
                raise InputError(f'the lidar has no channel "{name}". {suggest(name, self._places)}')

    def read(
        self,
        channels: Sequence[str],
        headings: Timeline,
        start: int,
        count: int,
        faults: Sequence[FaultModel] = (),
    ) -> dict[str, FloatArray]:
        """The channels in single precision. Among the scenario's `faults`, only the lidar's act."""
        arrays = {name: np.empty(count, np.float32) for name in channels}
        # All the gates are drawn together and few pages are kept, so every distance is read a page at a time.
        for first in range(0, count, _PAGE):
            page = self._measure(channels, headings, start + first, min(_PAGE, count - first), faults)
            for name, values in zip(channels, page, strict=True):
                arrays[name][first : first + _PAGE] = values
        return arrays

    def prepare(self, channels: Sequence[str], seq: int) -> None:
        """Compute the pages that a server needs from this sample on, until it next prepares."""
        self.read(channels, Timeline(np.empty(0, ENTRY), (), self._rate), seq, _SAMPLES_PREPARED)

    def _measure(
        self,
        channels: Sequence[str],
        headings: Timeline,
        start: int,
        count: int,
        faults: Sequence[FaultModel],
    ) -> list[FloatArray]:
        heading, (x, y, z) = np.radians(self._heading(headings, start, count)), self._along
        cos, sin = np.cos(heading), np.sin(heading)
        # What the wind from the north, from the east and upwards each adds to the line-of-sight speed.
        from_north, from_east = x * cos - y * sin, x * sin + y * cos
        from_north[self._is_struck(faults, start, count)] = np.nan
        speeds = {}
        for distance in {0 if name == LIDAR_WIND else self._places[name][0] for name in channels}:
            north, east, up = self._winds[distance].read(start, count).transpose(1, 0, 2)
            speeds[distance] = north * from_north + east * from_east - up * z

        def channel(name: str) -> FloatArray:
            if name == LIDAR_WIND:
                return _mean_of_valid(speeds[0] / x)
            distance, beam = self._places[name]
            return speeds[distance][:, beam]

        return list(map(channel, channels))

    def _measured_at(self, start: int, count: int) -> IntArray:
        """For each sample and beam, the sample at which that beam was last measured."""
        seqs = np.arange(start, start + count)[:, None]
        turn = ((seqs + _TOLERANCE) / self._samples_per_turn).astype(np.int64)
        own_turn = turn - (turn - np.arange(self._beams)) % self._beams
        measured: IntArray = np.ceil(own_turn * self._samples_per_turn - _TOLERANCE).astype(np.int64)
        return measured.clip(0, seqs)

    def _held_wind(self, gates: Sequence[Gate], start: int, count: int) -> FloatArray:
        """The wind from the north, from the east and upwards as last measured, as [sample, part, beam]."""
        winds, measured = np.empty((count, 3, len(gates)), np.float32), self._measured_at(start, count)
        first = int(measured[0].min())
        for beam, gate in enumerate(gates):
            there = self._source.at_point(gate.name)
            speed, direction, w = (there.read(name, first, start + count - first) for name in COMPONENTS)
            angle = np.radians(direction, dtype=float)
            parts = np.column_stack([speed * np.cos(angle), speed * np.sin(angle), w])
            winds[:, :, beam] = parts[measured[:, beam] - first]
            # Nothing is held into a gap of a replay, or beyond its end.
            winds[np.isnan(speed[start - first :]), :, beam] = np.nan
        return winds

    def _heading(self, headings: Timeline, start: int, count: int) -> FloatArray:
        """Where the lidar faced as it measured each beam: into the mean wind, until it is given a heading."""
        measured = self._measured_at(start, count)
        first = int(measured[0].min())
        degrees = headings.read(None, first, start + count - first)
        if (not_given := int(min(headings.first_given - first, len(degrees)))) > 0:
            degrees[:not_given] = self._mean_direction.read(first, not_given)
        return degrees[measured - first]

    def _is_struck(self, faults: Sequence[FaultModel], start: int, count: int) -> BoolArray:
        is_struck = np.zeros((count, self._beams), bool)
        for number, fault in enumerate(faults):
            if isinstance(fault, LidarFault):
                for during in fault.slices(start, count, self._rate, self._seed, number):
                    is_struck[during, fault.beams] = True
        return is_struck


def _mean_of_valid(speeds: FloatArray) -> FloatArray:
    """The mean of each row without its NaNs, summed in an order that doesn't depend on the number of rows."""
    valid = ~np.isnan(speeds)
    with np.errstate(invalid="ignore"):
        mean: FloatArray = np.where(valid, speeds, 0).cumsum(axis=1)[:, -1] / valid.sum(axis=1)
    return mean
