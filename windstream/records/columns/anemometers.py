"""Choosing among a table's anemometers, and finding the unit of speed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.records.columns.meanings import Column, other_unit, sample_of
from windstream.records.layout.layout import Layout
from windstream.records.remarks import NoWindError, Remarks, listing
from windstream.records.words.units import METRES_PER_SECOND, Unit, parse_unit, unit_in_cell
from windstream.records.words.vocabulary import (
    Evidence,
    Quantity,
    Statistic,
    fold,
    interpret,
    names_apparent_wind,
    names_beaufort,
    names_forecast,
    words_of,
)

Anemometer = tuple[Column, ...]
"""One column of speed, or the east and north components."""

MOST_HEIGHTS = 64

# Gust factors lie below this. A gust in mph, knots or km/h over a speed in m/s lies above it.
_LARGEST_GUST_FACTOR = 2.1
_NO_DEVIATION = re.compile(r"fric|star|err|unc|bias|diff|accura|precis|resid")


def name_of(anemometer: Anemometer) -> str:
    """As --column takes it."""
    return ",".join(column.name for column in anemometer)


def in_beaufort(column: Column, layout: Layout) -> bool:
    return column.meaning.unit is None and names_beaufort(column.label(layout))


def _anemometers(columns: Sequence[Column]) -> list[Anemometer]:
    found: list[Anemometer] = [(column,) for column in columns if column.is_a(Quantity.SPEED)]
    norths = {column.meaning.wind: column for column in columns if column.is_a(Quantity.NORTH)}
    easts = (column for column in columns if column.is_a(Quantity.EAST) and column.meaning.wind in norths)
    return found + [(east, norths[east.meaning.wind]) for east in easts]


def with_bare_heights(columns: Sequence[Column], layout: Layout, wanted: str | None) -> list[Column]:
    """Columns that are named by a height alone are speeds if the title says so, or if --column names one."""
    bare = [each for each in columns if each.meaning.height and re.fullmatch(r"[\d.,]+ ?m?", each.name)]
    if not bare or wanted is not None:
        are_speeds = any(wanted in (each.name, str(each.index + 1)) for each in bare)
    else:
        titled = {interpret(line).quantity for line in layout.preamble[-5:]} - {Quantity.OTHER}
        are_speeds = titled == {Quantity.SPEED} and not _anemometers(columns)
    return [
        each.meaning_with(quantity=Quantity.SPEED, evidence=Evidence.LIKELY)
        if are_speeds and each in bare
        else each
        for each in columns
    ]


def without_false_anemometers(columns: Sequence[Column], layout: Layout) -> list[Column]:
    """A "speed" that is a tenth of its neighbour is that neighbour's deviation, or a friction velocity."""
    found = [each for each in _anemometers(columns) if not in_beaufort(each[0], layout)][: 3 * MOST_HEIGHTS]
    samples = {
        each[0]: np.linalg.norm([sample_of(axis.index, layout) for axis in each], axis=0)
        * (each[0].meaning.unit or METRES_PER_SECOND).in_ms
        for each in (found if len(found) > 1 else ())
    }
    sizes = {each: np.median(own[own > 0]) for each, own in samples.items() if np.sum(own > 0) >= 10}
    changed = {}
    for column, size in sizes.items():
        likeness = {
            each: len(words_of(each.name) & words_of(column.name))
            for each in sizes
            if max(4 * size, 1) < sizes[each] < 30 and column.meaning.level in (each.meaning.level, None)
        }
        if likeness and column.is_a(Quantity.SPEED):
            wind = max(likeness, key=likeness.__getitem__)
            changed[column] = _beside(wind, column, samples[wind], samples[column])
    return [changed.get(column, column) for column in columns]


def _beside(wind: Column, column: Column, large: FloatArray, small: FloatArray) -> Column:
    """What a column is, given that its values are small beside the wind's."""
    known = (large > 0) & (small > 0)
    large, small = large[known], small[known]
    if len(small) < 10 or (np.std(np.log(small / large)) < 0.02 and not column.meaning.unit):
        return column  # It may be the same speed in another unit.
    own_words = words_of(column.name) - words_of(wind.name)
    is_named_after = words_of(wind.name) < words_of(column.name) and any(len(each) > 2 for each in own_words)
    if is_named_after and small.std() > 1e-9 and not _NO_DEVIATION.search(fold(column.name)):
        deviation = replace(wind.meaning, statistic=Statistic.STD, unit=column.meaning.unit)
        return replace(column, meaning=deviation)
    if correlation(small, large) <= 0.2:
        return column
    reason = f"a small fraction of {wind.name}, like a deviation or a friction velocity"
    return replace(column, meaning=column.meaning.overruled(reason))


def correlation(first: FloatArray, second: FloatArray) -> float:
    """How closely one column follows another, in the rows that both have; 0 if either is constant."""
    pairs = np.stack([first, second])[:, ~np.isnan(first + second)]
    return float(np.corrcoef(pairs)[0, 1]) if pairs.shape[1] > 2 and pairs.std(axis=1).min() > 1e-9 else 0.0


def ranked_anemometers(columns: Sequence[Column], layout: Layout) -> list[Anemometer]:
    """The best first. Columns that are known only by their unit count if there is nothing else."""
    found = _anemometers(columns)

    def merit(anemometer: Anemometer) -> tuple[float, ...]:
        column = anemometer[0]
        return (
            not in_beaufort(column, layout),
            not names_apparent_wind(column.name),
            not names_forecast(column.name),
            column.meaning.evidence is Evidence.KNOWN,
            column.meaning.level or 0,
            column.meaning.evidence,
            column.meaning.unit is not None,
        )

    likely = [each for each in found if each[0].meaning.evidence >= Evidence.LIKELY]
    return sorted(likely or found, key=merit, reverse=True)


