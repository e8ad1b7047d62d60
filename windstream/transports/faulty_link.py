"""What the faults of the link do to the messages of an instrument output, whatever its protocol."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from windstream.basics.times import seconds
from windstream.stream.block import Block
from windstream.stream.playback import Playback
from windstream.stream.server import Server
from windstream.wind.instruments.link_faults import BadChecksum, CutOff, LateReply, LinkFault, Silence
from windstream.wind.scenario import Scenario

TEXT_CHECKSUM = -3
"""Where a line of text has the last digit of its checksum: before the two characters that end the line."""

# The faults' times are looked up for so many samples at once, since random onsets are slow to draw.
_SAMPLES_PER_PAGE = 1024
_MOST_DELAYED_REPLIES = 1000


class LinkState(NamedTuple):
    """The faults that a station's link has at one sample."""

    faults: tuple[LinkFault, ...] = ()

    @property
    def is_silent(self) -> bool:
        return self._has(Silence)

    @property
    def lateness(self) -> float:
        """In seconds of wall time."""
        return max((seconds(each.by) for each in self.faults if isinstance(each, LateReply)), default=0)

    def carried(self, message: bytes, checksum_at: int | None) -> bytes:
        """What arrives of a message. `checksum_at` is the index of a byte of its checksum, if it has one."""
        if not self.faults:
            return message
        if self.is_silent:
            return b""
        spoilt = bytearray(message)
        if checksum_at is not None and self._has(BadChecksum):
            # A checksum in text stays hexadecimal, so that the reader gets as far as comparing it.
            spoilt[checksum_at] = ord("1") if spoilt[checksum_at] == ord("0") else ord("0")
        return bytes(spoilt[: len(spoilt) // 2] if self._has(CutOff) else spoilt)

    def _has(self, kind: type[LinkFault]) -> bool:
        return any(isinstance(fault, kind) for fault in self.faults)


class LinkSchedule:
    """When one station's link has which faults. It follows the server's injections and seeks."""

    def __init__(self, playback: Playback, point: str | None) -> None:
        self._playback, self._point = playback, point
        self._scenario: Scenario | None = None
        self._page = range(0)
        self._spells: list[tuple[LinkFault, int, float]] = []

    def now(self) -> LinkState:
        """The state at the newest sample, which is the state that a request meets."""
        return self._at(max(self._playback.next - 1, 0))

    def during(self, block: Block) -> list[LinkState]:
        """The state for each reading. A mean over several samples is sent with the last of them."""
        width, first = round(self._playback.rate / block.rate), block.seq + 1
        return [self._at(width * count - 1) for count in range(first, first + len(block))]

    def _at(self, seq: int) -> LinkState:
        scenario = self._playback.outgoing_wind.scenario
        if scenario is not self._scenario or seq not in self._page:
            end = seq + _SAMPLES_PER_PAGE
            self._scenario, self._page = scenario, range(seq, end)
            self._spells = [
                (fault, onset, recovery)
                for number, fault in enumerate(scenario.fault)
                if isinstance(fault, LinkFault) and fault.point == self._point
                for onset, recovery in fault.spans(seq, end, scenario.rate, scenario.seed, number)
                if onset < end and seq < recovery
            ]
        return LinkState(tuple(fault for fault, onset, recovery in self._spells if onset <= seq < recovery))


def link_schedules(server: Server) -> dict[str, LinkSchedule]:
    """By the name of the station."""
    return {
        station.name: LinkSchedule(playback, station.point)
        for playback in server.playbacks
        for station in playback.stations
    }


class Replies:
    """The replies to one poller. Each waits for its own delay, and none overtakes an earlier reply."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self._write, self._loop = write, asyncio.get_running_loop()
        self._waiting: deque[bytes] = deque()
        self.last_due = 0.0
        """When the newest reply goes, on the clock of the event loop."""

    def send(self, reply: bytes, delay: float) -> bool:
        """Whether there was room for the reply."""
        if len(self._waiting) >= _MOST_DELAYED_REPLIES:
            return False
        if delay or self._waiting:
            self._waiting.append(reply)
            self.last_due = max(self.last_due, self._loop.time() + delay)
            self._loop.call_at(self.last_due, lambda: self._write(self._waiting.popleft()))
        else:
            self._write(reply)
        return True

    async def drain(self) -> None:
        while self._waiting:  # noqa: ASYNC110
            await asyncio.sleep(self.last_due - self._loop.time())
