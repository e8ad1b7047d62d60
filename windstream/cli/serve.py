"""`windstream serve`"""

import asyncio
import contextlib
import inspect
import logging
import sys
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from cyclopts import Parameter

from windstream.api.open_wind import ReplayOptions, WindChoice, WindOptions
from windstream.api.serve import ControlOptions, Service, StreamOptions
from windstream.basics.read_options import ReadOptions
from windstream.cli.banner import banner, farewell
from windstream.cli.flags import BRIEF_READING_FLAGS, FLAGS, REPLAY_FLAGS, WIND_FLAGS, flags
from windstream.cli.process import feed_watchdog, notify_systemd, run_until_stopped
from windstream.transports.registry import Transports

log = logging.getLogger(__name__)


def serve(
    *source: Path,
    stream: Annotated[StreamOptions, FLAGS] = StreamOptions(),
    readout: Annotated[bool | None, Parameter(negative="--no-readout")] = None,
    options: Annotated[WindOptions, WIND_FLAGS] = WindOptions(),
    replay: Annotated[ReplayOptions, REPLAY_FLAGS] = ReplayOptions(),
    steering: Annotated[ControlOptions, flags("Control", 3)] = ControlOptions(),
    reading: Annotated[ReadOptions, BRIEF_READING_FLAGS] = ReadOptions(),
    **transports: Any,
) -> None:
    """Publish the wind as a stream, in real time or faster.

    For example:
      windstream serve --mean 12 --rate 20 --speedup 10
      windstream serve site.toml --mqtt embedded --modbus 127.0.0.1:5020
      windstream serve mast.csv --replay --loop

    Parameters
    ----------
    source
        A scenario (.toml) for each station, or measured files. Default: the Sandia report's example.
    readout
        Show the wind as it is sent. Default: in a terminal.
    """
    choice = WindChoice(wind=options, replay=replay, reading=reading)
    service = Service(source, choice, stream, Transports(**transports), steering)
    if sys.stderr.isatty() if readout is None else readout:
        from windstream.cli.readout import ReadoutOutput

        service.server.outputs.append(ReadoutOutput(service.server.stations[0].name))
    run_until_stopped(_run(service))


def _declare_transports(command: Any) -> None:
    """In place of `**transports`, give the command an argument for each registered transport's flags."""
    signature = inspect.signature(command)
    *parameters, _ = signature.parameters.values()
    places: dict[str, float] = {}  # Transports with the same title share a box in the help.
    for name, kind in get_type_hints(Transports).items():
        place = places.setdefault(kind.title, 2 + len(places) / 100)
        command.__annotations__[name] = hint = Annotated[kind, flags(kind.title, place)]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=kind(), annotation=hint)
        )
    command.__signature__ = signature.replace(parameters=parameters)


_declare_transports(serve)


async def _run(service: Service) -> None:
    """Tell the user and systemd when the stream starts and stops."""
    server, control = service.server, service.control
    async with service.open(), asyncio.TaskGroup() as tasks:
        with contextlib.ExitStack() as at_the_end:
            at_the_end.callback(tasks.create_task(feed_watchdog()).cancel)

            def on_ready() -> None:
                address = control.address if control else None
                log.info(banner(server.plan, server.outputs, address, service.awaited_subscribers))
                notify_systemd("READY=1")
                at_the_end.callback(lambda: log.info(farewell(server.tally, server.outputs)))
                at_the_end.callback(notify_systemd, "STOPPING=1")

            await service.run(on_ready)
            if control and server.plan.lock_step:
                await control.linger()
