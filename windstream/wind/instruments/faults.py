"""The ways in which an anemometer goes wrong. Only a dropout is one that it notices."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import HOUR, Time, sample_at, seconds
from windstream.wind.channels import SPEED_AND_DIRECTION
from windstream.wind.instruments.sensors import Readings
from windstream.wind.series.noise import random_stream

# Random onsets are drawn for a stretch that holds so many on average.
_ONSETS_PER_DRAW = 64
_MOST_OVERLAPPING = 100


class Spell(NamedTuple):
    """One occurrence of a fault, as far as it lies within a read."""

    readings: FloatArray
    """Rows of speed and direction, to be changed in place."""
    start: int
    onset: int
    rate: float
    upstream: Readings
    """The readings before any fault of this kind."""

    @property
    def elapsed(self) -> FloatArray:
        return (np.arange(len(self.readings)) + (self.start - self.onset)) / self.rate


class FaultModel(Settings, frozen=True, kw_only=True, tag_field="kind"):
    """A `[[fault]]` table. The fault begins `at` a time and lasts for `duration`, or for good.

    With `every`, it comes at random from then on, that far apart on average; `seed` picks other times.
    At the time `cleared` it ends, whatever its duration, and it never begins after that.
    It strikes the anemometer at the named `point`, or else the first anemometer.
    """

    at: Time = 0.0
    duration: Time | None = None
    every: Time | None = None
    seed: int = 0
    point: str | None = None
    cleared: Time | None = None

    def __post_init__(self) -> None:
        seconds(self.at, "at")
        seconds(self.cleared or 0, "cleared")
        check_range("seed", self.seed, 0, 2**63)
        lasts = math.inf if self.duration is None else seconds(self.duration, "duration")
        if self.every is not None and lasts > _MOST_OVERLAPPING * seconds(self.every, "every", least=1):
            raise InputError(
                f"needs a duration, of at most {_MOST_OVERLAPPING} times every, since it recurs."
            )

    def act(self, spell: Spell) -> None:
        raise NotImplementedError

    def spans(self, start: int, end: int, rate: float, seed: int, number: int) -> Iterator[tuple[int, float]]:
        """The first sample, and the one after the last, of each occurrence near `start` to `end`."""
        at, lasts = seconds(self.at), math.inf if self.duration is None else seconds(self.duration)
        onsets = [at]
        if self.every is not None:
            stretch, purpose = _ONSETS_PER_DRAW * seconds(self.every), f"fault {number} {self.seed}"
            earliest, latest = (start - 1) / rate - lasts - at, end / rate - at
            onsets = []
            for index in range(max(0, int(earliest // stretch)), int(latest // stretch) + 1):
                stream = random_stream(seed, purpose, index)
                onsets += (
                    at + stretch * (index + np.sort(stream.random(stream.poisson(_ONSETS_PER_DRAW))))
                ).tolist()
        length = math.inf if lasts == math.inf else max(1, sample_at(lasts, rate))
        cleared = self.cleared_at(rate)
        for onset in onsets:
            if (first := sample_at(onset, rate)) < cleared:
                yield first, min(first + length, cleared)

    def cleared_at(self, rate: float) -> float:
        """The first sample that is rid of the fault for good."""
        return math.inf if self.cleared is None else sample_at(seconds(self.cleared), rate)


class Dropout(FaultModel, frozen=True, kw_only=True, tag="dropout"):
    def act(self, spell: Spell) -> None:
        spell.readings[:] = np.nan


class Stuck(FaultModel, frozen=True, kw_only=True, tag="stuck"):
    """The reading keeps its value. With a `channel`, only the cups stick, or only the vane."""

    channel: Literal["speed", "direction"] | None = None

    def act(self, spell: Spell) -> None:
        held = spell.upstream(spell.onset, 1)
        if self.channel is None:
            spell.readings[:] = held
        elif not np.isnan(held).any():
            column = SPEED_AND_DIRECTION.index(self.channel)
            spell.readings[~np.isnan(spell.readings[:, 0]), column] = held[0, column]


class _Offset(FaultModel, frozen=True, kw_only=True):
    speed: float = 1.0
    direction: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("speed", self.speed, -200, 200, "m/s")
        check_range("direction", self.direction, -360, 360, "degrees")

    def act(self, spell: Spell) -> None:
        spell.readings[:] += self.speed, self.direction


class Bias(_Offset, frozen=True, kw_only=True, tag="bias"):
    pass


class Spike(_Offset, frozen=True, kw_only=True, tag="spike"):
    """No duration is less than one sample."""

    speed: float = 20.0
    duration: Time | None = 0.0


class Drift(FaultModel, frozen=True, kw_only=True, tag="drift"):
    speed_per_hour: float = 1.0
    direction_per_hour: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("speed_per_hour", self.speed_per_hour, -1e5, 1e5, "m/s")
        check_range("direction_per_hour", self.direction_per_hour, -1e5, 1e5, "degrees")

    def act(self, spell: Spell) -> None:
        spell.readings[:] += np.outer(spell.elapsed / HOUR, [self.speed_per_hour, self.direction_per_hour])


class Icing(FaultModel, frozen=True, kw_only=True, tag="icing"):
    """The cups lose the share `loss` of their speed over `build_up`: half the fault, or 10 minutes."""

    loss: float = 0.6
    build_up: Time | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("loss", self.loss, 0, 1)
        seconds(self.build_up or 0, "build_up")

    def act(self, spell: Spell) -> None:
        usual = 600 if self.duration is None else seconds(self.duration) / 2
        build_up = usual if self.build_up is None else seconds(self.build_up)
        spell.readings[:, 0] *= 1 - self.loss * (np.minimum(spell.elapsed / build_up, 1) if build_up else 1)


class Delay(FaultModel, frozen=True, kw_only=True, tag="delay"):
    by: Time = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        seconds(self.by, "by")

    def act(self, spell: Spell) -> None:
        spell.readings[:] = spell.upstream(
            spell.start - sample_at(seconds(self.by), spell.rate), len(spell.readings)
        )
