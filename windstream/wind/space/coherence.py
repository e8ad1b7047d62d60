"""Turbulence at other positions that is coherent between them, and with the series that are already drawn.

The hub's turbulence is always given; the rotor's and the blades' may be too. In each block of each band, the
given samples are tapered and transformed. A position's Fourier coefficients are a weighted sum of the given
ones, plus independent noise for the rest of the variance. The blocks are tapered again as they are joined,
and the two tapers make weights that add up to 1.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.special import ndtri

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.basics.times import exact_rate
from windstream.wind.series.series import Reader, weakly
from windstream.wind.site import Site
from windstream.wind.space.flow import Flow
from windstream.wind.turbulence.bands import FAST, MIDDLE, SLOW, Band, BandSeries
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.level import LOWEST_MEAN
from windstream.wind.turbulence.spectra import Component, Shaping

# Positions share a Cholesky factor over this ratio of decay rates. A coherence is then off by 0.018 at most.
_DECAY_STEP = 1.1
# A factor is triangular, so in panels it takes little more than half the memory and the work.
_ROWS_PER_PANEL = 64
# Two positions may coincide, and their matrix must still have a factor.
_JITTER = 1e-10

# A longer overlap than the hub's own band has, because a filter reaches into it.
_MIDDLE = MIDDLE._replace(overlap=40)
BANDS = SLOW, _MIDDLE, FAST
# With hundreds of places, a 68-minute block must be small, so the slow band ends early.
WIDE_BANDS = SLOW._replace(fall=(0.03, 0.09), grid=0.5), _MIDDLE._replace(hop=200, rise=(0.03, 0.09)), FAST

Fill = Callable[[Band, int, ComplexArray], None]

# The noise is made in pieces that stay in the processor's cache.
_VALUES_PER_PIECE = 1 << 15

Decay = Callable[[FloatArray, float], FloatArray]
"""Returns the decay of the coherence per metre, at these frequencies and this mean speed."""
Covariance = Callable[[float], FloatArray]
"""For a decay per metre, returns a new matrix of cross-spectra as shares of the hub's spectrum.

The given series come first, beginning with the hub, and then the positions.
"""
Turbulence = Callable[[float], Reader]
"""Returns the reader of a series at a rate, which is the wind's own unless the flow `is_banded`."""
Bits = Callable[[str, int], Callable[[int], NDArray[np.uint32]]]
"""For a purpose and a block, returns a function that draws the next rows of bits, a column per position."""


def iec_decay(frequency: FloatArray, mean_speed: FloatArray | float, hub: Site) -> FloatArray:
    """Per metre: the coherence of u at a distance r is exp(−decay · r) (IEC 61400-1)."""
    return 12 * np.hypot(frequency / mean_speed, 0.12 / (8.1 * hub.turbulence_scale))


class Coherence:
    """The `Covariance` exp(−decay · distance), for a matrix of distances that begins with the hub's."""

    def __init__(self, distances: FloatArray) -> None:
        # On a grid, a few thousand different distances stand for millions of pairs.
        self._distances = np.unique(distances)
        self._distance_numbers = self._distances.searchsorted(distances)

    def __call__(self, decay: float) -> FloatArray:
        return np.exp(-decay * self._distances).take(self._distance_numbers)

    def highest_decay(self, least: float) -> float:
        """The decay at which the coherence of even the closest pair has fallen to `least`."""
        apart = self._distances[self._distances > 0]
        return float(-np.log(least) / apart[0]) if len(apart) else np.inf


