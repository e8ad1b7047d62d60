"""Giving the nacelles of a running server their headings."""

from collections.abc import Sequence

from windstream.stream.control.recording import Recording
from windstream.stream.playback import Playback
from windstream.wind.instruments.faults import Stuck
from windstream.wind.instruments.heading import MOST_HEADINGS, Headings

# A lagging vane and a delayed reading look back over so many changes at most, among all the nacelles.
_HEADINGS_REMEMBERED = 10_000


class Yawing:
    """Of one wind's nacelles. Each heading is recorded before it takes effect."""

    def __init__(self, playback: Playback, recording: Recording | None) -> None:
        self._playback, self._recording = playback, recording
        self._steered: set[str | None] = set()

    def turn(self, point: str | None, seq: int, degrees: float) -> None:
        """From sample `seq` on. The heading takes the place of the scenario's later ones."""
        playback = self._playback
        # The file also keeps the headings that were replaced before their sample was sent.
        recorded = self._recording.heading_count(playback.name) if self._recording else 0
        needed = max(len(playback.headings), recorded) + playback.headings.most_added_by_a_turn(point)
        if needed > MOST_HEADINGS - len(playback.stations):
            self._make_room(seq)
        headings, (last_seq, last_degrees) = playback.headings, playback.headings.last(point)
        if headings.follows(point) or last_seq > seq:
            changed = headings.copy()
            changed.turn(point, seq, degrees)
            self._record_anew(changed)
            headings.turn(point, seq, degrees)
        elif degrees != last_degrees:
            if self._recording:
                self._recording.add_heading(playback.name, point, seq, degrees)
            headings.turn(point, seq, degrees)
        self._steered.add(point)

    def after_seek(self, seq: int) -> Headings:
        """The headings for a seek to `seq`, already recorded. A seek turns no steered nacelle."""
        headings = self._playback.headings.copy()
        if ahead := [point for point in self._steered if headings.last(point)[0] > seq]:
            for point in ahead:
                headings.turn(point, seq, headings.last(point)[1])
            self._record_anew(headings)
        return headings

    def _record_anew(self, headings: Headings) -> None:
        if self._recording:
            self._recording.replace_headings(self._playback.name, headings)

    def _make_room(self, seq: int) -> None:
        playback = self._playback
        anchors, remembered = [seq, *self._onsets_of_stuck_readings(seq)], playback.headings.copy()
        remembered.forget(anchors, max(1, _HEADINGS_REMEMBERED // (len(playback.stations) * len(anchors))))
        if self._recording:
            self._recording.continue_in_next_file(playback.name, seq, remembered)
        playback.replace_headings(remembered)

    def _onsets_of_stuck_readings(self, seq: int) -> Sequence[int]:
        scenario = self._playback.wind.scenario
        return [
            onset
            for number, fault in enumerate(scenario.fault)
            if isinstance(fault, Stuck)
            for onset, recovery in fault.spans(seq, seq + 1, scenario.rate, scenario.seed, number)
            if onset <= seq < recovery
        ]
