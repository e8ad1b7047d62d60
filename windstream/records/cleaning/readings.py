"""From readings as they are written to the record's units, with NaN for markers of missing values.

The unit of a direction is checked against the column's values, and each companion against the speed.
"""

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import polars as pl

from windstream.basics import compass
from windstream.basics.arrays import BoolArray, FloatArray
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.cleaning import air, physics
from windstream.records.columns.companions import full_label, is_intensity
from windstream.records.columns.meanings import Column
from windstream.records.columns.vanes import DEGREES, RADIANS, TENS, AngleUnit, Vane, sectors
from windstream.records.columns.wind_columns import COMPANIONS, HEIGHT_PREFIX, VANE_PREFIX
from windstream.records.remarks import Remarks, counted, listing
from windstream.records.rows.table import Table
from windstream.records.times.steps import SECOND
from windstream.records.words import compass_points
from windstream.records.words.air import AIR
from windstream.records.words.units import MILES_PER_HOUR, Unit
from windstream.records.words.vocabulary import fold

_FASTEST_WIND = 115.0
"""m/s, just above the strongest gust on record."""
_FASTEST_USUAL_WIND = 30.0
_HIGHEST_INTENSITY = 3.0
_LEAST_AVAILABILITY = 50.0
"""In %. With less, most of the row's wind was not measured."""
_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 9999.0)

_MARKERS = (-99.9, -99.0, -9.9, -1.0, 99.0, 99.9, 255.0)
_LEAST_ROWS = 12
"""Fewer directions than this may all be small by chance."""
_LEAST_ROWS_AGAINST_A_STATED_UNIT = 100
_MOST_TEXTS = 200
_NO_READING = re.compile(r"\W*|na|nan|n/a|null|none|m|c|calm\w*|v|var\w*|vrb", re.IGNORECASE)


def to_si(table: Table, options: ReadOptions, remarks: Remarks) -> pl.DataFrame:
    """The table's rows with "speed", and any of "direction", the companions and the other heights."""
    rows, wind = table.rows, table.wind
    readings: dict[str, FloatArray] = {}
    if "speed" in rows.columns:
        written = rows["speed"].to_numpy()
        readings["speed"] = _speeds(written, wind.unit)
        _check_speeds(written, readings["speed"], table, remarks)
    else:
        readings["speed"], readings["direction"] = _polar(rows["east"], rows["north"], wind.unit)
        if not wind.direction:
            remarks.note(f"Speed and direction come from {wind.name}, taken as towards east and north.")
    speed = readings["speed"]
    if wind.vane:
        readings["direction"] = _degrees(table, wind.vane, speed, remarks)
    for height, anemometer in wind.other_heights.items():
        name, unit = f"{HEIGHT_PREFIX}{height}", wind.unit_of(anemometer[0])
        first, *north = (rows[each.key] for each in anemometer)
        if north:
            readings[name], readings[f"{VANE_PREFIX}{height}"] = _polar(first, north[0], unit)
        else:
            readings[name] = _speeds(first.to_numpy(), unit)
    for height, vane in wind.other_vanes.items():
        own = replace(table, rows=rows.select(direction=vane.column.key, point=None))
        with contextlib.suppress(InputError):  # An ambiguous spare vane must not stop the reading.
            readings[f"{VANE_PREFIX}{height}"] = _degrees(own, vane, speed, Remarks())
    unavailable = _drop_unavailable(table, readings, options.min_availability, remarks)
    for role, values in _companions(table, readings["speed"], options, remarks).items():
        readings[role] = values if role in AIR else np.where(unavailable, np.nan, values)
    return rows.drop("east", "north", "point", *wind.other_numbers, strict=False).with_columns(**readings)


def _polar(east: pl.Series, north: pl.Series, unit: Unit) -> tuple[FloatArray, FloatArray]:
    u, v = (_components(each.to_numpy(), unit) for each in (east, north))
    speed = np.hypot(u, v)
    return speed, np.where(speed > 0, compass.from_vector(-u, -v), np.nan)


def _drop_unavailable(
    table: Table, readings: dict[str, FloatArray], option: float | None, remarks: Remarks
) -> BoolArray:
    """Blank the readings that the instrument itself marks as bad, and give the chosen speed's such rows."""
    least = _LEAST_AVAILABILITY if option is None else option
    if not 0 <= least <= 100:
        raise InputError(f"--min-availability is {least:g}. Pass a percentage from 0 to 100.")
    bad, counts = {}, []
    for name, column in table.wind.availability.items():
        percent = _percentages(table.rows[column.key].to_numpy(), fold(column.label(table.layout)))
        if name in readings and percent is not None:
            bad[name] = percent < least
            count = np.count_nonzero(bad[name] & ~np.isnan(readings[name]))
            if count and (name == "speed" or name.startswith(HEIGHT_PREFIX)):
                counts.append(f"{counted(int(count), 'speed')} by {column.name}")
            readings[name] = np.where(bad[name], np.nan, readings[name])
    if counts:
        remarks.warn(
            f"Left out the wind of {table.name} where its availability is under {least:g}%: "
            f"{', '.join(counts)}. Pass --min-availability for another threshold."
        )
    if option and "speed" not in bad:
        remarks.warn(f"Ignored --min-availability: no column gives the availability of {table.wind.name}.")
    unavailable = bad.get("speed", np.zeros(len(table.rows), dtype=bool))
    if "direction" in readings and "direction" not in bad:
        readings["direction"] = np.where(unavailable, np.nan, readings["direction"])
    return unavailable


