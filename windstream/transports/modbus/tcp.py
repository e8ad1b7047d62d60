"""Modbus TCP.

It is written out here because pymodbus's server held up the event loop for seconds under a flood of bytes.
"""

import asyncio
import contextlib
import struct
import time
from collections.abc import AsyncIterator, Sequence

from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.transports.faulty_link import LinkState, Replies, link_schedules
from windstream.transports.modbus.device import Device, Refusal
from windstream.transports.modbus.register_map import RegisterMap
from windstream.transports.network import (
    ClientLimit,
    Connections,
    binding,
    format_address,
    keep_alive,
    parse_address,
)
from windstream.transports.transport import Setup
from windstream.wind.instruments.link_faults import CutOff, LateReply, Silence

# Transaction, protocol, length of the rest, and unit.
HEADER = struct.Struct(">HHHB")
MOST_BYTES = 254
# The TCP implementation guide addresses the server itself, and no unit behind it, as 255 or as 0.
_THIS_SERVER = 255, 0


class TcpOutput(Output):
    """Units 1, 2, … are the stations in their order. A single station answers as any unit."""

    name, option = "Modbus", "modbus"
    link_faults = Silence, CutOff, LateReply

    def __init__(self, address: str, registers: RegisterMap, setup: Setup) -> None:
        self._host, self._port = parse_address(address)
        self._units, self.stations = dict(enumerate(setup.plan.names, 1)), dict.fromkeys(setup.plan.names)
        self._device, self._schedules = Device(self, registers, setup), link_schedules(setup.server)
        self._last_heard: dict[asyncio.StreamWriter, float] = {}
        self._limit = ClientLimit("The Modbus port")

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        connections = Connections(self._serve)
        with binding(self._host, self._port, "--modbus"):
            server = await asyncio.start_server(connections.admit, self._host, self._port, limit=4096)
        self.address = format_address(self._host, server.sockets[0].getsockname()[1])
        try:
            yield
        finally:
            server.close()
            await connections.close()

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        for block in blocks:
            self._device.keep(block)
            self.sent += len(block)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """One request a turn. A client that doesn't read is not read; one that talks nonsense goes."""
        self._limit.make_room(self._last_heard, lambda client: -self._last_heard[client], self._close)
        self._last_heard[writer] = time.perf_counter()
        keep_alive(writer.get_extra_info("socket"))
        replies = Replies(lambda reply: None if writer.is_closing() else writer.write(reply))
        try:
            with contextlib.suppress(OSError, EOFError):
                while True:
                    transaction, protocol, length, unit = HEADER.unpack(await reader.readexactly(HEADER.size))
                    if protocol != 0 or not 2 <= length <= MOST_BYTES:
                        break
                    reply, link = self._answer(unit, await reader.readexactly(length - 1))
                    if writer not in self._last_heard:  # It was closed with requests still unread.
                        break
                    self._last_heard[writer] = time.perf_counter()
                    frame = HEADER.pack(transaction, protocol, len(reply) + 1, unit) + reply
                    if carried := link.carried(frame, checksum_at=None):
                        self.dropped += not replies.send(carried, link.lateness)
                    await writer.drain()
                    await asyncio.sleep(0)
            await replies.drain()  # A client that has done asking may still be listening.
        finally:
            self._close(writer)

    def _close(self, client: asyncio.StreamWriter) -> None:
        self._last_heard.pop(client, None)
        client.transport.abort()

    def _answer(self, unit: int, request: bytes) -> tuple[bytes, LinkState]:
        means_first = unit not in self._units and (unit in _THIS_SERVER or len(self._units) == 1)
        if (station := self._units.get(1 if means_first else unit)) is None:
            return Refusal.NO_SUCH_UNIT.reply_to(request), LinkState()
        link = self._schedules[station].now()
        return b"" if link.is_silent else self._device.reply_to(station, request), link
