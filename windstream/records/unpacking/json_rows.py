"""Collecting JSON rows, whose keys may differ, into one table.

A column is named after the keys that lead to its values, with the unit that is stated beside them.
"""

import re
from functools import lru_cache
from typing import Any

import polars as pl

from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.remarks import NoWindError, Remarks, counted
from windstream.records.unpacking import typed
from windstream.records.unpacking.typed import with_unit
from windstream.records.words import spellings
from windstream.records.words.declarations import Declarations
from windstream.records.words.units import MILES_PER_HOUR, find_unit
from windstream.records.words.vocabulary import Evidence, Quantity, interpret, names_time, names_wind

Keys = tuple[str, ...]
Row = dict[str, Any]
_WRAPPER = re.compile(
    r"_?(data|values?|val|details|instant|properties|fields|payload|parameters?|observations?|readings?"
    r"|measurements?|attrs|attributes|coords|data_vars|decoded_payload|uplink_message)",
    re.IGNORECASE,
)
# weewx's usUnits is the unit of no one column, and stays a column of codes.
_UNIT = re.compile(r"(?!us_?units)(.*?)[ _.]?(?:units?(?:_?code|_of_measurement)?|uom)", re.IGNORECASE)

_MARKS = re.compile(typed.MARKS)
_ZONE_KEYS = ("timezone", "time_zone", "tz")
_HEIGHT_KEY = re.compile(r"(anemometer|measur\w+|sensor|hub)_?height(_m)?", re.IGNORECASE)


@lru_cache(maxsize=4096)
def column_name(keys: Keys) -> str:
    """The keys that lead to a value, less those that only wrap it."""
    name = ".".join(key for key in keys if not _WRAPPER.fullmatch(key)) or (keys[-1] if keys else "value")
    name = re.sub(r"\.(?=\d+m?(\.|$))", "_", name) if len(keys) > 1 else name  # speed_80 says a height.
    # In "status.wind_speed", the outer key would hide what the inner one plainly says.
    hidden = len(keys) > 1 and not names_wind(name) and interpret(keys[-1]).evidence >= Evidence.PLAIN
    return keys[-1] if hidden else name


@lru_cache(maxsize=4096)
def is_time_name(name: str) -> bool:
    return names_time(name) and not names_wind(name)


def is_instant(cell: object) -> bool:
    """Whether a cell is a date, or a number as large as Unix time."""
    return isinstance(cell, str) and bool(spellings.stamp(cell) or (spellings.number(cell) or 0) > 1e8)


def without_wrappers(keys: Keys) -> Keys:
    return tuple(key for key in keys if not _WRAPPER.fullmatch(key))


def as_row(scalars: dict[Keys, Any]) -> Row:
    """One row, in which a speed's name carries the unit that stands beside it."""
    names, has_units = distinct_names(tuple(scalars))
    row = dict(zip(names, scalars.values(), strict=True))
    if not has_units:
        return row
    units = stated_units(scalars, ())
    return {
        with_unit(name, unit_of(name, units) if names_wind(name) else None): cell
        for (name, cell), keys in zip(row.items(), scalars, strict=True)
        if not unit_owner(keys)
    }


@lru_cache(maxsize=256)
def distinct_names(paths: tuple[Keys, ...]) -> tuple[list[str], bool]:
    """A different name for each value of an object, and whether any value is the unit of another."""
    limits.check_column_count(len(paths))
    names: dict[str, None] = {}
    for keys in paths:
        name = column_name(keys)
        names[f"{'.'.join(keys)} {len(names) + 1}" if name in names else name] = None
    return list(names), len(names) == len(paths) and any(map(unit_owner, paths))


@lru_cache(maxsize=4096)
def unit_owner(keys: Keys) -> str:
    """The column whose unit stands at these keys: units.speed, speed.unit or speed_unit."""
    for index, key in enumerate(keys):
        if match := _UNIT.fullmatch(key):
            owner = keys[index + 1 :] or without_wrappers((*keys[:index], *filter(None, [match[1]])))
            return column_name(owner) if owner else ""
    return ""


def stated_units(scalars: dict[Keys, Any], table: Keys) -> dict[str, str]:
    """The stated units by column. Those under the table's own name, as in hourly_units, outrank others."""
    stated = [(keys, unit) for keys, unit in scalars.items() if isinstance(unit, str) and unit_owner(keys)]
    stated.sort(key=lambda entry: bool(table) and table[-1] in entry[0][0])
    # The WMO's codes are spelled like wmoUnit:km_h-1.
    return {
        unit_owner(keys).lower(): re.sub(r"^\w*unit:(.*)", lambda m: m[1].replace("_", " "), unit, flags=re.I)
        for keys, unit in stated
    }


def unit_of(name: str, units: dict[str, str]) -> str | None:
    if not units or name.endswith("]"):
        return None
    lower = name.lower()
    if unit := units.get(lower) or units.get(lower.rpartition(".")[2]):
        return unit
    # A unit of speed that is stated for "wind" holds for wind.speed and wind.gust.
    shared = units.get(lower.rpartition(".")[0], "")
    is_speed = names_wind(name) and interpret(name).quantity is not Quantity.DIRECTION
    return shared if is_speed and find_unit(shared) else None


