"""The wind on a grid across the mean wind. The grid's centre is the hub's own wind."""

import math
import threading
from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_numbers, check_range
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series, keep_freed_memory, weakly
from windstream.wind.space.blades import GIVEN, Blades, rotor_covariance
from windstream.wind.space.coherence import (
    WIDE_BANDS,
    Coherence,
    Mixer,
    distances_between,
    iec_decay,
    random_halves,
    turbulence_at,
)
from windstream.wind.space.flow import Flow
from windstream.wind.space.shear import power_law

MOST_POINTS = 51 * 51
# Below the lowest tower point, InflowWind lets the wind fall in a straight line to the ground.
_MOST_TOWER_POINTS = 100

# A default grid leaves room for the blades to bend and the tower to sway.
_SIDE_PER_DIAMETER = 1.15


class FieldGrid(Settings, frozen=True, kw_only=True):
    """The `[field]` table: `points` across and up, over a `width` and `height` in metres about the hub.

    With `follows_rotor`, the field is drawn given the rotor's wind and the blades', as well as the hub's.
    """

    points: tuple[int, ...] = (15, 15)
    width: float = 145.0
    height: float = 145.0
    follows_rotor: bool | None = None

    def __post_init__(self) -> None:
        check_numbers("points", self.points, 2, MOST_POINTS, count=2)
        if self.size > MOST_POINTS:
            raise InputError(
                f"a grid may have at most {MOST_POINTS:,} points, such as 51 × 51, not {self.size:,}: "
                "its memory grows with the square of that number. Use fewer points."
            )
        check_range("width", self.width, 0.01, 10_000, "m")
        check_range("height", self.height, 0.01, 2000, "m")

    @classmethod
    def around(cls, rotor_diameter: float, hub_height: float) -> Self:
        """A grid that covers the rotor, and takes at most half of the room below the blades' tips."""
        if rotor_diameter / 2 >= hub_height:
            raise InputError(
                f"a grid that covers a rotor of {rotor_diameter:g} m reaches the ground from a hub at "
                f"{hub_height:g} m. Pass --hub-height, or set hub_height and rotor_diameter under [turbine]."
            )
        side = float(math.ceil(_SIDE_PER_DIAMETER * rotor_diameter))
        return cls(width=side, height=min(side, hub_height + rotor_diameter / 2))

    def describe(self) -> str:
        return f"{self.points[0]} × {self.points[1]} points, {self.width:g} m wide and {self.height:g} m high"

    @property
    def has_hub(self) -> bool:
        """Whether one of the points lies at the hub."""
        return all(count % 2 for count in self.points)

    @property
    def size(self) -> int:
        return self.points[0] * self.points[1]

    @property
    def y(self) -> FloatArray:
        """In metres from the hub, to the left when looking downwind."""
        return _centred(self.points[0], self.width)

    @property
    def above_hub(self) -> FloatArray:
        return _centred(self.points[1], self.height)

    @property
    def spacing(self) -> tuple[float, float]:
        """Between neighbours across and up, in metres."""
        return self.width / (self.points[0] - 1), self.height / (self.points[1] - 1)

    def positions(self, hub_height: float) -> tuple[FloatArray, FloatArray]:
        """The `y` and `above_hub` of each point of the grid, with z running fastest, and then of the tower.

        The tower's points go on below the grid at its own spacing, while they are above the ground.
        """
        tower = -self.height / 2 - self.spacing[1] * np.arange(1, _MOST_TOWER_POINTS + 1)
        tower = tower[tower > 0.001 - hub_height]
        y, z = np.meshgrid(self.y, self.above_hub, indexing="ij")
        return np.append(y, np.zeros(len(tower))), np.append(z, tower)

    def check_clears_the_ground(self, hub_height: float) -> None:
        if self.height / 2 >= hub_height:
            raise InputError(
                f"the [field] grid is {self.height:g} m high, so about a hub at {hub_height:g} m it "
                "reaches the ground. Set hub_height under [turbine], pass --hub-height, or shrink the grid."
            )

    def covers(self, rotor_diameter: float) -> bool:
        return min(self.width, self.height) >= rotor_diameter


def _centred(count: int, extent: float) -> FloatArray:
    return (np.arange(count) - (count - 1) / 2) * (extent / (count - 1))


_SAMPLES_PER_PAGE = 512
_LEAST_COHERENCE = 0.01
_MOST_VALUES_IN_A_BLOCK = 30_000_000
# In a measured calm the direction may be anything, and the lateral speed must stay finite.
STEEPEST_ANGLE = 80.0

_ONE_AT_A_TIME = threading.Lock()


