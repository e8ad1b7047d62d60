"""The messages that ZeroMQ and MQTT carry, their encodings, and the samples that a subscriber gets."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, cast

import msgspec
import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.stream.block import TRUE, Block, Columns, side_by_side
from windstream.wind.channels import CHANNELS

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5556"

Encoding = Literal["json", "msgpack"]
Fields = dict[str, Any]

_DATA_KINDS = {
    (False, False): "sample",
    (True, False): "batch",
    (False, True): "truth",
    (True, True): "truth-batch",
}
_NOT_CHANNELS = "seq", "t", "time", "sent", "status"
# An array goes as little-endian float32 bytes. JSON has no bytes, so there it is a list, with null for NaN.
ENCODERS: dict[Encoding, Callable[[Fields], bytes]] = {
    "json": msgspec.json.Encoder(enc_hook=lambda array: array.ravel().tolist()).encode,
    "msgpack": msgspec.msgpack.Encoder(
        enc_hook=lambda array: array.astype("<f4", copy=False).tobytes()
    ).encode,
}


class Message(msgspec.Struct, frozen=True, gc=False):
    station: str
    kind: str
    fields: Fields
    samples: int = 0
    """How many of the sensor's samples it carries, in the server. Their true twins don't count."""

    @property
    def is_data(self) -> bool:
        return self.kind in _DATA_KINDS.values()


class Sample(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, repr_omit_defaults=True):
    """One reading of the anemometer, as a subscription delivers it.

    Every channel that the stream has is an attribute. A channel that the stream lacks is None.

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
    """In m/s; None if there is no reading."""
    direction: float | None
    """Where the wind comes from, in degrees clockwise from north, or from a nacelle's heading."""
    status: str
    """Either "ok", or "invalid" if the speed or the direction is None."""
    w: float | None = None
    """The vertical speed in m/s, in the true wind of a server that has `--channels w`."""
    rotor_wind: float | None = None
    """The mean over the rotor's disc in m/s, in the true wind of a server with `--channels rotor_wind`."""
    heading: float | None = None
    """Where the nacelle points in degrees from north, in the true wind of a station on a nacelle."""
    true_speed: float | None = None
    """The true wind beside the reading, in a subscription with `truth="both"`."""
    true_direction: float | None = None
    time: str | None = None
    """The wind's own date and time in ISO 8601, from a server with `--timestamps`."""

    def __getattr__(self, name: str) -> float | None:
        return absent_channel(self, name)


_DECLARED = frozenset(Sample.__struct_fields__)


def absent_channel(owner: object, name: str) -> Any:
    """What an attribute gives that `owner` was not made with: None for a channel, and else an error."""
    channel = CHANNELS.get(name.removeprefix(TRUE))
    if channel is None or (name.startswith(TRUE) and not channel.sensed):
        raise AttributeError(
            f"{type(owner).__name__!r} object has no attribute {name!r}", name=name, obj=owner
        )
    return None


def topic(station: str, kind: str) -> str:
    return f"windstream/{station}/{kind}"


def data_kind(batched: bool, truth: bool) -> str:
    return _DATA_KINDS[batched, truth]


def data_messages(block: Block, sent: float, batched: bool, times: list[str] | None = None) -> list[Message]:
    """A block as one batch, or as a message a sample. The true wind, if any, goes before each reading."""

    def messages(columns: Columns, truth: bool) -> list[Message]:
        station, kind, counted = block.station, _DATA_KINDS[batched, truth], int(not truth)
        if batched:
            fields = {"seq": block.seq, "count": len(block), "rate": block.rate, "sent": sent, **columns}
            return [
                Message(station, kind, fields | {"time": times} if times else fields, counted * len(block))
            ]
        rows = _sample_rows(block.seq, block.rate, sent, columns, times)
        return [Message(station, kind, row, counted) for row in rows]

    readings = messages(block.readings, truth=False)
    if not block.truth:
        return readings
    return [each for pair in zip(messages(block.truth, truth=True), readings, strict=True) for each in pair]


