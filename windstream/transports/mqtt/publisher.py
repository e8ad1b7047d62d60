"""Publishing over MQTT."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Sequence

from windstream.basics.errors import WindstreamError, first_error
from windstream.stream.averaging import averager_for
from windstream.stream.block import Block
from windstream.stream.output import Meta, Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.messages import ENCODERS, Encoding, Message, data_messages, end_message, topic
from windstream.transports.mqtt.broker import (
    KEEPALIVE,
    Broker,
    certificate_advice,
    new_client_id,
    refusal_advice,
)
from windstream.transports.mqtt.connection import (
    TIMEOUT,
    Connection,
    HungUpError,
    Packet,
    RefusedError,
    Terms,
    connect,
)
from windstream.transports.mqtt.delivery import Backlog, Barred, Delivery

_FIRST_RETRY, _SLOWEST_RETRY = 0.1, 5.0
_SECONDS_TO_CLOSE = 0.3
# Messages handed to the client at a time. A broker may hold back the last confirmation for 40 ms.
_WINDOW = 250
_SECONDS_BETWEEN_REPEATS = 2.0
# A broker gives up on a silent connection after one and a half keepalives, and then sends its will.
_SECONDS_TO_LAST_WILL = 3 * KEEPALIVE
_HANG_UPS_TO_REFUSAL = 3
_HANGS_UP = (
    "the broker closes the connection whenever it is published. "
    "Check the broker's access list, and its limits on QoS and on a message's size"
)

log = logging.getLogger(__name__)


class MqttOutput(Output):
    """Messages wait in a bounded backlog, from which a task of their own publishes and reconnects.

    A lossless stream waits for a broker that is up. For one that is down it waits only if `essential`,
    that is, if no other output would be held up.

    Samples that the broker refuses count as dropped, and make the run fail when it ends. A stream that
    only the broker paces fails at once.
    """

    name, option = "MQTT", "mqtt"

    def __init__(
        self,
        broker: Broker,
        feed: Feed,
        plan: Plan,
        qos: int,
        encoding: Encoding,
        essential: bool,
        client_id: str | None,
        rate: float | None,
    ) -> None:
        self.address, feeds = str(broker), (feed, *feed.points)
        self.stations = {each.name: averager_for(each, rate, plan.batch, "--mqtt-rate") for each in feeds}
        self._broker, self._plan, self._qos, self._encoding = broker, plan, qos, encoding
        self._feed, self._essential = feed, essential
        self._status_topic = topic(feed.name, "status")
        self._metas: dict[str, Message] = {}
        self._announced = self._was_ever_up = False
        self.state = "connecting"
        self._backlog = Backlog(plan)
        self._outage: str | None = None
        self._closing = False
        self._client_id, self._id_is_chosen = client_id or new_client_id(), client_id is not None
        self._refusal: str | None = None
        self._refused_samples = self._hang_ups = 0
        self._barred = Barred()
        self._warnings: set[str] = set()

    @property
    def dropped(self) -> int:  # type: ignore[override]
        return self._backlog.dropped + self._refused_samples

    @property
    def invitation(self) -> str:
        return self.address + " (embedded broker: use MQTT 3.1.1, not MQTT 5)" * self._broker.embedded

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        try:
            async with asyncio.TaskGroup() as tasks:
                connection = tasks.create_task(self._stay_connected())
                patience = _SECONDS_TO_CLOSE
                try:
                    yield
                    # At QoS 0, only the confirmation of `offline` shows that a busy broker has read `end`.
                    patience = TIMEOUT
                finally:
                    self._closing = True
                    self._backlog.close()
                    if self._outage is None:
                        await asyncio.wait([connection], timeout=patience)
                    connection.cancel()
        except asyncio.CancelledError:
            self._fail_if_refused()
            raise
        self._fail_if_refused()

    async def announce(self, station: str, meta: Meta) -> None:
        self._metas[station] = Message(station, "meta", meta)
        if self._announced:  # Otherwise the next connection begins with it.
            self._backlog.put(self._metas[station])

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        for block in blocks:
            batched = self._metas[block.station].fields["batch"] > 1
            for message in data_messages(block, sent, batched, self._feed.times_of(block)):
                if self._plan.lossless:
                    await self._backlog.wait_until(lambda: not (self._backlog.full and self._worth_waiting()))
                    if self._essential and self._refusal:
                        self._fail_if_refused()
                self._backlog.put(message)

    async def end(self, station: str, seq: int, reason: str) -> None:
        self._backlog.put(end_message(station, seq, reason))

    async def drain(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if self._plan.lossless else 2 * TIMEOUT):
                await self._backlog.wait_until(lambda: self._backlog.empty or not self._worth_waiting())

    def _worth_waiting(self) -> bool:
        if self._hang_ups >= _HANG_UPS_TO_REFUSAL and (self._refused_samples or not self.sent):
            return False
        return self._outage is None or (self._plan.lossless and self._essential)

    def _fail_if_refused(self) -> None:
        if self._refused_samples or (self._refusal and self.dropped and not self.sent):
            raise WindstreamError(self._refusal)

    async def _stay_connected(self) -> None:
        retry = after_hang_up = _FIRST_RETRY
        will = self._status("offline")
        try:
            while not self._closing:
                began = time.monotonic()
                try:
                    async with connect(self._broker, self._client_id, will) as (connection, terms):
                        await self._serve(connection, terms)
                except* OSError as errors:
                    if isinstance(error := first_error(errors), RefusedError):
                        self._barred.add(error)
                        self._backlog.take_back()
                        retry = _FIRST_RETRY
                    else:
                        if self._outage is None:
                            # Two clients with one id would otherwise displace each other ten times a second.
                            lasted = time.monotonic() - began > 2 * _SLOWEST_RETRY
                            retry = _FIRST_RETRY if lasted else after_hang_up
                            after_hang_up = min(2 * retry, _SLOWEST_RETRY)
                        self._report(error)
                if not self._closing:
                    await asyncio.sleep(retry)
                    retry = min(2 * retry, _SLOWEST_RETRY)
        finally:
            self._backlog.abandon()

    async def _serve(self, connection: Connection, terms: Terms) -> None:
        for shortfall in terms.shortfalls(self._qos):
            self._warn_once(f"{self.address} {shortfall}.")
        delivery = Delivery(
            connection, terms, self._status_topic, trusted=self._broker.embedded, barred=self._barred
        )
        await connection.subscribe(self._status_topic)
        self._announced = True
        await self._announce(delivery)
        if self._outage is not None:
            log.info("MQTT: connected to %s. So far %d samples were dropped.", self.address, self.dropped)
        self.reconnects += self._was_ever_up
        self.state, self._outage, self._was_ever_up = "up", None, True
        async with asyncio.TaskGroup() as tasks:
            upkeep = tasks.create_task(self._keep_announced(connection, terms, delivery))
            while messages := await self._backlog.lend(_WINDOW):
                await self._publish(delivery, messages)
            upkeep.cancel()
        # A clean disconnect sends no last will.
        await self._set_status(connection, terms, "offline")

    async def _announce(self, delivery: Delivery) -> None:
        packets = [*map(self._packet, self._metas.values()), self._status("online")]
        for packet, cause in zip(packets, await self._deliver(delivery, packets), strict=True):
            if cause:
                self._note_refusal(packet.topic, cause, 0)

    async def _keep_announced(self, connection: Connection, terms: Terms, delivery: Delivery) -> None:
        """Overrule the last will of an earlier connection. Raises on a hang-up, even between samples."""
        patience = _SECONDS_TO_LAST_WILL if terms.retain else _SECONDS_BETWEEN_REPEATS
        while True:
            # A user who may not read the status can't hear a will, and has to outwait it.
            seconds = None if terms.retain and delivery.heard_status else patience
            await connection.wait_until(lambda: delivery.heard_status == b"offline", seconds)
            if delivery.heard_status != b"online" or not terms.retain:
                delivery.heard_status = b"online"
                for meta in () if terms.retain else self._metas.values():
                    self._backlog.put(meta)  # In turn, lest a seek's meta overtake older samples.
                await self._set_status(connection, terms, "online")

    async def _set_status(self, connection: Connection, terms: Terms, status: str) -> None:
        if (packet := self._status(status)).topic not in self._barred:
            await connection.publish([terms.fit(packet)])

    async def _publish(self, delivery: Delivery, messages: Sequence[Message]) -> None:
        packets = [self._packet(message) for message in messages]
        if self._broker.embedded and self._qos == 0:
            # Without a confirmation, the socket would fill with more than this slow broker reads in seconds.
            packets[-1] = packets[-1]._replace(qos=1)
        causes = await self._deliver(delivery, packets, messages)
        self._hang_ups = 0
        self._settle(messages, causes)

    async def _deliver(
        self, delivery: Delivery, packets: Sequence[Packet], lent: Sequence[Message] = ()
    ) -> list[str | None]:
        """Hanging up is the only way in which an MQTT 3.1.1 broker can refuse a message openly."""
        try:
            return await delivery.publish(packets)
        except RefusedError:
            raise
        except HungUpError:
            self._hang_ups += 1
            if self._hang_ups >= _HANG_UPS_TO_REFUSAL:
                self._note_refusal(packets[0].topic, _HANGS_UP, 0)
                self._settle(lent, [_HANGS_UP] * len(lent))
            raise

    def _settle(self, messages: Sequence[Message], causes: Sequence[str | None]) -> None:
        for message, cause in zip(messages, causes, strict=True):
            if cause:
                self._note_refusal(topic(message.station, message.kind), cause, message.samples)
            else:
                self.sent += message.samples
            if message.samples:
                self.state = "down" if cause else "up"
        self._backlog.settle()

    def _note_refusal(self, refused_topic: str, cause: str, samples: int) -> None:
        refusal = f"{refused_topic} does not get through {self.address}: {cause}."
        self._warn_once(refusal)
        if samples or not self._refused_samples:
            self._refusal = refusal
        self._refused_samples += samples

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.add(warning)
            log.warning("MQTT: %s", warning)

    def _report(self, error: BaseException) -> None:
        cause = str(error).rstrip(".")
        if cause != self._outage and not self._closing:
            advice = certificate_advice(error) or refusal_advice(cause) or self._advice(cause)
            log.warning("MQTT: no connection to %s (%s). %s.", self.address, cause, advice)
        self.state, self._outage, self._announced = "down", cause, False
        self._backlog.take_back()

    def _advice(self, cause: str) -> str:
        if "identifier" in cause:
            return f"Choose another client id than {self._client_id} with --mqtt-client-id"
        if "closed" in cause and self._id_is_chosen and self._announced:
            return (
                f"Another client may be using the id {self._client_id}: "
                "give each server its own --mqtt-client-id. Trying again"
            )
        return "Trying again"

    def _packet(self, message: Message) -> Packet:
        retain, payload = message.kind == "meta", ENCODERS[self._encoding](message.fields)
        return Packet(topic(message.station, message.kind), payload, 1 if retain else self._qos, retain)

    def _status(self, status: str) -> Packet:
        return Packet(self._status_topic, status.encode(), qos=1, retain=True)
