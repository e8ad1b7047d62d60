"""`subscribe`: connecting to a stream, over the transport that its URL names."""

import math
from typing import Literal

from windstream.basics.errors import InputError, wrong_type
from windstream.basics.saving import PathLike
from windstream.basics.settings.checks import check_range, check_station
from windstream.transports.messages import DEFAULT_ENDPOINT
from windstream.transports.mqtt.broker import Broker, MqttAccess
from windstream.transports.subscription import Receiver, Subscription


def subscribe(
    url: str = DEFAULT_ENDPOINT,
    *,
    station: str | None = None,
    timeout: float | None = None,
    max_age: float | None = 2.0,
    truth: bool | Literal["both"] = False,
    key: PathLike | None = None,
    server_key: PathLike | None = None,
) -> Subscription:
    """Connect to a stream. Read its samples with `for` or `async for`; the loop ends with the stream.

    `url` is a ZeroMQ endpoint, or `mqtt://host:port` or `mqtts://host:port`. Without a `station`, it is
    the first one heard that is not a point. After `timeout` seconds with no sample, the loop raises
    TimeoutError. In a live stream, samples that have waited more than `max_age` seconds for you are passed
    over and counted in `lost`; None keeps them. With `truth` the samples are the true wind, not the
    sensor's readings. With `truth="both"` each reading comes with `true_speed`, `true_direction` and the
    other true channels, for a loop that holds both a controller and a model of the turbine.
    `key` and `server_key` are the files of CURVE.

    >>> with ws.serve(zmq="tcp://127.0.0.1:*", speedup="max", duration="1min") as server:
    ...     speeds = [sample.speed for sample in ws.subscribe(server.url)]
    >>> len(speeds)
    60
    """
    if not isinstance(url, str):
        raise wrong_type("subscribe takes a URL as text", url, "subscribe(server.url)")
    for name, seconds in (("timeout", timeout), ("max_age", max_age)):
        if seconds is not None:
            check_range(name, seconds, 0, math.inf, "seconds")
    if isinstance(truth, str) and truth != "both":
        raise InputError(f'truth must be True, False or "both", not {truth!r}.')
    receiver = open_receiver(url, station, MqttAccess(), key, server_key)
    return Subscription(receiver, timeout, max_age, truth, station)


def open_receiver(
    url: str, station: str | None, access: MqttAccess, key: PathLike | None, server_key: PathLike | None
) -> Receiver:
    if station is not None:
        check_station(station)
    if url.startswith(("mqtt", "embedded")):
        if key or server_key:
            raise InputError("CURVE keys are for ZeroMQ. For MQTT, use mqtts://.")
        from windstream.transports.mqtt.receiver import MqttReceiver

        return MqttReceiver(Broker.from_url(url, access), station)
    from windstream.transports.zeromq.receiver import ZeromqReceiver

    return ZeromqReceiver(url, station, key, server_key)