def _percentages(written: FloatArray, label: str) -> FloatArray | None:
    """None for a column of codes, in which 0 may as well mean good as bad."""
    valid = (written >= 0) & (written <= 100)
    if not valid.any() or np.sum(written > 100) > valid.sum():
        return None
    known = written[valid]
    is_share, in_percent = bool(re.search("avail|valid|cover", label)), "%" in label
    if known.max() == 1 or (0 < known.max() < 1 and not in_percent):
        return np.where(valid, 100 * written, np.nan) if is_share or len(np.unique(known)) > 10 else None
    is_evident = in_percent or "avail" in label or np.quantile(known, 0.9) > 80 or np.median(known) > 50
    is_percentage = (is_share and in_percent) or (known.max() > 10 and is_evident)
    return np.where(valid, written, np.nan) if is_percentage else None


def _companions(
    table: Table, speed: FloatArray, options: ReadOptions, remarks: Remarks
) -> dict[str, FloatArray]:
    """For each role, the first candidate whose values fit the others. The user's choice always stands."""
    steps = table.rows["clock"].head(1000).diff().abs()
    interval = cast(float, steps.filter(steps > 0).median() or 0) / SECOND
    found: dict[str, FloatArray] = {}
    trusted = {"speed": speed}
    # The gust and the lull are held against the likeliest deviation, and each deviation then against them.
    for column in table.wind.companions["std"][:1]:
        trusted["std"] = _converted("std", column, table, trusted, interval, Remarks())[0]
    for role in sorted(COMPANIONS, key="std".__eq__):
        for column in table.wind.companions[role]:
            said = Remarks()
            values, objection = _converted(role, column, table, trusted, interval, said)
            if not objection and np.isnan(values).all():
                remarks.unfit[column.name] = "without a valid reading"
                continue
            objection = objection or physics.objection(role, column.name, values, trusted, interval)
            if objection and getattr(options, f"{role}_column", None) is None:
                remarks.unfit[column.name] = objection
                continue
            if objection:
                remarks.warn(f"Took {column.name} as you asked, but check that column: {objection}.")
            elif role in ("max", "min", "temperature"):
                trusted[role] = values
            found[role], remarks.used[role] = values, column.name
            remarks.extend(said)
            break
    return found


def _converted(
    role: str,
    column: Column,
    table: Table,
    others: Mapping[str, FloatArray],
    interval: float,
    remarks: Remarks,
) -> tuple[FloatArray, str]:
    """A companion's readings in the record's unit, and any objection that the conversion brings to light."""
    written, wind = table.rows[column.key].to_numpy(), table.wind
    if role in AIR:
        label = full_label(column, table.layout)
        if wind.unit is MILES_PER_HOUR and (wind.unit_column or table.layout.format.unit_if_whole):
            label += " °F"  # The file is in US units throughout.
        return air.convert(role, written, column.name, label, wind.unit, remarks)
    if role == "direction_std":
        unit = Vane.of(column, table.layout, None).unit or (wind.vane and wind.vane.unit) or DEGREES
        return _without_nines(written, 360 / unit.size, 360 / unit.size) * unit.size, ""
    if role == "std" and is_intensity(column):
        shares = _intensities(written)
        return others["speed"] * shares, physics.against_intensity(shares, others, interval)
    return (_components if role == "w" else _speeds)(written, wind.unit_of(column)), ""


def _speeds(written: FloatArray, unit: Unit) -> FloatArray:
    return _without_nines(written, _FASTEST_WIND / unit.in_ms, 90 / unit.in_ms) * unit.in_ms


def _without_nines(written: FloatArray, highest: float, highest_nines: float) -> FloatArray:
    """The values from 0 to `highest` that are no markers. Nines above `highest_nines` always are."""
    valid = (written >= 0) & (written <= highest)
    largest = written.max(where=valid, initial=0)
    for marker in (nines for nines in _NINES if nines < largest + 1):
        marked = valid & (np.abs(written - marker) < 1e-4)
        # 99 km/h is a real speed in a record that also has 90 and 105, and a marker in one that doesn't.
        if marked.any() and (
            marker > highest_nines
            or marked.sum() > 3 * np.sum(~marked & (np.abs(written - marker) < 0.2 * marker))
        ):
            valid &= ~marked
    return np.where(valid, written, np.nan)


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


def _degrees(table: Table, vane: Vane, speed: FloatArray, remarks: Remarks) -> FloatArray:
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
        return _unless_too_large(written, vane, remarks)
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


def _unless_too_large(written: FloatArray, vane: Vane, remarks: Remarks) -> AngleUnit:
    assert vane.unit is not None
    possible = written[(written > 0) & (written <= 360) & ~np.isin(written, _MARKERS)]
    if len(possible) >= _LEAST_ROWS and np.mean(possible * vane.unit.size > 2 * 360) > 0.5:
        remarks.warn(
            f"{vane.column.name} is said to be in {vane.unit.name}, but reaches {possible.max():g}; took it "
            "as degrees. Pass --direction-unit or another --direction-column if that is wrong."
        )
        return DEGREES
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
