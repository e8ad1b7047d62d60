"""The VDT telegram of Thies and Lufft ultrasonic sensors: speed, direction and temperature.

The commands, the telegram and its status bits are as in the manual of the Lufft Ventus (20.5.5 and 20.5.7).
"""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.output import Meta, Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.instrument import ROOM_FOR_ANSWERS, Answer, FreeRun
from windstream.transports.links.link import Receive
from windstream.transports.sensor_line import CommandReader, SensorLine, targets_on_line
from windstream.transports.transport import Setup, Transport

# TR2 asks for a telegram, TT2 starts a free run, and TT0 stops it. The number may have five digits.
_COMMAND = re.compile(rb"([0-9]{2})(TR|TT)0{0,4}([02])\r")
_LONGEST_COMMAND = len(b"01TR00002\r")

_OPTIONS = "station", "address", "baud", "rate", "delay", "mode"
_CHANNELS = "speed", "direction", "temperature"
_WIND_FAILED, _TEMPERATURE_FAILED = 1, 2
_USUAL_BAUD = 9600

log = logging.getLogger(__name__)


def telegram(speed: float, direction: float, temperature: float) -> bytes:
    """From m/s, degrees and °C. A value that is NaN is sent as Fs, and sets its bit of the status."""
    no_speed, no_direction, no_temperature = map(math.isnan, (speed, direction, temperature))
    body = b"%s %s %s %02X" % (
        b"FF.F" if no_speed else b"%04.1f" % min(speed, 99.9),
        b"FFF" if no_direction else b"%03d" % (round(direction) % 360),
        b"FFF.F" if no_temperature else f"{min(max(temperature, -99.9), 99.9):+z05.1f}".encode(),
        _WIND_FAILED * (no_speed or no_direction) | _TEMPERATURE_FAILED * no_temperature,
    )
    return b"\x02%s*%02X\r\x03" % (body, reduce(xor, body))


_NO_READING = telegram(math.nan, math.nan, math.nan)


def _telegrams(block: Block, first: int = 0) -> Iterator[bytes]:
    return map(telegram, *(block.readings[name][first:].tolist() for name in _CHANNELS))


class VdtOutput(SensorLine):
    """`target` may end in `?station=A,B&address=01,02&baud=N&rate=HZ&delay=50ms&mode=free`."""

    name, option = "VDT", "vdt"

    def __init__(self, target: str, setup: Setup) -> None:
        targets = targets_on_line(target, setup.plan, _OPTIONS)
        super().__init__(targets, setup, _USUAL_BAUD, usual_delay=0, letters_in_address=False)
        first = targets[0]
        self._free_run = FreeRun(first, self._link, self.stations[first.feed.name], len(_NO_READING))
        self._server, self._batch, self._has_refused = setup.server, setup.plan.batch, False
        if first.choice("mode", ("polled", "free")) == "free":
            self._start_free_run()

    @property
    def _speedup(self) -> float:
        return self._server.wind_clock.speedup if self._server.plan.paced else math.inf

    def reply(self, station: str, newest: Block | None) -> bytes:
        return _NO_READING if newest is None else next(_telegrams(newest, -1))

    def check_pace(self, speedup: float) -> None:
        if self._link.sends_unasked:
            self._free_run.check_pace(speedup)

    async def announce(self, station: str, meta: Meta) -> None:
        self._batch = meta["batch"]
        if self._link.sends_unasked:
            self._free_run.make_room(self._speedup, self._batch)

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        if self._link.sends_unasked:
            (block,) = blocks
            readings = ([line] for line in _telegrams(block))
            self.dropped += self._free_run.write(readings, self._schedules[block.station].during(block))
        await super().send(blocks, sent)

    async def drain(self) -> None:
        if self._link.sends_unasked:
            await self._free_run.drain()
            self.dropped += self._free_run.waiting_lines

    def converse(self, answer: Answer) -> Receive:
        commands = CommandReader(_COMMAND, _LONGEST_COMMAND)

        def receive(data: bytes) -> None:
            for address, command, number in commands.found_in(data):
                if command + number == b"TR2":
                    self._poll(address, answer)
                elif command == b"TT" and self._hears(address):
                    self._switch(runs_free=number == b"2")

        return receive

    def _hears(self, address: bytes) -> bool:
        return address in self._by_address and not self._schedules[self._by_address[address]].now().is_silent

    def _switch(self, *, runs_free: bool) -> None:
        """A controller may repeat its command in each cycle, so only the first refusal gives a warning."""
        if not runs_free:
            self._link.sends_unasked, self._link.room = False, ROOM_FOR_ANSWERS
            return
        try:
            self._start_free_run()
        except InputError as error:
            if not self._has_refused:
                log.warning("The command TT2 starts no free run: %s", error)
            self._has_refused = True

    def _start_free_run(self) -> None:
        if len(self.stations) > 1:
            raise InputError(
                "a VDT telegram has no address, so sensors that share a line can't run free. "
                "Poll them, or give each station a --vdt of its own."
            )
        self._free_run.check_pace(self._speedup)
        self._free_run.make_room(self._speedup, self._batch)
        self._link.sends_unasked = True


@dataclass(frozen=True, kw_only=True)
class VdtOptions(Transport):
    title = "Serial instruments"

    vdt: tuple[str, ...] = ()
    """Answer with the VDT telegram of a Thies or Lufft sensor, on a target as for --ft. A target that
    ends in ?mode=free sends every reading unasked."""

    def needed_channels(self, plan: Plan) -> list[tuple[Feed, str]]:
        targets = [each for target in self.vdt for each in targets_on_line(target, plan, _OPTIONS)]
        return [(target.feed, name) for target in targets for name in _CHANNELS]

    def outputs(self, setup: Setup) -> list[Output]:
        return [VdtOutput(target, setup) for target in self.vdt]
