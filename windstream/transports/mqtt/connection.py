"""The publisher's connection to a broker.

`connect` finds out what the broker supports, and connects on those terms. The connection then tells what the
broker answers to each packet.
"""

import asyncio
import contextlib
import math
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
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


@dataclass(frozen=True, kw_only=True)
class Terms:
    protocol: MQTTProtocolVersion = MQTTProtocolVersion.MQTTv311
    retain: bool = True
    max_qos: int = 2
    max_packet_size: float = math.inf
    max_in_flight: int = _MOST_IN_FLIGHT

    @property
    def tells_of_refusals(self) -> bool:
        """A reason code comes only in MQTT 5, and only with a confirmation."""
        return self.protocol == MQTTProtocolVersion.MQTTv5 and self.max_qos > 0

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


class Connection:
    """A paho client that the event loop drives. Every failure to connect or to publish is an OSError."""

    def __init__(self, broker: Broker, client_id: str, terms: Terms, will: Packet | None = None) -> None:
        self.properties: Properties | None = None
        """What an MQTT 5 broker said of itself when it accepted the connection."""
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        self._broker, self._loop = broker, asyncio.get_running_loop()
        self._connack: ReasonCode | None = None
        self._unanswered: set[int] = set()
        self._failures: dict[int, int] = {}
        self._topics: dict[int, str] = {}
        """By packet number, of which there are 65,535."""
        self._last_refusal: RefusedError | None = None
        self._hang_up: HungUpError | None = None
        self._changed = asyncio.Event()
        self._paho = paho = Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=terms.protocol, reconnect_on_failure=False
        )
        paho.username_pw_set(broker.username, broker.password)
        paho.max_inflight_messages_set(terms.max_in_flight)
        if broker.tls:
            paho.tls_set_context(broker.tls)
        if will:
            paho.will_set(*terms.fit(will))
        paho.on_connect, paho.on_disconnect = self._on_connect, self._on_disconnect
        paho.on_publish = paho.on_subscribe = paho.on_unsubscribe = self._on_answer
        paho.on_message = self._on_message
        for handler in ("_handle_pubackcomp", "_handle_pubrec"):
            setattr(paho, handler, self._noting_failure(getattr(paho, handler)))

    @contextlib.asynccontextmanager
    async def open(self, seconds: float = TIMEOUT) -> AsyncIterator[None]:
        # With this callback, paho leaves CONNECT for the event loop to write.
        self._paho.on_socket_register_write = lambda *_: None
        await asyncio.to_thread(self._paho.connect, self._broker.host, self._broker.port, KEEPALIVE)
        with self._driven():
            if not await self.wait_until(lambda: self._connack is not None, seconds):
                raise TimeoutError("Operation timed out")
            if self._connack is not None and self._connack.is_failure:
                raise ConnectionRefusedError(f"[code:{self._connack.value}] {self._connack}")
            yield
            # Only a connection that worked is left politely: a frozen broker would never answer.
            self._paho.disconnect()
            await self.wait_until(lambda: self._hang_up, seconds)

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

    @contextlib.contextmanager
    def _driven(self) -> Iterator[None]:
        """The event loop serves the socket within the block. Without a DISCONNECT, the will follows."""
        paho, loop, link = self._paho, self._loop, self._paho.socket()
        assert isinstance(link, socket.socket)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        paho.on_socket_register_write = lambda *_: loop.add_writer(link, paho.loop_write)
        paho.on_socket_unregister_write = lambda *_: loop.remove_writer(link)  # type: ignore[assignment]
        paho.on_socket_close = lambda *_: loop.remove_reader(link)  # type: ignore[assignment]
        loop.add_writer(link, paho.loop_write)
        loop.add_reader(link, self._read, link)
        keepalive = loop.create_task(self._keep_alive())
        try:
            yield
        finally:
            keepalive.cancel()
            paho.on_socket_register_write = paho.on_socket_unregister_write = paho.on_socket_close = None
            if paho.socket():
                loop.remove_reader(link)
                loop.remove_writer(link)
                link.close()

    def _read(self, link: socket.socket) -> None:
        try:
            self._paho.loop_read()
            # Bytes that TLS has decrypted already don't make the socket readable.
            while isinstance(link, ssl.SSLSocket) and link.pending():
                self._paho.loop_read()
        except Exception:  # paho can't get past a malformed packet, so the wait for an answer times out.
            self._loop.remove_reader(link)

    async def _keep_alive(self) -> None:
        while self._paho.loop_misc() == MQTTErrorCode.MQTT_ERR_SUCCESS:  # noqa: ASYNC110
            await asyncio.sleep(1)

    def _noting_failure(self, handle: Callable[..., int]) -> Callable[..., int]:
        """paho ignores the reason code of a PUBREC, and fails on the code that mosquitto gives for size.

        So the code is read from paho's private buffer, a use that tests/transports/test_paho.py guards.
        """

        def note_and_handle(*arguments: str) -> int:
            packet = self._paho._in_packet["packet"]
            number, self._last_refusal = int.from_bytes(packet[:2]), None
            if len(packet) > 2 and packet[2] >= _FIRST_FAILURE_CODE:
                code = self._failures.setdefault(number, packet[2])
                self._last_refusal = RefusedError(self._topics.get(number, "a message"), code)
                packet[2] = 0
            return handle(*arguments)

        return note_and_handle

    def _on_connect(self, _: Any, __: Any, ___: Any, reason: ReasonCode, stated: Properties | None) -> None:
        self._connack, self.properties = reason, stated
        self._changed.set()

    def _on_disconnect(self, _: Any, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        if reason == "Keep alive timeout":
            self._hang_up = HungUpError("the broker does not answer")
        elif not self._hang_up:
            stated = f": {reason}" if flags.is_disconnect_packet_from_server and reason.is_failure else ""
            self._hang_up = self._last_refusal or HungUpError(f"the broker closed the connection{stated}")
        self._changed.set()

    def _on_answer(self, _: Any, __: Any, number: int, *___: Any) -> None:
        self._unanswered.discard(number)
        self._changed.set()

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        self.on_message(message)
        self._changed.set()


@contextlib.asynccontextmanager
async def connect(broker: Broker, client_id: str, will: Packet) -> AsyncIterator[tuple[Connection, Terms]]:
    """The terms are found afresh each time, since a broker may come back with other settings."""
    stated = None if broker.embedded else await _ask(broker, client_id)
    choices = [stated] if stated else _GUESSES
    async with contextlib.AsyncExitStack() as stack:
        for terms in choices:
            connection = Connection(broker, client_id, terms, will)
            try:
                await stack.enter_async_context(connection.open())
                break
            except HungUpError:
                if terms is choices[-1]:
                    raise
        yield connection, terms


async def _ask(broker: Broker, client_id: str) -> Terms | None:
    """The limits of an MQTT 5 broker. Asking takes a connection, since the last will depends on them."""
    connection = Connection(broker, client_id, Terms(protocol=MQTTProtocolVersion.MQTTv5))
    try:
        async with connection.open(_SECONDS_TO_ANSWER):
            stated = connection.properties
    except OSError:
        return None  # If the protocol's version is not the cause, the next attempt reports what is.
    return Terms(
        protocol=MQTTProtocolVersion.MQTTv5,
        retain=bool(getattr(stated, "RetainAvailable", True)),
        max_qos=getattr(stated, "MaximumQoS", 2),
        max_packet_size=getattr(stated, "MaximumPacketSize", math.inf),
        max_in_flight=min(getattr(stated, "ReceiveMaximum", _MOST_IN_FLIGHT), _MOST_IN_FLIGHT),
    )
