"""The blind test: how well a classifier tells stretches of measured wind from synthetic ones.

Both winds are cut into stretches, and each stretch is reduced to a few numbers, its traits. The result is
the classifier's score, and the traits that give the synthetic wind away.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from windstream.analysis.validation.summary import WindSummary
from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import to_vector, turn
from windstream.basics.errors import InputError, import_extra
from windstream.basics.times import DAY, HOUR
from windstream.fitting.statistics.means import Means, resolution, rounded
from windstream.records.record import Record
from windstream.wind.instruments.anemometer import Anemometer
from windstream.wind.replay.settings import Replay
from windstream.wind.replay.track import Track
from windstream.wind.scenario import Scenario
from windstream.wind.wind import Wind

_LEAST_SPEED = 3.0
"""m/s. A lighter wind turns no turbine, and shows mostly the instrument's threshold."""

_LEAST_COVERAGE = 0.5
_MOST_SAMPLES = 3_000_000
# Samples are simulated in visits, far enough apart to meet every weather, hour and season.
_STRETCHES_PER_VISIT, _HOURS_BETWEEN_VISITS, _LEAST_VISITS = 30, 149, 24

# In m/s. These keep a ratio finite in a row in which the cups stood still.
_LEAST_DEVIATION, _LEAST_MEAN = 0.05, 0.5
_TINY = 1e-9
_CORRELATION, _SKEWNESS, _KURTOSIS = (
    "a correlation of {:z.2f}",
    "a skewness of {:z.2f}",
    "a kurtosis of {:.1f}",
)

_SYNTHETIC_PER_MEASURED = 3
"""More synthetic stretches than this add time, and little precision."""

_LEAST_STRETCHES = 25
_FOLDS = 5
_TELLS = 3
# A tell scores at least this much alone, and its medians differ by this share of the interquartile range.
_VISIBLE_SCORE, _VISIBLE_SHIFT = 0.55, 0.1


class Scale(NamedTuple):
    """How a record of some interval is tested."""

    seconds: int
    """The length of a stretch."""
    length_in_words: str
    row: str
    """What one value of the record is called."""
    goal: float
    """The highest score that counts as good."""


SAMPLES = Scale(60, "one minute", "sample", 0.85)
LOGGER_ROWS = Scale(6 * HOUR, "six hours", "row", 0.75)
HOURS = Scale(2 * DAY, "two days", "hour", 0.70)


@dataclass(frozen=True)
class Stretches:
    scale: Scale
    step: float
    """Seconds between two values."""
    number: IntArray
    """Each stretch's place in time, in stretches since slot 0."""
    columns: Mapping[str, FloatArray]
    """By quantity, as [stretch, time]."""

    def __len__(self) -> int:
        return len(self.number)

    def thinned(self, most: int) -> "Stretches":
        """At most `most` of the stretches, evenly spread."""
        kept = np.linspace(0, len(self) - 1, min(most, len(self))).astype(int)
        columns = {name: values[kept] for name, values in self.columns.items()}
        return Stretches(self.scale, self.step, self.number[kept], columns)


