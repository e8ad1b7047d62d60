"""Getting messages to the broker, and knowing which of them were lost.

Messages wait for a connection in the `Backlog`. `Delivery` then publishes them so that the broker can't
discard a topic unnoticed.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable, Sequence

from paho.mqtt.client import MQTTMessage

from windstream.stream.plan import Plan
from windstream.transports.messages import Message
from windstream.transports.mqtt.connection import Connection, Packet, RefusedError, Terms

MAX_MESSAGES = 10_000
MAX_SAMPLES = 1_000_000
MAX_AGE = 2.0
"""Seconds after which a live stream's samples are no longer worth sending."""

_SECONDS_BETWEEN_CHECKS = 10.0
_SECONDS_TO_ECHO = 2.0
_SECONDS_BARRED = 60.0
_REMEMBERED_PAYLOADS = 1000

_SMALLER = "Lower --batch, use --mqtt-encoding msgpack, or raise the broker's limit"
_REASONS = {
    0x87: "the broker's access list denies it. Give this user write access, or choose another --station",
    0x95: f"its messages are too large for the broker. {_SMALLER}",
    0x97: "the broker's quota is used up. Lower --speedup, or raise --batch",
}
_NO_ECHO = (
    "the broker does not send it back, and has no other way to confirm it. "
    "Give this user read and write access, and check the broker's limit on a message's size"
)


