"""A measured record as the source of a wind, played once or in a loop."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray
from windstream.basics.compass import turn, wrap
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES, exact_rate, format_duration
from windstream.records.record import Record
from windstream.wind.air import Air
from windstream.wind.channels import CHANNELS, is_mean
from windstream.wind.direction.model import Wander
from windstream.wind.replay.air import ReplayAir
from windstream.wind.replay.flow import ReplayFlow
from windstream.wind.replay.lifting import RecordLift
from windstream.wind.replay.logged import LoggedReplay, noise_of_vane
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
_JOIN_SECONDS = 30.0
# A jump is so many times the largest of a lap's last steps. Turbulence itself makes smaller steps.
_LEAST_JUMP, _STEPS_COMPARED = 1.5, 100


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
        self._end = self._count + 1 if settings.loop else self._count  # `Looped` looks one sample further.
        self._flow = ReplayFlow(track, scenario, lift, spectrum, players.channels, players.deviations)
        air = ReplayAir(track, scenario.air or Air(), scenario.rate, self._first)
        self._around = Surroundings(self._flow, players.channels(scenario.rate), air.readers, scenario)
        self._field = cache(self._around.new_field)
        self.channels, self.start, self.length = self._around.channels, track.start, self._count
        self.hub, self.hub_height = scenario.site.lifted(scenario.turbine.hub_height), lift.hub.height
        self.closed_gaps = track.closed_gaps
        self.notes = (*_summary(track, settings, scenario), *_unused(scenario.turbulence), *lift.notes())
        self.caveats = air.caveats(is_lifted=lift.hub != lift.site)

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._read(self._around.at_hub, channel, start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._play(self._field().read, start, count)

    def mean_speed(self, time: float) -> float:
        """The speed of the row at that time, or the mean of the ten minutes of samples about it."""
        track = self._track
        reach = int(TEN_MINUTES / 2 / track.interval) if track.interval < FAST else 0
        slots = track.slots(track.first + int(time / track.interval) - reach, 2 * reach + 1)
        return float(track.speed(slots).mean())

    def mean_direction(self, time: float) -> float:
        return float(self.read_mean_direction(int(time * self._rate), 1)[0])

    def read_mean_direction(self, start: int, count: int) -> FloatArray:
        return self._flow.mean_direction(TimeAxis(self._first + start, count, self._rate))

    def at_point(self, name: str) -> Source:
        readers = self._around.travel.carry(name, self._around.at_point(name))
        return AtPoint(self, name, {channel: partial(self._read, readers, channel) for channel in readers})

    def _read(self, readers: Mapping[str, Reader], channel: str, start: int, count: int) -> FloatArray:
        if is_mean(channel):
            return readers[channel](self._first + start, count)
        return self._play(readers[channel], start, count)

    def travel_time(self, point: str, time: float) -> float:
        return self._around.travel.delay(point, self._first / self._rate + time)

    def _play(self, read: Reader, start: int, count: int) -> FloatArray:
        """Plays `read`, which counts from the record's first row and ignores the gaps and the end."""
        start = min(start, self._end)
        first, played = self._first + start, min(count, self._end - start)
        values = read(first, played).astype(np.float32, copy=False)
        values[self._in_gaps(first, played)] = np.nan
        if not (beyond := count - played):
            return values
        return np.concatenate([values, np.full((beyond, *values.shape[1:]), np.nan, np.float32)])


class Looped(Wrapper):
    """A source that starts again whenever it ends. `inner` must go on for one sample beyond its length.

    Made-up turbulence doesn't end where it began. So wherever the first sample would come as a jump, the end
    of the lap leans towards that sample in a straight line, which leaves the gusts as they are.
    """

    def __init__(self, inner: Source, rate: float) -> None:
        super().__init__(inner)
        assert inner.length is not None
        self._lap, self._rate, self.length = inner.length, rate, None
        self._join = min(math.ceil(_JOIN_SECONDS * rate), math.ceil(self._lap / 2))
        self._jumps: dict[str | None, FloatArray] = {}

    def read(self, channel: str, start: int, count: int) -> FloatArray:
        return self._loop(channel, start, count)

    def read_field(self, start: int, count: int) -> FloatArray:
        return self._loop(None, start, count)

    def at_point(self, name: str) -> Source:
        return Looped(self.inner.at_point(name), self._rate)

    def travel_time(self, point: str, time: float) -> float:
        return self.inner.travel_time(point, time % (self._lap / self._rate))

    def _loop(self, channel: str | None, start: int, count: int) -> FloatArray:
        """Reads a channel, or the field if `channel` is None."""
        if (start := start % self._lap) + count <= self._lap:
            return self._joined(channel, start, count)
        if self._lap <= count:
            return self._joined(channel, 0, self._lap)[(start + np.arange(count)) % self._lap]
        rest = self._lap - start
        return np.concatenate([self._joined(channel, start, rest), self._joined(channel, 0, count - rest)])

    def _joined(self, channel: str | None, start: int, count: int) -> FloatArray:
        """Reads within one lap."""
        values, begin = self._read(channel, start, count), self._lap - self._join
        if start + count > begin and (jump := self._jump(channel)).any():
            first = max(start, begin)
            end = values[first - start :]
            end += np.multiply.outer(
                np.arange(first + 1 - begin, start + count + 1 - begin) / self._join, jump
            )
            if channel and CHANNELS[channel].is_angle:
                end[:] = wrap(end)
            elif channel and CHANNELS[channel].event_size == "speed":
                np.maximum(end, 0, out=end)
        return values

    def _jump(self, channel: str | None) -> FloatArray:
        """The lap's first sample less the sample that would follow its last, or 0 where there is no jump."""
        if channel not in self._jumps:
            steps = min(self._join, _STEPS_COMPARED)
            end, first = self._read(channel, self._lap - steps, steps + 1), self._read(channel, 0, 1)
            step = turn if channel and CHANNELS[channel].is_angle else lambda old, new: new - old
            largest = np.fmax.reduce(np.abs(step(end[:-1], end[1:])), initial=0)
            is_jump = np.abs(step(end[-2], first[0])) > _LEAST_JUMP * largest
            self._jumps[channel] = np.where(is_jump, step(end[-1], first[0]), 0)
        return self._jumps[channel]

    def _read(self, channel: str | None, start: int, count: int) -> FloatArray:
        return self.inner.read(channel, start, count) if channel else self.inner.read_field(start, count)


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
        if noise_of_vane(track.record):
            yield _about_vane_noise(settings, scenario)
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


def _about_vane_noise(settings: Replay, scenario: Scenario) -> str:
    finding = "The direction's deviation is that of a vane behind a rotor"
    if settings.direction_spread:
        return f"{finding}. To keep it out of the true wind, replace direction_spread with a vane_noise."
    noise = scenario.sensor.vane_noise or 0
    return f"{finding}, so it stays out of the true wind. The sensor has a vane_noise of {noise:g}°."
