"""A station's stream at a lower rate, for an output that has a rate of its own."""

import math
from collections.abc import Iterable

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import from_vector, to_vector, wrap
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES, exact_rate
from windstream.stream.block import TRUE, Block, Columns
from windstream.stream.plan import Feed
from windstream.wind.channels import CHANNELS

# A rate such as a third of a hertz can only be written roughly. Messages give six digits.
_RATE_TOLERANCE = 1e-5


class Averager:
    """Makes reading k the mean of the `width` samples from number k × `width` on: its window.

    A window that the stream sends only in part gives no reading, so a reading never depends on where a run
    began or how it was cut into batches. The readings are those of a station whose rate is `rate`.
    """

    def __init__(self, feed: Feed, width: int, batch: int) -> None:
        self.rate = float(exact_rate(feed.rate) / width)
        self._width, self._batch = width, math.ceil(batch / width)
        self._window: dict[str, FloatArray] = {}
        """By column, the samples of the window that is not yet complete."""
        self._first = self._next = 0
        """The samples from `_first` up to `_next` have come without a break, and are in no reading yet."""

    def averaged(self, block: Block) -> Block | None:
        """The readings that the block completes, if any."""
        columns = {**block.readings, **{TRUE + name: values for name, values in block.truth.items()}}
        if not (windows := self._complete_windows(block.seq, columns)):
            return None
        readings = {name: _means(name, windows[name]) for name in block.readings}
        truth = {name: _means(name, windows[TRUE + name]) for name in block.truth}
        first = self._first // self._width - len(readings["speed"])
        return Block(block.station, first, self.rate, readings, truth)

    @property
    def meta(self) -> dict[str, float]:
        """The keys of `meta` that differ at the lower rate."""
        return {"rate": self.rate, "batch": self._batch, "mean_of": self._width}

    def last_reading(self, seq: int) -> int:
        """The number of the last reading that is complete with sample `seq`."""
        return (seq + 1) // self._width - 1

    def _complete_windows(self, seq: int, samples: Columns) -> Columns:
        """By column, a row for each window that the samples complete. The rest is kept for the next call."""
        width, end = self._width, seq + len(samples["speed"])
        if seq != self._next:
            self._first = seq + -seq % width
        self._next = end
        if end <= self._first:
            return {}
        self._window = self._window or {name: np.empty(width, np.float32) for name in samples}
        held, unused = max(seq - self._first, 0), max(self._first - seq, 0)
        rows, rest = divmod(end - self._first, width)
        windows = {}
        for name, window in self._window.items():
            if rows:
                joined = np.concatenate([window[:held], samples[name][unused:]])
                windows[name] = joined[: rows * width].reshape(rows, width)
                window[:rest] = joined[rows * width :]
            else:
                window[held:rest] = samples[name][unused:]
        self._first += rows * width
        return windows


def averager_for(feed: Feed, rate: float | None, batch: int, option: str) -> Averager | None:
    """What an output at `rate` Hz needs; None at the station's own rate. Errors name `option`."""
    if rate is None:
        return None
    if not (1 - _RATE_TOLERANCE) / TEN_MINUTES <= rate < math.inf:
        raise InputError(
            f"{option} must be at least {1 / TEN_MINUTES:g} Hz, one reading in ten minutes, not {rate:g}."
        )
    ratio, source = feed.rate / rate, f'the {feed.rate:g} Hz of the station "{feed.name}"'
    if math.isclose(ratio, width := round(ratio), rel_tol=_RATE_TOLERANCE):
        return Averager(feed, width, batch) if width > 1 else None
    if ratio < 1:
        raise InputError(f"{option} is {rate:g} Hz, which is above {source}. Lower it, or raise --rate.")
    raise InputError(f"{option} is {rate:g} Hz, which doesn't divide {source}. {_nearest(feed.rate, ratio)}")


def _nearest(stream_rate: float, ratio: float) -> str:
    """The rates on either side that divide the stream's, and those of them that have few digits."""
    slower = range(math.ceil(ratio), int(stream_rate * TEN_MINUTES) + 1)
    sides = slower, range(math.floor(ratio), 0, -1)

    def listed(widths: Iterable[int | None]) -> str:
        return " and ".join(f"{stream_rate / width:g}" for width in widths if width)

    def is_round(width: int) -> bool:
        return math.isclose(float(f"{stream_rate / width:.3g}") * width, stream_rate)

    nearest = listed(next(iter(side), None) for side in sides)
    rounded = listed(next(filter(is_round, side), None) for side in sides)
    others = f", or in round numbers {rounded} Hz" if rounded not in ("", nearest) else ""
    return f"The nearest rates that do are {nearest} Hz{others}."


def _means(channel: str, windows: FloatArray) -> FloatArray:
    """The mean of each row. As in `generate --average`, one invalid sample makes its row invalid."""
    if CHANNELS[channel].is_angle:
        east, north = (part.astype(float).mean(axis=1) for part in to_vector(windows))
        return wrap(from_vector(east, north).astype(np.float32))
    return windows.astype(float).mean(axis=1).astype(np.float32)
