"""Running controllers against a wind."""

from collections.abc import Callable, Sequence

import numpy as np

from windstream.study.controllers import Candidate
from windstream.study.turbine import Machine, Operation, Result
from windstream.wind.instruments.anemometer import Anemometer
from windstream.wind.wind import Wind

CHUNK = 1 << 18


def evaluate(
    wind: Wind,
    samples: range,
    candidates: Sequence[Candidate],
    machine: Machine,
    advance: Callable[[int], object] = lambda _: None,
    chunk: int = CHUNK,
    driven_by: str = "speed",
) -> list[Result]:
    """Each controller sees the sensor, and its order takes effect at the next sample of the true wind.

    `driven_by` is the channel of the true wind that the turbine feels.
    """
    _keep_freed_memory()
    rate, anemometer = wind.scenario.rate, Anemometer(wind)
    controllers = [candidate.build(rate) for candidate in candidates]
    operations = [Operation(machine, rate) for _ in candidates]
    orders = [False] * len(candidates)
    channels = ["speed"] if all(candidate.is_built_in for candidate in candidates) else ["speed", "direction"]
    for start in samples[::chunk]:
        count = min(chunk, samples.stop - start)
        readings = anemometer.read(start, count, channels)
        truth = (
            readings
            if anemometer.is_exact and driven_by in channels
            else wind.read(start, count, [driven_by])
        )
        advance(count)
        seq, true_speed, seen = np.arange(start, start + count), truth.channels[driven_by], readings.channels
        # A gap in a replay's record is no fault of the sensor, and must not stop the turbine.
        if (gaps := np.isnan(true_speed)).any():
            seq, true_speed, seen = seq[~gaps], true_speed[~gaps], {name: seen[name][~gaps] for name in seen}
            if not len(seq):
                continue
        for index, (controller, operation) in enumerate(zip(controllers, operations, strict=True)):
            decided = controller.decide(seq, seen["speed"], seen.get("direction"))
            operation.advance(np.append(orders[index], decided[:-1]), true_speed)
            orders[index] = bool(decided[-1])
    return [operation.result(each.name) for operation, each in zip(operations, candidates, strict=True)]


def _keep_freed_memory() -> None:
    """Stop glibc from giving each chunk's arrays back to the system, which costs a third of the time.

    It keeps up to twice the largest block yet freed (mallopt(3)). This block is never touched, so it is free.
    """
    np.empty(30 << 20, np.uint8)
