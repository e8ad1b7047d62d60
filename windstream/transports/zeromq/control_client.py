"""Steering a server from Python."""

import contextlib
import itertools
import secrets
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, make_dataclass
from datetime import date
from functools import lru_cache
from typing import Any, Literal, Self

import msgspec
import numpy as np
import zmq

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, wrong_type
from windstream.basics.saving import PathLike
from windstream.basics.settings.checks import check_range
from windstream.stream.control.requests import DEFAULT_CONTROL
from windstream.stream.live_field import FIELD, unpacked_field
from windstream.transports.messages import absent_channel
from windstream.transports.zeromq.curve import present_keys
from windstream.transports.zeromq.endpoints import connect
from windstream.wind.samples import FieldSamples

_ATTEMPTS = 3
_STATUS = msgspec.msgpack.encode({"action": "status"})

_Headings = Mapping[str, float] | Sequence[float] | FloatArray
_Thrust = float | Literal["curve"]
_Thrusts = Mapping[str, _Thrust] | Sequence[_Thrust] | FloatArray


@dataclass(frozen=True, slots=True)
class Step:
    """The samples of one step in lock-step, from number `seq` on. An invalid reading is NaN.

    Every channel that the stream has is an attribute. A channel that the stream lacks is None.

    >>> with rig(lock_step=True) as wind:
    ...     step = wind.control.next(10)
    >>> step.seq, step.speed.shape, step.end
    (0, (10,), False)
    """

    seq: int
    end: bool
    """Whether the wind ends with these."""
    speed: FloatArray
    direction: FloatArray
    true_speed: FloatArray
    true_direction: FloatArray
    w: FloatArray | None = None
    """The true vertical speed, if the server has `--channels w`."""
    rotor_wind: FloatArray | None = None
    """The true mean over the rotor's disc, if the server has `--channels rotor_wind`."""
    field: FieldSamples | None = None
    """The wind field of these samples, if the step asked for it."""
    heading: FloatArray | None = None
    """Where the nacelle points, if the sensor is on one. `direction` is then the yaw error."""

    def __getattr__(self, name: str) -> FloatArray | None:
        return absent_channel(self, name)


def _as_step(values: dict[str, Any]) -> Step:
    return _with_channels(tuple(values))(**values)


def _step_in(reply: dict[str, Any], columns: dict[str, Any], field: FieldSamples | None = None) -> Step:
    arrays = {
        name: np.frombuffer(values, "<f4").astype(float)
        for name, values in columns.items()
        if isinstance(values, bytes)
    }
    return _as_step({"seq": reply["seq"], "end": reply["end"], FIELD: field, **arrays})


@lru_cache
def _with_channels(names: tuple[str, ...]) -> type[Step]:
    further = [(name, FloatArray | None, None) for name in names if name not in Step.__dataclass_fields__]
    # Pickle can't find such a class by its name.
    methods = {"__reduce__": lambda step: (_as_step, ({name: getattr(step, name) for name in names},))}
    made = make_dataclass("Step", further, bases=(Step,), namespace=methods, frozen=True, slots=True)
    return made if further else Step


