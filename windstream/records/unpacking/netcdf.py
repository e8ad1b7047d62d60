"""The wind at one place in a NetCDF file, as lines of text."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from windstream.basics.errors import InputError, import_extra
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.remarks import NoWindError, Remarks, listing
from windstream.records.unpacking import delimited
from windstream.records.unpacking.isolation import CrashError, isolated
from windstream.records.unpacking.netcdf_coordinates import (
    Places,
    attribute,
    axes,
    from_base_time,
    instants,
    is_time,
    values_of,
)
from windstream.records.words.vocabulary import Statistic, interpret, names_time, names_towards

MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_CF_WIND = re.compile(r"wind_speed(_of_gust)?|wind_(from|to)_direction|(east|north)ward_wind")
_CF_OTHER_MOTION = re.compile(r"sea_|upward|platform|radial|wave|flag|error")
_STATISTICS = {"maximum": "max", "minimum": "min", "standard_deviation": "std"}
_VERSIONS = "expver"
"""ERA5's dimension of final and preliminary data. Each time has a value in one of the two."""


@dataclass(frozen=True)
class _Column:
    name: str
    variable: Any
    index: dict[str, int]
    """The position along each dimension but the time and the versions."""


@dataclass(frozen=True)
class _Table:
    preamble: list[str]
    columns: list[tuple[str, pl.Series]]
    remarks: Remarks


def line_blocks(
    content: bytes, options: ReadOptions, budget: limits.Budget, remarks: Remarks
) -> Iterator[list[str]]:
    import_extra("netCDF4", "netcdf", "Reading NetCDF")
    try:
        table = isolated(_open, content, options, seconds=limits.netcdf_seconds(len(content)))
    except CrashError as error:
        raise _damaged("the NetCDF library crashed on it, or ran out of time") from error
    remarks.extend(table.remarks)
    names, columns = zip(*table.columns, strict=True)
    budget.spend(size=4 * sum(map(len, columns)))
    size = delimited.rows_per_block(len(names))
    starts = range(0, len(columns[0]), size)
    rows = (delimited.lines_of([column.slice(start, size) for column in columns]) for start in starts)
    yield from delimited.blocks(table.preamble, names, rows)


def _open(content: bytes, options: ReadOptions) -> _Table:
    netcdf = import_extra("netCDF4", "netcdf", "Reading NetCDF")
    try:
        with netcdf.Dataset("wind.nc", memory=content) as dataset:
            return _table(dataset, len(content), options)
    except InputError:
        raise
    except Exception as error:  # The library has no error of its own, and raises most of Python's.
        raise _damaged(getattr(error, "strerror", None) or str(error)) from error


def _damaged(cause: str) -> InputError:
    return InputError(
        f"this NetCDF file is damaged or cut off ({cause}). Download it again, or export it as CSV."
    )


def _table(dataset: Any, packed: int, options: ReadOptions) -> _Table:
    remarks = Remarks()
    asked = _asked_for(options)
    variables = _group_with_wind(dataset, asked, options.sheet)
    wind = [each for each in variables.values() if _is_wind(each, asked)]
    time, clock = _time_of(wind, variables, options.time_column)
    if elsewhere := [each.name for each in wind if time not in each.dimensions]:
        remarks.note(f"Passed over what is not measured along {time}: {listing(elsewhere)}.")
    wind = [each for each in wind if time in each.dimensions]
    for variable in variables.values():
        chunk = variable.chunking()
        limits.check_netcdf_chunk(math.prod(chunk) if isinstance(chunk, list) else 0)
    places = Places(variables, time, options.where, remarks)
    columns = [column for each in wind for column in _columns(each, time, places, asked)]
    others = [
        each
        for each in variables.values()
        if axes(each) == (time,)
        and not any(each is taken for taken in [*wind, clock])
        and (each.name.lower() in asked or clock is None)
    ]
    columns = [_Column(_with_unit(each.name, each), each, {}) for each in others] + columns

    rows = wind[0].shape[wind[0].dimensions.index(time)]
    cells = rows * (1 + sum(_width(column, time) for column in columns))
    limits.check_column_count(len(columns))
    limits.check_table(rows, cells)
    limits.check_expansion(packed, 4 * cells)
    if not rows:
        raise NoWindError("there are no rows of data. Pass a file with times and wind speeds.")
    table = [(column.name, _read(column, time)) for column in columns]
    if clock is not None:
        table.insert(0, (clock.name, instants(clock, clock[:])))
    elif (times := from_base_time(variables, time)) is not None:
        table.insert(0, ("base_time + time_offset", times))
    # The conditions that chose the place are put to every row again, as those of any table are.
    table += [(name, pl.repeat(value, rows, eager=True)) for name, value in places.settled.items()]
    at_end = _stamps_at_end(dataset, clock, variables)
    return _Table([delimited.STAMPS_AT_END] * at_end, table, remarks)


