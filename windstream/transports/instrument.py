"""What the instrument protocols share: the target that a user names, its link, a free run, and polling."""

import asyncio
import contextlib
import math
import sys
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Sequence
from urllib.parse import parse_qsl

from windstream.basics.errors import InputError, suggest
from windstream.basics.times import seconds
from windstream.stream.averaging import Averager, averager_for
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.transports.faulty_link import TEXT_CHECKSUM, LinkState, Replies, link_schedules
from windstream.transports.links.link import Link, Receive, Write
from windstream.transports.links.serial_port import EIGHT_N_ONE, CharacterFormat, SerialLink
from windstream.transports.links.sockets import TcpLink, UdpLink
from windstream.transports.transport import Setup
from windstream.wind.instruments.link_faults import BadChecksum, CutOff, LateReply, Silence

Answer = Callable[[bytes, float], None]
"""Sends a poller a reply, so many seconds later than usual."""

_BAUD_RATES = range(50, 12_000_001)

# A start bit, eight of data and a stop bit.
_BITS_PER_BYTE = 10
_QUEUED_SECONDS = 2
_LEAST_QUEUED_READINGS = 4
_MOST_QUEUED_BYTES = 1 << 20

ROOM_FOR_ANSWERS = 1 << 16
"""In bytes."""
_LONGEST_DELAY_SECONDS = 10


class Target:
    """`text` is such as `tcp://127.0.0.1:4001?station=mast&rate=4`. Only the `known` options are taken."""

    def __init__(self, text: str, plan: Plan, known: Collection[str]) -> None:
        self.place, _, query = text.partition("?")
        self.options, self._batch = dict(parse_qsl(query, keep_blank_values=True)), plan.batch
        if unknown := min(self.options.keys() - set(known), default=None):
            raise InputError(f'{text} has no option "{unknown}". {suggest(unknown, known)}')
        feeds = {feed.name: feed for feed in plan.stations}
        if (station := self.options.get("station", plan.feeds[0].name)) not in feeds:
            raise InputError(f'{text}: there is no station "{station}". {suggest(station, feeds)}')
        self.feed = feeds[station]

    def choice(self, option: str, choices: tuple[str, ...]) -> str:
        """The first of the choices is the default."""
        if (stated := self.options.get(option, choices[0]).lower()) not in choices:
            listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
            raise InputError(f"the {option} of {self.place} must be {listed}, not {stated!r}.")
        return stated

    def baud(self, otherwise: int | None) -> int | None:
        stated = self.options.get("baud", None if otherwise is None else str(otherwise))
        if stated is not None and not (stated.isdecimal() and int(stated) in _BAUD_RATES):
            raise InputError(f"the baud rate must be a whole number from 50 to 12000000, not {stated}.")
        return None if stated is None else int(stated)

    def reply_delay(self, link: Link, on_serial_port: float) -> float:
        """The option `delay`, in seconds. Without it, only a serial port waits as the instrument does."""
        if (stated := self.options.get("delay")) is None:
            return on_serial_port if isinstance(link, SerialLink) else 0.0
        with contextlib.suppress(InputError):
            if (delay := seconds(stated)) <= _LONGEST_DELAY_SECONDS:
                return delay
        raise InputError(
            f"the delay of {self.place} must be a time from 0 to {_LONGEST_DELAY_SECONDS} s, "
            f"as in ?delay=50ms, not {stated!r}."
        )

    def averager(self) -> Averager | None:
        """What the option `rate` needs; None at the station's own rate."""
        name, stated = f"the rate of {self.place}", self.options.get("rate")
        try:
            rate = None if stated is None else float(stated)
        except ValueError:
            raise InputError(f"{name} must be a number of hertz, as in ?rate=4, not {stated!r}.") from None
        return averager_for(self.feed, rate, self._batch, name)


def link_to(place: str, baud: int | None, usual_baud: int) -> Link:
    scheme, separator, address = place.partition("://")
    if separator and scheme in ("tcp", "udp"):
        return TcpLink(address) if scheme == "tcp" else UdpLink(address)
    if separator:
        raise InputError(
            f"{place} is no target. Use tcp://host:port, udp://host:port, a serial device or pty."
        )
    return _serial_link_to(place, baud, usual_baud, EIGHT_N_ONE)


