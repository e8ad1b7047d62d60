"""From the tables that were read to one record: joined, ordered, cleaned and described."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.cleaning import campaign
from windstream.records.cleaning.frozen import dead_rows, frozen_rows
from windstream.records.cleaning.levels import one_sensor
from windstream.records.cleaning.ordering import OrderedRows, arrange
from windstream.records.columns.time_columns import UNIX_EPOCH
from windstream.records.columns.wind_columns import (
    COMPANIONS,
    HEIGHT_PREFIX,
    VANE_PREFIX,
    PassedOver,
    SecondChoice,
    WindColumns,
)
from windstream.records.record import Provenance, Record
from windstream.records.remarks import Remarks, counted, listing
from windstream.records.rows.table import Table
from windstream.records.times import steps
from windstream.records.times.parsing import UNDATED_START
from windstream.records.times.steps import HOUR, SECOND
from windstream.records.times.time_zone import fixed_offset

# A relative tolerance, which allows for a height that was rounded, or converted from feet.
_SAME_HEIGHT = 0.02
_READINGS = f"^(speed|direction|{'|'.join(COMPANIONS)}|{HEIGHT_PREFIX}.*|{VANE_PREFIX}.*)$"
_VANE_AND_DEVIATION = {"direction": "direction", "std": "standard deviation"}


def assemble(name: str, tables: Sequence[Table], choice: SecondChoice, remarks: Remarks) -> Record:
    first, options = tables[0], choice.options
    rows, level = one_sensor(campaign.join(tables, options, remarks), remarks)
    campaign.check_overlaps(rows, tables)

    has_offsets = any(table.rows["offset"].is_not_null().any() for table in tables)
    _say_how_times_were_taken(tables, remarks)
    # Summer time and the months of a typical year show on the logger's own clock.
    ahead = fixed_offset(first.zone)
    ordered = arrange(
        rows.select(pl.col("time") + ahead, pl.col(_READINGS).fill_null(np.nan)),
        local_clock=first.dated and not has_offsets and not isinstance(first.zone, ZoneInfo),
        stamps_at_end=any(table.stamps_at_end for table in tables),
        step_of_one_row=round((options.interval or 0) * SECOND),
        remarks=remarks,
    ).earlier_by(ahead)

    readings = {column.name: column.to_numpy(writable=True) for column in ordered.rows.drop("time")}
    if not options.keep_frozen:
        _blank_frozen(readings, ordered, remarks)
    readings = {role: values for role, values in readings.items() if not np.isnan(values).all()}
    time = ordered.rows["time"].to_numpy()
    choice.check(first.wind, readings, remarks)
    if "speed" not in readings:
        option = "a lower --min-availability" if "speed" in first.wind.availability else "another --unit"
        raise InputError(f"{first.wind.name} has no valid speed. Pass another --column, or {option}.")
    _warn_if_mostly_missing(readings["speed"], first.wind, remarks)
    _warn_if_logged_on_change(ordered, readings["speed"], remarks)
    if first.layout.format.gust_is_hourly and "max" in readings:
        readings["ceiling"] = _hourly_peaks(time, readings.pop("max"))
        remarks.note(
            f"{remarks.used['max']} is the peak of the past hour, not of its row: "
            "a replay stays below it, and a fit does not use it."
        )
    vane = next((table.wind.direction for table in reversed(tables) if table.wind.direction), None)
    columns = remarks.used | ({"direction": vane.name} if vane else {})
    columns = {role: name for role, name in columns.items() if role in readings}
    unused = first.wind.passed_over | choice.passed_over
    unused |= {name: PassedOver("companion", reason) for name, reason in remarks.unfit.items()}
    unused = {name: why for name, why in unused.items() if name not in columns.values()}
    _warn_of_what_is_lacking(readings, unused, options, remarks)
    height = first.wind.height or level or options.height
    vane_height = vane.meaning.height or level if vane else height
    named: dict[str, Any] = {f"{role}_column": name for role, name in columns.items()}
    companions: dict[str, Any] = {field: readings.get(role) for role, field in COMPANIONS.items()}
    _warn_if_height_differs(options.height, first.wind.height or level, first.wind.name, remarks)
    speed_names = tuple(column.name for column in first.wind.speed)
    return Record(
        time=time.astype("datetime64[us]"),
        interval=steps.exact_interval(time[~np.isnan(readings["speed"])], ordered.step),
        speed=readings["speed"],
        **companions,
        speed_ceiling=readings.get("ceiling"),
        direction=readings.get("direction"),
        height=options.height or first.wind.height or level,
        profile=_profile(readings, HEIGHT_PREFIX, "speed", height),
        direction_profile=_profile(readings, VANE_PREFIX, "direction", vane_height),
        dated=first.dated,
        provenance=Provenance(
            name=name,
            format=first.layout.format.name,
            speed_column=speed_names[0] if len(speed_names) == 1 else None,
            component_columns=speed_names if len(speed_names) == 2 else (),
            **named,
            passed_over={name: why.reason for name, why in unused.items()},
            time_columns=first.time_names,
            unit=first.wind.unit.name,
            first_timestamp=_as_given(ordered.first_stamp, first, has_offset=has_offsets),
            last_timestamp=_as_given(ordered.last_stamp, first, has_offset=has_offsets),
            gaps=ordered.gaps,
            lines=remarks.lines.close(read=len(ordered.rows)),
            notes=tuple(remarks.notes),
            warnings=tuple(remarks.warnings),
        ),
    )


def _profile(
    readings: Mapping[str, FloatArray], prefix: str, role: str, own_height: float | None
) -> dict[float, FloatArray]:
    found = {float(name.removeprefix(prefix)): readings[name] for name in readings if name.startswith(prefix)}
    if own_height and role in readings:
        found[own_height] = readings[role]
    return dict(sorted(found.items()))


def _warn_if_height_differs(given: float | None, own: float | None, name: str, remarks: Remarks) -> None:
    if given and own and not math.isclose(given, own, rel_tol=_SAME_HEIGHT):
        remarks.warn(
            f"--height is {given:g} m, but the file has {name} at {own:g} m. Its speeds are taken as "
            f"measured at {given:g} m. --column chooses another anemometer, and --hub-height lifts the wind."
        )


def _warn_of_what_is_lacking(
    readings: Mapping[str, FloatArray],
    unused: Mapping[str, PassedOver],
    options: ReadOptions,
    remarks: Remarks,
) -> None:
    for role, quantity in (("direction", "direction"), ("std", "deviation")):
        names = [name for name, why in unused.items() if why.quantity == quantity and why.could_serve]
        if names and role not in readings and str(getattr(options, f"{role}_column")) != "none":
            lacking = _VANE_AND_DEVIATION[role]
            remarks.warn(
                f"The record has no {lacking}. "
                f"Pass --{role}-column if one of these columns holds it: {listing(names)}."
            )


def _say_how_times_were_taken(tables: Sequence[Table], remarks: Remarks) -> None:
    for table in tables:
        if table.zone:
            remarks.note(
                f"The times are in {table.zone}" + ("." if table.zone == UTC else "; converted them to UTC.")
            )
    unknown = [table.rows["offset"].null_count() for table in tables if not table.zone]
    if not tables[0].dated:
        remarks.note("The file has no date. Pass --date to give it one.")
    elif sum(unknown) == sum(len(table.rows) for table in tables):
        remarks.note("The times have no offset; took them as UTC.")
    elif any(unknown):
        remarks.warn("Only some times have an offset; took the others as UTC. Pass --time-zone for them.")


def _blank_frozen(readings: Mapping[str, FloatArray], ordered: OrderedRows, remarks: Remarks) -> None:
    speed, interval = readings["speed"], ordered.step / SECOND
    if (frozen := frozen_rows(speed, interval)).any():
        start = np.datetime64(ordered.rows["time"][int(frozen.argmax())], "us").astype("datetime64[m]")
        remarks.warn(
            f"Left out {counted(int(frozen.sum()), 'row')} in which the anemometer looks frozen, "
            f"the first at {start}. Pass --keep-frozen to keep them."
        )
        for role in readings.keys() & {"speed", "std", "max", "min", "w"}:
            readings[role][frozen] = np.nan
    for role, values in readings.items():
        if role.startswith(HEIGHT_PREFIX):
            values[frozen_rows(values, interval)] = np.nan
        elif role.startswith(VANE_PREFIX) or role in ("direction_std", "temperature", "pressure"):
            values[dead_rows(values, speed, interval)] = np.nan
    for role, name in _VANE_AND_DEVIATION.items():
        if role in readings and (dead := dead_rows(readings[role], speed, interval)).any():
            remarks.warn(
                f"Left out the {name} of {counted(int(dead.sum()), 'row')}: it stays the same for days. "
                "Pass --keep-frozen to keep it."
            )
            readings[role][dead] = np.nan


def _warn_if_mostly_missing(speed: FloatArray, wind: WindColumns, remarks: Remarks) -> None:
    valid = np.count_nonzero(~np.isnan(speed))
    if 2 * valid < len(speed):
        advice = f" Pass --column for another: {listing(wind.alternatives)}." if wind.alternatives else ""
        remarks.warn(f"{wind.name} has a speed in only {valid:,} of {len(speed):,} rows.{advice}")


def _warn_if_logged_on_change(ordered: OrderedRows, speed: FloatArray, remarks: Remarks) -> None:
    calms = np.flatnonzero(speed[:-1] == 0)
    time = ordered.rows["time"].to_numpy()
    steps = time[calms + 1] - time[calms]
    if len(calms) >= 20 and not (speed[calms + 1] == 0).any() and np.mean(steps > 1.5 * ordered.step) > 0.5:
        remarks.warn(
            "Rows seem to be written only when the speed changes, so calms read as gaps and the mean is "
            "too high. Export the record at a fixed interval."
        )


def _as_given(stamp: int, table: Table, *, has_offset: bool) -> datetime | float:
    moment = UNIX_EPOCH + timedelta(microseconds=stamp)
    if not table.dated:
        return (moment - UNDATED_START).total_seconds()
    utc = moment.replace(tzinfo=UTC)
    return utc if has_offset else utc.astimezone(table.zone or UTC).replace(tzinfo=None)


def _hourly_peaks(time: IntArray, peak: FloatArray) -> FloatArray:
    """For each row, the peak of the hour that it belongs to. `time` is sorted."""
    reports = np.flatnonzero(~np.isnan(peak))
    following = reports[np.searchsorted(time[reports], time).clip(max=len(reports) - 1)]
    wait = time[following] - time
    return np.where((wait >= 0) & (wait < HOUR), peak[following], np.nan)
