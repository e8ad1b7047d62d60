"""Turbulence at other positions that is coherent between them, and with the hub's, which is given.

In each block of each band, the hub's own samples are tapered and transformed. A position's Fourier
coefficients are the hub's times a coherence, plus independent noise for the rest of the variance. The blocks
are tapered again as they are joined, and the two tapers make weights that add up to 1.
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
Bits = Callable[[str, int], Callable[[int], NDArray[np.uint32]]]
"""For a purpose and a block, returns a function that draws the next rows of bits, a column per position."""


def iec_decay(frequency: FloatArray, mean_speed: FloatArray | float, hub: Site) -> FloatArray:
    """Per metre: the coherence of u at a distance r is exp(−decay · r) (IEC 61400-1)."""
    return 12 * np.hypot(frequency / mean_speed, 0.12 / (8.1 * hub.turbulence_scale))


class Mixer:
    """Gives positions the coherence exp(−decay · distance), with each other and with the hub.

    `distances` is a matrix whose first row and column are the hub's. Coherence below `least` is ignored.
    The last `added` places are drawn given all the others, and change not even their last bit.
    """

    def __init__(self, distances: FloatArray, least: float, added: int = 0) -> None:
        # On a grid, a few thousand different distances stand for millions of pairs.
        self._distances, numbers = np.unique(distances, return_inverse=True)
        self._distance_numbers = numbers.reshape(distances.shape).astype(np.int32)
        apart = self._distances[self._distances > 0]
        self._highest_decay = -np.log(least) / apart[0] if len(apart) else np.inf
        self._others = others = len(distances) - added
        self._panel_edges = sorted({*range(0, others, _ROWS_PER_PANEL), others, len(distances)})
        self._panels = cache(weakly(self._factorise))

    def mix(self, decay: FloatArray, hub: ComplexArray, noise: ComplexArray) -> None:
        """Change independent Fourier coefficients, an array of [bin, position], into coherent ones.

        `decay` rises from bin to bin. The hub's own coefficients are given, and are not changed.
        """
        mixed = int(np.searchsorted(decay, self._highest_decay))
        steps = np.rint(np.log(decay[:mixed]) / np.log(_DECAY_STEP)).astype(int)
        given = np.column_stack([hub[:mixed], noise[:mixed]])
        parts = (
            np.stack([given.real, given.imag], axis=1)
            .astype(np.float32, copy=False)
            .reshape(2 * mixed, len(self._distance_numbers))
        )
        result = np.empty_like(parts)
        firsts = np.flatnonzero(np.diff(steps, prepend=steps[:1] - 1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], mixed], strict=False):
            rows = slice(2 * first, 2 * end)
            for panel in self._panels(int(steps[first])):
                inputs, outputs = panel.shape
                result[rows, inputs - outputs : inputs] = parts[rows, :inputs] @ panel
        noise.real[:mixed], noise.imag[:mixed] = result[::2, 1:], result[1::2, 1:]

    def _factorise(self, step: int) -> list[FloatArray]:
        """The Cholesky factor, transposed, in panels. Its first column is the coherence with the hub."""
        coherence = np.exp(-(_DECAY_STEP**step) * self._distances)[self._distance_numbers]
        coherence[np.diag_indices_from(coherence)] += _JITTER
        factor = _cholesky(coherence, self._others)
        factor[np.abs(factor) < 1e-12] = (
            0  # In single precision, such numbers would soon be subnormal, and slow.
        )
        return [
            np.ascontiguousarray(factor[first:end, :end].T, np.float32)
            for first, end in itertools.pairwise(self._panel_edges)
        ]


def _cholesky(matrix: FloatArray, known: int) -> FloatArray:
    """The factor of the first `known` rows is exactly what it would be without the rows that follow."""
    factor = np.pad(np.linalg.cholesky(matrix[:known, :known]), (0, len(matrix) - known))
    added = factor[known:]
    for first in range(0, known if len(added) else 0, _ROWS_PER_PANEL):
        panel = slice(first, min(first + _ROWS_PER_PANEL, known))
        rest = matrix[panel, known:] - factor[panel, :first] @ added[:, :first].T
        added[:, panel] = np.linalg.solve(factor[panel, panel], rest).T
    added[:, known:] = np.linalg.cholesky(matrix[known:, known:] - added @ added.T)
    return factor


def distances_between(positions: FloatArray) -> FloatArray:
    """The matrix for `Mixer`, from coordinates in metres from the hub, with a row for each position."""
    positions = np.vstack([np.zeros(positions.shape[1]), positions])
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in positions.T)).round(6)


def _summed_bands(bands: Sequence[Band], rate: float, fill: Fill, shape: tuple[int, ...] = ()) -> Reader:
    series = [BandSeries(band, rate, partial(fill, band), shape) for band in bands if band.rise[0] < rate / 2]

    def read(start: int, count: int) -> FloatArray:
        total = series[0].read(start, count)
        for each in series[1:]:
            each.add_to(total, start)
        return total

    return read


def shaped_samples(flow: Flow, shaping: Shaping) -> Reader:
    """As `Flow.shaped`, from the hub's samples."""

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape
        frequency, means = (
            np.arange(bins, dtype=np.float32) / band.period,
            _block_speeds(flow, band, first, blocks),
        )
        (gain, added), share = shaping(frequency, means[:, None]), band.share(frequency)
        variances = (
            np.array([flow.density("u", frequency, mean) for mean in means.tolist()])
            * added
            * share
            / band.period
        )
        bits = band.random_bits(flow.seed, flow.purpose("shaping"), first, blocks, bins - 1)
        normal_coefficients(variances[:, 1:], bits, out[:, 1:])
        out += _hub_coefficients(flow, "u", band, first, blocks, bins) * gain * share

    return _summed_bands(BANDS, flow.rate, fill)


