"""Choosing the columns that hold the time, and seeing how they hold it.

A "packed" time of day is written as one number: hhmm or hhmmss, with or without leading zeros.
"""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records.columns.meanings import find_column
from windstream.records.layout.layout import Layout
from windstream.records.remarks import Remarks, listing
from windstream.records.words import spellings, zones
from windstream.records.words.vocabulary import Evidence, fold, interpret, names_time

UNIX_EPOCH = datetime(1970, 1, 1)
EXCEL_EPOCH = datetime(1899, 12, 30)
TYPICAL_YEAR = 2001

# In the order of a date, which tells the month "MM" from the minute "mm".
_PARTS = {
    "year": r"year|yr|yy|(.* )?yyyy|jahr|annee|an|ano|jaar|aaaa",
    "month": r"month|mon?|mm|mn|monat|mois|mes|maand",
    "day": r"day|dd|dy|da|tag|jour|dia|dag|jj",
    "day_of_year": r"doy|jday|yday|julian.?day|day.?of.?year|jul.?day|jd",
    "hour": r"hour|hr|hh?|hh24|hh:?mm|hrmn|hour.?min\w*|stunde|heure|hora|uur|time|zeit|uhrzeit|tijd",
    "minute": r"minutes?|minuto|minuut|min|mm|mn|mi( format.*)?",
    "second": r"seconds?|sekunde|sec|ss",
}
_SECONDS_PER = {
    r"ms|msecs?|millis\w*": 1e-3,
    r"us|μs|micros\w*": 1e-6,
    r"ns|nanos\w*": 1e-9,
    r"s|secs?|seconds?|sekunden": 1.0,
    r"min|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86_400.0,
}
OTHER_EVENT = re.compile(r"offset|max|gust|peak|sun|creat|updat|receiv|export|issue|(?<![a-z])(end|run)")
_EVENT_OF_THE_DAY = re.compile(
    r"max|minim|(?:t|temp|pres|wind)[ _]?min(?!ut)|min[ _]?temp|gust|peak|racha|rafale|sun(?:rise|set)"
)
_USUAL_LOGGER_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60)

_NAMES_DIGITS = re.compile(r"hh\W?m[mn]|hr.?mi?n|hour.?min")
_FEWEST_TIMES = 6
"""With fewer, a column of heights or codes may pass for a clock."""


@dataclass(frozen=True)
class TimeColumns:
    parts: dict[str, int] = field(default_factory=dict)
    """The column of each part: "stamp", "clock", "half" (AM or PM), "count", or a key of `_PARTS`.

    Beside a local time there may be its "zone", or the time of day in "utc". Empty if rows are counted.
    """
    packed_digits: int = 0
    """How many digits follow the hour in its column: 2 for HHMM, 4 for HHMMSS."""
    may_lack_seconds: bool = False
    """The hour's column is read as HHMMSS, but is HHMM unless later rows show otherwise."""
    seconds_per_count: float = 1.0
    origin: datetime | None = None
    """When a count is zero, if the file says."""

    @property
    def has_date(self) -> bool:
        return bool("stamp" in self.parts or {"day", "day_of_year"} & self.parts.keys() or self.origin)

    @property
    def columns(self) -> list[int]:
        """Those that --time-column would name."""
        return [index for part, index in self.parts.items() if part not in ("zone", "utc")]

    @property
    def has_time_of_day(self) -> bool:
        return "clock" in self.parts or "hour" in self.parts


def choose_time_columns(layout: Layout, options: ReadOptions, remarks: Remarks) -> TimeColumns | None:
    """None if the table seems to have no time."""
    if options.time_column is None:
        columns = [index for index in range(len(layout.names)) if not _times_an_event(layout, index)]
        counters = [index for index in columns if _may_count_time(layout, index)]
    else:
        whole = options.time_column in layout.names
        wanted = [options.time_column] if whole else options.time_column.split(",")
        columns = counters = [find_column(name, layout.names, "--time-column") for name in wanted]

    found = find_calendar(layout, columns) or find_time_of_day(layout, columns)
    if not found and options.interval is None:
        found = _year_day_and_clock(layout, columns) or _packed_time_of_day(layout, columns)
    if not found and options.time_column and len(columns) >= 3:
        found = TimeColumns(
            dict(zip(("year", "month", "day", "hour", "minute", "second"), columns, strict=False))
        )
    if not found and options.interval is not None:
        return TimeColumns(seconds_per_count=options.interval)
    if found and options.interval is not None and len(layout.sample) > 1:
        remarks.warn("Ignored --interval: the file has its own times.")
    if found and found.has_date and not {"stamp", "year"} & found.parts.keys():
        remarks.warn(f"The dates have no year; took {TYPICAL_YEAR}.")
    return _with_half_of_day(layout, found) if found else _counter(layout, counters, remarks)


