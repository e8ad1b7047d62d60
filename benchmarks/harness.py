"""Taking turns, and printing the outcome."""

import statistics
import time
from collections.abc import Callable

ROUNDS = 5


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def processor_seconds(work: Callable[[], object]) -> float:
    """Of all threads together."""
    start = time.process_time()
    work()
    return time.process_time() - start


def compare_both_times(
    name: str, ours: Callable[[], object], baseline: Callable[[], object], goal: str, rounds: int = ROUNDS
) -> None:
    """For work in threads against a baseline without: a row for the clock, and a row for the processor."""

    def both(work: Callable[[], object]) -> tuple[float, float]:
        start = time.perf_counter()
        used = processor_seconds(work)
        return time.perf_counter() - start, used

    on_clock, of_processor = zip(
        *(zip(both(ours), both(baseline), strict=True) for _ in range(rounds)), strict=True
    )
    report(name, "s", list(on_clock), goal)
    report("The same in processor time", "s", list(of_processor), "")


def compare(
    name: str,
    unit: str,
    ours: Callable[[], float],
    baseline: Callable[[], float],
    goal: str,
    rounds: int = ROUNDS,
) -> None:
    report(name, unit, [(ours(), baseline()) for _ in range(rounds)], goal)


def report(name: str, unit: str, pairs: list[tuple[float, float]], goal: str) -> None:
    """A row of docs/methods/performance.md. `goal` is such as "≤ 2" or "≥ 0.8", or empty."""
    ratios = [ours / baseline for ours, baseline in pairs]
    ratio, (ours, baseline) = statistics.median(ratios), map(statistics.median, zip(*pairs, strict=True))
    missed = bool(goal) and (ratio > float(goal[2:]) if goal[0] == "≤" else ratio < float(goal[2:]))
    outcome = f"{ratio:.3g} ({min(ratios):.3g} to {max(ratios):.3g})"
    verdict = f"{goal}, missed" if missed else goal
    print(f"| {name} | {ours:.3g} {unit} | {baseline:.3g} {unit} | {outcome} | {verdict} |", flush=True)
