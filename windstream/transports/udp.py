"""UDP both ways: a datagram for each sample, and datagrams that give inputs and step the wind.

A datagram is IEEE 754 doubles with no header, in the order of its target's `fields`.
"""

import asyncio
import contextlib
import ipaddress
import itertools
import logging
import math
import socket
import struct
from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass

from windstream.basics.errors import InputError, WindstreamError, suggest
from windstream.basics.settings.checks import names_in
from windstream.stream.block import TRUE, Block
from windstream.stream.output import Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.instrument import Target
from windstream.transports.links.sockets import UdpLink
from windstream.transports.network import binding, format_address, is_loopback, parse_address
from windstream.transports.transport import Setup, Transport
from windstream.wind.channels import CHANNELS, HEADING, ROTOR_WIND, is_of_lidar, spelled_out, with_groups
from windstream.wind.inputs import INPUTS
from windstream.wind.scenario import check_input
from windstream.wind.wind import core_of

_BYTE_ORDERS = {"little": "<", "big": ">"}
_USUAL_FIELDS = "seq", "t", "speed", "direction", "valid", "true_speed", "true_direction", ROTOR_WIND
_NOT_CHANNELS = "seq", "t", "valid", "end"
# A model's UDP block can't send an empty datagram, so one that only steps the wind sends this field.
_UNUSED = "unused"
_LARGEST_DATAGRAM = 65_535
# A double whose bytes are reversed usually has a binary exponent beyond this, and no real input has.
_ABSURD_EXPONENT = 200

log = logging.getLogger(__name__)


class _UdpTarget(Target):
    """`udp://HOST:PORT`, with the options that both directions have, and one of its own."""

    def __init__(self, text: str, plan: Plan, flag: str, own_option: str, usual: Sequence[str]) -> None:
        super().__init__(text, plan, ("fields", "station", "byte_order", own_option))
        self.text, self.address = text, self.place.removeprefix("udp://")
        if "://" in self.address:
            raise InputError(f"{self.place} is no target for {flag}. Use udp://HOST:PORT.")
        if (order := self.options.get("byte_order", "little")) not in _BYTE_ORDERS:
            raise InputError(f'{text}: there is no byte order "{order}". {suggest(order, _BYTE_ORDERS)}')
        names = names_in(self.options["fields"]) if "fields" in self.options else usual
        self.fields = spelled_out(names, self.feed.wind.scenario.lidar)
        self.layout = struct.Struct(f"{_BYTE_ORDERS[order]}{len(self.fields)}d")

    def check(self, what: str, name: str, known: Collection[str]) -> None:
        if name not in known:
            raise InputError(f'{self.text}: there is no {what} "{name}". {suggest(name, known)}')


class _Destination(_UdpTarget):
    def __init__(self, text: str, plan: Plan) -> None:
        super().__init__(text, plan, "--udp", "rate", _USUAL_FIELDS)
        known = [*_NOT_CHANNELS, *CHANNELS, *(TRUE + name for name in CHANNELS if CHANNELS[name].sensed)]
        for name in self.fields:
            if not is_of_lidar(name.removeprefix(TRUE)):
                self.check("field", name, with_groups(known))

    @property
    def channels(self) -> list[str]:
        """A rotor that would reach the ground shows a scenario of a mast, so it is left out unless named."""
        if "fields" not in self.options and core_of(self.feed.wind).rotor_reaches_the_ground:
            return []
        return [name.removeprefix(TRUE) for name in self.fields if name not in _NOT_CHANNELS]


