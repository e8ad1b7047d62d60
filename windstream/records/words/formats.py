"""What known formats mean by their column names. A new format is one entry in `FORMATS`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from windstream.records.words.units import (
    KILOMETRES_PER_HOUR,
    KNOT,
    METRES_PER_SECOND,
    MILES_PER_HOUR,
    TENTHS,
    Unit,
)


@dataclass(frozen=True)
class Format:
    """Only what the general reader can't work out. Patterns are regular expressions in lower case."""

    name: str | None
    columns: tuple[str, ...] = ()
    """It is known by having a column for each of these patterns..."""
    title: str = ""
    """...and this pattern above its header."""
    whole_header: str = ""
    """...and this pattern for all its names, each followed by a comma."""
    row: str = ""
    """A format without a header is known by the pattern of its rows instead..."""
    header: tuple[str, ...] = ()
    """...and gets these names for its first columns."""
    speed: tuple[str, ...] = ()
    """Patterns for the speed column, the best first."""
    gust: str = ""
    direction: str = ""
    unit: Unit | None = None
    unit_if_whole: Unit | None = None
    """The unit of an edition that gives whole numbers only."""
    unit_is_likely: bool = False
    """Others may use the same names with another unit, so the user is warned."""
    stamps_at_end: bool = False
    zero_direction_is_calm: bool = False
    gust_is_hourly: bool = False
    """The gust is the peak of the past hour, though the rows are shorter."""
    cet_before: int | None = None
    """The year in which the stamps changed from CET to UTC."""
    keeps_local_time: bool = False
    """The record stays in the logger's local time, whatever zone is named above the table."""


UNKNOWN = Format(None)

_METEOSTAT_NAMES = "temp|tavg|tmin|tmax|dwpt|rhum|prcp|snow|snwd|wdir|wspd|wpgt|pres|tsun|cldc|coco"
_METEOSTAT_HEADER = rf"((station|time|date|year|month|day|hour|column \d|{_METEOSTAT_NAMES}),)+"

