"""The classifier's score, and the traits that give the synthetic wind away."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from windstream.analysis.validation.blind_test.stretches import (
    LEAST_SPEED,
    LOGGER_ROWS,
    Scale,
    Stretches,
)
from windstream.analysis.validation.blind_test.traits import Trait, traits
from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError, import_extra
from windstream.basics.times import DAY
from windstream.fitting.statistics.means import resolution, rounded

SYNTHETIC_PER_MEASURED = 3
"""More synthetic stretches than this add time, and little precision."""

_LEAST_STRETCHES = 25
_FOLDS = 5
_TELLS = 3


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
    """Both have the same columns. Without a score, the result says why."""
    result = BlindTest(measured.scale, len(measured))
    for name, stretches in (("record", measured), ("synthetic wind", synthetic)):
        if len(stretches) < _LEAST_STRETCHES:
            reason = (
                f"The blind test needs {_LEAST_STRETCHES} stretches of {measured.scale.length_in_words} with "
                f"no gap and a mean above {LEAST_SPEED:g} m/s, and the {name} has {len(stretches)}."
            )
            return replace(result, why_no_score=reason)
    try:
        import_extra("sklearn", "blind-test", "The blind test's score")
    except InputError as error:
        return replace(result, why_no_score=str(error))

    synthetic = _rounded_like(synthetic.thinned(SYNTHETIC_PER_MEASURED * len(measured)), measured)
    pairs = list(zip(traits(measured), traits(synthetic), strict=True))
    columns = [np.append(real.values, made.values) for real, made in pairs]
    if measured.scale == LOGGER_ROWS:
        # The time of day is no tell in itself, but lets the classifier catch a missing daily cycle.
        columns.append(np.append(measured.number, synthetic.number) % (DAY // LOGGER_ROWS.seconds))
    tells = sorted(_tells(pairs), key=lambda tell: -tell.score)[:_TELLS]
    return replace(result, score=_score(np.column_stack(columns), len(measured)), tells=tuple(tells))


def _score(table: FloatArray, measured: int) -> float:
    """Of a table with a row for each stretch: first so many measured ones, then the synthetic ones."""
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
    """That a value of `first` exceeds one of `second`, with ties halved: the area under the ROC curve."""
    ranked = np.sort(second)
    below = np.searchsorted(ranked, first, "left") + np.searchsorted(ranked, first, "right")
    return float(below.mean() / 2 / len(second))


def _rounded_like(synthetic: Stretches, measured: Stretches) -> Stretches:
    """Otherwise a record in whole knots would be known by its rounding alone."""
    columns = {
        name: rounded(values, resolution(measured.columns[name]))
        for name, values in synthetic.columns.items()
    }
    return replace(synthetic, columns=columns)
