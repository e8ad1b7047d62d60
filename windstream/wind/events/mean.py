"""The event that moves the mean speed itself, and the turbulence with it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.basics.times import Time, sample_at, seconds
from windstream.wind.channels import CHANNELS
from windstream.wind.events.shapes import Delay, EventModel
from windstream.wind.series.curves import Curve, TimeAxis
from windstream.wind.source import Source, Wrapper


class Mean(EventModel, frozen=True, kw_only=True, tag="mean"):
    """The mean speed goes to `speed` in a straight line over `duration`, and is then held there."""

    speed: float | None = None
    duration: Time = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.speed is None:
            raise InputError("needs the new mean speed in m/s, such as speed = 12.")
        check_range("speed", self.speed, 0, 100, "m/s")
        seconds(self.duration, "duration")

    @property
    def seconds(self) -> float:
        return seconds(self.duration)

    def shape(self, progress: FloatArray) -> FloatArray:
        return progress

    def falls_between_samples(self, rate: float) -> bool:
        return False


class Layer(NamedTuple):
    mean: float | None
    """The mean speed of the steady wind, or None for the undisturbed wind."""
    first: int
    size: int
    weight: FloatArray | None = None
    """Each sample's weight against the layers below, or None if this layer hides them."""


class MeanMoves:
    """A scenario's `mean` events. Each blends the wind so far into the steady wind of its new mean.

    The two winds share their random numbers, so a blend of them keeps its variance, and has no seam.
    """

    def __init__(
        self, events: Sequence[EventModel], rate: float, delay: Callable[[float], float] = lambda _: 0.0
    ) -> None:
        """`delay` gives the seconds by which an event of a given time arrives later than at the hub."""
        means = [(seconds(event.at), event) for event in events if isinstance(event, Mean)]
        # The order at the hub holds everywhere, so an event that overtakes an earlier event also hides it.
        means.sort(key=lambda pair: pair[0])
        self._moves = [(at + delay(at), mean.seconds, mean.speed or 0.0) for at, mean in means]
        self._rate = rate
        self._spans = [(sample_at(at, rate), sample_at(at + lasts, rate)) for at, lasts, _ in self._moves]

    def mean_at(self, time: float, undisturbed: float) -> float:
        mean = undisturbed
        for at, lasts, speed in self._moves:
            if time >= at:
                mean += (speed - mean) * (min((time - at) / lasts, 1) if lasts else 1)
        return mean

    def layers(self, start: int, count: int) -> list[Layer]:
        """The winds that make up these samples, from the bottom layer up."""
        layers, end = [], start + count
        for (at, lasts, speed), (begin, done) in zip(self._moves[::-1], self._spans[::-1], strict=True):
            begin, done = max(begin, start), min(max(done, start), end)
            if done < end:
                layers.append(Layer(speed, done, end - done))
            if begin < done:
                weight = ((np.arange(begin, done) / self._rate - at) / lasts).clip(0, 1)
                layers.append(Layer(speed, begin, done - begin, weight))
            end = done
        if end > start:
            layers.append(Layer(None, start, end - start))
        return layers[::-1]


def moved_mean(events: Sequence[EventModel], undisturbed: Curve) -> Curve:
    """The hub's mean speed, as the `mean` events move it."""

    def curve(axis: TimeAxis) -> FloatArray:
        means = undisturbed(axis)
        for speed, first, size, weight in MeanMoves(events, axis.rate).layers(axis.start, axis.size):
            if speed is not None:
                part = means[first - axis.start :][:size]
                part[:] = speed if weight is None else part + weight * (speed - part)
        return means

    return curve


class WithMovedMean(Wrapper):
    """A source whose mean speed follows the `mean` events, as they arrive at the hub or at a point."""

    def __init__(
        self, inner: Source, events: Sequence[EventModel], rate: float, delay: Delay, point: str | None = None
    ) -> None:
        super().__init__(inner)
        self._events, self._rate, self._delay = events, rate, delay
        self._at_hub = MeanMoves(events, rate)
        self._here = self._at_hub if point is None else MeanMoves(events, rate, partial(delay, point))

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._blend(self._here, channel, start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._blend(self._at_hub, None, start, count)

    def mean_speed(self, time: float) -> float:
        return self._at_hub.mean_at(time, self.inner.mean_speed(time))

    def at_point(self, name: str) -> Source:
        return WithMovedMean(self.inner.at_point(name), self._events, self._rate, self._delay, name)

    def _blend(self, moves: MeanMoves, channel: str | None, start: int, count: int) -> FloatArray:
        """Blends a channel, or the field if `channel` is None."""
        values = None
        for speed, first, size, weight in moves.layers(start, count) or [Layer(None, start, 0)]:
            held = self.inner if speed is None else self.inner.held_at(speed)
            new = held.read_field(first, size) if channel is None else held.read(channel, first, size)
            if values is None:
                values = np.empty((count, *new.shape[1:]), np.float32)
            old = values[first - start : first - start + size]
            if weight is None:
                old[:] = new
            elif channel and CHANNELS[channel].is_angle:
                old[:] = wrap(((old + weight * turn(old, new)) % 360).astype(np.float32))
            else:
                old += (weight * (new - old).T).T
        assert values is not None
        return values
