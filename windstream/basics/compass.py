"""Arithmetic on directions: degrees clockwise from north, where the wind comes from."""

from collections.abc import Sequence
from typing import overload

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray


def wrap(degrees: FloatArray) -> FloatArray:
    """The same directions in [0, 360)."""
    wrapped = np.floor(degrees / 360)
    wrapped *= -360
    wrapped += degrees
    # A tiny negative angle rounds up to 360.
    wrapped[(wrapped >= 360) | (wrapped < 0)] = 0
    return wrapped


@overload
def turn(start: float, end: float) -> float: ...
@overload
def turn(start: FloatArray | float, end: FloatArray) -> FloatArray: ...
def turn(start: FloatArray | float, end: FloatArray | float) -> FloatArray | float:
    """The angle from `start` to `end` the short way round, in [-180, 180)."""
    return (end - start + 180) % 360 - 180


def to_vector(degrees: FloatArray) -> tuple[FloatArray, FloatArray]:
    """East and north parts of the unit vector that points into the wind. Sum these to average."""
    radians = np.radians(degrees)
    return np.sin(radians), np.cos(radians)


def from_vector(east: FloatArray, north: FloatArray) -> FloatArray:
    """The direction in which a vector points."""
    return wrap(np.degrees(np.arctan2(east, north)))


def mean_direction(degrees: FloatArray) -> float:
    """The direction of the mean unit vector. NaN is left out."""
    east, north = (np.array([np.nansum(part)]) for part in to_vector(degrees))
    return float(from_vector(east, north)[0])


def sector(degrees: FloatArray, sectors: int) -> IntArray:
    """Which of `sectors` equal sectors holds each direction. Sector 0 is centred on north."""
    return np.floor(degrees * sectors / 360 + 0.5).astype(np.int64) % sectors


def at_directions(values: Sequence[float] | FloatArray, degrees: FloatArray) -> FloatArray:
    """Interpolates linearly between `values`, which stand at directions evenly spaced from north."""
    return np.interp(degrees, np.linspace(0, 360, len(values), endpoint=False), values, period=360)