FORMATS = (
    Format(
        "KNMI hourly",
        columns=("yyyymmdd", "hh?", "f[hf]"),
        speed=("fh", "ff"),
        gust="fx",
        direction="dd",
        unit=TENTHS,
        stamps_at_end=True,
        zero_direction_is_calm=True,
    ),
    Format(
        "KNMI daily",
        columns=("yyyymmdd", "fg"),
        speed=("fg",),
        gust="fxx",
        direction="ddvec",
        unit=TENTHS,
        zero_direction_is_calm=True,
    ),
    Format(
        "DWD hourly",
        columns=("mess_datum", "ff?"),
        speed=("ff?",),
        direction="dd?",
        unit=METRES_PER_SECOND,
        stamps_at_end=True,
    ),
    Format(
        "DWD 10-minute",
        columns=("mess_datum", "ff_10"),
        speed=("ff_10",),
        gust="fx_10",
        direction="dd_10",
        unit=METRES_PER_SECOND,
        stamps_at_end=True,
        cet_before=2000,
    ),
    Format("Met Éireann", columns=("date", "wdsp"), speed=("wdsp",), direction="wddir", unit=KNOT),
    Format(
        "NOAA NDBC continuous winds",
        columns=("yy(yy)?", "mm", "dd", "hh", "w?spd", "gst|gsp", "gdr|gtime|gmn"),
        speed=("w?spd",),
        gust="gst|gsp",
        direction="wdir|wd|dir",
        unit=METRES_PER_SECOND,
        stamps_at_end=True,
        gust_is_hourly=True,
    ),
    Format(
        "NOAA NDBC",
        columns=("yy(yy)?", "mm", "dd", "hh", "w?spd", "gst|gsp"),
        speed=("w?spd",),
        gust="gst|gsp",
        direction="wdir|wd|dir",
        unit=METRES_PER_SECOND,
    ),
    Format(
        "NOAA ISD-Lite",
        row=r"\d{4} \d\d \d\d \d\d( +-?\d+){8}\s*",
        header=("year", "month", "day", "hour", "temperature", "dew point", "pressure", "direction", "speed"),
        unit=TENTHS,
        zero_direction_is_calm=True,
    ),
    Format(
        "NOAA LCD",
        columns=("hourlywindspeed",),
        speed=("hourlywindspeed",),
        gust="hourlywindgustspeed",
        direction="hourlywinddirection",
        unit=METRES_PER_SECOND,
        unit_if_whole=MILES_PER_HOUR,
        zero_direction_is_calm=True,
    ),
    Format(
        "Iowa ASOS",
        columns=("valid", "sknt"),
        speed=("sknt",),
        gust="gust",
        direction="drct",
        unit=KNOT,
        zero_direction_is_calm=True,
    ),
    Format(
        "Environment Canada",
        columns=(r"(wind spd|vit\. du vent) \(km/h\)", r".*\(10'?s deg\)"),
        zero_direction_is_calm=True,
    ),
    # Meteostat leaves out the columns that a station lacks, and others use the name "wspd" too.
    *(
        Format(
            "Meteostat", columns, whole_header=header, speed=("wspd",), gust="wpgt", unit=KILOMETRES_PER_HOUR
        )
        for columns, header in (
            (("wspd", "wpgt|wspd_source|coco"), ""),
            (("wspd", "tavg|dwpt|rhum|prcp|snwd|tsun|cldc"), _METEOSTAT_HEADER),
        )
    ),
    Format(
        "Meteostat",
        columns=("wspd", "temp|pres|snow"),
        whole_header="(time|date,hour|year,month,day,hour),(temp,)?(snow,)?wdir,wspd,(pres,)?",
        speed=("wspd",),
        unit=KILOMETRES_PER_HOUR,
        unit_is_likely=True,
    ),
    Format(
        "Meteostat",
        row=r"\d{4}-\d\d-\d\d,\d\d(,-?[\d.]*){11}",
        header=("date", "hour", "temp", "dwpt", "rhum", "prcp", "snow", "wdir", "wspd", "wpgt"),
        gust="wpgt",
        unit=KILOMETRES_PER_HOUR,
    ),
    Format(
        "Météo-France",
        columns=("num_poste|numer_sta", "ff"),
        speed=("ff",),
        gust="fxi|raf10",
        direction="dd",
        unit=METRES_PER_SECOND,
    ),
    Format(
        "Météo-France daily",
        columns=("num_poste|poste", "ffm"),
        speed=("ffm", "ff2m"),
        gust="fxi",
        unit=METRES_PER_SECOND,
    ),
    # Ten-minute (z) and hourly (h) values are stamped at their end, daily (d) values at their start.
    *(
        Format(
            "MeteoSwiss",
            columns=(f"{speed}{period}0",),
            speed=(f"{speed}{period}0",),
            gust=f"{speed}{period}1",
            direction=f"dkl010{period}0",
            unit=unit,
            stamps_at_end=period != "d",
        )
        for period in ("[zh]", "d")
        for speed, unit in (("fkl010", METRES_PER_SECOND), ("fu3010", KILOMETRES_PER_HOUR))
    ),
    Format(
        "TMY3",
        columns=(r"etrn \(w/m\^2\)", r"wspd \(m/s\)"),
        stamps_at_end=True,
        zero_direction_is_calm=True,
    ),
    Format(
        "EPW",
        row=r"\d{4}(, ?\d\d?){4},[^,]*(,[-+\d.e ]*){20,29}",
        # The fifth field, the minute, is 0 or 60 for the same hour, so it stays unnamed.
        header=("year", "month", "day", "hour", *[""] * 16, "wind direction", "wind speed"),
        unit=METRES_PER_SECOND,
        stamps_at_end=True,
    ),
    Format("Campbell TOA5", title=r'^"?toa5\b'),
    Format("NRG", title=r"^(nrg |symphonie|sdr\s)", keeps_local_time=True),
    Format("Windographer", title="windographer"),
    Format("Scintec sodar", title=r"\Aformat-1", unit=METRES_PER_SECOND, stamps_at_end=True),
)

OWN_FORMAT = Format("windstream", unit=METRES_PER_SECOND)
_OWN_HEADER = re.compile(r"time(,direction|,w)*,speed(,direction|,w)*(,speed_std,speed_max,speed_min)?")


def recognise(names: Sequence[str], preamble: Sequence[str], first_row: Sequence[str]) -> Format:
    """The format that a header, and the lines above it, belong to."""
    # Anyone may call columns "time" and "speed", so our own files must also have our times.
    if _OWN_HEADER.fullmatch(",".join(names)) and re.fullmatch(r"[-\d]+T[\d:.]+Z", first_row[0]):
        return OWN_FORMAT
    above = "\n".join(preamble).lower()
    for known in FORMATS:
        if (
            not known.row
            and re.search(known.title, above, re.MULTILINE)
            and re.fullmatch(known.whole_header or "(?s).*", ",".join([*names, ""]))
            and all(position(pattern, names) is not None for pattern in known.columns)
        ):
            return known
    return UNKNOWN


def recognise_row(line: str) -> Format | None:
    """The headerless format that a line belongs to."""
    return next((known for known in FORMATS if known.row and re.fullmatch(known.row, line)), None)


def position(pattern: str, names: Sequence[str]) -> int | None:
    """The first column whose name matches, with a space or an underscore between its words."""
    matcher = re.compile(pattern.replace("_", "[_ ]"))
    return next((index for index, name in enumerate(names) if matcher.fullmatch(name.lower())), None)
