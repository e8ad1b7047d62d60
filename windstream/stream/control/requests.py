"""The requests of the control protocol: maps in JSON or MessagePack, chosen by their `action`."""

from typing import Annotated, Any

import msgspec

DEFAULT_CONTROL = "tcp://127.0.0.1:5557"
MAX_STEP = 100_000
READINGS = ("speed", "direction", "true_speed", "true_direction")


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


class Seek(_Request, kw_only=True):
    to: str | float


class Inject(_Request, kw_only=True):
    kind: str
    settings: dict[str, Any] = {}


class Next(_Request, kw_only=True):
    count: Annotated[int, msgspec.Meta(ge=1, le=MAX_STEP)] = 1
    run: bool | None = None
    """A controller's order to the turbine during these samples. Only an evaluation heeds it."""


Request = Status | Pause | Resume | Speedup | Seek | Inject | Next
