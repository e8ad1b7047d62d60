"""`serve`: a whole server, put together from its options.

A `Service` is the stations, the outputs and the control endpoint, for any event loop to run. `windstream
serve` runs it in the main thread, and `Serving` in a thread of its own.
"""

import asyncio
import contextlib
import threading
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from windstream.api.keywords import with_keywords
from windstream.api.open_wind import (
    Stretch,
    WindChoice,
    WindSource,
    is_scenario,
    obtain_wind,
    parts_of,
    warn_of_channels,
)
from windstream.basics.errors import InputError
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.settings.checks import CommaList, names_in
from windstream.stream.background import Background
from windstream.stream.control.recording import Recording
from windstream.stream.control.requests import DEFAULT_CONTROL
from windstream.stream.control.steering import Steering
from windstream.stream.output import why_unseen, why_unserved
from windstream.stream.plan import Feed, Plan, parse_speedup
from windstream.stream.server import Server
from windstream.transports.registry import Transports
from windstream.transports.transport import Setup
from windstream.transports.zeromq.control_socket import ControlSocket, check_exposure
from windstream.transports.zeromq.curve import ServerKeys
from windstream.transports.zeromq.endpoints import full_endpoint
from windstream.wind.channels import HEADING, SPEED_AND_DIRECTION, is_of_lidar, spelled_out
from windstream.wind.wind import Wind, core_of


@dataclass(frozen=True, kw_only=True)
class StreamOptions:
    speedup: str | float = "1"
    """The real-time factor, or "max" for as fast as the subscribers read, with no loss."""
    batch: int = 1
    """Samples in each message."""
    follow_clock: bool = False
    """Tie wind time to the computer's clock, so that a restarted server continues the same wind."""
    truth: bool = False
    """Publish the true wind even where the readings can't differ from it."""
    channels: CommaList = "speed,direction"
    """The channels of the true wind and of lock-step, such as w,rotor_wind,density."""
    timestamps: bool = False
    """Give each sample over ZeroMQ and MQTT the wind's own date and time, as the key time."""
    field: bool = False
    """Publish the wind on the scenario's grid too, on the ZeroMQ topic windstream/STATION/field."""


@dataclass(frozen=True, kw_only=True)
class ControlOptions:
    control: str | int | None = None
    """Take commands on this port or ZeroMQ endpoint."""
    lock_step: bool = False
    """Let a simulator own the clock, and ask for each step's samples on the control endpoint or --udp-in."""
    record: Path | None = None
    """Save the run, with everything that is injected, in this scenario file."""
    overwrite: bool = False
    """Let --record replace a file that exists."""
    curve_key: Path | None = None
    """The server's .key_secret file. Control from another machine needs this key."""
    curve_clients: Path | None = None
    """A folder with each admitted client's .key file."""
    curve_stream: bool = False
    """Let only the clients of --curve-clients read the ZeroMQ stream too."""

    def endpoint(self, has_udp_input: bool) -> str | None:
        """A simulator in lock-step needs the control endpoint, unless its datagrams step the wind."""
        if self.control is None:
            return DEFAULT_CONTROL if self.lock_step and not has_udp_input else None
        return full_endpoint(self.control)

    def keys(self, endpoint: str | None) -> ServerKeys | None:
        if not (self.curve_key or self.curve_clients or self.curve_stream):
            return None
        if not (self.curve_key and self.curve_clients):
            raise InputError("CURVE needs both --curve-key and --curve-clients.")
        if endpoint is None and not self.curve_stream:
            raise InputError(
                "the keys would guard nothing, because this server takes no commands. "
                "Add --control, or add --curve-stream to guard the stream."
            )
        return ServerKeys(self.curve_key, self.curve_clients)


@with_keywords
def serve(
    source: WindSource = None,
    *,
    stream: StreamOptions,
    transports: Transports,
    steering: ControlOptions,
    choice: WindChoice,
) -> "Serving":
    """Publish the wind for the length of a `with` or an `async with` block, as `windstream serve` does.

    `source` is a scenario or its file; or measurements, which are fitted, or with `replay=True` played.
    Each scenario in a list becomes a station. The keywords are the command's options. To have a free port
    chosen, give `*` as the port of a ZeroMQ endpoint, or 0 as any other port.

    >>> with ws.serve(ws.Scenario(), zmq="tcp://127.0.0.1:*", speedup="max", duration="1min") as server:
    ...     sum(1 for sample in ws.subscribe(server.url))
    60
    """
    return Serving(Service(source, choice, stream, transports, steering))


