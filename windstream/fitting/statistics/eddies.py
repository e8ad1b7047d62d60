"""The spectra and the shape of the gusts in fast samples, whether they were measured or made."""

from typing import NamedTuple, Self

import numpy as np
import scipy.fft

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.times import TEN_MINUTES
from windstream.fitting.statistics.series import kurtosis

# A window's spectrum is averaged over bands of about this ratio of frequencies.
_BAND_RATIO = 2.2
_PARTS = 10


class Windows(NamedTuple):
    """Ten minutes of samples in each row, in m/s and degrees."""

    speed: FloatArray
    direction: FloatArray | None = None
    w: FloatArray | None = None

    def components(self) -> dict[str, FloatArray]:
        """As the wind is made: the speed is u, and v is what turns the window's mean wind."""
        found = {"u": self.speed}
        if self.direction is not None:
            angle = np.radians(self.direction, dtype=np.float32)
            mean = np.arctan2(*((self.speed * part(angle)).sum(axis=1) for part in (np.sin, np.cos)))
            found["v"] = self.speed.mean(axis=1, keepdims=True) * np.sin(angle - mean[:, None])
        return found if self.w is None else found | {"w": self.w}


class GustShape(NamedTuple):
    """The shape of the gusts. Most figures are medians over minutes, which a sonic's spikes don't move."""

    kurtosis: float
    """The mean log kurtosis of the changes of speed from sample to sample and over a second."""
    change_skewness: float
    """The mean skewness of the same two kinds of change."""
    roughness: float
    """The correlation of the speed with the size of its changes, over a whole window."""
    uw: float
    """The correlation of the speed with w; 0 without w."""
    skewness: float
    """The skewness of the speed itself, over a whole window."""
    overall_kurtosis: float
    """The log kurtosis of all changes over a second. Rough and smooth minutes add to it."""

    @classmethod
    def of(cls, windows: Windows) -> Self:
        """The windier half of the minutes counts: in light air, convection has the upper hand."""
        speed = _minutes(windows.speed)
        windy = speed.mean(axis=1) >= np.median(speed.mean(axis=1))
        second = max(1, round(windows.speed.shape[1] / TEN_MINUTES))
        changes = [_scores(speed[windy, lag:] - speed[windy, :-lag]) for lag in (1, second)]
        before, after = windows.speed[:, :-1], windows.speed[:, 1:]
        return cls(
            float(np.mean([np.log(np.median(np.mean((each**2) ** 2, axis=1)) + 1e-9) for each in changes])),
            float(np.mean([np.median(np.mean(each**2 * each, axis=1)) for each in changes])),
            _correlation(after + before, np.abs(after - before)),
            0.0 if windows.w is None else _correlation(speed[windy], _minutes(windows.w)[windy]),
            float(np.mean(_scores(windows.speed) ** 3)),
            float(np.log(kurtosis((windows.speed[:, second:] - windows.speed[:, :-second]).ravel()))),
        )


def band_frequencies(samples: int) -> FloatArray:
    """In Hz: the middle of each band of `band_levels`, for windows of so many samples."""
    edges = _band_edges(samples) - 0.5
    return np.sqrt(edges[:-1] * edges[1:]) / (2 * TEN_MINUTES)


def band_levels(windows: Windows) -> dict[str, FloatArray]:
    """Each component's variance in each band, over the square of the mean speed.

    The cosine transform mirrors a window, so that no step between its ends leaks into the fast bands.
    """
    edges, square_of_mean = _band_edges(windows.speed.shape[1]), windows.speed.mean() ** 2
    return {
        name: np.add.reduceat(np.mean(scipy.fft.dct(values, norm="ortho") ** 2, axis=0), edges[:-1])
        / (values.shape[1] * square_of_mean)
        for name, values in windows.components().items()
    }


def _band_edges(samples: int) -> IntArray:
    """The slowest band is wider, since a record has few of its eddies. The fastest is cut in two,
    since a sonic's noise and aliasing bend the spectrum there.
    """
    bands = round(np.log(samples / 4) / np.log(_BAND_RATIO))
    edges = [1, *np.geomspace(4, samples, bands + 1), samples / np.sqrt(_BAND_RATIO)]
    return np.sort(edges).round().astype(int)


def _minutes(values: FloatArray) -> FloatArray:
    length = values.shape[1] // _PARTS
    return values[:, : length * _PARTS].reshape(-1, length)


def _scores(values: FloatArray) -> FloatArray:
    centred = values - values.mean(axis=1, keepdims=True)
    return centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-9)


def _correlation(one: FloatArray, other: FloatArray) -> float:
    return float(np.median(np.mean(_scores(one) * _scores(other), axis=1)))
