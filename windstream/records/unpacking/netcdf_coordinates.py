"""The coordinates of a NetCDF variable: the place that is chosen, its heights, and its times.

The CF conventions give a time as a count of some unit since a date, in some calendar.
"""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from windstream.basics.errors import InputError, import_extra
from windstream.records import limits
from windstream.records.remarks import Remarks, listing
from windstream.records.words import spellings

_ALIASES = {"lat": "latitude", "lon": "longitude", "xlat": "latitude", "xlong": "longitude"}
_HEIGHT = re.compile(r"height|hgt|^z|^alt|^lev|^range$|hoehe", re.IGNORECASE)
_METRES_IN = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}

_OFFSET = re.compile(r"(?<=:\d\d)(\.\d+)? ?(?:UTC)?([+-])(\d\d?):?(\d\d)?$")
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_LONGEST_SPAN = 1e17
"""In microseconds: about 3,000 years."""


def attribute(variable: Any, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


def axes(variable: Any) -> tuple[str, ...]:
    """A variable's dimensions, less the one along which the characters of a text run."""
    return variable.dimensions[:-1] if variable.dtype == "S1" else variable.dimensions


def values_of(variable: Any, index: Any = ...) -> Any:
    """Numbers, unpacked and with missing values masked, or else strings."""
    values = variable[index]
    if variable.dtype == "S1" and values.dtype == "S1" and values.ndim:
        characters = np.ascontiguousarray(np.ma.filled(values, b""))
        return np.char.strip(
            np.char.decode(characters.view(f"S{values.shape[-1]}")[..., 0], errors="replace")
        )
    return np.asarray(values, str) if variable.dtype is str else values


class Places:
    """The index that --where chooses along each dimension."""

    def __init__(self, variables: dict[str, Any], time: str, where: Sequence[str], remarks: Remarks) -> None:
        self._sizes = {
            name: size
            for each in variables.values()
            for name, size in zip(each.dimensions, each.shape, strict=True)
        }
        self._coordinates = {
            name: each
            for name, each in variables.items()
            if time not in each.dimensions and math.prod(each.shape) <= limits.MAX_COORDINATE_VALUES
        }
        self._remarks = remarks
        self.chosen: dict[str, int] = {}
        self.settled: dict[str, str] = {}
        """The conditions that were met by choosing, as they were typed."""
        on_map = []
        for name, _, value in (condition.partition("=") for condition in where):
            coordinate = next((each for key, each in self._coordinates.items() if _same(key, name)), None)
            if coordinate is not None and len(axes(coordinate)) == 2:
                on_map.append((coordinate, value))
            elif coordinate is not None:
                self._choose([(coordinate, value)])
            elif name in self._sizes and name != time:
                self.chosen[name] = self._position(name, value)
            else:
                continue
            self.settled[name] = value.strip()
        if on_map:
            self._choose(on_map)

    def heights(self, dimension: str) -> list[float] | None:
        """In metres, if the dimension is one of height."""
        along = [each for each in self._coordinates.values() if each.dimensions == (dimension,)]
        return next(filter(None, map(_as_heights, along)), None)

    def height_of(self, variable: Any) -> float | None:
        """The one height that a variable states, in a coordinate without a dimension or in an attribute."""
        for name in attribute(variable, "coordinates").split():
            coordinate = self._coordinates.get(name)
            is_single = coordinate is not None and not coordinate.shape and "alt" not in name.lower()
            if is_single and (heights := _as_heights(coordinate)):
                return heights[0]
        stated = attribute(variable, "height") or attribute(variable, "sensor_height")
        return spellings.number(stated.removesuffix("m").strip())

    def refusal(self, dimensions: Sequence[str]) -> InputError:
        offers = [self._offer(dimension) for dimension in dimensions]
        ranges = "; ".join(f"{name} has {_span(values)}" for name, values in offers)
        example = " ".join(f"--where {name}={values[0]}" for name, values in offers)
        return InputError(f"it holds several places or levels ({ranges}). Choose one, such as {example}.")

    def _offer(self, dimension: str) -> tuple[str, list[str]]:
        along = [each for each in self._coordinates.values() if axes(each) == (dimension,)]
        named = [each for each in along if each.name == dimension or each.dtype in (str, "S1")]
        if not named:
            return dimension, ["0", f"up to {self._sizes[dimension] - 1}"]
        return named[0].name, [str(value) for value in values_of(named[0])]

    def _position(self, dimension: str, value: str) -> int:
        if not value.isdecimal() or int(value) >= self._sizes[dimension]:
            raise InputError(
                f"there is no {dimension} {value}. Pass one from 0 to {self._sizes[dimension] - 1}."
            )
        return int(value)

    def _choose(self, conditions: Sequence[tuple[Any, str]]) -> None:
        """The point that is nearest to the conditions, whose coordinates have the same dimensions."""
        distance = sum(_distances(coordinate, value) ** 2 for coordinate, value in conditions)
        dimensions = axes(conditions[0][0])
        if len(dimensions) > len(conditions):
            raise InputError(
                "its grid is not aligned with north. Pass --where for latitude and for longitude."
            )
        index = np.unravel_index(np.nanargmin(distance), np.shape(distance))
        for dimension, position in zip(dimensions, map(int, index), strict=True):
            if dimension in self.chosen and np.ravel(distance)[self.chosen[dimension]] == np.nanmin(distance):
                continue
            if self.chosen.setdefault(dimension, position) != position:
                raise InputError(f"the conditions choose different places. Pass --where {dimension}=N alone.")
        if np.nanmin(distance) > 1e-8:
            point = ", ".join(f"{each.name} {values_of(each)[index]:g}" for each, _ in conditions)
            self._remarks.note(f"Chose the nearest point of the grid: {point}.")


def _same(one: str, other: str) -> bool:
    one, other = one.lower(), other.strip().lower()
    return _ALIASES.get(one, one) == _ALIASES.get(other, other)


def _span(values: Sequence[str]) -> str:
    is_long = len(values) > 8 and spellings.number(values[0]) is not None
    return f"{len(values):,} values from {values[0]} to {values[-1]}" if is_long else listing(values)


def _distances(coordinate: Any, wanted: str) -> Any:
    """How far each value is from the one wanted. Only a latitude or a longitude need not match exactly."""
    values, number = np.ma.asarray(values_of(coordinate)), spellings.number(wanted.strip())
    distances, reach = np.full(values.shape, np.inf), 1e-4
    if values.dtype.kind == "U":
        distances = np.where(np.char.lower(values.data) == wanted.strip().lower(), 0.0, np.inf)
    elif number is not None:
        numbers = np.ma.filled(values.astype(float), np.nan)
        distances = np.abs(numbers - number)
        if _same(coordinate.name, "longitude"):
            distances = np.abs((distances + 180) % 360 - 180)
        if _same(coordinate.name, "longitude") or _same(coordinate.name, "latitude"):
            is_grid = numbers.ndim == 2 or (coordinate.dimensions == (coordinate.name,) and numbers.size > 1)
            steps = (np.nanmedian(np.abs(np.diff(numbers, axis=axis))) for axis in range(numbers.ndim))
            reach += max(steps) / 2 if is_grid else 0.01
    if not (distances <= reach).any():
        offered = _span([str(value) for value in np.unique(values.compressed())] or ["none"])
        raise InputError(f"there is no {coordinate.name} {wanted} (it has {offered}). Pass one of these.")
    return distances


def _as_heights(coordinate: Any) -> list[float] | None:
    names = coordinate.name, attribute(coordinate, "standard_name")
    is_vertical = any(map(_HEIGHT.search, names)) or attribute(coordinate, "positive") == "up"
    unit = attribute(coordinate, "units") or ("m" if "height" in coordinate.name.lower() else "")
    factor = _METRES_IN.get(re.split(r"[ _]", unit.lower())[0].removesuffix("s"))
    if not (is_vertical and factor) or coordinate.dtype in (str, "S1"):
        return None
    return (np.ma.filled(np.ma.ravel(coordinate[...]).astype(float), np.nan) * factor).round(2).tolist()


def is_time(variable: Any) -> bool:
    return bool(re.match(r"\s*\w+ since \d", str(getattr(variable, "units", ""))))


def instants(variable: Any, values: Any) -> pl.Series:
    """Some values of a time variable, in UTC. A value that is missing gives null."""
    cftime = import_extra("cftime", "netcdf", "Reading NetCDF")
    units, calendar = variable.units.strip(), str(getattr(variable, "calendar", "standard")).lower()
    minutes_east = 0
    if offset := _OFFSET.search(units):
        units = units[: offset.start()] + (offset[1] or "")
        minutes_east = int(offset[2] + "1") * (60 * int(offset[3]) + int(offset[4] or 0))
    if calendar not in (*_REAL_CALENDARS, "noleap", "365_day"):
        raise InputError(f"its calendar, {calendar}, has no real dates. Convert it to the standard calendar.")
    masked = np.ma.masked_invalid(values)
    known = ~np.ma.getmaskarray(masked)
    counts, times = masked.compressed(), np.full(len(known), np.datetime64("NaT", "us"))
    if units.startswith("nanosecond"):
        units, counts = units.replace("nano", "micro"), counts // 1000
    if len(counts) and calendar in _REAL_CALENDARS:
        # Counted from the first time, as the origin may lie before the Gregorian calendar.
        anchor = int(counts[0])
        first, second = cftime.num2date([anchor, anchor + 1], units, calendar)
        elapsed = (counts.astype(float) - anchor) * round((second - first).total_seconds() * 1e6)
        # Fractions of a day or an hour are inexact, by more than a microsecond.
        elapsed = np.round(elapsed, -3 if (second - first).total_seconds() > 1 else 0)
        elapsed[np.abs(elapsed) > _LONGEST_SPAN] = np.nan
        times[known] = np.datetime64(_real(first)) + elapsed.astype("timedelta64[us]")
    elif len(counts):
        times[known] = list(map(_real, cftime.num2date(counts, units, calendar)))
    series = pl.Series(times - np.timedelta64(minutes_east, "m"))
    return series.dt.replace_time_zone("UTC") if minutes_east else series


def from_base_time(variables: dict[str, Any], dimension: str) -> pl.Series | None:
    """ARM's older files give one time, `base_time`, and the seconds that have passed since then."""
    base, offsets = variables.get("base_time"), variables.get("time_offset")
    if base is None or offsets is None or base.size != 1 or offsets.dimensions != (dimension,):
        return None
    in_seconds = all(str(getattr(each, "units", "s")).startswith("s") for each in (base, offsets))
    return instants(base, base[:].item() + offsets[:].astype(float)) if is_time(base) and in_seconds else None


def _real(date: Any) -> datetime:
    return datetime(date.year, date.month, date.day, date.hour, date.minute, date.second, date.microsecond)
