"""How numbers, dates and times of day are written.

The patterns serve both Python's `re`, to look at a file's head, and polars, to read all of it.
They are for lower-case text.
"""

import re

_CLOCK = (
    r"(?P<hour>[0-9]{1,3})(?:[:.h](?P<minute>[0-9]{1,2})(?:[:.](?P<second>[0-9]{1,2}(?:[.,:][0-9]+)?))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?|\b\.?)|uhr|h)?"
)
PLACE = (
    r"(?:africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|us|canada|etc)"
    r"(?:/[a-z_]+(?:-[a-z_]+)*){1,2}(?:[+-][0-9]{1,2})?"
)
"""A zone's name in the IANA database."""
ZONE_LABEL = (
    r"time[ _-]?zone(?:[ _-]?offset)?|zeitzone|tijdzone|tids?s?zone?|fuseau(?: horaire)?|zona horaria"
    r"|(?<![a-z])tz(?![a-z])|hours from (?:utc|gmt)"
    r"|(?:utc|gmt|tz|time)[ _-]?(?:offset|versatz)|offset[ _](?:(?:from|to)[ _])?\(?(?:utc|gmt)\)?"
)
"""What a zone or an offset is called. For `re` only."""
_ZONE = (
    rf" ?[(\[]?(?P<zone>{PLACE}|acwst|[a-z]{{1,4}})? ?(?P<offset>[+-][0-9]{{1,2}}(?::?[0-9]{{2}})?)?[)\]]?"
    rf"(?: ?\[{PLACE}\]| \([a-z ]+ time\)| (?:utc|gmt|[a-z]{{1,2}}[sde]t))??"
)
_THEN_CLOCK = rf"(?:(?:t|_|:|-|[.,]? +(?:at |- )?){_CLOCK})?{_ZONE}"
_WEEKDAY = r"(?:[a-zé]{2,10}\.?,? +)?"
_YEAR, _SHORT_YEAR = r"(?P<year>[0-9]{4})", r"(?P<year>[0-9]{4}|[0-9]{2})"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH, _MONTH_NAME = r"(?P<month>[0-9]{1,2})", r"(?P<name>[a-zäéû]{3,10})\.?"
_OPEN_DATE = rf"(?P<open>{_DAY}[-/. ] ?{_MONTH}[-/. ] ?{_SHORT_YEAR})"

STAMPS = tuple(
    f"^{pattern}$"
    for pattern in (
        rf"{_YEAR}[-/. 年]{_MONTH}[-/. 月]{_DAY}日?{_THEN_CLOCK}",
        # The group "open" marks a date whose day and month may be the other way round.
        rf"{_WEEKDAY}{_OPEN_DATE}{_THEN_CLOCK}",
        r"(?P<year>(?:18|19|20)[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])"
        r"(?:(?:[t_:-]| *)(?P<hour>[0-9]{2}|[0-9]\b)"
        r"(?::?(?P<minute>[0-9]{2})(?::?(?P<second>[0-9]{2}(?:\.[0-9]+)?))?)?)?"
        rf"(?:\.0+)?{_ZONE}",
        rf"{_WEEKDAY}{_DAY}\.?[-/ ]?{_MONTH_NAME}[-/, ]*{_SHORT_YEAR}{_THEN_CLOCK}",
        rf"{_WEEKDAY}{_MONTH_NAME}[-/ ]+{_DAY}[-/, ]+{_SHORT_YEAR}{_THEN_CLOCK}",
        rf"{_YEAR}[-/ ]{_MONTH_NAME}[-/ ]{_DAY}{_THEN_CLOCK}",
        rf"{_WEEKDAY}{_MONTH_NAME} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",
        rf"{_CLOCK},? +{_OPEN_DATE}",
    )
)
TIME_OF_DAY = rf"^{_CLOCK}{_ZONE}$"
PACKED_UTC_TIME = r"^(?P<hour>[012][0-9])(?P<minute>[0-5][0-9]) ?(?P<zone>z|utc|gmt)$"

# English, German, French, Spanish and Dutch, by as many letters as tell them apart.
_MONTH_NAMES = (
    "jan ene jän",
    "feb fév fev",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aoû aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_STAMPS = tuple(map(re.compile, STAMPS))
_TIME_OF_DAY = re.compile(TIME_OF_DAY)
_LONGEST_VALUE = 80


def number(cell: str) -> float | None:
    if len(cell) > _LONGEST_VALUE or not _NUMBER.fullmatch(cell):
        return None
    return float(cell.replace(",", "."))


def stamp(cell: str) -> re.Match[str] | None:
    """The parts of a date, with or without a time of day."""
    lower = cell[:_LONGEST_VALUE].lower()
    return next(filter(None, (pattern.match(lower) for pattern in _STAMPS)), None)


def is_time_of_day(cell: str) -> bool:
    if re.match(PACKED_UTC_TIME, lower := cell.lower()):
        return True
    return bool(_TIME_OF_DAY.match(lower) and re.search(r":|\dh\d|[ap]\.?m|\..*\.", lower))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time, as opposed to a name or a remark."""
    return number(cell) is not None or is_time_of_day(cell) or stamp(cell) is not None
