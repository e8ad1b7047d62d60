"""What `serve` asks of a transport's options."""

from collections.abc import Callable, Iterable
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from typing import ClassVar

from windstream.stream.control.requests import Outcome, Request
from windstream.stream.output import Output
from windstream.stream.plan import Feed, Plan
from windstream.stream.server import Server
from windstream.transports.zeromq.curve import ServerKeys


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What an output may need to know of the server that it belongs to."""

    server: Server
    carry_out: Callable[[Request], Outcome] | None
    """Steers the server. None if control is off."""
    set_inputs: Callable[[Iterable[tuple[str, str, float]]], None]
    """Gives stations their inputs, with or without control. Each is a station, an input and its value."""
    awaited_subscribers: int
    """How many ZeroMQ subscribers the first sample waits for."""
    stream_keys: ServerKeys | None
    baud: int | None
    """Of every serial line whose target states none."""

    @property
    def plan(self) -> Plan:
        return self.server.plan


class Transport:
    """The base of a frozen dataclass. Each of its fields is a flag of `serve`, and a keyword in Python."""

    title: ClassVar[str]
    """The heading of its flags in the help."""

    def check(self) -> None:
        """Refuse what is wrong in the options alone, before the wait for a measured file."""

    def needed_channels(self, plan: Plan) -> Iterable[tuple[Feed, str]]:
        """Each station and channel that its outputs need, whatever --channels says.

        The stream computes the channel for every station of that wind, and refuses one that the wind lacks.
        """
        return ()

    def outputs(self, setup: Setup) -> list[Output]:
        """None if the transport is off. Import a slow library only here, so that `serve` starts fast."""
        raise NotImplementedError

    def support(self) -> AbstractAsyncContextManager[None]:
        """What must run from before the outputs open until after they close."""
        return nullcontext()
