"""Fitting the fine structure of the turbulence to a fast record: spectra, bursts, ramps and w.

For a sonic's record the keys are adjusted together, until the simulated wind has the record's statistics.
A slower record sets only the intermittency, from the heavy tails of its increments.
"""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.times import HOUR, TEN_MINUTES
from windstream.fitting.calibration import rounded_numbers
from windstream.fitting.statistics.eddies import GustShape, Windows, band_frequencies, band_levels
from windstream.fitting.statistics.means import LONGEST_FOR_SPECTRA
from windstream.fitting.statistics.series import increments, kurtosis
from windstream.records.record import Record
from windstream.wind.replay.source import own_rate
from windstream.wind.replay.track import valid_samples
from windstream.wind.scenario import Scenario
from windstream.wind.series.curves import BySpeed
from windstream.wind.series.series import samples_per_page
from windstream.wind.turbulence.intensity import MOST_SKEWNESS, GustSkewness
from windstream.wind.turbulence.intermittency import MOST_COHERENCE, SPELLS, Cascade
from windstream.wind.turbulence.level import REFERENCE_RATE, gain_of_correction
from windstream.wind.turbulence.spectra import Correction, Spectrum
from windstream.wind.wind import Wind

# With the IEC's Kaimal spectra, u and w then correlate by about -0.3, as in a neutral surface layer.
TYPICAL_UW_COHERENCE = -0.5

# In seconds. A slower record is a cup's as a rule, and shows the cup's lag more than the small eddies.
_LONGEST_INTERVAL = 0.26
_LEAST_WINDOWS, _MOST_SAMPLES = 2, 4_000_000
_LEAST_COVERAGE = 0.95
# In m/s. A component that varies less is not being measured.
_LEAST_DEVIATION = 0.01
_FACTORS = (0.01, 100)
# The early rounds make large corrections, which need little precision.
_STRETCHES_OF_EACH_ROUND = (2, 2, 2, 4, 8)
# The simulated stretches are chosen from so many, to have the weather's range of speeds.
_CANDIDATES = 256
# A row for each key, in the order of the statistics in `GustShape` that set them: where the search starts,
# about how much the statistic changes with the key, and the key's range.
_START, _SLOPES, _LOWEST, _HIGHEST = np.transpose(
    [
        (0.035, 9.0, 0, 0.3),  # intermittency
        (0.2, 0.8, -0.7, 0.7),  # ramps
        (0.4, 0.4, -MOST_COHERENCE, MOST_COHERENCE),  # gusts
        (TYPICAL_UW_COHERENCE, 0.5, -1, 1),  # uw_coherence
        (0.2, 1.2, -MOST_SKEWNESS, MOST_SKEWNESS),  # gust_skewness
        (np.log(100), 0.25, *np.log(SPELLS)),  # the logarithm of spell_seconds
    ]
)

_INCREMENT_LAGS = (1.0, 10.0)
_INTERMITTENCIES = np.linspace(0, 0.24, 5)
_SIMULATED_SAMPLES = 2_000_000
_LEAST_INCREMENTS = 600


def with_fine_structure(scenario: Scenario, record: Record, notes: list[str]) -> Scenario:
    spectrum = scenario.turbulence
    assert isinstance(spectrum, Spectrum)
    measured = _measured_windows(record) if isinstance(spectrum.intensity, BySpeed) else None
    if measured is None or measured.w is None:
        notes.append("The vertical wind has its typical size and its typical correlation with the speed.")
    if measured is None:
        typical = replace(scenario, turbulence=replace(spectrum, uw_coherence=TYPICAL_UW_COHERENCE))
        return _with_intermittency(typical, record, notes)

    levels, shape = band_levels(measured), np.array(GustShape.of(measured))
    factors, keys = {name: np.ones(len(each)) for name, each in levels.items()}, _START
    means = measured.speed.mean(axis=1)
    speed = float(np.average(means, weights=means**2))
    frequency = band_frequencies(measured.speed.shape[1])
    for stretches in _STRETCHES_OF_EACH_ROUND:
        trial = _adjusted(scenario, speed, frequency, factors, keys)
        made = _simulated_windows(replace(trial, rate=own_rate(record)), measured, stretches)
        for name, level in band_levels(made).items():
            factors[name] = np.clip(factors[name] * levels[name] / np.maximum(level, 1e-20), *_FACTORS)
        keys = np.clip(keys + np.nan_to_num(shape - GustShape.of(made)) / _SLOPES, _LOWEST, _HIGHEST)
    notes.append(
        f"The spectra of {', '.join(levels)} up to {0.5 / record.interval:.3g} Hz and the shape of the gusts "
        f"are fitted to {len(means)} ten-minute stretches. The intermittency is {keys[0]:.3f}."
    )
    return _adjusted(scenario, speed, frequency, factors, keys)


