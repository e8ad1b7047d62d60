"""A Modbus TCP client that writes the newest sample to a remote I/O module, such as a 4 to 20 mA output."""

import asyncio
import contextlib
import logging
import math
import os
import struct
import time
from collections.abc import AsyncIterator, Mapping, Sequence

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.transports.faulty_link import link_schedules
from windstream.transports.instrument import Target
from windstream.transports.modbus.device import Device, Refusal
from windstream.transports.modbus.register_map import RegisterMap
from windstream.transports.modbus.tcp import HEADER, MOST_BYTES
from windstream.transports.network import format_address, look_up, parse_address
from windstream.transports.transport import Setup
from windstream.wind.channels import HEADING
from windstream.wind.inputs import THRUST
from windstream.wind.instruments.link_faults import Silence
from windstream.wind.scenario import check_input, takes_input

TARGET_OPTIONS = "unit", "station", "rate"

# A module's watchdog drops its outputs when the writes stop, so an unchanged sample is written again.
_SECONDS_BETWEEN_WRITES = 0.25
_SECONDS_BETWEEN_CONNECTIONS = 0.25
_SECONDS_TO_ANSWER = 2.0
_SECONDS_TO_CLOSE = 0.5
_SECONDS_BETWEEN_WARNINGS = 60

_WRITE_SEVERAL, _MOST_REGISTERS, _HIGHEST_UNIT = 16, 123, 255
# Function, first address and count: how a write begins, and the whole of its reply.
_WRITE = struct.Struct(">BHH")
_CHECK_UNIT = "Check the module's unit number, which ?unit=N gives"
_ADVICE: dict[int, str] = {
    Refusal.ILLEGAL_FUNCTION: "The module must take function 16, write multiple registers",
    Refusal.ILLEGAL_ADDRESS: "Check the addresses in --modbus-map, which count from 0",
    Refusal.ILLEGAL_VALUE: "Check limits and no_reading in --modbus-map against the module's full scale",
    Refusal.DEVICE_FAILURE: f"{_CHECK_UNIT}, and whether its watchdog needs a reset",
    Refusal.NO_SUCH_UNIT: _CHECK_UNIT,
}

log = logging.getLogger(__name__)