def find_count(layout: Layout, columns: Sequence[int], origin: datetime) -> TimeColumns | None:
    found = _counter(layout, [index for index in columns if _may_count_time(layout, index)], Remarks())
    return found if found and found.origin == origin else None


def stated_date_order(layout: Layout, time: TimeColumns) -> str | None:
    """The order that a header such as "Date (MM/DD/YYYY)" gives: "day" or "month" first."""
    if (index := time.parts.get("stamp")) is None:
        return None
    label = fold(layout.label(index))
    if re.search(r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)", label):
        return "day"
    return "month" if re.search(r"mm\W?dd\W?yy", label) else None


def _times_an_event(layout: Layout, index: int) -> bool:
    """The time of day of the highest gust, or of sunrise, is not the time of its row."""
    cells = layout.values(index)
    is_named = _EVENT_OF_THE_DAY.search(fold(layout.names[index]))
    return bool(is_named) and mostly(spellings.is_time_of_day, cells) and not mostly(spellings.stamp, cells)


def _with_half_of_day(layout: Layout, time: TimeColumns) -> TimeColumns:
    """AM and PM may have a column of their own. Elsewhere than after the time, they may be a place's code."""
    for index, name in enumerate(layout.names):
        named = re.search(r"a\.?m[\W_]*p\.?m|meridi[ae][mn]", fold(name))
        spelling = re.compile(r"[ap](\.? ?m\.?)?" if named else r"[ap]\.? ?m\.?", re.IGNORECASE)
        if (named or index - 1 in time.parts.values()) and mostly(spelling.fullmatch, layout.values(index)):
            return replace(time, parts=time.parts | {"half": index})
    return time


def _may_count_time(layout: Layout, index: int) -> bool:
    name, values = layout.names[index], layout.numbers(index)
    if not names_time(name) or interpret(name).evidence >= Evidence.PLAIN:
        return False
    if values and "e" in layout.values(index)[0].lower() and spellings.stamp(f"{values[0]:.0f}"):
        return False  # 2021041300, which a spreadsheet has turned into 2.021E+09, is not Unix time
    # Unlike a temperature called T, time runs one way. Only large counts are believed when they are unsorted.
    if len(set(values)) > 1 and (min(values) > 10_000 or statistics.median(values) > 1e8):
        return True
    without_thousands = (spellings.number(re.sub("[., ]", "", cell)) for cell in layout.values(index))
    return _runs_one_way(values) or _runs_one_way([value for value in without_thousands if value is not None])


def _runs_one_way(values: Sequence[float]) -> bool:
    steps = _steps(values)
    rising = sum(step > 0 for step in steps)
    return bool(steps) and min(rising, len(steps) - rising) <= 0.02 * len(steps)


def _steps(values: Sequence[float]) -> list[float]:
    return [later - earlier for earlier, later in itertools.pairwise(values) if later != earlier]


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    first = cells[:20]
    return 2 * sum(bool(test(cell)) for cell in first) > len(first)


def find_calendar(layout: Layout, columns: Sequence[int]) -> TimeColumns | None:
    stamps = [index for index in columns if mostly(spellings.stamp, layout.values(index))]
    # A station's number may look like a date, and the date of export may have a column too.
    best = max(
        stamps, key=lambda i: (len(set(layout.values(i))) > 1, names_time(layout.names[i])), default=None
    )
    if best is not None and has_own_clock(layout.values(best)):
        return TimeColumns({"stamp": best})

    others = [index for index in columns if index != best]
    parts = _named_parts(layout, others, ("year", "month", "day", "day_of_year"))
    has_day = {"month", "day"} <= parts.keys() or "day_of_year" in parts
    if has_day and ("year" in parts or best is None):
        others = [index for index in others if index not in parts.values()]
    elif best is not None:
        parts = {"stamp": best}
    else:
        return None
    if clock := find_time_of_day(layout, others):
        return TimeColumns(parts | clock.parts)
    clock_parts = _named_parts(layout, others, ("hour", "minute", "second"))
    if "hour" not in clock_parts:
        hour = find_beside_date(layout, others, list(parts.values()))
        return TimeColumns(parts) if hour is None else _with_hour(layout, parts | {"hour": hour})
    return _with_hour(layout, parts | clock_parts)


