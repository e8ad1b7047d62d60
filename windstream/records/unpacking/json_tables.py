"""Finding the table of wind in a JSON value: records, columns, or series that are keyed by time.

Numbers arrive as their text, so a cell is a string, a boolean or None.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from windstream.basics.errors import InputError, suggest
from windstream.records import limits
from windstream.records.remarks import Remarks, listing
from windstream.records.unpacking.json_rows import (
    Keys,
    Row,
    as_row,
    column_name,
    distinct_names,
    is_instant,
    is_time_name,
    stated_units,
    unit_of,
    unit_owner,
    without_wrappers,
)
from windstream.records.unpacking.typed import with_unit
from windstream.records.words import spellings
from windstream.records.words.vocabulary import names_wind

_NAME_KEYS = ("elementId", "name", "parameter", "variable", "key", "target", "path", "n")
_VALUE_KEYS = ("value", "values", "data", "datapoints", "v")
_HEADER_KEYS = ("columns", "columnNames", "column_names", "header", "headers", "fields", "names")
_NESTED = (dict, list)


@dataclass(frozen=True)
class _Table:
    keys: Keys
    rows: list[Row]

    @property
    def title(self) -> str:
        return ".".join(self.keys)

    @property
    def wind(self) -> frozenset[str]:
        return frozenset(filter(names_wind, {name for row in self.rows for name in row}))


class TableFinder:
    """Turns the values of one file into rows, and keeps the facts that stand beside the rows."""

    def __init__(self, sheet: str | None, remarks: Remarks) -> None:
        self.facts: dict[Keys, Any] = {}
        self._sheet, self._remarks, self._cells = sheet, remarks, 0

    def rows(self, node: Any, depth: int = 0) -> list[Row]:
        """The rows of the table in a value, or else the value as one row."""
        if depth == 0:
            self._cells = 0
        leaves = dict(_leaves(node, (), depth))
        scalars = {keys: leaf for keys, leaf in leaves.items() if not isinstance(leaf, _NESTED)}
        own = as_row(scalars) if scalars else {}
        if (
            depth == 0
            and not self.facts
            and any(map(unit_owner, scalars))
            and not any(map(is_instant, own.values()))
        ):
            self.facts |= scalars  # The first line of a log may give the units for those below it.
        if len(scalars) == len(leaves):
            return [own]
        tables = [table for table in self._tables(leaves, depth) if table.rows]
        has_wind = any(map(names_wind, own))
        if windy := [table for table in tables if table.wind]:
            table = self._choose(windy, outermost=depth == 0)
            if has_wind and len(table.rows) == 1:
                return [own]
        elif tables and (depth == 0 or not own) and not has_wind:
            table = self._choose(tables, outermost=depth == 0)
        else:
            return [own]
        if len(self.facts) < limits.MAX_COLUMNS:
            self.facts |= scalars
        table = _with_times(table, leaves)
        inherited = _inherited(own, table.rows[0], labels=depth > 0)
        units = stated_units(scalars, table.keys)
        renamed = {
            name: with_unit(name, unit_of(name, units))
            for name in {name for row in table.rows for name in row}
        }
        self._spend(len(table.rows) * len(inherited))
        if not inherited and all(old == new for old, new in renamed.items()):
            return table.rows
        return [{renamed[name]: cell for name, cell in row.items()} | inherited for row in table.rows]

    def _spend(self, cells: int) -> None:
        self._cells += cells
        limits.check_json(values=self._cells)

    def _choose(self, tables: list[_Table], *, outermost: bool) -> _Table:
        titles = [table.title for table in tables]
        if self._sheet is not None:
            for table in tables:
                if self._sheet in (table.title, *table.keys):
                    return table
            if outermost and len(tables) > 1:
                raise InputError(
                    f'there is no table "{self._sheet}" for --sheet. {suggest(self._sheet, titles[:40])}'
                )
        best = max(tables, key=lambda table: len(table.rows))
        others, wind = [table for table in tables if table is not best and len(table.rows) > 1], best.wind
        if wind and any(table.wind == wind and _are_siblings(table, best) for table in others):
            raise InputError(f"it holds several tables of wind ({listing(titles)}). Pass --sheet NAME.")
        if wind and others:
            passed_over = listing(table.title for table in others)
            self._remarks.note(
                f"Chose {best.title}, the longest table. Pass --sheet for another: {passed_over}."
            )
        return best

    def _tables(self, leaves: dict[Keys, Any], depth: int) -> Iterator[_Table]:
        columns: dict[int, dict[Keys, Any]] = defaultdict(dict)
        series: dict[Keys, dict[Keys, Any]] = defaultdict(dict)
        for keys, leaf in leaves.items():
            if not isinstance(leaf, _NESTED) or not leaf:
                continue
            inner = depth + len(keys) + 1
            if points := _points(leaf, keys, leaves):
                series[without_wrappers(keys)[:-1]][keys] = points
            elif isinstance(leaf, dict):
                yield _Table(keys, list(self._keyed_records(leaf, inner)))
            elif any(map(_holds_records, leaf)):
                records = filter(_holds_records, leaf)
                yield _Table(keys, [row for record in records for row in self.rows(record, inner)])
            elif all(isinstance(each, list) for each in leaf):
                yield _Table(keys, _matrix(leaf, keys, leaves, inner))
            else:
                columns[len(leaf)][keys] = leaf
        for group in columns.values():
            yield from _column_tables(group, leaves)
        for parent, group in series.items():
            yield _Table(parent, _joined(group, parent))

    def _keyed_records(self, records: dict[str, Any], depth: int) -> Iterator[Row]:
        dated = is_instant(next(iter(records)))
        for key, record in records.items():
            rows = self.rows(record, depth)
            label = _inherited({"time" if dated else "id": key}, rows[0], labels=True)
            yield from (label | row for row in rows)


def _holds_records(node: Any) -> bool:
    return isinstance(node, dict) or (isinstance(node, list) and bool(node) and isinstance(node[0], dict))


def _with_times(table: _Table, leaves: dict[Keys, Any]) -> _Table:
    """The times may be an array further out than the readings."""
    if not any(is_time_name(name) or is_instant(cell) for name, cell in table.rows[0].items()):
        for keys, leaf in leaves.items():
            fits = isinstance(leaf, list) and len(leaf) == len(table.rows) and is_instant(leaf[0])
            if fits and is_time_name(name := column_name(keys)):
                return _Table(
                    table.keys, [{name: time} | row for time, row in zip(leaf, table.rows, strict=True)]
                )
    return table


def _are_siblings(one: _Table, other: _Table) -> bool:
    """Two turbines' tables differ in a key that is a name, and not in one that says how often or when."""
    spans = r"hour|daily|day|minut|current|forecast|histor|month"
    return not all(re.search(spans, table.title.lower()) for table in (one, other))