class Serving:
    """What `serve` returns: a server that runs for the length of a `with` or an `async with` block.

    The server has a thread of its own, so nothing that the block does can hold up the event loop that paces
    the samples. Leaving the block stops the server, frees its ports, and raises any error that it had.

    >>> with ws.serve(zmq="off", modbus="127.0.0.1:0", speedup=1000, duration="1min") as server:
    ...     print(list(server.addresses))
    ...     server.wait(timeout=30)
    ['modbus']
    """

    def __init__(self, _service: "Service") -> None:
        self._service = _service
        self._background: Background | None = None
        self._addresses: dict[str, str] | None = None
        self._ready, self._finished = threading.Event(), threading.Event()

    @property
    def addresses(self) -> dict[str, str]:
        """Where each output is, with any free port filled in, by its keyword: "zmq", "modbus" and so on.

        A second target of one keyword is under a name such as "nmea_2".
        """
        if self._addresses is None:
            raise InputError("the server has not started. Write it as: with serve(...) as server:")
        return dict(self._addresses)

    @property
    def url(self) -> str:
        """The address for `subscribe`: the ZeroMQ endpoint, or with `zmq="off"` the MQTT broker."""
        if url := self.addresses.get("zmq") or self.addresses.get("mqtt"):
            return url
        raise InputError("this server has neither ZeroMQ nor MQTT. Its outputs are in addresses.")

    @property
    def control_url(self) -> str:
        """The address for `Control`: the server's control endpoint."""
        if url := self.addresses.get("control"):
            return url
        raise InputError('this server takes no commands. Give serve control="tcp://127.0.0.1:*".')

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the wind, such as what its record could not tell."""
        return tuple(self._service.remarks.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong in the record or in the options."""
        return tuple(self._service.remarks.warnings)

    def wait(self, timeout: float | None = None) -> None:
        """Block until the stream has come to its end, or raise TimeoutError after `timeout` seconds."""
        if self._background is None:
            raise InputError("the server has not started. Write it as: with serve(...) as server:")
        if not self._background.wait(self._finished, timeout):
            raise TimeoutError(f"the stream has not ended after {timeout:g} s.")
        if not self._finished.is_set():
            self._stop()

    def __enter__(self) -> Self:
        background = self._start()
        try:
            background.wait(self._ready)
        finally:
            if not self._ready.is_set():
                self._stop()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    async def __aenter__(self) -> Self:
        background = self._start()
        try:
            await asyncio.to_thread(background.wait, self._ready)
        except BaseException:
            await self.__aexit__()
            raise
        if not self._ready.is_set():
            await self.__aexit__()
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.to_thread(self._stop)

    def _start(self) -> Background:
        if self._background is not None:
            raise InputError("a server runs only once. Call serve again for another.")
        self._background = Background(self._run)
        return self._background

    def _stop(self) -> None:
        assert self._background is not None
        self._background.stop()

    async def _run(self) -> None:
        def on_ready() -> None:
            self._addresses = self._service.addresses()
            self._ready.set()

        async with self._service.open():
            await self._service.run(on_ready)
            self._finished.set()
            await asyncio.Future()  # Until the block ends.


