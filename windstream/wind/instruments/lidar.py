"""A lidar on the first nacelle, which measures the wind along its beams before the rotor meets that wind."""

import math
from typing import NamedTuple

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import (
    Matrix,
    Numbers,
    Settings,
    check_length,
    check_numbers,
    check_range,
)

_MOST_BEAMS = 16
_MOST_DISTANCES = 20
_MOST_GATES = 100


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

    def check_above_ground(self, hub_height: float) -> None:
        lowest = min(self.gates(), key=lambda gate: gate.above)
        if hub_height + lowest.above <= 0:
            raise InputError(
                f"the lidar's {lowest.name} is {-lowest.above:.0f} m below the hub, so from a hub at "
                f"{hub_height:g} m it meets the ground. Pass --hub-height, set hub_height under [turbine], "
                "or give shorter distances under [lidar]."
            )