class Mixer:
    """Gives positions a covariance with each other and with the first `given` series.

    Above `highest_decay` the positions stay independent, and have the hub's spectrum.
    The last `added` positions are drawn given all the others, and change not even their last bit.
    """

    def __init__(self, covariance: Covariance, highest_decay: float, given: int = 1, added: int = 0) -> None:
        self._covariance, self._highest_decay = covariance, highest_decay
        self._given, self._added = given, added
        self._panels = cache(weakly(self._factorise))

    def mix(self, decay: FloatArray, given: ComplexArray, noise: ComplexArray) -> None:
        """Change independent Fourier coefficients, an array of [bin, position], into coherent ones.

        `decay` rises from bin to bin. `given` has a column for each given series, and is not changed.
        """
        mixed = int(np.searchsorted(decay, self._highest_decay))
        steps = np.rint(np.log(decay[:mixed]) / np.log(_DECAY_STEP)).astype(int)
        both = np.column_stack([given[:mixed], noise[:mixed]])
        parts = (
            np.stack([both.real, both.imag], axis=1)
            .astype(np.float32, copy=False)
            .reshape(2 * mixed, both.shape[1])
        )
        result = np.empty_like(parts)
        firsts = np.flatnonzero(np.diff(steps, prepend=steps[:1] - 1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], mixed], strict=False):
            rows = slice(2 * first, 2 * end)
            for panel in self._panels(int(steps[first])):
                inputs, outputs = panel.shape
                result[rows, inputs - outputs : inputs] = parts[rows, :inputs] @ panel
        noise.real[:mixed], noise.imag[:mixed] = result[::2, self._given :], result[1::2, self._given :]

    def _factorise(self, step: int) -> list[FloatArray]:
        """The Cholesky factor, transposed, in panels. Its first rows are the weights of the given series."""
        matrix = self._covariance(_DECAY_STEP**step)
        matrix[np.diag_indices_from(matrix)] += _JITTER
        given, others = self._given, len(matrix) - self._added
        factor = _cholesky(matrix, others)
        if given > 1:  # The factor expects independent series of one variance, as the hub's alone is.
            inverse = np.linalg.inv(factor[:given, :given])
            for rows in (slice(others), slice(others, None)):
                factor[rows, :given] = factor[rows, :given] @ inverse
        edges = sorted({*range(0, others, _ROWS_PER_PANEL), others, len(matrix)})
        panels = [factor[first:end, :end] for first, end in itertools.pairwise(edges)]
        for panel in panels:
            # In single precision, such numbers would soon be subnormal, and slow.
            panel[np.abs(panel) < 1e-12] = 0
        return [np.ascontiguousarray(panel.T, np.float32) for panel in panels]


MixerOfBlock = Callable[[Band, int], Mixer]
"""Returns the mixer for a band's block of this number."""


def _cholesky(matrix: FloatArray, known: int) -> FloatArray:
    """Overwrites the matrix with its factor, whose first `known` rows don't depend on the others at all."""
    above, corner = matrix[:known, known:].copy(), matrix[known:, known:].copy()
    matrix[:known, :known], matrix[:, known:] = np.linalg.cholesky(matrix[:known, :known]), 0
    added = matrix[known:]
    for first in range(0, known if len(added) else 0, _ROWS_PER_PANEL):
        panel = slice(first, min(first + _ROWS_PER_PANEL, known))
        rest = above[panel] - matrix[panel, :first] @ added[:, :first].T
        added[:, panel] = np.linalg.solve(matrix[panel, panel], rest).T
    added[:, known:] = np.linalg.cholesky(corner - added @ added.T)
    return matrix


def distances_between(positions: FloatArray) -> FloatArray:
    """The matrix for `Coherence`, from coordinates in metres from the hub, with a row for each position."""
    positions = np.vstack([np.zeros(positions.shape[1]), positions])
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in positions.T)).round(6)


def _summed_bands(
    bands: Sequence[Band], rate: float, fill: Fill, shape: tuple[int, ...] = (), batch: int | None = None
) -> Reader:
    series = [
        BandSeries(band, rate, partial(fill, band), shape, batch) for band in bands if band.rise[0] < rate / 2
    ]

    def read(start: int, count: int) -> FloatArray:
        total = series[0].read(start, count)
        for each in series[1:]:
            each.add_to(total, start)
        return total

    return read


def shaped(flow: Flow, shaping: Shaping) -> Turbulence:
    """The series that `shaping` makes of the hub's turbulence u."""
    return cache(lambda rate: flow.shaped(shaping, rate) or _shaped_samples(flow, shaping, rate))


def _shaped_samples(flow: Flow, shaping: Shaping, rate: float) -> Reader:
    """As `Flow.shaped`, from the hub's samples."""

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape
        frequency, means = (
            np.arange(bins, dtype=np.float32) / band.period,
            _block_speeds(flow, band, first, blocks),
        )
        (gain, added), share = shaping.at(frequency, means[:, None]), band.share(frequency)
        variances = (
            np.array([flow.density("u", frequency, mean) for mean in means.tolist()])
            * added
            * share
            / band.period
        )
        bits = band.random_bits(flow.seed, flow.purpose(shaping.purpose), first, blocks, bins - 1)
        normal_coefficients(variances[:, 1:], bits, out[:, 1:])
        if gain is not None:
            hub = _given_coefficients(flow, partial(flow.turbulence, "u"), band, first, blocks, bins)
            out += hub * gain * share

    return _summed_bands(BANDS, rate, fill, batch=flow.page_size)


