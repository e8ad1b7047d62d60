"""The options of publishing over MQTT."""

from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from windstream.basics.errors import InputError, import_extra
from windstream.stream.output import Output
from windstream.transports.messages import Encoding
from windstream.transports.mqtt.broker import Broker, MqttAccess
from windstream.transports.transport import Setup, Transport


@dataclass(frozen=True, kw_only=True)
class _Publishing:
    mqtt: str | None = None
    """Publish to this broker too: HOST[:PORT], an mqtt:// or mqtts:// URL, or embedded[:PORT]."""
    mqtt_qos: Literal[0, 1, 2] | None = None
    """The samples' quality of service. Default: 0, or 1 with --speedup max."""
    mqtt_encoding: Encoding = "json"
    """The payload's encoding."""
    mqtt_rate: float | None = None
    """Publish means at this lower rate in Hz."""
    mqtt_client_id: str | None = None
    """The server's name at the broker. Several scenarios each add -STATION. Default: a random one."""


@dataclass(frozen=True, kw_only=True)
class MqttOptions(MqttAccess, _Publishing, Transport):
    title = "MQTT"

    @cached_property
    def broker(self) -> Broker | None:
        return None if self.mqtt is None else Broker.from_url(self.mqtt, self)

    def check(self) -> None:
        if self.broker is None and self != MqttOptions():
            raise InputError("no broker is named, but the other options need one. Add --mqtt URL.")
        if (name := self.mqtt_client_id) is not None and not (name.isprintable() and 0 < len(name) <= 256):
            raise InputError("--mqtt-client-id must be from 1 to 256 printable characters, such as rig1.")

    def outputs(self, setup: Setup) -> list[Output]:
        """A connection has only one last will, so each scenario has its own, which its points share."""
        if self.broker is None:
            return []
        from windstream.transports.mqtt.publisher import MqttOutput

        plan, essential = setup.plan, not setup.awaited_subscribers
        qos = int(plan.lossless) if self.mqtt_qos is None else self.mqtt_qos
        return [
            MqttOutput(
                self.broker,
                feed,
                plan,
                qos,
                self.mqtt_encoding,
                essential,
                self._client_id(feed.name, len(plan.feeds)),
                self.mqtt_rate,
            )
            for feed in plan.feeds
        ]

    def _client_id(self, station: str, stations: int) -> str | None:
        chosen = self.mqtt_client_id
        return f"{chosen}-{station}" if chosen and stations > 1 else chosen

    def support(self) -> AbstractAsyncContextManager[None]:
        if not (self.broker and self.broker.embedded):
            return super().support()
        import_extra("amqtt.broker", "broker", "--mqtt embedded")
        from windstream.transports.mqtt.embedded import embedded_broker

        return embedded_broker(self.broker)
