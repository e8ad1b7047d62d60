"""The requests of the control protocol: maps in JSON or MessagePack, chosen by their `action`."""

from collections.abc import Callable
from typing import Annotated, Any

import msgspec

from windstream.basics.errors import InputError, WindstreamError

DEFAULT_CONTROL = "tcp://127.0.0.1:5557"
MAX_STEP = 100_000
MAX_REQUEST_BYTES = 4096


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


class Seek(_Request, kw_only=True):
    to: str | float


class Inject(_Request, kw_only=True):
    kind: str
    settings: dict[str, Any] = {}

    def __post_init__(self) -> None:
        self.settings = dict(sorted(self.settings.items()))  # So that a repeat is known in any order.


class Next(_Request, kw_only=True):
    count: Annotated[int, msgspec.Meta(ge=1, le=MAX_STEP)] = 1
    run: bool | None = None
    """A controller's order to the turbine during these samples. Only an evaluation heeds it."""
    field: bool = False
    """Whether the reply is to hold the wind field of these samples too."""
    heading: float | None = None
    """Where the nacelle points from the first of these samples on."""


Request = Status | Pause | Resume | Speedup | Heading | Seek | Inject | Next
Reply = dict[str, Any]

_DECODE = {"json": msgspec.json.Decoder(Request).decode, "msgpack": msgspec.msgpack.Decoder(Request).decode}


def answer(payload: bytes, encoding: str, carry_out: Callable[[Request], Reply]) -> Reply:
    """The reply to any bytes."""
    try:
        if len(payload) > MAX_REQUEST_BYTES:
            raise InputError(f"a request may have at most {MAX_REQUEST_BYTES} bytes.")
        return {"ok": True, **carry_out(_DECODE[encoding](payload))}
    except WindstreamError as error:
        return {"ok": False, "error": str(error)}
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        advice = 'Send a map such as {"action": "status"}.'
        return {"ok": False, "error": f"malformed request: {error}. {advice}"}