def _block_speeds(flow: Flow, band: Band, first: int, blocks: int) -> FloatArray:
    return np.maximum(flow.spectrum_speeds((np.arange(first, first + blocks) + 0.5) * band.hop), LOWEST_MEAN)


def _given_coefficients(
    flow: Flow, turbulence: Turbulence, band: Band, first: int, blocks: int, bins: int
) -> ComplexArray:
    """The Fourier coefficients of a series in these blocks, for bins 0 to `bins` − 1."""
    rate = float(math.ceil(min(flow.rate, 2 * band.fall[1]))) if flow.is_banded else flow.rate
    return block_coefficients(turbulence(rate), rate, band, first, blocks, bins)


def block_coefficients(
    read: Reader, rate: float, band: Band, first: int, blocks: int, bins: int
) -> ComplexArray:
    if not band.fits(samples := exact_rate(rate)):
        return np.array(
            [_off_the_grid(read, rate, band, number, bins) for number in range(first, first + blocks)]
        )
    hop, length = int(band.hop * samples), int(band.period * samples)
    series = read(first * hop - (length - hop) // 2, (blocks - 1) * hop + length)
    tapered = np.lib.stride_tricks.sliding_window_view(series, length)[::hop] * band.taper(samples)
    return scipy.fft.rfft(tapered, norm="forward", overwrite_x=True)[:, :bins]


def _off_the_grid(read: Reader, rate: float, band: Band, number: int, bins: int) -> ComplexArray:
    """The Fourier coefficients of a block that is no whole number of samples."""
    from scipy.signal import zoom_fft

    begins = number * band.hop - band.overlap // 2
    start, end = (math.ceil(moment * exact_rate(rate)) for moment in (begins, begins + band.period))
    seconds = np.arange(end - start) / rate + float(start / exact_rate(rate) - begins)
    spectrum = zoom_fft(
        read(start, end - start) * band.taper_at(seconds), [0, bins / band.period], bins, fs=rate
    )
    angle = 2 * np.pi * np.arange(bins) / band.period * seconds[0]
    return (spectrum * (np.cos(angle) - 1j * np.sin(angle)) / (band.period * rate)).astype(np.complex64)


def turbulence_at(
    flow: Flow,
    component: Component,
    positions: int,
    coherence: tuple[Mixer | MixerOfBlock, Decay] | None,
    bands: Sequence[Band],
    bits: Bits,
    also_given: Sequence[Turbulence] = (),
    rate: float | None = None,
) -> Reader:
    """Reads the turbulence as an array of [time, position]. With no coherence, positions are independent.

    `also_given` has the series that follow the hub in the mixer's covariance. `rate` may be lower than the
    wind's own.
    """
    series: list[Turbulence] = [partial(flow.turbulence, component), *also_given]

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape[:2]
        frequency = np.arange(bins, dtype=np.float32) / band.period
        share, rows = band.share(frequency), 2 * max(1, _VALUES_PER_PIECE // positions // 2)
        if coherence:
            given = np.dstack(
                [_given_coefficients(flow, each, band, first, blocks, bins) * share for each in series]
            )
        for index, speed in enumerate(_block_speeds(flow, band, first, blocks).tolist()):
            deviations = np.sqrt(flow.density(component, frequency, speed) * share / (4 * band.period))
            draw = bits(f"{component}, {band.name} band", first + index)
            for row in range(1, bins, rows):
                parts = out[index, row : row + rows].view(np.float32)  # Real and imaginary, in turn.
                _normal_numbers().take(draw(len(parts)).view("<u2"), out=parts, mode="wrap")
                parts *= deviations[row : row + rows, None].astype(np.float32)
            if coherence:
                mixer, decay = coherence
                mixer = mixer if isinstance(mixer, Mixer) else mixer(band, first + index)
                mixer.mix(decay(frequency, speed), given[index], out[index])

    return _summed_bands(bands, rate or flow.rate, fill, (positions,))


def random_halves(stream: np.random.Generator, count: int) -> NDArray[np.uint32]:
    """The next halves of the stream's 64-bit words. After an odd count, one half is left out."""
    return stream.bit_generator.random_raw((count + 1) // 2).astype("<u8", copy=False).view("<u4")[:count]


@cache
def _normal_numbers() -> FloatArray:
    """One for each pattern of 16 bits. Looking them up is four times as fast as computing each."""
    return ndtri((np.arange(1 << 16) + 0.5) / (1 << 16)).astype(np.float32)
