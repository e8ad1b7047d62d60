"""A controller in another process, through lock-step."""

import asyncio
import logging
from collections.abc import Callable

import numpy as np

from windstream.basics.errors import InputError
from windstream.stream.background import Background
from windstream.stream.control import requests
from windstream.stream.control.requests import Reply
from windstream.stream.control.steering import step_reply
from windstream.stream.plan import Feed
from windstream.stream.station import Station
from windstream.study.evaluation import CHUNK
from windstream.study.turbine import Machine, Operation, Result
from windstream.transports.zeromq.control_socket import ControlSocket
from windstream.transports.zeromq.endpoints import is_local
from windstream.wind.wind import Wind

log = logging.getLogger(__name__)


def evaluate_external(
    wind: Wind,
    samples: range,
    endpoint: str,
    machine: Machine,
    advance: Callable[[int], object],
    driven_by: str = "speed",
) -> Result:
    """Each `next` request's `run` is the order in force during the samples that it asks for."""
    if not is_local(endpoint):
        raise InputError(f"{endpoint} is open to the network. Use tcp://127.0.0.1:PORT or ipc://PATH.")
    station, operation = (
        Station(Feed(wind, samples.start, len(samples))),
        Operation(machine, wind.scenario.rate),
    )
    orders: list[bool] = []
    finished = asyncio.Event()

    def carry_out(request: requests.Request) -> Reply:
        if not isinstance(request, requests.Next) or request.run is None:
            raise InputError('an evaluation takes only {"action": "next", "count": N, "run": true or false}.')
        if request.field:
            raise InputError("a controller under evaluation sees only the sensor. Leave out field.")
        if request.heading is not None:
            raise InputError("the turbine of an evaluation always faces the wind. Leave out heading.")
        if request.thrust is not None:
            raise InputError("the turbine of an evaluation takes no thrust. Leave out thrust.")
        reply = step_reply(station.step(request.count), station)
        unknown = np.full(reply["count"], np.nan)
        reply |= {"true_speed": unknown, "true_direction": unknown}
        orders.extend([request.run] * reply["count"])
        if len(orders) >= CHUNK or (orders and reply["end"]):
            true_speed = wind.read(station.stepped - len(orders), len(orders), [driven_by]).channels[
                driven_by
            ]
            operation.advance(np.array(orders, bool), true_speed)
            advance(len(orders))
            orders.clear()
        if reply["end"]:
            finished.set()
        return reply

    async def serve() -> None:
        control = ControlSocket(endpoint, carry_out)
        with control.open():
            control.start()
            log.info("Waiting for the controller on %s", control.address)
            await finished.wait()
            await control.linger()

    background = Background(serve)
    try:
        background.wait()
    finally:
        background.stop()
    return operation.result(endpoint)
