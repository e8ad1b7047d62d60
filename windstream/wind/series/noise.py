"""Randomness that is a pure function of seed, purpose and index.

It is white, filtered, or the noise of the self-affine process of Blackledge, Coyle and Kearney (2011).

numpy promises that its bit generators stay the same, but not its distributions (NEP 19). A numpy whose
numbers differ would change the wind of stored scenarios, so `check_known_draws` checks the distributions on
which released models rest. A new model takes its numbers from the raw bits, through `RawDraws`.
"""

import math
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.settings.checks import check_range
from windstream.wind.series.series import Series

AGREEING_VERSIONS = "2.0 to 2.5"

# Each distribution in use, and the weighted sum of its draws. The normal's are enough to reach its tails.
_KNOWN: dict[str, tuple[Callable[[np.random.Generator], FloatArray | IntArray], float]] = {
    "uniform": (lambda stream: stream.random(2000), 49.629143),
    "single-precision uniform": (lambda stream: stream.random(2000, np.float32), 49.433588),
    "normal": (lambda stream: stream.standard_normal(20_000), -101.638565),
    "Poisson": (lambda stream: stream.poisson(64, 2000), 6391.517276),
}

Draw = Callable[[np.random.Generator, int], FloatArray]

Noise = Literal["gaussian", "uniform", "stable"]

# In units of the stable law's scale. Uncut, it has no variance, and now and then a gust of any size.
_TRUNCATION = 15.0


@cache
def check_known_draws() -> None:
    """Warn, once, if this numpy draws other numbers than those that the stored winds rest on."""
    weights = np.linspace(0, 1, 20_000)
    changed = []
    for name, (draw, known_sum) in _KNOWN.items():
        values = draw(np.random.Generator(np.random.SFC64(np.random.SeedSequence(1, spawn_key=(2, 3)))))
        if not math.isclose((values * weights[: len(values)]).sum(), known_sum, abs_tol=2e-6):
            changed.append(name)
    if changed:
        warnings.warn(
            f"numpy {np.__version__} draws other {' and '.join(changed)} random numbers than numpy "
            f"{AGREEING_VERSIONS} do. The wind is as realistic, but it will differ from the wind that the "
            "same scenario gives there. For the same wind, install one of those versions.",
            RuntimeWarning,
            stacklevel=2,
        )


def random_stream(seed: int, purpose: str, index: int) -> np.random.Generator:
    """A generator of its own for each key, so that no draw depends on any draw before it.

    The purpose is part of the key: renaming one changes the wind of every stored scenario.
    """
    check_known_draws()
    key = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), index % 2**64))
    return np.random.Generator(np.random.SFC64(key))


class RawDraws:
    """Uniform and normal numbers from a generator's raw bits, which no release of numpy will change."""

    def __init__(self, stream: np.random.Generator) -> None:
        self._bits = stream.bit_generator

    def random(self, size: int | tuple[int, ...]) -> FloatArray:
        """Uniform numbers in [0, 1)."""
        return (self._bits.random_raw(size) >> 11) * 2.0**-53

    def standard_normal(self, size: int | tuple[int, ...]) -> FloatArray:
        """Standard normal numbers, by the formula of Box and Muller."""
        return np.sqrt(-2 * np.log1p(-self.random(size))) * np.cos(2 * np.pi * self.random(size))


Draws = np.random.Generator | RawDraws


def raw_normal(stream: np.random.Generator, count: int) -> FloatArray:
    return RawDraws(stream).standard_normal(count)


def skewed(normal: FloatArray, skewness: FloatArray | float) -> FloatArray:
    """x + skewness × (x² − 1) / 6, the first term of Cornish and Fisher's expansion. It keeps the mean."""
    bend = normal * normal
    bend -= 1
    bend *= skewness
    bend /= 6
    bend += normal
    return bend


def uniform_noise(seed: int, purpose: str) -> Series:
    """Independent values in [0, 1)."""
    return Series(lambda start, count: random_stream(seed, purpose, start).random(count))


def filtered_noise(
    seed: int,
    purpose: str,
    response: FloatArray,
    draw: Draw = np.random.Generator.standard_normal,
) -> Series:
    """A stationary process of unit variance: white noise, by default Gaussian, through a filter."""
    return filtered(Series(lambda start, count: draw(random_stream(seed, purpose, start), count)), response)


def filtered(white: Series, response: FloatArray) -> Series:
    """An uncorrelated series through a filter that keeps its variance."""
    unit_response = response / np.linalg.norm(response)
    history = len(response) - 1

    def compute(start: int, count: int) -> FloatArray:
        length = 1 << (count + history - 1).bit_length()
        spectrum = np.fft.rfft(white.read(start - history, count + history), length)
        return np.fft.irfft(spectrum * np.fft.rfft(unit_response, length))[history : history + count]

    return Series(compute)


def red_noise(
    seed: int, purpose: str, memory: float, draw: Draw = np.random.Generator.standard_normal
) -> Series:
    """A Gaussian process of unit variance whose autocorrelation is exp(-lag / memory)."""
    return filtered_noise(seed, purpose, np.exp(-np.arange(math.ceil(12 * memory)) / memory), draw)


def check_gamma(gamma: float) -> None:
    check_range("gamma", gamma, 1, 2)


def self_affine_spectrum(frequency: FloatArray, gamma: float, memory: float) -> FloatArray:
    """The shape 1 / ω^(2/γ), level below ω = 1 / memory: without that the variance would grow for ever."""
    return (1 + (2 * np.pi * memory * frequency) ** 2) ** (-1 / gamma)


def white_noise(noise: Noise, gamma: float, stream: Draws, count: int) -> FloatArray:
    """White noise of zero mean and unit variance. Stable noise has the index γ."""
    if noise == "gaussian":
        return stream.standard_normal(count)
    if noise == "uniform":
        return (stream.random(count) - 0.5) * np.sqrt(12)
    values, beyond = np.empty(count), np.arange(count)
    while len(beyond):
        values[beyond] = _stable(gamma, *stream.random((2, len(beyond))))
        beyond = beyond[~(np.abs(values[beyond]) <= _TRUNCATION)]
    return values / _truncated_deviation(gamma)


def _stable(index: float, first: FloatArray, second: FloatArray) -> FloatArray:
    """Symmetric stable numbers from two uniform ones, by the formula of Chambers, Mallows and Stuck."""
    angle, exponential = np.pi * (first - 0.5), -np.log1p(-second)
    tail = (exponential / np.cos((1 - index) * angle)) ** (1 - 1 / index)
    return np.sin(index * angle) / np.cos(angle) ** (1 / index) * tail


@cache
def _truncated_deviation(index: float) -> float:
    values = _stable(index, 0.5 + (np.arange(2000)[:, None] + 0.5) / 4000, (np.arange(300) + 0.5) / 300)
    return float(np.sqrt(np.mean(values[values <= _TRUNCATION] ** 2)))
