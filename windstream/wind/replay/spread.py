"""Meeting a logger's standard deviation of direction, row by row.

A row that needs less than the usual lateral turbulence gets a share of it, and a row that needs more gets
meander on top. Every factor passes smoothly from one row's value to the next, so the direction never jumps.
"""

import numpy as np

from windstream.basics.arrays import BoolArray, ComplexArray, FloatArray
from windstream.basics.compass import to_vector
from windstream.wind.series.series import Reader
from windstream.wind.turbulence.bands import SLOW, BandSeries
from windstream.wind.turbulence.fourier import normal_coefficients
from windstream.wind.turbulence.lateral import meander

# The share of a row over which a factor passes from the join's value to the row's own.
_FADE = 0.1
# The wind meanders at a nacelle too. A mast's usual 3° or so are this share of a noisy vane's variance.
_MEANDER_IN_NOISE = 0.02
_TINY = 1e-12


def unit_meander(seed: int, rate: float, longest: float, *, is_noisy: bool) -> Reader:
    """Meander of unit variance with periods up to `longest` seconds. A noisy vane's is mostly white noise."""

    def fill(first: int, out: ComplexArray) -> None:
        blocks, bins = out[:, 1:].shape
        variances = meander(SLOW.frequencies(bins), longest)
        if is_noisy:
            variances = _MEANDER_IN_NOISE * variances + (1 - _MEANDER_IN_NOISE) * variances.mean()
        bits = SLOW.random_bits(seed, "meander", first, blocks, bins)
        normal_coefficients(variances / variances.sum(), bits, out[:, 1:])

    return BandSeries(SLOW, rate, fill).read


def without_mean(angles: FloatArray, x: FloatArray) -> FloatArray:
    """Each row loses its mean, through a correction that vanishes at the joins."""
    return angles - angles.mean(axis=1, keepdims=True) * 6 * x * (1 - x)


def mixture(
    lateral: FloatArray,
    extra: FloatArray,
    usual: FloatArray,
    needed: FloatArray,
    is_seam: BoolArray,
    x: FloatArray,
) -> FloatArray:
    """`lateral`, whose deviation is `usual`, and `extra`, whose deviation is 1, mixed to about `needed`.

    `usual` and `needed` have one more row at either end. Both parts die away at a join that `is_seam`, since
    the samples on its two sides are unrelated.
    """

    def smooth(factors: FloatArray) -> FloatArray:
        # The harmonic mean leans towards the steadier row, which has less room.
        joins = 2 * factors[:-1] * factors[1:] / np.maximum(factors[:-1] + factors[1:], _TINY) * ~is_seam
        own = factors[1:-1, None]
        at_join = np.where(x < 0.5, joins[:-1, None], joins[1:, None])
        return at_join + (own - at_join) * _plateau(x)

    share = np.minimum(needed / np.maximum(usual, _TINY), 1)
    return smooth(share) * lateral + smooth(np.sqrt(np.maximum(needed**2 - usual**2, 0))) * extra


def with_spread(slow: FloatArray, eddies: FloatArray, spread: FloatArray, x: FloatArray) -> FloatArray:
    """`slow` plus `eddies`, scaled between the joins to give each row its `spread`, if that is not NaN.

    The variance is a parabola in the gain. A row that turns by more than its spread gets the lowest point.
    """
    kept, scaled = slow + without_mean(eddies, x), without_mean(eddies * _plateau(x), x)
    square = np.maximum(scaled.var(axis=1), _TINY)

    def solved(kept: FloatArray) -> FloatArray:
        cross = ((kept - kept.mean(axis=1, keepdims=True)) * scaled).mean(axis=1) / square
        gain = np.sqrt(np.maximum(cross**2 + (spread**2 - kept.var(axis=1)) / square, 0)) - cross
        return kept + np.nan_to_num(gain)[:, None] * scaled

    # A logger averages unit vectors, whose direction is not the mean angle if the spread is wide.
    vectors = to_vector((solved(kept) - slow.mean(axis=1, keepdims=True)).astype(np.float32))
    east, north = (part.mean(axis=1, keepdims=True) for part in vectors)
    return solved(kept - np.degrees(np.arctan2(east, north)) * _plateau(x) / _plateau(x).mean())


def _plateau(x: FloatArray) -> FloatArray:
    """1 within the row, and 0 at its ends."""
    return np.sin(np.pi / 2 * np.minimum(np.minimum(x, 1 - x) / _FADE, 1)) ** 2
