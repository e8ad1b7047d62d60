"""The turbulence at many places at once, coherent between them and with the hub."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from windstream.basics.arrays import ComplexArray, FloatArray
from windstream.wind.series.series import Reader
from windstream.wind.space.air import Air
from windstream.wind.space.coherence import Mixer
from windstream.wind.space.conditioning import block_speeds, hub_coefficients, summed_bands
from windstream.wind.turbulence.band import Band
from windstream.wind.turbulence.model import Component

# The noise is made in pieces that stay in the processor's cache.
_VALUES_PER_PIECE = 1 << 15

Decay = Callable[[FloatArray, float], FloatArray]
"""Of the coherence, per metre, at these frequencies and this mean speed."""
Bits = Callable[[str, int], Callable[[int], NDArray[np.uint32]]]
"""For a purpose and a block: a function that gives the next rows of random bits, with a column a place."""


def turbulence_at(
    air: Air,
    component: Component,
    places: int,
    coherence: tuple[Mixer, Decay] | None,
    bands: Sequence[Band],
    bits: Bits,
) -> Reader:
    """It gives a row a sample and a column a place. With no coherence, places are independent."""

    def fill(band: Band, first: int, out: ComplexArray) -> None:
        blocks, bins = out.shape[:2]
        frequency = np.arange(bins, dtype=np.float32) / band.period
        share, rows = band.share(frequency), 2 * max(1, _VALUES_PER_PIECE // places // 2)
        if coherence:
            hubs = hub_coefficients(air, component, band, first, blocks, bins) * share
        for index, speed in enumerate(block_speeds(air, band, first, blocks).tolist()):
            deviations = np.sqrt(air.density(component, frequency, speed) * share / (4 * band.period))
            draw = bits(f"{component}, {band.name} band", first + index)
            for row in range(1, bins, rows):
                parts = out[index, row : row + rows].view(np.float32)  # Real and imaginary, in turn.
                _normal_numbers().take(draw(len(parts)).view("<u2"), out=parts, mode="wrap")
                parts *= deviations[row : row + rows, None].astype(np.float32)
            if coherence:
                mixer, decay = coherence
                mixer.mix(decay(frequency, speed), hubs[index], out[index])

    return summed_bands(bands, air.rate, fill, (places,))


def random_halves(stream: np.random.Generator, count: int) -> NDArray[np.uint32]:
    """The next halves of the stream's 64-bit words. After an odd count, one half is left out."""
    return stream.bit_generator.random_raw((count + 1) // 2).astype("<u8", copy=False).view("<u4")[:count]


@cache
def _normal_numbers() -> FloatArray:
    """One for each pattern of 16 bits. Looking them up is four times as fast as computing each."""
    return ndtri((np.arange(1 << 16) + 0.5) / (1 << 16)).astype(np.float32)