class UdpOutput(Output):
    """Sends a datagram for each sample. A missing value is NaN."""

    name, option = "UDP", "udp"

    def __init__(self, target: str, setup: Setup) -> None:
        self._target = chosen = _Destination(target, setup.plan)
        self._link, self._averager = UdpLink(chosen.address), chosen.averager()
        self.stations = {chosen.feed.name: self._averager}
        self._playback = next(each for each in setup.server.playbacks if each.wind is chosen.feed.wind)
        self._is_flat_out = setup.plan.lossless

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            if ROTOR_WIND in self._target.fields and ROTOR_WIND not in self._target.feed.channels:
                log.info(
                    "rotor_wind is NaN in the datagrams to %s, because the rotor would reach the ground. "
                    "To have it, pass --hub-height, or set rotor_diameter under [turbine].",
                    self.address,
                )
            if self._is_flat_out:
                log.warning(
                    "UDP can't wait for a reader, so at --speedup max %s may lose datagrams that the server "
                    "can't count. To lose none, choose a speedup that the reader can follow, or --lock-step.",
                    self.address,
                )
            yield

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        (block,) = blocks
        self.dropped += sum(map(self._link.write, self._datagrams(block)))
        self.sent += len(block)

    def _datagrams(self, block: Block) -> list[bytes]:
        fields, columns, seqs = self._target.fields, block.columns, range(block.seq, block.seq + len(block))
        last = self._playback.end - 1
        if self._averager and last < math.inf:
            last = self._averager.last_reading(int(last))
        values = {name: columns[name].tolist() for name in fields if name in columns} | {
            "seq": seqs,
            "t": [seq / block.rate for seq in seqs],
            "valid": [None not in pair for pair in block.speeds_and_directions()],
            "end": [seq == last for seq in seqs],
        }
        rows = [values.get(name, itertools.repeat(math.nan)) for name in fields]
        return list(map(self._target.layout.pack, *rows))


