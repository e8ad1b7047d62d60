"""Columns that tell turbines, stations or heights apart, and choosing the rows of one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from windstream.basics.errors import InputError
from windstream.records.columns.meanings import Column, find_column
from windstream.records.layout import cells
from windstream.records.layout.layout import Layout
from windstream.records.words import spellings
from windstream.records.words.vocabulary import fold, names_sensor_height

PREFIX = "label:"
"""Keeps a label's column apart from the reader's own."""

_SITE = re.compile(
    r"(wind.?)?(turbine|stations?|stn|wtg|wea|site|mast|buoy|anlage|estacion)[\W_]*(id|name|no|nr|number|code|abbr)?"
    r"|num_poste|numer_sta|climate id|turbid"
)
# Alone, such a value is more often the ground's height above the sea than the sensor's above the ground.
_MAY_BE_HEIGHT = re.compile(r".*(height|altitude|elevation|range|hohe).*|alt(\W.*|_m)?|h(\W.*|_m)?")
_DISTANCE = re.compile(r".*(distan[czs]|entfernung|abstand|upwind|upstream).*|dist(\W.*|_m)?")
_IDENTIFIER = re.compile(
    r"(?<![a-z])(id|no|nr|lat|lon)(?![a-z])|sensor|device|unit|asset|tower|itude|turbine"
)
_MOST_LABELS = 6


@dataclass(frozen=True)
class Condition:
    """One --where."""

    column: int
    name: str
    value: str

    def holds(self, texts: pl.Series) -> pl.Series:
        same = texts.str.to_lowercase() == self.value.lower()
        if (number := spellings.number(self.value)) is not None:
            same |= cells.numbers(texts) == number
        return same.fill_null(False)


def parse_conditions(where: Sequence[str], names: Sequence[str]) -> list[Condition]:
    conditions = []
    for text in where:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f'"{text}" is not a condition. Write it like --where turbine=T07.')
        index = find_column(name, names, "--where")
        conditions.append(Condition(index, names[index], value.strip()))
    return conditions


def label_columns(layout: Layout, unused: Sequence[Column]) -> list[Column]:
    """The columns that may say whose row it is, the likeliest first."""

    def is_text(column: Column) -> bool:
        first = layout.values(column.index)[:5]
        return bool(first) and not any(map(spellings.is_value, first))

    named = [
        column
        for pattern in (
            _SITE.fullmatch,
            names_distance,
            names_sensor_height,
            _IDENTIFIER.search,
            _MAY_BE_HEIGHT.fullmatch,
        )
        for column in unused
        if pattern(fold(column.name))
    ]
    return list(dict.fromkeys([*named, *filter(is_text, unused)]))[:_MOST_LABELS]


def names_site(name: str) -> bool:
    return bool(_SITE.fullmatch(fold(name)))


def names_distance(name: str) -> bool:
    """How far ahead of itself a nacelle's lidar has measured."""
    return bool(_DISTANCE.fullmatch(fold(name)))


def names_height(name: str) -> bool:
    return names_sensor_height(name) or bool(_MAY_BE_HEIGHT.fullmatch(fold(name)))