def _asked_for(options: ReadOptions) -> set[str]:
    """The variables that the options name. Those that choose rows or times are among them."""
    columns = (
        options.column,
        options.direction_column,
        options.std_column,
        options.max_column,
        options.min_column,
    )
    conditions = (condition.partition("=")[0] for condition in options.where)
    return {
        name.strip().lower().partition(" ")[0]
        for text in (*columns, *conditions)
        if text
        for name in text.split(",")
    }


def _groups(group: Any, inherited: dict[str, Any], depth: int = 0) -> Iterator[tuple[Any, dict[str, Any]]]:
    limits.check_depth(depth)
    limits.check_column_count(len(group.variables))
    plain = {
        name: each
        for name, each in group.variables.items()
        if each.dtype is str or (isinstance(each.datatype, np.dtype) and each.dtype.kind in "iufS")
    }
    yield group, inherited | plain
    for child in group.groups.values():
        yield from _groups(child, inherited | plain, depth + 1)


def _group_with_wind(dataset: Any, asked: set[str], sheet: str | None) -> dict[str, Any]:
    """The variables that are in reach of the group which holds wind."""
    found = {
        group.path.strip("/") or "/": variables
        for group, variables in _groups(dataset, {})
        if any(_is_wind(variables[name], asked) for name in group.variables if name in variables)
    }
    if not found:
        raise NoWindError(
            f"no variable is named like a wind speed ({listing(dataset.variables)}). Pass --column NAME."
        )
    if len(found) > 1 and sheet not in found:
        raise InputError(f"it holds several groups with wind ({listing(found)}). Pass --sheet NAME.")
    return found.get(sheet or "") or next(iter(found.values()))


def _is_wind(variable: Any, asked: set[str]) -> bool:
    if not variable.dimensions or variable.dimensions == (variable.name,) or variable.dtype in (str, "S1"):
        return False
    if variable.name.lower() in asked and (variable.ndim > 1 or attribute(variable, "units")[:6] != "degree"):
        return not re.match(r"x?l(at|on)", variable.name.lower())
    is_other = _CF_OTHER_MOTION.search(attribute(variable, "standard_name")) or is_time(variable)
    return not is_other and delimited.names_wind(_title(variable, asked))


def _title(variable: Any, asked: set[str]) -> str:
    """The variable's name, or its description where the name says less or something else."""
    name, standard = variable.name, attribute(variable, "standard_name")
    described = re.sub(r"(?<=\d) ?-?met(re|er)s?", " m", attribute(variable, "long_name"))
    method = re.search(rf"time: ({'|'.join(_STATISTICS)})", attribute(variable, "cell_methods"))
    if name.lower() in asked or re.match("qc_", name):
        return name
    if _CF_WIND.fullmatch(standard):
        own, stated = interpret(name), interpret(standard)
        agrees = own.quantity is stated.quantity and names_towards(name) == names_towards(standard)
        if not (agrees and delimited.names_wind(name) and (standard[-4:] != "gust" or _has_statistic(name))):
            name = standard + (f" {own.height:g}m" if own.height else "")
    elif not delimited.names_wind(name) and delimited.names_wind(described) and "wind" in described.lower():
        name = described
    return f"{name} {_STATISTICS[method[1]]}" if method and not _has_statistic(name) else name


