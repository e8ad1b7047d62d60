"""What the Modbus outputs share: the newest sample in the holding and the input registers alike."""

import logging
import math
import struct
from collections.abc import Collection, Mapping
from enum import IntEnum

from windstream.basics.compass import turn
from windstream.basics.errors import InputError, WindstreamError
from windstream.stream.block import TRUE, Block, Columns
from windstream.stream.output import Output
from windstream.transports.modbus.register_map import STATUS, YAW_ERROR, Register, RegisterMap
from windstream.transports.transport import Setup
from windstream.wind.channels import HEADING, SPEED_AND_DIRECTION
from windstream.wind.inputs import INPUTS, THRUST, checked_input
from windstream.wind.scenario import takes_input
from windstream.wind.timeline import UNSET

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
        self._turbines = _Turbines(setup)
        self._inputs, self._writable = registers.inputs, registers.writable
        self._channels = {*SPEED_AND_DIRECTION, *registers.channels}
        self._needs_nacelle = registers.needs_nacelle
        self._on_nacelles = {feed.name for feed in setup.plan.stations if feed.on_nacelle}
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
        # An input can change between two samples.
        if station not in self._words or self._inputs:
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
            reply = self._write(station, request)
        return reply.reply_to(request) if isinstance(reply, Refusal) else reply

    def broadcast(self, request: bytes, deaf: Collection[str]) -> None:
        """A write to every nacelle that hears it. A point that turns with the first anemometer still does."""
        for station in self._heartbeats:
            if station not in deaf and self._turbines.leader(station) not in self._heartbeats:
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

    def _write(self, station: str, request: bytes) -> bytes | Refusal:
        """A request may write several inputs, but each register whole, and no other."""
        if (written := _written_words(request)) is None:
            return Refusal.ILLEGAL_VALUE
        registers = [
            each
            for each in self._writable
            if each.address in written and self._turbines.takes(station, each.value)
        ]
        if written.keys() != {address for each in registers for address in each.addresses}:
            return Refusal.ILLEGAL_ADDRESS
        try:
            values = {each.value: self._input_in(each, written) for each in registers}
        except InputError:
            return Refusal.ILLEGAL_VALUE
        # Both functions reply with the request's function, address and next word.
        return request[: _READ.size] if self._turbines.give(station, values) else Refusal.DEVICE_FAILURE

    def _input_in(self, register: Register, written: Mapping[int, int]) -> float:
        """The number for no reading hands a thrust back to the curve."""
        words = self._registers.reordered(tuple(written[address] for address in register.addresses))
        if register.value == THRUST and words == register.words(math.nan):
            return UNSET
        return checked_input(register.value, register.value_of(words))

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
            heading = truth[HEADING].item(index) if HEADING in truth else math.nan
            values[YAW_ERROR] = turn(0, values["direction"]) if station in self._on_nacelles else math.nan
            values[TRUE + YAW_ERROR] = turn(heading, values[TRUE + "direction"])
        for name in self._inputs:
            given = self._turbines.given(station, name)
            values[name] = values.get(name, math.nan) if given == UNSET else given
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


class _Turbines:
    """The inputs that a PLC reads and writes."""

    def __init__(self, setup: Setup) -> None:
        self._set_inputs, self._lock_step = setup.set_inputs, setup.plan.lock_step
        self._takers = {
            (station.name, name): (playback, station.point)
            for playback in setup.server.playbacks
            for station in playback.stations
            for name in INPUTS
            if takes_input(playback.wind.scenario, name, station.point)
        }
        self._is_failing = False

    def takes(self, station: str, name: str) -> bool:
        return (station, name) in self._takers

    def given(self, station: str, name: str) -> float:
        """That of the station's next sample, so that a PLC reads back what it wrote. NaN on a mast."""
        if not self.takes(station, name):
            return math.nan
        playback, point = self._takers[station, name]
        seq = playback.stepped if self._lock_step else playback.next
        return float(playback.inputs.named(name).read(point, seq, 1)[0])

    def leader(self, station: str) -> str | None:
        """The first anemometer with which a point turns, unless the point has a heading of its own."""
        if not self.takes(station, HEADING):
            return None
        playback, point = self._takers[station, HEADING]
        return playback.name if playback.inputs.heading.follows(point) else None

    def give(self, station: str, values: Mapping[str, float]) -> bool:
        """Whether the server took the inputs. A lasting failure warns once, not in each PLC cycle."""
        try:
            self._set_inputs((station, name, value) for name, value in values.items())
        except WindstreamError as error:
            if not self._is_failing:
                log.warning("A %s written over Modbus was refused: %s", " and ".join(values), error)
            self._is_failing = True
        else:
            self._is_failing = False
        return not self._is_failing
