"""A UDP datagram for each sample: eight IEEE 754 doubles, with no header. A missing value is NaN."""

import contextlib
import itertools
import logging
import math
import struct
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Literal

from windstream.basics.errors import InputError, suggest
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.instrument import Target
from windstream.transports.links.sockets import UdpLink
from windstream.transports.transport import Setup, Transport
from windstream.wind.channels import ROTOR_WIND
from windstream.wind.wind import core_of

ByteOrder = Literal["<", ">"]

BYTE_ORDERS: dict[str, ByteOrder] = {"little": "<", "big": ">"}
FIELDS = "seq", "t", "speed", "direction", "valid", "true_speed", "true_direction", ROTOR_WIND

TARGET_OPTIONS = "station", "rate", "byte_order"

log = logging.getLogger(__name__)


def datagrams(block: Block, order: ByteOrder) -> list[bytes]:
    """One for each sample."""
    columns, seqs = block.columns, range(block.seq, block.seq + len(block))
    values = {name: columns[name].tolist() for name in FIELDS if name in columns}
    valid = [None not in pair for pair in block.speeds_and_directions()]
    values |= {"seq": seqs, "t": [seq / block.rate for seq in seqs], "valid": valid}
    rows = [values.get(name, itertools.repeat(math.nan)) for name in FIELDS]
    return list(map(struct.Struct(f"{order}{len(FIELDS)}d").pack, *rows))


class UdpOutput(Output):
    """`target` is `udp://HOST:PORT`, and may end in `?station=NAME&rate=HZ&byte_order=big`."""

    name, option = "UDP", "udp"

    def __init__(self, target: str, plan: Plan) -> None:
        chosen = Target(target, plan, TARGET_OPTIONS)
        if "://" in (address := chosen.place.removeprefix("udp://")):
            raise InputError(f"{chosen.place} is no target for --udp. Use udp://HOST:PORT.")
        if (order := chosen.options.get("byte_order", "little")) not in BYTE_ORDERS:
            raise InputError(f'{target}: there is no byte order "{order}". {suggest(order, BYTE_ORDERS)}')
        self._feed, self._link, self._order = chosen.feed, UdpLink(address), BYTE_ORDERS[order]
        self.stations = {chosen.feed.name: chosen.averager()}
        self._is_flat_out = plan.lossless

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        async with self._link.open() as self.address:
            if ROTOR_WIND not in self._feed.channels:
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
        self.dropped += sum(map(self._link.write, datagrams(block, self._order)))
        self.sent += len(block)


@dataclass(frozen=True, kw_only=True)
class UdpOptions(Transport):
    title = "UDP and the live page"

    udp: tuple[str, ...] = ()
    """Send eight doubles a sample to udp://host:port. It may end in ?station=NAME&rate=HZ&byte_order=big."""

    def needed_channels(self, plan: Plan) -> list[tuple[Feed, str]]:
        """A rotor that would reach the ground shows that the scenario is of a mast, with no turbine."""
        feeds = [Target(target, plan, TARGET_OPTIONS).feed for target in self.udp]
        return [(feed, ROTOR_WIND) for feed in feeds if not core_of(feed.wind).rotor_reaches_the_ground]

    def outputs(self, setup: Setup) -> list[Output]:
        return [UdpOutput(target, setup.plan) for target in self.udp]
