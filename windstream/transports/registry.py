"""The transports of `serve`. A line here gives a transport its flags and its Python keywords."""

from dataclasses import dataclass, field, fields

from windstream.basics.errors import InputError
from windstream.transports.ft import FtOptions
from windstream.transports.lines import LineOptions
from windstream.transports.modbus.options import ModbusOptions
from windstream.transports.mqtt.options import MqttOptions
from windstream.transports.transport import Transport
from windstream.transports.udp import UdpOptions
from windstream.transports.vdt import VdtOptions
from windstream.transports.web.output import WebOptions
from windstream.transports.zeromq.publisher import ZeromqOptions


@dataclass(frozen=True, kw_only=True)
class Transports:
    """In the order in which they get each sample."""

    zeromq: ZeromqOptions = field(default_factory=ZeromqOptions)
    mqtt: MqttOptions = field(default_factory=MqttOptions)
    lines: LineOptions = field(default_factory=LineOptions)
    ft: FtOptions = field(default_factory=FtOptions)
    vdt: VdtOptions = field(default_factory=VdtOptions)
    modbus: ModbusOptions = field(default_factory=ModbusOptions)
    udp: UdpOptions = field(default_factory=UdpOptions)
    web: WebOptions = field(default_factory=WebOptions)

    def each(self) -> list[Transport]:
        return [getattr(self, each.name) for each in fields(self)]

    def check(self) -> None:
        for transport in self.each():
            transport.check()
        serial_targets = self.lines.nmea, self.lines.gill, self.ft.ft, self.vdt.vdt, self.modbus.rtu_targets
        if self.lines.baud is not None and not any(serial_targets):
            raise InputError(
                "--baud is that of a serial line. Add --nmea or --gill, "
                "or give --ft, --vdt or --modbus a serial device."
            )
