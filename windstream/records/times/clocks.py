"""Clocks that don't simply count on. Times are microseconds since 1970.

A logger's clock may keep summer time, stamp a steady pace of samples unevenly, or not have been set. A
typical meteorological year takes its months from different years.

Rows from an unset clock lie more than a year from the rest of the record, and either begin at a date that
clocks start from or cover only a few stray days. A record that consists mostly of such rows is refused.
"""

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, IntArray
from windstream.basics.errors import InputError
from windstream.records.times.steps import DAY, HOUR, SECOND, usual_step

_SHORTEST_SUMMER, _LONGEST_SUMMER = 110 * DAY, 250 * DAY
_CHANGE_MONTHS = (2, 3, 4, 9, 10, 11)

_STEPS_IN_A_SPAN = (20, 300)
_SLOWEST = 10 * SECOND
# No anemometer is faster. Lines this close together have left a buffer at once.
_BURST_STEP = SECOND // 200
# The pace of a record that only lacks a sample here and there is nearer to its usual step than this.
_LEAST_DIFFERENCE = 0.08

_YEAR = 365
_LONGEST_DAYS = 14
_FAR_DAYS = 5 * _YEAR
_FEW = 0.1
_CLOCK_ORIGINS = np.array(
    ["1899-12-30", "1900-01-01", "1904-01-01", "1970-01-01", "1980-01-01", "1980-01-06", "2000-01-01"],
    dtype="datetime64[D]",
).astype(np.int64)


