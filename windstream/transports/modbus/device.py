"""What the Modbus outputs share: the newest sample in the holding and the input registers alike."""

import logging
import math
import struct
from collections.abc import Collection
from enum import IntEnum

from windstream.basics.compass import turn
from windstream.basics.errors import WindstreamError
from windstream.stream.block import TRUE, Block, Columns
from windstream.stream.output import Output
from windstream.transports.modbus.register_map import STATUS, YAW_ERROR, Register, RegisterMap
from windstream.transports.transport import Setup
from windstream.wind.channels import HEADING, SPEED_AND_DIRECTION

_READ = struct.Struct(">BHH")
# Function, first address, count of registers, and count of bytes.
_WRITE_SEVERAL_HEADER = struct.Struct(">BHHB")
_READ_FUNCTIONS, WRITE_FUNCTIONS, WRITE_ONE = (3, 4), (6, 16), 6
_MOST_REGISTERS = 125
_CURE_FOR_CLIPPING = "Change its scale, offset, limits or type in --modbus-map."

log = logging.getLogger(__name__)


class Refusal(IntEnum):
    """Modbus's exception codes."""

    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    DEVICE_FAILURE = 4
    NO_SUCH_UNIT = 11

    def reply_to(self, request: bytes) -> bytes:
        return bytes([request[0] | 0x80, self])


class Device:
    """The registers of the stations of `output`, whose clipped readings it counts."""

    def __init__(self, output: Output, registers: RegisterMap, setup: Setup) -> None:
        self._output, self._registers, self._span = output, registers, registers.span
        self._nacelles = Nacelles(setup)
        self._has_heading, self._writable = registers.has_heading, registers.writable
        self._channels = {*SPEED_AND_DIRECTION, *registers.channels}
        self._needs_nacelle = registers.needs_nacelle
        self._is_batched = setup.plan.batch > 1
        self._newest: dict[str, Block] = {}
        self._heartbeats = dict.fromkeys(output.stations, 0)
        self._words: dict[str, dict[int, int]] = {}
        """By station and address. They are made once for a sample, however often that is polled."""
        self._clippable = [register for register in registers.register if register.can_clip]
        self._have_clipped: set[Register] = set()

    def keep(self, block: Block) -> None:
        self._newest[block.station] = block
        self._words.pop(block.station, None)
        # Of a batch, the registers only ever hold the last sample.
        for index in [len(block) - 1] if self._is_batched else range(len(block)):
            self._heartbeats[block.station] += 1
            self._count_clipping(block.station, index)

    def words(self, station: str) -> dict[int, int]:
        """What the station's mapped registers hold now, by address."""
        # A heading can change between two samples.
        if station not in self._words or self._has_heading:
            self._words[station] = self._registers.words(self._values(station))
        return self._words[station]

    def last_words(self, station: str) -> dict[int, int]:
        """For after the wind's end: the status is 1, and a register that states `no_reading` holds that."""
        values = self._values(station) | {STATUS: 1}
        words = self._registers.words(values)
        missing = self._registers.words(dict.fromkeys(values, math.nan))
        stated = [register for register in self._registers.register if register.no_reading is not None]
        return words | {address: missing[address] for register in stated for address in register.addresses}

    def reply_to(self, station: str, request: bytes) -> bytes:
        """Both begin with the function's code, and have no unit and no framing."""
        reply: bytes | Refusal = Refusal.ILLEGAL_FUNCTION
        if request[0] in _READ_FUNCTIONS:
            reply = self._read(station, request)
        elif request[0] in WRITE_FUNCTIONS and self._writable:
            reply = self._write(station, self._writable, request)
        return reply.reply_to(request) if isinstance(reply, Refusal) else reply

    def broadcast(self, request: bytes, deaf: Collection[str]) -> None:
        """A write to every nacelle that hears it. A point that turns with the first anemometer still does."""
        for station in self._heartbeats:
            if station not in deaf and self._nacelles.leader(station) not in self._heartbeats:
                self.reply_to(station, request)

    def _read(self, station: str, request: bytes) -> bytes | Refusal:
        function, first, count = _READ.unpack(request) if len(request) == _READ.size else (0, 0, 0)
        if not 1 <= count <= _MOST_REGISTERS:
            return Refusal.ILLEGAL_VALUE
        if first not in self._span or first + count > self._span.stop:
            return Refusal.ILLEGAL_ADDRESS
        words = self.words(station)
        return struct.pack(
            f">BB{count}H", function, 2 * count, *(words.get(n, 0) for n in range(first, first + count))
        )

    def _write(self, station: str, register: Register, request: bytes) -> bytes | Refusal:
        if (written := _written_words(request)) is None:
            return Refusal.ILLEGAL_VALUE
        if list(written) != list(register.addresses) or station not in self._nacelles:
            return Refusal.ILLEGAL_ADDRESS
        degrees = register.value_of(self._registers.reordered(tuple(written.values())))
        if not math.isfinite(degrees):
            return Refusal.ILLEGAL_VALUE
        # Both functions reply with the request's function, address and next word.
        return request[: _READ.size] if self._nacelles.turn(station, degrees) else Refusal.DEVICE_FAILURE

    def _count_clipping(self, station: str, index: int) -> None:
        """A reading counts once, whether it is polled or not. Each register warns the first time."""
        values = self._values(station, index)
        clipping = [register for register in self._clippable if register.clips(values[register.value])]
        self._output.clipped += bool(clipping)
        for register in clipping:
            if register not in self._have_clipped:
                self._have_clipped.add(register)
                log.warning(
                    "%s clipped %g in sample %d of %s: %s. Further clipped readings are counted. %s",
                    self._output.name,
                    values[register.value],
                    values["seq"],
                    station,
                    register.describe_limit(values[register.value]),
                    _CURE_FOR_CLIPPING,
                )

    def _values(self, station: str, index: int = -1) -> dict[str, float]:
        """Those of a sample in the station's newest block. Before the first block, all channels are NaN."""
        values: dict[str, float] = {"seq": 0, "heartbeat": self._heartbeats[station]}
        readings: Columns = {}
        truth: Columns = {}
        if block := self._newest.get(station):
            readings, truth = block.readings, block.true_wind
            values["seq"] = block.seq + index % len(block)
        for name in self._channels:
            values[TRUE + name] = true = truth[name].item(index) if name in truth else math.nan
            values[name] = readings[name].item(index) if name in readings else true
        if self._needs_nacelle:
            heading = truth[HEADING].item(index) if block and station in self._nacelles else math.nan
            values[YAW_ERROR] = math.nan if math.isnan(heading) else turn(0, values["direction"])
            values[TRUE + YAW_ERROR] = turn(heading, values[TRUE + "direction"])
        if self._has_heading:
            values[HEADING] = self._nacelles.heading(station)
        return values | {STATUS: any(math.isnan(values[name]) for name in SPEED_AND_DIRECTION)}


