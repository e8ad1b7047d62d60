"""A farm whose wakes answer to a controller."""

import contextlib
import itertools
import math
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.computing import FITTED
from benchmarks.harness import ROUNDS, compare, processor_seconds, report, seconds
from benchmarks.streaming import baseline
from benchmarks.timing import last_station
from tests.processes import Process, serving
from windstream import Control, Scenario, Wind
from windstream.testing import rig

SPACING, HOUR, DAY = 630.0, 3600, 86_400
TICKS = 60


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


def yaws(turbines: int) -> Iterator[list[float]]:
    """A new heading for every turbine at each turn."""
    for step in itertools.count():
        yield [270 + 20 * math.sin(step / 50 + number) for number in range(turbines)]


@contextlib.contextmanager
def steered(scenario: Scenario, *options: object, timeout: float = 60) -> Iterator[tuple[Process, Control]]:
    with tempfile.TemporaryDirectory() as folder:
        scenario.save(path := Path(folder, "farm.toml"))
        with (
            serving(path, "--control", "tcp://127.0.0.1:*", *options) as server,
            Control(server.addresses["Control"], timeout=timeout) as control,
        ):
            yield server, control


def seconds_per_step(control: Control, headings: Iterator[list[float]], steps: int) -> float:
    """For a step of ten samples with new headings. The mean includes the making of the free wind."""
    return seconds(lambda: [control.next_all(10, heading=next(headings)) for _ in range(steps)]) / steps


def farm_lock_step() -> None:
    from floris import FlorisModel

    model, (east, north) = FlorisModel("defaults"), zip(*places(9), strict=True)
    model.set(
        layout_x=east, layout_y=north, wind_directions=[270], wind_speeds=[8], turbulence_intensities=[0.1]
    )
    headings = yaws(9)

    def solve() -> tuple[float, float]:
        """The seconds to take new yaws and solve, and the seconds to solve."""
        setting = seconds(lambda: model.set(yaw_angles=270 - np.array([next(headings)])))
        return setting + (solving := seconds(model.run)), solving

    with steered(grid(9, 10), "--lock-step") as (_, control):
        seconds_per_step(control, headings, 10)
        rounds = 1e3 * np.array(
            [
                (seconds_per_step(control, headings, 300), *np.median([solve() for _ in range(5)], axis=0))
                for _ in range(ROUNDS)
            ]
        )
    report("A lock-step of 1 s for 9 turbines at 10 Hz", "ms", rounds[:, :2].tolist(), "≤ 0.1")
    report("The same, against the solve alone", "ms", rounds[:, ::2].tolist(), "")


def day(scenario: Scenario) -> float:
    """The processor time for every station's true speed and direction, an hour at a time."""
    wind, points = Wind(scenario), [None, *(point.name for point in scenario.point)]
    hours = itertools.product(range(0, DAY, HOUR), points)
    return processor_seconds(lambda: all(len(wind.read(start, HOUR, point=point)) for start, point in hours))


def farm_day() -> None:
    farm = grid(25, 1)
    points = Scenario.from_dict({key: table for key, table in farm.to_dict().items() if key != "farm"})
    compare("A day of 25 turbines at 1 Hz", "s", partial(day, farm), partial(day, points), "≤ 5", rounds=3)


def last_in_real_time(turbines: int) -> float:
    """The median lateness of the last station at 20 Hz, while every turbine gets ten headings a second."""
    start, done = datetime.now(UTC).replace(microsecond=0), threading.Event()

    def steer(control: Control) -> None:
        with contextlib.suppress(TimeoutError):
            for headings in itertools.takewhile(lambda _: not done.wait(0.1), yaws(turbines)):
                control.inputs(heading=headings)

    options = "--follow-clock", "--wait-for", 1, "--duration", TICKS / 20
    with (
        steered(grid(turbines, 20).replace(start=start), *options, timeout=1.5) as (server, control),
        ThreadPoolExecutor(1) as controller,
    ):
        controller.submit(steer, control)
        try:
            return last_station(server.endpoint, TICKS, 2 * turbines, start.timestamp())
        finally:
            done.set()


def farm_real_time() -> None:
    def bare() -> float:
        with baseline("paced", TICKS, 20, 2 * 25) as process:
            return last_station(process.endpoint, TICKS, 2 * 25)

    name = "Lateness of the last of 25 turbines at 20 Hz, none lost"
    compare(name, "ms", partial(last_in_real_time, 25), bare, "≤ 2", rounds=3)


def farm_cost(turbines: int) -> None:
    """The processor time of a start, of a step in lock-step with its client, and of a day."""
    begun, headings = time.process_time(), yaws(turbines)
    with rig(grid(turbines, 10), lock_step=True) as wind:
        wind.control.next_all(10, heading=next(headings))
        start = time.process_time() - begun
        step = processor_seconds(partial(seconds_per_step, wind.control, headings, 100)) / 100
    print(
        f"| {turbines} | {start:.2g} s | {1e3 * step:.2g} ms | {day(grid(turbines, 1)):.2g} s |", flush=True
    )


def farm_live(turbines: int) -> None:
    print(
        f"{turbines} turbines: the last is {last_in_real_time(turbines):.3g} ms late, none lost", flush=True
    )
