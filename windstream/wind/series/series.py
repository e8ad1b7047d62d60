"""Endless series that give the same values however they are read."""

import os
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from itertools import pairwise
from types import MethodType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from windstream.basics.arrays import FloatArray

Reader = Callable[[int, int], FloatArray]
"""Returns a new array of `count` values from sample number `start` on. NaN marks an invalid sample."""

HOURS_PER_PAGE = 4096
TEN_MINUTE_PAGES_KEPT = 24
"""A search reads three months of a ten-minute layer at once, and then comes back for samples."""
THREADS = min(4, os.cpu_count() or 1)

_PAGES_PER_THREAD = 4

_Result = TypeVar("_Result")


def samples_per_page(rate: float) -> int:
    """Part of the wind's definition: another size would change the last bit of some samples.

    At the highest rates a page is small, because a server can't wait long for a new wind's first page.
    """
    return 1 << (17 if rate <= 100 else 14)


def weakly(method: Callable[..., _Result]) -> Callable[..., _Result]:
    """The method, for its own object to store. The object and its pages are then freed with their last use.

    An object that stores its own method is a cycle, and the garbage collector is blind to the size of arrays.
    """
    function, owner = cast(MethodType, method).__func__, weakref.ref(cast(MethodType, method).__self__)
    return lambda *arguments: function(owner(), *arguments)


@cache
def keep_freed_memory() -> None:
    """Saves about a quarter of a long computation on Linux, for up to 62 MB more memory.

    glibc returns free memory to the system once it has twice the largest block that was ever freed, of up to
    32 MB (see mallopt). Until such a block is freed, temporary arrays are paged in anew again and again.
    """
    np.empty(31 << 20, np.uint8)


class Series:
    """An endless array, indexed from minus to plus infinity and computed a page at a time.

    `compute(start, count)` is only ever asked for whole, aligned pages. That makes every value
    independent of the order and size of reads, down to the last bit: vectorised arithmetic may round
    differently in arrays of another shape. The newest pages are kept, so small reads are cheap.
    """

    def __init__(
        self,
        compute: Callable[[int, int], NDArray[Any]],
        page_size: int = HOURS_PER_PAGE,
        pages_kept: int | None = None,
    ) -> None:
        self._page_size = page_size
        # By default, enough for each thread to straddle two, and for more than a server reads ahead.
        self._page = lru_cache(maxsize=pages_kept or max(6, 2 * THREADS + 2))(
            lambda index: compute(index * page_size, page_size)
        )

    def read(self, start: int, count: int, dtype: type[np.generic] | None = None) -> NDArray[Any]:
        """A new array of the values from `start` on."""
        like = self._page(start // self._page_size)
        values = np.empty((count, *like.shape[1:]), dtype or like.dtype)
        self._fill(values, start)
        return values

    def read_column(self, column: int, start: int, count: int) -> NDArray[Any]:
        values = np.empty(count, self._page(start // self._page_size).dtype)
        self._fill(values, start, column)
        return values

    def read_floats(self, start: int, count: int) -> NDArray[np.float64]:
        """As `read`, but in double precision. A long read is shared among threads."""
        values, threads = np.empty(count), min(THREADS, count // (_PAGES_PER_THREAD * self._page_size))
        if threads < 2:
            self._fill(values, start)
            return values
        keep_freed_memory()
        cuts = [
            0,
            *(
                (start + count * n // threads) // self._page_size * self._page_size - start
                for n in range(1, threads)
            ),
            count,
        ]
        with ThreadPoolExecutor(threads) as pool:
            for part in [
                pool.submit(self._fill, values[low:high], start + low) for low, high in pairwise(cuts)
            ]:
                part.result()
        return values

    def rows(self, start: int, count: int) -> Iterator[NDArray[Any]]:
        """Yields the rows from `start` on. They are not copies, so they must not be changed."""
        for index in range(start, start + count):
            yield self._page(index // self._page_size)[index % self._page_size]

    def _fill(self, values: NDArray[Any], start: int, column: int | None = None) -> None:
        filled, (index, offset) = 0, divmod(start, self._page_size)
        while filled < len(values):
            part = self._page(index)[offset : offset + len(values) - filled]
            values[filled : filled + len(part)] = part if column is None else part[:, column]
            filled, index, offset = filled + len(part), index + 1, 0
