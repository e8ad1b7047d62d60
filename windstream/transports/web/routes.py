"""What the web port answers: the page and its frames, commands, the health check, and Prometheus metrics."""

import asyncio
import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from importlib.resources import files
from typing import Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from windstream.stream.control.requests import MAX_REQUEST_BYTES, Outcome, Request, answer
from windstream.stream.pacing import LATENESS_BOUNDS
from windstream.stream.playback import Playback
from windstream.stream.server import Server
from windstream.transports.messages import ENCODERS
from windstream.transports.network import ClientLimit, keep_alive, silent_seconds
from windstream.transports.web.chart import Chart
from windstream.transports.web.farm import FarmMap
from windstream.transports.web.guard import Guard
from windstream.wind.moments import moment_at
from windstream.wind.scenario import turbines_of
from windstream.wind.timeline import UNSET

_SECONDS_PER_FRAME = 0.2
_SECONDS_TO_GIVE_UP = 5
_CONTENT_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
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
    server: Server,
    charts: Mapping[str, Chart],
    maps: Mapping[Playback, FarmMap],
    guard: Guard,
    carry_out: Callable[[Request], Outcome] | None,
) -> web.Application:
    routes = _Routes(server, charts, maps, guard, carry_out)
    app = web.Application(middlewares=[routes.admit], client_max_size=MAX_REQUEST_BYTES)
    app.add_routes(
        [
            web.get("/healthz", routes.health),
            web.get("/metrics", routes.metrics),
            web.get("/frames", routes.frames),
            web.post("/control", routes.control),
            *_static_routes(),
        ]
    )
    app.on_shutdown.append(routes.send_last_frames)
    return app


def _static_routes() -> Iterator[web.RouteDef]:
    for file in files(__package__).joinpath("static").iterdir():
        if content_type := _CONTENT_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" + file.name.removesuffix("index.html")
            yield web.get(path, _static(file.read_text("utf-8"), content_type))


def _static(text: str, content_type: str) -> Handler:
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
        maps: Mapping[Playback, FarmMap],
        guard: Guard,
        carry_out: Callable[[Request], Outcome] | None,
    ) -> None:
        self._server, self._charts, self._guard, self._carry_out = server, charts, guard, carry_out
        self._maps = maps
        self._pages: list[asyncio.Transport] = []
        self._limit = ClientLimit("The web page")
        self._closing = asyncio.Event()
        self._places = {
            each.name: (playback, each) for playback in server.playbacks for each in playback.stations
        }

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await asyncio.sleep(0)  # A connection with many requests waiting must not keep the loop.
        if refusal := self._guard.refuse_visit(request.headers):
            return web.Response(status=403, text=refusal)
        return await handler(request)

    async def health(self, _: web.Request) -> web.Response:
        problems = self._problems()
        return web.Response(status=503 if problems else 200, text="\n".join(problems or ["ok"]) + "\n")

    def _problems(self) -> list[str]:
        """There are none while the server keeps time and no output is down."""
        down = [f"{output.name} is down" for output in self._server.outputs if output.state == "down"]
        return down + ["the server can't keep up"] * self._server.is_behind

    async def metrics(self, _: web.Request) -> web.Response:
        return web.Response(body=_render_metrics(self._server), headers={"Content-Type": _METRICS_TYPE})

    async def control(self, request: web.Request) -> web.Response:
        refusal = "Control is off. Start the server with --control."
        if self._carry_out is None or (refusal := self._guard.refuse_steering(request.headers) or ""):
            return web.json_response({"ok": False, "error": refusal}, status=403)
        outcome = answer(await request.read(), "json", self._carry_out)
        reply = outcome if isinstance(outcome, dict) else await outcome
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
                await self._feed(response, name, request.query.get("compare", ""))
        finally:
            self._close(page)
        return response

    async def send_last_frames(self, _: web.Application) -> None:
        """A page learns from its last frame that the stream has ended, and that the server didn't fail."""
        self._closing.set()

    def _close(self, page: asyncio.Transport) -> None:
        if page in self._pages:
            self._pages.remove(page)
            page.abort()

    async def _feed(self, response: web.StreamResponse, name: str, compared: str) -> None:
        counts: dict[str, int] = {}
        while True:
            is_last = self._closing.is_set()
            frame = self._frame(name, counts) | {
                "problems": self._problems(),
                "server": self._server.status(),
            }
            if farm_map := self._maps.get(self._places[name][0]):
                frame["farm"] = farm_map.look()
            if compared != name and compared in self._charts:
                frame["compared"] = self._frame(compared, counts)
            async with asyncio.timeout(_SECONDS_TO_GIVE_UP):
                await response.write(b"data: %s\n\n" % msgspec.json.encode(frame))
                if is_last:
                    return await response.write_eof()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_PER_FRAME):
                    await self._closing.wait()

    def _frame(self, name: str, counts: dict[str, int]) -> dict[str, Any]:
        """One station's part of a frame. `counts` keeps how many points of each station the page has had."""
        chart, (playback, station) = self._charts[name], self._places[name]
        count, counts[name] = counts.get(name), chart.count
        now = chart.newest.t if chart.newest else playback.next / playback.rate
        # Before the first sample, even what begins with that sample is still to come.
        sent_until = now if chart.newest else math.nextafter(now, -math.inf)
        is_turbine = station.point in turbines_of(playback.wind.scenario)
        given = [float(each.read(station.point, playback.next, 1)[0]) for each in playback.inputs]
        heading, thrust = (None if value == UNSET else value for value in given)
        if is_turbine and heading is None:
            heading = self._maps[playback].headings.get(station.point)
        return {
            "station": name,
            "stations": list(self._charts),
            "steerable": self._carry_out is not None,
            "seeks": chart.seeks,
            "points": chart.rows_since(count),
            "directions": chart.directions_since(count),
            "on_nacelle": chart.on_nacelle,
            "marks": [mark[:4] for mark in chart.marks],
            "newest": chart.newest,
            "newest_truth": chart.newest_truth,
            "ten_minutes": chart.ten_minutes,
            "seconds_to_ten_minutes": chart.seconds_to_ten_minutes,
            "rate": playback.rate,
            "t": now,
            "date": moment_at(playback.wind, Fraction(now)),
            "is_turbine": is_turbine,
            "heading": heading if chart.on_nacelle or is_turbine else None,
            "thrust": thrust,
            "schedule": chart.schedule.around(sent_until) if chart.schedule else [],
            "ended": chart.ended,
        }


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
