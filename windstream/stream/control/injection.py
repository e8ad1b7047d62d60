"""What an injection, or the clearing of faults, makes of a wind, and from which sample on at each station."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from windstream.basics.errors import InputError
from windstream.basics.times import sample_at, seconds
from windstream.stream.output import why_unserved
from windstream.stream.playback import Playback
from windstream.stream.station import Station
from windstream.wind.events import Event
from windstream.wind.events.mean import Mean
from windstream.wind.events.shapes import EventModel
from windstream.wind.instruments import Fault
from windstream.wind.instruments.lidar import LidarFault
from windstream.wind.wind import Wind, core_of


class Injection(NamedTuple):
    playback: Playback
    wind: Wind
    seqs: dict[Station, int]
    """The stations that it affects, each with the first sample that may change."""
    preview: int = 0
    """By how many samples the lidar's beams change before the first anemometer's own wind does."""

    @property
    def arrivals(self) -> dict[Station, int]:
        """The first sample that may change at each station's anemometer."""
        return {each: seq + self.preview * (each.point is None) for each, seq in self.seqs.items()}


def injection(playback: Playback, table: Event | Fault, chosen: Sequence[Station]) -> Injection:
    """An event reaches every station of the wind. A fault strikes its own `point`, or else the chosen."""
    seq, rate = sample_at(seconds(table.at), playback.rate), playback.rate
    if seq >= playback.end:
        raise InputError(f"{playback.name} ends at {playback.end / rate:g} s, before that begins.")
    if not isinstance(table, EventModel):
        return _fault(playback, table, chosen, seq)
    if table.falls_between_samples(rate):
        raise InputError(f"at {rate:g} Hz no sample would show it. Give it a longer duration.")
    old = playback.wind
    new = core_of(old).rescheduled(replace(old.scenario, event=(*old.scenario.event, table)))

    def first_change(*places: str | None) -> int:
        return sample_at(min(_first_change(old, new, table, place) for place in places), rate)

    seen = first_change(None, *core_of(new).gates)
    seqs = {each: seen if each.point is None else first_change(each.point) for each in playback.stations}
    return Injection(playback, new, seqs, preview=seq - seen)


def _fault(playback: Playback, fault: Fault, chosen: Sequence[Station], seq: int) -> Injection:
    points = [station.point for station in chosen]
    if fault.point is not None:
        if None not in points and fault.point not in points:
            raise InputError(f'{chosen[0].name} is not the point "{fault.point}". Leave out point.')
        points = [fault.point]
    if isinstance(fault, LidarFault):
        fault.check_strikes(playback.wind.scenario.lidar)
        if None not in points:
            raise InputError(f"the station {chosen[0].name} has no lidar. Inject into {playback.name}.")
        points = [None]
    if unserved := why_unserved(fault, playback.stations[0].sensed):
        raise InputError(unserved)
    scenario, faults = playback.wind.scenario, (replace(fault, point=point) for point in points)
    wind = core_of(playback.wind).rescheduled(replace(scenario, fault=(*scenario.fault, *faults)))
    return Injection(playback, wind, {each: seq for each in playback.stations if each.point in points})


def clearance(playback: Playback, chosen: Sequence[Station], seq: int, scheduled: int) -> Injection:
    """Ends the chosen stations' faults at `seq`, but for the first `scheduled`, which are the scenario's own.

    A cleared fault keeps its place in the list, because the random numbers of later faults depend on theirs.
    """
    scenario, points = playback.wind.scenario, [station.point for station in chosen]
    injected = (
        replace(fault, cleared=seq / playback.rate)
        if fault.point in points and seq < fault.end(playback.rate)
        else fault
        for fault in scenario.fault[scheduled:]
    )
    wind = core_of(playback.wind).rescheduled(
        replace(scenario, fault=(*scenario.fault[:scheduled], *injected))
    )
    return Injection(playback, wind, {each: seq for each in playback.stations if each in chosen})


def _first_change(old: Wind, new: Wind, event: Event, point: str | None) -> float:
    """In seconds. A new mean also carries the later events to a point at another speed."""
    at = seconds(event.at)
    if point is None:
        return at
    first = at + core_of(new).arrival_delay(point, at)
    for other in old.scenario.event if isinstance(event, Mean) else ():
        if (time := seconds(other.at)) >= at:
            first = min(first, *(time + core_of(wind).arrival_delay(point, time) for wind in (old, new)))
    return first
