"""Giving the turbines of a running server their headings and thrusts."""

from collections.abc import Mapping, Sequence

from windstream.basics.errors import InputError, suggest
from windstream.stream.control.recording import Recording
from windstream.stream.playback import Playback
from windstream.stream.station import Station
from windstream.wind.inputs import INPUTS, Change, Timelines, Value, checked_input
from windstream.wind.instruments.anemometer import held_samples
from windstream.wind.scenario import check_input, takes_input, turbines_of
from windstream.wind.wind import core_of

# After so many changes, which take 160 MB, the old ones are forgotten and a recording begins another file.
_MOST_CHANGES = 10_000_000
# A lagging vane and a delayed reading look back over so many changes at most, among all the nacelles.
_CHANGES_REMEMBERED = 10_000


class Setpoints:
    """The inputs of one wind's stations. Each is checked, then recorded, and only then takes effect."""

    def __init__(self, playback: Playback, recording: Recording | None, lock_step: bool) -> None:
        self._playback, self._lock_step = playback, lock_step
        self._file = recording.files[playback.name] if recording else None
        self._named = {station.name: station for station in playback.stations}
        scenario = playback.wind.scenario
        self._takers = {
            name: {each for each in playback.stations if takes_input(scenario, name, each.point)}
            for name in INPUTS
        }
        points = turbines_of(scenario)
        self._turbines = [
            each.name for each in playback.stations if (each.point in points if points else each.on_nacelle)
        ]
        self._steered: dict[tuple[str, str | None], None] = {}
        self._changes = 0

    @property
    def next_seq(self) -> int:
        """The first sample that no station has sent."""
        return self._playback.stepped if self._lock_step else self._playback.next

    def for_all(
        self, name: str, stations: Sequence[Station], value: Value
    ) -> tuple[list[Change], dict[Station, int]]:
        """One value for those of the stations that take it, and the first sample that it affects at each."""
        scenario, timeline = self._playback.wind.scenario, self._playback.inputs.named(name)
        number, takers = checked_input(name, value), self._takers[name]
        if takers.isdisjoint(stations):
            check_input(scenario, name, [each.point for each in stations])
        changes, seqs = [], dict[Station, int]()
        for station in stations:
            if station in takers and station not in seqs:
                moved = [station]
                if station.point is None:
                    moved += [e for e in self._playback.stations if e in takers and timeline.follows(e.point)]
                changes.append(Change(name, station.point, seq := self._first_unsent(moved), number))
                seqs |= dict.fromkeys(moved, seq)
        return changes, seqs

    def _first_unsent(self, moved: Sequence[Station]) -> int:
        """In lock-step a station may be behind the others, but no input may change a wake that they had."""
        if not self._lock_step:
            return self._playback.next
        own = max([each.stepped for each in moved])
        wakes = core_of(self._playback.wind).wakes
        # An input at sample 0 holds before it too, so it would change the very first wakes.
        ahead = self._playback.stepped
        return max(own, ahead - wakes.notice, min(ahead, 1)) if wakes else own

    def for_each(self, name: str, values: Mapping[str, Value] | Sequence[Value]) -> list[Change]:
        """Values from `next_seq` on, by the names of stations or in the order of the turbines."""
        scenario, seq, changes = self._playback.wind.scenario, self.next_seq, []
        if not isinstance(values, Mapping):
            if not self._takers[name]:
                check_input(scenario, name, [None])
            if len(values) != len(self._turbines):
                raise InputError(
                    f"the list of {name}s has {len(values)} values, but must have {len(self._turbines)}: "
                    "one for each turbine, in the scenario's order. To give only some, use a map by station."
                )
            values = dict(zip(self._turbines, values, strict=True))
        for key, value in values.items():
            if (station := self._named.get(key)) is None:
                raise InputError(f'this wind has no station "{key}". {suggest(key, self._named)}')
            if station not in self._takers[name]:
                check_input(scenario, name, [station.point])
            try:
                changes.append(Change(name, station.point, seq, checked_input(name, value)))
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return changes

    def give(self, changes: Sequence[Change]) -> None:
        """Each takes the place of the scenario's later values. If they can't be recorded, none is given."""
        if news := [change for change in changes if self._is_new(change)]:
            if self._changes >= _MOST_CHANGES:
                self._make_room(min(change.seq for change in news))
            self._record(self._playback.inputs, news)
            self._playback.hold(news)
        self._steered |= dict.fromkeys([change[:2] for change in changes])

    def _is_new(self, change: Change) -> bool:
        timeline = self._playback.inputs.named(change.input)
        last_seq, last_value = timeline.last(change.point)
        return timeline.follows(change.point) or last_seq > change.seq or last_value != change.value

    def after_seek(self, seq: int) -> Timelines:
        """The inputs for a seek to `seq`, already recorded. A seek changes no input that was given live."""
        inputs, changes = self._playback.inputs.copy(), []
        for name, point in self._steered:
            last_seq, value = inputs.named(name).last(point)
            if last_seq > seq:
                changes.append(Change(name, point, seq, value))
        if changes:
            self._record(inputs, changes)
            inputs.hold(changes)
        return inputs

    def _record(self, inputs: Timelines, changes: Sequence[Change]) -> None:
        if self._file:
            self._file.add_inputs(inputs, changes)
        self._changes += len(changes)

    def _make_room(self, seq: int) -> None:
        playback = self._playback
        held = (past for each in playback.stations for past in held_samples(each.anemometer, each.point, seq))
        anchors, remembered = [seq, *held], playback.inputs.copy()
        count = max(1, _CHANGES_REMEMBERED // (len(playback.stations) * len(anchors)))
        wakes = core_of(playback.wind).wakes
        felt = (
            [past for anchor in [playback.next, *anchors] for past in wakes.felt_at(anchor)] if wakes else []
        )
        for timeline in remembered:
            timeline.forget(anchors, count, felt)
        if self._file:
            self._file.continue_in_next(seq, remembered)
        playback.replace_inputs(remembered)
        self._changes = 0