class Service:
    """Making a service checks the options and opens the wind. No port is bound until `open`."""

    def __init__(
        self,
        source: WindSource,
        choice: WindChoice,
        stream: StreamOptions,
        transports: Transports,
        steering: ControlOptions,
    ) -> None:
        self.remarks, self._transports = LoggedRemarks(), transports.each()
        stretch, speedup = Stretch(choice.wind, self.remarks), parse_speedup(stream.speedup)
        transports.check()
        if stream.field and transports.zeromq.zmq == "off":
            raise InputError(
                "only ZeroMQ can carry the field. Leave out --zmq off; or leave out --field, "
                'and ask for the field in lock-step with "field": true.'
            )
        if stream.timestamps and transports.zeromq.zmq == "off" and transports.mqtt.broker is None:
            raise InputError("only ZeroMQ and MQTT carry --timestamps. Leave out --zmq off, or add --mqtt.")
        endpoint = steering.endpoint(has_udp_input=bool(transports.udp.udp_in))
        keys = steering.keys(endpoint)
        if endpoint is not None:
            check_exposure(endpoint, keys)

        parts = parts_of(source)
        scenarios = parts if parts and all(map(is_scenario, parts)) else [source]
        winds = [obtain_wind(scenario, choice, self.remarks) for scenario in scenarios]
        plan = Plan(
            feeds=tuple(
                Feed(wind, *stretch.samples(wind), field=stream.field, timestamps=stream.timestamps)
                for wind in winds
            ),
            speedup=speedup,
            batch=stream.batch,
            follow_clock=stream.follow_clock,
            lock_step=steering.lock_step,
            steerable=endpoint is not None,
            truth=stream.truth,
        )
        asked = names_in(stream.channels)
        needed = [
            (feed, name) for feed in plan.feeds for name in spelled_out(asked, feed.wind.scenario.lidar)
        ]
        needed += [need for transport in self._transports for need in transport.needed_channels(plan)]
        plan = replace(plan, feeds=tuple(_with_channels(feed, needed, self.remarks) for feed in plan.feeds))
        for wind in winds if stream.field else ():
            _check_field(wind, self.remarks)
        self.server = Server(plan, [])
        self._recording = Recording(steering.record, plan, steering.overwrite) if steering.record else None
        helm = Steering(self.server, self._recording)
        self.control = None if endpoint is None else ControlSocket(endpoint, helm.carry_out, keys)
        self.awaited_subscribers = transports.zeromq.awaited_subscribers(
            plan.lossless, has_broker=transports.mqtt.broker is not None and not stream.field
        )
        setup = Setup(
            server=self.server,
            carry_out=helm.carry_out if self.control else None,
            set_inputs=helm.set_inputs,
            awaited_subscribers=self.awaited_subscribers,
            stream_keys=keys if steering.curve_stream else None,
            baud=transports.lines.baud,
        )
        self.server.outputs += [output for each in self._transports for output in each.outputs(setup)]
        if not (any(output.stations for output in self.server.outputs) or (plan.lock_step and self.control)):
            raise InputError(
                "with --zmq off the wind goes nowhere. Add --mqtt URL, or another output such as --modbus."
            )
        self._warn_of_unseen_faults()

    def _warn_of_unseen_faults(self) -> None:
        reasons = (
            why_unseen(fault, [feed.name], self.server.outputs) or why_unserved(fault, feed.channels)
            for feed in self.server.plan.stations
            for fault in feed.wind.scenario.fault
            if fault.point == feed.point
        )
        for reason in dict.fromkeys(filter(None, reasons)):
            self.remarks.warn(reason)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        """Open what outlasts `run`, so that a server whose stream has ended still answers for its status."""
        async with contextlib.AsyncExitStack() as stack:
            for transport in self._transports:
                await stack.enter_async_context(transport.support())
            if self.control:
                stack.enter_context(self.control.open())
            yield

    async def run(self, on_ready: Callable[[], None]) -> None:
        """Stream to the end. `on_ready` is called once the outputs are open and samples are at hand."""

        def start() -> None:
            if self._recording:
                self._recording.save([playback.wind.scenario for playback in self.server.playbacks])
            if self.control:
                self.control.start(self.server.in_lull)
            on_ready()

        await self.server.run(start)

    def addresses(self) -> dict[str, str]:
        """Each output's address, by the option that opened it. An option's second address is OPTION_2."""
        found = [(output.option, output.address) for output in self.server.outputs if output.address]
        found += [("control", self.control.address)] if self.control else []
        addresses, counts = {}, Counter[str]()
        for option, address in dict.fromkeys(found):
            counts[option] += 1
            addresses[option if counts[option] == 1 else f"{option}_{counts[option]}"] = address
        return addresses


def _with_channels(feed: Feed, needed: Iterable[tuple[Feed, str]], remarks: LoggedRemarks) -> Feed:
    """A stream's true wind has speed, direction, what any of its stations needs, and any heading."""
    wind = feed.wind
    needed = [(station, name) for station, name in needed if station.wind is wind]
    for station, name in needed:
        if station.point is not None and is_of_lidar(name):
            raise InputError(f"the station {station.name} has no lidar. Ask {feed.name} for {name}.")
    names = [name for _, name in needed]
    channels = tuple(
        dict.fromkeys([*SPEED_AND_DIRECTION, *names, *[HEADING] * wind.scenario.sensor.on_nacelle])
    )
    if channels != SPEED_AND_DIRECTION:
        wind.read(0, 0, channels)  # A channel that this wind lacks is refused before the stream starts.
    warn_of_channels(wind, channels, remarks)
    return replace(feed, channels=channels)


def _check_field(wind: Wind, remarks: LoggedRemarks) -> None:
    """Refuse a grid that reaches the ground, and warn of one that is smaller than the rotor."""
    grid, diameter = wind.scenario.field, wind.scenario.turbine.rotor_diameter
    if grid is None:
        return
    grid.check_clears_the_ground(core_of(wind).hub_height)
    if not grid.covers(diameter):
        remarks.warn(
            f"The field's grid of {grid.width:g} m by {grid.height:g} m doesn't cover the rotor of "
            f"{diameter:g} m. Raise width and height under [field]."
        )