def _with_hour(layout: Layout, parts: dict[str, int]) -> TimeColumns:
    """The hour's column may hold the minute and the second too."""
    hour = parts["hour"]
    cells, label = layout.values(hour), layout.label(hour)
    digits = digits_after_hour(cells, label)
    if digits is None:
        raise InputError(
            f"{layout.names[hour]} can't be read as hours, hhmm or hhmmss ({listing(cells[-3:])}). "
            "Pass another --time-column, or export the file with times like 2021-04-03 14:00."
        )
    following = hour + 1
    if (
        digits == 2
        and following < len(layout.names)
        and re.match(r"se[ck]|ss$", fold(layout.names[following]))
    ):
        parts = parts | {"second": following}
    padded = any(re.fullmatch(r"0\d{3}", cell) for cell in cells)
    if digits == 2 and not padded and not {"minute", "second"} & parts.keys():
        return TimeColumns(parts, packed_digits=4, may_lack_seconds=True)
    return TimeColumns(parts, packed_digits=digits)


def _year_day_and_clock(layout: Layout, columns: Sequence[int]) -> TimeColumns | None:
    """Campbell's older loggers write the year, the day of the year and hhmm, under any names or none."""
    for year, day, hour in zip(columns, columns[1:], columns[2:], strict=False):
        years, days, times = (layout.numbers(index) for index in (year, day, hour))
        if (
            years
            and all(value in range(1950, 2100) for value in years)
            and all(value in range(1, 367) for value in days)
            and max(times, default=0) > 24
            and _runs_like_a_clock(layout, hour, [year, day], expected=True)
        ):
            return _with_hour(layout, {"year": year, "day_of_year": day, "hour": hour})
    return None


def _packed_time_of_day(layout: Layout, columns: Sequence[int]) -> TimeColumns | None:
    for index in columns:
        cells, label = layout.values(index), layout.label(index)
        named = names_digits(label) and digits_after_hour(cells, label)
        is_clock = named or (names_time(label) and is_padded_clock(cells))
        if is_clock and not OTHER_EVENT.search(fold(label)) and len(set(cells)) > 1:
            return _with_hour(layout, {"hour": index})
    return None


def has_own_clock(cells: Sequence[str]) -> bool:
    """A spreadsheet may add midnight to every date and keep the real time of day in another column."""
    matches = filter(None, map(spellings.stamp, cells))
    return any(
        re.search("[1-9]", match[part] or "") for match in matches for part in ("hour", "minute", "second")
    )


