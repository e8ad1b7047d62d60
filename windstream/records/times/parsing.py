"""From time cells, however they are spelled, to instants.

Each cell first becomes fields: a date as it is written, and the microseconds since its midnight. Whether
03/04 is in March or April shows only in the whole record, so `instants` settles that afterwards.
"""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from windstream.basics.errors import InputError
from windstream.records.columns.time_columns import EXCEL_EPOCH, TYPICAL_YEAR, TimeColumns, parse_start
from windstream.records.layout import cells
from windstream.records.remarks import Remarks
from windstream.records.times.steps import DAY, HOUR, SECOND
from windstream.records.unpacking.typed import as_text, real_times
from windstream.records.words import spellings

UNDATED_START = datetime(2000, 1, 1)

_LONGEST_COUNT = 300 * 365 * 86_400.0
_IN_FILE_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_.T ]?(\d\d)(?:[-_.:h]?(\d\d)(?:[-_.:]?(\d\d))?)?)?(?!\d)"
)
_PLAIN_ISO = "^[12][0-9]{3}-[0-9]{2}-[0-9]{2}([ T])[0-9]{2}:[0-9]{2}:[0-5][0-9](Z?)$"

FIELDS = pl.Schema(
    {
        "year": pl.Int16(),
        "month": pl.Int8(),
        "day": pl.Int8(),
        "open": pl.Boolean(),  # day and month may be the other way round
        "clock": pl.Int64(),
        "offset": pl.Int16(),  # minutes ahead of UTC; null if the time is naive
        "zone": pl.Categorical(),  # as it is written, in lower case
    }
)
_PLAIN_UTC = {"z": 0, "utc": 0}

# Which of the fields, as written day first, hold the year, the month and the day in each order.
_ORDERS = {
    "day": ("year", "month", "day"),
    "month": ("year", "day", "month"),
    "year": ("day", "month", "year"),
}
_FIRST_SHORT_YEAR = 1950


def time_fields(rows: pl.Series, time: TimeColumns, rows_before: int) -> pl.DataFrame:
    """The fields of each row; "clock" is null where the time can't be read."""
    spelled = ("clock", "half", "zone", "utc")
    part = {
        name: (cells.cell if name in spelled else cells.value)(rows, at) for name, at in time.parts.items()
    }
    if "stamp" in part:
        fields = parse_stamps(part["stamp"])
    elif "day" in part or "day_of_year" in part:
        fields = _date_from_parts(part)
    elif time.has_time_of_day:
        fields = blank(len(rows)).with_columns(clock=0)
    else:
        counts = _counts(part["count"]) if part else pl.Series(np.arange(len(rows)) + rows_before)
        fields = _from_counts(counts, time)

    if "clock" in part:
        fields = at_time_of_day(fields, part["clock"])
    elif "hour" in part:
        fields = fields.with_columns(pl.col("clock") + _clock_from_parts(part, time.packed_digits))
    if "half" in part:
        fields = fields.with_columns(clock=_in_half_of_day(fields["clock"], part["half"]))
    if "zone" in part:
        fields = fields.with_columns(zone=part["zone"].str.to_lowercase())
    if "utc" in part:
        fields = fields.with_columns(offset=_minutes_ahead(fields["clock"], part["utc"]))
    return fields.cast(FIELDS, strict=False)


