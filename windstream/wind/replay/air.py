"""The air of a replay: what `[air]` states, or else the record's own columns, or else the defaults."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.wind.air import AIR, Air
from windstream.wind.replay.track import FAST, Track, interpolate
from windstream.wind.series.curves import MARGIN, Parabolas, TimeAxis
from windstream.wind.series.series import Reader, Series, samples_per_page


class ReplayAir:
    """Samples are numbered from the record's first row, and `first` is the first that is played."""

    def __init__(self, track: Track, air: Air, rate: float, first: int) -> None:
        self._track = track
        self._unstated = [name for name in AIR if getattr(air, name) is None]
        self._logged: dict[str, tuple[IntArray, FloatArray]] = {}
        """For each column that is played, the slots that have a value, and those values."""
        self.readers: dict[str, Reader] = air.readers(track.start - timedelta(seconds=first / rate), rate)
        for name in self._unstated:
            if (column := getattr(track.record, name)) is None:
                continue
            values = track.column(column, track.known_slots)
            if (known := ~np.isnan(values)).any():
                self._logged[name] = track.known_slots[known], values[known]
                curve = partial(_curve, track, name, self._logged[name], rate)
                self.readers[name] = Series(curve, samples_per_page(rate)).read_floats

    def caveats(self, is_lifted: bool) -> dict[str, list[str]]:
        """By channel, what would surprise a user who reads that channel."""
        found = {name: list(self._caveats(name, is_lifted)) for name in self._unstated}
        return found | {"density": [caveat for each in found.values() for caveat in each]}

    def _caveats(self, name: str, is_lifted: bool) -> Iterator[str]:
        track, quantity = self._track, AIR[name]
        if name not in self._logged:
            yield (
                f"The record has no valid {name}, so {quantity.default:g} {quantity.unit} stands in. "
                f"Pass --{name}-column, or set {name} under [air]."
            )
            return
        before, up_to_end = np.searchsorted(self._logged[name][0], [track.first, track.end])
        if lacking := len(track.played_rows) - (up_to_end - before):
            yield (
                f"The {name} is missing in {lacking:,} of {len(track.played_rows):,} rows, "
                "and is filled in from the nearest rows that have one."
            )
        if is_lifted and name == "pressure":
            yield "The pressure is as measured. At the hub it would be about 1.2 hPa less for each 10 m up."


def _curve(
    track: Track, name: str, logged: tuple[IntArray, FloatArray], rate: float, start: int, count: int
) -> FloatArray:
    """A smooth curve that keeps each row's mean, or straight lines through a fast record's samples."""
    axis, low, high = TimeAxis(start, count, rate), AIR[name].low, AIR[name].high
    if track.interval < FAST:
        rows = axis.intervals(track.interval, offset=track.interval / 2)
        curve = rows.linear(interpolate(track.slots(rows.first, len(rows.sizes) + 1), *logged))
    else:
        rows = axis.intervals(track.interval)
        means = interpolate(track.slots(rows.first - MARGIN, len(rows.sizes) + 2 * MARGIN), *logged)
        # Drawn as the distance below the limit, so that a row of nearly saturated air keeps its mean too.
        curve = high - Parabolas.through(np.maximum(high - means, 0), non_negative=True).on(rows)
    return curve.clip(low, high)
