"""The publisher's connection to a broker.

`connect` finds out what the broker supports, and connects on those terms. The connection then tells what the
broker answers to each packet.
"""

import asyncio
import contextlib
import math
import socket
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import aiomqtt
from aiomqtt import ProtocolVersion
from paho.mqtt.client import MQTTMessage
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from windstream.transports.mqtt.broker import KEEPALIVE, Broker

TIMEOUT = 3.0
_FIRST_FAILURE_CODE = 0x80
# An MQTT 3.1.1 broker may misread the CONNECT of MQTT 5, and wait for more of it.
_SECONDS_TO_ANSWER = 1.0
_MOST_IN_FLIGHT = 20


class HungUpError(ConnectionError):
    """The broker closed the connection."""


class RefusedError(HungUpError):
    """The broker refused a packet with a reason code, and then closed the connection."""

    def __init__(self, topic: str, code: int) -> None:
        super().__init__(f"the broker hung up after it refused {topic}")
        self.topic, self.code = topic, code


class Packet(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool = False


class Connection:
    """aiomqtt drives the socket. It discards the broker's answers, so they are read from paho beneath it."""

    def __init__(self, broker: Broker, client_id: str, timeout: float = TIMEOUT, **options: Any) -> None:
        self.properties: Properties | None = None
        """What an MQTT 5 broker said of itself when it accepted the connection."""
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        self._client = aiomqtt.Client(
            broker.host,
            broker.port,
            identifier=client_id,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            keepalive=KEEPALIVE,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            timeout=timeout,
            **options,
        )
        self._unanswered: set[int] = set()
        self._failures: dict[int, int] = {}
        self._topics: dict[int, str] = {}
        """By packet number, of which there are 65,535."""
        self._last_refusal: RefusedError | None = None
        self._hang_up: HungUpError | None = None
        self._changed = asyncio.Event()
        self._paho = paho = self._client._client
        paho.on_connect, paho.on_disconnect = self._on_connect, self._on_disconnect
        paho.on_publish = paho.on_subscribe = paho.on_unsubscribe = self._on_answer
        paho.on_message = self._on_message
        for handler in ("_handle_pubackcomp", "_handle_pubrec"):
            setattr(paho, handler, self._noting_failure(getattr(paho, handler)))

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        try:
            await self._client.__aenter__()
            yield
            # Only a connection that worked is left politely: a frozen broker would never answer.
            await self._client.__aexit__(None, None, None)
        finally:
            self._sever()

    async def publish(self, packets: Sequence[Packet]) -> list[int | None]:
        """The reason code with which the broker refused each packet, if it did."""
        numbers = [self._paho.publish(*packet).mid for packet in packets]
        self._topics |= {number: packet.topic for number, packet in zip(numbers, packets, strict=True)}
        await self._await_answers(numbers)
        return [self._failures.pop(number, None) for number in numbers]

    async def subscribe(self, topic: str) -> None:
        await self._await_answers([self._paho.subscribe(topic)[1] or 0])

    def unsubscribe(self, topic: str) -> None:
        self._paho.unsubscribe(topic)

    async def wait_until(self, condition: Callable[[], object], seconds: float | None) -> bool:
        """False if the time runs out first. Raises as soon as the broker hangs up."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    if self._hang_up:
                        raise self._hang_up
                    self._changed.clear()
                    await self._changed.wait()
        return bool(condition())

    async def _await_answers(self, numbers: list[int]) -> None:
        self._unanswered.update(numbers)
        if not await self.wait_until(lambda: self._unanswered.isdisjoint(numbers), TIMEOUT):
            raise TimeoutError("the broker does not answer")

    def _noting_failure(self, handle: Callable[..., int]) -> Callable[..., int]:
        """paho ignores the reason code of a PUBREC, and fails on the code that mosquitto gives for size."""

        def note_and_handle(*arguments: str) -> int:
            packet = self._paho._in_packet["packet"]
            number, self._last_refusal = int.from_bytes(packet[:2]), None
            if len(packet) > 2 and packet[2] >= _FIRST_FAILURE_CODE:
                code = self._failures.setdefault(number, packet[2])
                self._last_refusal = RefusedError(self._topics.get(number, "a message"), code)
                packet[2] = 0
            return handle(*arguments)

        return note_and_handle

    def _on_connect(self, *arguments: Any) -> None:
        self.properties = arguments[-1]
        self._client._on_connect(*arguments)

    def _on_disconnect(self, paho: Any, data: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        self._client._on_disconnect(paho, data, flags, reason, properties)
        if reason == "Keep alive timeout":
            self._hang_up = HungUpError("the broker does not answer")
        elif not self._hang_up:
            stated = f": {reason}" if flags.is_disconnect_packet_from_server and reason.is_failure else ""
            self._hang_up = self._last_refusal or HungUpError(f"the broker closed the connection{stated}")
        self._changed.set()
        # aiomqtt would go on waiting for the answer to CONNECT.
        if self.properties is None and not self._client._connected.done():
            self._client._connected.set_exception(self._hang_up)
            self._client._connected.exception()

    def _on_answer(self, _: Any, __: Any, number: int, *___: Any) -> None:
        self._unanswered.discard(number)
        self._changed.set()

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        self.on_message(message)
        self._changed.set()

    def _sever(self) -> None:
        """aiomqtt has no way to abort, and leaks the socket of a connection that timed out.

        After a shutdown it reads the end of the stream and cleans up, and the broker sends the last will.
        """
        connection = self._paho.socket()
        if isinstance(connection, socket.socket):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        # Nobody awaits this future any more, and asyncio would log its exception.
        self._client._disconnected.add_done_callback(lambda future: future.cancelled() or future.exception())


@dataclass(frozen=True, kw_only=True)
class Terms:
    protocol: ProtocolVersion = ProtocolVersion.V311
    retain: bool = True
    max_qos: int = 2
    max_packet_size: float = math.inf
    max_in_flight: int = _MOST_IN_FLIGHT

    @property
    def tells_of_refusals(self) -> bool:
        """A reason code comes only in MQTT 5, and only with a confirmation."""
        return self.protocol == ProtocolVersion.V5 and self.max_qos > 0

    def fit(self, packet: Packet) -> Packet:
        return Packet(
            packet.topic, packet.payload, min(packet.qos, self.max_qos), packet.retain and self.retain
        )

    def shortfalls(self, qos: int) -> Iterator[str]:
        """What a user who asked for `qos` has to do without."""
        if not self.retain:
            yield "retains no messages, so meta and status are repeated for subscribers that join late"
        if qos > self.max_qos:
            yield f"supports no QoS above {self.max_qos}, so the samples go at that, and not at QoS {qos}"


# MQTT 3.1.1 can't state its limits: such a broker hangs up on a last will that exceeds them.
_GUESSES = Terms(), Terms(retain=False), Terms(max_qos=0), Terms(retain=False, max_qos=0)


@contextlib.asynccontextmanager
async def connect(broker: Broker, client_id: str, will: Packet) -> AsyncIterator[tuple[Connection, Terms]]:
    """The terms are found afresh each time, since a broker may come back with other settings."""
    stated = None if broker.embedded else await _ask(broker, client_id)
    choices = [stated] if stated else _GUESSES
    async with contextlib.AsyncExitStack() as stack:
        for terms in choices:
            connection = Connection(
                broker,
                client_id,
                protocol=terms.protocol,
                will=aiomqtt.Will(*terms.fit(will)),
                max_inflight_messages=terms.max_in_flight,
            )
            try:
                await stack.enter_async_context(connection.open())
                break
            except HungUpError:
                if terms is choices[-1]:
                    raise
        yield connection, terms


async def _ask(broker: Broker, client_id: str) -> Terms | None:
    """The limits of an MQTT 5 broker. Asking takes a connection, since the last will depends on them."""
    connection = Connection(broker, client_id, protocol=ProtocolVersion.V5, timeout=_SECONDS_TO_ANSWER)
    try:
        async with connection.open():
            stated = connection.properties
    except (aiomqtt.MqttError, HungUpError):
        return None  # If the protocol's version is not the cause, the next attempt reports what is.
    return Terms(
        protocol=ProtocolVersion.V5,
        retain=bool(getattr(stated, "RetainAvailable", True)),
        max_qos=getattr(stated, "MaximumQoS", 2),
        max_packet_size=getattr(stated, "MaximumPacketSize", math.inf),
        max_in_flight=min(getattr(stated, "ReceiveMaximum", _MOST_IN_FLIGHT), _MOST_IN_FLIGHT),
    )
