"""The wind field in a stream: its message, the bound on that message's size, and making it ahead of time."""

import asyncio
import math
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from typing import Any

import numpy as np

from windstream.basics.errors import InputError
from windstream.basics.times import after
from windstream.wind.samples import FieldSamples
from windstream.wind.wind import Wind

FIELD = "field"
"""The kind of a message with the wind field, and the key of the field in a lock-step reply."""
MAX_FIELD_BYTES = 8 << 20
"""Of the arrays in one message or reply."""
FIELD_COMPONENTS = "u", "v", "w"

_SAMPLES_PER_CHUNK = 512
# In seconds of wall time. Now and then a chunk needs a new block of slow turbulence, which takes seconds.
_SECONDS_AHEAD = 10
_MOST_BYTES_AHEAD = 64 << 20


def bytes_per_sample(wind: Wind) -> int:
    if (grid := wind.scenario.field) is None:
        raise InputError(
            f'the station "{wind.scenario.station}" has no field. '
            "Serve a scenario that has a [field] table, such as one with points = [15, 15]."
        )
    return 4 * len(FIELD_COMPONENTS) * grid.size


def check_field_size(wind: Wind, count: int, name: str) -> None:
    """Refuse a wind without a field, and more samples than one message holds. `name` is that of `count`."""
    if count > (most := MAX_FIELD_BYTES // bytes_per_sample(wind)):
        raise InputError(
            f"a message holds at most {MAX_FIELD_BYTES >> 20} MiB of the field, which on this grid is "
            f"{most:,} samples, not {count:,}. Lower {name}."
        )


def packed_field(field: FieldSamples, wind: Wind) -> dict[str, Any]:
    """The keys of a `field` message. Each component is an array of [time, y, z], in which z runs fastest."""
    return {
        "seq": field.start,
        "count": len(field),
        "rate": wind.scenario.rate,
        "start": wind.start.isoformat().replace("+00:00", "Z"),
        "shape": list(field.u.shape),
        "y": field.y.tolist(),
        "z": field.z.tolist(),
        **{name: getattr(field, name) for name in FIELD_COMPONENTS},
    }


def unpacked_field(packed: dict[str, Any]) -> FieldSamples:
    seconds = (packed["seq"] + np.arange(packed["count"])) / packed["rate"]
    return FieldSamples(
        start=packed["seq"],
        time=after(datetime.fromisoformat(packed["start"]), seconds),
        y=np.array(packed["y"]),
        z=np.array(packed["z"]),
        **{
            name: np.frombuffer(packed[name], "<f4").reshape(packed["shape"]).astype(np.float32)
            for name in FIELD_COMPONENTS
        },
    )


def field_batches(field: FieldSamples, wind: Wind, batch: int) -> list[dict[str, Any]]:
    """One for each of the hub's messages, with the same `seq`."""
    starts = range(field.start, field.start + len(field), batch)
    return [packed_field(_part_of(field, seq, batch), wind) for seq in starts]


class FieldAhead:
    """The field about a stream's next sample. A worker thread makes it, and only one task may ask for it."""

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)
        self._wind: Wind | None = None
        self._chunks: dict[int, Future[FieldSamples]] = {}
        self._prepared: tuple[Wind, dict[int, Future[FieldSamples]]] | None = None

    def prepare(self, wind: Wind, start: int, count: int) -> None:
        """Make the field of a wind that may take over. That is slow, so call it in another thread."""
        last = start + min(count, _MOST_BYTES_AHEAD // bytes_per_sample(wind))
        chunks: dict[int, Future[FieldSamples]] = {}
        for index in range(start // _SAMPLES_PER_CHUNK, last // _SAMPLES_PER_CHUNK + 1):
            chunks[index] = Future()
            chunks[index].set_result(wind.read_field(index * _SAMPLES_PER_CHUNK, _SAMPLES_PER_CHUNK))
        self._prepared = wind, chunks

    async def peek(self, wind: Wind, start: int, count: int, speedup: float) -> FieldSamples:
        """These samples, once they are ready. Those that will soon be due at `speedup` are begun."""
        needed = range(start // _SAMPLES_PER_CHUNK, (start + count - 1) // _SAMPLES_PER_CHUNK + 1)
        ahead = min(_SECONDS_AHEAD * speedup * wind.scenario.rate, _MOST_BYTES_AHEAD / bytes_per_sample(wind))
        self._keep(wind, range(needed.start, needed.stop + math.ceil(ahead / _SAMPLES_PER_CHUNK)))
        parts = []
        for future in (self._chunks[index] for index in needed):
            chunk = future.result() if future.done() else await asyncio.wrap_future(future)
            parts.append(_part_of(chunk, start, count))
        arrays = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in ("time", *FIELD_COMPONENTS)
        }
        return FieldSamples(start=start, y=parts[0].y, z=parts[0].z, **arrays)

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _keep(self, wind: Wind, wanted: range) -> None:
        """An injection gives the station another wind, and a seek other chunks."""
        for index in [index for index in self._chunks if wind is not self._wind or index not in wanted]:
            self._chunks.pop(index).cancel()
        self._wind = wind
        if (prepared := self._prepared) and prepared[0] is wind:
            self._chunks, self._prepared = prepared[1], None
        for index in wanted:
            if index not in self._chunks:
                start = index * _SAMPLES_PER_CHUNK
                self._chunks[index] = self._worker.submit(wind.read_field, start, _SAMPLES_PER_CHUNK)


def _part_of(field: FieldSamples, start: int, count: int) -> FieldSamples:
    """Those of the `count` samples from number `start` on that `field` has, without a copy."""
    rows = slice(first := max(start - field.start, 0), start + count - field.start)
    arrays = {name: getattr(field, name)[rows] for name in ("time", *FIELD_COMPONENTS)}
    return FieldSamples(start=field.start + first, y=field.y, z=field.z, **arrays)
