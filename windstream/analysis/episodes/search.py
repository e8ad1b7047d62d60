"""The search for episodes.

The wind's outline rules out most of the time, and samples decide the rest. Windows that meet the condition
are joined into episodes, of which the best are kept.

Samples are computed during events, and where this bound reaches the condition or the nearest miss so far:

    bound = mean without turbulence + k × standard deviation of the window's mean

k is 5.3 in a short search, and grows to 6.4 for ten-minute means in 20 years.
"""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from windstream.analysis.episodes.kinds import Kind, Level
from windstream.analysis.episodes.windows import Bounds
from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.progress import Advance, display
from windstream.wind.outline import STEP
from windstream.wind.wind import Wind

# Few enough that the layers of the wind still hold them when the samples are made.
_STEPS_AT_ONCE = 1 << 16
_STEPS_PER_TRY = 1 << 12
_VALUES_AT_ONCE = 1 << 21
# Scoring so many samples costs no more than starting another read.
_SAMPLES_WORTH_SKIPPING = 2000


class Cluster(NamedTuple):
    """Windows that meet the condition and overlap or touch. A window is named by the stride it starts at."""

    score: float
    best: int
    first: int
    last: int


class Ranking:
    """Takes the windows' scores in order of time. Its memory is bounded by `limit`."""

    def __init__(self, threshold: float, window_size: int, limit: int) -> None:
        self._threshold, self._window_size, self._limit = threshold, window_size, limit
        self.total = 0
        """How many clusters there are."""
        self._closed: list[Cluster] = []
        self._latest: Cluster | None = None

    def add(self, first: int, scores: FloatArray) -> None:
        met = np.flatnonzero(scores > self._threshold)
        if not len(met):
            return
        starts = np.append(0, np.flatnonzero(np.diff(met) > self._window_size) + 1)
        ends = np.append(starts[1:], len(met))
        scores = scores[met]

        def cluster(index: int) -> Cluster:
            start, end = starts[index], ends[index]
            best = start + scores[start:end].argmax()
            return Cluster(float(scores[best]), *(first + int(met[at]) for at in (best, start, end - 1)))

        # The first cluster may continue an earlier one, and the last may go on, so those always count.
        leading = np.argsort(-np.maximum.reduceat(scores, starts), kind="stable")[: self._limit]
        clusters = [cluster(index) for index in sorted({0, *leading.tolist(), len(starts) - 1})]
        self.total += len(starts)
        if (latest := self._latest) and clusters[0].first - latest.last <= self._window_size:
            better = min(latest, clusters[0], key=_place)
            clusters[0] = better._replace(first=latest.first, last=clusters[0].last)
            self.total -= 1
        elif latest:
            self._closed.append(latest)
        self._latest = clusters.pop()
        self._closed += clusters
        if len(self._closed) > 2 * self._limit:
            self._closed = heapq.nsmallest(self._limit, self._closed, key=_place)

    def leaders(self) -> list[Cluster]:
        """The best first; of equals, the earliest."""
        latest = [self._latest] if self._latest else []
        return heapq.nsmallest(self._limit, self._closed + latest, key=_place)


def _place(cluster: Cluster) -> tuple[float, int]:
    return -cluster.score, cluster.best


class Episode(NamedTuple):
    samples: range
    value: float
    """The kind's quantity in the episode's best window."""
    mean_speed: float
    min_speed: float
    max_speed: float


class Findings(NamedTuple):
    episodes: list[Episode]
    total: int
    nearest_miss: Episode | None
    """The best window, if there is no episode and some window is free of gaps."""


def search(wind: Wind, samples: range, kind: Kind, limit: int) -> Findings:
    """The `limit` best episodes that lie wholly within the samples, which must hold a window at least."""
    return _Search(wind, samples, kind, limit).run()


