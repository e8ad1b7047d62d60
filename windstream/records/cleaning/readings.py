"""From readings as they are written to m/s and degrees, with NaN for markers of missing values.

The unit of a direction is checked against the column's values.
"""

import math
import re
from typing import NamedTuple

import numpy as np
import polars as pl

from windstream.basics import compass
from windstream.basics.arrays import FloatArray
from windstream.basics.errors import InputError
from windstream.records.columns.vanes import DEGREES, RADIANS, TENS, AngleUnit, Vane, sectors
from windstream.records.columns.wind_columns import HEIGHT_PREFIX
from windstream.records.remarks import Remarks, counted, listing
from windstream.records.rows.table import Table
from windstream.records.words import compass_points
from windstream.records.words.units import Unit

_FASTEST_WIND = 115.0
"""m/s, just above the strongest gust on record."""
_FASTEST_USUAL_WIND = 30.0
_HIGHEST_INTENSITY = 3.0
_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 9999.0)

_MARKERS = (-99.9, -99.0, -9.9, -1.0, 99.0, 99.9, 255.0)
_LEAST_ROWS = 12
"""Fewer directions than this may all be small by chance."""
_LEAST_ROWS_AGAINST_A_STATED_UNIT = 100
_MOST_TEXTS = 200
_NO_READING = re.compile(r"\W*|na|nan|n/a|null|none|m|c|calm\w*|v|var\w*|vrb", re.IGNORECASE)


def to_si(table: Table, remarks: Remarks) -> pl.DataFrame:
    """The table's rows with "speed", and any of "std", "max", "min", "direction" and "w"."""
    rows, wind = table.rows, table.wind
    readings: dict[str, FloatArray] = {}
    if "speed" in rows.columns:
        written = rows["speed"].to_numpy()
        speed = _speeds(written, wind.unit)
        _check_speeds(written, speed, table, remarks)
    else:
        east, north = (_components(rows[axis].to_numpy(), wind.unit) for axis in ("east", "north"))
        speed = np.hypot(east, north)
        if not wind.direction:
            readings["direction"] = np.where(speed > 0, compass.from_vector(-east, -north), np.nan)
            remarks.note(f"Speed and direction come from {wind.name}, taken as towards east and north.")
    for role, column in wind.companions.items():
        if role == "intensity":
            readings["std"] = speed * _intensities(rows[role].to_numpy())
        elif role == "w":
            readings[role] = _components(rows[role].to_numpy(), wind.unit_of(column))
        else:
            readings[role] = _speeds(rows[role].to_numpy(), wind.unit_of(column))
    if wind.vane:
        readings["direction"] = to_degrees(table, wind.vane, speed, remarks)
    for height, anemometer in wind.other_heights.items():
        name, unit = f"{HEIGHT_PREFIX}{height}", wind.unit_of(anemometer[0])
        parts = [rows[each].to_numpy() for each in (name, f"{name}:north")[: len(anemometer)]]
        readings[name] = (
            _speeds(parts[0], unit)
            if len(parts) == 1
            else np.hypot(*(_components(each, unit) for each in parts))
        )
    columns = [pl.Series(role, values) for role, values in {"speed": speed, **readings}.items()]
    return rows.drop(
        "east", "north", "intensity", "point", f"^{HEIGHT_PREFIX}.*:north$", strict=False
    ).with_columns(columns)


def _speeds(written: FloatArray, unit: Unit) -> FloatArray:
    valid = (written >= 0) & (written <= _FASTEST_WIND / unit.in_ms)
    largest = written.max(where=valid, initial=0)
    for marker in (nines for nines in _NINES if nines < largest + 1):
        marked = valid & (np.abs(written - marker) < 1e-4)
        # 99 km/h is a real speed in a record that also has 90 and 105, and a marker in one that doesn't.
        if marked.any() and (
            marker * unit.in_ms > 90
            or marked.sum() > 3 * np.sum(~marked & (np.abs(written - marker) < 0.2 * marker))
        ):
            valid &= ~marked
    speeds = written * unit.in_ms
    speeds[~valid] = np.nan
    return speeds


