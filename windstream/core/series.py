"""Endless series that give the same values however they are read."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

HOURS_PER_PAGE = 4096


class Series:
    """An endless array, indexed from minus to plus infinity and computed a page at a time.

    `compute(start, count)` is only ever asked for whole, aligned pages. That makes every value
    independent of the order and size of reads, down to the last bit: vectorised arithmetic may round
    differently in arrays of another shape. The newest pages are kept, so small reads are cheap.
    """

    def __init__(
        self, compute: Callable[[int, int], NDArray[Any]], page_size: int = HOURS_PER_PAGE, kept: int = 3
    ) -> None:
        self._page_size = page_size
        self._page = lru_cache(maxsize=kept)(lambda index: compute(index * page_size, page_size))

    def read(self, start: int, count: int, dtype: type[np.generic] | None = None) -> NDArray[Any]:
        """A new array of the values from `start` on."""
        index, offset = divmod(start, self._page_size)
        like = self._page(index)
        values = np.empty((count, *like.shape[1:]), dtype or like.dtype)
        filled = 0
        while filled < count:
            part = self._page(index)[offset : offset + count - filled]
            values[filled : filled + len(part)] = part
            filled, index, offset = filled + len(part), index + 1, 0
        return values
