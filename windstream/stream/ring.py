"""The buffer between synthesis and pacing."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.wind.farm.wakes import Wakes
from windstream.wind.series.series import samples_per_page
from windstream.wind.space.points import SAMPLES_PER_PAGE

CHUNK = 1 << 17

# Someone is waiting for an empty ring, so its first chunk is a small one.
FIRST_CHUNK = 1 << 10
_LIDAR_CHUNK = 1 << 11

Read = Callable[[int, int], FloatArray]
"""Gives `count` samples from number `start` on, as an array of [channel, sample]."""


class Stretch(NamedTuple):
    start: int
    rows: FloatArray
    """An array of [channel, sample]."""


def ring_size(points: int, batch: int, rate: float, with_lidar: bool, wakes: Wakes | None) -> tuple[int, int]:
    """The capacity and the chunk of each ring of a wind with so many points.

    All points are computed together, a page at a time, and few pages are kept: so a chunk is one page.
    At the highest rates a page is smaller, and so is the burst of work that competes with the pacing.
    A station with a lidar reads little ahead, so that an injection still finds the present's pages.
    So does a station in wakes, whose samples are made from those pages as they leave.
    """
    if wakes:
        chunk = min(_LIDAR_CHUNK if with_lidar else SAMPLES_PER_PAGE, wakes.samples_per_page)
        return 2 * chunk + batch, chunk
    if with_lidar:
        # With points, a server waits for up to a page of them at every station before it starts.
        return (SAMPLES_PER_PAGE if points else 2 * _LIDAR_CHUNK) + _LIDAR_CHUNK + batch, _LIDAR_CHUNK
    if not points:
        chunk = min(CHUNK, samples_per_page(rate))
        return max(4 * chunk, 2 * (chunk + batch)), chunk
    return max(4 * CHUNK // (1 + points), 2 * SAMPLES_PER_PAGE + batch), SAMPLES_PER_PAGE


class RingBuffer:
    """The next `capacity` samples at most. When it is full, synthesis waits; nothing is overwritten.

    Only the event loop touches the ring: the worker thread computes a chunk and hands it over.
    """

    def __init__(
        self, read: Read, channels: int, first: int, capacity: int = 4 * CHUNK, chunk: int = CHUNK
    ) -> None:
        self._read, self._ring = read, np.empty((channels, capacity), np.float32)
        self._capacity, self.chunk = capacity, chunk
        self._head = self._tail = first
        self._filled, self._freed = asyncio.Event(), asyncio.Event()

    def __len__(self) -> int:
        return self._tail - self._head

    @property
    def most(self) -> int:
        """How many samples `peek` can wait for."""
        return self._capacity - self.chunk

    @property
    def fill(self) -> float:
        return len(self) / self._capacity

    async def keep_filled(self, worker: Executor) -> None:
        """Read ahead in the worker's thread, until cancelled."""
        while True:
            await self._fill_chunk(worker)

    async def peek(self, count: int) -> FloatArray:
        """The next samples, once they are ready."""
        while len(self) < count:
            self._filled.clear()
            await self._filled.wait()
        first = self._head % self._capacity
        rows = self._ring[:, first : first + count].copy()
        return rows if rows.shape[1] == count else np.concatenate(self._parts(self._head, count), axis=1)

    def skip_to(self, seq: int) -> None:
        """Make `seq` the next sample."""
        self._tail = self._tail if self._head <= seq <= self._tail else seq
        self._head = seq
        if len(self) + self.chunk <= self._capacity:
            self._freed.set()

    def change_source(
        self, read: Read, seq: int, prepared: Stretch | None = None, *, at_once: bool = True
    ) -> None:
        """Throw away what was read ahead from `seq` on, and go on with what is `prepared` of the new source.

        The worker may be deep in a chunk of the old wind. With `at_once`, the next sample won't wait for it.
        """
        self._read, self._tail = read, max(self._head, min(self._tail, seq))
        if prepared and prepared.start <= self._tail:
            self._append(prepared.rows[:, self._tail - prepared.start :][:, : self._capacity - len(self)])
        if at_once and not len(self):
            self._append(read(self._head, min(FIRST_CHUNK, self.chunk)))
        self._freed.set()

    async def _fill_chunk(self, worker: Executor) -> None:
        while len(self) + self.chunk > self._capacity:
            self._freed.clear()
            await self._freed.wait()
        read, start = self._read, self._tail
        count = min(self.chunk - start % self.chunk, self.chunk if len(self) else FIRST_CHUNK)
        samples = await asyncio.wrap_future(worker.submit(read, start, count))
        if (read, start) == (self._read, self._tail):  # Otherwise it is no longer what is wanted.
            self._append(samples)

    def _append(self, samples: FloatArray) -> None:
        before, after = self._parts(self._tail, samples.shape[1])
        before[:], after[:] = np.split(samples, [before.shape[1]], axis=1)
        self._tail += samples.shape[1]
        self._filled.set()

    def _parts(self, start: int, count: int) -> tuple[FloatArray, FloatArray]:
        """Where these samples lie: up to the ring's end, and from its beginning on."""
        first = start % self._capacity
        return self._ring[:, first : first + count], self._ring[:, : max(0, first + count - self._capacity)]
