"""Samples from a logger's rows."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.compass import wrap
from windstream.basics.errors import InputError
from windstream.basics.times import HOUR, exact_rate, format_duration
from windstream.records.record import Record
from windstream.wind.replay import amezcua, exact, spread
from windstream.wind.replay.ramps import LEAST_SAMPLES, REACH, Ramps
from windstream.wind.replay.rows import Rows, autocorrelation, complete_deviations, time_scale
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import FAST, Track
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import MARGIN, BySpeed, Parabolas
from windstream.wind.series.noise import random_stream
from windstream.wind.series.series import Reader, Series
from windstream.wind.turbulence.blocks import Blocks
from windstream.wind.turbulence.lateral import vane_noise
from windstream.wind.turbulence.spectra import SIGMA_RATIO, Component, Kaimal

_SAMPLES_PER_PAGE = 1 << 16
_SAMPLES_PER_ROW = (10, 3_000_000)
_HIGHEST_INTENSITY = 0.5
# In degrees. A row with a wider spread has no mean direction to speak of.
_WIDEST_SPREAD = 90.0
# The share of the direction's variance that eddies are given, even in a row that turns far.
_LEAST_OF_EDDIES = 0.1


class LoggedReplay:
    """Each channel is a series of samples, numbered from the start of the record's first row."""

    def __init__(
        self, track: Track, scenario: Scenario, rate: float, settings: Replay, spectrum: Kaimal
    ) -> None:
        self._track, self._seed, self._rate, self._site = track, scenario.seed, rate, scenario.site
        self._spectrum, self._length = spectrum, spectrum.length_at(scenario.site)
        self._symmetric, self._intermittency = settings.strategy == "symmetric", settings.intermittency or 0
        self.samples_per_slot = self._count = _samples_per_row(track, rate)
        self._rows_per_page = max(1, _SAMPLES_PER_PAGE // self._count)
        self._x = (np.arange(self._count) + 0.5) / self._count
        self._join_noise = Series(
            lambda first, n: random_stream(self._seed, "joins", first).standard_normal((n, 2))
        )
        self._unjoined = Series(self._as_in_the_paper, self._rows_per_page)
        hourly = Series(
            lambda first, n: track.speed((np.arange(first, first + n) * HOUR / track.interval).astype(int))
        )
        unit = Kaimal(intensity=1, length=self._length)
        components: tuple[Component, ...] = ("v", "w")
        self._blocks = {
            name: Blocks(unit, name, hourly, self._site, self._rate, self._seed) for name in components
        }
        self._speed = self._exact if settings.strategy == "exact" else self._joined
        self._has_ramps = (
            bool(settings.ramps) and settings.strategy == "exact" and self._count >= LEAST_SAMPLES
        )
        self._spreads = logged_spreads(track.record, settings)
        self._meander = spread.unit_meander(
            self._seed, rate, min(track.interval, HOUR), is_noisy=bool(noise_of_vane(track.record))
        )

    def channels(self) -> dict[str, Reader]:
        """A reader for each channel. The readers go on through the record's gaps."""
        channels = {"speed": self._below_ceiling, "direction": self._direction, "w": self._w}
        return {name: self._as_samples(rows).read for name, rows in channels.items()}

    def in_gaps(self, start: int, count: int) -> BoolArray:
        return self._track.rows_in_gaps(start, count, Fraction(self._count))

    def deviations(self, first: int, count: int) -> FloatArray:
        """The standard deviation of the turbulence within each of these slots."""
        return self._ramps(first, count).turbulence

    def _as_samples(self, make_rows: Callable[[int, int], FloatArray]) -> Series:
        return Series(
            lambda start, count: (
                make_rows(start // self._count, count // self._count).astype(np.float32).ravel()
            ),
            self._rows_per_page * self._count,
        )

    def _rows(self, first: int, count: int) -> tuple[Rows, Parabolas]:
        """The rows, each with a deviation, and the smooth curve through their means."""
        track, record = self._track, self._track.record
        path = Parabolas.through(
            track.speed(track.slots(first - MARGIN, count + 2 * MARGIN)), non_negative=True
        )
        slots = track.slots(first, count)
        logged = (
            track.column(column, slots) for column in (record.speed_std, record.speed_max, record.speed_min)
        )
        rows = Rows(path.mean, *logged).ordered()
        intensity = self._spectrum.intensity
        if isinstance(intensity, BySpeed):
            usual = np.interp(rows.mean, intensity.speeds, intensity.values)
        else:
            usual = np.full(
                count, intensity if isinstance(intensity, int | float) else self._site.neutral_intensity
            )
        return rows._replace(std=complete_deviations(rows, track.interval, path.variance, usual)), path

    def _ramps(self, first: int, count: int) -> Ramps:
        if not self._has_ramps:
            return Ramps.none(self._rows(first, count)[0])
        rows, path = self._rows(first - REACH, count + 2 * REACH)
        return Ramps.find(rows, path.variance)

    def _is_seam(self, first: int, count: int) -> BoolArray:
        """For each join of these rows, the outer two included, whether a loop starts again there."""
        return np.diff(self._track.slots(first - 1, count + 2)) != 1

    def _below_ceiling(self, first: int, count: int) -> FloatArray:
        """A row that would pass its ceiling swings less about the same mean."""
        speed, track = self._speed(first, count), self._track
        if track.record.speed_ceiling is None:
            return speed
        ceiling = track.column(track.record.speed_ceiling, track.slots(first, count))[:, None]
        mean, peak = speed.mean(axis=1, keepdims=True), speed.max(axis=1, keepdims=True)
        passes = (peak > ceiling) & (peak > mean)
        share = np.divide(ceiling - mean, peak - mean, out=np.ones_like(mean), where=passes)
        return np.where(passes, mean + share.clip(min=0) * (speed - mean), speed)

    def _exact(self, first: int, count: int) -> FloatArray:
        rows, path = self._rows(first - 1, count + 2)
        scale = time_scale(self._length, rows.mean)
        ramps = self._ramps(first - 1, count + 2)
        step = exact.usual_step(
            rows._replace(std=ramps.turbulence), path.variance, scale, self._count, self._rate
        )
        normal = self._join_noise.read(first, count + 1)
        # A loop's seam has two numbers, so it takes no noise: its two sides must agree.
        normal[self._is_seam(first, count)] = 0
        ends = exact.settle_joins(rows, ramps, path.right[:-1], step, normal)
        trend = (path.at(self._x) - path.mean[:, None])[1:-1]
        stream = random_stream(self._seed, "replay", first)
        own = slice(1, -1)
        return exact.reconstruct(
            rows.take(own), ramps.take(own), trend, ends, scale[own], self._rate, stream, self._intermittency
        )

    def _as_in_the_paper(self, first: int, count: int) -> FloatArray:
        rows, _ = self._rows(first, count)
        scale, stream = time_scale(self._length, rows.mean), random_stream(self._seed, "replay", first)
        amplitude = amezcua.amplitude_deviation(rows.std)
        series = rows.mean[:, None] + amezcua.random_fourier_series(
            amplitude, scale, self._count, self._rate, stream
        )
        correlation = autocorrelation(scale, self._count + 2, self._rate)
        return amezcua.control_gusts(series, rows, correlation, symmetric=self._symmetric)

    def _joined(self, first: int, count: int) -> FloatArray:
        return np.maximum(amezcua.join(self._unjoined.read(first - 1, count + 2)), 0)

    def _direction(self, first: int, count: int) -> FloatArray:
        bearings = self._track.direction(self._track.slots(first - MARGIN, count + 2 * MARGIN))
        slow = Parabolas.through(bearings, non_negative=False).at(self._x)
        lateral = np.degrees(np.arctan(self._turbulence("v", first, count)))
        direction = (
            slow + spread.without_mean(lateral, self._x)
            if self._spreads is None
            else self._with_spread(first, count, slow, lateral)
        )
        return wrap((direction % 360).astype(np.float32))

    def _with_spread(self, first: int, count: int, slow: FloatArray, lateral: FloatArray) -> FloatArray:
        track = self._track
        logged = np.minimum(track.column(self._spreads, track.slots(first - 1, count + 2)), _WIDEST_SPREAD)
        bearings = track.direction(track.slots(first - 1 - MARGIN, count + 2 + 2 * MARGIN))
        turning = Parabolas.through(bearings, non_negative=False).variance
        usual = np.degrees(np.arctan(SIGMA_RATIO["v"] * self._intensities(first - 1, count + 2)))
        of_eddies = np.sqrt(np.maximum(logged**2 - turning, _LEAST_OF_EDDIES * logged**2))
        needed = np.where(np.isnan(logged), usual, of_eddies)
        extra = self._meander(first * self._count, count * self._count).reshape(count, -1)
        eddies = spread.mixture(lateral, extra, usual, needed, self._is_seam(first, count), self._x)
        return spread.with_spread(slow, eddies, logged[1:-1], self._x)

    def _w(self, first: int, count: int) -> FloatArray:
        _, path = self._rows(first, count)
        return path.at(self._x) * self._turbulence("w", first, count)

    def _intensities(self, first: int, count: int) -> FloatArray:
        means = self._track.speed(self._track.slots(first, count))
        return np.minimum(self.deviations(first, count) / np.maximum(means, 1e-3), _HIGHEST_INTENSITY)

    def _turbulence(self, component: Component, first: int, count: int) -> FloatArray:
        """The turbulence v or w as a share of the mean speed, in proportion to the row's own intensity."""
        intensity = self._intensities(first - 1, count + 2)
        envelope = np.interp(np.arange(count)[:, None] + self._x, np.arange(-1, count + 1) + 0.5, intensity)
        return envelope * self._blocks[component].read(first * self._count, count * self._count).reshape(
            count, -1
        )


def logged_spreads(record: Record, settings: Replay) -> FloatArray | None:
    """The standard deviations of direction that the replay meets, if any."""
    return record.direction_std if settings.direction_spread and record.direction is not None else None


def noise_of_vane(record: Record) -> float | None:
    """The degrees of noise in a logger's rows, if their spread is that of a vane behind a rotor."""
    if record.interval < FAST or record.direction is None or record.direction_std is None:
        return None
    return vane_noise(record.speed, record.speed_std, record.direction_std)


def _samples_per_row(track: Track, rate: float) -> int:
    count = Fraction(track.interval).limit_denominator(1000) * exact_rate(rate)
    low, high = _SAMPLES_PER_ROW
    if count.denominator != 1 or not low <= count <= high:
        nearest = min(max(round(count), low), high) / track.interval
        raise InputError(
            f"{track.record.provenance.name}: a row of {format_duration(track.interval)} must hold a whole "
            f"number of samples, from {low} to {high:,}. Use a rate of {nearest:.10g}."
        )
    return count.numerator
