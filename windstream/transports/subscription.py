"""The subscriber's end of a stream: fresh samples in order, and a count of those that were lost."""

import asyncio
import contextlib
import logging
import math
import time
import weakref
from collections import deque
from collections.abc import Iterator
from typing import Any, Literal, Protocol, Self

import msgspec

from windstream.transports.messages import Fields, Message, Sample, as_sample, decode, paired, rows_in

_SAMPLES_PER_TURN = 256
_MOST_HELD = 10_000


# A wait is this short at most, so that an interrupt or a cancellation is seen soon.
LONGEST_WAIT = 0.2
# A backlog comes in pieces, with short waits between them. After this much waiting there is none.
_WAIT_THAT_ENDS_A_BACKLOG = 0.25

log = logging.getLogger(__name__)


class Receiver(Protocol):
    """What a subscription asks of a transport."""

    def take(self) -> tuple[str, bytes] | None:
        """The topic and payload of the oldest waiting message, if there is one."""

    def wait(self, seconds: float) -> None:
        """Return when a message is waiting, or after `seconds` at most."""

    async def wait_async(self, seconds: float) -> None: ...

    def close(self) -> None: ...


class Subscription:
    """The samples of one station, as `subscribe` returns them. Also a context manager, plain or async.

    >>> with rig(speedup="max", duration="10s") as wind, ws.subscribe(wind.url) as stream:
    ...     samples = list(stream)
    >>> stream.station, stream.lost, stream.meta["rate"]
    ('default', 0, 1.0)
    """

    def __init__(
        self,
        receiver: Receiver,
        timeout: float | None,
        max_age: float | None,
        truth: bool | Literal["both"] = False,
        station: str | None = None,
    ) -> None:
        self.station: str | None = None
        """The station's name, from its first sample on."""
        self.lost = 0
        """How many samples since the first were not delivered, for whatever reason."""
        self._receiver, self._truth = receiver, truth
        self._timeout = math.inf if timeout is None else timeout
        self._staleness = Staleness(math.inf if max_age is None else max_age)
        self._close = weakref.finalize(self, receiver.close)
        self._metas: dict[str | None, dict[str, Any]] = {}
        self._is_named = station is not None
        self._held: deque[Message] = deque(maxlen=_MOST_HELD)
        """Those of stations that may be points, until `meta` tells."""
        self._points: set[str] = set()
        self._ready: deque[Sample] = deque()
        self._old: list[Sample] = []
        """Those past `max_age`, until `meta` says if the stream is live. A late joiner gets it after them."""
        self._newest: Sample | None = None
        self._truths: dict[str, dict[int, Fields]] = {}
        """Each station's last message of true wind, by `seq`, until its readings follow."""

    @property
    def meta(self) -> dict[str, Any] | None:
        """The station's `meta` message, once it and a sample have arrived."""
        return self._metas.get(self.station)

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Sample:
        deadline = time.monotonic() + self._timeout
        while self._must_wait():
            with self._staleness.waiting():
                self._receiver.wait(self._next_wait(deadline))
        if not self._ready:
            raise StopIteration
        return self._ready.popleft()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Sample:
        if self._newest and (self._newest.seq - len(self._ready)) % _SAMPLES_PER_TURN == 0:
            await asyncio.sleep(0)  # A fast stream never makes us wait, and would starve other tasks.
        deadline = time.monotonic() + self._timeout
        while self._must_wait():
            with self._staleness.waiting():
                await self._receiver.wait_async(self._next_wait(deadline))
        if not self._ready:
            raise StopAsyncIteration
        return self._ready.popleft()

    def _next_wait(self, deadline: float) -> float:
        if (remaining := deadline - time.monotonic()) <= 0:
            raise TimeoutError(
                f"no sample for {self._timeout:g} s. Is the server running, with that station?"
            )
        return min(remaining, LONGEST_WAIT)

    def _must_wait(self) -> bool:
        """Work through the waiting messages until a sample is ready or the stream has ended."""
        while not self._ready and self._close.alive:
            if (received := self._receiver.take()) is None:
                self._settle_old()
                return not self._ready
            if decoded := decode(*received):
                try:
                    self._sort(decoded)
                except (KeyError, TypeError, ValueError, msgspec.ValidationError):
                    log.warning("Ignored a malformed message on %s.", received[0])
        return False

    def _sort(self, message: Message) -> None:
        """Who names no station gets a first anemometer, even if one of its points is heard before it."""
        station = message.station
        if self._is_named or "." not in station or station in self._metas:
            self._handle(message)
        elif message.kind == "meta" and "point" in message.fields:
            self._points.add(station)
        elif message.kind == "meta":
            for each in (message, *(held for held in self._held if held.station == station)):
                self._handle(each)
        elif self.station is None and station not in self._points:
            self._held.append(message)

    def _handle(self, message: Message) -> None:
        station = message.station
        if message.kind == "meta":
            if station == self.station and message.fields.get("seeks") != (self.meta or {}).get("seeks"):
                self._newest = None  # The jump of a seek is no loss.
            self._metas[station] = message.fields
            if station == self.station:
                self._settle_old()
        elif self.station not in (None, station):
            return
        elif message.is_data:
            self._accept(station, self._wanted(message))
        # A broker may know other stations, whose end is not the end of the one that we are waiting for.
        elif message.kind == "end" and (self.station or len(self._metas) <= 1):
            if self._newest:
                self.lost += max(0, message.fields["seq"] - self._newest.seq)
            self._settle_old()
            self.close()

    def _wanted(self, message: Message) -> list[Sample]:
        """The samples of a data message that the caller asked for."""
        station, is_truth = message.station, message.kind.startswith("truth")
        # A server whose readings are exact publishes no separate truth.
        needs_truth = bool(self._truth and self._metas.get(station, {}).get("truth", True))
        if self._truth != "both":
            return list(map(as_sample, rows_in(message))) if is_truth == needs_truth else []
        if is_truth:
            self._truths[station] = {row["seq"]: row for row in rows_in(message)}
            return []
        if not needs_truth:
            return [as_sample(paired(row, row)) for row in rows_in(message)]
        truths = self._truths.pop(station, {})
        return [
            as_sample(paired(row, truths[row["seq"]])) for row in rows_in(message) if row["seq"] in truths
        ]

    def _accept(self, station: str, samples: list[Sample]) -> None:
        if not samples:
            return
        first, newest = samples[0], self._newest
        if newest and first.seq <= newest.seq and first.sent <= newest.sent:
            return  # MQTT may deliver a message twice. A restarted server's samples were sent later.
        if newest:
            self.lost += max(0, first.seq - newest.seq - 1)
        self.station, self._newest = station, samples[-1]
        if is_old := self._staleness.is_stale(first.sent):
            self._old += samples
        if self._old and (self.meta is not None or not is_old):
            self._settle_old()
        if not is_old:
            self._ready.extend(samples)

    def _settle_old(self) -> None:
        """Only a stream that is known to be live passes over its old samples."""
        if self.meta is not None and not isinstance(self.meta.get("speedup"), str):
            self.lost += len(self._old)
        else:
            self._ready.extend(self._old)
        self._old.clear()


class Staleness:
    """Tells the samples that have lain in a queue from fresh ones.

    Two machines' clocks may differ, so age is measured against the samples that the reader waited for.
    """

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
