"""What a file declares about its columns and its stamps, which outranks a guess from a name.

A container has attributes for this. A text file may have a list of channels, JSON above its table, or
names that are made of fields.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from windstream.records.words import preamble, spellings
from windstream.records.words.units import Unit, find_unit
from windstream.records.words.vocabulary import Evidence, Meaning, Quantity, Statistic, fold, interpret

Measured = Literal[
    "speed", "direction", "east", "north", "w", "intensity", "temperature", "pressure", "humidity", "other"
]
HIGHEST_SENSOR = 900.0

_WIND = {
    "speed": Quantity.SPEED,
    "direction": Quantity.DIRECTION,
    "east": Quantity.EAST,
    "north": Quantity.NORTH,
}
_STATISTICS = {"avg": Statistic.MEAN, "sd": Statistic.STD} | {each.name.lower(): each for each in Statistic}

_TASK_43: dict[str, Measured] = {
    "wind_speed": "speed",
    "wind_direction": "direction",
    "vertical_wind_speed": "w",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
}
_TASK_43_NAME = re.compile(r"([a-z_]+?)__([a-z_\d]+?)__(-?\d+(?:\.\d+)?|null)__(.+?__.+?)__(.+?)(?:__(.*))?")
# A tool that tidies names leaves one space or underscore between the fields.
_TASK_43_WORDS = re.compile(
    rf"({'|'.join(_TASK_43).replace('_', '[ _]')})[ _]({'|'.join(_STATISTICS)}|ti)[ _](\d+(?:\.\d+)?)[ _]"
    r"((?:lidar|sodar|.*meter|.*vane|.*sonic)[ _][^\W_]+)[ _](.+)()"
)
_CHANNEL_NAME = re.compile(r"ch(\d+)(?:_.*)??_?(avg|sd|max|min|gust|samples)(?:_(.*))?")
_AIR_UNITS: dict[Measured, str] = {"temperature": r"(°|deg\w*?)?[ _]?[cfk]", "pressure": r"[hk]pa|mb(ar)?"}


@dataclass(frozen=True, kw_only=True)
class Declared:
    """What is declared about one column. Whatever is None or empty is left to the column's name."""

    quantity: Measured | None = None
    statistic: Statistic | None = None
    unit: str = ""
    """As the file spells it."""
    height: float | None = None
    sensor: str = ""

    def over(self, guess: Meaning) -> Meaning:
        """The meaning of the column, in which the guess from its name only fills the gaps."""
        meaning = replace(
            guess,
            statistic=self.statistic or guess.statistic,
            unit=find_unit(self.unit) or guess.unit,
            height=self.height or guess.height,
            wind=self.sensor or guess.wind,
        )
        quantity = _WIND.get(self.quantity or "")
        if quantity is None:
            if self.quantity is None or guess.quantity is Quantity.OTHER:
                return meaning
            return meaning.overruled("declared by the file to be something else")
        if quantity is guess.quantity and guess.evidence >= Evidence.LIKELY:
            return meaning
        if self.quantity in ("east", "north"):
            meaning = replace(meaning, evidence=Evidence.LIKELY, wind=f"{self.sensor}{meaning.height}")
        else:
            meaning = replace(meaning, evidence=Evidence.PLAIN)
        return replace(meaning, quantity=quantity, mistaken_for=None, objection="")


@dataclass(frozen=True, kw_only=True)
class Declarations:
    """What is declared about a table."""

    columns: Mapping[int, Declared] = field(default_factory=dict)
    speed_units: frozenset[Unit] = frozenset()
    """The units that are stated for the wind, but not for any one column."""
    height: float | None = None
    """The height of a sensor that has none of its own."""
    zone: str = ""
    """The zone of stamps without an offset, as `zones.parse` reads it."""
    stamps_at_end: bool = False

    def of(self, column: int) -> Declared:
        return self.columns.get(column) or Declared()


def in_text(names: Sequence[str], above: Sequence[str]) -> Declarations:
    """What a table's names and the lines above the table declare."""
    channels, heights = _channels(above), _bare_heights(names)
    found = (_task_43(name) or _channel(name, channels) or heights.get(name) for name in names)
    # The keys are those of IEA Wind Task 43's data model. Loggers that disagree declare nothing.
    facts = set(_scalars(preamble.leading_json("\n".join(line.lstrip("#") for line in above))[0]))
    offsets = [f"{value} h" for key, value in facts if key == "offset_from_utc_hrs" and value is not None]
    ends = {value for key, value in facts if key == "timestamp_is_end_of_period" and value is not None}
    return Declarations(
        columns={index: declared for index, declared in enumerate(found) if declared},
        speed_units=frozenset(preamble.speed_units(above)),
        height=preamble.sensor_height(above),
        zone=offsets[0] if len(offsets) == 1 else "",
        stamps_at_end=ends == {True} if ends else preamble.says_stamps_at_end(above),
    )


