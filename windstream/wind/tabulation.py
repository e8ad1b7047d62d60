"""Wind as the rows of a table: samples, hours, or what a logger would record."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector, turn, wrap
from windstream.basics.times import HOUR, after, exact_rate
from windstream.wind.channels import CHANNELS, SPEED_AND_DIRECTION
from windstream.wind.instruments.anemometer import Anemometer
from windstream.wind.samples import Samples
from windstream.wind.wind import Wind

Columns = dict[str, NDArray[Any]]

DIRECTION_STD = "direction_std"
"""A logger's statistic that a table with `average` has if it is named among the channels, in degrees."""

_CHUNK = 1 << 18


@dataclass(frozen=True)
class Tabulation:
    """A table of `rows` rows from sample `first` on; or from hour `first`, if `hourly`."""

    wind: Wind
    first: int
    rows: int
    channels: Sequence[str] = SPEED_AND_DIRECTION
    hourly: bool = False
    measured: bool = False
    """Through the scenario's sensor and faults."""
    average: int | None = None
    """Samples in each row, for a logger's statistics."""
    point: str | None = None
    """The name of one of the scenario's points. None is the first anemometer."""

    @property
    def first_sample(self) -> int:
        return (
            math.ceil(self.first * HOUR * exact_rate(self.wind.scenario.rate)) if self.hourly else self.first
        )

    @property
    def samples(self) -> range:
        """The numbers of the wind's samples that the rows span."""
        width = HOUR * exact_rate(self.wind.scenario.rate) if self.hourly else self.average or 1
        return range(self.first_sample, self.first_sample + math.ceil(self.rows * width))

    @property
    def holds_the_hubs_samples(self) -> bool:
        return not self.hourly and (self.average or 1) == 1 and self.point is None

    def chunks(self) -> Iterator[Columns]:
        """The table in pieces of bounded size, however long it or one of its rows is."""
        width = self.average or 1
        period = Fraction(HOUR) if self.hourly else 1 / exact_rate(self.wind.scenario.rate)
        origin = self.wind.start
        resolution = _resolution(period * width, period * self.first, Fraction(origin.microsecond, 10**6))
        rows_per_chunk = max(1, _CHUNK // width)
        for row in range(0, self.rows, rows_per_chunk):
            start, rows = self.first + row * width, min(rows_per_chunk, self.rows - row)
            readings = self._statistics(start, rows, width) if self.average else self._read(start, rows)
            columns = {name: values.astype(np.float32) for name, values in readings.items()}
            for name in self._sampled_channels:
                if CHANNELS[name].is_angle:
                    columns[name] = wrap(columns[name])  # 359.99999 has just become 360.
            seconds = (start + width * np.arange(rows)) * period.numerator / period.denominator
            half_tick = np.timedelta64(1, resolution).astype("timedelta64[us]") // 2  # astype rounds down.
            yield {
                "time": (after(origin, seconds) + half_tick).astype(f"datetime64[{resolution}]"),
                **columns,
            }

    def collect(self) -> Columns:
        """The whole table in memory."""
        chunks = list(self.chunks())
        return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}

    @cached_property
    def _sampled_channels(self) -> list[str]:
        return [name for name in self.channels if not (self.average and name == DIRECTION_STD)]

    def _read(self, start: int, count: int) -> dict[str, FloatArray]:
        return dict(self._reader(start, count, self._sampled_channels).channels)

    @cached_property
    def _reader(self) -> Callable[[int, int, Sequence[str]], Samples]:
        if self.hourly:
            return self.wind.read_hourly
        return partial(Anemometer(self.wind).read if self.measured else self.wind.read, point=self.point)

    def _statistics(self, start: int, rows: int, width: int) -> dict[str, FloatArray]:
        logger = _Logger(rows, DIRECTION_STD in self.channels)
        # Either several whole rows fit in one read, or a single row takes several.
        for offset in range(0, width, _CHUNK):
            readings = self._read(start + offset, rows * min(_CHUNK, width - offset))
            logger.add({name: values.reshape(rows, -1) for name, values in readings.items()})
        return logger.statistics(width)


class _Logger:
    """Running sums and extremes for some rows. A row with an invalid sample is invalid."""

    def __init__(self, rows: int, with_direction_std: bool) -> None:
        self._sums: dict[str, FloatArray] = {}
        """The sums by channel. An angle has two rows, for its unit vectors' east and north parts."""
        self._squares = np.zeros(rows)
        self._max, self._min = np.full(rows, -np.inf), np.full(rows, np.inf)
        self._angles = np.zeros((2, rows)) if with_direction_std else None
        """The sums of the angles from `_centre`, and of their squares."""
        self._centre: FloatArray | None = None

    def add(self, samples: dict[str, FloatArray]) -> None:
        for name, values in samples.items():
            terms = np.array(to_vector(values.astype(np.float32))) if CHANNELS[name].is_angle else values
            self._sums[name] = self._sums.get(name, 0.0) + terms.sum(axis=-1, dtype=float)
        if (speed := samples.get("speed")) is not None:
            self._squares += (speed**2).sum(axis=1)
            self._max = np.maximum(self._max, speed.max(axis=1))
            self._min = np.minimum(self._min, speed.min(axis=1))
        if self._angles is not None:
            if self._centre is None:
                self._centre = from_vector(*self._sums["direction"])[:, None]
            angles = turn(self._centre, samples["direction"])
            self._angles += angles.sum(axis=1), (angles**2).sum(axis=1)

    def statistics(self, count: int) -> dict[str, FloatArray]:
        columns = {
            name: from_vector(*(total / count)) if CHANNELS[name].is_angle else total / count
            for name, total in self._sums.items()
        }
        if "speed" in columns:
            variance = np.where(self._max == self._min, 0, self._squares / count - columns["speed"] ** 2)
            columns.update(
                speed_std=np.sqrt(np.maximum(variance, 0)), speed_max=self._max, speed_min=self._min
            )
        if self._angles is not None:
            mean, square = self._angles / count
            columns[DIRECTION_STD] = np.sqrt(np.maximum(square - mean**2, 0))
        return columns


def _resolution(*seconds: Fraction) -> Any:
    """The coarsest of numpy's units of time in which all of these are whole."""
    for unit, per_second in (("s", 1), ("ms", 1000)):
        if all((value * per_second).denominator == 1 for value in seconds):
            return unit
    return "us"
