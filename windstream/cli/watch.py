"""`windstream watch`"""

import itertools
import logging
import math
from typing import Annotated

import msgspec
from cyclopts import Group, Parameter

from windstream.api.subscribe import open_receiver
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.settings.checks import check_range
from windstream.cli.flags import FLAGS, ClientKeys
from windstream.transports.messages import DEFAULT_ENDPOINT
from windstream.transports.mqtt.broker import MqttAccess, full_url
from windstream.transports.subscription import Subscription

_MQTT = Group("MQTT", sort_key=2)

log = logging.getLogger(__name__)


def watch(
    *,
    zmq: str | None = None,
    station: str | None = None,
    count: int | None = None,
    timeout: float | None = None,
    json: bool = False,
    truth: bool = False,
    keys: Annotated[ClientKeys, FLAGS] = ClientKeys(),
    mqtt: Annotated[str | None, Parameter(group=_MQTT)] = None,
    access: Annotated[MqttAccess, Parameter(name="*", group=_MQTT)] = MqttAccess(),
) -> None:
    """Show the speed, the direction and the lost samples of a running stream.

    For example:
      windstream watch --count 10 --json
      windstream watch --mqtt localhost --station mast

    Parameters
    ----------
    zmq
        The ZeroMQ endpoint to connect to. Default: tcp://127.0.0.1:5556.
    station
        The station to show. Default: the first one heard that is not a point.
    count
        Stop after this many samples.
    timeout
        Fail after this many seconds without a sample.
    json
        Print each sample as a line of JSON.
    truth
        Show the true wind, not the sensor's readings.
    mqtt
        Read from this broker: host[:port], mqtt://host:port, mqtts://host:port, or embedded[:PORT].
    """
    if zmq is not None and mqtt is not None:
        raise InputError("watch reads one stream. Pass --zmq or --mqtt, not both.")
    if count is not None:
        check_range("--count", count, 1, 1e18)
    if timeout is not None:
        check_range("--timeout", timeout, 0, math.inf, "seconds")
    url = (zmq or DEFAULT_ENDPOINT) if mqtt is None else full_url(mqtt)
    receiver = open_receiver(url, station, access, keys.curve_key, keys.curve_server)
    with Subscription(receiver, timeout, max_age=None, truth=truth, station=station) as stream:
        try:
            _print_lines(stream, count) if json else _show(stream, count, url)
        except TimeoutError as error:
            raise WindstreamError(f"{url}: {error}") from error


def _print_lines(stream: Subscription, count: int | None) -> None:
    try:
        for sample in itertools.islice(stream, count):
            print(msgspec.json.encode(sample).decode(), flush=True)
    finally:
        if stream.lost:
            log.warning("%d samples were lost.", stream.lost)


def _show(stream: Subscription, count: int | None, url: str) -> None:
    from rich.console import Console

    from windstream.cli.readout import Readout

    readout = Readout(Console(), url)
    with readout.shown():
        for sample in itertools.islice(stream, count):
            readout.title, readout.lost = f"station {stream.station} on {url}", stream.lost
            readout.shows_yaw_error = sample.heading is None and (stream.meta or {}).get("mount") == "nacelle"
            readout.add(sample)
        readout.lost = stream.lost
