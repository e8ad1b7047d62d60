"""The stage at which a controller's live inputs act on the samples.

The ring buffers are filled long before a nacelle's heading is known. So whatever depends on an input is
worked out here, as the samples leave for the outputs or for a simulator in lock-step.
"""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from windstream.stream.block import Block, Columns
from windstream.stream.station import Station
from windstream.wind.channels import HEADING
from windstream.wind.instruments.anemometer import nacelle_sensor, read_on_nacelle
from windstream.wind.instruments.lidar import LidarFault
from windstream.wind.timeline import Timeline
from windstream.wind.wind import core_of

# Samples that are worked out at once. So many cost little more than one.
_AHEAD = 128


class InputStage:
    """Applies a timeline of inputs to the blocks of one wind, with the functions that also serve files.

    It keeps the stations' wind as that is now. Inputs that are added to the timeline later take effect too.
    """

    def __init__(self, stations: Sequence[Station], headings: Timeline) -> None:
        self.wind, self._headings = stations[0].anemometer.wind, headings
        self._nacelles = {each.name: _Nacelle(each, headings) for each in stations if each.on_nacelle}

    @property
    def takes_inputs(self) -> bool:
        return bool(self._nacelles)

    def prepare(self, seq: int) -> None:
        """Compute what depends on no input around a sample. That is slow, so call it in a worker thread."""
        for nacelle in self._nacelles.values():
            nacelle.prepare(seq)

    def apply(self, blocks: Sequence[Block]) -> Sequence[Block]:
        """The blocks as the inputs now have them. They come with the scenario's own headings."""
        if not self._headings.version:
            return blocks
        return [on.turned(block) if (on := self._nacelles.get(block.station)) else block for block in blocks]


class _Nacelle:
    """The channels of one station that depend on its heading, for the next few samples."""

    def __init__(self, station: Station, headings: Timeline) -> None:
        self._anemometer, self._point, self._headings = station.anemometer, station.point, headings
        self._sensor, self._core = (
            nacelle_sensor(self._anemometer, self._point),
            core_of(self._anemometer.wind),
        )
        self._of_lidar = station.of_lidar
        self._start = self._end = self._version = 0

    def prepare(self, seq: int) -> None:
        self._sensor.prepare(seq)
        if self._of_lidar:
            self._core.scanner.prepare(self._of_lidar, seq)

    def turned(self, block: Block) -> Block:
        seq, end = block.seq, block.seq + len(block)
        if not (self._start <= seq and end <= self._end and self._version == self._headings.version):
            count = max(end - seq, _AHEAD)
            self._readings, self._truth = self._compute(seq, count)
            self._start, self._end, self._version = seq, seq + count, self._headings.version
        part = slice(seq - self._start, end - self._start)
        return replace(
            block,
            readings={**block.readings, **{name: each[part] for name, each in self._readings.items()}},
            truth={**block.truth, **{name: each[part] for name, each in self._truth.items()}},
        )

    def _compute(self, seq: int, count: int) -> tuple[Columns, Columns]:
        """The readings, and the true wind."""
        yaw_error = read_on_nacelle(self._anemometer, self._headings, self._point, seq, count)["direction"]
        heading = self._headings.read(self._point, seq, count).astype(np.float32)
        read = true = {}
        if self._of_lidar:
            scanner, faults = self._core.scanner, self._core.scenario.fault
            read = true = scanner.read(self._of_lidar, self._headings, seq, count)
            if any(isinstance(fault, LidarFault) for fault in faults):
                read = scanner.read(self._of_lidar, self._headings, seq, count, faults)
        return {"direction": yaw_error, **read}, {HEADING: heading, **true}