def _leaves(node: Any, keys: Keys, depth: int) -> Iterator[tuple[Keys, Any]]:
    """The scalars, arrays and keyed series in nested objects, by the keys that lead to them."""
    limits.check_depth(depth + len(keys))
    if isinstance(node, dict) and not _is_keyed(node):
        for key, value in node.items():
            if isinstance(value, _NESTED):
                yield from _leaves(value, (*keys, key), depth)
            else:
                yield (*keys, key), value
    elif isinstance(node, list) and (named := _by_name(node)):
        if any(key in node[0] for key in _VALUE_KEYS):
            yield from _leaves(named, keys, depth)
        else:  # The array only describes the columns.
            yield keys, list(named)
            yield from ((("units", name), str(each["unit"] or "")) for name, each in named.items())
    else:
        yield keys, node


def _is_keyed(node: dict[str, Any]) -> bool:
    """Whether an object's keys are times or row numbers. Heights, such as 40 and 80, are neither."""
    first = next(iter(node), "")
    if not first[:1].isdigit():
        return False
    numbered = all(map(str.isdigit, node)) and (first == "0" or len(node) > 30)
    return numbered or (is_instant(first) and is_instant(next(reversed(node))))


def _by_name(entries: list[Any]) -> dict[str, Any] | None:
    """An array such as [{"name": "wind_speed", "value": 5}, ...], as an object with those names for keys."""
    if not entries or not all(isinstance(entry, dict) and "columns" not in entry for entry in entries):
        return None
    for key in _NAME_KEYS:
        names = [entry.get(key) for entry in entries]
        if not all(isinstance(name, str) for name in names) or not any(map(names_wind, names)):
            continue
        if len(set(names)) == len(names) and not any(names_wind(k) for k in entries[0] if len(k) > 1):
            return {name: _reading(entry) for name, entry in zip(names, entries, strict=True)}
    return None


def _reading(entry: dict[str, Any]) -> dict[str, Any]:
    value: Any = next((entry[key] for key in _VALUE_KEYS if key in entry), None)
    is_single = isinstance(value, list) and len(value) == 1
    return {"value": value[0] if is_single else value, "unit": entry.get("unit") or entry.get("units")}


def _inherited(outer: Row, first: Row, *, labels: bool) -> Row:
    """What rows take from the object around them: whose they are, and the date if they lack it."""
    times = [cell for name, cell in first.items() if is_time_name(name) and isinstance(cell, str)]
    has_date = any(map(is_instant, times)) or any(name.lower() == "year" for name in first)
    taken = {}
    for name, cell in outer.items():
        if is_time_name(name) or is_instant(cell):
            if (
                not has_date
                and (not times or any(map(spellings.is_time_of_day, times)))
                and (labels or times)
            ):
                taken["date" if name in first else name] = cell
        elif labels and name not in first and not names_wind(name):
            taken[name] = cell
    return taken


