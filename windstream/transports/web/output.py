"""The live page, /healthz and /metrics: an output that watches the server."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from windstream.basics.errors import import_extra
from windstream.stream.block import Block
from windstream.stream.control.requests import Outcome, Repeats, Request
from windstream.stream.output import Meta, Output
from windstream.stream.server import Server
from windstream.transports.network import binding, format_address, parse_address
from windstream.transports.transport import Setup, Transport
from windstream.transports.web.chart import Chart
from windstream.transports.web.farm import FarmMap
from windstream.transports.web.guard import Guard

_SECONDS_PER_UPDATE = 0.1
# With many stations each chart is updated less often, so that the charts leave time for the stream.
_SECONDS_BETWEEN_CHARTS = 0.01


class WebOutput(Output):
    """Sending to it only notes the blocks. Pages fetch from the charts, each at its own pace."""

    name, option = "Web page", "web"

    def __init__(self, address: str, server: Server, carry_out: Callable[[Request], Outcome] | None) -> None:
        self._web = import_extra("aiohttp.web", "web", "--web")
        import_extra("prometheus_client", "web", "--web")
        (self._host, self._port), self._server, self._carry_out = parse_address(address), server, carry_out
        self._charts = {station.name: Chart(station) for station in server.stations}
        self._maps = {
            each: FarmMap(each, self._charts) for each in server.playbacks if each.wind.scenario.farm
        }
        self.stations = dict.fromkeys(self._charts)
        self._guard = Guard(self._host)

    @property
    def invitation(self) -> str:
        return self.address + (self._guard.invitation if self._carry_out else "")

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        from windstream.transports.web.routes import application

        app = application(self._server, self._charts, self._maps, self._guard, self._carry_out)
        runner = self._web.AppRunner(app, access_log=None, shutdown_timeout=0.05, keepalive_timeout=30)
        await runner.setup()
        try:
            with binding(self._host, self._port, "--web"):
                await self._web.TCPSite(runner, self._host, self._port).start()
            self.address = f"http://{format_address(self._host, runner.addresses[0][1])}/"
            async with asyncio.TaskGroup() as tasks:
                jobs = [self._keep_updating(), *(each.keep_tracing() for each in self._maps.values())]
                running = [tasks.create_task(job) for job in jobs]
                yield
                for task in running:
                    task.cancel()
        finally:
            await runner.cleanup()

    async def announce(self, station: str, meta: Meta) -> None:
        self._charts[station].note_seeks(meta["seeks"])

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        for block in blocks:
            self._charts[block.station].note(block, sent)
            self.sent += len(block)

    async def end(self, station: str, seq: int, reason: str) -> None:
        self._charts[station].ended = reason

    async def drain(self) -> None:
        for chart in self._charts.values():
            await chart.update()

    async def _keep_updating(self) -> None:
        while True:
            for chart in self._charts.values():
                await asyncio.sleep(max(_SECONDS_PER_UPDATE / len(self._charts), _SECONDS_BETWEEN_CHARTS))
                await chart.update()


@dataclass(frozen=True, kw_only=True)
class WebOptions(Transport):
    title = "UDP and the live page"

    web: str | None = None
    """Serve a live page, /healthz and /metrics on HOST:PORT."""

    def outputs(self, setup: Setup) -> list[Output]:
        if self.web is None:
            return []
        return [WebOutput(self.web, setup.server, setup.carry_out and Repeats(setup.carry_out).carry_out)]
