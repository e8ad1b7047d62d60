"""The block of samples that travels from a station to the outputs."""

import math
from collections.abc import Mapping
from typing import TypeVar

import msgspec

from windstream.basics.arrays import FloatArray
from windstream.wind.samples import FieldSamples

TRUE = "true_"
"""Tells a channel of the true wind from the sensor's reading of that channel, where both stand together."""

Columns = Mapping[str, FloatArray]
"""The same stretch of samples in several channels, by name: single precision, with NaN for no value."""

_Value = TypeVar("_Value")


class Block(msgspec.Struct, frozen=True, gc=False):
    """One station's samples from number `seq` on, in all the channels that the stream has."""

    station: str
    seq: int
    rate: float
    readings: Columns
    """What the sensor reports."""
    truth: Columns = {}
    """The true wind. It is empty if the stream has none apart from the readings, which are then exact."""
    field: FieldSamples | None = None

    def __len__(self) -> int:
        return len(self.readings["speed"])

    @property
    def true_wind(self) -> Columns:
        return self.truth or self.readings

    @property
    def columns(self) -> Columns:
        """The readings and the true wind together, as in `speed`, `true_speed` and `rotor_wind`."""
        return side_by_side(self.readings, self.true_wind)

    def speeds_and_directions(self, first: int = 0) -> list[tuple[float | None, float | None]]:
        """The anemometer's readings from index `first` on, with None for an invalid reading."""
        speeds, directions = (
            [None if math.isnan(value) else value for value in self.readings[name][first:].tolist()]
            for name in ("speed", "direction")
        )
        return list(zip(speeds, directions, strict=True))


def side_by_side(readings: Mapping[str, _Value], truth: Mapping[str, _Value]) -> dict[str, _Value]:
    """A channel that no sensor reads needs no prefix."""
    return {**readings, **{TRUE + name if name in readings else name: truth[name] for name in truth}}