class ModuleOutput(Output):
    """A task of its own talks to the module, so the stream never waits. The task takes the newest sample.

    A sample is `sent` when the module has confirmed all its registers. Any other sample is `dropped`,
    except in a `silence`, which stops the writes on purpose.
    """

    name, option = "I/O module", "modbus_write"
    link_faults = (Silence,)

    def __init__(self, target: Target, registers: RegisterMap, setup: Setup) -> None:
        self._host, self._port = parse_address(target.place.removeprefix("tcp://"))
        if not self._port:
            raise InputError(f"--modbus-write {target.place} needs the module's port, which is usually 502.")
        unit = target.options.get("unit", "1")
        if not (unit.isdecimal() and int(unit) <= _HIGHEST_UNIT):
            raise InputError(
                f"the unit of {target.place} must be a whole number from 0 to {_HIGHEST_UNIT}, not {unit!r}."
            )
        self._unit, self._station = int(unit), target.feed.name
        self.stations = {self._station: target.averager()}
        self._device, self._runs = Device(self, registers, setup), _runs(registers)
        self._schedule = link_schedules(setup.server)[self._station]
        scenario, point = target.feed.wind.scenario, target.feed.point
        if THRUST in registers.inputs:
            check_input(scenario, THRUST, [point])
        lacks_heading = HEADING in registers.inputs and not takes_input(scenario, HEADING, point)
        if lacks_heading or (registers.needs_nacelle and not target.feed.on_nacelle):
            raise InputError(
                f"{self._station} is on a mast, so it has no heading or yaw error for {target.place}. "
                "Choose a station on a nacelle with ?station=NAME."
            )
        self.state = "connecting"
        self._has_begun = self._has_ended = self._was_connected = self._has_told_of_drops = False
        self._is_unwritten = False
        """Whether the newest sample still waits for its first write."""
        self._news = asyncio.Event()
        self._transaction = 0
        self._quiet_until: dict[str, float] = {}
        self._has_warned = False

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        self.address = format_address(self._host, self._port)
        # Once only: a slow name server would otherwise fill the threads that the stream needs too.
        _, (host, *_) = await look_up(self._host, self._port, self.address)
        self._writing = asyncio.create_task(self._keep_connected(host))
        try:
            yield
        finally:
            # The little time that is left goes to the last write, and not to a sample that still waits.
            self.dropped += self._is_unwritten
            self._has_ended, self._is_unwritten = True, False
            self._news.set()
            await asyncio.wait([self._writing], timeout=_SECONDS_TO_CLOSE)
            self._writing.cancel()
            await asyncio.wait([self._writing])
            is_confirmed = not self._writing.cancelled() and self._writing.result()
            if self._has_begun and self._was_connected and not is_confirmed:
                log.warning(
                    "The I/O module at %s did not confirm the wind's end, and may still hold an old reading.",
                    self.address,
                )

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        (block,) = blocks
        self._device.keep(block)
        overtaken = len(block) - 1 + self._is_unwritten
        self.dropped += overtaken
        self._has_begun = self._is_unwritten = True
        self._news.set()
        if overtaken and self.state == "up" and not self._has_told_of_drops:
            self._has_told_of_drops = True
            log.warning(
                "Samples come faster than the I/O module at %s takes them. It gets the newest, and the "
                "others are counted as dropped. To write means at a lower rate, end the target in ?rate=HZ.",
                self.address,
            )

    async def end(self, station: str, seq: int, reason: str) -> None:
        self._has_ended = True
        self._news.set()

    async def drain(self) -> None:
        await asyncio.wait([self._writing], timeout=_SECONDS_TO_ANSWER)

    async def _keep_connected(self, host: str) -> bool:
        """Until the wind has ended. The result is whether the module confirmed the last write."""
        while True:
            is_last_try = self._has_ended
            try:
                async with asyncio.timeout(_SECONDS_TO_ANSWER):
                    reader, writer = await asyncio.open_connection(host, self._port)
                with contextlib.closing(writer):
                    self.reconnects += self._was_connected
                    self._was_connected = True
                    if not self._has_begun:
                        self.state = "up"
                    return await self._keep_written(reader, writer)
            except (OSError, EOFError) as error:
                self._report(
                    f"can't be reached ({_cause(error)}). Check its address, and its unit, which ?unit=N "
                    "gives. Trying again"
                )
            if is_last_try:
                return False
            await asyncio.sleep(_SECONDS_BETWEEN_CONNECTIONS)

    async def _keep_written(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        while self._is_unwritten or not self._has_ended:
            self._news.clear()
            if self._has_begun:
                is_new, self._is_unwritten, is_taken = self._is_unwritten, False, False
                try:
                    words = self._device.words(self._station)
                    is_taken = self._schedule.now().is_silent or await self._write(reader, writer, words)
                finally:
                    self.sent += is_new and is_taken
                    self.dropped += is_new and not is_taken
            if not self._has_ended:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_SECONDS_BETWEEN_WRITES):
                        await self._news.wait()
        return self._has_begun and await self._write(reader, writer, self._device.last_words(self._station))

    async def _write(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, words: Mapping[int, int]
    ) -> bool:
        """Whether the module took every register. A refused request doesn't hold back the others."""
        is_taken = True
        for run in self._runs:
            confirmation = _WRITE.pack(_WRITE_SEVERAL, run.start, len(run))
            data = struct.pack(f">B{len(run)}H", 2 * len(run), *(words[address] for address in run))
            if (reply := await self._ask(reader, writer, confirmation + data)) == confirmation:
                continue
            if len(reply) != 2 or reply[0] != _WRITE_SEVERAL | 0x80:
                raise ConnectionError("its reply does not confirm the write")
            is_taken, advice = False, _ADVICE.get(reply[1], "The module's manual says what that means")
            self._report(f"refuses the write at address {run.start} with exception {reply[1]}. {advice}")
        if is_taken:
            if self._has_warned:
                log.info("The I/O module at %s takes the writes now.", self.address)
            self.state, self._has_warned = "up", False
        return is_taken

    async def _ask(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: bytes) -> bytes:
        self._transaction = (self._transaction + 1) % 2**16
        writer.write(HEADER.pack(self._transaction, 0, len(request) + 1, self._unit) + request)
        async with asyncio.timeout(_SECONDS_TO_ANSWER):
            transaction, protocol, length, _ = HEADER.unpack(await reader.readexactly(HEADER.size))
            if (transaction, protocol) != (self._transaction, 0) or not 2 <= length <= MOST_BYTES:
                raise ConnectionError("its reply is not Modbus TCP")
            return await reader.readexactly(length - 1)

    def _report(self, problem: str) -> None:
        """A problem that lasts, or that comes and goes, warns once a minute."""
        self.state = "down"
        if (now := time.monotonic()) >= self._quiet_until.get(problem, -math.inf):
            self._quiet_until[problem], self._has_warned = now + _SECONDS_BETWEEN_WARNINGS, True
            log.warning("The I/O module at %s %s.", self.address, problem)


def _runs(registers: RegisterMap) -> list[range]:
    """The addresses of each request. The gaps between them may be other outputs, or the module's settings."""
    runs: list[range] = []
    for addresses in sorted((each.addresses for each in registers.register), key=min):
        if runs and runs[-1].stop == addresses.start and len(runs[-1]) + len(addresses) <= _MOST_REGISTERS:
            runs[-1] = range(runs[-1].start, addresses.stop)
        else:
            runs.append(addresses)
    return runs


def _cause(error: OSError | EOFError) -> str:
    if isinstance(error, EOFError):
        return "it closed the connection"
    if error.errno:
        return os.strerror(error.errno).lower()
    return str(error) or f"no answer within {_SECONDS_TO_ANSWER:g} s"