class Control:
    """A connection to a server's `--control` endpoint, and a context manager.

    A command returns the `seq` at which it takes effect, and raises InputError if it is refused. One that
    gets no reply is sent again, which is safe; after `timeout` seconds in all it raises TimeoutError.
    `inject` and `clear` wait beyond that for a server that is still preparing the new wind.
    With `station="all"`, an injection goes to every station, and the `seq` is the first station's.
    `seqs` has the `seq` of each station that the last command affected, by name.
    `key` and `server_key` are the files of CURVE.

    >>> with rig(lock_step=True) as wind, ws.Control(wind.control_url) as control:
    ...     control.inject("gust", at="30s", speed=8)
    30
    """

    def __init__(
        self,
        url: str = DEFAULT_CONTROL,
        *,
        station: str | None = None,
        timeout: float = 6.0,
        key: PathLike | None = None,
        server_key: PathLike | None = None,
    ) -> None:
        if not isinstance(url, str):
            raise wrong_type("Control takes an endpoint as text", url, "Control(server.control_url)")
        check_range("timeout", timeout, 0.003, 86_400, "seconds")
        self._url, self._station = url, station
        self.seqs: dict[str, int] = {}
        self._ids = map(f"{secrets.token_hex(8)}-{{}}".format, itertools.count())
        self._encoder = msgspec.msgpack.Encoder(enc_hook=lambda number: number.tolist())
        context: zmq.SyncContext = zmq.Context.instance()
        self._socket = socket = context.socket(zmq.REQ)
        self._close = weakref.finalize(self, socket.close, 0)
        socket.req_relaxed = socket.req_correlate = True
        # With no server there, a command must fail, not wait in a queue for the next one that starts.
        socket.immediate = True
        socket.sndtimeo = socket.rcvtimeo = round(1000 * timeout / _ATTEMPTS)
        present_keys(socket, key, server_key)
        connect(socket, url)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._close()

    def status(self) -> dict[str, Any]:
        """The next `seq`, the pace, and the counts of samples."""
        return self._request("status")

    def pause(self) -> int:
        """Stop wind time until `resume`. No sample is lost."""
        return self._request("pause")["seq"]

    def resume(self) -> int:
        """Start wind time again after `pause`."""
        return self._request("resume")["seq"]

    def speedup(self, value: float) -> int:
        """Set the real-time factor: the seconds of wind for each second on the clock."""
        return self._request("speedup", value=value)["seq"]

    def heading(self, degrees: float) -> int:
        """Tell a sensor on a nacelle where the nacelle points, in degrees clockwise from north."""
        return self._request("heading", value=degrees)["seq"]

    def thrust(self, coefficient: _Thrust) -> int:
        """Set the thrust coefficient of a farm's turbine. 0 stops it, and "curve" hands it back."""
        return self._request("thrust", value=coefficient)["seq"]

    def inputs(self, *, heading: _Headings | None = None, thrust: _Thrusts | None = None) -> int:
        """Give many turbines their inputs at one sample.

        Each input is a dictionary by station, or a list with a value for each turbine of the scenario.
        """
        return self._request("inputs", heading=heading, thrust=thrust)["seq"]

    def seek(self, to: str | float | date | np.datetime64) -> int:
        """Go to a wind time, as "4000h" or in seconds, or to a date and time, as "2021-07-07T14:00"."""
        return self._request("seek", to=str(to) if isinstance(to, date | np.datetime64) else to)["seq"]

    def inject(self, kind: str, **settings: Any) -> int:
        """Add an event or a fault, with the keys of its table in a scenario.

        Without `at`, it begins at whichever sample is next. A repeatable test gives `at`, or uses lock-step.
        """
        return self._request("inject", kind=kind, settings=settings)["seq"]

    def clear(self) -> int:
        """End the injected faults, also pending and recurring ones: the station's, or without one all.

        Ice begins to thaw. Events, and the faults of the scenario itself, go on.
        """
        return self._request("clear")["seq"]

    def next(
        self,
        count: int = 1,
        *,
        run: bool | None = None,
        field: bool = False,
        heading: float | None = None,
        thrust: _Thrust | None = None,
    ) -> Step:
        """In lock-step: the next samples, and with `field` the wind on the scenario's `[field]` grid too.

        `heading`, in degrees from north, and `thrust` hold from the first of these samples on.
        `run` is a controller's order, for `windstream evaluate`.
        """
        # An older server refuses a request that names a key which it doesn't have.
        newer = {FIELD: field or None, "heading": heading, "thrust": thrust}
        given = {key: value for key, value in newer.items() if value is not None}
        reply = self._request("next", count=count, run=run, **given)
        return _step_in(reply, reply, unpacked_field(reply[FIELD]) if field else None)

    def next_all(
        self, count: int = 1, *, heading: _Headings | None = None, thrust: _Thrusts | None = None
    ) -> dict[str, Step]:
        """In lock-step: give the `inputs`, and return the next samples of all of a wind's stations, by name.

        >>> farm = ws.Scenario().replace(farm={}, point=[{"name": "t2", "east": 630}])
        >>> with rig(farm, lock_step=True) as wind:
        ...     steps = wind.control.next_all(10, heading=[250, 270], thrust={"default.t2": 0.4})
        >>> list(steps), steps["default.t2"].speed.shape
        (['default', 'default.t2'], (10,))
        """
        reply = self._request("next_all", count=count, heading=heading, thrust=thrust)
        return {station: _step_in(reply, columns) for station, columns in reply["samples"].items()}

    def _request(self, action: str, **keys: Any) -> dict[str, Any]:
        request = self._encoder.encode(
            {"action": action, "id": next(self._ids), "station": self._station, **keys}
        )
        while (reply := self._exchange(request, _ATTEMPTS)) is None:
            # A new wind may take longer than the timeout to prepare, while the server is alive and well.
            if action not in ("inject", "clear") or not self._exchange(_STATUS, 1):
                raise TimeoutError(
                    f"{self._url} doesn't answer. Is a server there with --control, and are the keys right?"
                )
        if not reply.pop("ok"):
            raise InputError(reply["error"])
        self.seqs = reply.get("stations", {})
        return reply

    def _exchange(self, request: bytes, attempts: int) -> dict[str, Any] | None:
        for _ in range(attempts):
            with contextlib.suppress(zmq.Again):
                self._socket.send(request)
                return dict(msgspec.msgpack.decode(self._socket.recv()))
        return None