class Rows:
    """Rows as lines of text, which take a tenth of the memory of objects."""

    def __init__(self, wanted: str | None) -> None:
        self._wanted = (wanted or "").lower().split(",")
        self._columns: dict[str, bool] = {}
        """Whether each column holds wind, in the order of their first appearance."""
        self._windy: list[str] = []
        self._others: list[str] = []
        self._held: Row = {}
        self._passed_over = 0
        self.first: Row = {}

    def add(self, row: Row) -> None:
        if not row.keys() <= self._columns.keys():
            self._add_columns(row)
        if not any(map(self._columns.__getitem__, row)):
            self._passed_over += 1
            if not self.first:
                self._others.append(self._line(row))
        elif self._completes_held(row):
            self._held = row | self._held
        else:
            self._release()
            self._held, self.first = row, self.first or row
        rows = len(self._windy) + self._passed_over
        limits.check_table(rows, rows * len(self._columns))

    def table(self, facts: dict[Keys, Any], remarks: Remarks) -> typed.TypedTable:
        self._release()
        if not self._columns:
            raise NoWindError("this JSON holds no table. Pass one with times and wind speeds.")
        if self._windy and self._passed_over:
            remarks.lines.total += self._passed_over
            remarks.lines.drop("without wind", self._passed_over)
            remarks.note(f"Passed over {counted(self._passed_over, 'JSON object')} without wind.")
        names, declared = list(self._columns), _declared(facts, self.first)
        if {"source_id", "wind_speed", "wind_gust_speed"} <= self.first.keys():
            names, declared = _as_bright_sky(names, self.first), Declarations(stamps_at_end=True)
        elif "obsTimeUtc" in self.first:
            names = list(map(_as_weather_underground, names))
        lines, size = self._windy or self._others, typed.rows_per_block(len(names))
        parts = (pl.Series(lines[start : start + size]) for start in range(0, len(lines), size))
        blocks = (part.str.split_exact("\t", len(names) - 1).struct.unnest().get_columns() for part in parts)
        return typed.TypedTable(list(map(typed.plain, names)), blocks, declared)

    def _add_columns(self, row: Row) -> None:
        # A line that starts with its time is surely taken for a row of data.
        for name in sorted(row, key=lambda name: not (is_time_name(name) or is_instant(row[name]))):
            if name in self._columns:
                continue
            bare = name.partition(" [")[0]
            if find_unit(name) and (
                twin := next((c for c in self._columns if c.startswith(f"{bare} [")), None)
            ):
                raise InputError(f"it has both {twin} and {name}. Split the file where the unit changes.")
            self._columns[name] = names_wind(name) or bare.lower() in self._wanted
            limits.check_column_count(len(self._columns))

    def _completes_held(self, row: Row) -> bool:
        """Speed and direction may come in objects of their own, with the same time."""
        held = self._held
        if any(self._columns[name] and name in held for name in row):
            return False
        shared = [name for name in row if name in held and name != "topic"]
        return any(map(is_time_name, shared)) and all(row[name] == held[name] for name in shared)

    def _release(self) -> None:
        if self._held:
            self._windy.append(self._line(self._held))
            self._held = {}

    def _line(self, row: Row) -> str:
        cells = [cell if isinstance(cell, str) else _word(cell) for cell in map(row.get, self._columns)]
        together = "".join(cells)
        if len(together) > typed.LONGEST_CELL or _MARKS.search(together):
            cells = [_MARKS.sub(" ", cell[: typed.LONGEST_CELL]) for cell in cells]
        line = "\t".join(cells)
        return line if line.isascii() else line.encode(errors="replace").decode()


def _word(cell: object) -> str:
    return str(cell).lower() if isinstance(cell, bool) else ""


def _as_bright_sky(names: list[str], first: Row) -> list[str]:
    """Bright Sky names no units. It gives km/h, or m/s if it gives temperatures in kelvin."""
    in_kelvin = re.match(r"[23]\d\d", str(first.get("temperature")))
    unit = "m/s" if in_kelvin else "km/h"
    return [typed.with_unit(name, unit if name.endswith("_speed") else None) for name in names]


def _as_weather_underground(name: str) -> str:
    """Weather Underground's speeds are in an object that is named for a system of units."""
    system, _, inner = name.partition(".")
    units = {"imperial": "mph", "uk_hybrid": "mph", "metric": "km/h", "metric_si": "m/s"}
    return typed.with_unit(inner, units[system]) if system in units and names_wind(inner) else name


def _declared(facts: dict[Keys, Any], first: Row) -> Declarations:
    """The facts beside a table that bear on reading it."""
    stated = {keys[-1]: value for keys, value in facts.items() if keys and isinstance(value, str)}
    heights = {_metres(value) for key, value in stated.items() if _HEIGHT_KEY.fullmatch(key)} - {None}
    units = set()
    for keys, value in facts.items():
        about = " ".join(keys).lower()
        if isinstance(value, str) and re.search("unit|uom", about):
            if (unit := find_unit(value)) and re.search(r"wind|speed|(^| )(units?|uom)$", about):
                units.add(unit)
            elif value.lower() in ("imperial", "us"):
                units.add(MILES_PER_HOUR)
    zones = [f"{stated['utc_offset_seconds']} s"] if "utc_offset_seconds" in stated else []
    zones += [stated[key] for key in _ZONE_KEYS if "/" in stated.get(key, "")]
    times = [cell for name, cell in first.items() if is_time_name(name) and isinstance(cell, str)]
    is_unix_time = all(cell.isdigit() and int(cell[:2]) < 19 for cell in times if cell.isascii())
    return Declarations(
        speed_units=frozenset(units),
        height=heights.pop() if len(heights) == 1 else None,
        zone=zones[0] if zones and not is_unix_time else "",
    )


def _metres(stated: str) -> float | None:
    return interpret(f"{stated} m" if stated[-1:].isdigit() else stated).height
