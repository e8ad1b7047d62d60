"""Units of speed and height, and the ways in which files spell them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from windstream.basics.errors import InputError


@dataclass(frozen=True)
class Unit:
    name: str
    in_ms: float
    """One of it, in m/s."""
    spelling: str
    """A regular expression for lower-case text."""


_PER = r"(?: ?/ ?|[ _-]?(?:per|pro|par|por|pr\.?|an?l?|i)[ _-]?(?=[a-z]{3})|[ _]per[ _])"
_INVERSE = r"s?(?:\^|\*\*)?-1"  # UDUNITS divides by a negative power, as in "kilometer hour-1".
_PER_SECOND = rf"(?:{_PER}s(?:ec|ek|eg)?[a-z]*|[ .*]+s(?:ec|econd)?{_INVERSE})"
_PER_HOUR = rf"(?:{_PER}(?:h|hr|hours?|heure|hora|ora|stunde|std|uur|timm?en?|t)|[ .*]+h(?:r|our)?{_INVERSE})"
_METRES = r"m[eè]t(?:er|re|ro|ri)s?"
_MS = (
    rf"m(?: ?/ ?|[ _-]p[aeo]r[ _-]| pro )s(?:ec|ek|eg)?[a-z]*|{_METRES}{_PER_SECOND}"
    r"|m(?:\+1)?[ ._*·]?s(?:ec|econd)? ?(?:\^|\*\*)?\(?-1|(?<![a-z0-9])m(?:s|_s|ps|sec)|м/с"  # noqa: RUF001
)

METRES_PER_SECOND = Unit("m/s", 1.0, _MS)
TENTHS = Unit(
    "0.1 m/s",
    0.1,
    rf"(?:0[.,]1|1e-0?1|1/10|tenths?(?: of)?(?: a)?) ?(?:{_MS})|dm{_PER_SECOND}"
    rf"|(?:{_MS}) ?(?:[x*] ?10|et 1/10)",
)
KILOMETRES_PER_HOUR = Unit(
    "km/h",
    1 / 3.6,
    rf"km ?[/_]? ?(?:h|hr|hour|u)|km(?:\+1)?[ ._]?hr? ?(?:\^|\*\*)?-1|km?ph|км/ч"
    "|stundenkilometer|chilometri orari"
    rf"|(?:kms?|(?:k|ch|qu)il[oóô]{_METRES}){_PER_HOUR}",
)
KNOT = Unit(
    "knot",
    1852 / 3600,
    rf"knots?|kn|kts?|knoten|kno(?:pen|op|p|b)|n(?:oe|œ)uds?|nudos|nodi|sknt|(?:nautical.|n)miles?{_PER_HOUR}",
)
MILES_PER_HOUR = Unit("mph", 0.44704, rf"mph|mp/h|m\.p\.h|mi/hr?|(?:mi|miles?|meilen|millas){_PER_HOUR}|sped")
_CENTIMETRES_PER_SECOND = Unit(
    "cm/s", 0.01, rf"(?:cm|centi{_METRES}){_PER_SECOND}|cm[ ._]?s-1|(?:0[.,]01|1e-0?2) ?(?:{_MS})"
)
_FEET_PER_SECOND = Unit("ft/s", 0.3048, rf"(?:ft|feet|foot){_PER_SECOND}|fps")
_FEET_PER_MINUTE = Unit("ft/min", 0.3048 / 60, rf"(?:ft|feet|foot){_PER}min(?:ute)?|fpm")

# Tenths come before m/s, whose spellings they contain.
_UNITS = (
    TENTHS,
    _CENTIMETRES_PER_SECOND,
    METRES_PER_SECOND,
    KILOMETRES_PER_HOUR,
    KNOT,
    MILES_PER_HOUR,
    _FEET_PER_SECOND,
    _FEET_PER_MINUTE,
)
# A unit stands apart from other letters, or follows the word for speed directly: "windspeedmph".
_PATTERNS = {
    unit: re.compile(
        rf"(?:(?<![a-z])|(?<=speed)|(?<=spd)|(?<=gust)|(?<=wind)|(?<=avg))(?:{unit.spelling})(?![a-z])"
    )
    for unit in _UNITS
}


# By the name of the column that holds them.
_CODES = {
    r"us_?units": {"1": MILES_PER_HOUR, "16": KILOMETRES_PER_HOUR, "17": METRES_PER_SECOND},  # weewx
    # WMO code table 1855, as the Met Office's MIDAS files have it.
    r"wind_speed_unit_id|iw": {"0": METRES_PER_SECOND, "1": METRES_PER_SECOND, "3": KNOT, "4": KNOT},
    r"(wind|ws|speed|spd).*units?": {"n": KNOT, "k": KILOMETRES_PER_HOUR, "m": METRES_PER_SECOND},  # NMEA
    r"units?|unit.?system": {"imperial": MILES_PER_HOUR, "us": MILES_PER_HOUR},
}
_NAMES_UNITS = re.compile(r"(?<![a-z])(units?|uom|unit[eé])(?![a-z])|[a-z]{2}units?$|einheit|eenheid|unidad")

# These could also be part of a name, so they count only in brackets or in a row of units.
_SHORT_FOREIGN = r"v|ma|%|mm|° ?[cf]|deg ?[cf]|n.?m|pa|bar"
_FOREIGN = (
    r"rpm|r\.p\.m\.?|(?:1|u|r|revs?|tr)/min|min\^?-1|(?:rad|deg|°)/s(?:ec)?|m/s\^?[2²]|mv|vdc|(?:milli)?volts?|ohms?"
    r"|hz|hertz|kwh?|mw|hpa|mbar|counts|pulses|(?:mm|m|km|mi|miles|l)/(?:s|min|h|d|day)"
)
_FOREIGN_IN_BRACKETS = re.compile(rf"[(\[] *({_FOREIGN}|{_SHORT_FOREIGN}) *[)\]]", re.IGNORECASE)
_FOREIGN_AT_THE_END = re.compile(
    rf"(?<![\d\s_])[\s_]+({_FOREIGN})(?:[\s_]+(?:avg|mean|max|min|std|sd))?$", re.IGNORECASE
)


def foreign_unit(name: str, below: Sequence[str]) -> str | None:
    """The unit of something other than wind, such as rpm, that a name or a cell below the name states."""
    if find_unit(" ".join([name, *below])):
        return None
    for text in (name, *(f"({cell.strip('()[] ')})" for cell in below)):
        if match := _FOREIGN_IN_BRACKETS.search(text) or _FOREIGN_AT_THE_END.search(text):
            return match[1]
    return None


def unit_in_cell(column_name: str, cell: str) -> Unit | None:
    """The unit of speed that a cell in a column of units gives, in words or as a code."""
    name = column_name.lower()
    for pattern, codes in _CODES.items():
        if re.fullmatch(pattern, name) and (unit := codes.get(cell.lower().removesuffix(".0"))):
            return unit
    return find_unit(cell) if _NAMES_UNITS.search(name) else None


def find_unit(text: str) -> Unit | None:
    """The unit of speed that a text mentions."""
    lower = text.lower()
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.search(lower)), None)


def metres_per_unit(text: str) -> float:
    """Heights are in metres, unless this text in lower case mentions feet."""
    return 0.3048 if re.search(r"(?<![a-z])(ft|feet)(?![a-z])", text) else 1.0


def without_unit(text: str) -> str:
    unit = find_unit(text)
    return _PATTERNS[unit].sub(" ", text) if unit else text


def parse_unit(option: str) -> Unit:
    for unit, pattern in _PATTERNS.items():
        if pattern.fullmatch(option.strip().lower()):
            return unit
    raise InputError(f'"{option}" is not a unit of speed. Pass --unit m/s, km/h, knot, mph or 0.1m/s.')
