"""A measured record as the source of a wind, played once or in a loop."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES, exact_rate, format_duration
from windstream.records.record import Record
from windstream.wind.direction.model import Wander
from windstream.wind.replay.flow import ReplayFlow
from windstream.wind.replay.lifting import RecordLift
from windstream.wind.replay.logged import LoggedReplay, has_noisy_vane
from windstream.wind.replay.rows import Rows
from windstream.wind.replay.sampled import SampledReplay, measured_channels, measured_rate
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import FAST, Track, at_usual_interval
from windstream.wind.scenario import RATES, Scenario
from windstream.wind.series.curves import TimeAxis
from windstream.wind.series.series import Reader
from windstream.wind.source import Source, Wrapper
from windstream.wind.space.surroundings import AtPoint, Surroundings
from windstream.wind.turbulence import Turbulence
from windstream.wind.turbulence.level import REFERENCE_RATE
from windstream.wind.turbulence.spectra import FASTEST_WITHOUT_BANDS, Frost, Kaimal, Spectrum

_GAP_FATES = {"invalid": "sent as invalid samples", "skip": "skipped", "fill": "filled"}


class ReplaySource(Source):
    """A record, played once. A part of the record is that very stretch of the whole record's wind."""

    is_replay = True

    def __init__(self, scenario: Scenario, settings: Replay, record: Record) -> None:
        lift = RecordLift(scenario, record)
        steady = scenario.direction if isinstance(scenario.direction, Wander) else Wander()
        if not isinstance(scenario.turbulence, Spectrum):
            raise InputError('a replay makes its own turbulence. Leave out [turbulence] model = "none".')
        self._track = track = Track(lift.lifted(at_usual_interval(record)), settings, steady.mean)
        spectrum = lift.spectrum(scenario.turbulence)
        players = _Players(track, scenario, settings, spectrum)
        player = players.at(scenario.rate)
        self._rate, self._in_gaps = scenario.rate, player.in_gaps
        self._first = math.ceil(track.first * player.samples_per_slot)
        self._count = max(1, math.ceil(track.end * player.samples_per_slot) - self._first)
        self._flow = ReplayFlow(track, scenario, lift, spectrum, players.channels, players.deviations)
        self._around = Surroundings(self._flow, players.channels(scenario.rate), scenario)
        self.channels, self.start, self.length = self._around.at_hub.keys(), track.start, self._count
        self.hub, self.hub_height = scenario.site.lifted(scenario.turbine.hub_height), lift.hub.height
        self.closed_gaps = track.closed_gaps
        self.notes = (*_summary(track, settings, scenario), *_unused(scenario.turbulence), *lift.notes())

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._play(self._around.at_hub[channel], start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._play(self._around.read_field, start, count)

    def mean_speed(self, time: float) -> float:
        """The speed of the row at that time, or the mean of the ten minutes of samples about it."""
        track = self._track
        reach = int(TEN_MINUTES / 2 / track.interval) if track.interval < FAST else 0
        slots = track.slots(track.first + int(time / track.interval) - reach, 2 * reach + 1)
        return float(track.speed(slots).mean())

    def mean_direction(self, time: float) -> float:
        return float(
            self._flow.mean_direction(TimeAxis(self._first + int(time * self._rate), 1, self._rate))[0]
        )

    def at_point(self, name: str) -> Source:
        readers = self._around.at_point(name)
        return AtPoint(self, name, {channel: partial(self._play, read) for channel, read in readers.items()})

    def _play(self, read: Reader, start: int, count: int) -> FloatArray:
        """Plays `read`, which counts from the record's first row and ignores the gaps and the end."""
        start = min(start, self._count)
        first, played = self._first + start, min(count, self._count - start)
        values = read(first, played).astype(np.float32, copy=False)
        values[self._in_gaps(first, played)] = np.nan
        if not (beyond := count - played):
            return values
        return np.concatenate([values, np.full((beyond, *values.shape[1:]), np.nan, np.float32)])


class Looped(Wrapper):
    """A source that starts again whenever it ends."""

    def __init__(self, inner: Source) -> None:
        super().__init__(inner)
        assert inner.length is not None
        self._lap, self.length = inner.length, None

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        if (start := start % self._lap) + count <= self._lap:
            return self.inner.read(channel, start, count)
        return self._loop(partial(self.inner.read, channel), start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._loop(self.inner.read_field, start, count)

    def at_point(self, name: str) -> Source:
        return Looped(self.inner.at_point(name))

    def _loop(self, read: Reader, start: int, count: int) -> FloatArray:
        start %= self._lap
        if self._lap <= count:
            return read(0, self._lap)[(start + np.arange(count)) % self._lap]
        values = read(start, min(count, self._lap - start))
        return np.concatenate([values, read(0, rest)]) if (rest := count - len(values)) else values


def own_rate(record: Record) -> float:
    if record.interval >= FAST:
        return REFERENCE_RATE
    return float(np.clip(float(measured_rate(record.interval)), RATES[0], FASTEST_WITHOUT_BANDS))


def logged_rows(record: Record) -> Rows:
    absent = np.full(len(record.speed), np.nan)
    others = record.speed_std, record.speed_max, record.speed_min
    return Rows(record.speed, *(absent if column is None else column for column in others))


def _unused(turbulence: Turbulence) -> Iterator[str]:
    # Frost's is the default, which says nothing of what the user wants.
    if isinstance(turbulence, Spectrum) and not (
        isinstance(turbulence, Kaimal | Frost)
        and turbulence.is_gaussian
        and not (turbulence.is_adjusted or turbulence.uw_coherence)
    ):
        yield (
            "A replay's spectrum is Kaimal's. Another model, or intermittency, is ignored in [turbulence], "
            "and so is the fine structure. For bursts, set intermittency in [weather]."
        )


def _summary(track: Track, settings: Replay, scenario: Scenario) -> Iterator[str]:
    count, rate = len(track.played_rows), scenario.rate
    if track.interval < FAST:
        ratio = exact_rate(rate) / measured_rate(track.interval)
        fate = "with the missing band added" if ratio > 1 else "filtered and decimated"
        fate = "as measured" if ratio == 1 else fate
        yield f"{count:,} samples at {1 / track.interval:.4g} Hz, {fate}."
    else:
        rows = logged_rows(track.record).take(track.played_rows)
        yield (
            f"{count:,} row{'s' * (count != 1)} of {format_duration(track.interval)}, "
            f"by the {settings.strategy} strategy. {rows.constant.sum():,} are constant or calm, "
            f"and {rows.impossible.sum():,} impossible."
        )
        if scenario.turbulence.is_banded(rate) and rate != REFERENCE_RATE:
            yield f"The rows' deviations and extremes are those of the wind at {REFERENCE_RATE:g} Hz."
        lacking = [
            name
            for name, column in zip(("deviation", "maximum", "minimum"), rows[1:], strict=True)
            if np.isnan(column).all()
        ]
        if lacking:
            yield f"The record has no {' or '.join(lacking)}, so the wind takes a likely one."
        if has_noisy_vane(track.record, settings):
            yield "The direction's deviation is that of a vane behind a rotor, so it is played as noise."
    if track.record.direction is None:
        yield "The record has no direction, so the mean direction is steady."
    if track.extra_rows:
        yield f"Extra rows within another's interval are not played: the record has {track.extra_rows:,}."
    if track.missing:
        total = format_duration(track.missing * track.interval)
        yield f"Gaps of {total} in all are {_GAP_FATES[settings.gaps]}."


class _Players:
    """A record's wind at any rate that is asked for.

    Only a wind that is the same at any rate is ever played at another rate than the scenario's.
    """

    def __init__(self, track: Track, scenario: Scenario, settings: Replay, spectrum: Kaimal) -> None:
        self._track, self._scenario, self._spectrum = track, scenario, spectrum
        self._is_banded = scenario.turbulence.is_banded(scenario.rate)
        self._logged, self._given, self._given_per_slot = None, measured_channels(track), 1
        if track.interval >= FAST:
            # In bands, the rows are met at a logger's own rate, and that wind is played as a fast record is.
            self._given_per_slot = round(track.interval * REFERENCE_RATE)
            rate = self._given_per_slot / track.interval if self._is_banded else scenario.rate
            self._logged = LoggedReplay(track, scenario, rate, settings, spectrum)
            self._given = self._logged.channels()
        self.at = cache(self._player)
        self.channels = cache(self._channels)

    def deviations(self, first: int, count: int) -> FloatArray:
        """The standard deviation within each of these slots."""
        return self._logged.deviations(first, count) if self._logged else np.zeros(count)

    def _player(self, rate: float) -> LoggedReplay | SampledReplay:
        if self._logged and not self._is_banded:
            return self._logged
        turbulence = replace(self._scenario.turbulence, same_at_any_rate=self._is_banded)
        scenario = replace(self._scenario, rate=rate, turbulence=turbulence)
        return SampledReplay(self._track, self._given, self._given_per_slot, scenario, self._spectrum)

    def _channels(self, rate: float) -> dict[str, Reader]:
        return self.at(rate).channels()
