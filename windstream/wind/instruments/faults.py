"""The ways in which an anemometer goes wrong. Only a dropout is one that it notices."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.checks import Settings, check_range
from windstream.basics.times import HOUR, Time, sample_at, seconds
from windstream.wind.channels import CHANNELS, SPEED_AND_DIRECTION, is_of_lidar
from windstream.wind.instruments.sensors import Readings
from windstream.wind.series.noise import RawDraws, random_stream
from windstream.wind.series.series import Series

# Random onsets are drawn for a stretch that holds so many on average.
_ONSETS_PER_DRAW = 64
_MOST_OVERLAPPING = 100
_NOISE_PAGE = 1024

Span = tuple[int, float]
"""The first sample of a stretch, and the sample after its last, which may be infinite."""


class Spell(NamedTuple):
    """One occurrence of a fault, as far as it lies within a read."""

    readings: FloatArray
    """Rows of speed and direction, to be changed in place."""
    start: int
    onset: int
    recovery: float
    """The sample after the occurrence's last. Only an aftermath lies beyond."""
    rate: float
    seed: int
    number: int
    """The fault's place in the scenario's list."""
    upstream: Readings
    """The readings before any fault of this kind."""
    frosts: Callable[[float | None, float | None, int, int], list[Span]]
    """When the air is below a temperature and above a humidity, from one sample up to another."""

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

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def act(self, spell: Spell) -> None:
        raise NotImplementedError

    def aftermath(self, recovery: float, rate: float) -> int:
        """For how many samples an occurrence that ends at `recovery` goes on acting."""
        return 0

    def held(self, spell: Spell) -> list[int]:
        """The samples, however long ago, on whose readings the spell's first reading depends."""
        return []

    def spans(self, start: int, end: int, rate: float, seed: int, number: int) -> Iterator[Span]:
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
        length, cleared = self._length(rate), self.cleared_at(rate)
        for onset in onsets:
            if (first := sample_at(onset, rate)) < cleared:
                yield first, min(first + length, cleared)

    def slices(self, start: int, count: int, rate: float, seed: int, number: int) -> Iterator[slice]:
        """Where each occurrence lies in an array of `count` samples from number `start` on."""
        for onset, recovery in self.spans(start, start + count, rate, seed, number):
            yield slice(max(onset - start, 0), int(max(min(recovery - start, count), 0)))

    def end(self, rate: float) -> float:
        """The sample from which the fault is over for good, but for its aftermath. It may be infinite."""
        by_itself = sample_at(seconds(self.at), rate) + self._length(rate) if self.every is None else math.inf
        return min(by_itself, self.cleared_at(rate))

    def _length(self, rate: float) -> float:
        return math.inf if self.duration is None else max(1, sample_at(seconds(self.duration), rate))

    def cleared_at(self, rate: float) -> float:
        """The sample at which the fault is cleared, which is infinite if it never is."""
        return math.inf if self.cleared is None else sample_at(seconds(self.cleared), rate)


class Dropout(FaultModel, frozen=True, kw_only=True, tag="dropout"):
    """There is no reading. With a `channel`, the anemometer blanks only that one, after all other faults."""

    channel: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        sensed = [name for name, channel in CHANNELS.items() if channel.sensed and not channel.of_lidar]
        if self.channel is not None and is_of_lidar(self.channel):
            raise InputError('a dropout strikes the anemometer. For the lidar, use "fog" or "blocked_beam".')
        if self.channel is not None and self.channel not in sensed:
            raise InputError(f'the sensor reads no channel "{self.channel}". {suggest(self.channel, sensed)}')

    def act(self, spell: Spell) -> None:
        if self.channel is None:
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

    def held(self, spell: Spell) -> list[int]:
        return [spell.onset]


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


class Gain(FaultModel, frozen=True, kw_only=True, tag="gain"):
    """The speed is multiplied by `factor`, as by worn bearings or a wrong calibration."""

    factor: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("factor", self.factor, 0, 100)

    def act(self, spell: Spell) -> None:
        spell.readings[:, 0] *= self.factor


class Noise(FaultModel, frozen=True, kw_only=True, tag="noise"):
    """White Gaussian noise, with the standard deviations `speed` and `direction`."""

    speed: float = 1.0
    direction: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("speed", self.speed, 0, 200, "m/s")
        check_range("direction", self.direction, 0, 360, "degrees")

    def act(self, spell: Spell) -> None:
        purpose = f"noise of fault {spell.number} {self.seed} {spell.onset}"

        def draw(start: int, count: int) -> FloatArray:
            return RawDraws(random_stream(spell.seed, purpose, start)).standard_normal((count, 2))

        noise = Series(draw, _NOISE_PAGE).read(spell.start, len(spell.readings))
        spell.readings[:] += noise * (self.speed, self.direction)


class Delay(FaultModel, frozen=True, kw_only=True, tag="delay"):
    by: Time = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        seconds(self.by, "by")

    def act(self, spell: Spell) -> None:
        spell.readings[:] = spell.upstream(
            spell.start - sample_at(seconds(self.by), spell.rate), len(spell.readings)
        )
