"""FT Technologies' FT7xx wind sensors, which answer when they are polled. Several may share a line.

The wind velocity query and its polar answer are as in the manuals of the FT702LT and the FT742.
"""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor
from urllib.parse import parse_qsl, urlencode

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.transports.instrument import PolledOutput, Target, two_way_link_to
from windstream.transports.lines import framed
from windstream.transports.links.link import Receive
from windstream.transports.transport import Setup, Transport

ANY = b"//"
"""In a query it stands for any address, or for any checksum."""

_QUERY = re.compile(rb"\$(([0-9A-Z]{2}|//),WV\?)\*([0-9A-Fa-f]{2}|//)\r?\n")
_LONGEST_QUERY = len(b"$01,WV?*13\r\n")

_OPTIONS = "station", "address", "talker", "baud", "rate", "delay"
# The factory's settings. The delay is in seconds (FT702LT manual, 6.4.6).
_USUAL_BAUD, _USUAL_DELAY = 9600, 0.05


class QueryReader:
    """Finds the queries in bytes that come in pieces, with anything at all between the queries."""

    def __init__(self) -> None:
        self._line = b""

    def addresses_in(self, data: bytes) -> list[bytes]:
        """The address of each query that `data` completes, unless its checksum is wrong."""
        data = self._line + data
        self._line = data.rpartition(b"\n")[2][-_LONGEST_QUERY:]
        return [
            address
            for body, address, checksum in _QUERY.findall(data)
            if checksum == ANY or int(checksum, 16) == reduce(xor, body)
        ]


def polar_answer(talker: bytes, speed: float | None, direction: float | None) -> bytes:
    """Speed in m/s, whole degrees, and a status. A missing reading is 0, with the status 1."""
    values = min(speed or 0, 999.9), round(direction or 0) % 360, speed is None or direction is None
    return framed(b"%s,WVP=%05.1f,%03d,%d" % (talker, *values))


class _Sensor:
    def __init__(self, talker: bytes) -> None:
        self._talker = talker
        self._newest: Block | None = None
        self._answer: bytes | None = None

    def take(self, block: Block | None) -> None:
        self._newest, self._answer = block, None

    def answer(self) -> bytes:
        """It is made once for a reading, however often that is polled."""
        if self._answer is None:
            reading = self._newest.speeds_and_directions(-1)[0] if self._newest else (None, None)
            self._answer = polar_answer(self._talker, *reading)
        return self._answer


class FtOutput(PolledOutput):
    """`target` may end in `?station=A,B&address=01,02&talker=WI,WJ&baud=N&rate=HZ&delay=50ms`."""

    name, option = "FT7xx", "ft"

    def __init__(self, target: str, plan: Plan, baud: int | None) -> None:
        targets = _one_for_each_station(target, plan)
        first, stations = targets[0], [each.feed.name for each in targets]
        super().__init__(two_way_link_to(first.place, first.baud(baud), _USUAL_BAUD))
        self._link.reply_delay = first.reply_delay(self._link, _USUAL_DELAY)
        addresses = _identifiers(first, "address", [f"{n:02}" for n in range(1, len(stations) + 1)])
        if len(set(addresses)) < len(addresses) or len(set(stations)) < len(stations):
            raise InputError(f"{target}: give each sensor on the line a station and an address of its own.")
        sensors = [_Sensor(talker) for talker in _identifiers(first, "talker", ["WI"] * len(stations))]
        self._by_station = dict(zip(stations, sensors, strict=True))
        self._by_address = dict(zip(addresses, sensors, strict=True)) | {ANY: sensors[0]}
        self.stations = {each.feed.name: each.averager() for each in targets}

    def keep(self, block: Block) -> None:
        self._by_station[block.station].take(block)

    async def end(self, station: str, seq: int, reason: str) -> None:
        # An answer has no heartbeat that would show a reading to be old.
        self._by_station[station].take(None)

    def converse(self, answer: Receive) -> Receive:
        queries = QueryReader()

        def receive(data: bytes) -> None:
            for address in queries.addresses_in(data):
                if sensor := self._by_address.get(address):
                    answer(sensor.answer())

        return receive


def _one_for_each_station(target: str, plan: Plan) -> list[Target]:
    place, _, query = target.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    if "," not in options.get("station", ""):
        return [Target(target, plan, _OPTIONS)]
    queries = (urlencode(options | {"station": name}, safe=",") for name in options["station"].split(","))
    return [Target(f"{place}?{query}", plan, _OPTIONS) for query in queries]


def _identifiers(target: Target, option: str, usual: list[str]) -> list[bytes]:
    stated = target.options[option].split(",") if option in target.options else usual
    if len(stated) != len(usual) or not all(re.fullmatch("[0-9A-Z]{2}", each) for each in stated):
        raise InputError(
            f"the {option} of {target.place} must be two digits or capital letters for each station, "
            f"as in {option}={','.join(usual)}, not {','.join(stated)!r}."
        )
    return [each.encode() for each in stated]


@dataclass(frozen=True, kw_only=True)
class FtOptions(Transport):
    title = "Serial instruments"

    ft: tuple[str, ...] = ()
    """Answer as a polled FT7xx sensor on tcp://host:port, a serial device, or pty. A target may end in
    ?station=NAME&address=01&baud=N&rate=HZ&delay=50ms."""

    def outputs(self, setup: Setup) -> list[Output]:
        return [FtOutput(target, setup.plan, setup.baud) for target in self.ft]