def settle_digits(fields: pl.DataFrame, time: TimeColumns) -> pl.DataFrame:
    """Without leading zeros, 130 is 01:30 or 00:01:30. Only a column that passes 2400 has seconds."""
    if not time.may_lack_seconds:
        return fields
    within_day = fields["clock"] % DAY
    if 100 * (within_day > DAY // 60).sum() > len(fields):
        return fields
    clock = pl.when(within_day <= DAY // 60).then(pl.col("clock") + 59 * within_day)
    return fields.with_columns(clock=clock)


def anchor(fields: pl.DataFrame, time: TimeColumns, start: datetime) -> pl.DataFrame:
    """Give a date to rows that have only the time elapsed or the time of day."""
    clock = pl.col("clock")
    if time.has_time_of_day:
        clock += (clock.diff() < -DAY // 2).fill_null(False).cum_sum().cast(pl.Int64) * DAY
    else:
        clock += start.hour * HOUR + (60 * start.minute + start.second) * SECOND + start.microsecond
    offset = start.utcoffset()
    if offset is not None:
        fields = fields.with_columns(offset=offset // timedelta(minutes=1))
    dated = fields.with_columns(clock, year=start.year, month=start.month, day=start.day)
    return dated.cast(FIELDS)


def start_of(file_name: str, time: TimeColumns, option: str | None) -> datetime | None:
    """When a file without dates starts, by --date or else by its name."""
    if option is not None:
        return parse_start(option)
    matches = _IN_FILE_NAME.findall(file_name)
    if len(matches) != 1:
        return None
    year, month, day, hour, minute, second = matches[0]
    if not hour and not time.has_time_of_day:
        return None  # a day alone doesn't say when the count began
    try:
        return datetime(int(year), int(month), int(day), int(hour or 0), int(minute or 0), int(second or 0))
    except ValueError:
        return None


def _minutes_ahead(clock: pl.Series, utc_texts: pl.Series) -> pl.Series:
    """From a time of day in UTC that has no date, so only for zones from -11 to +13 hours."""
    ahead = (clock - _parse_texts(utc_texts, (spellings.TIME_OF_DAY,))["clock"] + 11 * HOUR - 1) % DAY + 1
    return ((ahead - 11 * HOUR) / (900 * SECOND)).round() * 15


def _in_half_of_day(clock: pl.Series, halves: pl.Series) -> pl.Series:
    letter = halves.str.head(1).str.to_lowercase()
    start = letter.replace_strict({"a": 0, "p": DAY // 2}, default=None, return_dtype=pl.Int64)
    return clock // DAY * DAY + start + clock % (DAY // 2)


def _date_from_parts(part: dict[str, pl.Series]) -> pl.DataFrame:
    year = cells.numbers(part["year"]) if "year" in part else TYPICAL_YEAR
    fields = blank(len(next(iter(part.values())))).with_columns(year=year)
    if "month" in part and "day" in part:
        fields = fields.with_columns(month=cells.numbers(part["month"]), day=cells.numbers(part["day"]))
        return fields.with_columns(clock=pl.when(pl.col("month").is_not_null()).then(0.0))
    days = cells.numbers(part["day_of_year"])
    if "hour" in part:
        days = days.floor()
    return fields.with_columns(month=1, day=1, clock=pl.when(days.is_between(1, 367)).then((days - 1) * DAY))


def _clock_from_parts(part: dict[str, pl.Series], packed_digits: int) -> pl.Series:
    hours = _counts(part["hour"]) if packed_digits else cells.numbers(part["hour"])
    if packed_digits:
        hhmmss = hours * 10 ** (4 - packed_digits)
        seconds = hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
        seconds = seconds.set(((hhmmss % 100 >= 61) | (hhmmss // 100 % 100 >= 60)).fill_null(False), None)
    else:
        seconds = (hours * 3600).round()
    for name, length in (("minute", 60), ("second", 1)):
        if name in part:
            seconds += cells.numbers(part[name]) * length
    return pl.select(pl.when(seconds.is_between(0, 25 * 3600)).then((seconds * SECOND).round())).to_series()


def _counts(texts: pl.Series) -> pl.Series:
    """Unlike a speed, a count may be large enough to have its thousands marked."""
    if texts.dtype != pl.String:
        return cells.numbers(texts)
    texts = texts.str.replace_all(r"[ '’]", "")  # noqa: RUF001
    for mark, decimal in ((",", r"\."), (r"\.", ",")):
        grouped = texts.str.contains(rf"^[1-9]\d{{0,2}}({mark}\d{{3}})+({decimal}\d+)?$")
        # With one mark, 1,020 is a thousand and twenty only if nothing else in the column has a fraction.
        if grouped.any() and (grouped == texts.str.contains(mark)).all():
            return cells.numbers(texts.str.replace_all(mark, ""))
    return cells.numbers(texts)


def _from_counts(counts: pl.Series, time: TimeColumns) -> pl.DataFrame:
    seconds = counts * time.seconds_per_count
    if time.origin == EXCEL_EPOCH:
        seconds = seconds.round()  # days with a few decimals fall beside the second that they mean
    origin = time.origin or UNDATED_START
    seconds += origin.hour * 3600 + origin.minute * 60
    return blank(len(counts)).with_columns(
        year=origin.year,
        month=origin.month,
        day=origin.day,
        clock=pl.when(seconds.abs() < _LONGEST_COUNT).then((seconds * SECOND).round()),
    )


def blank(length: int) -> pl.DataFrame:
    """The fields of rows whose time is unknown."""
    return pl.DataFrame(schema=FIELDS).clear(length)


def parse_stamps(texts: pl.Series) -> pl.DataFrame:
    """The fields of texts that hold a date, and perhaps a time of day. Typed stamps are naive or in UTC."""
    if isinstance(kind := texts.dtype, pl.Datetime):
        stamps = real_times(texts).dt
        date = {"year": stamps.year(), "month": stamps.month(), "day": stamps.day()}
        return blank(len(texts)).with_columns(
            **date, open=False, clock=stamps.epoch("us") % DAY, offset=0 if kind.time_zone else None
        )
    texts = as_text(texts)
    if (fields := _from_plain_iso(texts)) is not None:
        return fields
    if not texts.str.contains(r"^[0-9]+[-/.][0-9]+[-/.][0-9]+[ T][012]?[0-9]:").all():
        return _parse_texts(texts, spellings.STAMPS)
    # Stamps are all different, but what stands on each side of the first colon repeats, and is parsed once.
    before, after = texts.str.splitn(":", 2).struct.unnest()
    days = _once_each(before, _date_and_hour)
    return _on_days(days.drop("hour"), _past_the_hour(days["hour"], after))


def _from_plain_iso(texts: pl.Series) -> pl.DataFrame | None:
    """A faster way for the most common spelling. None unless all stamps are spelled alike, and exist."""
    first = re.match(_PLAIN_ISO, str(texts.first()))
    if not first or not texts.str.contains(_PLAIN_ISO).all():
        return None
    between, zone = first.groups()
    stamps = texts.str.to_datetime(f"%Y-%m-%d{between}%H:%M:%S{zone}", strict=False, cache=False)
    if stamps.has_nulls():
        return None
    fields = parse_stamps(stamps)
    return (fields.with_columns(offset=0, zone=pl.lit("z")) if zone else fields).cast(FIELDS)


def at_time_of_day(days: pl.DataFrame, texts: pl.Series) -> pl.DataFrame:
    """The fields of `days`, with the time of day that a column of its own gives."""
    if not texts.str.contains("^[0-9]{1,3}:").all():
        return _on_days(days, _parse_texts(texts, (spellings.TIME_OF_DAY, spellings.PACKED_UTC_TIME)))
    before, after = texts.str.splitn(":", 2).struct.unnest()
    return _on_days(days, _past_the_hour(before.cast(pl.Int64), after))


def _parse_texts(texts: pl.Series, patterns: tuple[str, ...]) -> pl.DataFrame:
    """The fields of each text, by the first spelling that fits it: a file may mix several."""
    return _once_each(texts, lambda distinct: _by_first_fit(distinct, patterns))


def _once_each(texts: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    distinct = texts.unique().drop_nulls()
    places = texts.cast(pl.Enum(distinct)).to_physical()
    return parse(distinct).select(pl.all().gather(places))


def _date_and_hour(texts: pl.Series) -> pl.DataFrame:
    date, hour = texts.str.replace("T", " ").str.splitn(" ", 2).struct.unnest()
    return _by_first_fit(date, spellings.STAMPS).with_columns(hour=hour.cast(pl.Int64))


def _past_the_hour(hours: pl.Series, rest: pl.Series) -> pl.DataFrame:
    """The time of day, from its hour and from the text after the hour's colon."""
    # Hour 24 stands in for every hour. Only "am" or "pm" brings such a time below a day.
    fields = _once_each(
        rest,
        lambda distinct: _by_first_fit("24:" + distinct, (spellings.TIME_OF_DAY,))["clock", "offset", "zone"],
    )
    clock = fields["clock"]
    if (has_half := clock < DAY).any():
        hours = (hours % 12 + 24).zip_with(has_half, hours)
    return fields.with_columns(clock=clock + (hours - 24) * HOUR)


def _on_days(days: pl.DataFrame, clock: pl.DataFrame) -> pl.DataFrame:
    # Without a date, the hours may count on past 24.
    possible = pl.col("clock").is_not_null() & (pl.col("year").is_null() | (clock["clock"] < 25 * HOUR))
    return days.with_columns(clock["offset"], clock["zone"], clock=pl.when(possible).then(clock["clock"]))


def _by_first_fit(texts: pl.Series, patterns: tuple[str, ...]) -> pl.DataFrame:
    left = texts.str.to_lowercase().to_frame("text").with_row_index()
    parsed = []
    for pattern in patterns:
        if len(left) and (fits := left["text"].str.contains(pattern)).any():
            fitting, left = left.filter(fits), left.filter(~fits)
            groups = fitting["text"].str.extract_groups(pattern).struct.unnest()
            parsed.append(_from_groups(groups).with_columns(fitting["index"]))
    return pl.concat([*parsed, blank(len(left)).with_columns(left["index"])]).sort("index").drop("index")


def _from_groups(groups: pl.DataFrame) -> pl.DataFrame:
    def text(name: str) -> pl.Expr:
        return pl.col(name) if name in groups.columns else pl.lit(None, pl.String)

    def whole(name: str) -> pl.Expr:
        return text(name).cast(pl.Int64, strict=False)

    def looked_up(key: pl.Expr, table: dict[str, int]) -> pl.Expr:
        return key.replace_strict(table, default=None, return_dtype=pl.Int64)

    hour, minute = whole("hour").fill_null(0), whole("minute").fill_null(0)
    hour = pl.when(text("half").is_null()).then(hour).otherwise(hour % 12 + 12 * (text("half") == "p"))
    second = text("second").str.replace("[,:]", ".").cast(pl.Float64).fill_null(0)
    clock = hour * HOUR + minute * 60 * SECOND + (second * SECOND).round().cast(pl.Int64)
    possible = (minute < 60) & (second < 61) & (whole("year").is_null() | (hour <= 24))

    digits = text("offset").str.replace(":", "").str.slice(1)
    size = digits.cast(pl.Int64)
    minutes = pl.when(digits.str.len_bytes() <= 2).then(size * 60).otherwise(size // 100 * 60 + size % 100)
    offset = pl.when(text("offset").str.starts_with("-")).then(-minutes).otherwise(minutes)

    by_name = (looked_up(text("name").str.head(letters), spellings.MONTHS) for letters in (4, 3))
    return groups.with_columns(
        year=whole("year"),
        month=pl.coalesce(whole("month"), *by_name),
        day=whole("day"),
        open=text("open").is_not_null(),
        clock=pl.when(possible).then(clock),
        offset=pl.coalesce(offset, looked_up(text("zone"), _PLAIN_UTC)),
        zone=pl.when(offset.is_null()).then(text("zone")),
    ).select(pl.col(name).cast(kind, strict=False) for name, kind in FIELDS.items())


def instants(fields: pl.DataFrame, order: str | None, remarks: Remarks) -> pl.Series:
    """Microseconds since 1970, in UTC if there is an offset; null where the date doesn't exist."""
    written = fields.select("year", "month", "day", "open").filter("open").unique(maintain_order=True)
    if len(written):
        order = _check_order(written, order) if order else _infer_order(written, remarks)
    offset = fields["offset"].fill_null(0).cast(pl.Int64) * 60 * SECOND
    return _days_by_run(fields, order or "day") * DAY + fields["clock"] - offset


def _days_by_run(fields: pl.DataFrame, order: str) -> pl.Series:
    """Days since 1970, worked out once for each run of rows that have the same date."""
    dates = fields.select("year", "month", "day", "open")
    changes = dates.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))).to_series()
    starts = changes.scatter(0, True) if len(changes) else changes
    return _days(dates.filter(starts), order).gather(starts.cum_sum() - 1)


def _days(fields: pl.DataFrame, order: str) -> pl.Series:
    """Days since 1970."""
    is_open = fields["open"].fill_null(False)
    year, month, day = (
        fields[swapped]
        .cast(pl.Int32)
        .zip_with(is_open, fields[plain].cast(pl.Int32))
        .fill_null(-1)
        .to_numpy()
        for swapped, plain in zip(_ORDERS[order], _ORDERS["day"], strict=True)
    )
    year = np.where((year >= 0) & (year < 100), (year - _FIRST_SHORT_YEAR) % 100 + _FIRST_SHORT_YEAR, year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    exists = (
        (year >= 1700) & (year <= 9000) & (month >= 1) & (month <= 12) & (days.astype(months.dtype) == months)
    )
    return pl.Series(days.astype(np.int64)).set(pl.Series(~exists), None)


def _check_order(written: pl.DataFrame, order: str) -> str:
    other = "month" if order == "day" else "day"
    contrary = written.filter(_days(written, order).is_null() & _days(written, other).is_not_null())
    if len(contrary):
        raise InputError(f"the date {_example(contrary)} can't be read {order}-first. Pass --{other}first.")
    return order


def _infer_order(written: pl.DataFrame, remarks: Remarks) -> str:
    """The order in which all dates exist and the most days follow one another."""
    days = {order: _days(written, order) for order in _ORDERS}
    merit = {order: (-day.null_count(), int((day.sort().diff() == 1).sum())) for order, day in days.items()}
    best = max(merit, key=merit.__getitem__)
    if best != "year":
        if merit["day"] == merit["month"] and not days["day"].equals(days["month"]):
            raise InputError(
                f"the dates can be read day-first or month-first ({_example(written)}). "
                "Pass --dayfirst or --monthfirst."
            )
        other = "month" if best == "day" else "day"
        contrary = written.filter(days[best].is_null() & days[other].is_not_null())
        if len(contrary):
            raise InputError(
                f"some dates are day-first and some month-first ({_example(contrary)}). "
                "Export the file again with dates like 2021-04-03."
            )
    remarks.note(f"Read the dates {best}-first.")
    return best


def _example(written: pl.DataFrame) -> str:
    year, month, day, _ = written.row(0)
    return f"{day:02}/{month:02}/{year:02}"