def best_anemometer(ranked: Sequence[Anemometer], remarks: Remarks) -> Anemometer:
    best, *others = ranked
    name, meaning = name_of(best), best[0].meaning
    if names_apparent_wind(best[0].name):
        remarks.warn(f"Took {name} for the wind speed, though it includes the sensor's own motion.")
    elif meaning.evidence is Evidence.UNIT_ONLY:
        remarks.warn(f"Took {name} for the wind speed, on little evidence. Pass --column if it is not.")
    elif others:
        reason = ", the highest anemometer" if meaning.height else ""
        remarks.note(f"Chose {name}{reason}. Pass --column for another: {listing(map(name_of, others))}.")
    return best


def no_anemometer(columns: Sequence[Column], layout: Layout) -> NoWindError:
    if not columns:
        return NoWindError("the table has times, but no column for a wind speed. Pass a file that has both.")
    misleading = [column for column in columns if column.meaning.mistaken_for is Quantity.SPEED]
    reasons = "".join(f"{column.name} is {column.meaning.objection}. " for column in misleading[:3])
    # A long table has a row for each quantity, which one of the columns names.
    conditions = (
        f' --where "{column.name}={cell}"'
        for column in columns
        for cell in layout.values(column.index)[:20]
        if (meaning := interpret(cell)).evidence is Evidence.PLAIN
        and (meaning.quantity, meaning.statistic) == (Quantity.SPEED, Statistic.MEAN)
    )
    return NoWindError(
        f"no column is named like a wind speed ({listing(column.name for column in columns)}). "
        f"{reasons}Pass --column NAME{next(conditions, '')}."
    )


def other_heights(
    chosen: Anemometer, ranked: Sequence[Anemometer], layout: Layout
) -> dict[float, Anemometer]:
    """An anemometer for each other height: the one named most like the chosen, and so on the same side."""

    def likeness(anemometer: Anemometer) -> int:
        own, other = (set(re.findall(r"[^\W\d_]+", name_of(each).lower())) for each in (chosen, anemometer))
        return -len(own ^ other)

    found: dict[float, Anemometer] = {}
    for each in sorted(ranked, key=likeness, reverse=True):
        is_true_speed = not (names_apparent_wind(each[0].name) or in_beaufort(each[0], layout))
        if (height := each[0].meaning.height) and height != chosen[0].meaning.height and is_true_speed:
            found.setdefault(height, each)
    return dict(list(found.items())[:MOST_HEIGHTS])


class SpeedUnit(NamedTuple):
    unit: Unit
    assumed: bool = False
    column: Column | None = None
    """Where each row names its unit, if that is how the unit is known."""


def unit_in_column(column: Column, layout: Layout) -> Unit | None:
    """The first unit of speed in a column of units."""
    cells = dict.fromkeys(layout.values(column.index)[:50])
    return next(filter(None, (unit_in_cell(column.name, cell) for cell in cells)), None)


def find_speed_unit(
    speed: Column,
    gust: Column | None,
    unit_columns: Mapping[Column, Unit],
    layout: Layout,
    option: str | None,
    remarks: Remarks,
) -> SpeedUnit:
    stated = speed.meaning.unit
    if option:
        unit = parse_unit(option)
        if stated and unit != stated:
            remarks.warn(f"The file gives speed in {stated.name}; read it as {unit.name}, as --unit says.")
        return SpeedUnit(unit)
    if stated and layout.format.unit_is_likely:
        remarks.warn(
            f"{speed.name} has no stated unit; took {stated.name}, as the columns are named and ordered like "
            f"{layout.format.name}'s. Pass --unit if that is wrong."
        )
    if stated:
        return SpeedUnit(stated)
    if in_beaufort(speed, layout):
        raise InputError(
            f"{speed.name} is a Beaufort force, not a speed. Pass another --column, or convert it to m/s."
        )
    if foreign := other_unit(layout, speed.index):
        raise InputError(
            f"{speed.name} is in {foreign}, so it is not a wind speed. Pass another --column, "
            "or --unit if the file's unit is wrong."
        )
    if unit_columns:
        # A unit follows its value.
        column = min(unit_columns, key=lambda column: (column.index - speed.index) % len(layout.names))
        return SpeedUnit(unit_columns[column], column=column)
    mentioned = set(layout.declared.speed_units)
    if of_file := layout.format.unit or (mentioned.pop() if len(mentioned) == 1 else None):
        return SpeedUnit(of_file)
    if gust and gust.meaning.unit not in (None, METRES_PER_SECOND) and _are_in_one_unit(speed, gust, layout):
        assert gust.meaning.unit
        remarks.warn(
            f"{speed.name} has no stated unit; took the unit of {gust.name}, whose values are alike. "
            "Pass --unit if that is wrong."
        )
        return SpeedUnit(gust.meaning.unit)
    return SpeedUnit(METRES_PER_SECOND, assumed=True)


def _are_in_one_unit(speed: Column, gust: Column, layout: Layout) -> bool:
    means, peaks = sample_of(speed.index, layout), sample_of(gust.index, layout)
    known = (means > 0) & (peaks > 0)
    return bool(known.sum() >= 10 and 1 <= np.median(peaks[known] / means[known]) < _LARGEST_GUST_FACTOR)
