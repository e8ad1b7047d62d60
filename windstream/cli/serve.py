"""`windstream serve`"""

import asyncio
import contextlib
import logging
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from windstream.cli.lifecycle import run_until_stopped
from windstream.cli.options import (
    MQTT_GROUP,
    MqttFlags,
    ReadFlags,
    ReplayFlags,
    ReplayOptions,
    WindFlags,
    WindOptions,
)
from windstream.cli.source import open_wind
from windstream.cli.stretch import Stretch
from windstream.cli.summary import banner, farewell
from windstream.core.durations import exact_rate
from windstream.core.errors import InputError
from windstream.core.settings import check_range
from windstream.outputs.zeromq import ZeromqOutput
from windstream.records import ReadOptions
from windstream.stream import systemd
from windstream.stream.broker import Broker, MqttAccess
from windstream.stream.messages import DEFAULT_ENDPOINT, Encoding
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.stream.server import Server
from windstream.wind import Wind

log = logging.getLogger(__name__)


def serve(
    *source: Path,
    speedup: str = "1",
    zmq: str | None = None,
    wait_for: int | None = None,
    batch: int = 1,
    follow_clock: bool = False,
    readout: Annotated[bool | None, Parameter(negative="--no-readout")] = None,
    mqtt: Annotated[str | None, Parameter(group=MQTT_GROUP)] = None,
    mqtt_qos: Annotated[Literal[0, 1, 2] | None, Parameter(group=MQTT_GROUP)] = None,
    mqtt_encoding: Annotated[Encoding, Parameter(group=MQTT_GROUP)] = "json",
    access: MqttFlags = MqttAccess(),
    options: WindFlags = WindOptions(),
    replay: ReplayFlags = ReplayOptions(),
    reading: ReadFlags = ReadOptions(),
) -> None:
    """Publish the wind.

    Parameters
    ----------
    source
        A scenario (.toml), or measured files to fit. Default: the example of the Sandia report.
    speedup
        Wind seconds per wall second, or "max": as fast as the subscribers read, losing nothing.
    zmq
        The ZeroMQ endpoint to bind, or "off". Default: tcp://127.0.0.1:5556
    wait_for
        Hold the first sample until this many ZeroMQ subscribers are there.
    batch
        Samples in each message.
    follow_clock
        Wind time is wall time, so that a restart or a standby continues the same wind.
    readout
        Show the wind as it is sent. Default: in a terminal.
    mqtt
        Publish to this broker too: mqtt://host:port, mqtts://host:port, or embedded[:PORT].
    mqtt_qos
        The samples' quality of service. Default: 0, or 1 with --speedup max.
    mqtt_encoding
        The payload's encoding.
    """
    stretch, pace = Stretch(options), _parse_speedup(speedup)
    broker = None if mqtt is None else Broker.from_url(mqtt, access)
    if broker is None and (zmq == "off" or mqtt_qos is not None or access != MqttAccess()):
        raise InputError("no broker is named, but the other options need one. Add --mqtt URL.")
    if wait_for is None:
        # A lossless stream waits for someone, and with just --mqtt named, that is the broker.
        wait_for = int(pace == math.inf and zmq != "off" and (zmq is not None or broker is None))
    check_range("--wait-for", wait_for, 0, 1000, "subscribers")
    if wait_for and zmq == "off":
        raise InputError("--wait-for counts ZeroMQ subscribers. Leave it out, or leave out --zmq off.")

    wind = open_wind(source, options, replay, reading)
    if follow_clock and wind.length is not None:
        raise InputError("a replay ends, so it can't follow the clock. Add --loop.")
    first, count = stretch.samples(exact_rate(wind.scenario.rate), wind.length)
    plan = Plan(
        scenario=wind.scenario.replace(start=wind.start),
        first=first,
        count=count,
        speedup=pace,
        batch=batch,
        follow_clock=follow_clock,
    )
    outputs: list[Output] = []
    if zmq != "off":
        outputs.append(ZeromqOutput(DEFAULT_ENDPOINT if zmq is None else zmq, plan, wait_for))
    if broker:
        from windstream.outputs.mqtt import MqttOutput

        qos = int(plan.lossless) if mqtt_qos is None else mqtt_qos
        outputs.append(MqttOutput(broker, plan, qos, mqtt_encoding, essential=not wait_for))
    show = sys.stderr.isatty() if readout is None else readout
    run_until_stopped(_run(wind, plan, outputs, broker, wait_for, show))


async def _run(
    wind: Wind, plan: Plan, outputs: Sequence[Output], broker: Broker | None, wait_for: int, show: bool
) -> None:
    displays: list[Output] = []
    if show:
        from windstream.cli.readout import ReadoutOutput

        displays.append(ReadoutOutput(plan))
    server = Server(wind, plan, [*outputs, *displays])

    async with contextlib.AsyncExitStack() as stack:
        if broker and broker.embedded:
            from windstream.outputs.embedded_broker import embedded_broker

            await stack.enter_async_context(embedded_broker(broker))
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        stack.callback(tasks.create_task(systemd.feed_watchdog()).cancel)

        def on_ready() -> None:
            log.info(banner(plan, outputs, wait_for))
            systemd.notify("READY=1")
            stack.callback(lambda: log.info(farewell(server.tally, outputs)))
            stack.callback(systemd.notify, "STOPPING=1")

        await server.run(on_ready)


def _parse_speedup(text: str) -> float:
    if text.lower() == "max":
        return math.inf
    with contextlib.suppress(ValueError):
        if 0 < (speedup := float(text.removesuffix("x"))) < math.inf:
            return speedup
    raise InputError(f'--speedup must be a number above 0, or "max", not {text!r}.')
