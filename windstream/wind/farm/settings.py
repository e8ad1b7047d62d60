"""The `[farm]` table, which makes turbines of the first anemometer and the points."""

import itertools
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_range
from windstream.wind.series.curves import BySpeed
from windstream.wind.site import Turbine
from windstream.wind.space.points import Point

# The NREL 5 MW reference turbine, which starts and stops over 1 m/s so that its wake does not jump.
_NREL_5MW = BySpeed(
    speeds=(2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 11.0, 11.4, 12.0, 13.0, 15.0, 18.0, 20.0, 25.0, 26.0),
    values=(
        *(0.0, 1.132, 0.9995, 0.9177, 0.8608, 0.8154, 0.7871, 0.7838, 0.7552),
        *(0.7178, 0.5429, 0.3993, 0.2486, 0.1435, 0.1065, 0.0578, 0.0),
    ),
)


class Farm(Settings, frozen=True, kw_only=True):
    """The `[farm]` table. `thrust` is the thrust coefficient at each speed of the wind at a rotor."""

    wakes: Literal["gauss", "none"] = "gauss"
    thrust: BySpeed = _NREL_5MW

    def __post_init__(self) -> None:
        check_range("each value of thrust (a coefficient, such as 0.8)", max(self.thrust.values), 0, 2)
        if self.thrust.scatter is not None:
            raise InputError("thrust takes speeds and values only. Remove its scatter.")

    def thrust_at(self, turbine: Turbine, speed: FloatArray) -> FloatArray:
        """The thrust coefficient, which may exceed 1. It falls to 0 within 1 m/s beyond cut-in and cut-out.

        The curve is level beyond its ends. By default a turbine runs along all of it, and from 3 to 25 m/s.
        """
        speeds = self.thrust.speeds
        cut_in, cut_out = turbine.cut_in or min(speeds[0], 3), turbine.cut_out or max(speeds[-1], 25)
        running = np.clip(1 + np.minimum(speed - max(cut_in, 1), cut_out - speed), 0, 1)
        return np.asarray(running * np.interp(speed, speeds, self.thrust.values))


def closest_turbines(points: Sequence[Point]) -> tuple[float, str, str]:
    """The metres between a farm's two closest turbines, and their names for a message."""
    places = {"the first turbine": (0.0, 0.0)}
    places |= {f'the point "{each.name}"': (each.east, each.north) for each in points if each.is_turbine}
    pairs = itertools.combinations(places, 2)
    return min(((math.dist(places[a], places[b]), a, b) for a, b in pairs), default=(math.inf, "", ""))


def check_layout(farm: Farm | None, points: Sequence[Point], diameter: float) -> None:
    """Refuses a turbine without a farm, and a turbine that stands within another's rotor."""
    if farm is None:
        if named := [point.name for point in points if point.turbine]:
            raise InputError(f'the point "{named[0]}" can be a turbine only in a farm. Add a [farm] table.')
        return
    distance, one, other = closest_turbines(points)
    if distance < diameter / 2:
        raise InputError(
            f"{other} is a turbine {distance:.0f} m from {one}, within its rotor of {diameter:g} m. "
            "Move the point, or give it turbine = false."
        )
