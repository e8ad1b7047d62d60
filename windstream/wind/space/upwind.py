"""The wind at a lidar's range gates, which reaches the rotor later.

A gate's wind is a weighted mean of points along its beam. It is first drawn as it will be on reaching the
rotor's plane, given the wind of the hub, the rotor and the blades. Each distance then reads ahead in that
wind by its travel time.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector
from windstream.wind.channels import COMPONENTS
from windstream.wind.instruments.lidar import Lidar
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series, weakly
from windstream.wind.site import Site
from windstream.wind.space.blades import GIVEN, Blades, rotor_covariance
from windstream.wind.space.coherence import WIDE_BANDS, Mixer, iec_decay, random_halves, turbulence_at
from windstream.wind.space.flow import Flow
from windstream.wind.space.shear import power_law
from windstream.wind.space.travel import SLOWEST_CARRIER, carried
from windstream.wind.turbulence.spectra import Component

# A gate is metres long, so it shows no turbulence above 15 Hz, and a higher rate is only interpolated.
_BANDS, _HIGHEST_RATE = WIDE_BANDS[:2], 40.0
# The points along a gate are about so many metres apart, with at most so many on either side of its centre.
_SPACING, _MOST_ON_A_SIDE = 6.0, 5
_SAMPLES_PER_PAGE = 2048
# In m/s. With it a calm keeps its direction, along which a gust then blows.
_LEAST_SPEED = 1e-6


class Upwind:
    """All gates are made together, since each is coherent with the others."""

    def __init__(self, flow: Flow, blades: Blades, lidar: Lidar) -> None:
        lidar.check_above_ground(flow.hub.height)
        self._flow, self._blades, self._lidar, self._gates = flow, blades, lidar, lidar.gates()
        self._rate = min(flow.rate, _HIGHEST_RATE)
        self._above_hub = np.array([gate.above for gate in self._gates])
        self._turbulence = {component: self._draw(component) for component in flow.components}
        # The nearest gates read what the furthest have read before, and in a calm long before.
        apart = (max(lidar.distances) - min(lidar.distances)) / SLOWEST_CARRIER * self._rate
        self._at_rotor = Series(
            weakly(self._components), _SAMPLES_PER_PAGE, 8 + math.ceil(apart / _SAMPLES_PER_PAGE)
        )
        self._at_distances = [self._read_ahead(index) for index in range(len(lidar.distances))]

    def channels(self, name: str) -> dict[str, Reader]:
        """The "speed", "direction" and "w" at a gate, weighted along its beam."""
        beams = len(self._lidar.beams)
        distance, beam = divmod([gate.name for gate in self._gates].index(name), beams)
        read = self._at_distances[distance].read_column
        return {channel: partial(read, row * beams + beam) for row, channel in enumerate(COMPONENTS)}

    def _draw(self, component: Component) -> Reader:
        """A component of the turbulence at the rotor's plane, as an array of [time, gate]."""
        flow, bits = self._flow, weakly(self._bits)
        draw = partial(turbulence_at, flow, component, len(self._gates), rate=self._rate)
        if component == "u":
            coherence = _mixer(self._lidar, self._blades.diameter, flow.hub), partial(iec_decay, hub=flow.hub)
            return draw(coherence, _BANDS, bits, self._blades.turbulence)
        # As in the field, v and w have no coherence, so the points of a gate are independent.
        read, share = draw(None, _BANDS, bits), math.hypot(*_weighting(self._lidar.probe_length)[1])
        return lambda start, count: share * read(start, count)

    def _bits(self, purpose: str, block: int) -> Callable[[int], NDArray[np.uint32]]:
        stream, size = random_stream(self._flow.seed, f"lidar {purpose}", block), len(self._gates)
        return lambda rows: random_halves(stream, rows * size).reshape(rows, size)

    def _components(self, start: int, count: int) -> FloatArray:
        """The wind from the east, from the north and upwards, as an array of [time, component, gate]."""
        flow, axis = self._flow, TimeAxis(start, count, self._rate)
        mean = flow.mean_speed(axis)
        scale = flow.scale(axis, mean)[:, None]
        u, v, w = (
            scale * self._turbulence[component](start, count)
            if component in self._turbulence
            else np.zeros((count, len(self._gates)), np.float32)
            for component in COMPONENTS.values()
        )
        exponent, veer = (np.reshape(each(axis), (-1, 1)) for each in (flow.shear, flow.veer))
        u += mean[:, None] * power_law(flow.hub.height + self._above_hub, flow.hub.height, exponent)
        np.maximum(u, _LEAST_SPEED, out=u)
        east, north = to_vector(flow.mean_direction(axis)[:, None] + veer * self._above_hub)
        return np.stack([u * east + v * north, u * north - v * east, w], axis=1, dtype=np.float32)

    def _read_ahead(self, index: int) -> Series:
        """The gates at one of the distances: a column for each speed, then each direction, then each w."""
        flow, at_rotor, beams = self._flow, self._at_rotor, len(self._lidar.beams)

        def own_gates(start: int, count: int) -> FloatArray:
            return at_rotor.read(start, count)[:, :, index * beams : (index + 1) * beams]

        ahead = carried(own_gates, self._rate, flow.mean_speed, self._lidar.distances[index], flow.rate)

        def page(start: int, count: int) -> FloatArray:
            east, north, w = ahead(start, count).swapaxes(0, 1)
            return np.hstack([np.hypot(east, north), from_vector(east, north), w])

        return Series(page, _SAMPLES_PER_PAGE)


def _weighting(probe_length: float) -> tuple[FloatArray, FloatArray]:
    """The points of a gate in metres along the beam from its centre, and their weights, which add up to 1."""
    side = min(round(probe_length / _SPACING), _MOST_ON_A_SIDE)
    places = np.arange(-side, side + 1) / max(side, 1)
    weights = 0.5 ** ((2 * places) ** 2)
    return probe_length * places, weights / weights.sum()


@lru_cache(maxsize=4)
def _mixer(lidar: Lidar, diameter: float, hub: Site) -> Mixer:
    """One mixer serves every seed and mean speed, so the wind of a `mean` event needs no new factors."""
    from scipy.linalg import block_diag

    gates, (offsets, weights) = lidar.gates(), _weighting(lidar.probe_length)
    points = np.vstack(
        [np.outer(offsets, gate.along) + np.array([gate.upwind, gate.left, gate.above]) for gate in gates]
    )
    frozen = rotor_covariance(points[:, 1:], diameter)
    upwind = np.append(np.zeros(GIVEN), points[:, 0])
    apart = np.abs(upwind[:, None] - upwind)
    # A point beyond its gate's centre meets each eddy earlier, which makes the weighting a low-pass filter.
    beyond = np.concatenate([np.zeros(GIVEN), *(offsets * gate.along[0] for gate in gates)])
    means = block_diag(np.eye(GIVEN), *[weights] * len(gates))
    least_decay = iec_decay(np.zeros(1), 1, hub)[0]

    def covariance(decay: float) -> FloatArray:
        waves = math.sqrt(max(decay**2 - least_decay**2, 0)) / 12  # f / U, from `iec_decay`.
        matrix = frozen(decay) * np.exp(-lidar.evolution * waves / 2 * apart)
        # The real part of the cross-spectra. The weighting is symmetric, so the rest is slight.
        cosines, sines = (means * part(2 * np.pi * waves * beyond) for part in (np.cos, np.sin))
        return np.asarray(cosines @ matrix @ cosines.T + sines @ matrix @ sines.T)

    return Mixer(covariance, math.inf, GIVEN)
