"""What the server asks of a transport."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Any, Literal

from windstream.stream.averaging import Averager
from windstream.stream.block import Block
from windstream.wind.channels import is_of_lidar
from windstream.wind.events import Event
from windstream.wind.instruments import Fault
from windstream.wind.instruments.faults import Dropout
from windstream.wind.instruments.lidar import LidarFault
from windstream.wind.instruments.link_faults import LinkFault

Meta = dict[str, Any]
"""What there is to know about a station and the pace: the keys of the `meta` message."""


class Output:
    """Somewhere that samples go. In a live stream none of its methods waits for a reader."""

    name: str
    """For people."""
    option: str
    """The option of `serve` that turns it on."""
    address = ""
    """Where readers find it, once it is open. Never holds a password."""
    stations: Mapping[str, Averager | None]
    """The stations whose samples it is given. With an averager it gets, and counts, a lower rate's."""
    link_faults: tuple[type[LinkFault], ...] = ()
    """The faults of the link that it can show."""
    state: Literal["up", "connecting", "down"] = "up"
    sent = 0
    dropped = 0
    """Samples that it was given and knows it has not delivered. An input counts what it has refused."""
    clipped = 0
    """Readings that it has passed on with another value, because theirs didn't fit."""
    reconnects = 0
    subscribers = 0

    @property
    def invitation(self) -> str:
        """The address for the user's own eyes."""
        return self.address

    def open(self) -> AbstractAsyncContextManager[None]:
        """Bind or connect. Leaving the context takes well under a second, whatever the readers do."""
        return nullcontext()

    def check_pace(self, speedup: float) -> None:
        """Refuse a speedup that it can't carry."""

    async def announce(self, station: str, meta: Meta) -> None:
        """It is called before the first sample, and again whenever the server is steered."""

    async def wait_for_readers(self) -> None:
        """Return when the first sample may go."""

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        """Encode and send the next samples of one wind, a block for each station. `sent` is Unix time.

        A block is one batch. In a stream without batches, it holds all the samples that are due.
        """
        raise NotImplementedError

    async def end(self, station: str, seq: int, reason: str) -> None:
        """The station's sample `seq` was its last, because the stream has "finished" or was "stopped"."""

    async def drain(self) -> None:
        """After the last sample of a stream that ran to its end, return when it is delivered."""


def why_unseen(fault: Fault | Event, stations: Collection[str], outputs: Iterable[Output]) -> str | None:
    """What to tell the user about a fault of the link that none of the stations' outputs can show."""
    own = [output for output in outputs if any(station in output.stations for station in stations)]
    if not isinstance(fault, LinkFault) or any(isinstance(fault, output.link_faults) for output in own):
        return None
    return (
        f"{fault.kind} is a fault of the link, and no output of {' or '.join(stations)} can show it. "
        f"Serve that station {fault.shown_by}."
    )


def why_unserved(fault: Fault, channels: Collection[str]) -> str | None:
    """What to tell the user about a fault that strikes none of the stream's channels."""
    if isinstance(fault, Dropout) and fault.channel and fault.channel not in channels:
        lacking = fault.channel
    elif isinstance(fault, LidarFault) and not any(map(is_of_lidar, channels)):
        lacking = "lidar"
    else:
        return None
    return f"the stream has no {lacking} for {fault.kind} to strike. Serve it with --channels {lacking}."
