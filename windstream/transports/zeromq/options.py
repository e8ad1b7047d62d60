"""The options of the ZeroMQ stream."""

from dataclasses import dataclass

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.stream.output import Output
from windstream.transports.messages import DEFAULT_ENDPOINT
from windstream.transports.transport import Setup, Transport
from windstream.transports.zeromq.endpoints import full_endpoint
from windstream.transports.zeromq.publisher import ZeromqOutput


@dataclass(frozen=True, kw_only=True)
class ZeromqOptions(Transport):
    title = "ZeroMQ"

    zmq: str | int | None = None
    """The port or the ZeroMQ endpoint to bind, or "off". Default: tcp://127.0.0.1:5556."""
    wait_for: int | None = None
    """Hold the first sample until this many have subscribed."""

    def check(self) -> None:
        check_range("--wait-for", self.wait_for or 0, 0, 1000, "subscribers")
        if self.wait_for and self.zmq == "off":
            raise InputError("--wait-for counts ZeroMQ subscribers. Leave it out, or leave out --zmq off.")

    def awaited_subscribers(self, lossless: bool, has_broker: bool) -> int:
        """A lossless stream waits for someone, and with just --mqtt named, that is the broker."""
        if self.wait_for is not None:
            return self.wait_for
        return int(lossless and self.zmq != "off" and (self.zmq is not None or not has_broker))

    def outputs(self, setup: Setup) -> list[Output]:
        if self.zmq == "off":
            return []
        endpoint = DEFAULT_ENDPOINT if self.zmq is None else full_endpoint(self.zmq)
        return [ZeromqOutput(endpoint, setup.plan, setup.awaited_subscribers, setup.stream_keys)]
