"""Publishing over ZeroMQ."""

import asyncio
import contextlib
import logging
import math
import sys
import threading
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from dataclasses import dataclass

import zmq
from zmq.utils.monitor import parse_monitor_message

from windstream.basics.errors import InputError
from windstream.basics.settings.checks import check_range
from windstream.stream.block import Block
from windstream.stream.live_field import FIELD, bytes_per_sample, field_batches
from windstream.stream.output import Meta, Output
from windstream.stream.plan import Plan
from windstream.transports.messages import (
    DEFAULT_ENDPOINT,
    ENCODERS,
    data_kind,
    data_messages,
    end_message,
    topic,
)
from windstream.transports.network import end_if_vanished
from windstream.transports.transport import Setup, Transport
from windstream.transports.zeromq.curve import ServerKeys
from windstream.transports.zeromq.endpoints import NOBLOCK, bind, full_endpoint, has_input

# A live subscriber's queue holds this much wall time; beyond it, that subscriber loses samples.
_QUEUED_SECONDS = 2
_QUEUED_SAMPLES, _QUEUED_MESSAGES = 1_000_000, 200_000
# Samples, for a stream whose speedup may yet be raised.
_QUEUED_IF_STEERABLE = 5000
_QUEUED_FIELD_BYTES = 256 << 20
_LINGER_MS, _GRACE_MS = 200, 500
_STALLED_MS = 5000

_pack = ENCODERS["msgpack"]


_MONITOR = "inproc://connections"

log = logging.getLogger(__name__)


class ZeromqOutput(Output):
    """An XPUB socket, which unlike PUB tells of its subscribers: we count them and greet them with `meta`.

    It is a plain socket that never blocks, since that sends twice as fast as zmq.asyncio.
    """

    name, option = "ZeroMQ", "zmq"

    def __init__(self, endpoint: str, plan: Plan, wait_for: int, keys: ServerKeys | None = None) -> None:
        self.address, self.stations = endpoint, dict.fromkeys(plan.names)
        self._plan, self._wait_for, self._keys = plan, wait_for, keys
        kinds = [data_kind(plan.batch > 1, truth) for truth in (False, True)]
        self._data_prefixes = {
            feed.name: {kind: _prefix(feed.name, kind) for kind in kinds + [FIELD] * feed.field}
            for feed in plan.stations
        }
        self._feeds = {feed.name: feed for feed in plan.stations}
        self._metas: dict[bytes, bytes] = {}
        self._greetings: dict[bytes, None] = {}
        self._subscribers = Subscribers()
        self._watch, self._guard = contextlib.ExitStack(), contextlib.ExitStack()

    @property
    def subscribers(self) -> int:  # type: ignore[override]
        return self._subscribers.count

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._descriptor = self._socket.fileno()
        try:
            self._configure()
            self._watch.enter_context(self._subscribers.watching(self._socket))
            self.address = bind(self._socket, self.address, "--zmq")
            asyncio.get_running_loop().add_reader(self._descriptor, self._read_subscriptions)
            yield
        finally:
            if not self._socket.closed:
                await self._close(_LINGER_MS)

    async def wait_for_readers(self) -> None:
        await self._subscribers.wait_until(lambda count: count >= self._wait_for)

    async def announce(self, station: str, meta: Meta) -> None:
        prefix = _prefix(station, "meta")
        self._metas[prefix] = prefix + _pack(meta)
        await self._send_frames([self._metas[prefix]])

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        if self._plan.lossless and self._wait_for and not self.subscribers:
            log.warning("The last subscriber has left. Waiting for another.")
            await self._subscribers.wait_until(lambda count: count > 0)
        frames, batch = list[bytes](), self._plan.batch
        for block in blocks:
            feed, prefixes = self._feeds[block.station], self._data_prefixes[block.station]
            if block.field is not None:
                fields = field_batches(block.field, feed.wind, batch)
                frames += [prefixes[FIELD] + _pack(each | {"sent": sent}) for each in fields]
            messages = data_messages(block, sent, batch > 1, feed.times_of(block))
            frames += [prefixes[each.kind] + _pack(each.fields) for each in messages]
        await self._send_frames(frames)
        self.sent += len(blocks) * len(blocks[0])

    async def end(self, station: str, seq: int, reason: str) -> None:
        await self._send_frames([_prefix(station, "end") + _pack(end_message(station, seq, reason).fields)])

    async def drain(self) -> None:
        if self._plan.lossless and self.address.startswith("ipc://"):
            # When a local socket closes, libzmq drops what a slow subscriber has yet to read from it.
            await self._subscribers.wait_until(lambda count: count == 0)
        await self._close(-1 if self._plan.lossless else 1000 * _QUEUED_SECONDS)

    def _configure(self) -> None:
        publisher = self._socket
        publisher.xpub_verboser = True
        publisher.maxmsgsize = 1024  # Subscribers send nothing but their topics.
        # Set once: libzmq can crash if the limit changes while a subscriber is leaving.
        publisher.sndhwm = _queue_length(self._plan)
        if self._plan.lossless:
            publisher.xpub_nodrop = True
        elif sys.platform != "win32":
            # A stalled subscriber is cut off with its backlog, and reconnects to fresh samples.
            # Not by heartbeats: libzmq 4.3 aborts a subscriber that answers one after it was cut off.
            # On Windows libzmq sets TCP_MAXRT instead, and turns away each subscriber if that call fails.
            publisher.tcp_maxrt = _STALLED_MS
        if self._keys:
            self._guard.enter_context(self._keys.guarding(publisher))

    async def _send_frames(self, frames: list[bytes]) -> None:
        send, done = self._socket.send, 0
        while True:
            try:
                self._greet()
                for frame in frames[done:]:
                    send(frame, NOBLOCK)
                    done += 1
                return
            except zmq.Again:
                pass
            finally:
                # The descriptor is edge-triggered, and a send may have used up the edge.
                self._read_subscriptions()
            # A full lossless socket still polls as writable, so there is no event to wait for.
            await asyncio.sleep(0.001)

    def _greet(self) -> None:
        while self._greetings:
            self._socket.send(self._metas[prefix := next(iter(self._greetings))], NOBLOCK)
            del self._greetings[prefix]

    def _read_subscriptions(self) -> None:
        while has_input(self._socket):
            notice = self._socket.recv(copy=False)
            change, wanted = {b"\1": 1, b"\0": -1}.get(notice.bytes[:1], 0), notice.bytes[1:]
            # A client that takes no samples is no subscriber.
            if change and any(
                prefix.startswith(wanted) for each in self._data_prefixes.values() for prefix in each.values()
            ):
                self._subscribers.note(notice, wanted, subscribed=change > 0)
            if change > 0:
                self._greetings |= dict.fromkeys(
                    prefix for prefix in self._metas if prefix.startswith(wanted)
                )
                with contextlib.suppress(zmq.Again):
                    self._greet()

    async def _close(self, linger_ms: int) -> None:
        asyncio.get_running_loop().remove_reader(self._descriptor)
        self._watch.close()
        self._socket.close(linger_ms)
        self._guard.close()
        # Terminating blocks until the queues are empty. A daemon thread can be abandoned on a signal.
        flushing = threading.Thread(target=self._context.term, daemon=True)
        flushing.start()
        # Very rarely libzmq never finishes, whatever its linger, and the server must still stop.
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if linger_ms < 0 else (linger_ms + _GRACE_MS) / 1000):
                while flushing.is_alive():  # noqa: ASYNC110
                    await asyncio.sleep(0.005)


