"""Giving the nacelles of a running server their headings."""

from windstream.stream.control.recording import Recording
from windstream.stream.playback import Playback
from windstream.wind.inputs import Timelines
from windstream.wind.instruments.anemometer import held_samples
from windstream.wind.timeline import Timeline

# After so many changes, which take 160 MB, the old ones are forgotten and a recording begins another file.
_MOST_CHANGES = 10_000_000
# A lagging vane and a delayed reading look back over so many changes at most, among all the nacelles.
_HEADINGS_REMEMBERED = 10_000


class Yawing:
    """Of one wind's nacelles. Each heading is recorded before it takes effect."""

    def __init__(self, playback: Playback, recording: Recording | None) -> None:
        self._playback, self._file = playback, recording.files[playback.name] if recording else None
        self._steered: set[str | None] = set()
        self._changes = 0

    def turn(self, point: str | None, seq: int, degrees: float) -> None:
        """From sample `seq` on. The heading takes the place of the scenario's later ones."""
        playback = self._playback
        last_seq, last_degrees = playback.inputs.heading.last(point)
        if playback.inputs.heading.follows(point) or last_seq > seq or degrees != last_degrees:
            if self._changes >= _MOST_CHANGES:
                self._make_room(seq)
            self._hold(playback.inputs.heading, point, seq, degrees)
        self._steered.add(point)

    def after_seek(self, seq: int) -> Timelines:
        """The headings for a seek to `seq`, already recorded. A seek turns no steered nacelle."""
        headings = self._playback.inputs.copy()
        for point in self._steered:
            last_seq, degrees = headings.heading.last(point)
            if last_seq > seq:
                self._hold(headings.heading, point, seq, degrees)
        return headings

    def _hold(self, headings: Timeline, point: str | None, seq: int, degrees: float) -> None:
        if self._file:
            self._file.add_heading(headings, point, seq, degrees)
        headings.hold(point, seq, degrees)
        self._changes += 1

    def _make_room(self, seq: int) -> None:
        playback = self._playback
        held = (past for each in playback.stations for past in held_samples(each.anemometer, each.point, seq))
        anchors, remembered = [seq, *held], playback.inputs.copy()
        remembered.heading.forget(
            anchors, max(1, _HEADINGS_REMEMBERED // (len(playback.stations) * len(anchors)))
        )
        if self._file:
            self._file.continue_in_next(seq, remembered.heading)
        playback.replace_inputs(remembered)
        self._changes = 0
