"""One or more FT7xx sensors on one line."""

import re
from urllib.parse import parse_qsl, urlencode

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.plan import Plan
from windstream.transports.ft.protocol import ANY, QueryReader, polar_answer
from windstream.transports.lines.links import Receive
from windstream.transports.lines.links.choosing import two_way_link_to
from windstream.transports.polled import PolledOutput
from windstream.transports.target import Target

_OPTIONS = "station", "address", "talker", "baud", "rate"
_USUAL_BAUD = 9600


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
    """`target` may end in `?station=A,B&address=01,02&talker=WI,WJ&baud=N&rate=HZ`."""

    name, option = "FT7xx", "ft"

    def __init__(self, target: str, plan: Plan, baud: int | None) -> None:
        targets = _one_for_each_station(target, plan)
        first, stations = targets[0], [each.feed.name for each in targets]
        super().__init__(two_way_link_to(first.place, first.baud(baud), _USUAL_BAUD))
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
        self._by_station[station].take(
            None
        )  # An answer has no heartbeat that would show a reading to be old.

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