def _scalars(root: Any) -> Iterator[tuple[str, Any]]:
    pending = [("", root)]
    for key, node in pending:
        if isinstance(node, dict | list):
            pending += node.items() if isinstance(node, dict) else ((key, each) for each in node)
        else:
            yield key, node


def _task_43(name: str) -> Declared | None:
    """IEA Wind Task 43 names a column by quantity, statistic, height, sensor, serial number, unit, notes."""
    if not (match := _TASK_43_NAME.fullmatch(name := name[:200].lower()) or _TASK_43_WORDS.fullmatch(name)):
        return None
    measurement, statistic, height, sensor, unit, notes = match.groups("")
    quantity = _TASK_43.get(measurement.replace(" ", "_"), "other")
    if re.search(r"flag|qc|quality", notes):
        quantity = "other"
    elif statistic not in _STATISTICS:
        quantity = "intensity" if (quantity, statistic) == ("speed", "ti") else "other"
    return Declared(
        quantity=quantity,
        statistic=_STATISTICS.get(statistic),
        unit=unit,
        height=max(spellings.number(height) or 0, 0) or None,
        sensor=f"{sensor} {height} {notes} ",
    )


def _channels(lines: Sequence[str]) -> dict[int, dict[str, str]]:
    """The facts in each block of an NRG logger's list of channels. A channel's last block holds."""
    channels: dict[int, dict[str, str]] = {}
    facts: dict[str, str] = {}
    for line in lines:
        key, value = [*re.split(r'[:\t;,#][\s:;,"]*', line.lower().strip('\t;, "'), maxsplit=1), ""][:2]
        if key.strip() == "channel" and re.fullmatch("[0-9]{1,6}", value):
            facts = channels[int(value)] = {}
        facts.setdefault(key.strip(), value)
    return channels


def _channel(name: str, channels: Mapping[int, Mapping[str, str]]) -> Declared | None:
    """A name such as Ch2_Avg_deg only points into the list of channels."""
    match = _CHANNEL_NAME.fullmatch(name[:200].lower())
    if not (match and (facts := channels.get(int(match[1])))) or interpret(name).evidence is Evidence.PLAIN:
        return None
    unit = match[3] or facts.get("units", "")
    # The description is free text. Newer loggers and serial sensors also state what is measured.
    stated = facts.get("measurement type") or facts.get("measurand", "")
    description = fold(stated or facts.get("description", ""))
    described = interpret(f"{description} ({unit})")
    quantity = next((each for each, units in _AIR_UNITS.items() if re.fullmatch(units, unit)), None)
    if described.objection or re.search(r"pv|module|panel|intern|logger|batt|soil|water|dew", description):
        quantity = "other"
    elif unit.startswith("%") and re.search(r"humid|\brh", f"{description} {unit}"):
        quantity = "humidity"
    elif described.unit:
        quantity = "speed"
    elif described.quantity is not Quantity.OTHER and not quantity:
        is_angle = described.quantity is Quantity.DIRECTION or unit.startswith("deg")
        quantity = "direction" if is_angle else "speed"
    elif not quantity and unit.startswith("deg") and re.search(r"wind|sonic", description):
        quantity = "direction"
    height = interpret(re.sub(r"(?<=\d)$", " m", facts.get("height", ""))).height or described.height
    return Declared(
        quantity=quantity,
        statistic=_STATISTICS.get(match[2], Statistic.MEAN),
        unit=unit,
        height=height,
        sensor=f"ch{match[1]} ",
    )


def _bare_heights(names: Sequence[str]) -> dict[str, Declared]:
    """Names that are numbers are heights if they are in order, and do not just count the columns."""
    numbers = {name: number for name in names if (number := spellings.number(name)) is not None}
    rising = sorted(numbers.values())
    if len(rising) < 2 or list(numbers.values()) not in (rising, rising[::-1]):
        return {}
    are_heights = rising[0] > 0 and len(rising) - 1 < rising[-1] - rising[0] and rising[-1] <= HIGHEST_SENSOR
    return {name: Declared(height=height) for name, height in numbers.items() if are_heights}
