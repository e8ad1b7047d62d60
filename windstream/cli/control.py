"""`windstream control`"""

from dataclasses import asdict
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from cyclopts import Parameter

from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.settings.checks import parse_value
from windstream.cli.flags import FLAGS, ClientKeys
from windstream.stream.control.requests import DEFAULT_CONTROL
from windstream.stream.plan import parse_speedup
from windstream.transports.zeromq.control_client import Control
from windstream.wind.inputs import thrust_coefficient

Action = Literal[
    "status", "pause", "resume", "speedup", "heading", "thrust", "seek", "inject", "clear", "next"
]

_EXAMPLES = {
    "speedup": "10",
    "heading": "270",
    "thrust": "0.4",
    "seek": "4000h",
    "inject": "gust speed=8 duration=5s",
    "next": "100",
}


def control(
    action: Action,
    /,
    *values: str,
    endpoint: Annotated[str, Parameter(name="--control")] = DEFAULT_CONTROL,
    station: str | None = None,
    field: bool = False,
    heading: float | None = None,
    thrust: str | None = None,
    timeout: float = 3.0,
    keys: Annotated[ClientKeys, FLAGS] = ClientKeys(),
) -> None:
    """Steer a running server, and print its reply as JSON.

    For example:
      windstream control inject gust speed=8 duration=5s
      windstream control seek 4000h

    Parameters
    ----------
    action
        What the server is to do. clear ends the injected faults, and leaves those of the scenario.
    values
        The command's values, as in: speedup 10, heading 270, thrust 0.4, thrust curve, seek 4000h,
        seek 2021-07-07T14:00, inject gust speed=8 duration=5s, inject stuck at=10min duration=1min, next 100.
        An injection without at= begins at once.
    endpoint
        The server's control endpoint.
    station
        The station, if the server has several; STATION.NAME for a point; or "all", to inject into every
        station at once.
    field
        With next: print the wind field of the samples too.
    heading
        With next: where the nacelle points during the samples, in degrees from north.
    thrust
        With next: the thrust coefficient of a farm's turbine during the samples, or "curve".
    timeout
        Seconds to wait for the reply.
    """
    if (action != "inject" and len(values) != (action in _EXAMPLES)) or (action == "inject" and not values):
        raise InputError(f"write it as: windstream control {action} {_EXAMPLES.get(action, '')}".strip())
    if field and action != "next":
        raise InputError("--field goes with a step. Write it as: windstream control next 100 --field")
    if heading is not None and action != "next":
        raise InputError(f"--heading goes with a step. Write it as: windstream control heading {heading:g}")
    if thrust is not None and action != "next":
        raise InputError(f"--thrust goes with a step. Write it as: windstream control thrust {thrust}")
    with Control(
        endpoint, station=station, timeout=timeout, key=keys.curve_key, server_key=keys.curve_server
    ) as server:
        try:
            reply = _send(server, action, values, field, heading, thrust)
        except TimeoutError as error:
            raise WindstreamError(str(error)) from error
    print(msgspec.json.encode(reply, enc_hook=_as_list).decode())


def _as_list(array: np.ndarray) -> list[Any]:
    return (np.datetime_as_string(array, timezone="UTC") if array.dtype.kind == "M" else array).tolist()


def _send(
    server: Control,
    action: Action,
    values: tuple[str, ...],
    field: bool,
    heading: float | None,
    thrust: str | None,
) -> dict[str, Any]:
    if action == "status":
        return server.status()
    if action == "next":
        coefficient = None if thrust is None else _thrust(thrust)
        step = asdict(server.next(parse_value(values[0]), field=field, heading=heading, thrust=coefficient))
        return {key: value for key, value in step.items() if value is not None}
    if action == "speedup":
        return {"seq": server.speedup(_speedup(values[0]))}
    if action == "heading":
        return {"seq": server.heading(_degrees(values[0]))}
    if action == "thrust":
        return {"seq": server.thrust(_thrust(values[0]))}
    if action != "inject":
        return {"seq": getattr(server, action)(*map(parse_value, values))}
    pairs = [setting.partition("=") for setting in values[1:]]
    if not all(sign and key != "kind" for key, sign, _ in pairs):
        raise InputError(f"write each setting as KEY=VALUE: windstream control inject {_EXAMPLES['inject']}")
    seq = server.inject(values[0], **{key: parse_value(text) for key, _, text in pairs})
    return {"seq": seq} | ({} if set(server.seqs.values()) <= {seq} else {"stations": server.seqs})


def _speedup(text: str) -> float:
    try:
        return parse_speedup(text)
    except InputError:
        raise InputError(f"a speedup is a number above 0, not {text!r}.") from None


def _thrust(text: str) -> float:
    return thrust_coefficient(parse_value(text))


def _degrees(text: str) -> float:
    try:
        return float(text.removesuffix("°").removesuffix("deg"))
    except ValueError:
        raise InputError(f"a heading is a number of degrees from north, such as 270, not {text!r}.") from None
