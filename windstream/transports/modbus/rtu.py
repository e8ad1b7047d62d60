"""Modbus RTU, on a serial port or a pty. A frame is a unit, a request or a reply, and a CRC.

The standard ends a frame with a silence of 3.5 characters, which a pty or a USB adapter doesn't preserve.
So a frame is known here by its length, which follows from its function, and by its CRC.
"""

import asyncio
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.transports.instrument import Answer, PolledOutput, Target, two_way_link_to
from windstream.transports.links.link import Link, Receive
from windstream.transports.links.serial_port import CharacterFormat
from windstream.transports.modbus.device import WRITE_FUNCTIONS, WRITE_ONE, Device
from windstream.transports.modbus.register_map import RegisterMap
from windstream.transports.transport import Setup

_OPTIONS = "baud", "parity", "stop_bits", "unit", "station", "echo"
# The standard's defaults come first.
_USUAL_BAUD, _PARITIES, _STOP_BITS = 19_200, ("even", "odd", "none"), ("1", "2")
_ECHOES = {"auto": None, "yes": True, "no": False}
_HIGHEST_UNIT = 247
# The standard's gap between frames is 3.5 characters of 11 bits, and no less than 1.75 ms.
_CHARACTER_BITS, _GAP_CHARACTERS, _LEAST_GAP_SECONDS = 11, 3.5, 0.00175
# A USB adapter may hold bytes back for 16 ms in the middle of a frame.
_SILENT_SECONDS = 0.03

BROADCAST = 0
_SHORTEST, _LONGEST = 4, 256
_IS_EXCEPTION = 0x80


class _Shape(NamedTuple):
    """A frame has `fixed` bytes, and as many more as its byte number `count_at` says."""

    fixed: int
    count_at: int | None = None

    def length(self, data: bytes, start: int) -> int:
        """Of a frame at `start`. Until its count has come, the least that it can be."""
        if self.count_at is None or start + self.count_at >= len(data):
            return self.fixed
        return self.fixed + data[start + self.count_at]


# By function, from the Modbus Application Protocol Specification V1.1b3.
_REQUESTS = {
    **dict.fromkeys((1, 2, 3, 4, 5, 6, 8), _Shape(8)),
    **dict.fromkeys((7, 11, 12, 17), _Shape(4)),
    **dict.fromkeys((15, 16), _Shape(9, count_at=6)),
    **dict.fromkeys((20, 21), _Shape(5, count_at=2)),
    22: _Shape(10),
    23: _Shape(13, count_at=10),
    24: _Shape(6),
    43: _Shape(7),
}
# A reply that is not listed is passed over as noise, or has the shape of its request.
_REPLIES = {
    **dict.fromkeys((1, 2, 3, 4, 12, 17, 23), _Shape(5, count_at=2)),
    **dict.fromkeys((11, 15, 16), _Shape(8)),
    7: _Shape(5),
}


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def _crc(data: bytes) -> int:
    """It is 0 for a whole frame."""
    crc = 0xFFFF
    for byte in data:
        crc = (crc >> 8) ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return crc


def framed(unit: int, body: bytes) -> bytes:
    frame = bytes([unit]) + body
    return frame + _crc(frame).to_bytes(2, "little")


class RequestReader:
    """Finds the requests to `units` in bytes that come in pieces, among noise and other units' frames.

    It keeps less than one frame's bytes between calls. The echo of one of `own_replies`, which may change,
    is found as if it were a request.
    """

    def __init__(self, units: Collection[int], own_replies: Collection[bytes] = ()) -> None:
        self._units, self._own_replies, self.unfinished = {BROADCAST, *units}, own_replies, b""

    def requests_in(self, data: bytes) -> list[tuple[int, bytes]]:
        """The unit and the body of each request that `data` completes.

        What may be the start of a frame holds back the bytes after it, since they may be that frame's data.
        """
        if self._is_makers_own_request(data):
            self.unfinished = b""
            return [(data[0], data[1:-2])]
        self.unfinished += data
        return self._take_requests(is_silent=False)

    def requests_at_silence(self) -> list[tuple[int, bytes]]:
        """The requests that were held back by the start of a frame that has not gone on."""
        return self._take_requests(is_silent=True)

    def _is_makers_own_request(self, data: bytes) -> bool:
        """The length of a function that the standard lacks is unknown, so it must come in one piece."""
        is_ours = len(data) >= _SHORTEST and data[0] in self._units
        return is_ours and data[1] < _IS_EXCEPTION and data[1] not in _REQUESTS and _crc(data) == 0

    def _take_requests(self, is_silent: bool) -> list[tuple[int, bytes]]:
        data, requests, start, keep_from = self.unfinished, [], 0, None
        while start < len(data):
            ends = [start + length for length in self._lengths(data, start)]
            if end := next((end for end in ends if end <= len(data) and _crc(data[start:end]) == 0), None):
                if data[start] in self._units:
                    requests.append((data[start], data[start + 1 : end - 2]))
                start, keep_from = end, None
                continue
            if keep_from is None and any(end > len(data) for end in ends):
                keep_from = start
                if not is_silent:
                    break
            start += 1
        self.unfinished = b"" if keep_from is None else data[keep_from:]
        return requests

    def _lengths(self, data: bytes, start: int) -> list[int]:
        """The lengths that a frame at `start` could have. Only another unit sends replies."""
        if start + 1 == len(data):
            return [_SHORTEST]
        unit, function = data[start], data[start + 1]
        echoes = [len(each) for each in self._own_replies if each.startswith(data[start : start + len(each)])]
        if function not in _REQUESTS:
            return echoes
        shapes = _REQUESTS[function], None if unit in self._units else _REPLIES.get(function)
        lengths = (shape.length(data, start) for shape in shapes if shape)
        return echoes + [length for length in lengths if length <= _LONGEST]