class _Search:
    """Windows are numbered by the stride that they start at, from the first sample that is searched."""

    def __init__(self, wind: Wind, samples: range, kind: Kind, limit: int) -> None:
        self._wind, self._samples, self._kind, self._window = wind, samples, kind, kind.window
        self._count = len(samples) // kind.window.stride - kind.window.size + 1
        self._samples_per_step = STEP * kind.window.rate
        self._ranking = Ranking(kind.threshold, kind.window.size, limit)
        self._best_score, self._best = -math.inf, 0

    def run(self) -> Findings:
        with display().progress("Searching", self._count) as advance:
            self._score_what_matters(advance)
        leaders = self._ranking.leaders()
        with display().working("Measuring the episodes"):
            # In order of time, so that neighbours share the samples that are made.
            measured = {each: self._episode(each) for each in sorted(leaders, key=lambda each: each.first)}
        episodes = [measured[each] for each in leaders]
        has_miss = not episodes and self._best_score > -math.inf
        miss = self._stretch(self._best, self._best, self._best) if has_miss else None
        return Findings(episodes, self._ranking.total, miss)

    def _score_what_matters(self, advance: Advance) -> None:
        done = 0
        for windows in self._candidates():
            advance(windows.start - done)
            for first in windows[::_VALUES_AT_ONCE]:
                scores = self._scores(range(first, min(first + _VALUES_AT_ONCE, windows.stop)))
                self._ranking.add(first, scores)
                advance(len(scores))
            done = windows.stop

    def _candidates(self) -> Iterator[range]:
        """The windows that could meet the condition, or be the nearest miss, in order of time."""
        first_step, last_step = (
            self._sample(window) // self._samples_per_step for window in (0, self._count - 1)
        )
        searched = float(len(self._samples) / self._window.rate)
        for first in range(first_step, last_step + 1, _STEPS_AT_ONCE):
            count = min(_STEPS_AT_ONCE, last_step + 1 - first)
            highest = self._kind.highest_score(Bounds(self._wind, self._kind.channel, first, count, searched))
            self._look_for_a_good_miss(first, highest)
            matters = highest > min(self._kind.threshold, self._best_score)
            for low, high in _runs(matters, bridge=self._steps_not_worth_skipping()):
                yield self._starting_in(first + low, first + high)
            yield self._starting_in(first + count, first + count)  # No window, but the bar moves on.

    def _look_for_a_good_miss(self, first_step: int, highest: FloatArray) -> None:
        """A good miss, known early, rules out the places that could only hold a worse one.

        The very highest bound may be that of a light but turbulent wind, so several places are tried.
        """
        parts = range(0, len(highest), _STEPS_PER_TRY)
        likely = [start + int(highest[start : start + _STEPS_PER_TRY].argmax()) for start in parts]
        for step in sorted(likely, key=lambda step: -highest[step]):
            if self._best_score <= self._kind.threshold and highest[step] > self._best_score:
                self._scores(self._starting_in(first_step + step, first_step + step + 1))

    def _steps_not_worth_skipping(self) -> Fraction:
        return (self._window.size * self._window.stride + _SAMPLES_WORTH_SKIPPING) / self._samples_per_step

    def _starting_in(self, first_step: int, end_step: int) -> range:
        first, end = (
            math.ceil((step * self._samples_per_step - self._samples.start) / self._window.stride)
            for step in (first_step, end_step)
        )
        return range(max(first, 0), min(end, self._count))

    def _scores(self, windows: range) -> FloatArray:
        """A window with an invalid sample scores minus infinity. The best window so far is remembered."""
        if not windows:
            return np.empty(0)
        scores = self._kind.score(self._measures(windows))
        scores[~np.isfinite(scores)] = -np.inf
        if scores[best := int(scores.argmax())] > self._best_score:
            self._best_score, self._best = float(scores[best]), windows[best]
        return scores

    def _measures(self, windows: range) -> FloatArray:
        stride = self._window.stride
        pieces = self._read(self._kind.channel, self._covered(windows[0], windows[-1]))
        if stride > 1:
            pieces = (self._kind.condense(piece.reshape(-1, stride)) for piece in pieces)
        return self._kind.measure(np.concatenate(list(pieces)))

    def _episode(self, cluster: Cluster) -> Episode:
        """All of a storm or a calm, if its mean meets the condition too. Otherwise the best window."""
        if isinstance(self._kind, Level):
            whole = self._stretch(cluster.first, cluster.last, cluster.best)
            if self._kind.sign * whole.mean_speed > self._kind.threshold:
                return whole
        return self._stretch(cluster.best, cluster.best, cluster.best)

    def _stretch(self, first: int, last: int, best: int) -> Episode:
        samples = self._covered(first, last)
        sums, lows, highs = zip(
            *((speed.sum(), speed.min(), speed.max()) for speed in self._read("speed", samples)), strict=True
        )
        value = self._measures(range(best, best + 1))[0]
        return Episode(samples, *map(float, (value, sum(sums) / len(samples), min(lows), max(highs))))

    def _sample(self, window: int) -> int:
        return self._samples.start + window * self._window.stride

    def _covered(self, first: int, last: int) -> range:
        """The samples from one window's start to another's end."""
        return range(self._sample(first), self._sample(last + self._window.size))

    def _read(self, channel: str, samples: range) -> Iterator[FloatArray]:
        """In pieces of whole strides."""
        size = _VALUES_AT_ONCE // self._window.stride * self._window.stride
        for start in samples[::size]:
            yield self._wind.read(start, min(size, samples.stop - start), [channel]).channels[channel]


def _runs(chosen: BoolArray, bridge: Fraction) -> Iterator[tuple[int, int]]:
    """The start and the end of each run of true values. Gaps up to `bridge` long don't end a run."""
    places = np.flatnonzero(chosen)
    if len(places):
        breaks = np.flatnonzero(np.diff(places) - 1 > float(bridge))
        starts, lasts = places[np.append(0, breaks + 1)], places[np.append(breaks, -1)]
        yield from zip(starts.tolist(), (lasts + 1).tolist(), strict=True)