class Field:
    """`read` gives u, v and w as an array of [time, component, position], at the grid's `positions`."""

    def __init__(self, flow: Flow, grid: FieldGrid, hub: Mapping[str, Reader], blades: Blades) -> None:
        grid.check_clears_the_ground(flow.hub.height)
        _check_size(grid, flow.rate)
        keep_freed_memory()
        self._flow, self._grid, self._hub = flow, grid, hub
        above_hub = grid.positions(flow.hub.height)[1]
        self._heights, self._levels = np.unique(flow.hub.height + above_hub, return_inverse=True)
        self._turbulence = []
        if flow.components:
            draw = partial(
                turbulence_at, flow, positions=len(above_hub), bands=WIDE_BANDS, bits=weakly(self._bits)
            )
            coherence = _mixer(grid, flow.hub.height, blades.diameter), partial(iec_decay, hub=flow.hub)
            self._turbulence = [
                draw("u", coherence=coherence, also_given=blades.turbulence if grid.follows_rotor else ()),
                draw("v", coherence=None),
                draw("w", coherence=None),
            ]
        self._pages = Series(weakly(self._page), _SAMPLES_PER_PAGE, pages_kept=2)

    def read(self, start: int, count: int) -> FloatArray:
        # Further threads of the linear algebra library would gain little, and would change the last bits.
        with _ONE_AT_A_TIME, _thread_pools().limit(limits=1, user_api="blas"):
            return self._pages.read(start, count)

    def _bits(self, purpose: str, block: int) -> Callable[[int], NDArray[np.uint32]]:
        """The tower has random numbers of its own, so that the grid's don't depend on it."""
        sizes = {"field": self._grid.size, "tower": len(self._levels) - self._grid.size}
        parts = [(random_stream(self._flow.seed, f"{name} {purpose}", block), sizes[name]) for name in sizes]
        return lambda rows: np.hstack(
            [random_halves(each, rows * size).reshape(rows, size) for each, size in parts]
        )

    def _page(self, start: int, count: int) -> FloatArray:
        flow, samples = self._flow, TimeAxis(start, count, self._flow.rate)
        mean, page = flow.mean_speed(samples), np.zeros((count, 3, len(self._levels)), np.float32)
        scale = flow.scale(samples, mean)[:, None]
        for index, turbulence in enumerate(self._turbulence):
            np.multiply(turbulence(start, count), scale, out=page[:, index])
        exponent = np.reshape(flow.shear(samples), (-1, 1))
        profile = mean[:, None] * power_law(self._heights, flow.hub.height, exponent)
        if np.any(veer := np.reshape(flow.veer(samples), (-1, 1))):
            # A wind that turns clockwise blows to the right.
            angle = np.radians(veer * (self._heights - flow.hub.height))
            page[:, 1] -= (profile * np.sin(angle)).astype(np.float32).take(self._levels, axis=1)
            profile *= np.cos(angle)
        page[:, 0] += profile.astype(np.float32).take(self._levels, axis=1)
        if self._grid.has_hub:
            self._copy_hub(page[:, :, self._grid.size // 2], samples)
        return page

    def _copy_hub(self, centre: FloatArray, samples: TimeAxis) -> None:
        hub = {name: read(samples.start, samples.size) for name, read in self._hub.items()}
        centre[:, 0] = hub["speed"]
        centre[:, 1] = lateral_speed(hub["speed"], hub["direction"], self._flow.mean_direction(samples))
        if "w" in hub:
            centre[:, 2] = hub["w"]


def lateral_speed(speed: FloatArray, direction: FloatArray, mean_direction: FloatArray) -> FloatArray:
    """The component v in m/s, positive to the left. A wind that turns clockwise blows to the right."""
    angle = turn(mean_direction, direction).clip(-STEEPEST_ANGLE, STEEPEST_ANGLE)
    return -speed * np.tan(np.radians(angle))


@lru_cache(maxsize=1)
def _mixer(grid: FieldGrid, hub_height: float, rotor_diameter: float) -> Mixer:
    """The grid's mixer serves every seed and mean speed, so a set of load cases makes it only once."""
    positions = np.column_stack(grid.positions(hub_height))
    coherence, tower = Coherence(distances_between(positions)), len(positions) - grid.size
    highest_decay = coherence.highest_decay(_LEAST_COHERENCE)
    if not grid.follows_rotor:
        return Mixer(coherence, highest_decay, added=tower)
    # On a coarse grid, points that no longer agree with each other still have 2 / x² in common with the disc.
    with_disc = math.sqrt(2 / _LEAST_COHERENCE) / (rotor_diameter / 2)
    return Mixer(rotor_covariance(positions, rotor_diameter), max(highest_decay, with_disc), GIVEN, tower)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _check_size(grid: FieldGrid, rate: float) -> None:
    longest = max(band.period * band.grid_rate(rate) for band in WIDE_BANDS if band.rise[0] < rate / 2)
    if longest * grid.size > _MOST_VALUES_IN_A_BLOCK:
        raise InputError(
            f"at {rate:g} Hz, a field may have at most {int(_MOST_VALUES_IN_A_BLOCK / longest):,} points, "
            f"not {grid.size:,}. Use fewer points, or a lower rate that is a whole number, such as 20."
        )