def cut(slots: IntArray, columns: Mapping[str, FloatArray], step: float, scale: Scale) -> Stretches:
    """The stretches that lack no value, and whose mean is above `_LEAST_SPEED`.

    `slots` are the values' times in steps, rising.
    """
    length = round(scale.seconds / step)
    rows = np.flatnonzero(~np.isnan(sum(columns.values())))
    number, first, sizes = np.unique(slots[rows] // length, return_index=True, return_counts=True)
    whole = sizes == length
    table = rows[first[whole, None] + np.arange(length)]
    windy = columns["speed"][table].mean(axis=1) > _LEAST_SPEED
    table = table[windy]
    return Stretches(scale, step, number[whole][windy], {name: each[table] for name, each in columns.items()})


def stretches_of_means(measured: WindSummary, synthetic: WindSummary) -> tuple[Stretches, Stretches]:
    """Stretches of the logger's rows if those show more than the hours do, and otherwise of the hours."""
    real, made, names = measured.hours, synthetic.hours, ["speed", "direction"]
    if (rows := measured.logged) and synthetic.logged and (rows.step < HOUR or rows.speed_std is not None):
        real, made = rows, synthetic.logged
        if rows.speed_std is not None:
            names += ["speed_std", "speed_max", "speed_min"]
    names = list(_well_covered({name: getattr(real, name) for name in names}))
    return _cut_means(real, names), _cut_means(made, names)


def stretches_of_samples(record: Record, scenario: Scenario) -> tuple[Stretches, Stretches]:
    """Measured stretches, and synthetic ones at the record's rate through the scenario's sensor."""
    track = Track(record, Replay(file=record.provenance.name), steady_direction=0)
    known = _well_covered({"speed": record.speed, "direction": record.direction, "w": record.w})
    columns = {name: track.column(values, track.known_slots) for name, values in known.items()}
    length = round(SAMPLES.seconds / record.interval)
    measured = cut(track.known_slots, columns, record.interval, SAMPLES).thinned(_MOST_SAMPLES // length)

    wanted = min(_SYNTHETIC_PER_MEASURED * len(measured), _MOST_SAMPLES // length)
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


class Trait(NamedTuple):
    key: str
    values: FloatArray
    """One for each stretch."""
    claim: str
    """What is so if the synthetic values are [lower|higher] than the measured ones."""
    form: str = "{:.2f}"
    """How a value is written in a sentence."""

    def brief(self, value: float) -> str:
        """The number and its unit, without the words around them."""
        return re.sub(r"^[a-z ]+| (of the|standard) .*", "", self.form).format(value)


def traits(stretches: Stretches) -> Iterator[Trait]:
    columns, row = stretches.columns, stretches.scale.row
    speed = columns["speed"]
    mean = speed.mean(axis=1)
    yield Trait("mean", mean, "The wind is [weaker|stronger]", "{:.1f} m/s")
    claim = f"The speed varies [less|more] within {stretches.scale.length_in_words}"
    yield Trait("variation", speed.std(axis=1) / mean, claim, "{:.1%} of the mean")

    pace = f"from {row} to {row}"
    yield from _of_changes("change", np.diff(speed), pace)
    per_second = max(1, round(1 / stretches.step))
    if per_second > 1:
        pace = "from second to second"
        yield from _of_changes("second_change", np.diff(speed[:, ::per_second]), pace)
    if "direction" in columns:
        direction = columns["direction"][:, ::per_second]
        yield from _of_turns(turn(direction[:, :-1], direction[:, 1:]), pace)
        yield from _of_bearing(columns["direction"], with_rose=stretches.scale != SAMPLES)
    if "w" in columns:
        w = columns["w"]
        yield Trait(
            "w_intensity", w.std(axis=1) / mean, "The vertical wind varies [less|more]", "{:.1%} of the speed"
        )
        claim = "Gusts go [more|less] with downdraughts"
        yield Trait("w_with_speed", _correlation(w, speed), claim, _CORRELATION)
    if "speed_std" in columns:
        yield from _of_logger(stretches)


def _of_changes(key: str, changes: FloatArray, pace: str) -> Iterator[Trait]:
    size, skewness, kurtosis = _moments(changes)
    yield Trait(f"{key}_size", size, f"The speed changes [less|more] {pace}", "{:.2f} m/s")
    yield Trait(f"{key}_skewness", skewness, f"Sharp changes {pace} are [less|more] often rises", _SKEWNESS)
    yield Trait(f"{key}_kurtosis", kurtosis, f"The speed has [fewer|more] sudden jumps {pace}", _KURTOSIS)
    claim = f"A change of speed {pace} carries on [less|more] into the next"
    yield Trait(f"{key}_memory", _memory(changes), claim, _CORRELATION)


def _of_turns(turns: FloatArray, pace: str) -> Iterator[Trait]:
    size, skewness, kurtosis = _moments(turns)
    yield Trait("turn_size", size, f"The direction turns [less|more] {pace}", "{:.1f}°")
    yield Trait("turn_skewness", skewness, "Sharp turns are [less|more] often clockwise", _SKEWNESS)
    yield Trait("turn_kurtosis", kurtosis, f"The direction has [fewer|more] sudden jumps {pace}", _KURTOSIS)
    claim = f"A turn {pace} carries on [less|more] into the next"
    yield Trait("turn_memory", _memory(turns), claim, _CORRELATION)


def _of_bearing(direction: FloatArray, *, with_rose: bool) -> Iterator[Trait]:
    """Hours of samples don't show a site's rose, so a model is not held to their mean direction."""
    east, north = (part.mean(axis=1) for part in to_vector(direction))
    claim = "The direction is [less|more] steady"
    yield Trait("steadiness", np.hypot(east, north), claim, "a mean unit vector of {:.3f}")
    if with_rose:
        yield Trait("north", north, "The wind is more [southerly|northerly]", "a mean cosine of {:z.2f}")
        yield Trait("east", east, "The wind is more [westerly|easterly]", "a mean sine of {:z.2f}")


def _of_logger(stretches: Stretches) -> Iterator[Trait]:
    columns = stretches.columns
    speed, deviation = columns["speed"], np.maximum(columns["speed_std"], _LEAST_DEVIATION)
    log_intensity = np.log(deviation / np.maximum(speed, _LEAST_MEAN))
    claim = "The turbulence intensity"
    yield Trait("intensity", np.exp(log_intensity.mean(axis=1)), f"{claim} is [lower|higher]", "{:.1%}")
    yield Trait(
        "intensity_scatter", log_intensity.std(axis=1), f"{claim} varies [less|more] among rows", "{:.0%}"
    )
    yield Trait(
        "intensity_memory", _memory(log_intensity), f"{claim} persists [less|more] between rows", _CORRELATION
    )
    claim = "A row's standard deviation follows its mean speed [less|more] closely"
    yield Trait("deviation_with_speed", _correlation(deviation, speed), claim, _CORRELATION)
    deviations = "{:.2f} standard deviations"
    if "speed_max" in columns:
        peak = (columns["speed_max"] - speed) / deviation
        claim = "A row's highest gust lies [nearer to|further above] its mean"
        yield Trait("peak_factor", np.median(peak, axis=1), claim, deviations)
        claim = "The height of the highest gust varies [less|more] among rows"
        yield Trait("peak_scatter", peak.std(axis=1), claim, deviations)
    if "speed_min" in columns:
        lull = (speed - columns["speed_min"]) / deviation
        claim = "A row's deepest lull lies [nearer to|further below] its mean"
        yield Trait("lull_factor", np.median(lull, axis=1), claim, deviations)


def _standardised(values: FloatArray) -> FloatArray:
    """Each stretch's values as standard scores, which are zero if the stretch doesn't vary."""
    return (values - values.mean(axis=1, keepdims=True)) / (values.std(axis=1, keepdims=True) + _TINY)


def _moments(values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each stretch's standard deviation, skewness and kurtosis."""
    scores = _standardised(values)
    squares = scores**2
    return values.std(axis=1), (squares * scores).mean(axis=1), (squares**2).mean(axis=1)


def _correlation(first: FloatArray, second: FloatArray) -> FloatArray:
    return (_standardised(first) * _standardised(second)).mean(axis=1)


def _memory(values: FloatArray) -> FloatArray:
    return _correlation(values[:, :-1], values[:, 1:])


@dataclass(frozen=True)
class Tell:
    measured: Trait
    synthetic: Trait
    score: float
    """What this trait would score alone."""
    is_higher: bool
    """Whether the synthetic values tend to be the higher ones."""

    @property
    def claim(self) -> str:
        return re.sub(r"\[(.*)\|(.*)]", lambda words: words[1 + self.is_higher], self.measured.claim)

    @property
    def is_visible(self) -> bool:
        """Whether the medians, as they are written and plotted, bear out the claim."""
        low, measured, high = np.quantile(self.measured.values, [0.25, 0.5, 0.75])
        synthetic = float(np.median(self.synthetic.values))
        shift = synthetic - measured if self.is_higher else measured - synthetic
        written = {self.measured.brief(float(each)) for each in (measured, synthetic)}
        return bool(
            self.score >= _VISIBLE_SCORE and shift > _VISIBLE_SHIFT * (high - low) and len(written) == 2
        )

    @property
    def sentence(self) -> str:
        synthetic = self.synthetic.form.format(np.median(self.synthetic.values))
        measured = self.measured.brief(float(np.median(self.measured.values)))
        return f"{self.claim}: {synthetic} against {measured} measured."

    def as_numbers(self) -> dict[str, Any]:
        return {
            "trait": self.measured.key,
            "score": self.score,
            "measured": np.median(self.measured.values),
            "synthetic": np.median(self.synthetic.values),
            "text": self.sentence,
        }


@dataclass(frozen=True)
class BlindTest:
    scale: Scale
    stretches: int
    """How many the record has."""
    score: float = np.nan
    """The chance that a measured stretch looks more real to the classifier than a synthetic one does."""
    tells: tuple[Tell, ...] = ()
    why_no_score: str | None = None

    def as_numbers(self) -> dict[str, Any]:
        return {
            "score": self.score,
            "goal": self.scale.goal,
            "stretch_s": self.scale.seconds,
            "stretches": self.stretches,
            "tells": [tell.as_numbers() for tell in self.tells],
            "why_no_score": self.why_no_score,
        }


def blind_test(measured: Stretches, synthetic: Stretches) -> BlindTest:
    """Scores two winds that have the same columns. If there is no score, the result says why."""
    result = BlindTest(measured.scale, len(measured))
    for name, stretches in (("record", measured), ("synthetic wind", synthetic)):
        if len(stretches) < _LEAST_STRETCHES:
            reason = (
                f"The blind test needs {_LEAST_STRETCHES} stretches of {measured.scale.length_in_words} with "
                f"no gap and a mean above {_LEAST_SPEED:g} m/s, and the {name} has {len(stretches)}."
            )
            return replace(result, why_no_score=reason)
    try:
        import_extra("sklearn", "blind-test", "The blind test's score")
    except InputError as error:
        return replace(result, why_no_score=str(error))

    synthetic = _rounded_like(synthetic.thinned(_SYNTHETIC_PER_MEASURED * len(measured)), measured)
    pairs = list(zip(traits(measured), traits(synthetic), strict=True))
    columns = [np.append(real.values, made.values) for real, made in pairs]
    if measured.scale == LOGGER_ROWS:
        # The time of day is no tell in itself, but lets the classifier catch a missing daily cycle.
        columns.append(np.append(measured.number, synthetic.number) % (DAY // LOGGER_ROWS.seconds))
    tells = sorted((tell for tell in _tells(pairs) if tell.is_visible), key=lambda tell: -tell.score)[:_TELLS]
    return replace(result, score=_score(np.column_stack(columns), len(measured)), tells=tuple(tells))


def _score(table: FloatArray, measured: int) -> float:
    """The classifier's score on a table with a row for each stretch, the measured stretches first."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    is_measured = np.arange(len(table)) < measured
    # Neighbouring stretches share their weather, so whole blocks of time are held out together.
    fold = np.concatenate([np.arange(count) * _FOLDS // count for count in (measured, len(table) - measured)])
    belief = np.empty(len(table))
    trees = HistGradientBoostingClassifier(
        max_iter=80, max_depth=3, min_samples_leaf=10, early_stopping=False, random_state=0
    )
    with threadpool_limits(1):  # Trees this small only wait for each other's threads.
        for held_out in fold == np.arange(_FOLDS)[:, None]:
            trees.fit(table[~held_out], is_measured[~held_out])
            belief[held_out] = trees.decision_function(table[held_out])
    return _chance_of_higher(belief[is_measured], belief[~is_measured])


def _tells(pairs: list[tuple[Trait, Trait]]) -> Iterator[Tell]:
    for measured, synthetic in pairs:
        chance = _chance_of_higher(synthetic.values, measured.values)
        yield Tell(measured, synthetic, max(chance, 1 - chance), is_higher=chance > 0.5)


def _chance_of_higher(first: FloatArray, second: FloatArray) -> float:
    """The chance that a value of `first` exceeds one of `second`, ties halved: the ROC curve's area."""
    ranked = np.sort(second)
    below = np.searchsorted(ranked, first, "left") + np.searchsorted(ranked, first, "right")
    return float(below.mean() / 2 / len(second))


def _rounded_like(synthetic: Stretches, measured: Stretches) -> Stretches:
    """Rounds as the record is rounded, or one in whole knots would be known by its rounding alone."""
    columns = {
        name: rounded(values, resolution(measured.columns[name]))
        for name, values in synthetic.columns.items()
    }
    return replace(synthetic, columns=columns)
