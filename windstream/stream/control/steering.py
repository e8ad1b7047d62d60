"""What each request does to a server. One that is refused has changed nothing."""

import asyncio
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from msgspec.structs import replace

from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.conversion import one_of
from windstream.basics.times import Time, format_duration, sample_at, seconds
from windstream.stream.block import Block
from windstream.stream.control import requests
from windstream.stream.control.changeover import Changeover, Earliest, Planner
from windstream.stream.control.injection import Injection, clearance, injection
from windstream.stream.control.recording import Recording
from windstream.stream.control.requests import Outcome, Reply
from windstream.stream.control.setpoints import Setpoints
from windstream.stream.live_field import FIELD, check_field_size, packed_field
from windstream.stream.output import why_unseen
from windstream.stream.plan import check_speedup
from windstream.stream.playback import Playback
from windstream.stream.server import Server
from windstream.stream.station import Station
from windstream.wind.channels import HEADING
from windstream.wind.events import Event
from windstream.wind.inputs import INPUTS, THRUST, Value
from windstream.wind.instruments import Fault
from windstream.wind.moments import parse_moment, seconds_into

# No station can be named "*", so that word serves where one is named "all".
_EVERY_STATION = None, "all", "*"
_MOST_SAMPLES_IN_A_REPLY = 1_000_000


