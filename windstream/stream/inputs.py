"""The stage at which a controller's live inputs act on the samples.

The ring buffers are filled long before a nacelle's heading is known. So whatever depends on an input is
worked out here, as the samples leave for the outputs or for a simulator in lock-step.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from windstream.stream.block import Block
from windstream.wind.channels import HEADING
from windstream.wind.instruments.anemometer import Anemometer, nacelle_sensor, read_on_nacelle
from windstream.wind.scenario import sensor_at
from windstream.wind.timeline import Timeline

# Samples that are worked out at once. So many cost little more than one.
_AHEAD = 128


class InputStage:
    """Applies a timeline of inputs to the blocks of one wind, with the functions that also serve files.

    `points` has the point at which each of the wind's stations stands. Inputs that are added to the
    timeline later take effect too.
    """

    def __init__(self, anemometer: Anemometer, points: Mapping[str, str | None], headings: Timeline) -> None:
        self.wind, self._headings = anemometer.wind, headings
        self._vanes = {
            name: _Vane(anemometer, point, headings)
            for name, point in points.items()
            if sensor_at(self.wind.scenario, point).on_nacelle
        }

    @property
    def takes_inputs(self) -> bool:
        return bool(self._vanes)

    def prepare(self, seq: int) -> None:
        """Compute what depends on no input around a sample. That is slow, so call it in a worker thread."""
        for vane in self._vanes.values():
            vane.sensor.prepare(seq)

    def apply(self, blocks: Sequence[Block]) -> Sequence[Block]:
        """The blocks as the inputs now have them. They come with the scenario's own headings."""
        if not self._headings.version:
            return blocks
        return [vane.turned(block) if (vane := self._vanes.get(block.station)) else block for block in blocks]


class _Vane:
    """One nacelle's yaw error and heading, for the next few samples."""

    def __init__(self, anemometer: Anemometer, point: str | None, headings: Timeline) -> None:
        self._anemometer, self._point, self._headings = anemometer, point, headings
        self.sensor = nacelle_sensor(anemometer, point)
        self._start = self._end = self._version = 0

    def turned(self, block: Block) -> Block:
        seq, end = block.seq, block.seq + len(block)
        if not (self._start <= seq and end <= self._end and self._version == self._headings.version):
            self._compute(seq, max(end - seq, _AHEAD))
        part = slice(seq - self._start, end - self._start)
        return replace(
            block,
            readings={**block.readings, "direction": self._yaw_error[part]},
            truth={**block.truth, HEADING: self._heading[part]},
        )

    def _compute(self, seq: int, count: int) -> None:
        readings = read_on_nacelle(self._anemometer, self._headings, self._point, seq, count)
        self._yaw_error = readings["direction"]
        self._heading = self._headings.read(self._point, seq, count).astype(np.float32)
        self._start, self._end, self._version = seq, seq + count, self._headings.version