def _adjusted(
    scenario: Scenario,
    speed: float,
    frequency: FloatArray,
    factors: Mapping[str, FloatArray],
    keys: FloatArray,
) -> Scenario:
    """Eddies that outlast a window keep the factor 1, since the ten-minute swings were fitted with them."""
    spectrum = scenario.turbulence
    assert isinstance(spectrum, Spectrum)
    assert isinstance(spectrum.intensity, BySpeed)
    intermittency, ramps, gusts, uw_coherence, skewness = rounded_numbers(keys[:-1], 3)
    tables = {
        name: _digits(np.append(each[::-1], 1 if name == "u" else each[0])) for name, each in factors.items()
    }
    wavelengths = _digits(speed * np.append(1 / frequency[::-1], 3 * TEN_MINUTES))
    corrected = replace(spectrum, correction=Correction(wavelengths=wavelengths, **tables))
    # The wind divides the correction by its gain, so the intensity has to take that gain over.
    speeds = np.maximum(spectrum.intensity.speeds, 0.1)[:, None]
    gain = np.ravel(gain_of_correction(corrected, speeds, scenario.site, REFERENCE_RATE / 2))
    values = rounded_numbers(np.minimum(spectrum.intensity.values * np.sqrt(gain), 1), 4)
    turbulence = replace(
        corrected,
        intensity=replace(spectrum.intensity, values=values),
        intermittency=intermittency,
        cascade=Cascade(gusts=gusts, ramps=ramps, spell_seconds=float(np.exp(keys[-1]).round())),
        uw_coherence=uw_coherence,
        gust_skewness=GustSkewness(value=skewness),
    )
    return replace(scenario, turbulence=turbulence)


def _digits(values: FloatArray) -> tuple[float, ...]:
    return tuple(float(f"{value:.3g}") for value in values)


def _measured_windows(record: Record) -> Windows | None:
    """Ten-minute stretches from all over the record that lack few samples; None if there are too few.

    The samples of a stretch are taken in their order, so that a jittering clock repeats none of them.
    """
    if not 1 / own_rate(record) * 0.99 <= record.interval <= _LONGEST_INTERVAL:
        return None
    known = ~np.isnan(record.speed)
    columns = {"speed": record.speed}
    for name, values in (("direction", record.direction), ("w", record.w)):
        if (
            values is not None
            and np.isfinite(values[known]).mean() > _LEAST_COVERAGE
            and np.nanstd(values) > _LEAST_DEVIATION
        ):
            columns[name], known = values, known & ~np.isnan(values)
    width = round(TEN_MINUTES * own_rate(record))
    rows = np.flatnonzero(known)[: known.sum() // width * width].reshape(-1, width)
    seconds = (record.time[rows[:, -1]] - record.time[rows[:, 0]]) / np.timedelta64(1, "s")
    rows = rows[
        (seconds * _LEAST_COVERAGE <= TEN_MINUTES) & (record.speed[rows].std(axis=1) > _LEAST_DEVIATION)
    ]
    if len(rows) < _LEAST_WINDOWS:
        return None
    rows = rows[:: -(-rows.size // _MOST_SAMPLES)]
    return Windows(**{name: values[rows].astype(np.float32) for name, values in columns.items()})


def _simulated_windows(scenario: Scenario, like: Windows, stretches: int) -> Windows:
    """Windows from pages of the wind at evenly spaced quantiles of the mean speed."""
    wind, width, page = Wind(scenario), like.speed.shape[1], samples_per_page(scenario.rate)
    middles = ((np.arange(_CANDIDATES) + 0.5) * page / scenario.rate / HOUR).astype(int)
    by_speed = np.argsort(wind.read_hourly(0, int(middles[-1]) + 1).speed[middles], kind="stable")
    chosen = by_speed[_CANDIDATES // stretches // 2 :: _CANDIDATES // stretches]
    channels = [name for name, values in like._asdict().items() if values is not None]
    runs = [wind.read(int(number) * page, page // width * width, channels) for number in chosen]
    return Windows(
        **{
            name: np.concatenate([getattr(run, name) for run in runs], dtype=np.float32).reshape(-1, width)
            for name in channels
        }
    )


def _with_intermittency(scenario: Scenario, record: Record, notes: list[str]) -> Scenario:
    """Fits the intermittency by simulating the whole wind, whose mean and intensity add kurtosis too."""
    if record.interval > LONGEST_FOR_SPECTRA:
        return scenario
    rate = own_rate(record)

    def log_kurtoses(slots: IntArray, speeds: FloatArray, rate: float) -> FloatArray:
        steps = [increments(slots, speeds, max(1, round(lag * rate))) for lag in _INCREMENT_LAGS]
        return np.log([kurtosis(each) if len(each) >= _LEAST_INCREMENTS else np.nan for each in steps])

    def simulated(intermittency: float) -> FloatArray:
        wind = Wind(scenario.replace(rate=rate, turbulence={"intermittency": intermittency}))
        return log_kurtoses(
            np.arange(_SIMULATED_SAMPLES), wind.read(0, _SIMULATED_SAMPLES, ["speed"]).speed, rate
        )

    measured = log_kurtoses(*valid_samples(record), 1 / record.interval)
    if (
        np.isnan(measured).any()
        or np.isnan(delivered := np.array([simulated(each) for each in _INTERMITTENCIES])).any()
    ):
        return scenario
    fine = np.linspace(0, _INTERMITTENCIES[-1], 201)
    misfit = sum(
        (np.interp(fine, _INTERMITTENCIES, column) - goal) ** 2
        for column, goal in zip(delivered.T, measured, strict=True)
    )
    best = round(float(fine[np.argmin(misfit)]), 3)
    notes.append(f"The intermittency, fitted to the kurtosis of the increments, is {best:g}.")
    return scenario.replace(turbulence={"intermittency": best})