class Backlog:
    """A bounded queue that drops its oldest samples when it is full or they are stale, and counts them.

    Messages are lent, not taken: those that a failed connection never confirmed go back to the front.
    """

    def __init__(self, plan: Plan, now: Callable[[], float] = time.monotonic) -> None:
        self.dropped = 0
        self._capacity = min(MAX_MESSAGES, MAX_SAMPLES // plan.batch)
        self._max_age = math.inf if plan.lossless else MAX_AGE
        self._now = now
        self._waiting: deque[tuple[float, Message]] = deque()
        self._lent: list[tuple[float, Message]] = []
        self._closed = False
        self._changed = asyncio.Event()

    @property
    def full(self) -> bool:
        return len(self._waiting) >= self._capacity

    @property
    def empty(self) -> bool:
        return not self._waiting and not self._lent

    def put(self, message: Message) -> None:
        self._drop_stale()
        if self.full and message.is_data:
            self._drop_oldest()
        self._waiting.append((self._now(), message))
        self._changed.set()

    async def lend(self, most: int) -> list[Message]:
        """The oldest messages; none once the backlog is closed and empty."""

        def ready() -> bool:
            self._drop_stale()
            return bool(self._waiting) or self._closed

        await self.wait_until(ready)
        self._lent = [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
        return [message for _, message in self._lent]

    def settle(self) -> None:
        """The lent messages were delivered."""
        self._lent = []
        self._changed.set()

    def take_back(self) -> None:
        """The lent messages may not have arrived."""
        self._waiting.extendleft(reversed(self._lent))
        self.settle()

    def close(self) -> None:
        self._closed = True
        self._changed.set()

    def abandon(self) -> None:
        """Count all that is left as dropped."""
        self.take_back()
        while self._waiting:
            self._drop_oldest()

    async def wait_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._changed.clear()
            await self._changed.wait()

    def _drop_stale(self) -> None:
        oldest_fresh = self._now() - self._max_age
        while self._waiting and self._waiting[0][0] < oldest_fresh and self._waiting[0][1].kind != "end":
            self._drop_oldest()

    def _drop_oldest(self) -> None:
        self.dropped += self._waiting.popleft()[1].samples


class Barred:
    """Topics over which the broker has hung up. They are left out for a while, so that the others flow."""

    def __init__(self) -> None:
        self._refusals: dict[str, tuple[float, int]] = {}

    def __contains__(self, topic: str) -> bool:
        return topic in self._refusals

    def add(self, refusal: RefusedError) -> None:
        self._refusals[refusal.topic] = time.monotonic() + _SECONDS_BARRED, refusal.code

    def cause(self, topic: str) -> str | None:
        """None if the topic may be tried, which lifts its bar."""
        if topic in self._refusals:
            until, code = self._refusals[topic]
            if time.monotonic() < until:
                return _explain(code)
            del self._refusals[topic]
        return None


class Delivery:
    """Checks each topic's first message, and another every ten seconds.

    Where the broker gives reason codes, that message goes at QoS 1 or above. Elsewhere the broker has to
    send it back. The messages between two checks are taken to share the fate of the last one checked.
    """

    def __init__(
        self, connection: Connection, terms: Terms, status_topic: str, *, trusted: bool, barred: Barred
    ) -> None:
        self.heard_status: bytes | None = None
        """The latest payload that anyone has published on the status topic."""
        self._connection, self._terms, self._status_topic = connection, terms, status_topic
        self._trusted, self._barred = trusted, barred
        self._checked: dict[str, float] = {}
        self._refused: set[str] = set()
        self._awaited_echoes: dict[str, deque[int]] = {}
        connection.on_message = self._hear

    async def publish(self, packets: Sequence[Packet]) -> list[str | None]:
        """For each packet that was not delivered, the cause and the way out."""
        packets = [self._terms.fit(packet) for packet in packets]
        causes = [self._barred.cause(packet.topic) or self._too_large(packet) for packet in packets]
        fitting = [packet for packet, cause in zip(packets, causes, strict=True) if cause is None]
        publish = self._publish_with_codes if self._terms.tells_of_refusals else self._publish_with_echoes
        answers = iter(await publish(fitting))
        return [cause or next(answers) for cause in causes]

    async def _publish_with_codes(self, packets: list[Packet]) -> list[str | None]:
        causes: list[str | None] = []
        while group := self._first_group(packets[len(causes) :]):
            for packet, code in zip(group, await self._connection.publish(group), strict=True):
                causes.append(_explain(code) if code else None)
                if packet.qos:
                    (self._refused.add if code else self._refused.discard)(packet.topic)
        return causes

    def _first_group(self, packets: list[Packet]) -> list[Packet]:
        """A run of checks ends a group, since packets of QoS 0 could overtake them."""
        group, has_check = [], False
        for packet in packets:
            is_check = packet.qos == 0 and (packet.topic in self._refused or self._is_due(packet.topic))
            if has_check and not is_check:
                break
            group.append(packet._replace(qos=1) if is_check else packet)
            has_check = is_check
        return group

    async def _publish_with_echoes(self, packets: list[Packet]) -> list[str | None]:
        awaited = self._awaited_echoes
        topics = {packet.topic for packet in packets}
        due = {topic for topic in topics - awaited.keys() if self._is_due(topic)}
        for topic in due:
            awaited[topic] = deque(maxlen=_REMEMBERED_PAYLOADS)
            await self._connection.subscribe(topic)
        for packet in packets:
            if packet.topic in awaited:
                awaited[packet.topic].append(hash(packet.payload))
        await self._connection.publish(packets)
        # A topic that stays silent stays subscribed, so its recovery shows with no more waiting.
        await self._connection.wait_until(lambda: due.isdisjoint(awaited), _SECONDS_TO_ECHO)
        return [_NO_ECHO if packet.topic in awaited else None for packet in packets]

    def _is_due(self, topic: str) -> bool:
        now = time.monotonic()
        if self._trusted or now - self._checked.get(topic, -math.inf) < _SECONDS_BETWEEN_CHECKS:
            return False
        self._checked[topic] = now
        return True

    def _hear(self, message: MQTTMessage) -> None:
        if message.retain:
            return  # It is from before the subscription.
        if message.topic == self._status_topic:
            self.heard_status = bytes(message.payload)
        if hash(bytes(message.payload)) in self._awaited_echoes.get(message.topic, ()):
            del self._awaited_echoes[message.topic]
            if message.topic != self._status_topic:
                self._connection.unsubscribe(message.topic)

    def _too_large(self, packet: Packet) -> str | None:
        # The topic's length, the packet's number and the properties' length take five bytes.
        body = 5 + len(packet.topic.encode()) + len(packet.payload)
        if 1 + math.ceil(body.bit_length() / 7) + body <= (limit := self._terms.max_packet_size):
            return None
        return f"its messages exceed the broker's limit of {limit:,} bytes. {_SMALLER}"


def _explain(code: int) -> str:
    return _REASONS.get(code, f"the broker refuses it with reason code {code:#x}. See the broker's log")
