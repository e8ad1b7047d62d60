"""The wind at one place in a NetCDF file, with what the CF conventions declare about it."""

import contextlib
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from windstream.basics.errors import InputError, import_extra
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.remarks import NoWindError, Remarks, listing
from windstream.records.unpacking import typed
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
from windstream.records.words import air
from windstream.records.words.declarations import Declarations, Declared, Measured
from windstream.records.words.preamble import says_stamps_at_end
from windstream.records.words.vocabulary import (
    AVAILABILITY,
    Statistic,
    interpret,
    names_time,
    names_towards,
    names_wind,
    words_of,
)

MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_CF_WIND: dict[str, Measured] = {
    **dict.fromkeys(("wind_speed", "wind_speed_of_gust"), "speed"),
    **dict.fromkeys(("wind_from_direction", "wind_to_direction"), "direction"),
    **dict.fromkeys(("eastward_wind", "x_wind", "grid_eastward_wind"), "east"),
    **dict.fromkeys(("northward_wind", "y_wind", "grid_northward_wind"), "north"),
}
_CF_WEATHER: dict[str, Measured] = {
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "surface_air_pressure": "pressure",
    "relative_humidity": "humidity",
}
_ALONG_THE_GRID = re.compile(r"[xy]_wind|grid_")
_CF_OTHER_MOTION = re.compile(r"sea_|upward|platform|radial|wave|flag|error|number_of_obs")
_STATISTICS = {
    **dict.fromkeys(("maximum", "maximum_absolute_value"), Statistic.MAX),
    **dict.fromkeys(("minimum", "minimum_absolute_value"), Statistic.MIN),
    "standard_deviation": Statistic.STD,
}
_LIKE_A_MEAN = ("point", "median", "mode")
_NO_READINGS = re.compile(r"variance|(mid_)?range|sum\w*|root_mean_square|mean_of_upper_decile")
_VERSIONS = "expver"
"""ERA5's dimension of final and preliminary data. Each time has a value in one of the two."""


@dataclass(frozen=True)
class _Column:
    name: str
    variable: Any
    index: dict[str, int]
    """The position along each dimension but the time and the versions."""
    declared: Declared


@dataclass(frozen=True)
class _Table:
    columns: list[tuple[str, pl.Series, Declared]]
    stamps_at_end: bool
    remarks: Remarks


