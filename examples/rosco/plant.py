"""The plant: the NREL 5 MW reference turbine (Jonkman and others, NREL/TP-500-38060) as a rigid rotor."""

import math
from bisect import bisect
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

HUB_HEIGHT = 90.0  # m
RADIUS = 63.0  # m
GEAR_RATIO = 97.0
INERTIA = 43_702_538.0  # kg m², of the rotor and the generator, on the rotor's shaft
GENERATOR_EFFICIENCY = 0.944
RATED_ROTOR_SPEED = 12.1 * math.pi / 30  # rad/s
RATED_ROTOR_TORQUE = 5e6 / GENERATOR_EFFICIENCY / RATED_ROTOR_SPEED  # N m
BEST_TIP_SPEED_RATIO = 7.5


class Demands(NamedTuple):
    """What a controller asks of the turbine's actuators."""

    pitch: float  # degrees
    torque: float  # N m, on the generator's shaft
    yaw_rate: float  # degrees per second, clockwise


def signed(degrees: float) -> float:
    """The same angle, from −180° to 180°."""
    return (degrees + 180) % 360 - 180


class Rotor:
    """The aerodynamics, from a table of the torque coefficient Cq in the ROSCO toolbox's format."""

    def __init__(self, table: Path) -> None:
        lines = (line for line in table.read_text().splitlines() if line.strip() and line[0] != "#")
        self._pitches, self._ratios, *rows = ([float(word) for word in line.split()] for line in lines)
        self._cq = rows[-len(self._ratios) :]  # The tables of power and thrust come first.

    def torque(self, wind: float, rotor_speed: float, pitch: float, density: float) -> float:
        """½ ρ π R³ Cq(λ, β) V² in N m, for V in m/s along the shaft, rad/s, degrees and kg/m³.

        Calms and storms lie beyond the table. Cq goes on in a straight line there, so that a calm brakes
        the rotor and more pitch sheds a storm. It is held below the least λ, so that a still rotor starts.
        """
        if wind <= 0:
            return 0.0
        row, down = _locate(max(rotor_speed * RADIUS / wind, self._ratios[0]), self._ratios)
        column, across = _locate(pitch, self._pitches)
        low, high = ((1 - across) * cq[column] + across * cq[column + 1] for cq in self._cq[row : row + 2])
        return 0.5 * density * math.pi * RADIUS**3 * ((1 - down) * low + down * high) * wind**2

    def steady_pitch(self, wind: float, rotor_speed: float, torque: float, density: float) -> float:
        """The least pitch, in whole degrees, at which the rotor gives no more than `torque`."""
        pitches = (pitch for pitch in range(90) if self.torque(wind, rotor_speed, pitch, density) <= torque)
        return next(pitches, 90)


def _locate(value: float, axis: list[float]) -> tuple[int, float]:
    """The nearest interval of an axis, and how far along that interval the value lies."""
    index = bisect(axis, value, 1, len(axis) - 1) - 1
    return index, (value - axis[index]) / (axis[index + 1] - axis[index])


@dataclass
class Turbine:
    """One degree of freedom, J dΩ/dt = aerodynamic torque − N × generator torque, with ideal actuators."""

    rotor: Rotor
    rotor_speed: float  # rad/s
    pitch: float  # degrees
    torque: float  # N m, on the generator's shaft
    heading: float  # degrees clockwise from north

    @classmethod
    def running_in(cls, wind: float, direction: float, density: float, rotor: Rotor) -> "Turbine":
        """A turbine that faces the wind, near its operating point, so that a run starts without a jolt."""
        rotor_speed = min(BEST_TIP_SPEED_RATIO * wind / RADIUS, RATED_ROTOR_SPEED)
        pitch = rotor.steady_pitch(wind, rotor_speed, RATED_ROTOR_TORQUE, density)
        torque = rotor.torque(wind, rotor_speed, pitch, density) / GEAR_RATIO
        return cls(rotor, rotor_speed, pitch, torque, direction)

    @property
    def generator_speed(self) -> float:
        """In rad/s."""
        return GEAR_RATIO * self.rotor_speed

    @property
    def power(self) -> float:
        """Electrical, in W."""
        return GENERATOR_EFFICIENCY * self.torque * self.generator_speed

    def advance(
        self, seconds: float, demands: Demands, rotor_wind: float, direction: float, density: float
    ) -> None:
        """One Euler step, in a true wind of `rotor_wind` m/s from the compass `direction`."""
        self.pitch, self.torque = demands.pitch, demands.torque
        along_shaft = rotor_wind * math.cos(math.radians(direction - self.heading))
        aerodynamic = self.rotor.torque(along_shaft, self.rotor_speed, self.pitch, density)
        surplus = aerodynamic - GEAR_RATIO * self.torque
        self.rotor_speed = max(0.0, self.rotor_speed + seconds * surplus / INERTIA)
        self.heading = (self.heading + seconds * demands.yaw_rate) % 360