def _components(written: FloatArray, unit: Unit) -> FloatArray:
    return np.copysign(_speeds(np.abs(written), unit), written)


def _intensities(written: FloatArray) -> FloatArray:
    """Shares, or per cent."""
    valid = (written >= 0) & (written < min(_NINES))
    shares = written / 100 if valid.any() and np.median(written[valid]) > 1 else written
    return np.where(valid & (shares <= _HIGHEST_INTENSITY), shares, np.nan)


def _check_speeds(written: FloatArray, speed: FloatArray, table: Table, remarks: Remarks) -> None:
    name = table.wind.name
    rejected = written[np.isnan(speed) & ~np.isnan(written)]
    values = np.unique(rejected)
    if np.count_nonzero(values < 0) > 10 and np.count_nonzero(rejected < 0) > 0.2 * len(written):
        raise InputError(
            f"{name} is often negative, so it is not a wind speed. "
            "Pass --column NAME, or --column U,V for two components."
        )
    often_stormy = np.count_nonzero(speed > _FASTEST_USUAL_WIND) >= max(np.count_nonzero(speed >= 0) / 2, 1)
    if often_stormy and (usual := np.nanmedian(speed)) > _FASTEST_USUAL_WIND:
        if table.wind.unit_assumed:
            raise InputError(
                f"{name} has no stated unit, and its median of {usual:.0f} is too high for m/s. Pass --unit."
            )
        remarks.warn(
            f"{name} is about {usual:.0f} m/s, a violent storm. "
            f"Pass --unit if it is not in {table.wind.unit.name}."
        )
    if len(rejected):
        markers = listing((f"{value:g}" for value in values), most=5)
        remarks.warn(f"Took {counted(len(rejected), 'speed')} of {table.name} as missing: {markers}.")


class _Seen(NamedTuple):
    """A column's numbers that could be angles."""

    rows: FloatArray
    distinct: FloatArray

    @property
    def whole(self) -> bool:
        return not (self.distinct % 1).any()


def to_degrees(table: Table, vane: Vane, speed: FloatArray, remarks: Remarks) -> FloatArray:
    """Where the wind comes from, in [0, 360); NaN for no reading."""
    written = table.rows["direction"].to_numpy()
    unit = vane.unit if vane.unit and vane.unit_is_certain else _checked_unit(written, vane, remarks)
    degrees = unit.to_degrees(written)
    if not vane.unit_is_certain and (objection := _objection(degrees)):
        remarks.warn(f"Left out the direction, {vane.column.name}: {objection}")
        return np.full_like(written, np.nan)
    lowest = -180 if _is_signed(degrees) else 0
    calm = (written == 0) & ((speed == 0) | table.layout.format.zero_direction_is_calm)
    degrees = np.where((degrees >= lowest) & (degrees <= 360) & ~calm, degrees, np.nan)
    if table.rows["point"].is_not_null().any():
        points = _from_points(table, vane, remarks)
        degrees = np.where(np.isnan(written) & ~((points == 0) & (speed == 0)), points, degrees)
    if vane.towards:
        remarks.note("The direction is where the wind goes; turned it by 180° to where it comes from.")
    return compass.wrap(degrees + 180 if vane.towards else degrees)


def _checked_unit(written: FloatArray, vane: Vane, remarks: Remarks) -> AngleUnit:
    """The stated unit, or degrees, unless the values speak against that."""
    if vane.unit not in (None, DEGREES):
        return _unless_too_large(written, vane)
    possible = (written >= -180) & (written <= 360) & ~np.isin(written, _MARKERS)
    if (possible & ((written < -36) | (written > 36))).any():
        return DEGREES
    if len(rows := written[possible]) < _LEAST_ROWS or len(distinct := np.unique(rows)) < 3:
        return DEGREES
    seen, name = _Seen(rows, distinct), vane.column.name
    if seen.whole and distinct[0] >= 0 and len(written) >= 200 and len(distinct) >= 25:
        remarks.warn("The directions are whole numbers up to 36; took them as tens of degrees.")
        return TENS
    if vane.unit and (len(rows) < _LEAST_ROWS_AGAINST_A_STATED_UNIT or len(distinct) < 8):
        return DEGREES
    if not seen.whole and distinct[0] > -3.15 and distinct[-1] < (6.29 if distinct[0] >= 0 else 3.15):
        if vane.unit:
            raise InputError(
                f"{name} is said to be in degrees, but stays under 6.29, as radians do. "
                "Pass --direction-unit radians or --direction-unit degrees."
            )
        remarks.warn(
            f"{name} stays under 6.29; took it as radians. Pass --direction-unit degrees if it is not."
        )
        return RADIANS
    if seen.whole and distinct[0] >= 0 and (np.diff(distinct) == 1).any():
        if distinct[-1] <= 16:
            return _sector_unit(seen, vane, remarks)
        remarks.warn(
            f"{name} has only whole numbers up to 36; took them as degrees. "
            "Pass --direction-unit tens if they are tens of degrees."
        )
    return DEGREES


