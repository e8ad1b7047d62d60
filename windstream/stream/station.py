"""One anemometer in a running server: how its samples are made, and which of them are buffered."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from windstream.stream.messages import FORMAT, TIME_UNITS, TRUE
from windstream.stream.plan import Feed
from windstream.stream.ring import Columns, RingBuffer, ring_size
from windstream.stream.vane import LiveVane
from windstream.wind.anemometer import Anemometer
from windstream.wind.channels import CHANNELS, SPEED_AND_DIRECTION
from windstream.wind.series.series import Series


class Station:
    def __init__(self, feed: Feed, *, truth: bool = True, batch: int = 1) -> None:
        """Without `truth`, it has the true wind only if that differs from the readings."""
        self.name, self.rate, self.point, self.end = feed.name, feed.rate, feed.point, feed.end
        self.stepped = feed.first
        """The next sample that a simulator in lock-step will get."""
        self.anemometer = anemometer = Anemometer(feed.wind)
        self._truth = truth or not anemometer.is_exact or feed.channels != SPEED_AND_DIRECTION
        self._true_channels = feed.channels if self._truth else ()
        self.vane: LiveVane | None = None
        """Only a server's station on a nacelle has one."""
        self._names = (*SPEED_AND_DIRECTION, *(TRUE + name for name in self._true_channels))
        self.read_anew()
        size = ring_size(len(feed.wind.scenario.point), batch, feed.rate)
        self.ring = RingBuffer(self.read, self._names, feed.first, *size)

    def read_anew(self) -> None:
        """Make samples with `anemometer` as it is now. The ring keeps its source until it is told."""
        self.read = read = partial(_columns, self.anemometer, self.point, self._true_channels)
        self._for_steps = Series(
            lambda *stretch: np.array(list(read(*stretch).values()), "<f4").T, pages_kept=2
        )

    def step(self, count: int) -> Columns:
        """A simulator's next samples. It doesn't wait for the ring, which follows behind."""
        samples = self._for_steps.read(self.stepped, count).T
        columns, seq = {name: samples[index] for index, name in enumerate(self._names)}, self.stepped
        self.stepped += count
        return self.vane.turned(seq, columns) if self.vane else columns

    def meta(self) -> dict[str, Any]:
        wind = self.anemometer.wind
        return {
            "format": FORMAT,
            "station": self.name,
            **({} if self.point is None else {"point": self.point}),
            **({"mount": "nacelle"} if wind.scenario.sensor.on_nacelle else {}),
            "rate": self.rate,
            "start": wind.start.isoformat().replace("+00:00", "Z"),
            "units": {name: CHANNELS[name].unit for name in (*SPEED_AND_DIRECTION, *self._true_channels)}
            | TIME_UNITS,
            "seed": wind.scenario.seed,
            "truth": self._truth,
        }


def _columns(
    anemometer: Anemometer, point: str | None, true_channels: Sequence[str], start: int, count: int
) -> Columns:
    """The readings, and then the true wind."""
    readings = anemometer.read(start, count, point=point).channels
    truth = dict(readings) if anemometer.is_exact else {}
    if missing := [name for name in true_channels if name not in truth]:
        truth |= anemometer.wind.read(start, count, missing, point=point).channels
    return {**readings, **{TRUE + name: truth[name] for name in true_channels}}
