"""The requests of the control protocol: maps in JSON or MessagePack, chosen by their `action`."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import msgspec
import numpy as np

from windstream.basics.errors import InputError, WindstreamError
from windstream.wind.inputs import INPUTS, Value

DEFAULT_CONTROL = "tcp://127.0.0.1:5557"
MAX_STEP = 100_000
MAX_REQUEST_BYTES = 1 << 16
"""Room for both inputs of the largest farm, by name."""
Reply = dict[str, Any]
Outcome = Reply | asyncio.Task[Reply]
"""A request that takes a while is carried out by a task."""
_Count = Annotated[int, msgspec.Meta(ge=1, le=MAX_STEP)]

_REMEMBERED_REPLIES, _REMEMBERED_BYTES = 1000, 32 << 20


class _Request(msgspec.Struct, kw_only=True, tag_field="action", tag=str.lower, forbid_unknown_fields=True):
    id: str | int | None = None
    """A request that comes again with the same id gets the same reply, and does nothing."""
    station: str | None = None


class Status(_Request):
    pass


class Pause(_Request):
    pass


class Resume(_Request):
    pass


class Speedup(_Request, kw_only=True):
    value: float


class Heading(_Request, kw_only=True):
    value: float
    """Where the nacelle points, in degrees clockwise from north."""


class Thrust(_Request, kw_only=True):
    value: Value


class Inputs(_Request, kw_only=True):
    """Many stations' inputs: by the names of the stations, or in the order of the turbines."""

    heading: dict[str, float] | list[float] | None = None
    thrust: dict[str, Value] | list[Value] | None = None

    def __post_init__(self) -> None:
        for name in INPUTS:
            if isinstance(values := getattr(self, name), dict):
                setattr(self, name, dict(sorted(values.items())))  # So that a repeat is known in any order.


class Seek(_Request, kw_only=True):
    to: str | float


class Inject(_Request, kw_only=True):
    kind: str
    settings: dict[str, Any] = {}

    def __post_init__(self) -> None:
        self.settings = dict(sorted(self.settings.items()))  # So that a repeat is known in any order.


class Clear(_Request):
    pass


class Next(_Request, kw_only=True):
    count: _Count = 1
    run: bool | None = None
    """A controller's order to the turbine during these samples. Only an evaluation heeds it."""
    field: bool = False
    """Whether the reply is to hold the wind field of these samples too."""
    heading: float | None = None
    """Where the nacelle points from the first of these samples on."""
    thrust: Value | None = None


class NextAll(Inputs, kw_only=True, tag="next_all"):
    count: _Count = 1


Request = (
    Status | Pause | Resume | Speedup | Heading | Thrust | Inputs | Seek | Inject | Clear | Next | NextAll
)

_DECODE = {"json": msgspec.json.Decoder(Request).decode, "msgpack": msgspec.msgpack.Decoder(Request).decode}


def answer(payload: bytes, encoding: str, carry_out: Callable[[Request], Outcome]) -> Outcome:
    """The reply to any bytes."""
    try:
        if len(payload) > MAX_REQUEST_BYTES:
            raise InputError(f"a request may have at most {MAX_REQUEST_BYTES} bytes.")
        if isinstance(outcome := carry_out(_DECODE[encoding](payload)), dict):
            return {"ok": True, **outcome}
        return asyncio.create_task(_answer_later(outcome))
    except WindstreamError as error:
        return {"ok": False, "error": str(error)}
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        advice = 'Send a map such as {"action": "status"}.'
        return {"ok": False, "error": f"malformed request: {error}. {advice}"}


async def _answer_later(task: asyncio.Task[Reply]) -> Reply:
    await asyncio.wait([task])
    try:
        return {"ok": True, **task.result()}
    except WindstreamError as error:
        return {"ok": False, "error": str(error)}


class Repeats:
    """A request with an id is carried out once. If it comes again, it gets the same reply."""

    def __init__(self, carry_out: Callable[[Request], Outcome]) -> None:
        self._carry_out = carry_out
        self._replies: OrderedDict[str, Reply] = OrderedDict()
        self._remembered_bytes = 0
        self._pending: dict[str, asyncio.Task[Reply]] = {}

    def carry_out(self, request: Request) -> Outcome:
        if request.id is None:
            return self._carry_out(request)
        if (key := repr(request)) in self._replies:
            return self._replies[key] | {"repeated": True}
        if key in self._pending:
            return asyncio.create_task(_repeat_later(self._pending[key]))
        if isinstance(outcome := self._carry_out(request), dict):
            self._remember(key, outcome)
        else:
            self._pending[key] = outcome
            outcome.add_done_callback(partial(self._settle, key))
        return outcome

    def _settle(self, key: str, task: asyncio.Task[Reply]) -> None:
        del self._pending[key]
        if not (task.cancelled() or task.exception()):
            self._remember(key, task.result())

    def _remember(self, key: str, reply: Reply) -> None:
        self._replies[key] = reply
        self._remembered_bytes += len(key) + _size(reply)
        while len(self._replies) > _REMEMBERED_REPLIES or self._remembered_bytes > _REMEMBERED_BYTES:
            key, forgotten = self._replies.popitem(last=False)
            self._remembered_bytes -= len(key) + _size(forgotten)


async def _repeat_later(task: asyncio.Task[Reply]) -> Reply:
    return await task | {"repeated": True}


def _size(reply: Reply) -> int:
    """That of its samples, beside which the rest is nothing."""
    size = sum([value.nbytes for value in reply.values() if isinstance(value, np.ndarray)])
    return size + sum([_size(value) for value in reply.values() if isinstance(value, dict)])