def table(content: bytes, options: ReadOptions, budget: limits.Budget, remarks: Remarks) -> typed.TypedTable:
    import_extra("netCDF4", "netcdf", "Reading NetCDF")
    try:
        found = isolated(_open, content, options, seconds=limits.netcdf_seconds(len(content)))
    except CrashError as error:
        raise _damaged("the NetCDF library crashed on it, or ran out of time") from error
    remarks.extend(found.remarks)
    names, columns, declared = zip(*found.columns, strict=True)
    budget.spend(size=4 * sum(map(len, columns)))
    declarations = Declarations(columns=dict(enumerate(declared)), stamps_at_end=found.stamps_at_end)
    return typed.TypedTable(list(map(typed.plain, names)), typed.in_blocks(columns), declarations)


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
    if any(_standard_name(each) in ("wind_speed", "eastward_wind") for each in wind):
        wind = [
            each
            for each in wind
            if not _ALONG_THE_GRID.match(_standard_name(each))
            or each.name.lower() in asked
            or names_wind(each.name)
        ]
    elif any(_ALONG_THE_GRID.match(_standard_name(each)) for each in wind):
        remarks.note("The wind's components follow the grid, whose y axis was taken to point north.")
    for variable in variables.values():
        values = math.prod(chunk) if isinstance(chunk := variable.chunking(), list) else 0
        limits.check_count(values, limits.MAX_NETCDF_CHUNK_VALUES, "values in a chunk", "Save smaller chunks")
    places = Places(variables, time, options.where, remarks)
    time_names = {time, "time", getattr(clock, "name", time)}
    wind.sort(key=lambda each: any(method in _LIKE_A_MEAN for method in _methods(each, time_names)))
    columns = [column for each in wind for column in _columns(each, time, time_names, places, asked)]
    for name, each in variables.items():
        is_taken = name == time or any(each is taken for taken in wind)
        if time in each.dimensions and not is_taken and _goes_with_wind(each):
            # Weather at places or levels that were not chosen is no reason to refuse the wind.
            with contextlib.suppress(InputError):
                columns += _columns(each, time, time_names, places, asked)
    others = [
        each
        for each in variables.values()
        if axes(each) == (time,)
        and not any(each is taken for taken in [*(column.variable for column in columns), clock])
        and (each.name.lower() in asked or clock is None)
    ]
    columns = [_Column(_with_unit(each.name, each), each, {}, Declared()) for each in others] + columns

    rows = wind[0].shape[wind[0].dimensions.index(time)]
    cells = rows * (1 + sum(_width(column, time) for column in columns))
    limits.check_column_count(len(columns))
    limits.check_table(rows, cells)
    limits.check_expansion(packed, 4 * cells)
    if not rows:
        raise NoWindError("there are no rows of data. Pass a file with times and wind speeds.")
    series = [(column.name, _read(column, time), column.declared) for column in columns]
    at_end = "the end of" in attribute(dataset, "averaging_interval_comment")  # as in ARM's files
    if clock is not None:
        counts, at_end = _stamps(clock, variables, said_to_end=at_end)
        series.insert(0, (clock.name, instants(clock, counts), Declared()))
    elif (times := from_base_time(variables, time)) is not None:
        series.insert(0, ("base_time + time_offset", times, Declared()))
    # The conditions that chose the place are put to every row again, as those of any table are.
    series += [
        (name, pl.repeat(value, rows, eager=True), Declared()) for name, value in places.settled.items()
    ]
    return _Table(series, at_end, remarks)


def _asked_for(options: ReadOptions) -> set[str]:
    """The variables that the options name. Those that choose rows or times are among them."""
    names = {each.name for each in fields(options) if each.name.endswith("column")} - {"time_column"}
    columns = [getattr(options, name) for name in names]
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
    is_declared = _standard_name(variable) in _CF_WIND and not variable.name.startswith("qc_")
    return not is_other and (is_declared or names_wind(_title(variable, asked)))


def _goes_with_wind(variable: Any) -> bool:
    """The state of the air, and how much of each row a lidar or a sodar has measured."""
    name, label = variable.name, _with_unit(variable.name, variable)
    is_air = not attribute(variable, "standard_name") and any(
        air.names_air(role, name, label) for role in air.AIR
    )
    is_rating = any(map(AVAILABILITY.fullmatch, words_of(name) - {"q"}))
    is_named = is_air or is_rating or _standard_name(variable) in _CF_WEATHER
    return is_named and variable.dtype not in (str, "S1") and not is_time(variable)


def _standard_name(variable: Any) -> str:
    """A variable without one may be named like one, as x_wind_10m is."""
    return attribute(variable, "standard_name") or re.sub(r"_\d+m$", "", variable.name)


def _methods(variable: Any, time_names: Collection[str]) -> list[str]:
    """Those along the time. In `cell_methods`, each method follows the names of its axes."""
    entries = re.findall(
        r"((?:\w+: *)+)(\w+)", re.sub(r"\(.*?\)", "", attribute(variable, "cell_methods")[:500])
    )
    return [method.lower() for axes, method in entries if set(re.findall(r"\w+", axes)) & {*time_names}]


