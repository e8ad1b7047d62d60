"""The study's results in words and tables.

The verdict says which controller is best, for what, and what to distrust.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from windstream.analysis.report import Cell, Figures, Plot, Report, TextTable, listed, sentence
from windstream.basics.times import YEAR, format_duration
from windstream.records.remarks import counted
from windstream.study.tradeoff import CONFIDENCE, Change, Tradeoff
from windstream.study.turbine import Result

_DISCLAIMER = "The stress model is a simple one. It ranks rules, and certifies no loads."
_SHARE_AND_DAMAGE = (
    "The energy share is of what a turbine that never stopped would produce. The damage is Miner's sum, in "
    "which 1 is failure"
)
_EVALUATION_COLUMNS = (
    f"The stops are counted as those in low wind / those in high wind. {_SHARE_AND_DAMAGE}, and the life is "
    "the time to failure at that rate."
)
_SWEEP_COLUMNS = (
    f"The figures are means over the seeds, with {CONFIDENCE:.0%} Student intervals. {_SHARE_AND_DAMAGE}. A "
    "controller is on the Pareto front if no other gives both more energy and less damage."
)
_PAIRED = (
    "Each controller on the front is compared with the first, seed by seed. The weather cancels, so these "
    "intervals are the ones to rank by. A change that is marked ~ is within the sampling noise."
)

Row = dict[str, Any]

# A count of fewer events than this is uncertain by a third or more.
_STOPS_TO_JUDGE = 10


def evaluation_report(lead: str, results: Sequence[Result], seconds: float) -> Report:
    header = ["", "on", "starts", "stops", "MWh", "share", "damage", "life, y"]
    rows = [
        [
            each.name,
            f"{each.time_on:.1%}",
            f"{each.starts:,}",
            f"{each.low_wind_stops:,}/{each.high_wind_stops:,}",
            f"{each.energy_kwh / 1000:,.{0 if abs(each.energy_kwh) > 1e5 else 3}f}",
            f"{each.energy_share:.1%}",
            f"{each.fatigue_damage:.3g}",
            "" if each.life_years is None else f"{each.life_years:.3g}",
        ]
        for each in results
    ]
    numbers = [asdict(each) for each in results]
    conclusion = verdict({"": Tradeoff([[each] for each in results])}, seconds)
    return Report(
        "Control study",
        lead,
        [TextTable(header, [list(map(Cell, row)) for row in rows], _EVALUATION_COLUMNS)],
        [_DISCLAIMER],
        {"verdict": conclusion, "controllers": numbers},
        table=Figures(["name"], numbers),
        verdict=conclusion,
    )


def sweep_report(lead: str, table: Sequence[Row], sites: Mapping[str, Tradeoff], seconds: float) -> Report:
    def plots() -> Iterator[Plot]:
        from windstream.study.plots import plots

        return plots(sites)

    tables: list[TextTable] = []
    for site, tradeoff in sites.items():
        tables.append(
            _means_table(
                site, [row for row in table if row["site"] == site], "" if tables else _SWEEP_COLUMNS
            )
        )
        if len(tradeoff.front()) > 1:
            tables.append(_front_table(tradeoff))
    conclusion = verdict(sites, seconds)
    return Report(
        "Sweep",
        lead,
        tables,
        [_DISCLAIMER],
        {"verdict": conclusion, "rows": table, "changes": list(_changes(sites))},
        plots,
        Figures(["site", "controller"], table),
        verdict=conclusion,
        findings=[f"At {site}, {_describe_best(each)}." for site, each in sites.items() if len(sites) > 1],
    )


def _means_table(site: str, rows: Sequence[Row], caption: str) -> TextTable:
    def estimate(row: Row, key: str, form: str) -> Cell:
        mean, low, high = row[key], row[f"{key}_low"], row[f"{key}_high"]
        margin = "" if high is None else f" ± {max(high - mean, mean - low):{form}}"
        # A narrow terminal keeps the intervals that matter most.
        brief = f"{mean:{form}}" if key == "starts" else None
        return Cell(f"{mean:{form}}{margin}", brief=brief)

    cells = [
        [
            _numbered(index, row["controller"]),
            estimate(row, "energy_share", ".2%"),
            estimate(row, "fatigue_damage", ".2e"),
            estimate(row, "starts", ",.0f"),
            Cell("", row["pareto"] or None),
        ]
        for index, row in enumerate(rows)
    ]
    return TextTable([site, "energy share", "damage", "starts", "Pareto"], cells, caption)


def _front_table(tradeoff: Tradeoff) -> TextTable:
    def cell(change: Change) -> Cell:
        if math.isnan(change.mean):
            return Cell("")
        margin = "" if math.isnan(change.margin) else f" ± {change.margin:.2%}"
        return Cell(
            f"{change.mean:+.2%}{margin}", False if change.within_noise else None, change.within_noise
        )

    best, *others = tradeoff.front()
    energy, damage = tradeoff.changes("energy_kwh"), tradeoff.changes("fatigue_damage")
    rows = [[_numbered(best, tradeoff.name(best)), Cell("reference"), Cell("reference")]]
    rows += [
        [_numbered(each, tradeoff.name(each)), cell(energy[each]), cell(damage[each])] for each in others
    ]
    return TextTable(["The Pareto front", "energy", "damage"], rows, _PAIRED)


def _numbered(index: int, name: str) -> Cell:
    text = f"{index + 1}. {name}"
    # The spaces let a narrow terminal break the name between its keys.
    return Cell(text, brief=text.replace(":", ": ").replace(",", ", "))


def _changes(sites: Mapping[str, Tradeoff]) -> Iterator[Row]:
    for site, tradeoff in sites.items():
        reference = tradeoff.name(tradeoff.front()[0])
        pairs = zip(tradeoff.changes("energy_kwh"), tradeoff.changes("fatigue_damage"), strict=True)
        for index, (energy, damage) in enumerate(pairs):
            names = {"site": site, "controller": tradeoff.name(index), "reference": reference}
            yield names | {"energy": energy._asdict(), "damage": damage._asdict()}


def verdict(sites: Mapping[str, Tradeoff], seconds: float) -> str:
    """`seconds` is the length of each wind."""
    tradeoffs = list(sites.values())
    if not any(each.values("time_on").any() for each in tradeoffs):
        return sentence("the turbine never ran", "compare the cut-in speed with the wind, or run for longer")
    summary = _describe_best(tradeoffs[0]) if len(tradeoffs) == 1 else _describe_sites(tradeoffs)
    several = len(tradeoffs[0].results) > 1
    use = (
        "use the figures to rank the controllers" if several else "use the figures to compare it with others"
    )
    return sentence(summary, use, f"distrust {listed(_doubts(tradeoffs, seconds))}")


def _describe_best(tradeoff: Tradeoff) -> str:
    best, *others = tradeoff.front()
    name, energy = tradeoff.name(best), tradeoff.values("energy_kwh").mean(axis=1)
    part = tradeoff.values("energy_share")[best].mean()
    share = f"{part:.1%} of the available energy"
    if len(energy) == 1:
        return f"the controller {name} captures {share}"
    if not others:
        tied = (energy == energy[best]).sum() > 1
        lead = "no controller beats" if tied else "the best controller in both energy and fatigue is"
        return f"{lead} {name}, which captures {share}"
    knee = tradeoff.knee()
    other, role = (others[-1], "does the least damage") if knee is None else (knee, "is the best compromise")
    damage, loss = (_size(tradeoff.changes(each)[other]) for each in ("fatigue_damage", "energy_kwh"))
    return (
        f"the controller {name} captures the most energy ({part:.1%} of what is available), while "
        f"{tradeoff.name(other)} {role}, with {damage}less fatigue damage for {loss}less energy"
    )


def _size(change: Change) -> str:
    if math.isnan(change.mean):
        return ""
    size = abs(change.mean)
    return f"{size:.{1 if size >= 0.01 else 2}%} " if size >= 0.00005 else "under 0.01% "


def _describe_sites(tradeoffs: Sequence[Tradeoff]) -> str:
    wins = Counter(each.name(each.front()[0]) for each in tradeoffs)
    name, count = wins.most_common(1)[0]
    where = "each" if count == len(tradeoffs) else count
    return f"the controller {name} captures the most energy at {where} of the {len(tradeoffs)} sites"


def _doubts(tradeoffs: Sequence[Tradeoff], seconds: float) -> list[str]:
    controllers, seeds = tradeoffs[0].values("starts").shape
    doubts = ["the absolute fatigue damage (the stress model is simple)"]
    stops = min(int(each.values("high_wind_stops").sum(axis=1).max()) for each in tradeoffs)
    if stops < _STOPS_TO_JUDGE:
        where = " at one of the sites" if len(tradeoffs) > 1 else ""
        count = f"at most {counted(stops, 'high-wind stop')}" if stops else "no high-wind stop"
        doubts.append(f"the cut-out settings ({count}{where})")
    if controllers > 1 and seeds == 1:
        doubts.append(f"small differences (there is only one wind, of {format_duration(seconds)})")
    elif any(_saving_is_noise(each) for each in tradeoffs):
        doubts.append("the saving in damage (it is within the sampling noise of the seeds)")
    elif seconds < YEAR:
        doubts.append(f"yearly figures (a wind lasts only {format_duration(seconds)})")
    return doubts


def _saving_is_noise(tradeoff: Tradeoff) -> bool:
    knee = tradeoff.knee()
    return tradeoff.changes("fatigue_damage")[tradeoff.front()[-1] if knee is None else knee].within_noise
