"""The option of the live page."""

from dataclasses import dataclass

from windstream.stream.control.repeats import Repeats
from windstream.stream.output import Output
from windstream.transports.transport import Setup, Transport


@dataclass(frozen=True, kw_only=True)
class WebOptions(Transport):
    title = "UDP and the live page"

    web: str | None = None
    """Serve a live page, /healthz and /metrics on HOST:PORT."""

    def outputs(self, setup: Setup) -> list[Output]:
        if self.web is None:
            return []
        from windstream.transports.web.output import WebOutput

        return [WebOutput(self.web, setup.server, setup.carry_out and Repeats(setup.carry_out).carry_out)]