def _declared(variable: Any, time_names: Collection[str]) -> Declared:
    standard, methods = _standard_name(variable), _methods(variable, time_names)
    quantity = _CF_WIND.get(standard) or _CF_WEATHER.get(standard)
    statistic = next((_STATISTICS[method] for method in methods if method in _STATISTICS), None)
    if standard.endswith("gust") and statistic in (None, Statistic.MAX):
        statistic = Statistic.GUST
    elif quantity and methods == ["mean"] and not re.search("max|min|std|gust", variable.name.lower()):
        statistic = Statistic.MEAN  # Resampling marks every variable so, but a mean of maxima is no mean.
    if variable.name.startswith("qc_") or any(map(_NO_READINGS.fullmatch, methods)):
        quantity = "other"
    return Declared(quantity=quantity, statistic=statistic, unit=attribute(variable, "units"))


def _title(variable: Any, asked: set[str], statistic: Statistic | None = None) -> str:
    """The variable's name, or its description where the name says less or something else."""
    name, standard = variable.name, attribute(variable, "standard_name")
    described = re.sub(r"(?<=\d) ?-?met(re|er)s?", " m", attribute(variable, "long_name"))
    if name.lower() in asked or re.match("qc_", name):
        return name
    if standard in _CF_WIND and not _ALONG_THE_GRID.match(standard):
        own, stated = interpret(name), interpret(standard)
        agrees = own.quantity is stated.quantity and names_towards(name) == names_towards(standard)
        if not (agrees and names_wind(name) and (standard[-4:] != "gust" or _has_statistic(name))):
            name = standard + (f" {own.height:g}m" if own.height else "")
    elif not names_wind(name) and names_wind(described) and "wind" in described.lower():
        name = described
    lacks_statistic = statistic in _STATISTICS.values() and not _has_statistic(name)
    return f"{name} {statistic.name.lower()}" if statistic and lacks_statistic else name


def _has_statistic(name: str) -> bool:
    return interpret(name).statistic is not Statistic.MEAN


def _with_unit(name: str, variable: Any) -> str:
    unit = attribute(variable, "units")
    return typed.with_unit(name, "" if unit == "1" else unit)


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


def _columns(
    variable: Any, time: str, time_names: set[str], places: Places, asked: set[str]
) -> list[_Column]:
    """One column, or one for each height."""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    index = {name: places.chosen.get(name, 0) for name in sizes if name not in (time, _VERSIONS)}
    vertical = next((name for name in index if places.heights(name)), None)
    if open_ := [name for name in index if sizes[name] > 1 and name not in (*places.chosen, vertical)]:
        raise places.refusal(open_)
    if _VERSIONS in sizes and _VERSIONS in places.chosen:
        index[_VERSIONS] = places.chosen[_VERSIONS]
    declared = _declared(variable, time_names)
    title = _title(variable, asked, declared.statistic)
    if vertical is None:
        height = None if interpret(title).height else places.height_of(variable)
        title += f" {height:g}m" if height else ""
        return [_Column(_with_unit(title, variable), variable, index, declared)]
    levels = dict(enumerate(places.heights(vertical) or []))
    limits.check_column_count(len(levels))
    if vertical in places.chosen:
        levels = {index[vertical]: levels[index[vertical]]}
    return [
        _Column(_with_unit(f"{title} {height:g}m", variable), variable, index | {vertical: level}, declared)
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


def _stamps(clock: Any, variables: dict[str, Any], *, said_to_end: bool) -> tuple[Any, bool]:
    """The counts of time, and whether they mark the end. A stamp inside its bounds goes to their start."""
    counts, bounds = clock[:], variables.get(attribute(clock, "bounds"))
    if bounds is None or bounds.shape != (*clock.shape, 2):
        comments = [attribute(clock, name) for name in ("long_name", "comment", "comments")]
        return counts, said_to_end or says_stamps_at_end(comments)
    start, end = np.sort(np.ma.filled(bounds[0].astype(float), np.nan))
    share = (
        (float(np.ma.filled(counts.astype(float), np.nan)[0]) - start) / (end - start) if start < end else 0
    )
    return bounds[:].min(axis=1) if 0.01 < share < 0.99 else counts, bool(0.99 <= share <= 1.01)
