"""Modbus TCP: the newest sample, read-only, in the holding and the input registers alike."""

import contextlib
import math
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from windstream.core.addresses import format_address, parse_address
from windstream.core.errors import InputError, import_extra
from windstream.outputs.modbus_map import Quantity, RegisterMap
from windstream.stream.messages import Message, last_sample_in
from windstream.stream.output import Output
from windstream.stream.plan import Plan

_READ_REGISTERS = (3, 4)
_ANY_UNIT = 0


class ModbusOutput(Output):
    """Units 1, 2, … are the stations in their order. A single station answers as any unit."""

    name = "Modbus"

    def __init__(self, address: str, registers: RegisterMap, plan: Plan) -> None:
        self._server, self._simulator, self._constants = (
            import_extra(f"pymodbus.{name}", "modbus", "--modbus")
            for name in ("server", "simulator", "constants")
        )
        (self._host, self._port), self._registers = parse_address(address), registers
        self._newest: dict[str, Message | None] = {feed.name: None for feed in plan.feeds}
        self._heartbeats = dict.fromkeys(self._newest, 0)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        simulator, span = self._simulator, self._registers.span
        devices = [
            simulator.SimDevice(
                id=unit if len(self._newest) > 1 else _ANY_UNIT,
                simdata=[
                    simulator.SimData(span.start, count=len(span), datatype=simulator.DataType.REGISTERS)
                ],
                action=partial(self._refresh, station),
            )
            for unit, station in enumerate(self._newest, 1)
        ]
        server = self._server.ModbusTcpServer(devices, address=(self._host, self._port))
        try:
            await server.serve_forever(background=True)
        except RuntimeError as error:
            address = format_address(self._host, self._port)
            raise InputError(
                f"{address} can't be bound, and may be in use. Choose another port for --modbus."
            ) from error
        self.address = format_address(self._host, server.transport.sockets[0].getsockname()[1])
        try:
            yield
        finally:
            await server.shutdown()

    async def send(self, message: Message) -> None:
        if message.samples:
            self._newest[message.station] = message
            self._heartbeats[message.station] += 1
            self.sent += message.samples

    async def _refresh(
        self, station: str, function: int, first_address: int, _: int, __: int, words: list[int], ___: Any
    ) -> Any:
        """Fill the registers when they are asked for, all from one sample."""
        if function not in _READ_REGISTERS:
            return self._constants.ExcCodes.ILLEGAL_FUNCTION
        message = self._newest[station]
        sample = last_sample_in(message) if message else None
        speed, direction = (sample.speed, sample.direction) if sample else (None, None)
        values: dict[Quantity, float] = {
            "speed": math.nan if speed is None else speed,
            "direction": math.nan if direction is None else direction,
            "status": speed is None,
            "heartbeat": self._heartbeats[station],
            "seq": sample.seq if sample else 0,
        }
        for address, word in self._registers.words(values).items():
            words[address - first_address] = word
        return None