def _has_statistic(name: str) -> bool:
    return interpret(name).statistic is not Statistic.MEAN


def _with_unit(name: str, variable: Any) -> str:
    unit = attribute(variable, "units")
    return delimited.with_unit(name, "" if unit == "1" else unit)


def _time_of(wind: list[Any], variables: dict[str, Any], wanted: str | None) -> tuple[str, Any]:
    """The dimension of time, and the variable that gives its CF times, if there is one."""
    dimensions = [name for each in wind for name in each.dimensions]
    clocks = [
        each
        for each in variables.values()
        if each.ndim == 1 and each.dimensions[0] in dimensions and is_time(each)
    ]
    if not clocks:
        return next(filter(names_time, dimensions), dimensions[0]), None
    clock = max(
        clocks,
        key=lambda each: (
            each.name == wanted,
            each.shape[0],
            each.name == "valid_time",
            each.name in dimensions,
        ),
    )
    return clock.dimensions[0], clock


def _columns(variable: Any, time: str, places: Places, asked: set[str]) -> list[_Column]:
    """One column, or one for each height."""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    index = {name: places.chosen.get(name, 0) for name in sizes if name not in (time, _VERSIONS)}
    vertical = next((name for name in index if places.heights(name)), None)
    if open_ := [name for name in index if sizes[name] > 1 and name not in (*places.chosen, vertical)]:
        raise places.refusal(open_)
    if _VERSIONS in sizes and _VERSIONS in places.chosen:
        index[_VERSIONS] = places.chosen[_VERSIONS]
    title = _title(variable, asked)
    if vertical is None:
        height = None if interpret(title).height else places.height_of(variable)
        return [_Column(_with_unit(f"{title} {height:g}m" if height else title, variable), variable, index)]
    levels = dict(enumerate(places.heights(vertical) or []))
    limits.check_column_count(len(levels))
    if vertical in places.chosen:
        levels = {index[vertical]: levels[index[vertical]]}
    return [
        _Column(_with_unit(f"{title} {height:g}m", variable), variable, index | {vertical: level})
        for level, height in levels.items()
    ]


def _width(column: _Column, time: str) -> int:
    """How many values are read for each cell."""
    sizes = zip(column.variable.dimensions, column.variable.shape, strict=True)
    return math.prod(size for name, size in sizes if name != time and name not in column.index)


def _read(column: _Column, time: str) -> pl.Series:
    variable = column.variable
    values = values_of(variable, tuple(column.index.get(name, slice(None)) for name in variable.dimensions))
    if values.dtype.kind == "U":
        return pl.Series(values)
    numbers = np.ma.filled(values.astype(np.float32 if values.dtype == np.float32 else float), np.nan)
    if numbers.ndim == 2:
        is_time_first = variable.dimensions.index(time) < variable.dimensions.index(_VERSIONS)
        numbers = numbers if is_time_first else numbers.T
        numbers = numbers[np.arange(len(numbers)), np.isnan(numbers).argmin(axis=1)]
    return pl.Series(numbers)


def _stamps_at_end(dataset: Any, clock: Any, variables: dict[str, Any]) -> bool:
    """By the bounds of the first interval, or by the comment that ARM's files have."""
    bounds = None if clock is None else variables.get(attribute(clock, "bounds"))
    if bounds is not None and bounds.shape == (*clock.shape, 2):
        return bool(bounds[0, 0] < bounds[0, 1] == clock[0])
    return "the end of" in attribute(dataset, "averaging_interval_comment")
