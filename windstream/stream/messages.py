"""The messages of a stream, and their encodings."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import msgspec
import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.wind.channels import SPEED_AND_DIRECTION, UNSENSED

FORMAT = 1
DEFAULT_ENDPOINT = "tcp://127.0.0.1:5556"
TIME_UNITS = {"t": "s", "sent": "s"}
TRUE = "true_"
"""Begins the name of a column of the true wind. The other columns are the sensor's readings."""
FIELD = "field"
"""The kind of a message with the wind field, and the key of the field in a lock-step reply."""

Encoding = Literal["json", "msgpack"]

_DATA_KINDS = {
    (False, False): "sample",
    (True, False): "batch",
    (False, True): "truth",
    (True, True): "truth-batch",
}


class Message(msgspec.Struct, frozen=True, gc=False):
    station: str
    kind: str
    fields: dict[str, Any]
    samples: int = 0
    """How many of the sensor's samples it carries, in the server. Their true twins don't count."""

    @property
    def is_data(self) -> bool:
        return self.kind in _DATA_KINDS.values()


class Sample(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, repr_omit_defaults=True):
    """One reading of the anemometer, as a subscription delivers it.

    >>> with rig(speedup="max", duration="3s") as wind:
    ...     [(sample.seq, sample.status) for sample in ws.subscribe(wind.url)]
    [(0, 'ok'), (1, 'ok'), (2, 'ok')]
    """

    seq: int
    """The sample's number in the scenario."""
    t: float
    """Seconds of wind time since the scenario's start."""
    sent: float
    """Unix time at which the server sent it."""
    speed: float | None
    """In m/s; None if `status` is "invalid"."""
    direction: float | None
    """Where the wind comes from, in degrees clockwise from north, or from a nacelle's heading."""
    status: str
    w: float | None = None
    """The vertical speed in m/s, in the true wind of a server that has `--channels w`."""
    rotor_wind: float | None = None
    """The mean over the rotor's disc in m/s, in the true wind of a server with `--channels rotor_wind`."""
    heading: float | None = None
    """Where the nacelle points in degrees from north, in the true wind of a station on a nacelle."""
    true_speed: float | None = None
    """The true wind beside the reading, in a subscription with `truth="both"`."""
    true_direction: float | None = None


def topic(station: str, kind: str) -> str:
    return f"windstream/{station}/{kind}"


def data_kind(batched: bool, truth: bool) -> str:
    return _DATA_KINDS[batched, truth]


def sample_fields(seq: int, rate: float, sent: float, speed: float, direction: float) -> dict[str, Any]:
    valid = not math.isnan(speed)
    return {
        "seq": seq,
        "t": seq / rate,
        "sent": sent,
        "speed": speed if valid else None,
        "direction": direction if valid else None,
        "status": "ok" if valid else "invalid",
    }


def batch_fields(seq: int, rate: float, sent: float, channels: Mapping[str, FloatArray]) -> dict[str, Any]:
    packed = {name: values.astype("<f4", copy=False).tobytes() for name, values in channels.items()}
    return {"seq": seq, "count": len(channels["speed"]), "rate": rate, "sent": sent, **packed}


def data_messages(
    station: str, seq: int, rate: float, sent: float, columns: Mapping[str, FloatArray], batched: bool
) -> list[Message]:
    """The messages for a stretch of samples. The true wind, if there is one, goes before each reading."""

    def messages(channels: Mapping[str, FloatArray], truth: bool) -> list[Message]:
        kind, counted = data_kind(batched, truth), int(not truth)
        if batched:
            fields = batch_fields(seq, rate, sent, channels)
            return [Message(station, kind, fields, counted * fields["count"])]
        readings = zip(itertools.count(seq), channels["speed"].tolist(), channels["direction"].tolist())
        singles = [
            Message(station, kind, sample_fields(n, rate, sent, v, d), counted) for n, v, d in readings
        ]
        for name in list(channels)[len(SPEED_AND_DIRECTION) :]:
            for message, value in zip(singles, channels[name].tolist(), strict=True):
                message.fields[name] = None if math.isnan(value) else value
        return singles

    if len(columns) == len(SPEED_AND_DIRECTION):
        return messages(columns, truth=False)
    truths = messages(
        {name[len(TRUE) :]: columns[name] for name in columns if name not in SPEED_AND_DIRECTION}, truth=True
    )
    readings = messages({name: columns[name] for name in SPEED_AND_DIRECTION}, truth=False)
    return [each for pair in zip(truths, readings, strict=True) for each in pair]


def samples_in(message: Message) -> Iterator[Sample]:
    fields = message.fields
    if not message.kind.endswith("batch"):
        yield msgspec.convert(fields, Sample)
        return
    readings = zip(*(_as_floats(fields[name]) for name in SPEED_AND_DIRECTION), strict=True)
    others = {name: _as_floats(fields[name]) for name in UNSENSED if name in fields}
    for index, (speed, direction) in enumerate(readings):
        sample = sample_fields(fields["seq"] + index, fields["rate"], fields["sent"], speed, direction)
        for name, values in others.items():
            sample[name] = None if math.isnan(values[index]) else values[index]
        yield Sample(**sample)


def last_sample_in(message: Message) -> Sample:
    fields = message.fields
    if message.kind.endswith("batch"):
        last = {name: fields[name][-4:] for name in (*SPEED_AND_DIRECTION, *UNSENSED) if name in fields}
        message = msgspec.structs.replace(
            message, fields=fields | last | {"seq": fields["seq"] + fields["count"] - 1}
        )
    return next(samples_in(message))


def encode(fields: dict[str, Any], encoding: Encoding) -> bytes:
    if encoding == "msgpack":
        return msgspec.msgpack.encode(fields)
    return msgspec.json.encode(_without_bytes(fields))


def decode(topic_name: str, payload: bytes) -> Message | None:
    """A message in either encoding; None for anything else on the topic."""
    try:
        _, station, kind = topic_name.split("/")
        fields = (msgspec.json if payload.startswith(b"{") else msgspec.msgpack).decode(payload)
    except (ValueError, msgspec.DecodeError):
        return None
    return Message(station, kind, fields) if isinstance(fields, dict) else None


def _without_bytes(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no bytes, so readings become lists, with null for NaN."""
    plain = {key: _as_floats(each) if isinstance(each, bytes) else each for key, each in fields.items()}
    if FIELD in fields:
        plain[FIELD] = _without_bytes(fields[FIELD])
    return plain


def _as_floats(readings: bytes | list[float | None]) -> list[float]:
    array = np.frombuffer(readings, "<f4") if isinstance(readings, bytes) else np.array(readings, float)
    return array.tolist()
