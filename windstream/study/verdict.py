"""A study in one sentence: which controller is best, for what, and what to distrust."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from windstream.analysis.report.wording import listed, sentence
from windstream.basics.times import YEAR, format_duration
from windstream.records.remarks import counted
from windstream.study.tradeoff import Change, Tradeoff

# A count of fewer events than this is uncertain by a third or more.
_STOPS_TO_JUDGE = 10


def verdict(sites: Mapping[str, Tradeoff], seconds: float) -> str:
    """`seconds` is the length of each wind."""
    tradeoffs = list(sites.values())
    if not any(each.values("time_on").any() for each in tradeoffs):
        return sentence("the turbine never ran", "compare the cut-in speed with the wind, or run for longer")
    summary = describe_best(tradeoffs[0]) if len(tradeoffs) == 1 else _describe_sites(tradeoffs)
    several = len(tradeoffs[0].results) > 1
    use = (
        "use the figures to rank the controllers" if several else "use the figures to compare it with others"
    )
    return sentence(summary, use, f"distrust {listed(_doubts(tradeoffs, seconds))}")


def describe_best(tradeoff: Tradeoff) -> str:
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