def _points(leaf: Any, keys: Keys, leaves: dict[Keys, Any]) -> dict[str, Any] | None:
    """One quantity by time: from {time: value}, [[time, value]] or [{"time": ..., "value": ...}]."""
    if isinstance(leaf, dict):
        return None if any(isinstance(each, _NESTED) for each in leaf.values()) else leaf
    if not names_wind(column_name(without_wrappers(keys)[-1:])) or _header(keys, leaves):
        return None
    if isinstance(leaf[0], dict):
        time = next(filter(is_time_name, leaf[0]), None)
        value = next((key for key in ("value", "val", "v") if key in leaf[0]), None)
        if time is None or value is None or len(leaf[0]) > 3:
            return None
        pairs = [[each.get(time), each.get(value)] for each in leaf if isinstance(each, dict)]
    elif all(isinstance(each, list) and len(each) == 2 for each in leaf):
        value_first = is_instant(leaf[0][1]) and not is_instant(leaf[0][0])
        pairs = [each[::-1] for each in leaf] if value_first else leaf
    else:
        return None
    return {str(time): value for time, value in pairs}


def _joined(series: dict[Keys, dict[str, Any]], parent: Keys) -> list[Row]:
    limits.check_column_count(len(series))
    rows: dict[str, Row] = defaultdict(dict)
    for keys, points in series.items():
        name = column_name(without_wrappers(keys)[len(parent) :])
        for key, cell in points.items():
            rows[key][name] = cell
    first = next(iter(rows))
    if is_instant(first) or not any(map(is_time_name, rows[first])):
        name = "time" if is_instant(first) or not first.isdigit() else "index"
        return [{name: key} | row for key, row in rows.items()]
    return list(rows.values())


def _column_tables(columns: dict[Keys, list[Any]], leaves: dict[Keys, Any]) -> Iterator[_Table]:
    """Arrays of one length: a table for each object that has its own times, or else one table of them all."""
    limits.check_column_count(len(columns))
    timed = {
        without_wrappers(keys)[:-1]
        for keys in columns
        if is_time_name(column_name(without_wrappers(keys)[-1:]))
    }
    for parent in sorted(timed) or [()]:
        own = {
            keys: cells
            for keys, cells in columns.items()
            if len(timed) < 2 or without_wrappers(keys)[: len(parent)] == parent
        }
        names = [_without(parent, keys) for keys in own]
        if len(own) == 1 and not names_wind(names[0]) and len(leaves) > 1:
            continue
        yield _Table(parent, _zipped(names, zip(*own.values(), strict=True)))


def _without(parent: Keys, keys: Keys) -> str:
    """A column's name within its table. A parent such as "wind" stays, as it says what "deg" means."""
    telling = without_wrappers(keys) or keys
    inner = column_name(telling[len(parent) :] if telling[: len(parent)] == parent else telling)
    whole = column_name(telling)
    return whole if names_wind(whole) and not names_wind(inner) and not is_time_name(inner) else inner


def _header(keys: Keys, leaves: dict[Keys, Any]) -> list[str] | None:
    for key in _HEADER_KEYS:
        header = leaves.get((*keys[:-1], key))
        if isinstance(header, list) and header and not isinstance(header[0], list):
            return [
                str(each.get("name") or each.get("text") if isinstance(each, dict) else each)
                for each in header
            ]
    return None


def _matrix(rows: list[list[Any]], keys: Keys, leaves: dict[Keys, Any], depth: int) -> list[Row]:
    """Rows as arrays, whose names are beside them, in the first of them, or nowhere."""
    inner: Any = rows
    while isinstance(inner, list) and inner:
        inner, depth = inner[0], depth + 1
        limits.check_depth(depth)
    names = _header(keys, leaves)
    if names is None and all(isinstance(cell, str) and not spellings.is_value(cell) for cell in rows[0]):
        names, rows = rows[0], rows[1:]
    width = max(map(len, rows), default=0)
    limits.check_column_count(width)
    if names is None:
        names = [f"column {number}" for number in range(1, width + 1)]
    elif rows and any(len(row) != len(names) for row in rows):
        raise InputError(f"not every row has {len(names)} values, one for each name. Export it again.")
    units = leaves.get((*keys[:-1], "columnUnits")) or leaves.get((*keys[:-1], "units"))
    if isinstance(units, list) and len(units) == len(names):
        names = list(map(with_unit, names, units))
    index = leaves.get((*keys[:-1], "index"))
    if isinstance(index, list) and rows and len(index) == len(rows) and is_instant(index[0]):
        return _zipped(["time", *names], ([time, *row] for time, row in zip(index, rows, strict=True)))
    return _zipped(names, rows)


def _zipped(names: list[str], rows: Iterable[Iterable[Any]]) -> list[Row]:
    distinct, _ = distinct_names(tuple((name,) for name in names))
    return [dict(zip(distinct, row, strict=False)) for row in rows]
