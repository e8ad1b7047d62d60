"""Sensors that share a line, and answer commands in text to their own addresses: FT7xx and VDT."""

import re
from collections.abc import Collection, Sequence
from urllib.parse import parse_qsl, urlencode

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.plan import Plan
from windstream.transports.faulty_link import TEXT_CHECKSUM
from windstream.transports.instrument import Answer, PolledOutput, Target, two_way_link_to
from windstream.transports.transport import Setup


class CommandReader:
    """Finds the commands in bytes that come in pieces, with anything at all between the commands."""

    def __init__(self, pattern: re.Pattern[bytes], longest: int) -> None:
        self._pattern, self._longest, self._rest = pattern, longest, b""

    def found_in(self, data: bytes) -> list[tuple[bytes, ...]]:
        """The pattern's groups, for each command that `data` completes."""
        data = self._rest + data
        matches = list(self._pattern.finditer(data))
        self._rest = data[matches[-1].end() if matches else 0 :][-self._longest :]
        return [match.groups() for match in matches]


class SensorLine(PolledOutput):
    """A sensor for each of `targets`, which differ only in their station. The usual delay is in seconds."""

    def __init__(
        self,
        targets: Sequence[Target],
        setup: Setup,
        usual_baud: int,
        usual_delay: float,
        *,
        letters_in_address: bool,
    ) -> None:
        first, stations = targets[0], [each.feed.name for each in targets]
        super().__init__(two_way_link_to(first.place, first.baud(setup.baud), usual_baud), setup)
        self._link.reply_delay = first.reply_delay(self._link, usual_delay)
        usual = [f"{number:02}" for number in range(1, len(stations) + 1)]
        addresses = identifiers(first, "address", usual, letters=letters_in_address)
        if len(set(addresses)) < len(addresses) or len(set(stations)) < len(stations):
            raise InputError(
                f"{first.place}: give each sensor on the line a station and an address of its own."
            )
        self.stations = {each.feed.name: each.averager() for each in targets}
        self._by_address = dict(zip(addresses, stations, strict=True))
        self._newest: dict[str, Block] = {}
        self._replies: dict[str, bytes] = {}
        """By station. A reply is made once for a reading, however often that reading is polled."""

    def reply(self, station: str, newest: Block | None) -> bytes:
        """The message that holds the block's last reading, or that says that there is no reading."""
        raise NotImplementedError

    def keep(self, block: Block) -> None:
        self._newest[block.station] = block
        self._replies.pop(block.station, None)

    async def end(self, station: str, seq: int, reason: str) -> None:
        # A reply has no heartbeat that would show a reading to be old.
        self._newest.pop(station, None)
        self._replies.pop(station, None)

    def _poll(self, address: bytes, answer: Answer) -> None:
        if (station := self._by_address.get(address)) is None:
            return
        if station not in self._replies:
            self._replies[station] = self.reply(station, self._newest.get(station))
        link = self._schedules[station].now()
        answer(link.carried(self._replies[station], TEXT_CHECKSUM), link.lateness)


def targets_on_line(target: str, plan: Plan, known: Collection[str]) -> list[Target]:
    """A target for each of the stations that the option `station` lists."""
    place, _, query = target.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    if "," not in options.get("station", ""):
        return [Target(target, plan, known)]
    queries = (urlencode(options | {"station": name}, safe=",") for name in options["station"].split(","))
    return [Target(f"{place}?{query}", plan, known) for query in queries]


def identifiers(target: Target, option: str, usual: list[str], *, letters: bool) -> list[bytes]:
    """An option that lists two characters for each station."""
    pattern, what = ("[0-9A-Z]{2}", "digits or capital letters") if letters else ("[0-9]{2}", "digits")
    stated = target.options[option].split(",") if option in target.options else usual
    if len(stated) != len(usual) or not all(re.fullmatch(pattern, each) for each in stated):
        raise InputError(
            f"the {option} of {target.place} must be two {what} for each station, "
            f"as in {option}={','.join(usual)}, not {','.join(stated)!r}."
        )
    return [each.encode() for each in stated]
