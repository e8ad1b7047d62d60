"""The buffer between synthesis and pacing."""

import asyncio
from collections.abc import Callable

import numpy as np

from windstream.core.arrays import FloatArray
from windstream.wind import Samples

CHUNK = 1 << 16


class RingBuffer:
    """The next `capacity` samples at most. When it is full, synthesis waits; nothing is overwritten.

    Only the event loop touches the ring: the worker thread computes a chunk and hands it over.
    """

    def __init__(self, first: int, capacity: int = 4 * CHUNK, chunk: int = CHUNK) -> None:
        self._ring = np.empty((2, capacity), np.float32)
        self._capacity, self._chunk = capacity, chunk
        self._head = self._tail = first
        self._filled, self._freed = asyncio.Event(), asyncio.Event()

    def __len__(self) -> int:
        return self._tail - self._head

    async def keep_filled(self, read: Callable[[int, int], Samples]) -> None:
        """Read ahead in a worker thread, until cancelled."""
        while True:
            while len(self) + self._chunk > self._capacity:
                self._freed.clear()
                await self._freed.wait()
            start = self._tail
            samples = await asyncio.to_thread(read, start, self._chunk - start % self._chunk)
            if self._tail == start:  # Otherwise the reader has skipped on in the meantime.
                self._ring[:, self._slots(start, len(samples))] = samples.speed, samples.direction
                self._tail += len(samples)
                self._filled.set()

    async def wait_for(self, count: int) -> None:
        """Return once `count` samples are ready; that may be up to a chunk less than the capacity."""
        while len(self) < count:
            self._filled.clear()
            await self._filled.wait()

    async def take(self, count: int) -> tuple[FloatArray, FloatArray]:
        """The next speeds and directions."""
        await self.wait_for(count)
        speed, direction = self._ring[:, self._slots(self._head, count)].copy()
        self.skip_to(self._head + count)
        return speed, direction

    def skip_to(self, seq: int) -> None:
        """Make `seq` the next sample."""
        self._tail = self._tail if self._head <= seq <= self._tail else seq
        self._head = seq
        if len(self) + self._chunk <= self._capacity:
            self._freed.set()

    def _slots(self, start: int, count: int) -> slice | np.ndarray:
        first = start % self._capacity
        if first + count <= self._capacity:
            return slice(first, first + count)
        return np.arange(first, first + count) % self._capacity
