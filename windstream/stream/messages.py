"""The messages of a stream, and their encodings."""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import msgpack
import msgspec
import numpy as np

from windstream.core.arrays import FloatArray

FORMAT = 1
DEFAULT_ENDPOINT = "tcp://127.0.0.1:5556"
UNITS = {"speed": "m/s", "direction": "deg", "t": "s", "sent": "s"}

Encoding = Literal["json", "msgpack"]

_READINGS = ("speed", "direction")


class Message(NamedTuple):
    kind: str
    fields: dict[str, Any]
    samples: int = 0
    """How many samples it carries."""


class Sample(msgspec.Struct, frozen=True, kw_only=True):
    """One reading of the anemometer."""

    seq: int
    """The sample's number in the scenario."""
    t: float
    """Seconds of wind time since the scenario's start."""
    sent: float
    """Unix time at which the server sent it."""
    speed: float | None
    """In m/s; None if `status` is "invalid"."""
    direction: float | None
    """In degrees clockwise from north, where the wind comes from."""
    status: str


def topic(station: str, kind: str) -> str:
    return f"windstream/{station}/{kind}"


def sample_message(seq: int, rate: float, sent: float, speed: float, direction: float) -> Message:
    valid = not math.isnan(speed)
    fields = {
        "seq": seq,
        "t": seq / rate,
        "sent": sent,
        "speed": speed if valid else None,
        "direction": direction if valid and not math.isnan(direction) else None,
        "status": "ok" if valid else "invalid",
    }
    return Message("sample", fields, 1)


def batch_message(seq: int, rate: float, sent: float, speed: FloatArray, direction: FloatArray) -> Message:
    fields = {
        "seq": seq,
        "count": len(speed),
        "rate": rate,
        "sent": sent,
        "speed": speed.astype("<f4").tobytes(),
        "direction": direction.astype("<f4").tobytes(),
    }
    return Message("batch", fields, len(speed))


def samples_in(message: Message) -> Iterator[Sample]:
    """The samples of a received `sample` or `batch` message."""
    fields = message.fields
    if message.kind == "sample":
        yield msgspec.convert(fields, Sample)
        return
    readings = zip(*(_as_floats(fields[name]) for name in _READINGS), strict=True)
    for seq, (speed, direction) in enumerate(readings, fields["seq"]):
        yield Sample(**sample_message(seq, fields["rate"], fields["sent"], speed, direction).fields)


def last_sample_in(message: Message) -> Sample:
    fields = message.fields
    if message.kind == "batch":
        last = {name: fields[name][-4:] for name in _READINGS}
        message = Message("batch", fields | last | {"seq": fields["seq"] + fields["count"] - 1})
    return next(samples_in(message))


def encode(message: Message, encoding: Encoding) -> bytes:
    fields = message.fields
    if encoding == "msgpack":
        return msgpack.packb(fields)
    if message.kind == "batch":
        # JSON has no bytes, so readings become lists, with null for NaN.
        fields = fields | {name: _as_floats(fields[name]) for name in _READINGS}
    return msgspec.json.encode(fields)


def decode(topic_name: str, payload: bytes) -> tuple[str, Message] | None:
    """The station and the message, in either encoding; None for anything else on the topic."""
    try:
        _, station, kind = topic_name.split("/")
        fields = msgspec.json.decode(payload) if payload.startswith(b"{") else msgpack.unpackb(payload)
    except (ValueError, msgspec.DecodeError):
        return None
    return (station, Message(kind, fields)) if isinstance(fields, dict) else None


def _as_floats(readings: bytes | list[float | None]) -> list[float]:
    array = np.frombuffer(readings, "<f4") if isinstance(readings, bytes) else np.array(readings, float)
    return array.tolist()