def _unless_too_large(written: FloatArray, vane: Vane) -> AngleUnit:
    assert vane.unit is not None
    possible = written[(written > 0) & (written <= 360) & ~np.isin(written, _MARKERS)]
    if len(possible) >= _LEAST_ROWS and np.mean(possible * vane.unit.size > 2 * 360) > 0.5:
        raise InputError(
            f"{vane.column.name} is said to be in {vane.unit.name}, but reaches {possible.max():g}, as "
            "degrees do. Pass --direction-unit degrees, or another --direction-column."
        )
    return vane.unit


def _sector_unit(seen: _Seen, vane: Vane, remarks: Remarks) -> AngleUnit:
    """Only a column that steps from its last sector to sector 0 shows how many sectors there are."""
    count, name = int(seen.distinct[-1]) + 1, vane.column.name
    wraps = seen.distinct[0] == 0 and (count == 16 or (np.abs(np.diff(seen.rows)) == count - 1).any())
    if count in (8, 12, 16) and wraps and not vane.unit:
        remarks.warn(
            f"{name} has only whole numbers from 0 to {count - 1}; took them as {count} sectors, clockwise "
            "from 0 at north. Pass --direction-unit if they are not."
        )
        return sectors(count)
    raise InputError(
        f"{name} has only whole numbers from {seen.distinct[0]:g} to {count - 1}, so it may count sectors. "
        "Pass --direction-unit 16-sectors if sector 0 or 16 is north, 16-sectors-from-1 if sector 1 is, "
        "the like for 8 or 12 sectors, or degrees."
    )


def _is_signed(degrees: FloatArray) -> bool:
    """A few negative values are markers; many different ones are angles from -180 to 180."""
    return len(np.unique(degrees[(degrees >= -180) & (degrees < 0)])) > 5


def _objection(degrees: FloatArray) -> str:
    beyond = degrees[degrees > 360]
    if len(beyond) > 0.25 * np.count_nonzero(degrees >= 0) and len(np.unique(beyond)) > _LEAST_ROWS:
        return "it is often above 360. Pass --direction-unit if it is a direction in another unit."
    if not _is_signed(degrees):
        return ""
    plausible = degrees[(degrees >= -180) & (degrees <= 360)]
    if np.mean(np.abs(plausible) < 45) > 0.9 and 0.2 < np.mean(plausible < 0) < 0.8:
        return "it stays near zero, as if relative to a nacelle. Pass --direction-unit degrees to keep it."
    return ""


def _from_points(table: Table, vane: Vane, remarks: Remarks) -> FloatArray:
    texts = table.rows["point"].cast(pl.String)
    counts: dict[str, int] = dict(texts.drop_nulls().value_counts(sort=True).head(_MOST_TEXTS).iter_rows())
    known = compass_points.bearings(counts, " ".join(table.layout.names), vane.o_is_east)
    if unread := sorted(text for text in counts if text not in known and not _NO_READING.fullmatch(text)):
        total = counted(sum(counts[text] for text in unread), "direction")
        remarks.warn(f"Could not read {total} of {table.name}: {listing(unread, most=3)}.")
    return texts.replace_strict(known, default=math.nan, return_dtype=pl.Float64).to_numpy()
