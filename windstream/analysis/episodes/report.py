"""The findings as a report."""

from fractions import Fraction
from typing import Any

from windstream.analysis.episodes.kinds import Kind
from windstream.analysis.episodes.search import Episode, Findings
from windstream.analysis.report import Cell, Figures, Report, TextTable
from windstream.basics.times import format_duration, spell_duration
from windstream.wind.moments import moment_at
from windstream.wind.wind import Wind

_KEYS = ("skip", "start_s", "duration_s", "time", "value", "mean_speed", "min_speed", "max_speed")


def report(findings: Findings, wind: Wind, samples: range, kind: Kind) -> Report:
    rate = kind.window.rate
    rows = [
        {"rank": rank, **_figures(episode, wind, rate)} for rank, episode in enumerate(findings.episodes, 1)
    ]
    miss = findings.nearest_miss
    searched = float(len(samples) / rate)
    counted = {0: "No episode", 1: "1 episode"}.get(findings.total, f"{findings.total:,} episodes")
    return Report(
        title=f"{counted} in {format_duration(searched)} of wind",
        lead=f"{kind.describe()}.",
        grids=[_table(findings.episodes, wind, kind)] if rows else [],
        footnotes=_advice(findings, kind),
        figures={
            "condition": kind.describe(),
            "quantity": kind.quantity,
            "unit": kind.unit,
            "searched_s": searched,
            "total": findings.total,
            "episodes": rows,
            "nearest_miss": miss and _figures(miss, wind, rate),
        },
        table=Figures(["rank"], rows, columns=["rank", *_KEYS]),
    )


def _figures(episode: Episode, wind: Wind, rate: Fraction) -> dict[str, Any]:
    start, duration = episode.samples.start / rate, len(episode.samples) / rate
    values = spell_duration(start), float(start), float(duration), moment_at(wind, start), *episode[1:]
    return dict(zip(_KEYS, values, strict=True))


def _table(episodes: list[Episode], wind: Wind, kind: Kind) -> TextTable:
    def row(episode: Episode) -> list[Cell]:
        start, duration = episode.samples.start / kind.window.rate, len(episode.samples) / kind.window.rate
        time = f"{moment_at(wind, start):%Y-%m-%d %H:%M}"
        texts = spell_duration(start), spell_duration(duration), time, f"{episode.value:.2f}"
        return [Cell(text) for text in (*texts, f"{episode.mean_speed:.1f}", f"{episode.max_speed:.1f}")]

    header = ["--skip", "--duration", "start (UTC)", kind.heading, "mean", "max"]
    return TextTable(header, [row(episode) for episode in episodes])


def _advice(findings: Findings, kind: Kind) -> list[str]:
    def options(episode: Episode) -> str:
        skip, duration = (count / kind.window.rate for count in (episode.samples.start, len(episode.samples)))
        return f"--skip {spell_duration(skip)} --duration {spell_duration(duration)}"

    if miss := findings.nearest_miss:
        return [
            f"The nearest miss is at {options(miss)}. "
            f"There the {kind.quantity} is {miss.value:.2f} {kind.unit}."
        ]
    if not findings.episodes:
        return ["Every stretch of that length has a gap in it. Shorten --for, or add --gaps fill."]
    notes = [
        f'Episodes are ranked by "{kind.heading}", the {kind.quantity} in {kind.unit}. '
        "The mean and the maximum are the episode's speeds in m/s.",
        f"To play the first, give serve or generate the same wind and {options(findings.episodes[0])}.",
    ]
    if findings.total > len(findings.episodes):
        notes.append(f"The list holds {len(findings.episodes):,} of {findings.total:,}. --limit lists more.")
    return notes
