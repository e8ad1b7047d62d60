"""The options of the FT7xx sensor."""

from dataclasses import dataclass

from windstream.stream.output import Output
from windstream.transports.ft.output import FtOutput
from windstream.transports.transport import Setup, Transport


@dataclass(frozen=True, kw_only=True)
class FtOptions(Transport):
    title = "Serial instruments"

    ft: tuple[str, ...] = ()
    """Answer as a polled FT7xx sensor on tcp://host:port, a serial device, or pty. A target may end in
    ?station=NAME&address=01&baud=N&rate=HZ."""

    def outputs(self, setup: Setup) -> list[Output]:
        return [FtOutput(target, setup.plan, setup.baud) for target in self.ft]
