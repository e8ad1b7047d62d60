"""A broker inside the server's process, for those who have none.

It is amqtt, mended through private members. tests/transports/test_mqtt_embedded.py guards their use.
"""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator

import amqtt.broker
from amqtt.errors import BrokerError
from amqtt.mqtt.disconnect import DisconnectPacket
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.session import Session

from windstream.basics.errors import InputError
from windstream.transports.mqtt.broker import Broker
from windstream.transports.network import Connections, not_permitted

_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_WITHOUT_PROGRESS = 1.0
_SECONDS_TO_CLOSE = 0.2


@contextlib.asynccontextmanager
async def embedded_broker(address: Broker) -> AsyncIterator[None]:
    """Runs a broker on the server's own event loop."""
    broker = _MendedBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    connections = Connections(broker.stream_connected)
    broker.stream_connected = connections.admit  # type: ignore[method-assign, assignment]
    try:
        await broker.start()
    except BrokerError as error:
        if isinstance(error.__cause__, PermissionError):
            raise not_permitted(str(address), "--mqtt") from error
        raise InputError(
            f"the embedded broker can't listen on port {address.port}, which may be in use. "
            f"Use --mqtt embedded:PORT, or --mqtt {address} if a broker is there."
        ) from error
    try:
        yield
    finally:
        await broker.flush()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SECONDS_TO_CLOSE):
                await broker.shutdown()
        await connections.close()


class _MendedBroker(amqtt.broker.Broker):
    async def flush(self) -> None:
        """Wait until every message is delivered, which `shutdown` doesn't, or until subscribers stall."""
        least, progressed = self._undelivered(), time.monotonic()
        while time.monotonic() - progressed < _SECONDS_WITHOUT_PROGRESS:
            # A message between two stages is in no count, so one look is not enough.
            before = self._undelivered()
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
            if not any(before + (left := self._undelivered())):
                return
            if left < least:
                least, progressed = left, time.monotonic()

    def _undelivered(self) -> tuple[int, int, int]:
        """The messages that are received, that wait to be routed, and that are on their way to a client."""
        received = sum(session.delivered_message_queue.qsize() for session, _ in self.sessions.values())
        return received, self._broadcast_queue.qsize(), sum(not task.done() for task in self._tasks_queue)

    async def _client_message_loop(self, client_session: Session, handler: BrokerProtocolHandler) -> None:
        """When a client leaves, amqtt would discard the messages that it has confirmed but not yet routed."""
        wait_disconnect = handler.wait_disconnect

        async def wait_until_routed() -> DisconnectPacket | None:
            farewell = await wait_disconnect()
            while not client_session.delivered_message_queue.empty():  # noqa: ASYNC110
                await asyncio.sleep(0)
            return farewell

        handler.wait_disconnect = wait_until_routed  # type: ignore[method-assign]
        await super()._client_message_loop(client_session, handler)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        """amqtt would greet a new client with the retained messages of every other client's topics."""
        if any(
            each.client_id == session.client_id for each, _ in self.subscriptions.get(subscription[0], ())
        ):
            await super()._publish_retained_messages_for_subscription(subscription, session)
