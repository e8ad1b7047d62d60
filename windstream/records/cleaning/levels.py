"""From rows of several heights or sites to the rows of one anemometer."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.records.columns.anemometers import MOST_HEIGHTS
from windstream.records.columns.labels import PREFIX, names_distance, names_height, names_site
from windstream.records.columns.wind_columns import HEIGHT_PREFIX, VANE_PREFIX
from windstream.records.layout import cells
from windstream.records.remarks import Remarks, listing
from windstream.records.times.steps import usual_step
from windstream.records.words.units import metres_per_unit
from windstream.records.words.vocabulary import fold, names_sensor_height


def one_sensor(rows: pl.DataFrame, remarks: Remarks) -> tuple[pl.DataFrame, float | None]:
    """The rows of the highest level, and its height. Rows of several sites are refused."""
    height = None
    for label in [name for name in rows.columns if name.startswith(PREFIX)]:
        name = label.removeprefix(PREFIX)
        values = rows[label].drop_nulls().unique().cast(pl.String).sort()
        values = values.filter(values != "")
        levels = _heights(name, values)
        if len(values) == 1 and names_sensor_height(name) and levels and 0 < levels[values[0]] <= 300:
            height = levels[values[0]]
        if len(values) < 2:
            continue
        if levels and (_tells_apart(rows, label, len(values)) or _take_turns(rows[label], levels)):
            rows, level = _highest(rows, label, levels, remarks)
            height = height if names_distance(name) else level
        elif names_site(name) or _tells_apart(rows, label, len(values)):
            raise InputError(
                f"it holds rows for several values of {name} ({listing(values)}). "
                f"Choose one with --where NAME=VALUE, such as --where {_quoted(f'{name}={values[0]}')}."
            )
    return rows, height


def _heights(name: str, values: pl.Series) -> dict[str, float]:
    """The metres that each of a label's values stands for; nothing if the label is no height."""
    levels = cells.numbers(values.str.replace(r" *(m|ft)$", ""))
    if levels.has_nulls() or not (names_height(name) or names_distance(name)):
        return {}
    unit = "ft" if values.str.ends_with("ft").all() else fold(name)
    return dict(zip(values, levels * metres_per_unit(unit), strict=True))


def _take_turns(labels: pl.Series, levels: Mapping[str, float]) -> bool:
    """A lidar may visit its heights one after another, each at a time of its own."""
    are_gates = min(levels.values()) >= 1 and 3 * len(levels) <= len(labels) and len(levels) <= MOST_HEIGHTS
    return are_gates and (labels != labels.shift()).sum() > 0.9 * (len(labels) - 1)


def _highest(
    rows: pl.DataFrame, label: str, levels: Mapping[str, float], remarks: Remarks
) -> tuple[pl.DataFrame, float]:
    """The rows of the highest level that has a speed, with columns for each other level's wind."""
    measured = rows.filter(pl.col("speed").is_not_nan()).with_columns(pl.col(label).cast(pl.String))
    parts = {
        value: part
        for (value,), part in measured.partition_by(label, as_dict=True).items()
        if value in levels
    }
    top, *lower = sorted(parts or levels, key=levels.__getitem__, reverse=True)
    chosen = rows.filter(pl.col(label) == top)
    upwind = names_distance(label)  # The farthest wind is the least slowed by the rotor.
    remarks.lines.drop(f"at other {'distances' if upwind else 'heights'}", len(rows) - len(chosen))
    remarks.note(
        f"Chose the {'farthest' if upwind else 'highest'} {label.removeprefix(PREFIX)} that has a speed, of "
        f"{listing(sorted(levels, key=levels.__getitem__))}. Pass --where NAME=VALUE for another."
    )
    time = chosen["time"].to_numpy()
    others = {
        f"{prefix}{levels[value]}": _nearest(parts[value].sort("time"), role, time, usual_step(time))
        for role, prefix in (("speed", HEIGHT_PREFIX), ("direction", VANE_PREFIX))
        for value in lower[:MOST_HEIGHTS]
        if value in parts and levels[value] > 0 and role in rows.columns and not upwind
    }
    return chosen.with_columns(**others), levels[top]


def _nearest(level: pl.DataFrame, role: str, time: IntArray, step: int) -> FloatArray:
    """A level's speed or direction at each of these times, if it has one less than a step away."""
    own = level["time"].to_numpy()
    index = np.searchsorted((own[1:] + own[:-1]) // 2, time)
    return np.where(np.abs(own[index] - time) < max(step, 1), level[role].to_numpy()[index], np.nan)


def _tells_apart(rows: pl.DataFrame, label: str, value_count: int) -> bool:
    """Whether many times recur, and do so under different values of a label."""
    times = rows["time"].n_unique()
    if value_count > 3 * len(rows) / times:
        return False  # too many values for the rows that share a time: a reading, not a label
    return times < 0.8 * len(rows) and rows.select("time", label).n_unique() > 1.25 * times


def _quoted(argument: str) -> str:
    return f'"{argument}"' if re.search(r"[^\w=.-]", argument) else argument