class UdpInput(Output):
    """Gives the stations a datagram's inputs, and in lock-step then steps every wind by one sample.

    It is an output of no station, so that the server opens and reports it. `dropped` counts the datagrams
    that it has refused.
    """

    name, option = "UDP input", "udp_in"

    def __init__(self, target: str, setup: Setup) -> None:
        self._target = chosen = _UdpTarget(target, setup.plan, "--udp-in", "sender", [HEADING])
        self._host, self._port = parse_address(chosen.address)
        self._sender = self._named_sender()
        self._positions, self._set_inputs = self._positions_of_inputs(setup.plan), setup.set_inputs
        self._server, self.stations = setup.server, {}
        self._has_doubted_byte_order = False
        if not (self._positions or setup.plan.lock_step):
            raise InputError(f"{target} gives no input, so it can only step the wind. Add --lock-step.")

    def _named_sender(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
        place, named = self._target.place, self._target.options.get("sender")
        if named is None:
            if is_loopback(self._host):
                return None
            raise InputError(
                f"--udp-in {place} would let anyone on the network steer the wind. Name the one sender "
                "that it may hear, as in ?sender=192.168.1.20, or use udp://127.0.0.1:PORT."
            )
        try:
            sender = ipaddress.ip_address(named)
        except ValueError:
            raise InputError(
                f"the sender of {place} must be an IP address, as in ?sender=192.168.1.20, not {named!r}."
            ) from None
        if is_loopback(self._host) and not sender.is_loopback:
            raise InputError(
                f"{place} is on loopback, which {sender} can't reach. "
                f"In place of {self._host}, give this machine's address on the sender's network."
            )
        return sender

    def _positions_of_inputs(self, plan: Plan) -> dict[tuple[str, str], int]:
        """By station and input. A field is an input of the target's station, or else STATION.INPUT."""
        target, feeds, positions = self._target, {feed.name: feed for feed in plan.stations}, {}
        for position, field in enumerate(target.fields):
            station, _, name = field.rpartition(".")
            station = station or target.feed.name
            target.check("input", name, [*INPUTS, _UNUSED])
            target.check("station", station, feeds)
            if name == _UNUSED:
                continue
            if (station, name) in positions:
                raise InputError(f'{target.text} has the {name} of "{station}" twice. Call one {_UNUSED}.')
            try:
                check_input(feeds[station].wind.scenario, name, [feeds[station].point])
            except InputError as error:
                advice = f" To step the wind with no input, end --udp-in in ?fields={_UNUSED}."
                raise InputError(f"{error}{advice * plan.lock_step}") from None
            positions[station, name] = position
        return positions

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        with contextlib.ExitStack() as stack:
            with binding(self._host, self._port, "--udp-in"):
                self._socket = stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                self._socket.bind((self._host, self._port))
            self._socket.setblocking(False)
            self.address = f"udp://{format_address(self._host, self._socket.getsockname()[1])}"
            loop.add_reader(self._socket, self._read_one)
            stack.callback(loop.remove_reader, self._socket)
            yield

    def _read_one(self) -> None:
        """One datagram a turn, so that a flood of them can't keep the event loop from its samples."""
        try:
            datagram, (host, *_) = self._socket.recvfrom(_LARGEST_DATAGRAM)
        except OSError:
            return
        try:
            self._take(datagram, host)
        except WindstreamError as error:
            if not self.dropped:
                log.warning(
                    "%s refused a datagram from %s: %s Refused datagrams are counted as dropped.",
                    self.address,
                    host,
                    error,
                )
            self.dropped += 1

    def _take(self, datagram: bytes, host: str) -> None:
        fields, layout, is_step = self._target.fields, self._target.layout, self._server.plan.lock_step
        if self._sender and ipaddress.ip_address(host).packed != self._sender.packed:
            raise InputError(f"only the sender {self._sender} is heard.")
        if len(datagram) != layout.size:
            raise InputError(
                f"it has {len(datagram)} bytes, but must have {layout.size}: "
                f"a double for each of ?fields={','.join(fields)}."
            )
        values = layout.unpack(datagram)
        for name, value in zip(fields, values, strict=True):
            if not math.isfinite(value):
                raise InputError(f"its field {name} is {value}, but must be a finite number.")
        if is_step and all(each.stepped >= each.end for each in self._server.playbacks):
            raise InputError("the wind has come to its end.")
        for position in self._positions.values():
            self._doubt_byte_order(fields[position], values[position])
        self._set_inputs((*key, values[position]) for key, position in self._positions.items())
        if is_step:
            self._server.step_every_wind()

    def _doubt_byte_order(self, name: str, value: float) -> None:
        if abs(math.frexp(value)[1]) > _ABSURD_EXPONENT and not self._has_doubted_byte_order:
            self._has_doubted_byte_order = True
            log.warning(
                "%s was given %g as %s. Check that the sender's byte order is the target's ?byte_order=%s.",
                self.address,
                value,
                name,
                self._target.options.get("byte_order", "little"),
            )


@dataclass(frozen=True, kw_only=True)
class UdpOptions(Transport):
    title = "UDP and the live page"

    udp: tuple[str, ...] = ()
    """Send each sample as doubles to udp://host:port. It may end in ?fields=seq,speed&byte_order=big."""
    udp_in: tuple[str, ...] = ()
    """Take inputs as doubles on udp://host:port?fields=heading. In lock-step, each datagram is a step."""

    def needed_channels(self, plan: Plan) -> list[tuple[Feed, str]]:
        targets = [_Destination(target, plan) for target in self.udp]
        return [(target.feed, name) for target in targets for name in target.channels]

    def outputs(self, setup: Setup) -> list[Output]:
        outputs = [UdpOutput(target, setup) for target in self.udp]
        if self.udp_in and setup.plan.lock_step:
            self._check_steps(setup.plan, outputs)
        return [*outputs, *(UdpInput(target, setup) for target in self.udp_in)]

    def _check_steps(self, plan: Plan, outputs: Sequence[UdpOutput]) -> None:
        if len(self.udp_in) > 1:
            raise InputError(
                "in lock-step every datagram steps the wind, so there can be only one --udp-in. "
                "Give several stations' inputs in one datagram, as in ?fields=north.heading,south.heading."
            )
        if len({feed.rate for feed in plan.feeds}) > 1:
            raise InputError("a datagram steps every scenario by one sample. Give them one rate with --rate.")
        if outputs and all(averager for output in outputs for averager in output.stations.values()):
            raise InputError(
                "a datagram steps the wind by one sample, so a model would wait in vain for --udp at a lower "
                "rate. Leave out ?rate=, and set --rate to the model's step rate."
            )
