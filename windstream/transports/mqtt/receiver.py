"""Receiving over MQTT."""

import asyncio
import logging
import threading
import time
from collections import deque
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from windstream.basics.errors import WindstreamError
from windstream.transports.messages import topic
from windstream.transports.mqtt.broker import (
    KEEPALIVE,
    Broker,
    certificate_advice,
    new_client_id,
    refusal_advice,
)

_QUEUED_BYTES = 64 << 20
_SECONDS_OF_SILENCE = 3.0

log = logging.getLogger(__name__)


class MqttReceiver:
    """A network thread keeps the connection alive however slow the reader is, and reconnects by itself.

    When the queue is full the oldest message goes, and `seq` shows it.
    """

    def __init__(self, broker: Broker, station: str | None) -> None:
        self._broker, self._topic = broker, topic(station or "+", "+")
        self._queue: deque[tuple[str, bytes]] = deque()
        self._queued_bytes = 0
        self._changed = threading.Condition()
        self._refusal: str | None = None
        self._subscribed = self._is_turned_away = False
        self._silent_since: float | None = time.monotonic()
        self._client = client = Client(CallbackAPIVersion.VERSION2, new_client_id())
        client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.reconnect_delay_set(1, 5)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        try:
            client.connect(broker.host, broker.port, KEEPALIVE)
        except OSError as error:
            if advice := certificate_advice(error):
                raise WindstreamError(f"{broker} is not trusted: {error}. {advice}.") from error
            raise WindstreamError(f"{broker} can't be reached: {error}. Is the broker running?") from error
        client.loop_start()
        # Whatever is published after this returns must arrive.
        with self._changed:
            self._changed.wait_for(lambda: self._subscribed or self._refusal, timeout=5)
        if not self._subscribed:
            self.close()
            raise WindstreamError(self._refusal or f"{broker} does not answer. Is it an MQTT broker?")

    def take(self) -> tuple[str, bytes] | None:
        with self._changed:
            if self._queue:
                return self._pop()
        if self._refusal:
            raise WindstreamError(self._refusal)
        self._explain_silence()
        return None

    def wait(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._refusal, seconds)

    async def wait_async(self, seconds: float) -> None:
        await asyncio.to_thread(self.wait, seconds)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _pop(self) -> tuple[str, bytes]:
        self._queued_bytes -= len(self._queue[0][1])
        return self._queue.popleft()

    def _explain_silence(self) -> None:
        """A broker may grant a subscription that its access list denies, and then deliver nothing."""
        since = self._silent_since
        if since is not None and time.monotonic() - since > _SECONDS_OF_SILENCE:
            self._silent_since = None
            log.warning(
                "MQTT: nothing has come from %s yet. Either no server is publishing there, "
                "or the broker's access list does not let this user read %s.",
                self._broker,
                self._topic,
            )

    def _refuse(self, what: str, reason: ReasonCode, advice: str) -> None:
        with self._changed:
            self._refusal = f"{self._broker} refused {what}: {reason}. {advice}."
            self._changed.notify_all()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if not reason.is_failure:
            client.subscribe(self._topic, qos=1)
        elif reason != "Server unavailable":
            self._refuse("the connection", reason, refusal_advice(str(reason)) or "See the broker's log")
        elif not self._subscribed:
            self._refuse("the connection", reason, "Try again when the broker is ready")
        elif not self._is_turned_away:  # A broker that is restarting says this for a while.
            log.warning("MQTT: no connection to %s (%s). Trying again.", self._broker, reason)
        self._is_turned_away = reason.is_failure

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        if reasons[0].is_failure:
            self._refuse("the subscription", reasons[0], f"Give this user read access to {self._topic}")
            return
        with self._changed:
            self._subscribed = True
            self._changed.notify_all()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        with self._changed:
            self._silent_since = None
            self._queue.append((message.topic, bytes(message.payload)))
            self._queued_bytes += len(message.payload)
            while self._queued_bytes > _QUEUED_BYTES:
                self._pop()
            self._changed.notify_all()
