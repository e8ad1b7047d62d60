"""The stage at which a controller's live inputs act on the samples.

The ring buffers are filled long before a heading or a thrust is known. So whatever depends on an input is
worked out here, just before the samples leave for the outputs or for a simulator in lock-step.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.stream.block import Block
from windstream.stream.station import Station
from windstream.wind.channels import HEADING
from windstream.wind.farm.wakes import Wakes
from windstream.wind.inputs import Timelines
from windstream.wind.instruments.anemometer import Anemometer, chain_of
from windstream.wind.instruments.lidar import LidarFault
from windstream.wind.instruments.nacelle import page_size
from windstream.wind.series.series import Reader, weakly
from windstream.wind.wind import WindCore, core_of

# Samples that are worked out at once. So many cost little more than one.
_AHEAD = 128


class InputStage:
    """Applies the timelines of inputs to the samples of one wind, with the functions that also serve files.

    Whoever changes the `inputs` must call `forget_from`.
    """

    def __init__(
        self,
        stations: Sequence[Station],
        anemometer: Anemometer,
        inputs: Timelines,
        before: "InputStage | None",
    ) -> None:
        """The stage takes over the wakes of the stage `before`, if the same wind and inputs make them."""
        self.anemometer, self.wind, self.inputs = anemometer, anemometer.wind, inputs
        if stations[0].of_lidar:
            core_of(self.wind).scanner.check_has(stations[0].of_lidar)  # The copy below shares the scanner.
        core = core_of(self.wind).with_inputs(inputs)
        if before and before.inputs is inputs and core_of(before.wind).wakes is core_of(self.wind).wakes:
            core.wakes = before.wakes
        self.wakes: Wakes | None = core.wakes
        self._waked = {each: _InWakes(each, anemometer, core) for each in stations if core.wakes}
        self._turned = {
            each: _Turned(each, anemometer, core)
            for each in stations
            if not core.wakes and (each.on_nacelle or HEADING in each.true or each.of_lidar)
        }

    @property
    def needs_preparing(self) -> bool:
        """In a farm with wakes, the rings prepare the pages as they read ahead."""
        return bool(self._turned)

    def prepare(self, seq: int) -> None:
        """Compute what depends on no input around a sample. That is slow, so call it in a worker thread."""
        for each in self._turned.values():
            each.prepare(seq)

    def forget_from(self, seq: int) -> None:
        """Take note that an input has changed from sample `seq` on."""
        for turned in self._turned.values():
            turned.forget_from(seq)
        if self.wakes:
            self.wakes.forget_from(seq)
            # An input at sample 0 has held for ever, so its wakes are there at once.
            felt = seq + self.wakes.notice if seq else 0
            for waked in self._waked.values():
                waked.forget_from(seq, felt)

    def work_out(self, station: Station, seq: int, count: int) -> None:
        """Have the samples of a station that the inputs change at hand, before they are due."""
        if waked := self._waked.get(station):
            waked.work_out(seq, count)
        elif self.inputs.heading.is_changed and (turned := self._turned.get(station)):
            turned.work_out(seq, count)

    def block(self, station: Station, seq: int, rows: FloatArray) -> Block:
        """The block of a ring's rows, as the inputs now have it."""
        if waked := self._waked.get(station):
            rows = waked.rows(seq, rows.shape[1])
        elif self.inputs.heading.is_changed and (turned := self._turned.get(station)):
            turned.overwrite(seq, rows)
        return station.block(seq, rows)


class _Ahead:
    """The values of a stretch of samples, which are valid up to `end`. Samples are the first axis."""

    def __init__(self, compute: Reader) -> None:
        self._compute, self._start, self.end = compute, 0, 0
        self._values: FloatArray = np.empty(0)

    def has(self, start: int, count: int) -> bool:
        return self._start <= start and start + max(count, 1) <= self.end

    def fill(self, start: int, count: int) -> None:
        self._values, self._start, self.end = self._compute(start, count), start, start + count

    def read(self, start: int, count: int) -> FloatArray:
        """A new array. Samples outside the stretch, which a fault looks back to, are computed."""
        if not self.has(start, count):
            return self._compute(start, count)
        return self._values[start - self._start : start - self._start + count].copy()

    def forget_from(self, seq: int) -> None:
        self.end = min(self.end, seq)