def summer_rows(time: IntArray, speed: FloatArray, step: int) -> BoolArray:
    """Which rows of a local clock are an hour ahead, as shown by the hour that repeats each autumn."""
    summer = np.zeros(len(time), dtype=bool)
    steps = np.diff(time, prepend=time[0])
    if step > HOUR or np.count_nonzero(steps <= 0) > 2 + len(time) // 50:
        return summer  # too coarse or too disordered to tell
    if not (autumns := _changes(time, steps, step - HOUR)):
        return summer
    springs = _changes(time, steps, step + HOUR)
    # Overlapping downloads repeat an hour too, but with the same readings. So may one hourly reading
    # by chance, which is why a change in spring vouches for it.
    autumns = [row for row in autumns if not _repeats(speed, row, HOUR // step) or (step == HOUR and springs)]
    long_gaps = np.flatnonzero(steps >= step + HOUR).tolist()
    for autumn in autumns:
        earliest, latest = time[autumn] - _LONGEST_SUMMER, time[autumn] - _SHORTEST_SUMMER
        # The change in spring may lie before the record, or be hidden in a gap.
        starts = [
            *(row for row in springs if earliest < time[row] < latest),
            *([0] if time[0] > earliest else []),
            *(row for row in long_gaps if time[row] > earliest and time[row - 1] < latest),
        ]
        if starts:
            summer[starts[0] : autumn] = True
    if summer.any():
        # The record may end in a summer of its own.
        earliest = max(time[autumns[-1]] + _SHORTEST_SUMMER, time[-1] - _LONGEST_SUMMER)
        summer[next((row for row in springs if time[row] > earliest), len(time)) :] = True
    return summer


def _changes(time: IntArray, steps: IntArray, size: int) -> list[int]:
    """The rows reached by a step of this size when clocks are changed: Saturday night, spring or autumn."""
    rows = np.flatnonzero((steps[1:] > size - SECOND) & (steps[1:] < size + SECOND)) + 1
    hour_of_week = (time[rows] + 3 * DAY) % (7 * DAY) // HOUR  # from Monday; 1970 began on a Thursday
    month = time[rows].astype("datetime64[us]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    at_night = (hour_of_week >= 6 * 24 - 1) & (hour_of_week <= 6 * 24 + 4)
    return [int(row) for row in rows[at_night & np.isin(month, _CHANGE_MONTHS)]]


def _repeats(speed: FloatArray, row: int, count: int) -> bool:
    """Whether the readings from a row on are the same as those before it."""
    count = min(count, row, len(speed) - row)
    return np.array_equal(speed[row - count : row], speed[row : row + count], equal_nan=True)


def spread_repeats(time: IntArray, speed: FloatArray) -> IntArray | None:
    """Times for a logger that samples faster than its stamps count. None if this is no such logger."""
    if not (repeats := time[1:] == time[:-1]).any():
        return None
    starts = np.flatnonzero(np.append(True, ~repeats))
    counts = np.diff(starts, append=len(time))
    usual_count = int(np.quantile(counts, 0.5, method="higher"))
    if usual_count < 2 or (tick := usual_step(time)) not in (SECOND, 60 * SECOND):
        return None
    if not np.any(np.abs(np.diff(speed)[repeats]) > 0):
        return None  # the same rows twice
    place = np.arange(len(time)) - np.repeat(starts, counts)
    place[: counts[0]] += max(usual_count - counts[0], 0)  # logging began within the first tick
    spread: IntArray = time + place * tick // np.repeat(np.maximum(counts, usual_count), counts)
    return spread


def spread_evenly(time: IntArray, speed: FloatArray) -> IntArray | None:
    """Times for 2.5 s stamped in whole seconds, a lidar's cycle of beams, or bursts. None for all others."""
    steps, (least, most) = np.diff(time), _STEPS_IN_A_SPAN
    width = min(len(steps) // 10, most)
    if width < least or steps.min() < 0 or not (step := usual_step(time)) or step >= _SLOWEST:
        return None
    if (repeats := steps == 0).any() and not np.any(np.abs(np.diff(speed)[repeats]) > 0):
        return None  # the same rows twice
    # Samples that are lost at random make the spans differ. A steady pace doesn't.
    spans = np.diff(time[::width])
    if (spans == width * step).all():
        return None  # the stamps keep the pace already
    longest = np.quantile(steps, 0.995, method="lower")
    typical = np.quantile(spans, 0.5, method="lower")
    steady = np.abs(spans - typical) <= max(longest if step < _BURST_STEP else step, typical / 100)
    pace = spans[steady].mean() / width
    is_plausible = _BURST_STEP < pace < (_SLOWEST if step < _BURST_STEP else 2 * step)
    if steady.mean() < 0.8 or not is_plausible or abs(pace / step - 1) < _LEAST_DIFFERENCE:
        return None
    gaps = np.flatnonzero(steps > 1.5 * max(longest, pace))
    ends = np.unique([0, *gaps, *(gaps + 1), len(steps)])
    return time[0] + np.rint(np.interp(np.arange(len(time)), ends, time[ends] - time[0])).astype(np.int64)


def unset_rows(time: IntArray) -> BoolArray:
    """Which rows, in the order of the file, lie years from the record at a date that a clock starts from."""
    unset = np.zeros(len(time), dtype=bool)
    if not len(time) or np.ptp(time) < _YEAR * DAY:
        return unset
    day = time // DAY
    days = np.flatnonzero(np.bincount(day - day.min())) + day.min()
    periods = np.split(days, np.flatnonzero(np.diff(days) > _YEAR) + 1)
    if len(periods) == 1 or onto_one_year(time, usual_step(time)) is not None:
        return unset
    period_of_row = np.searchsorted([period[0] for period in periods], day, "right") - 1
    counts = np.bincount(period_of_row)
    main = int(counts.argmax())
    first, last = np.flatnonzero(period_of_row == main)[[0, -1]]
    interrupting = np.bincount(period_of_row[first:last], minlength=len(periods)) == counts
    for number, period in enumerate(periods):
        brief, few = period[-1] - period[0] <= _LONGEST_DAYS, counts[number] <= _FEW * len(time)
        distance = max(period[0] - periods[main][-1], periods[main][0] - period[-1])
        if number == main:
            continue
        if _starts_at_origin(period):
            is_unset = brief or interrupting[number]
        else:
            is_unset = (
                brief and few and (interrupting[number] or distance > _FAR_DAYS or _at_new_year(period))
            )
        if is_unset:
            unset |= period_of_row == number
        elif _starts_at_origin(periods[main]) and np.ptp(periods[main]) <= _LONGEST_DAYS:
            raise _mostly_unset(periods[main])
    if unset.any() and periods[main][0] < _YEAR and _starts_at_origin(periods[main]):
        raise _mostly_unset(periods[main])
    return unset


def _starts_at_origin(days: IntArray) -> bool:
    """Within a day, since the origin may be given in local time."""
    return bool(np.abs(_CLOCK_ORIGINS - days[0]).min() <= 1)


def _at_new_year(days: IntArray) -> bool:
    return str(np.datetime64(int(days[0]), "D")).endswith("-01-01")


def _mostly_unset(days: IntArray) -> InputError:
    return InputError(
        f"most rows are dated from {np.datetime64(int(days[0]), 'D')}, as by a clock that was not set, "
        "and the others years from them. Split the file, and read the parts one at a time."
    )


def onto_one_year(time: IntArray, step: int) -> IntArray | None:
    """The times, in microseconds, moved into one calendar year. None if they are not a typical year."""
    if not len(time) or np.ptp(time) <= 300 * DAY:
        return None
    jumps = np.diff(time)
    seams = np.flatnonzero(np.abs(jumps) > 300 * DAY)
    # One jump ahead is only a gap.
    if not (2 <= len(seams) <= 12 or (len(seams) == 1 and jumps[seams[0]] < 0)):
        return None
    months = time.astype("datetime64[us]").astype("datetime64[M]")
    month_of_year = months.astype(np.int64) % 12
    into_month = time - months.astype("datetime64[us]").astype(np.int64)
    has_leap_day = np.count_nonzero((month_of_year == 1) & (into_month >= 28 * DAY)) > 1
    january = np.datetime64("2000-01" if has_leap_day else "2001-01")
    laid: IntArray = (january + month_of_year).astype("datetime64[us]").astype(np.int64) + into_month
    if month_of_year[-1] == 0 and laid[-1] < laid[-2]:
        laid[-1] = laid[-2] + step  # the midnight that closes the year
    steps = np.diff(laid)
    months_meet = np.all(steps[seams] <= DAY + step) and np.all(into_month[seams + 1] <= DAY)
    return laid if months_meet and np.all(steps > 0) else None
