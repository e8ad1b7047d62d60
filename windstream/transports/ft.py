"""FT Technologies' FT7xx wind sensors, which answer when they are polled. Several may share a line.

The wind velocity query and its polar answer are as in the manuals of the FT702LT and the FT742.
"""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.transports.instrument import Answer
from windstream.transports.lines import framed
from windstream.transports.links.link import Receive
from windstream.transports.sensor_line import CommandReader, SensorLine, identifiers, targets_on_line
from windstream.transports.transport import Setup, Transport

ANY = b"//"
"""In a query it stands for any address, or for any checksum."""

_QUERY = re.compile(rb"\$(([0-9A-Z]{2}|//),WV\?)\*([0-9A-Fa-f]{2}|//)\r?\n")
_LONGEST_QUERY = len(b"$01,WV?*13\r\n")

_OPTIONS = "station", "address", "talker", "baud", "rate", "delay"
# The factory's settings. The delay is in seconds (FT702LT manual, 6.4.6).
_USUAL_BAUD, _USUAL_DELAY = 9600, 0.05


class QueryReader(CommandReader):
    def __init__(self) -> None:
        super().__init__(_QUERY, _LONGEST_QUERY)

    def addresses_in(self, data: bytes) -> list[bytes]:
        """The address of each query that `data` completes, unless its checksum is wrong."""
        return [
            address
            for body, address, checksum in self.found_in(data)
            if checksum == ANY or int(checksum, 16) == reduce(xor, body)
        ]


def polar_answer(talker: bytes, speed: float | None, direction: float | None) -> bytes:
    """Speed in m/s, whole degrees, and a status. A missing reading is 0, with the status 1."""
    values = min(speed or 0, 999.9), round(direction or 0) % 360, speed is None or direction is None
    return framed(b"%s,WVP=%05.1f,%03d,%d" % (talker, *values))


class FtOutput(SensorLine):
    """`target` may end in `?station=A,B&address=01,02&talker=WI,WJ&baud=N&rate=HZ&delay=50ms`."""

    name, option = "FT7xx", "ft"

    def __init__(self, target: str, setup: Setup) -> None:
        targets = targets_on_line(target, setup.plan, _OPTIONS)
        super().__init__(targets, setup, _USUAL_BAUD, _USUAL_DELAY, letters_in_address=True)
        talkers = identifiers(targets[0], "talker", ["WI"] * len(targets), letters=True)
        self._talkers = dict(zip(self.stations, talkers, strict=True))
        self._by_address[ANY] = targets[0].feed.name

    def reply(self, station: str, newest: Block | None) -> bytes:
        reading = newest.speeds_and_directions(-1)[0] if newest else (None, None)
        return polar_answer(self._talkers[station], *reading)

    def converse(self, answer: Answer) -> Receive:
        queries = QueryReader()

        def receive(data: bytes) -> None:
            for address in queries.addresses_in(data):
                self._poll(address, answer)

        return receive


@dataclass(frozen=True, kw_only=True)
class FtOptions(Transport):
    title = "Serial instruments"

    ft: tuple[str, ...] = ()
    """Answer as a polled FT7xx sensor on tcp://host:port, a serial device, or pty. A target may end in
    ?station=NAME&address=01&baud=N&rate=HZ&delay=50ms."""

    def outputs(self, setup: Setup) -> list[Output]:
        return [FtOutput(target, setup) for target in self.ft]
