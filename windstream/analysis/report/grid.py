"""A table of text, which the terminal and the page both show."""

from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    met: bool | None = None
    """Whether the figure is within its goal, if it has one."""


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[Cell]]