def _queue_length(plan: Plan) -> int:
    """In messages, for each subscriber. Each sample may have a true twin, and its field."""
    speedup = plan.speedup if plan.paced else math.inf
    samples = _QUEUED_SECONDS * speedup * sum(feed.rate for feed in plan.stations)
    samples = min(max(samples, _QUEUED_IF_STEERABLE * plan.steerable), _QUEUED_SAMPLES)
    kinds = 2
    if field_bytes := max(bytes_per_sample(feed.wind) if feed.field else 0 for feed in plan.stations):
        kinds, samples = 3, min(samples, _QUEUED_FIELD_BYTES / field_bytes)
    messages = max(16 * len(plan.stations), int(kinds * samples / plan.batch))
    return min(messages, 1000 if plan.lossless else _QUEUED_MESSAGES)


def _prefix(station: str, kind: str) -> bytes:
    return f"{topic(station, kind)} ".encode()


class Subscribers:
    """The connections that have a subscription, each known by its file descriptor.

    A subscription names its connection. The cancellations that libzmq makes up for a client that has
    left name none, so departures come from the socket's monitor.
    """

    def __init__(self) -> None:
        self.count = 0
        self._topics: dict[int, set[bytes]] = {}
        self._subscriptions = 0
        self._connections_are_named = True
        self._changed = asyncio.Event()

    @contextlib.contextmanager
    def watching(self, publisher: zmq.SyncSocket) -> Iterator[None]:
        """Enter it before the socket binds, and leave it before the socket closes."""
        loop = asyncio.get_running_loop()
        publisher.monitor(_MONITOR, zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        with publisher.context.socket(zmq.PAIR) as self._monitor:
            self._monitor.rcvhwm = 0  # A full queue would block libzmq's thread, and with it the stream.
            self._monitor.connect(_MONITOR)
            loop.add_reader(self._monitor.fileno(), self._read_connections)
            self._read_connections()  # The descriptor signals only once the socket was found empty.
            patrol = loop.create_task(self._end_vanished_connections())
            try:
                yield
            finally:
                patrol.cancel()
                loop.remove_reader(self._monitor.fileno())
                publisher.monitor(None, 0)

    def note(self, notice: zmq.Frame, topic: bytes, subscribed: bool) -> None:
        """Take account of a subscription, or of its cancellation."""
        self._read_connections()
        self._subscriptions = max(0, self._subscriptions + (1 if subscribed else -1))
        try:
            topics = self._topics.get(int(notice.get(zmq.SRCFD)), set())
        except zmq.ZMQError:
            # On some systems ipc:// names no connection, and subscriptions are all that can be counted.
            self._connections_are_named &= not subscribed
        else:
            (topics.add if subscribed else topics.discard)(topic)
        self._recount()

    async def wait_until(self, is_right: Callable[[int], bool]) -> None:
        while not is_right(self.count):
            self._changed.clear()
            await self._changed.wait()

    async def _end_vanished_connections(self) -> None:
        """A lossless stream would wait for them."""
        while True:
            await asyncio.sleep(1)
            self._read_connections()
            for descriptor in self._topics:
                end_if_vanished(descriptor)

    def _read_connections(self) -> None:
        while has_input(self._monitor):
            event = parse_monitor_message(self._monitor.recv_multipart())
            if event["event"] == zmq.EVENT_ACCEPTED:
                self._topics[int(event["value"])] = set()
            else:
                self._topics.pop(int(event["value"]), None)
            self._recount()

    def _recount(self) -> None:
        # The cancellations of a client that has left may be read before the monitor's word of it.
        self.count = self._subscriptions
        if self._connections_are_named:
            self.count = min(self.count, sum(map(bool, self._topics.values())))
        self._changed.set()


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