class RtuOutput(PolledOutput):
    """Other devices may share the line, so only the stations' own units get an answer."""

    name, option = "Modbus RTU", "modbus"

    def __init__(self, target: str, registers: RegisterMap, setup: Setup) -> None:
        chosen = Target(target, setup.plan, _OPTIONS)
        parity, stop_bits = chosen.choice("parity", _PARITIES), chosen.choice("stop_bits", _STOP_BITS)
        character = CharacterFormat(parity[0].upper(), int(stop_bits))
        link = two_way_link_to(chosen.place, chosen.baud(setup.baud), _USUAL_BAUD, character)
        super().__init__(link, setup)
        if baud := self._link.baud:  # An RS-485 master stops driving the line in this gap.
            self._link.reply_delay = max(_GAP_CHARACTERS * _CHARACTER_BITS / baud, _LEAST_GAP_SECONDS)
        self._echoes = _ECHOES[chosen.choice("echo", tuple(_ECHOES))]
        feeds = [chosen.feed] if "station" in chosen.options else setup.plan.stations
        self._units = {unit: feed.name for unit, feed in enumerate(feeds, _first_unit(chosen, len(feeds)))}
        self.stations = dict.fromkeys(self._units.values())
        self._device = Device(self, registers, setup)

    def keep(self, block: Block) -> None:
        self._device.keep(block)

    def converse(self, answer: Answer) -> Receive:
        return _Conversation(self._units, self._reply_to, answer, self._link, self._echoes).receive

    def _reply_to(self, unit: int, request: bytes) -> tuple[bytes, float]:
        """The reply as it arrives, which may be empty, and the seconds by which it is late."""
        if unit == BROADCAST:
            if request[0] in WRITE_FUNCTIONS:
                deaf = [name for name in self.stations if self._schedules[name].now().is_silent]
                self._device.broadcast(request, deaf)
            return b"", 0
        station = self._units[unit]
        if (link := self._schedules[station].now()).is_silent:
            return b"", 0
        reply = framed(unit, self._device.reply_to(station, request))
        return link.carried(reply, checksum_at=-1), link.lateness


class _Echo:
    """Tells the master's requests from our own replies, which some RS-485 adapters hand back.

    Only the reply to function 6 is in doubt, because it equals its request, which a master may repeat. The
    other frames show whether the line echoes. Until they have, a copy is an echo if it comes as soon as one.
    """

    def __init__(self, link: Link, line_echoes: bool | None) -> None:
        self._link, self._line_echoes = link, line_echoes
        self.awaited: dict[bytes, float] = {}
        """The replies that have not come back, and when each is sent."""

    def expect(self, reply: bytes, lateness: float) -> None:
        """A master may repeat its request while a late reply is held back, and that is no echo."""
        if lateness:
            asyncio.get_running_loop().call_later(lateness, self.expect, reply, 0)
        elif _crc(reply) == 0:  # The echo of a spoilt reply is passed over as noise.
            self.awaited[reply] = time.perf_counter() + self._link.reply_delay

    def is_echo(self, frame: bytes) -> bool:
        """Call it once for each frame that is received."""
        now = time.perf_counter()
        if (sent := self.awaited.pop(frame, None)) is None:
            if any(each < now for each in self.awaited.values()):  # An echo would have come first.
                self.awaited.clear()
                self._line_echoes = bool(self._line_echoes)
            return False
        if frame[1] != WRITE_ONE:
            self._line_echoes = True
        if self._line_echoes is not None:
            return self._line_echoes
        # With no baud rate there is no wire and no adapter, but a master must still keep the gap.
        baud = self._link.baud
        return now - sent < (
            len(frame) * _CHARACTER_BITS / baud + _SILENT_SECONDS if baud else _LEAST_GAP_SECONDS
        )


class _Conversation:
    """Answers the requests on one line."""

    def __init__(
        self,
        units: Collection[int],
        reply_to: Callable[[int, bytes], tuple[bytes, float]],
        answer: Answer,
        link: Link,
        line_echoes: bool | None,
    ) -> None:
        self._reply_to, self._answer, self._echo = reply_to, answer, _Echo(link, line_echoes)
        self._reader = RequestReader(units, self._echo.awaited)
        self._silent_seconds = _SILENT_SECONDS + link.reply_delay
        self._silence: asyncio.TimerHandle | None = None

    def receive(self, data: bytes) -> None:
        if self._silence:
            self._silence.cancel()
        self._serve(self._reader.requests_in(data))
        if self._reader.unfinished:
            self._silence = asyncio.get_running_loop().call_later(self._silent_seconds, self._on_silence)

    def _on_silence(self) -> None:
        self._serve(self._reader.requests_at_silence())

    def _serve(self, frames: list[tuple[int, bytes]]) -> None:
        # Frames that came together are no echoes of each other's replies, so all are judged first.
        for unit, request in [frame for frame in frames if not self._echo.is_echo(framed(*frame))]:
            reply, lateness = self._reply_to(unit, request)
            self._echo.expect(reply, lateness)
            self._answer(reply, lateness)


def _first_unit(target: Target, stations: int) -> int:
    stated, highest = target.options.get("unit", "1"), _HIGHEST_UNIT + 1 - stations
    if not (stated.isdecimal() and 1 <= int(stated) <= highest):
        raise InputError(
            f"the unit of {target.place} must be a whole number from 1 to {highest}, not {stated!r}."
        )
    return int(stated)