def _written_words(request: bytes) -> dict[int, int] | None:
    """By address. None if the request's lengths don't agree."""
    if request[0] == WRITE_ONE:
        return dict([_READ.unpack(request)[1:]]) if len(request) == _READ.size else None
    if not (data := request[_WRITE_SEVERAL_HEADER.size :]):
        return None
    _, first, count, size = _WRITE_SEVERAL_HEADER.unpack_from(request)
    return (
        dict(enumerate(struct.unpack(f">{count}H", data), first)) if len(data) == size == 2 * count else None
    )


def warn_of_narrow_registers(registers: RegisterMap) -> None:
    """A user who states a register's limits knows its range."""
    for register in registers.register:
        if not (register.limits or register.holds_its_range):
            log.warning(
                "Modbus %s, and will clip one beyond that. %s", register.describe_limit(), _CURE_FOR_CLIPPING
            )


class Nacelles:
    """The headings that a PLC reads and writes."""

    def __init__(self, setup: Setup) -> None:
        self._set_heading, self._lock_step = setup.set_heading, setup.plan.lock_step
        self._mounted = {
            station.name: (playback, station)
            for playback in setup.server.playbacks
            for station in playback.stations
            if station.on_nacelle
        }
        self._is_failing = False

    def __contains__(self, station: str) -> bool:
        return station in self._mounted

    def heading(self, name: str) -> float:
        """That of the station's next sample, so that a PLC reads back what it wrote. NaN on a mast."""
        if name not in self._mounted:
            return math.nan
        playback, station = self._mounted[name]
        seq = playback.stepped if self._lock_step else playback.next
        return float(playback.inputs.heading.read(station.point, seq, 1)[0])

    def leader(self, name: str) -> str | None:
        """The first anemometer with which a point turns, unless the point has a heading of its own."""
        if name not in self._mounted:
            return None
        playback, station = self._mounted[name]
        return playback.name if playback.inputs.heading.follows(station.point) else None

    def turn(self, name: str, degrees: float) -> bool:
        """Whether the server took the heading. A lasting failure warns once, not in each PLC cycle."""
        try:
            self._set_heading(name, degrees)
        except WindstreamError as error:
            if not self._is_failing:
                log.warning("A heading written over Modbus was refused: %s", error)
            self._is_failing = True
        else:
            self._is_failing = False
        return not self._is_failing
