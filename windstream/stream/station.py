"""One anemometer in a running server: how its samples are made, and which of them are buffered."""

from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.stream.block import Block
from windstream.stream.output import Meta
from windstream.stream.plan import Feed
from windstream.stream.ring import Read, RingBuffer, ring_size
from windstream.wind.channels import CHANNELS, is_of_lidar
from windstream.wind.instruments.anemometer import Anemometer, chain_of
from windstream.wind.instruments.nacelle import page_size
from windstream.wind.series.series import Series
from windstream.wind.wind import core_of

_MESSAGE_FORMAT = 1
_TIME_UNITS = {"t": "s", "sent": "s"}


class Station:
    def __init__(self, feed: Feed, *, truth: bool = True, batch: int = 1) -> None:
        """Without `truth`, it has the true wind only if that differs from the readings."""
        self.name, self.rate, self.point, self.end = feed.name, feed.rate, feed.point, feed.end
        self.on_nacelle = feed.on_nacelle
        self.stepped = feed.first
        """The next sample that a simulator in lock-step will get."""
        anemometer = Anemometer(feed.wind)
        self.sensed = tuple(name for name in feed.channels if CHANNELS[name].sensed)
        self.of_lidar = tuple(filter(is_of_lidar, feed.channels))
        has_truth = truth or not anemometer.is_exact or feed.channels != self.sensed
        self.true = feed.channels if has_truth else ()
        self.read_with(anemometer)
        wakes, has_lidar = core_of(feed.wind).wakes, any(map(is_of_lidar, feed.channels))
        size = ring_size(len(feed.wind.scenario.point), batch, feed.rate, has_lidar, wakes)
        self.ring = RingBuffer(self.read, 0 if wakes else len(self.sensed + self.true), feed.first, *size)

    def read_with(self, anemometer: Anemometer) -> None:
        """Make samples with this anemometer from now on. The ring keeps its source until it is told."""
        self.anemometer, self.read, rows = anemometer, self.reader(anemometer), partial(self.rows, anemometer)
        self._for_steps = Series(lambda start, count: rows(start, count).T, pages_kept=2)

    def reader(self, anemometer: Anemometer) -> Read:
        """The source for the ring."""
        return partial(self._prepare if core_of(anemometer.wind).wakes else self.rows, anemometer)

    def steppable(self, count: int) -> int:
        """How many of a simulator's next `count` samples lie before the end."""
        return int(min(count, self.end - self.stepped))

    def step(self, count: int) -> Block:
        """A simulator's next samples, with the scenario's inputs."""
        return self.block(*self.step_rows(count))

    def step_rows(self, count: int, *, skip: bool = False) -> tuple[int, FloatArray]:
        """Moves on by a simulator's step, and gives its first sample and its rows, or with `skip` no rows.

        A step doesn't wait for the ring, which follows behind.
        """
        seq, count = self.stepped, self.steppable(count)
        rows = np.empty((0, count)) if skip else self._for_steps.read(seq, count).T
        self.stepped += count
        return seq, rows

    def block(self, seq: int, rows: FloatArray) -> Block:
        """Names the rows that `read` and the ring give."""
        readings = {name: rows[row] for row, name in enumerate(self.sensed)}
        truth = {name: rows[row] for row, name in enumerate(self.true, len(readings))}
        return Block(self.name, seq, self.rate, readings, truth)

    def meta(self) -> Meta:
        wind = self.anemometer.wind
        return {
            "format": _MESSAGE_FORMAT,
            "station": self.name,
            **({} if self.point is None else {"point": self.point}),
            **({"mount": "nacelle"} if self.on_nacelle else {}),
            "rate": self.rate,
            "start": wind.start.isoformat().replace("+00:00", "Z"),
            "units": {name: CHANNELS[name].unit for name in self.true or self.sensed} | _TIME_UNITS,
            "seed": wind.scenario.seed,
            "truth": bool(self.true),
        }

    def _prepare(self, anemometer: Anemometer, start: int, count: int) -> FloatArray:
        """In a farm with wakes, the ring gets no rows. It only counts the samples whose free wind is made."""
        core, chain = core_of(anemometer.wind), chain_of(anemometer, self.point)
        if not len(self.ring):
            # The wakes at a new place look back on minutes of wind, and one sample reads all of that.
            self.rows(anemometer, start, 1)
        for seq in {*range(start, start + count, page_size(self.rate)), start + count - 1}:
            chain.prepare(seq)
            core.prepare(
                [name for name in self.true or self.sensed if name not in self.of_lidar], self.point, seq
            )
        if self.of_lidar:
            core.scanner.prepare(self.of_lidar, start)
        return np.empty((0, count), np.float32)

    def rows(self, anemometer: Anemometer, start: int, count: int) -> FloatArray:
        """An array of [channel, sample]: the readings, and then the true wind."""
        readings = anemometer.read(start, count, self.sensed, point=self.point).channels
        truth = dict(readings) if anemometer.is_exact else {}
        if missing := [name for name in self.true if name not in truth]:
            truth |= anemometer.wind.read(start, count, missing, point=self.point).channels
        return np.array([*readings.values(), *(truth[name] for name in self.true)], np.float32)
