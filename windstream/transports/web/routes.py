"""What the web port answers: the page and its frames, commands, the health check, and Prometheus metrics."""

import asyncio
import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from importlib.resources import files

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from windstream.stream.control.requests import MAX_REQUEST_BYTES, Reply, Request, answer
from windstream.stream.pacing import LATENESS_BOUNDS
from windstream.stream.server import Server
from windstream.transports.messages import ENCODERS
from windstream.transports.network import ClientLimit, keep_alive, silent_seconds
from windstream.transports.web.chart import Chart
from windstream.transports.web.guard import Guard

_SECONDS_PER_FRAME = 0.2
_SECONDS_TO_GIVE_UP = 5
_FILES = {
    "index.html": "text/html",
    "style.css": "text/css",
    "app.js": "text/javascript",
    "controls.js": "text/javascript",
    "plot.js": "text/javascript",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BY_OUTPUT = {
    "sent": ("samples_sent", "Samples that an output has passed on."),
    "dropped": ("samples_dropped", "Samples that an output knows it has lost."),
    "clipped": ("samples_clipped", "Readings that did not fit a Modbus register."),
    "reconnects": ("reconnects", "Connections after an output's first."),
}


def application(
    server: Server, charts: Mapping[str, Chart], guard: Guard, carry_out: Callable[[Request], Reply] | None
) -> web.Application:
    routes = _Routes(server, charts, guard, carry_out)
    app = web.Application(middlewares=[routes.admit], client_max_size=MAX_REQUEST_BYTES)
    app.add_routes(
        [
            web.get("/healthz", routes.health),
            web.get("/metrics", routes.metrics),
            web.get("/frames", routes.frames),
            web.post("/control", routes.control),
            *(
                web.get("/" + name.replace("index.html", ""), _static(name, kind))
                for name, kind in _FILES.items()
            ),
        ]
    )
    return app


def _static(name: str, content_type: str) -> Handler:
    text = files(__package__).joinpath("static", name).read_text("utf-8")

    async def handle(_: web.Request) -> web.Response:
        return web.Response(text=text, content_type=content_type, headers=_HEADERS)

    return handle


def _idleness(page: asyncio.Transport) -> tuple[bool, int, int]:
    return page.is_closing(), silent_seconds(page.get_extra_info("socket")), page.get_write_buffer_size()


class _Routes:
    def __init__(
        self,
        server: Server,
        charts: Mapping[str, Chart],
        guard: Guard,
        carry_out: Callable[[Request], Reply] | None,
    ) -> None:
        self._server, self._charts, self._guard, self._carry_out = server, charts, guard, carry_out
        self._pages: list[asyncio.Transport] = []
        self._limit = ClientLimit("The web page")

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await asyncio.sleep(0)  # A connection with many requests waiting must not keep the loop.
        if refusal := self._guard.refuse_visit(request.headers):
            return web.Response(status=403, text=refusal)
        return await handler(request)

    async def health(self, _: web.Request) -> web.Response:
        """Well while it keeps time and every output is up."""
        problems = [
            f"{output.name} is {output.state}" for output in self._server.outputs if output.state == "down"
        ]
        problems += ["the server can't keep up"] * self._server.is_behind
        return web.Response(status=503 if problems else 200, text="\n".join(problems or ["ok"]) + "\n")

    async def metrics(self, _: web.Request) -> web.Response:
        return web.Response(body=_render_metrics(self._server), headers={"Content-Type": _METRICS_TYPE})

    async def control(self, request: web.Request) -> web.Response:
        refusal = "Control is off. Start the server with --control."
        if self._carry_out is None or (refusal := self._guard.refuse_steering(request.headers) or ""):
            return web.json_response({"ok": False, "error": refusal}, status=403)
        reply = answer(await request.read(), "json", self._carry_out)
        return web.Response(body=ENCODERS["json"](reply), content_type="application/json")

    async def frames(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events: the history, and then what is new, until the page leaves or stalls."""
        name = request.query.get("station", "")
        name = name if name in self._charts else next(iter(self._charts))
        response = web.StreamResponse(headers={**_HEADERS, "Content-Type": "text/event-stream"})
        if (page := request.transport) is None:
            return response
        self._limit.make_room(self._pages, _idleness, self._close)
        self._pages.append(page)
        keep_alive(page.get_extra_info("socket"))
        try:
            with contextlib.suppress(ConnectionError, TimeoutError):
                await response.prepare(request)
                await self._feed(response, name)
        finally:
            self._close(page)
        return response

    def _close(self, page: asyncio.Transport) -> None:
        if page in self._pages:
            self._pages.remove(page)
            page.abort()

    async def _feed(self, response: web.StreamResponse, name: str) -> None:
        chart, count = self._charts[name], None
        while True:
            frame = {
                "station": name,
                "stations": list(self._charts),
                "steerable": self._carry_out is not None,
                "seeks": chart.seeks,
                "points": chart.rows_since(count),
                "directions": chart.directions_since(count),
                "on_nacelle": chart.on_nacelle,
                "marks": list(chart.marks),
                "newest": chart.newest,
                "newest_truth": chart.newest_truth,
                "ten_minutes": chart.ten_minutes,
                "seconds_to_ten_minutes": chart.seconds_to_ten_minutes,
                "server": self._server.status(),
            }
            count = chart.count
            async with asyncio.timeout(_SECONDS_TO_GIVE_UP):
                await response.write(b"data: %s\n\n" % msgspec.json.encode(frame))
            await asyncio.sleep(_SECONDS_PER_FRAME)


def _render_metrics(server: Server) -> bytes:
    return generate_latest(_ServerCollector(server))


class _ServerCollector(Collector):
    def __init__(self, server: Server) -> None:
        self._server = server

    def collect(self) -> Iterator[Metric]:
        server, tally = self._server, self._server.tally
        for attribute, (name, meaning) in _BY_OUTPUT.items():
            totals: Counter[str] = Counter()
            for output in server.outputs:
                if output.address:
                    totals[output.name.split()[0].lower()] += getattr(output, attribute)
            family = CounterMetricFamily(f"windstream_{name}", meaning, labels=["output"])
            for label, total in totals.items():
                family.add_metric([label], total)
            yield family
        yield CounterMetricFamily(
            "windstream_samples_skipped", "Samples passed over to catch up.", tally.skipped
        )
        yield CounterMetricFamily(
            "windstream_underruns", "Times that a due sample was not ready.", tally.underruns
        )
        bounds = [*map(str, LATENESS_BOUNDS), "+Inf"]
        buckets = list(zip(bounds, itertools.accumulate(tally.lateness_counts), strict=True))
        meaning = "From a sample's deadline until every output had it."
        yield HistogramMetricFamily("windstream_lateness_seconds", meaning, buckets, tally.lateness_sum)
        fill = GaugeMetricFamily(
            "windstream_buffer_fill_ratio", "The ring buffer's share in use.", labels=["station"]
        )
        for station in server.stations:
            fill.add_metric([station.name], station.ring.fill)
        yield fill
        yield GaugeMetricFamily(
            "windstream_subscribers", "ZeroMQ subscribers.", server.status()["subscribers"]
        )