def _named_parts(layout: Layout, columns: Sequence[int], parts: Sequence[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for part, index in itertools.product(parts, columns):
        name = re.sub(r"\s*[(\[].*|[ _](utc|lst|gmt)$", "", fold(layout.names[index]))
        if part in found or index in found.values() or not re.fullmatch(_PARTS[part], name):
            continue
        # "min" and "sec" are parts of the time only right after the hour or the minute.
        in_place = part not in ("minute", "second") or index - 1 in found.values()
        if in_place and mostly(lambda cell: spellings.number(cell) is not None, layout.values(index)):
            found[part] = index
    return found


def find_time_of_day(layout: Layout, columns: Sequence[int]) -> TimeColumns | None:
    for index in columns:
        cells = layout.values(index)
        if mostly(spellings.is_time_of_day, cells) and not mostly(spellings.stamp, cells):
            return TimeColumns({"clock": index})
    return None


def _counter(layout: Layout, columns: Sequence[int], remarks: Remarks) -> TimeColumns | None:
    """Time as one number: Unix time, a spreadsheet's days, or time elapsed."""
    for index in columns:
        values = layout.numbers(index)
        steps = _steps(values)
        if not values:
            continue
        label = fold(layout.label(index))
        unit = next(
            (v for k, v in _SECONDS_PER.items() if re.search(rf"(?<![a-z])({k})(?![a-z])", label)), None
        )
        sizes = [abs(step) for step in steps] or [0.0]
        # Where most rows are absent, only the shortest step shows the logger's interval.
        seconds, origin = _scale(
            label, unit, statistics.median(values), (statistics.median(sizes), min(sizes))
        )
        if seconds is None:
            remarks.warn(f"Assumed that {layout.names[index]} counts seconds.")
        return TimeColumns({"count": index}, seconds_per_count=seconds or 1.0, origin=origin)
    return None


def _scale(
    label: str, unit: float | None, typical: float, steps: Sequence[float]
) -> tuple[float | None, datetime | None]:
    """The seconds in one count, and the time at which the count is zero."""
    if since := re.search(r"since (\d{4}-\d\d-\d\d(?:[ t]\d\d:\d\d)?)", label):
        return unit, parse_start(since[1])
    for seconds in (unit,) if unit else (1.0, 1e-3, 1e-6, 1e-9):
        if 1e8 < typical * seconds < 5e9:
            return seconds, UNIX_EPOCH
    steps_like_days = any(
        abs(step * 1440 / minutes - 1) < 0.02 for minutes in _USUAL_LOGGER_MINUTES for step in steps
    )
    if 10_000 < typical < 80_000 and unit in (None, 86_400) and (steps_like_days or "dat" in label):
        return 86_400.0, EXCEL_EPOCH
    return unit, None


def parse_start(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError as error:
        raise InputError(f'"{text}" is not a date. Write it like --date 2021-07-07T14:00.') from error


def names_digits(label: str) -> bool:
    return bool(_NAMES_DIGITS.search(fold(label)))


def digits_after_hour(cells: Sequence[str], label: str) -> int | None:
    """0 for hours, 2 for hhmm, 4 for hhmmss. None if the cells are no times of day."""
    wholes = [match[1] for cell in cells if (match := re.fullmatch(r"(\d{1,6})([.,]\d*)?", cell))]
    if not wholes:
        return None
    padded = max((len(whole) for whole in wholes if whole.startswith("0")), default=0)
    values = [int(whole) for whole in wholes if whole not in ("9999", "999999")] or [0]
    is_named = names_digits(label) or bool(zones.HOURS.get(label.strip().lower()))
    if max(values) <= 24 and padded <= 2 and not (is_named and len(values) < 24):
        return 0
    digits = 4 if max(values) > 2400 or padded > 4 or re.search(r"mm\W?ss", fold(label)) else 2
    possible = sum(value % 100 < 60 and value // 100 % 100 < 60 and value <= 240_000 for value in values)
    return digits if possible >= 0.9 * len(values) else None


def find_beside_date(layout: Layout, columns: Sequence[int], date: Sequence[int]) -> int | None:
    """The column, whatever its name, that rises like a clock through the rows of each date."""
    by_distance = sorted(columns, key=lambda index: abs(index - max(date) - 0.75))
    return next((index for index in by_distance if _runs_like_a_clock(layout, index, date)), None)


def is_padded_clock(cells: Sequence[str]) -> bool:
    """Without a date, only leading zeros and a full hour tell 0950, 1000 from a count of seconds."""
    widths = {len(cell) for cell in cells}
    if widths not in ({4}, {6}) or not all(map(str.isdecimal, cells)) or min(cells)[0] != "0":
        return False
    return bool(digits_after_hour(cells, "")) and any(
        earlier[-2:] > later[-2:] and int(later) - int(earlier) > 40
        for earlier, later in itertools.pairwise(cells)
    )


def _runs_like_a_clock(layout: Layout, index: int, date: Sequence[int], *, expected: bool = False) -> bool:
    """Where a clock is `expected`, the rows need not reach the next hour to show that the column is one."""
    name = layout.names[index]
    if interpret(name).evidence > Evidence.NONE or re.search(r"height|hohe|alt|level|range", fold(name)):
        return False
    whole = re.compile(r"\d{1,6}([.,]00?)?")
    rows = [row for row in layout.sample if len(row) > max(index, *date) and whole.fullmatch(row[index])]
    digits = digits_after_hour([row[index] for row in rows], layout.label(index))
    if digits is None or 2 * len(rows) <= len(layout.sample):
        return False
    days = [
        [_in_smallest_unit(int(spellings.number(row[index]) or 0), digits) for row in day]
        for _, day in itertools.groupby(rows, key=lambda row: [row[part] for part in date])
    ]
    steps = Counter(later - earlier for day in days for earlier, later in itertools.pairwise(day))
    del steps[0]
    rising = sum(count for step, count in steps.items() if step > 0)
    if not steps or min(rising, steps.total() - rising) > 0.05 * steps.total():
        return False
    if names_time(name) or names_digits(layout.label(index)) or zones.mentioned(name):
        return True
    times = set(itertools.chain(*days))
    # Unlike a row's number, a clock leaps from 59 to 100, or starts again each day.
    wraps = (
        expected
        or (digits > 0 and len({time // 60 for time in times}) > 1)
        or (len(days) > 2 and max(times) >= 18)
    )
    return (expected or len(times) >= _FEWEST_TIMES) and wraps and 2 * max(steps.values()) > steps.total()


def _in_smallest_unit(value: int, digits: int) -> int:
    return value // 10_000 * 3600 + value // 100 % 100 * 60 + value % 100 if digits else value
