"""The options of the instruments that send lines of text."""

from dataclasses import dataclass

from windstream.stream.output import Output
from windstream.transports.lines.gill import GILL
from windstream.transports.lines.nmea import NMEA
from windstream.transports.lines.output import LineOutput
from windstream.transports.transport import Setup, Transport


@dataclass(frozen=True, kw_only=True)
class LineOptions(Transport):
    title = "Serial instruments"

    nmea: tuple[str, ...] = ()
    """Send NMEA 0183 to tcp://host:port (listens), udp://host:port, a serial device, or pty.
    It is MWV in m/s, unless the target ends in options such as ?sentence=MWV,MWD&unit=knots."""
    gill: tuple[str, ...] = ()
    """Send Gill's polar ASCII to a target as for --nmea. It may end in ?station=NAME&baud=N&rate=HZ."""
    baud: int | None = None
    """The serial baud rate. Default: 4800 for NMEA, 9600 for Gill and FT7xx, 19200 for Modbus RTU."""

    def outputs(self, setup: Setup) -> list[Output]:
        return [
            *(LineOutput(NMEA, target, setup.plan, self.baud) for target in self.nmea),
            *(LineOutput(GILL, target, setup.plan, self.baud) for target in self.gill),
        ]
