"""Telling the samples that have lain in a queue from fresh ones."""

import contextlib
import math
import time
from collections.abc import Iterator

# A wait is this short at most, so that an interrupt or a cancellation is seen soon.
LONGEST_WAIT = 0.2
# A backlog comes in pieces, with short waits between them. After this much waiting there is none.
_WAIT_THAT_ENDS_A_BACKLOG = 0.25


class Staleness:
    """Two machines' clocks may differ, so age is measured against the samples that the reader waited for."""

    def __init__(self, max_age: float) -> None:
        self._max_age = max_age
        self._transit = math.inf
        """The delay of a fresh sample, with the difference of the clocks."""
        self._waited = 0.0
        """Seconds spent in waiting since the last fresh sample."""

    @contextlib.contextmanager
    def waiting(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        waited = time.monotonic() - began
        # A wait overruns if the reader is suspended or its event loop blocked, and then a backlog grows.
        self._waited = 0.0 if waited > 2 * LONGEST_WAIT else self._waited + waited

    def is_stale(self, sent: float) -> bool:
        delay = time.time() - sent
        if self._waited >= _WAIT_THAT_ENDS_A_BACKLOG:
            self._transit = delay
        if delay - self._transit > self._max_age:
            return True
        # It may rise by the time waited: enough for clocks that drift, too little for a backlog.
        self._transit, self._waited = min(delay, self._transit + self._waited), 0.0
        return False
