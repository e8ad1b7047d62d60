"""What the lines above a table say about it."""

import contextlib
import json
import re
from collections.abc import Sequence
from typing import Any

from windstream.records.words.spellings import number
from windstream.records.words.units import Unit, find_unit, metres_per_unit
from windstream.records.words.vocabulary import fold

_LONGEST_LINE = 500
_ABOUT_SPEED = re.compile(r"speed|wind|vent|vind|unit|einheit|eenheid|unidad|calm threshold")
_SENSOR_HEIGHT = re.compile(
    r"(?:anemometer|measur\w+|sensor|hub|mess)[ _]?(?:height|hohe)"
    r"\W+(?:m\W+)?(\d{1,3}(?:[.,]\d+)?)(?![\d.,]* ?f)"
)
_LEVEL = r"(?:heights?|altitudes?|levels?|gates?|ranges?|hohen?|hauteurs?|alturas?|hoogten?s?)"
_LIST_OF_HEIGHTS = re.compile(rf"[^\d=:\t]*{_LEVEL}[^\d=:\t]*?[=:\t;,][\s=:;,\"]*(\[?\d.*)")
_NUMBERED_HEIGHT = re.compile(
    rf"[^\d=:]*(?:{_LEVEL}|anemometer|sensor)[\s_#]*(\d+)[^\d=:\t;,]*[=:\t;,]"
    r"\W*(\d+(?:[.,]\d+)?) ?(?:m|ft|feet)?\W*$"
)
_STATION = re.compile(
    r'^\W*(?:toa5|station[ _]?(?:name|id)|site[ _]?(?:number|#)|location)"?[:=,;\t][\s"]*([^",;\t]+)'
)
_STAMPS_AT_END = re.compile(r"time ?stamps?\b.*\bend\b")


def legend(lines: Sequence[str], name: str) -> str:
    """What a column is said to hold, in a line that starts with its name."""
    entry = re.compile(rf'[#\s"]*{re.escape(name)}"?[\s:=;,]+(.+)', re.IGNORECASE)
    return next((match[1] for line in lines if (match := entry.match(line))), "")


def leading_json(text: str) -> tuple[Any, int]:
    """The JSON object with which a text begins, and where it ends. None and 0 if there is none."""
    if opening := re.match(r"\s*(?=\{)", text):
        with contextlib.suppress(ValueError, RecursionError):
            return json.JSONDecoder(strict=False).raw_decode(text, opening.end())
    return None, 0


def speed_units(lines: Sequence[str]) -> set[Unit]:
    """The units that are mentioned along with wind."""
    return {unit for line in _folded(lines) if _ABOUT_SPEED.search(line) and (unit := find_unit(line))}


def sensor_height(lines: Sequence[str]) -> float | None:
    heights = {match[1] for line in _folded(lines) if (match := _SENSOR_HEIGHT.search(line))}
    return float(heights.pop().replace(",", ".")) or None if len(heights) == 1 else None


def listed_heights(lines: Sequence[str]) -> list[float]:
    """The heights of numbered gates or sensors, in metres: from one list, or from a line for each number."""
    folded = _folded(lines)
    for line in folded:
        if match := _LIST_OF_HEIGHTS.match(line):
            cells = re.findall(r"[^\s;,|\"'\[\]m]+", match[1].replace("ft", ""))
            heights = [number(cell) for cell in cells]
            if heights and all(heights):
                return [height * metres_per_unit(line) for height in heights if height]
    numbered = {
        int(match[1]): float(match[2].replace(",", ".")) * metres_per_unit(line)
        for line in folded
        if (match := _NUMBERED_HEIGHT.match(line))
    }
    return [numbered[key] for key in sorted(numbered)]


def station(lines: Sequence[str]) -> str | None:
    return next((match[1].strip() for line in _folded(lines) if (match := _STATION.match(line))), None)


def says_stamps_at_end(lines: Sequence[str]) -> bool:
    return any(_STAMPS_AT_END.search(line) and not re.search("start|begin", line) for line in _folded(lines))


def _folded(lines: Sequence[str]) -> list[str]:
    return [fold(line[:_LONGEST_LINE]) for line in lines]
