"""A stream for your own tests."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from windstream.api.open_wind import WindSource
from windstream.api.serve import Serving, serve
from windstream.basics.times import Time
from windstream.transports.zeromq.control_client import Control
from windstream.wind.scenario import Scenario, replay_of
from windstream.wind.wind import Wind, core_of

__all__ = ["Rig", "rig"]

_FREE_PORT = "tcp://127.0.0.1:*"


@dataclass(frozen=True)
class Rig:
    """What a `rig` block gives.

    >>> with rig(nmea="tcp://127.0.0.1:0") as wind:
    ...     sorted(wind.addresses), wind.control.status()["seq"]
    (['control', 'nmea', 'zmq'], 0)
    """

    url: str
    """What `subscribe` takes: the stream's ZeroMQ endpoint."""
    control_url: str
    control: Control
    addresses: dict[str, str] = field(default_factory=dict)
    """Of every output, by its keyword."""


def rig(
    scenario: WindSource = None,
    *,
    speedup: float | Literal["max"] = 1.0,
    duration: Time | None = None,
    wait_for: int | None = None,
    lock_step: bool = False,
    **options: Any,
) -> "_RigBlock":
    """Serve a scenario on free loopback ports, with control, until a `with` or `async with` block ends.

    It takes every source and keyword of `serve`. The first sample waits for one ZeroMQ subscriber, or in
    lock-step for none, unless `wait_for` says otherwise.

    >>> with rig(speedup="max", duration="1min") as wind:
    ...     seq = wind.control.inject("dropout", at="30s", duration="2s")
    ...     [sample.t for sample in ws.subscribe(wind.url) if sample.speed is None]
    [30.0, 31.0]
    """
    if wait_for is None:
        wait_for = int(not lock_step and options.get("zmq") != "off")
    if isinstance(scenario, Scenario) and replay_of(scenario) and duration is not None:
        scenario = core_of(
            Wind(scenario)
        ).endless()  # A rig lasts as long as it is told to, even beyond its record.
    options = {"zmq": _FREE_PORT, "control": _FREE_PORT, "wait_for": wait_for, **options}
    return _RigBlock(
        lambda: serve(scenario, speedup=speedup, duration=duration, lock_step=lock_step, **options)
    )


class _RigBlock(contextlib.ContextDecorator):
    def __init__(self, make_server: Callable[[], Serving]) -> None:
        self._make_server = make_server

    def __enter__(self) -> Rig:
        self._server = self._make_server()
        return self._connect(self._server.__enter__())

    def __exit__(self, *_: object) -> None:
        self._control.close()
        self._server.__exit__()

    async def __aenter__(self) -> Rig:
        self._server = self._make_server()
        return self._connect(await self._server.__aenter__())

    async def __aexit__(self, *_: object) -> None:
        self._control.close()
        await self._server.__aexit__()

    def _connect(self, server: Serving) -> Rig:
        self._control, addresses = Control(server.control_url), server.addresses
        return Rig(
            addresses.get("zmq") or addresses.get("mqtt", ""), server.control_url, self._control, addresses
        )
