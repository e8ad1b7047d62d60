"""Modbus RTU, on a serial port or a pty."""

import asyncio
from collections.abc import Callable

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.transports.lines.links import Receive
from windstream.transports.lines.links.choosing import two_way_link_to
from windstream.transports.lines.links.serial_port import CharacterFormat
from windstream.transports.modbus.device import WRITE_FUNCTIONS, Device
from windstream.transports.modbus.register_map import RegisterMap
from windstream.transports.modbus.rtu_frames import BROADCAST, RequestReader, framed
from windstream.transports.polled import PolledOutput
from windstream.transports.target import Target
from windstream.transports.transport import Setup

_OPTIONS = "baud", "parity", "stop_bits", "unit", "station"
# The standard's defaults come first.
_USUAL_BAUD, _PARITIES, _STOP_BITS = 19_200, ("even", "odd", "none"), ("1", "2")
_HIGHEST_UNIT = 247
# The standard's gap between frames is 3.5 characters of 11 bits, and no less than 1.75 ms.
_GAP_BITS, _LEAST_GAP_SECONDS = 38.5, 0.00175
# A USB adapter may hold bytes back for 16 ms in the middle of a frame.
_SILENT_SECONDS = 0.03


class RtuOutput(PolledOutput):
    """Other devices may share the line, so only the stations' own units get an answer."""

    name, option = "Modbus RTU", "modbus"

    def __init__(self, target: str, registers: RegisterMap, setup: Setup) -> None:
        chosen = Target(target, setup.plan, _OPTIONS)
        parity, stop_bits = _choice(chosen, "parity", _PARITIES), _choice(chosen, "stop_bits", _STOP_BITS)
        character = CharacterFormat(parity[0].upper(), int(stop_bits))
        super().__init__(two_way_link_to(chosen.place, chosen.baud(setup.baud), _USUAL_BAUD, character))
        feeds = [chosen.feed] if "station" in chosen.options else setup.plan.stations
        self._units = {unit: feed.name for unit, feed in enumerate(feeds, _first_unit(chosen, len(feeds)))}
        self.stations = dict.fromkeys(self._units.values())
        self._device = Device(self, registers, setup)

    def keep(self, block: Block) -> None:
        self._device.keep(block)

    def converse(self, answer: Receive) -> Receive:
        baud = self._link.baud
        gap = 0 if baud is None else max(_GAP_BITS / baud, _LEAST_GAP_SECONDS)
        return _Conversation(RequestReader(self._units), self._reply_to, answer, gap).receive

    def _reply_to(self, unit: int, request: bytes) -> bytes | None:
        if unit == BROADCAST:
            if request[0] in WRITE_FUNCTIONS:
                self._device.broadcast(request)
            return None
        return framed(unit, self._device.reply_to(self._units[unit], request))


class _Conversation:
    """The timing on a line. A reply waits for `gap` seconds, in which an RS-485 master stops driving."""

    def __init__(
        self,
        reader: RequestReader,
        reply_to: Callable[[int, bytes], bytes | None],
        answer: Receive,
        gap: float,
    ) -> None:
        self._reader, self._reply_to, self._answer, self._gap = reader, reply_to, answer, gap
        self._loop = asyncio.get_running_loop()
        self._silence: asyncio.TimerHandle | None = None
        self._replies: list[bytes] = []

    def receive(self, data: bytes) -> None:
        if self._silence:
            self._silence.cancel()
        self._serve(self._reader.requests_in(data))
        if self._reader.unfinished:
            self._silence = self._loop.call_later(_SILENT_SECONDS + self._gap, self._on_silence)

    def _on_silence(self) -> None:
        self._serve(self._reader.requests_at_silence())

    def _serve(self, requests: list[tuple[int, bytes]]) -> None:
        for unit, request in requests:
            if reply := self._reply_to(unit, request):
                if not self._replies:
                    self._loop.call_later(self._gap, self._send_replies)
                self._replies.append(reply)

    def _send_replies(self) -> None:
        replies, self._replies = self._replies, []
        for reply in replies:
            self._answer(reply)


def _choice(target: Target, option: str, choices: tuple[str, ...]) -> str:
    if (stated := target.options.get(option, choices[0]).lower()) not in choices:
        listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
        raise InputError(f"the {option} of {target.place} must be {listed}, not {stated!r}.")
    return stated


def _first_unit(target: Target, stations: int) -> int:
    stated, highest = target.options.get("unit", "1"), _HIGHEST_UNIT + 1 - stations
    if not (stated.isdecimal() and 1 <= int(stated) <= highest):
        raise InputError(
            f"the unit of {target.place} must be a whole number from 1 to {highest}, not {stated!r}."
        )
    return int(stated)