def _block_speeds(flow: Flow, band: Band, first: int, blocks: int) -> FloatArray:
    return np.maximum(flow.spectrum_speeds((np.arange(first, first + blocks) + 0.5) * band.hop), LOWEST_MEAN)


def _hub_coefficients(
    flow: Flow, component: Component, band: Band, first: int, blocks: int, bins: int
) -> ComplexArray:
    """The Fourier coefficients of the hub's turbulence in these blocks, for bins 0 to `bins` − 1."""
    rate = float(math.ceil(min(flow.rate, 2 * band.fall[1]))) if flow.is_banded else flow.rate
    return block_coefficients(flow.turbulence(component, rate), rate, band, first, blocks, bins)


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
    coherence: tuple[Mixer, Decay] | None,
    bands: Sequence[Band],
    bits: Bits,
) -> Reader:
    """Reads the turbulence as an array of [time, position]. With no coherence, positions are independent."""

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape[:2]
        frequency = np.arange(bins, dtype=np.float32) / band.period
        share, rows = band.share(frequency), 2 * max(1, _VALUES_PER_PIECE // positions // 2)
        if coherence:
            hubs = _hub_coefficients(flow, component, band, first, blocks, bins) * share
        for index, speed in enumerate(_block_speeds(flow, band, first, blocks).tolist()):
            deviations = np.sqrt(flow.density(component, frequency, speed) * share / (4 * band.period))
            draw = bits(f"{component}, {band.name} band", first + index)
            for row in range(1, bins, rows):
                parts = out[index, row : row + rows].view(np.float32)  # Real and imaginary, in turn.
                _normal_numbers().take(draw(len(parts)).view("<u2"), out=parts, mode="wrap")
                parts *= deviations[row : row + rows, None].astype(np.float32)
            if coherence:
                mixer, decay = coherence
                mixer.mix(decay(frequency, speed), hubs[index], out[index])

    return _summed_bands(bands, flow.rate, fill, (positions,))


def random_halves(stream: np.random.Generator, count: int) -> NDArray[np.uint32]:
    """The next halves of the stream's 64-bit words. After an odd count, one half is left out."""
    return stream.bit_generator.random_raw((count + 1) // 2).astype("<u8", copy=False).view("<u4")[:count]


@cache
def _normal_numbers() -> FloatArray:
    """One for each pattern of 16 bits. Looking them up is four times as fast as computing each."""
    return ndtri((np.arange(1 << 16) + 0.5) / (1 << 16)).astype(np.float32)
