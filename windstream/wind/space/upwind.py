"""The wind at a lidar's range gates, which reaches the rotor later.

The gates' wind is first drawn as it will be when it reaches the rotor's plane, and each distance then reads
ahead in that wind by its travel time.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector
from windstream.wind.channels import COMPONENTS
from windstream.wind.instruments.lidar import Lidar
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series, weakly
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
from windstream.wind.space.travel import SLOWEST_CARRIER, carried

_SAMPLES_PER_PAGE = 2048
# In m/s. With it a calm keeps its direction, along which a gust then blows.
_LEAST_SPEED = 1e-6


class Upwind:
    """All gates are made together, since each is coherent with the others."""

    def __init__(self, flow: Flow, lidar: Lidar) -> None:
        lidar.check_above_ground(flow.hub.height)
        self._flow, self._gates, self._beams = flow, lidar.gates(), len(lidar.beams)
        self._rate = flow.rate
        self._heights = flow.hub.height + np.array([gate.above for gate in self._gates])
        between = Coherence(distances_between(np.array([(gate.left, gate.above) for gate in self._gates])))
        mixer = Mixer(between, between.highest_decay(0.01))
        coherence = mixer, partial(iec_decay, hub=flow.hub)
        self._turbulence = {
            name: turbulence_at(
                flow,
                name,
                len(self._gates),
                coherence if name == "u" else None,
                WIDE_BANDS,
                weakly(self._bits),
            )
            for name in flow.components
        }
        # The nearest gates read what the furthest have read before, and in a calm long before.
        apart = (max(lidar.distances) - min(lidar.distances)) / SLOWEST_CARRIER * self._rate
        self._at_rotor = Series(
            weakly(self._components), _SAMPLES_PER_PAGE, 6 + math.ceil(apart / _SAMPLES_PER_PAGE)
        )
        self._distances = [
            Series(partial(weakly(self._page), self._ahead(index, distance)), _SAMPLES_PER_PAGE)
            for index, distance in enumerate(lidar.distances)
        ]

    def channels(self, name: str) -> dict[str, Reader]:
        """The "speed", "direction" and "w" at a gate, weighted along its beam."""
        distance, beam = divmod([gate.name for gate in self._gates].index(name), self._beams)
        read = self._distances[distance].read_column
        return {channel: partial(read, row * self._beams + beam) for row, channel in enumerate(COMPONENTS)}

    def _bits(self, purpose: str, block: int) -> Callable[[int], NDArray[np.uint32]]:
        stream, size = random_stream(self._flow.seed, f"lidar {purpose}", block), len(self._gates)
        return lambda rows: random_halves(stream, rows * size).reshape(rows, size)

    def _components(self, start: int, count: int) -> FloatArray:
        """The wind from the east, from the north and upwards, as an array of [time, component, gate]."""
        flow, axis = self._flow, TimeAxis(start, count, self._rate)
        mean = flow.mean_speed(axis)
        scale = flow.scale(axis, mean)[:, None]
        u, v, w = (
            scale * self._turbulence[name](start, count)
            if name in self._turbulence
            else np.zeros((count, len(self._gates)), np.float32)
            for name in COMPONENTS.values()
        )
        u += mean[:, None] * power_law(self._heights, flow.hub.height, np.reshape(flow.shear(axis), (-1, 1)))
        np.maximum(u, _LEAST_SPEED, out=u)
        east, north = to_vector(flow.mean_direction(axis)[:, None])
        return np.stack([u * east + v * north, u * north - v * east, w], axis=1)

    def _ahead(self, index: int, distance: float) -> Reader:
        gates, at_rotor = slice(index * self._beams, (index + 1) * self._beams), self._at_rotor
        return carried(
            lambda *stretch: at_rotor.read(*stretch)[:, :, gates],
            self._rate,
            self._flow.mean_speed,
            distance,
            self._flow.rate,
        )

    def _page(self, ahead: Reader, start: int, count: int) -> FloatArray:
        east, north, w = ahead(start, count).swapaxes(0, 1)
        return np.hstack([np.hypot(east, north), from_vector(east, north), w])
