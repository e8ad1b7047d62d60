"""Instruments that send lines of text for each reading: NMEA 0183's wind sentences, and Gill's ASCII."""

import contextlib
import itertools
import math
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor

from windstream.basics.errors import InputError
from windstream.records.words import units
from windstream.stream.block import Block
from windstream.stream.output import Meta, Output
from windstream.transports.faulty_link import link_schedules
from windstream.transports.instrument import FreeRun, Target, link_to
from windstream.transports.transport import Setup, Transport
from windstream.wind.channels import HEADING
from windstream.wind.instruments.link_faults import BadChecksum, CutOff, Silence

Sentence = Callable[[float | None, float | None, float], bytes]
"""Makes a line of a reading's speed and direction, and of the heading from which that direction counts."""

_LETTERS = {
    units.METRES_PER_SECOND: b"M",
    units.KNOT: b"N",
    units.KILOMETRES_PER_HOUR: b"K",
    units.MILES_PER_HOUR: b"S",
}
_UNITS_OF_MWD = units.METRES_PER_SECOND, units.KNOT
_HIGHEST_SPEED = 999.99

# In m/s. Below it a Gill instrument leaves the direction out.
_GILL_LEAST_SPEED = 0.05

_OPTIONS = "station", "baud", "rate"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What sets one instrument's lines of text apart from another's."""

    name: str
    usual_baud: int
    sentences: Callable[[Mapping[str, str]], Sequence[Sentence]]
    """Given a target's options, the sentences that are sent for each reading."""
    options: tuple[str, ...] = ()
    """The options of a target that only this dialect has."""


def mwv(speed: float | None, direction: float | None, unit: units.Unit = units.METRES_PER_SECOND) -> bytes:
    """Whole degrees from the sensor's own mark; a missing reading is an empty field, with the status V."""
    status = b"V" if speed is None or direction is None else b"A"
    return framed(b"WIMWV,%s,R,%s,%s,%s" % (_degrees(direction), _speed(speed, unit), _LETTERS[unit], status))


def mwd(speed: float | None, direction: float | None) -> bytes:
    """Tenths of a degree from true north, and both knots and m/s. A scenario has no magnetic north."""
    bearing = b"" if direction is None else b"%05.1f" % (round(direction, 1) % 360)
    knots, metres = _speed(speed, units.KNOT), _speed(speed, units.METRES_PER_SECOND)
    return framed(b"WIMWD,%s,T,,M,%s,N,%s,M" % (bearing, knots, metres))


def _degrees(direction: float | None) -> bytes:
    return b"" if direction is None else b"%03d" % (round(direction) % 360)


def _speed(speed: float | None, unit: units.Unit) -> bytes:
    return b"" if speed is None else b"%06.2f" % min(speed / unit.in_ms, _HIGHEST_SPEED)


def framed(body: bytes) -> bytes:
    """A whole sentence, with its checksum."""
    return b"$%s*%02X\r\n" % (body, reduce(xor, body))


def _chosen_sentences(options: Mapping[str, str]) -> list[Sentence]:
    stated = options.get("unit", "m/s")
    if (unit := units.find_unit(stated)) is None or unit not in _LETTERS:
        raise InputError(f'NMEA has no unit "{stated}". Use m/s, knots, km/h or mph.')
    known: dict[str, Sentence] = {
        "MWV": lambda speed, direction, _: mwv(speed, direction, unit),
        "MWD": lambda speed, direction, heading: mwd(
            speed, None if direction is None else direction + heading
        ),
    }
    names = dict.fromkeys(name.strip().upper() for name in options.get("sentence", "MWV").split(","))
    if unknown := [name for name in names if name not in known]:
        raise InputError(f'--nmea has no sentence "{unknown[0]}". Use ?sentence=MWV, MWD or MWV,MWD.')
    if "MWV" not in names and unit not in _UNITS_OF_MWD:
        raise InputError(f"MWD has its speed in knots and in m/s. For {unit.name}, use ?sentence=MWV,MWD.")
    return [known[name] for name in names]


NMEA = Dialect(name="NMEA", usual_baud=4800, sentences=_chosen_sentences, options=("sentence", "unit"))


def polar(speed: float | None, direction: float | None) -> bytes:
    """Gill Instruments' polar ASCII format, from node Q."""
    bearing = _degrees(direction) if speed is None or speed >= _GILL_LEAST_SPEED else b""
    status = b"04" if speed is None or direction is None else b"00"
    body = b"Q,%s,%s,M,%s," % (bearing, _speed(speed, units.METRES_PER_SECOND), status)
    return b"\x02%s\x03%02X\r\n" % (body, reduce(xor, body))


GILL = Dialect(
    name="Gill", usual_baud=9600, sentences=lambda _: [lambda speed, direction, _: polar(speed, direction)]
)


class LineOutput(Output):
    """`target` may end in `?station=NAME&baud=N&rate=HZ`."""

    link_faults = Silence, BadChecksum, CutOff

    def __init__(self, dialect: Dialect, target: str, setup: Setup) -> None:
        self.name, self.option, self._plan = dialect.name, dialect.name.lower(), setup.plan
        chosen = Target(target, setup.plan, (*_OPTIONS, *dialect.options))
        self._sentences = dialect.sentences(chosen.options)
        self._link = link_to(chosen.place, chosen.baud(setup.baud), dialect.usual_baud)
        self._schedule = link_schedules(setup.server)[chosen.feed.name]
        self._on_nacelle, averager = chosen.feed.on_nacelle, chosen.averager()
        self.stations = {chosen.feed.name: averager}
        reading_bytes = sum(len(sentence(10, 10, 0)) for sentence in self._sentences)
        self._free_run = FreeRun(chosen, self._link, averager, reading_bytes, len(self._sentences))
        self.check_pace(self._plan.speedup if self._plan.paced else math.inf)

    def check_pace(self, speedup: float) -> None:
        self._free_run.check_pace(speedup)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            try:
                yield
            finally:
                self.dropped += self._free_run.waiting_lines

    async def drain(self) -> None:
        await self._free_run.drain()

    async def announce(self, station: str, meta: Meta) -> None:
        self._free_run.make_room(meta["speedup"] if self._plan.paced else math.inf, meta["batch"])

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        (block,) = blocks
        # On a mast the sensor's mark points north.
        headings = block.truth[HEADING].tolist() if self._on_nacelle else itertools.repeat(0)
        readings = (
            [sentence(speed, direction, heading) for sentence in self._sentences]
            for (speed, direction), heading in zip(block.speeds_and_directions(), headings, strict=False)
        )
        self.dropped += self._free_run.write(readings, self._schedule.during(block))
        self.sent += len(block)
        self.state, self.reconnects = "down" if self._link.failed else "up", self._link.reconnects


@dataclass(frozen=True, kw_only=True)
class LineOptions(Transport):
    title = "Serial instruments"

    nmea: tuple[str, ...] = ()
    """Send NMEA 0183 to tcp://host:port (listens), udp://host:port, a serial device, or pty.
    It is MWV in m/s, unless the target ends in options such as ?sentence=MWV,MWD&unit=knots."""
    gill: tuple[str, ...] = ()
    """Send Gill's polar ASCII to a target as for --nmea. It may end in ?station=NAME&baud=N&rate=HZ."""
    baud: int | None = None
    """The serial baud rate. Default: 4800 for NMEA, 9600 for Gill, FT7xx and VDT, 19200 for Modbus RTU."""

    def outputs(self, setup: Setup) -> list[Output]:
        return [
            *(LineOutput(NMEA, target, setup) for target in self.nmea),
            *(LineOutput(GILL, target, setup) for target in self.gill),
        ]