class Steering:
    """The `recording` gets every change before any sample of it is sent."""

    def __init__(self, server: Server, recording: Recording | None = None) -> None:
        self._server, self._changeover = server, Changeover(server, recording)
        self._setpoints = {
            each: Setpoints(each, recording, server.plan.lock_step) for each in server.playbacks
        }
        self._playback_of = {station: each for each in server.playbacks for station in each.stations}
        self._named = {station.name: station for station in server.stations}
        self._scheduled_faults = {each: len(each.wind.scenario.fault) for each in server.playbacks}

    def carry_out(self, request: requests.Request) -> Outcome:
        """The reply's `seq` is the first sample that the request affects."""
        stations, wind_clock = self._stations(request.station), self._server.wind_clock
        match request:
            case requests.Next():
                return self._step(self._single(stations), request)
            case requests.NextAll():
                return self._step_all(self._single(stations), request)
            case requests.Inputs():
                return self._give_each(self._single(stations), request)
            case requests.Heading() | requests.Thrust():
                if request.station is None:
                    stations = [self._single(stations, ', or "all"')]
                name = HEADING if isinstance(request, requests.Heading) else THRUST
                return self._give_all(stations, name, request.value)
            case requests.Status():
                return self._position(stations) | self._server.status()
            case requests.Inject():
                if request.station is None:
                    stations = [self._single(stations, ', or "all"')]
                return self._inject(stations, request.kind, request.settings)
            case requests.Clear():
                return self._reschedule(stations, partial(self._clearances, stations))
            case requests.Seek():
                self._seek(self._playbacks(stations), request.to)
            case requests.Speedup():
                self._change_pace(request.value, wind_clock.paused)
            case _:
                self._change_pace(wind_clock.speedup, paused=isinstance(request, requests.Pause))
        self._server.steered()
        return self._position(stations)

    def _stations(self, name: str | None) -> list[Station]:
        if name in self._named:
            return [self._named[name]]
        if name in _EVERY_STATION:
            return self._server.stations
        raise InputError(f'there is no station "{name}". {suggest(str(name), self._named)}')

    def _single(self, stations: list[Station], other_choice: str = "") -> Station:
        """A scenario's first anemometer needs no name if the other stations are its points."""
        if len(stations) > 1 and len(self._server.playbacks) > 1:
            names = ", ".join(each.name for each in self._server.playbacks)
            raise InputError(f"this server has several stations. Name one: {names}{other_choice}.")
        return stations[0]

    def _playbacks(self, stations: list[Station]) -> list[Playback]:
        return list(dict.fromkeys(self._playback_of[station] for station in stations))

    def _next_seq(self, playback: Playback) -> int:
        return self._setpoints[playback].next_seq

    def _position(self, stations: list[Station]) -> Reply:
        seqs = {
            station: station.stepped if self._server.plan.lock_step else playback.next
            for playback in self._playbacks(stations)
            for station in playback.stations
        }
        return _reply(stations[0], seqs)

    def _step(self, station: Station, request: requests.Next) -> Reply:
        self._check_lock_step()
        playback, changes = self._playback_of[station], []
        field = field_of_step(station, request.count) if request.field else {}
        for name in INPUTS:
            if (value := getattr(request, name)) is not None:
                changes += self._setpoints[playback].for_all(name, [station], value)[0]
        # Only the first station to step can give an input at sample 0. The others' are one sample late.
        if playback.wind.scenario.farm and any(change.seq > max(station.stepped, 1) for change in changes):
            raise InputError(
                f"{station.name} is at sample {station.stepped} and another station at {playback.stepped}, "
                "so this input would change wakes that were already sent. Step the farm with next_all."
            )
        self._setpoints[playback].give(changes)
        self._server.stepped()
        return step_reply(playback.step(station, request.count), station) | field

    def _step_all(self, station: Station, request: requests.NextAll) -> Reply:
        self._check_lock_step()
        playback = self._playback_of[station]
        if request.count > (most := _MOST_SAMPLES_IN_A_REPLY // len(playback.stations)):
            raise InputError(f"with {len(playback.stations)} stations, count may be at most {most}.")
        self._give_each(station, request)
        self._server.stepped()
        blocks = playback.step_all(request.count)
        return _extent(blocks[0], station) | {"samples": {each.station: each.columns for each in blocks}}

    def _check_lock_step(self) -> None:
        if not self._server.plan.lock_step:
            raise InputError("this server keeps its own time. Start it with --lock-step.")

    def set_inputs(self, given: Iterable[tuple[str, str, float]]) -> None:
        """Each a station, an input and its value. They come from an output's reader, who has had every
        sample that any station was stepped to. If one is refused, none is given.
        """
        grouped: dict[Setpoints, dict[str, dict[str, Value]]] = {}
        for station, name, value in given:
            setpoints = self._setpoints[self._playback_of[self._named[station]]]
            grouped.setdefault(setpoints, {}).setdefault(name, {})[station] = value
        changes = {
            setpoints: [change for name in inputs for change in setpoints.for_each(name, inputs[name])]
            for setpoints, inputs in grouped.items()
        }
        for setpoints, checked in changes.items():
            setpoints.give(checked)

    def _give_each(self, station: Station, request: requests.Inputs) -> Reply:
        playback = self._playback_of[station]
        setpoints, changes = self._setpoints[playback], []
        for name in INPUTS:
            if (values := getattr(request, name)) is not None:
                changes += setpoints.for_each(name, values)
        setpoints.give(changes)
        return _reply(station, dict.fromkeys(playback.stations, setpoints.next_seq))

    def _give_all(self, stations: list[Station], name: str, value: Value) -> Reply:
        """The stream is not interrupted: the inputs act on the next sample as it is sent."""
        planned, seqs = {}, dict[Station, int]()
        for playback in self._playbacks(stations):
            asked = [each for each in stations if self._playback_of[each] is playback]
            planned[playback], affected = self._setpoints[playback].for_all(name, asked, value)
            seqs |= affected
        for playback, changes in planned.items():
            self._setpoints[playback].give(changes)
        return _reply(stations[0], seqs)

    def _inject(self, stations: list[Station], kind: str, settings: dict[str, Any]) -> Outcome:
        """At one wind time in all the winds. Whatever can be refused comes before the first change."""
        playbacks = self._playbacks(stations)
        table = one_of(Event | Fault, {"at": 0, **settings, "kind": kind}, kind, "the injection ")
        at = seconds(table.at) if "at" in settings else None
        if at is None:
            self._check_in_step(playbacks)

        def plan(earliest: Earliest) -> list[Injection]:
            timed = self._as_soon_as_possible if at is None else self._at_its_time
            injections = timed(table, stations, earliest)
            struck = [station.name for each in injections for station in each.seqs]
            if unseen := why_unseen(table, struck, self._server.outputs):
                raise InputError(unseen)
            return injections

        return self._reschedule(stations, plan, at)

    def _clearances(self, stations: list[Station], earliest: Earliest) -> list[Injection]:
        """Each wind's injected faults end at its own earliest sample."""
        return [clearance(each, stations, earliest[each], self._scheduled_faults[each]) for each in earliest]

    def _reschedule(self, stations: list[Station], plan: Planner, at: float | None = None) -> Outcome:
        playbacks = self._playbacks(stations)

        def reply(injections: list[Injection]) -> Reply:
            return _reply(stations[0], dict(pair for each in injections for pair in each.arrivals.items()))

        async def reply_when_ready() -> Reply:
            return reply(await self._changeover.when_ready(playbacks, plan, at))

        if self._server.plan.paced:
            return asyncio.create_task(reply_when_ready())
        self._changeover.at_once(injections := plan({each: self._next_seq(each) for each in playbacks}))
        return reply(injections)

    def _at_its_time(
        self, table: Event | Fault, stations: list[Station], earliest: Earliest
    ) -> list[Injection]:
        at, now = seconds(table.at), _time_of(earliest)
        if any(sample_at(at, each.rate) < seq for each, seq in earliest.items()):
            raise InputError(f"that time has passed: it is {now:g} s now. Leave out at.")
        injections = self._injections(table, stations)
        overdue, cause = _most_overdue(injections, earliest)
        if overdue > 0:
            raise InputError(
                f"{cause}, so an event at {at:g} s would change its wind from "
                f"{now - overdue:g} s on, and it is {now:g} s now. Give a later at, or leave at out."
            )
        return injections

    def _as_soon_as_possible(
        self, table: Event | Fault, stations: list[Station], earliest: Earliest
    ) -> list[Injection]:
        """An event is put off until it reaches no upwind point, and no lidar's beam, in the past."""
        least, table = 1 / max(station.rate for station in stations), replace(table, at=_time_of(earliest))
        while (overdue := _most_overdue(injections := self._injections(table, stations), earliest)[0]) > 0:
            # The wind that carries the event is another at the later time, so one try may not do.
            table = replace(table, at=round(seconds(table.at) + max(overdue, least), 9))
            least *= 2
        return injections

    def _injections(self, table: Event | Fault, stations: list[Station]) -> list[Injection]:
        return [
            injection(playback, table, [station for station in stations if station in playback.stations])
            for playback in self._playbacks(stations)
        ]

    def _check_in_step(self, playbacks: list[Playback]) -> None:
        """Stations at different places in their winds have no wind time that is "now" for them all."""
        origins = [playback.origin / playback.rate for playback in playbacks]
        apart = max(origins) - min(origins)
        if apart > max(1 / playback.rate for playback in playbacks) and not self._server.plan.lock_step:
            raise InputError(
                f"the stations are {format_duration(apart)} apart in wind time, so they can't share an "
                "injection for now. Inject into each by its name, or give the injection a time with at."
            )

    def _seek(self, playbacks: list[Playback], to: Time) -> None:
        name = "the time to seek"
        place = parse_moment(to, name)
        if self._server.plan.follow_clock:
            raise InputError("this server follows the wall clock, so it can't seek.")
        seqs = [
            sample_at(float(seconds_into(playback.wind, place, name)), playback.rate)
            for playback in playbacks
        ]
        for playback, seq in zip(playbacks, seqs, strict=True):
            if playback.ended:
                raise InputError(f"{playback.name} has come to its end. Start the server again.")
            if seq >= playback.end:
                raise InputError(
                    f"{playback.name} ends at {playback.end / playback.rate:g} s, and {to} is "
                    f"{seq / playback.rate:g} s into its wind. Seek before then."
                )
        present = self._server.wind_clock.present() if self._server.plan.paced else 0
        inputs = [self._setpoints[each].after_seek(seq) for each, seq in zip(playbacks, seqs, strict=True)]
        for playback, seq, held in zip(playbacks, seqs, inputs, strict=True):
            if self._server.plan.lock_step:
                playback.jump(seq)
            else:
                playback.seek(seq, present)
            playback.replace_inputs(held)

    def _change_pace(self, speedup: float, paused: bool) -> None:
        plan, wind_clock = self._server.plan, self._server.wind_clock
        if plan.follow_clock or plan.lock_step:
            keeper = "the wall clock" if plan.follow_clock else "the simulator"
            raise InputError(f"{keeper} sets this server's pace, so it can't be paused or sped up.")
        if speedup != wind_clock.speedup:
            if math.inf in (speedup, wind_clock.speedup):
                raise InputError("a stream is lossless or live from its start. Restart it to change that.")
            check_speedup(speedup)
            for output in self._server.outputs:
                output.check_pace(speedup)
        waiting = [playback for playback in self._server.playbacks if not playback.ended]
        next_due = min((each.seconds_to(each.next + plan.batch - 1) for each in waiting), default=math.inf)
        wind_clock.change(speedup, paused, next_due)


def _time_of(earliest: Earliest) -> float:
    """The first wind time at which all the winds may be changed."""
    return max(seq / playback.rate for playback, seq in earliest.items())


def _most_overdue(injections: list[Injection], earliest: Earliest) -> tuple[float, str]:
    """How many seconds of samples before the earliest would change, and what stands upwind."""
    return max(
        (
            (earliest[playback] - seq) / playback.rate,
            f"{station.name} {'has a lidar that looks' if station.point is None else 'stands'} upwind",
        )
        for playback, _, seqs, _ in injections
        for station, seq in [min(seqs.items(), key=lambda item: item[1])]
    )


def _reply(asked: Station, seqs: dict[Station, int]) -> Reply:
    """The `seq` is that of the station that was asked, unless the request passed that station over."""
    return {"seq": seqs.get(asked, min(seqs.values())), "stations": {each.name: seqs[each] for each in seqs}}


def step_reply(block: Block, station: Station) -> Reply:
    return _extent(block, station) | dict(block.columns)


def _extent(block: Block, station: Station) -> Reply:
    return {"seq": block.seq, "count": len(block), "rate": block.rate, "end": station.stepped >= station.end}


def field_of_step(station: Station, count: int) -> Reply:
    """It is made on the event loop: in lock-step no sample is due while the simulator waits."""
    wind, count = station.anemometer.wind, station.steppable(count)
    if station.point is not None:
        raise InputError(f"the field is centred on the hub. Ask the station {wind.scenario.station} for it.")
    check_field_size(wind, count, "count")
    return {FIELD: packed_field(wind.read_field(station.stepped, count), wind)}