def two_way_link_to(
    place: str, baud: int | None, usual_baud: int, character: CharacterFormat = EIGHT_N_ONE
) -> Link:
    """A link that can take a listener."""
    scheme, separator, address = place.partition("://")
    if separator and scheme != "tcp":
        raise InputError(
            f"a polled instrument can't answer on {place}. Use tcp://host:port, a serial device or pty."
        )
    return TcpLink(address) if separator else _serial_link_to(place, baud, usual_baud, character)


def _serial_link_to(place: str, baud: int | None, usual_baud: int, character: CharacterFormat) -> Link:
    if place != "pty":
        return SerialLink(place, baud or usual_baud, character)
    if sys.platform == "win32":
        raise InputError(
            "Windows has no pty. Use tcp://127.0.0.1:PORT, or name one port of a virtual null-modem pair, "
            "such as COM3, and let the reader open the other."
        )
    from windstream.transports.links.posix import PtyLink

    return PtyLink(baud)


class FreeRun:
    """Sends every reading unasked, as `lines` lines of text. A reader that falls 2 s behind loses lines."""

    def __init__(
        self, target: Target, link: Link, averager: Averager | None, reading_bytes: int, lines: int = 1
    ) -> None:
        self._place, self._link, self._rate = target.place, link, (averager or target.feed).rate
        self._reading_bytes, self._lines = reading_bytes, lines

    @property
    def waiting_lines(self) -> int:
        return math.ceil(self._link.backlog * self._lines / self._reading_bytes)

    def check_pace(self, speedup: float) -> None:
        """Refuse a speedup that the baud rate can't carry. Infinity is a stream that is not paced."""
        readings, baud = self._rate * speedup, self._link.baud
        if baud is None:
            return
        if readings == math.inf:
            networks = "tcp://host:port" if self._link.listener else "tcp://host:port, udp://host:port"
            raise InputError(
                f"{self._place} has a baud rate, so it can't keep up with lock-step or --speedup max. "
                f"Use {networks}, or pty without --baud."
            )
        if readings * self._reading_bytes * _BITS_PER_BYTE > baud:
            what = "lines" if self._lines == 1 else f"readings of {self._lines} lines"
            raise InputError(
                f"{self._place} carries {baud / _BITS_PER_BYTE / self._reading_bytes:.1f} {what} "
                f"a second at {baud} baud, not {readings:g}. Lower the speedup, raise --baud, "
                "or give the output a lower rate of its own by ending its target in ?rate=HZ."
            )

    def make_room(self, speedup: float, batch: int) -> None:
        readings = max(_QUEUED_SECONDS * self._rate * speedup, _LEAST_QUEUED_READINGS, 2 * batch)
        self._link.room = int(min(readings * self._reading_bytes, _MOST_QUEUED_BYTES))

    def write(self, readings: Iterable[Iterable[bytes]], states: Iterable[LinkState]) -> int:
        """Send each reading's lines through that reading's faults. The result is how many lines are lost."""
        self._link.admit()
        return sum(
            self._link.write(carried)
            for lines, state in zip(readings, states, strict=True)
            for line in lines
            if (carried := state.carried(line, TEXT_CHECKSUM))
        )

    async def drain(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_QUEUED_SECONDS):
                while self._link.backlog:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)


class PolledOutput(Output):
    """It answers requests, so any pace will do. `dropped` counts the answers that found no room.

    Each answer waits for the link's `reply_delay`, and no answer overtakes an earlier one.
    """

    link_faults = Silence, BadChecksum, CutOff, LateReply

    def __init__(self, link: Link, setup: Setup) -> None:
        self._link, self._schedules = link, link_schedules(setup.server)
        link.listener, link.room = self._listen, ROOM_FOR_ANSWERS

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            yield

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        for block in blocks:
            self.keep(block)
            self.sent += len(block)
        self.state, self.reconnects = "down" if self._link.failed else "up", self._link.reconnects

    def keep(self, block: Block) -> None:
        """Remember what a later request will be answered with."""
        raise NotImplementedError

    def converse(self, answer: Answer) -> Receive:
        """The function that takes one poller's bytes as they come, and calls `answer` for each request."""
        raise NotImplementedError

    def _listen(self, write: Write) -> Receive:
        def deliver(reply: bytes) -> None:
            self.dropped += write(reply)

        replies = Replies(deliver)

        def answer(reply: bytes, lateness: float) -> None:
            if reply and not replies.send(reply, self._link.reply_delay + lateness):
                self.dropped += 1
            self._link.last_reply_due = max(self._link.last_reply_due, replies.last_due)

        return self.converse(answer)
