"""The options of the Modbus server and client."""

import logging
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from windstream.basics.errors import InputError
from windstream.basics.settings.conversion import load_settings
from windstream.stream.output import Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.instrument import Target
from windstream.transports.modbus.client import TARGET_OPTIONS, ModuleOutput
from windstream.transports.modbus.device import warn_of_narrow_registers
from windstream.transports.modbus.register_map import (
    HEADING_REGISTER,
    THRUST_REGISTER,
    RegisterMap,
    default_map,
)
from windstream.transports.modbus.rtu import RtuOutput
from windstream.transports.modbus.tcp import TcpOutput
from windstream.transports.network import parse_address
from windstream.transports.transport import Setup, Transport
from windstream.wind.channels import HEADING, ROTOR_WIND
from windstream.wind.scenario import check_input, check_nacelle, takes_input

_SERIAL_PLACE = re.compile(r"pty|(?i:COM[0-9]+)|[^:]*[/\\].*")

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class ModbusOptions(Transport):
    title = "Modbus"

    modbus: tuple[str, ...] | None = None
    """Serve Modbus TCP on HOST:PORT, or Modbus RTU on a serial device or pty. An RTU target may end in
    ?baud=N&parity=none&stop_bits=2&unit=N&station=NAME."""
    modbus_write: tuple[str, ...] = ()
    """Write the map's registers to a remote I/O module at HOST:PORT, as a Modbus TCP client. The target may
    end in ?unit=N&station=NAME&rate=HZ."""
    modbus_map: Path | None = None
    """A TOML file with a register map of your own."""
    modbus_heading: bool = False
    """Add register 13 to the default map, to which a PLC writes the nacelle's heading in 0.1°.
    In a farm, register 14 takes the thrust coefficient in thousandths."""

    @property
    def rtu_targets(self) -> list[str]:
        return [target for target in self.modbus or () if _SERIAL_PLACE.fullmatch(target.partition("?")[0])]

    def check(self) -> None:
        if self.modbus_heading and not self.modbus:
            raise InputError("--modbus-heading needs a server. Add --modbus HOST:PORT.")
        if self.modbus_map and not (self.modbus or self.modbus_write):
            raise InputError("--modbus-map needs an output. Add --modbus or --modbus-write, with HOST:PORT.")
        for target in self.modbus or ():
            if target not in self.rtu_targets:
                _check_tcp_address(target)

    @cached_property
    def _own_map(self) -> RegisterMap | None:
        return load_settings(RegisterMap, self.modbus_map) if self.modbus_map else None

    def needed_channels(self, plan: Plan) -> list[tuple[Feed, str]]:
        # Only a station on a nacelle has a heading, and it has that channel in any case.
        names = self._own_map.channels if self._own_map else ()
        feeds = plan.feeds if self.modbus else [target.feed for target in self._modules(plan)]
        return [(feed, name) for feed in feeds for name in names if name != HEADING]

    def outputs(self, setup: Setup) -> list[Output]:
        if not (self.modbus or self.modbus_write):
            return []
        registers = self._registers(setup.plan)
        warn_of_narrow_registers(registers)
        servers: list[Output] = [
            RtuOutput(target, registers, setup)
            if target in self.rtu_targets
            else TcpOutput(target.removeprefix("tcp://"), registers, setup)
            for target in self.modbus or ()
        ]
        modules = [ModuleOutput(target, registers, setup) for target in self._modules(setup.plan)]
        if modules:
            self._warn_of_defaults(registers)
        return [*servers, *modules]

    def _modules(self, plan: Plan) -> list[Target]:
        return [Target(target, plan, TARGET_OPTIONS) for target in self.modbus_write]

    def _warn_of_defaults(self, registers: RegisterMap) -> None:
        """The defaults suit a PLC's program, but a module turns any number into a current."""
        integers = [each for each in registers.register if each.is_measured and each.type != "float32"]
        if not (self._own_map and self._own_map.has_own_registers):
            log.warning(
                "--modbus-write writes the default map to registers 0 to %d, which suits a PLC but no "
                "analogue module. Give a module's own addresses and scales in --modbus-map.",
                registers.span[-1],
            )
        elif unstated := [str(each.address) for each in integers if each.no_reading is None]:
            log.warning(
                "%s states no no_reading at address %s. A missing reading is then written as the type's "
                "highest number, which a module may take for full scale.",
                self.modbus_map,
                ", ".join(unstated),
            )

    def _registers(self, plan: Plan) -> RegisterMap:
        registers = self._own_map or default_map(ROTOR_WIND in plan.feeds[0].channels)
        if self.modbus_heading and not any(each.value == HEADING for each in registers.writable):
            if self._own_map and self._own_map.has_own_registers:
                raise InputError(
                    f"--modbus-heading extends only the default map. In {self.modbus_map}, "
                    'add a [[register]] with value = "heading" and writable = true.'
                )
            has_farm = any(feed.wind.scenario.farm for feed in plan.feeds)
            added = [HEADING_REGISTER, THRUST_REGISTER] if has_farm else [HEADING_REGISTER]
            registers = replace(registers, register=(*registers.register, *added))
        for name in registers.inputs:
            if not any(takes_input(feed.wind.scenario, name, feed.point) for feed in plan.stations):
                check_input(plan.feeds[0].wind.scenario, name, [None])
        if registers.needs_nacelle and not any(feed.on_nacelle for feed in plan.stations):
            check_nacelle(plan.feeds[0].wind.scenario, [None])
        return registers


def _check_tcp_address(target: str) -> None:
    try:
        parse_address(target.removeprefix("tcp://"))
    except InputError as error:
        raise InputError(
            f"{error} For Modbus RTU, name a serial device such as /dev/ttyUSB0 or COM3, or pty."
        ) from None
