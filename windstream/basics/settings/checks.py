"""The base of every table in a scenario, and the checks that their keys share."""

import contextlib
import numbers
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any

import msgspec

from windstream.basics.errors import InputError

LONGEST_STATION = 64

Numbers = tuple[float, ...]
Matrix = tuple[Numbers, ...]

MAX_SPEED = 150.0


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A frozen table of keys. Subclasses check their values in `__post_init__`."""


def check_range(name: str, value: object, low: float, high: float, unit: str = "") -> None:
    """Refuse anything but a number from `low` to `high`; NaN is in no range."""
    if not (isinstance(value, numbers.Real) and low <= float(value) <= high):
        raise InputError(f"{name} must be from {low:.10g} to {f'{high:.10g} {unit}'.strip()}, not {value}.")


def check_numbers(
    name: str, values: Sequence[float], low: float, high: float, *, count: int | range, unit: str = ""
) -> None:
    """Refuse a list of the wrong length, or with a value out of range."""
    check_length(name, values, count)
    for value in values:
        check_range(f"each value of {name}", value, low, high, unit)


def check_matrix(name: str, rows: Matrix, low: float, high: float, *, shape: tuple[int, int]) -> None:
    """Refuse a list of lists of the wrong shape, or with a value out of range."""
    check_length(name, rows, shape[0])
    for row in rows:
        check_numbers(f"a row of {name}", row, low, high, count=shape[1])


def check_length(name: str, values: Sequence[object], count: int | range) -> None:
    allowed = range(count, count + 1) if isinstance(count, int) else count
    if len(values) not in allowed:
        wanted = count if isinstance(count, int) else f"{allowed[0]} to {allowed[-1]}"
        raise InputError(f"{name} must have {wanted} entries, not {len(values)}.")


def check_rising(name: str, values: Sequence[float]) -> None:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise InputError(f"{name} must be in rising order, with no value twice.")


def check_station(name: str) -> None:
    """The name is part of every topic, where a space, /, + and # have meanings of their own."""
    if not (isinstance(name, str) and re.fullmatch(r"[\w.-]+", name) and len(name) <= LONGEST_STATION):
        raise InputError(
            f"station must be 1 to {LONGEST_STATION} letters, digits, '-', '_' or '.', not {name!r}."
        )


def parse_value(text: str) -> Any:
    """A setting's value as it is typed on a command line: a number if it looks like one."""
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text) if len(text) < 19 else float(text)
    return text


CommaList = Annotated[str, "names with commas between them; in Python, a list will do"]


def names_in(names: CommaList) -> list[str]:
    return [name.strip() for name in names.split(",")]