class _Turned:
    """A station without wakes. Its ring has the scenario's headings, and a live heading changes few rows."""

    def __init__(self, station: Station, anemometer: Anemometer, core: WindCore) -> None:
        self._core, self._point, self._of_lidar = core, station.point, station.of_lidar
        self._chain = chain_of(anemometer, station.point)
        self._vane = ("direction",) if station.on_nacelle else ()
        self._true = [name for name in station.true if name == HEADING or name in station.of_lidar]
        self._rows = [
            *map(station.sensed.index, self._vane + self._of_lidar),
            *(len(station.sensed) + station.true.index(name) for name in self._true),
        ]
        self._ahead = _Ahead(weakly(self._compute))
        self.forget_from = self._ahead.forget_from

    def prepare(self, seq: int) -> None:
        size = page_size(self._core.scenario.rate)
        for sample in (seq, seq + size, seq - size) if self._vane else ():
            self._chain.prepare(sample)
        if self._of_lidar:
            self._core.scanner.prepare(self._of_lidar, seq)

    def work_out(self, seq: int, count: int) -> None:
        if not self._ahead.has(seq, count):
            self._ahead.fill(seq, max(count, _AHEAD))

    def overwrite(self, seq: int, rows: FloatArray) -> None:
        self.work_out(seq, count := rows.shape[1])
        rows[self._rows] = self._ahead.read(seq, count).T

    def _compute(self, seq: int, count: int) -> FloatArray:
        core, sensed = self._core, self._vane + self._of_lidar
        readings = self._chain.read(core, sensed, seq, count) if sensed else {}
        truth = _turned_truth(core, self._point, self._true, readings, seq, count)
        return np.array([*(readings[name] for name in sensed), *truth.values()], np.float32).T


class _InWakes:
    """A station of a farm with wakes. Its ring has no rows, since inputs reach nearly every channel.

    A heading turns the vane at once, but takes seconds to reach any wake. So what the wakes change is kept
    apart, and outlasts many inputs.
    """

    def __init__(self, station: Station, anemometer: Anemometer, core: WindCore) -> None:
        self._core, self._point, self._sensed, self._true = core, station.point, station.sensed, station.true
        self._chain = chain_of(anemometer, station.point)
        self._at_once = [name for name in station.true if name == HEADING or name in station.of_lidar]
        self._later = [name for name in station.true if name not in self._at_once]
        self._measured, self._truth = (
            _Ahead(partial(self._chain.measure, core)),
            _Ahead(weakly(self._later_truth)),
        )
        self._rows = _Ahead(weakly(self._compute))

    def forget_from(self, seq: int, felt: int) -> None:
        self._rows.forget_from(seq)
        self._measured.forget_from(felt)

    def work_out(self, seq: int, count: int) -> None:
        if self._rows.has(seq, count):
            return
        if not self._measured.has(seq, count):
            self._measured.fill(seq, max(count, _AHEAD))
            self._truth.fill(seq, max(count, _AHEAD))
        self._rows.fill(seq, self._measured.end - seq)

    def rows(self, seq: int, count: int) -> FloatArray:
        self.work_out(seq, count)
        return self._rows.read(seq, count).T

    def _later_truth(self, seq: int, count: int) -> FloatArray:
        columns = [self._core.read(name, self._point, seq, count) for name in self._later]
        return np.reshape(columns, (-1, count)).T

    def _compute(self, seq: int, count: int) -> FloatArray:
        readings = self._chain.read(self._core, self._sensed, seq, count, self._measured.read)
        truth = _turned_truth(self._core, self._point, self._at_once, readings, seq, count)
        truth |= zip(self._later, self._truth.read(seq, count).T, strict=True)
        rows = [*(readings[name] for name in self._sensed), *(truth[name] for name in self._true)]
        return np.array(rows, np.float32).T


def _turned_truth(
    core: WindCore,
    point: str | None,
    names: Sequence[str],
    readings: dict[str, FloatArray],
    seq: int,
    count: int,
) -> dict[str, FloatArray]:
    """The true values of the channels that a heading changes at once: its own, and a lidar's."""
    of_lidar = [name for name in names if name != HEADING]
    if of_lidar and any(isinstance(fault, LidarFault) for fault in core.scenario.fault):
        readings = core.read_lidar(of_lidar, point, seq, count)
    return {
        name: core.read_heading(core.inputs.heading, point, seq, count) if name == HEADING else readings[name]
        for name in names
    }
