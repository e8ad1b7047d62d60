"""Cutting a wind into the stretches that the classifier is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.times import DAY, HOUR

LEAST_SPEED = 3.0
"""m/s. A lighter wind turns no turbine, and shows mostly the instrument's threshold."""


class Scale(NamedTuple):
    """How a record of some interval is tested."""

    seconds: int
    """The length of a stretch."""
    length_in_words: str
    row: str
    """What one value of the record is called."""
    goal: float
    """The highest score that counts as good."""


SAMPLES = Scale(60, "one minute", "sample", 0.85)
LOGGER_ROWS = Scale(6 * HOUR, "six hours", "row", 0.75)
HOURS = Scale(2 * DAY, "two days", "hour", 0.70)


@dataclass(frozen=True)
class Stretches:
    scale: Scale
    step: float
    """Seconds between two values."""
    number: IntArray
    """Each stretch's place in time, in stretches since slot 0."""
    columns: Mapping[str, FloatArray]
    """By quantity, as [stretch, time]."""

    def __len__(self) -> int:
        return len(self.number)

    def thinned(self, most: int) -> "Stretches":
        """At most so many, evenly spread."""
        kept = np.linspace(0, len(self) - 1, min(most, len(self))).astype(int)
        columns = {name: values[kept] for name, values in self.columns.items()}
        return Stretches(self.scale, self.step, self.number[kept], columns)


def cut(slots: IntArray, columns: Mapping[str, FloatArray], step: float, scale: Scale) -> Stretches:
    """The stretches that lack no value, and whose mean is above `LEAST_SPEED`.

    `slots` are the values' times in steps, rising.
    """
    length = round(scale.seconds / step)
    rows = np.flatnonzero(~np.isnan(sum(columns.values())))
    number, first, sizes = np.unique(slots[rows] // length, return_index=True, return_counts=True)
    whole = sizes == length
    table = rows[first[whole, None] + np.arange(length)]
    windy = columns["speed"][table].mean(axis=1) > LEAST_SPEED
    table = table[windy]
    return Stretches(scale, step, number[whole][windy], {name: each[table] for name, each in columns.items()})
