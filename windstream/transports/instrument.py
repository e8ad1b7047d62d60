"""What the instrument protocols share: the target that a user names, its link, and answering a poller."""

import asyncio
import contextlib
import sys
from collections import deque
from collections.abc import AsyncIterator, Collection, Sequence
from urllib.parse import parse_qsl

from windstream.basics.errors import InputError, suggest
from windstream.basics.times import seconds
from windstream.stream.averaging import Averager, averager_for
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.transports.links.link import Link, Receive, Write
from windstream.transports.links.serial_port import EIGHT_N_ONE, CharacterFormat, SerialLink
from windstream.transports.links.sockets import TcpLink, UdpLink

_BAUD_RATES = range(50, 12_000_001)

_MOST_WAITING_BYTES = 1 << 16
_MOST_DELAYED_ANSWERS = 1000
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


class PolledOutput(Output):
    """It sends nothing unasked, so any pace will do. `dropped` counts the answers that found no room.

    Each answer waits for the link's `reply_delay`, and no answer overtakes an earlier one.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        link.listener, link.room = self._listen, _MOST_WAITING_BYTES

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

    def converse(self, answer: Receive) -> Receive:
        """The function that takes one poller's bytes as they come, and calls `answer` for each request."""
        raise NotImplementedError

    def _listen(self, write: Write) -> Receive:
        delayed: deque[bytes] = deque()

        def send_oldest() -> None:
            self.dropped += write(delayed.popleft())

        def answer(reply: bytes) -> None:
            if len(delayed) >= _MOST_DELAYED_ANSWERS:
                self.dropped += 1
                return
            delayed.append(reply)
            if self._link.reply_delay:
                asyncio.get_running_loop().call_later(self._link.reply_delay, send_oldest)
            else:
                send_oldest()

        return self.converse(answer)
