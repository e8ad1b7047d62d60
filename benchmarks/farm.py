"""A farm whose wakes answer to a controller."""

import contextlib
import itertools
import math
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.computing import FITTED
from benchmarks.harness import compare, seconds
from benchmarks.space import processor_seconds
from benchmarks.streaming import baseline, messages
from benchmarks.timing import lateness
from tests.processes import Process, serving
from windstream import Anemometer, Control, Scenario, Wind

SPACING, DAY = 630.0, 86_400
SIZES = 9, 25, 50, 100


def places(turbines: int) -> list[tuple[float, float]]:
    """A square grid, five rotor diameters apart."""
    side = math.ceil(math.sqrt(turbines))
    return [(SPACING * (n % side), SPACING * (n // side)) for n in range(turbines)]


def grid(turbines: int, rate: float) -> Scenario:
    """The example site in a wind from the west, which blows down the rows. Each nacelle has a vane."""
    points = [{"name": f"t{n}", "east": x, "north": y} for n, (x, y) in enumerate(places(turbines)) if n]
    tables = Scenario.load(FITTED).to_dict() | {"direction": {"mean": 270}}
    return Scenario.from_dict(tables).replace(
        station="default",
        rate=rate,
        turbine={"hub_height": 90},
        sensor={"mount": "nacelle"},
        farm={},
        point=points,
    )


def yaws(scenario: Scenario) -> Iterator[dict[str, float]]:
    """A new heading for every turbine at each turn."""
    names = ["default", *(f"default.{point.name}" for point in scenario.point)]
    for step in itertools.count():
        yield {name: 270 + 20 * math.sin(step / 50 + number) for number, name in enumerate(names)}


@contextlib.contextmanager
def steered(scenario: Scenario, *options: object) -> Iterator[tuple[Process, Control]]:
    with tempfile.TemporaryDirectory() as folder:
        scenario.save(path := Path(folder, "farm.toml"))
        with (
            serving(path, "--control", "tcp://127.0.0.1:*", *options) as server,
            Control(server.addresses["Control"], timeout=60) as control,
        ):
            yield server, control
