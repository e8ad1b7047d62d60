"""Choosing the direction column that goes with an anemometer, and its unit."""

import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.records.columns.meanings import Column
from windstream.records.layout.layout import Layout
from windstream.records.words import formats
from windstream.records.words.vocabulary import Evidence, Quantity, fold, names_towards, words_of

_LARGEST_INFLOW_ANGLE = 17.0


class AngleUnit(NamedTuple):
    name: str
    size: float
    """In degrees."""
    north: int = 0
    """The number that stands for north."""

    def to_degrees(self, written: FloatArray) -> FloatArray:
        # Where sectors count from 1, a 0 is a calm.
        return (
            np.where(written >= 1, (written - 1) * self.size, np.nan) if self.north else written * self.size
        )


DEGREES, TENS, TENTHS = AngleUnit("degrees", 1.0), AngleUnit("tens", 10.0), AngleUnit("tenths", 0.1)
RADIANS = AngleUnit("radians", math.degrees(1))
_STATED = {
    TENS: r"(10'?s|tens)( of)? deg",
    TENTHS: r"(0[.,]1|1/10|tenths( of)?( a)?) ?(deg|°)",
    RADIANS: r"(?<![a-z])rad(ians?)?(?![a-z])",
    DEGREES: r"°|(?<![a-z])(deg(rees?|res?)?[tmn]?|grad(os|en|er|i)?)(?![a-z])",
}


def sectors(count: int, north: int = 0) -> AngleUnit:
    return AngleUnit(f"{count} sectors", 360 / count, north)


@dataclass(frozen=True)
class Vane:
    column: Column
    unit: AngleUnit | None
    """None if nothing states it."""
    unit_is_certain: bool
    """The user or a known format has stated the unit, so the values are not held against it."""
    o_is_east: bool | None
    towards: bool
    """The direction is where the wind goes."""

    @classmethod
    def of(cls, column: Column, layout: Layout, option: str | None) -> "Vane":
        label, option = fold(column.label(layout)), option and option.strip().lower()
        o_is_east = {"o-east": True, "o-west": False}.get(option or "")
        given = _parse_unit(option) if option and o_is_east is None else None
        stated = next((unit for unit, pattern in _STATED.items() if re.search(pattern, label)), None)
        known = column.meaning.evidence is Evidence.KNOWN or layout.format is formats.OWN_FORMAT
        unit = given or stated or (DEGREES if known else None)
        return cls(column, unit, bool(given) or known, o_is_east, names_towards(label))


def ranked_vanes(speed: Column, columns: Sequence[Column], layout: Layout) -> list[Column]:
    """The direction columns, the best for this anemometer first."""
    vanes = [column for column in columns if column.is_a(Quantity.DIRECTION)]
    doubted = doubts(vanes, layout)

    def merit(vane: Column) -> tuple[float, ...]:
        heights = vane.meaning.level, speed.meaning.level
        distance = abs(heights[0] - heights[1]) if heights[0] and heights[1] else math.inf
        # "T07 direction" goes with "T07 speed", and "winddir_80m_nw" with "ws_80m_nw".
        shared_words = len(words_of(vane.name) & words_of(speed.name))
        evidence, comes_from = vane.meaning.evidence, not names_towards(vane.label(layout))
        return evidence is Evidence.KNOWN, vane not in doubted, -distance, comes_from, evidence, shared_words

    return sorted(vanes, key=merit, reverse=True)


def doubts(vanes: Sequence[Column], layout: Layout) -> dict[Column, str]:
    """The direction columns whose first values are unlike a direction's, and why."""
    samples = {vane: values for vane in vanes if len(values := layout.numbers(vane.index)) >= 10}
    far_from_north = any(45 < statistics.median(values) < 315 for values in samples.values())
    found = {}
    for vane, values in samples.items():
        if set(np.diff(values).tolist()) == {1}:
            found[vane] = "a counter, which rises by one in each row"
        elif re.search(r"[\W_]n$", fold(vane.name)) and 2 * values.count(max(values)) > len(values):
            found[vane] = "a count of samples"  # With other values, N is a boom that points north.
        elif far_from_north and any(values) and max(map(abs, values)) < _LARGEST_INFLOW_ANGLE:
            found[vane] = "always near zero, where another vane is not"
    return found


def _parse_unit(option: str) -> AngleUnit:
    if match := re.fullmatch(r"([4-9]|[1-6]\d)[- ]?sectors(-from-1)?", option):
        return sectors(int(match[1]), north=bool(match[2]))
    for unit in _STATED:
        if option in (unit.name, unit.name[:-1]) or (option, unit) in (("deg", DEGREES), ("rad", RADIANS)):
            return unit
    raise InputError(
        f'"{option}" is not a unit of direction. Pass --direction-unit degrees, tens, tenths, radians, '
        "16-sectors, 16-sectors-from-1, o-east or o-west."
    )
