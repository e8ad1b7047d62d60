"""An output that sends one station's samples to one UDP port."""

import contextlib
import logging
from collections.abc import AsyncIterator, Sequence

from windstream.basics.errors import InputError, suggest
from windstream.stream.block import Block
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.transports.lines.links.udp import UdpLink
from windstream.transports.target import Target
from windstream.transports.udp.datagram import BYTE_ORDERS, datagrams
from windstream.wind.channels import ROTOR_WIND

TARGET_OPTIONS = "station", "rate", "byte_order"

log = logging.getLogger(__name__)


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