def end_message(station: str, seq: int, reason: str) -> Message:
    return Message(station, "end", {"seq": seq, "reason": reason})


def _sample_rows(
    seq: int, rate: float, sent: float, columns: Columns, times: list[str] | None = None
) -> list[Fields]:
    """The fields of a `sample` message for each sample in the columns."""
    rows = [
        {"seq": n, "t": n / rate, "sent": sent, "speed": speed, "direction": direction, "status": "ok"}
        # Neither is NaN. This loop sets the pace of a lossless stream.
        if speed == speed and direction == direction
        else {
            "seq": n,
            "t": n / rate,
            "sent": sent,
            "speed": speed if speed == speed else None,
            "direction": direction if direction == direction else None,
            "status": "invalid",
        }
        for n, speed, direction in zip(
            itertools.count(seq), columns["speed"].tolist(), columns["direction"].tolist()
        )
    ]
    for name, values in columns.items():
        if name != "speed" and name != "direction":
            for row, value in zip(rows, values.tolist(), strict=True):
                row[name] = value if value == value else None
    if times:
        for row, time in zip(rows, times, strict=True):
            row["time"] = time
    return rows


def rows_in(message: Message) -> Sequence[Fields]:
    """The fields of each sample in a message that was received."""
    fields = message.fields
    if not message.kind.endswith("batch"):
        return [fields]
    columns = {
        name: _as_array(each) for name, each in fields.items() if _holds_samples(each, fields["count"])
    }
    return _sample_rows(fields["seq"], fields["rate"], fields["sent"], columns, fields.get("time"))


def paired(reading: Fields, truth: Fields) -> Fields:
    """A reading with the channels of its true wind beside it."""
    return side_by_side(reading, {name: truth[name] for name in truth if name not in _NOT_CHANNELS})


def as_sample(row: Mapping[str, Any]) -> Sample:
    """Any further number in the row is a channel, even if it is one of a later release."""
    if row.keys() <= _DECLARED:
        return msgspec.convert(row, Sample)
    further = (name for name in row if name not in _DECLARED and isinstance(row[name], float | None))
    return msgspec.convert(row, _with_channels(tuple(further)))


def samples_of(block: Block, sent: float, *, first: int = 0, truth: bool = False) -> list[Sample]:
    """What a subscriber would get of a block, from index `first` on."""
    columns = {name: each[first:] for name, each in (block.true_wind if truth else block.readings).items()}
    return list(map(as_sample, _sample_rows(block.seq + first % len(block), block.rate, sent, columns)))


def decode(topic_name: str, payload: bytes) -> Message | None:
    """A message in either encoding; None for anything else on the topic."""
    try:
        _, station, kind = topic_name.split("/")
        fields = (msgspec.json if payload.startswith(b"{") else msgspec.msgpack).decode(payload)
    except (ValueError, msgspec.DecodeError):
        return None
    return Message(station, kind, fields) if isinstance(fields, dict) else None


@lru_cache
def _with_channels(names: tuple[str, ...]) -> type[Sample]:
    fields = [(name, float | None, None) for name in names if name.isidentifier() and name[0] != "_"]
    # Pickle can't find such a class by its name.
    methods = {"__reduce__": lambda sample: (as_sample, (msgspec.structs.asdict(sample),))}
    made = msgspec.defstruct("Sample", fields, bases=(Sample,), namespace=methods, kw_only=True)
    return cast(type[Sample], made) if fields else Sample


def _holds_samples(value: object, count: int) -> bool:
    if isinstance(value, bytes):
        return len(value) == 4 * count
    return isinstance(value, list) and len(value) == count and isinstance(value[0], float | int | None)


def _as_array(values: bytes | list[float | None]) -> FloatArray:
    return np.frombuffer(values, "<f4") if isinstance(values, bytes) else np.array(values, float)
