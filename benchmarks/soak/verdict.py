"""What a run has to show. Each finding says whether it is good, and what was found."""

import math
import statistics
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

import windstream as ws
from benchmarks.soak.run import Client, Run

Finding = tuple[bool, str]

# Caches fill in the first minutes, so a shorter run can't tell them from a leak.
LEAST_CYCLES = 30
MOST_MEMORY_GROWTH = 0.05

_NOT_TO_THE_END = "the run's last sample never arrived."


def findings(run: Run) -> Iterator[Finding]:
    total = run.status["seq"]
    recorded = partial(_recorded, run.recording, total)
    late, skipped = (run.status[count] // len(run.status["stations"]) for count in ("late", "skipped"))
    yield (
        True,
        f"The server played {total} samples a station, of which {late} were late and {skipped} skipped.",
    )
    if "Traceback" in run.log:
        yield False, f"The server met an error:\n{run.log[run.log.index('Traceback') :]}"
    dropped = {output["name"]: output["dropped"] for output in run.status["outputs"]}
    for client in run.clients:
        expected = {name: recorded(client.point, name) for name in client.columns if name != "seq"}
        is_good, text = _samples(client, expected, skipped + dropped[client.output])
        name = client.output + f" of {client.point}" * bool(client.point) + ", stalling" * client.stalls
        yield is_good, f"{name}: {text}"
    for route, point in (("UDP", None), ("Modbus", "t2")):
        headings = len(np.unique(recorded(point, "heading")))
        yield headings > 2, f"Inputs over {route}: the recorded run has {headings} different headings."
    yield _levels_off("Memory in MB", run.megabytes, share=MOST_MEMORY_GROWTH)
    yield _levels_off("File descriptors", run.descriptors, share=0)
    yield from ((True, f"Left out: {text}") for text in run.left_out)


@cache
def _anemometer(recording: Path) -> ws.Anemometer:
    return ws.Anemometer(ws.Wind(ws.Scenario.load(recording)))


@cache
def _recorded(recording: Path, count: int, point: str | None, name: str) -> np.ndarray:
    """A channel of the recorded run, in the stream's single precision."""
    channel, anemometer = name.removeprefix("true_"), _anemometer(recording)
    source = anemometer.wind if channel != name or name in ("rotor_wind", "heading") else anemometer
    return getattr(source.read(0, count, [channel], point=point), channel).astype(np.float32)


def _samples(client: Client, expected: dict[str, np.ndarray], lost_by_server: int) -> Finding:
    if client.error or not client.columns:
        return False, f"the client failed with {client.error!r}." if client.error else "no sample arrived."
    got, total = {name: np.array(values) for name, values in client.columns.items()}, len(expected["speed"])
    count = len(got["speed"])
    if difference := (_difference_in_lines if client.speed_step else _difference)(client, got, expected):
        return False, difference
    text = f"{count} samples equal the recorded run's"
    if not client.gets_all:
        return True, f"{text}."
    if client.subscription:  # It counts from its first sample on.
        missing, counted = total - int(got["seq"][0]) - count, client.subscription.lost
        is_counted = missing == counted and (client.stalls or missing <= lost_by_server)
    else:
        missing, counted = total - count, lost_by_server
        is_counted = missing <= counted
    return is_counted, f"{text}, {missing} are missing, and {counted} were counted as lost."


def _difference(client: Client, got: dict[str, np.ndarray], expected: dict[str, np.ndarray]) -> str | None:
    seq = got["seq"].astype(int)
    if (np.diff(seq) < client.gets_all).any() or seq[-1] >= len(expected["speed"]):
        return "the samples came out of order."
    for name, values in expected.items():
        ours, theirs = got[name].astype(np.float32), values[seq]
        if len(wrong := np.flatnonzero((ours != theirs) & ~(np.isnan(ours) & np.isnan(theirs)))):
            return (
                f"{name} differs from the recorded run in {len(wrong)} samples. "
                f"In sample {seq[wrong[0]]} it is {ours[wrong[0]]} in place of {theirs[wrong[0]]}."
            )
    return None if seq[-1] == len(expected["speed"]) - 1 else _NOT_TO_THE_END


def _difference_in_lines(
    client: Client, got: dict[str, np.ndarray], expected: dict[str, np.ndarray]
) -> str | None:
    """A line has no `seq`, so it has to match a later sample than the line before it did, once rounded."""
    samples, lines = (
        list(zip(each["speed"].tolist(), each["direction"].tolist(), strict=True)) for each in (expected, got)
    )
    seq = 0
    for number, line in enumerate(lines):
        while seq < len(samples) and not _is_rounded(line, samples[seq], client.speed_step):
            seq += 1
        if seq == len(samples):
            return f"the lines up to number {number} are not samples of the recorded run, in their order."
        seq += client.gets_all  # A poll may get the same sample again.
    return None if _is_rounded(lines[-1], samples[-1], client.speed_step) else _NOT_TO_THE_END


def _is_rounded(line: tuple[float, float], sample: tuple[float, float], speed_step: float) -> bool:
    (speed, direction), (exact_speed, exact_direction) = line, sample
    if math.isnan(speed) or math.isnan(exact_speed):
        return math.isnan(speed) and math.isnan(exact_speed)
    is_calm = speed == 0 and math.isnan(direction)  # Gill then gives no direction.
    turn = (direction - exact_direction + 180) % 360 - 180
    return abs(speed - exact_speed) <= 0.501 * speed_step and (is_calm or abs(turn) <= 0.501)


def _levels_off(name: str, values: list[float], share: float) -> Finding:
    """Whether the median of the run's last third exceeds that of its middle third by `share` at most."""
    if not values:
        return True, f"Left out: {name}, because this system has no /proc."
    if len(values) < LEAST_CYCLES:
        return True, f"Left out: {name} ({values[-1]:.0f} at the end), because that needs a run of 10min."
    first, middle, last = (statistics.median_low(third) for third in np.array_split(values, 3))
    return last <= middle * (
        1 + share
    ), f"{name}: {first:.0f}, {middle:.0f} and {last:.0f} in the run's thirds."
