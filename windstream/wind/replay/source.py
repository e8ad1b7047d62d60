"""A record as the source of a wind."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.errors import InputError
from windstream.basics.times import TEN_MINUTES, exact_rate, format_duration
from windstream.records.record import Record
from windstream.wind.direction.wander import Wander
from windstream.wind.replay.air import ReplayAir
from windstream.wind.replay.intervals import at_usual_interval
from windstream.wind.replay.lifting import RecordLift
from windstream.wind.replay.players import Players
from windstream.wind.replay.rows import Rows
from windstream.wind.replay.sampled import measured_rate
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import FAST, Track
from windstream.wind.scenario import RATES, Scenario
from windstream.wind.series.grid import Grid
from windstream.wind.series.series import Reader
from windstream.wind.source import Source
from windstream.wind.space.surroundings import with_surroundings
from windstream.wind.turbulence import Turbulence
from windstream.wind.turbulence.frost import Frost
from windstream.wind.turbulence.kaimal import Kaimal
from windstream.wind.turbulence.level import REFERENCE_RATE
from windstream.wind.turbulence.model import FASTEST_WITHOUT_BANDS, Spectrum

_GAP_FATES = {"invalid": "sent as invalid samples", "skip": "skipped", "fill": "filled"}


def replay(scenario: Scenario, record: Record) -> Source:
    """A part of the record is that very stretch of the whole record's wind."""
    settings, lift = scenario.weather, RecordLift(scenario, record)
    assert isinstance(settings, Replay)
    steady = scenario.direction if isinstance(scenario.direction, Wander) else Wander()
    if not isinstance(scenario.turbulence, Spectrum):
        raise InputError('a replay makes its own turbulence. Leave out [turbulence] model = "none".')
    track = Track(lift.lifted(at_usual_interval(record)), settings, steady.mean)
    spectrum = lift.spectrum(scenario.turbulence)
    players = Players(track, scenario, settings, spectrum)
    player = players.at(scenario.rate)
    first = math.ceil(track.first * player.samples_per_slot)
    length = max(1, math.ceil(track.end * player.samples_per_slot) - first)
    air = ReplayAir(track, scenario, lift, spectrum, players.channels, players.deviations)
    notes = (*_summary(track, settings, scenario), *_unused(scenario.turbulence), *lift.notes())

    def mean_speed(time: float) -> float:
        """Of the row at that time, or of the ten minutes of samples about it."""
        reach = int(TEN_MINUTES / 2 / track.interval) if track.interval < FAST else 0
        return float(
            track.speed(track.slots(track.first + int(time / track.interval) - reach, 2 * reach + 1)).mean()
        )

    def play(read: Reader) -> Reader:
        return _played(_with_gaps(read, player.in_gaps), first, length, settings.loop)

    source = Source(
        channels=players.channels(scenario.rate),
        mean_speed=mean_speed,
        mean_direction=lambda time: float(
            air.mean_direction(Grid(first + int(time * scenario.rate), 1, scenario.rate))[0]
        ),
        hub=scenario.site.lifted(scenario.turbine.hub_height),
        hub_height=lift.hub.height,
        start=track.start,
        length=None if settings.loop else length,
        closed_gaps=track.closed_gaps,
        notes=notes,
    )
    return with_surroundings(source, air, scenario, play)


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
        and not (turbulence.correction or turbulence.uw_coherence)
    ):
        yield (
            "A replay's spectrum is Kaimal's. Another model, or intermittency, is ignored in [turbulence], "
            "and so is the fine structure. For bursts, set intermittency in [weather]."
        )


def _with_gaps(read: Reader, in_gaps: Callable[[int, int], BoolArray]) -> Reader:
    def masked(start: int, count: int) -> FloatArray:
        values = read(start, count).astype(np.float32, copy=False)
        values[in_gaps(start, count)] = np.nan
        return values

    return masked


def _played(read: Reader, first: int, length: int, loop: bool) -> Reader:
    def played(start: int, count: int) -> FloatArray:
        if loop and length <= count:
            return read(first, length)[(start % length + np.arange(count)) % length]
        start = start % length if loop else min(start, length)
        values = read(first + start, min(count, length - start))
        if not (rest := count - len(values)):
            return values
        beyond = read(first, rest) if loop else np.full((rest, *values.shape[1:]), np.nan, np.float32)
        return np.concatenate([values, beyond])

    return played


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
    if track.record.direction is None:
        yield "The record has no direction, so the mean direction is steady."
    if track.extra_rows:
        yield f"Extra rows within another's interval are not played: the record has {track.extra_rows:,}."
    if track.missing:
        total = format_duration(track.missing * track.interval)
        yield f"Gaps of {total} in all are {_GAP_FATES[settings.gaps]}."
