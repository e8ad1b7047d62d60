"""The measured and the synthetic stretches, for each kind of record."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from windstream.analysis.validation.blind_test.scoring import SYNTHETIC_PER_MEASURED
from windstream.analysis.validation.blind_test.stretches import HOURS, LOGGER_ROWS, SAMPLES, Stretches, cut
from windstream.analysis.validation.profile import Profile
from windstream.basics.arrays import FloatArray
from windstream.basics.times import HOUR
from windstream.fitting.statistics.means import Means
from windstream.records.record import Record
from windstream.wind.anemometer import Anemometer
from windstream.wind.replay.track import Track
from windstream.wind.scenario import Scenario
from windstream.wind.weather.replay import Replay
from windstream.wind.wind import Wind

_LEAST_COVERAGE = 0.5
_MOST_SAMPLES = 3_000_000
# Samples are simulated in visits, far enough apart to meet every weather, hour and season.
_STRETCHES_PER_VISIT, _HOURS_BETWEEN_VISITS, _LEAST_VISITS = 30, 149, 24


def stretches_of_means(measured: Profile, synthetic: Profile) -> tuple[Stretches, Stretches]:
    """Of the logger's rows if they show more than the hours do, and otherwise of the hours."""
    real, made, names = measured.hours, synthetic.hours, ["speed", "direction"]
    if (rows := measured.logged) and synthetic.logged and (rows.step < HOUR or rows.speed_std is not None):
        real, made = rows, synthetic.logged
        if rows.speed_std is not None:
            names += ["speed_std", "speed_max", "speed_min"]
    names = list(_well_covered({name: getattr(real, name) for name in names}))
    return _cut_means(real, names), _cut_means(made, names)


def stretches_of_samples(record: Record, scenario: Scenario) -> tuple[Stretches, Stretches]:
    """At the record's own rate, through the scenario's sensor."""
    track = Track(record, Replay(file=record.provenance.name), steady_direction=0)
    known = _well_covered({"speed": record.speed, "direction": record.direction, "w": record.w})
    columns = {name: track.column(values, track.known_slots) for name, values in known.items()}
    length = round(SAMPLES.seconds / record.interval)
    measured = cut(track.known_slots, columns, record.interval, SAMPLES).thinned(_MOST_SAMPLES // length)

    wanted = min(SYNTHETIC_PER_MEASURED * len(measured), _MOST_SAMPLES // length)
    visits = range(max(math.ceil(wanted / _STRETCHES_PER_VISIT), _LEAST_VISITS if wanted else 1))
    anemometer = Anemometer(Wind(scenario.replace(rate=1 / record.interval)))
    spacing, count = round(_HOURS_BETWEEN_VISITS * HOUR / record.interval), _STRETCHES_PER_VISIT * length
    readings = [anemometer.read(visit * spacing, count, known).channels for visit in visits]
    columns = {name: np.concatenate([each[name] for each in readings]) for name in known}
    return measured, cut(np.arange(len(visits) * count), columns, record.interval, SAMPLES)


def _cut_means(means: Means, names: Iterable[str]) -> Stretches:
    slots = means.time.astype("datetime64[s]").astype(np.int64) // means.step
    columns = {name: getattr(means, name) for name in names}
    return cut(slots, columns, means.step, LOGGER_ROWS if means.step < HOUR else HOURS)


def _well_covered(columns: Mapping[str, FloatArray | None]) -> dict[str, FloatArray]:
    """A quantity that most rows lack would leave no whole stretch."""
    present = {name: values for name, values in columns.items() if values is not None}
    least = _LEAST_COVERAGE * np.isfinite(present["speed"]).sum()
    return {name: values for name, values in present.items() if np.isfinite(values).sum() >= least}
