"""Publishing over ZeroMQ."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import AsyncIterator

import zmq

from windstream.core.errors import InputError
from windstream.stream.messages import Message, encode, topic
from windstream.stream.output import Output
from windstream.stream.plan import Plan

# A live subscriber's queue holds this much wall time; beyond it, that subscriber loses samples.
_QUEUED_SECONDS = 2
_QUEUED_SAMPLES = 1_000_000
_LINGER_MS = 200
# Plain integers, because flag enums are slow in the send loop.
_EVENTS, _POLLIN, _NOBLOCK = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.NOBLOCK)

log = logging.getLogger(__name__)


class ZeromqOutput(Output):
    """An XPUB socket, which unlike PUB tells of its subscribers: we count them and greet them with `meta`.

    It is a plain socket that never blocks, since that sends twice as fast as zmq.asyncio.
    """

    name = "ZeroMQ"

    def __init__(self, endpoint: str, plan: Plan, wait_for: int) -> None:
        self.address = endpoint
        self.subscribers = 0
        self._plan, self._wait_for = plan, wait_for
        kinds = ("sample", "batch", "meta", "end")
        self._prefixes = {kind: f"{topic(plan.scenario.station, kind)} ".encode() for kind in kinds}
        self._meta = self._frame(plan.meta)
        self._meta_due = False
        self._subscribers_changed = asyncio.Event()

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._descriptor = self._socket.fileno()
        try:
            self._configure()
            self._bind()
            asyncio.get_running_loop().add_reader(self._descriptor, self._read_subscriptions)
            self._read_subscriptions()
            yield
        finally:
            if not self._socket.closed:
                await self._close(_LINGER_MS)

    async def wait_for_readers(self) -> None:
        await self._wait_for_subscribers(self._wait_for)

    async def send(self, message: Message) -> None:
        if self._plan.lossless and self._wait_for and not self.subscribers and message.samples:
            log.warning("The last subscriber has left. Waiting for another.")
            await self._wait_for_subscribers(1)
        frame = self._frame(message)
        # A full lossless socket still polls as writable, so there is no event to wait for.
        while not self._try_send(frame):  # noqa: ASYNC110
            await asyncio.sleep(0.001)

    async def drain(self) -> None:
        if self._plan.lossless and self.address.startswith("ipc://"):
            # When a local socket closes, libzmq drops what a slow subscriber has yet to read from it.
            while self.subscribers:
                await self._next_change()
        await self._close(-1 if self._plan.lossless else 1000 * _QUEUED_SECONDS)

    def _configure(self) -> None:
        plan, publisher = self._plan, self._socket
        publisher.xpub_verboser = True
        publisher.maxmsgsize = 1024  # Subscribers send nothing but their topics.
        publisher.ipv6 = "[" in self.address
        if plan.lossless:
            publisher.xpub_nodrop = True
            publisher.sndhwm = min(1000, _QUEUED_SAMPLES // plan.batch)
        else:
            queued = min(_QUEUED_SECONDS * plan.samples_per_second, _QUEUED_SAMPLES)
            publisher.sndhwm = max(16, int(queued / plan.batch))
            # A stalled subscriber is cut off with its backlog, and reconnects to fresh samples.
            publisher.heartbeat_ivl, publisher.heartbeat_timeout = 1000, 5000

    def _bind(self) -> None:
        endpoint = self.address.replace("://localhost:", "://127.0.0.1:")
        try:
            _check_endpoint(endpoint)
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            if error.errno == zmq.EADDRINUSE:
                problem = "is already in use. Stop the other server, or choose another port with --zmq."
            else:
                problem = f"can't be bound: {zmq.strerror(error.errno or 0)}. Use --zmq tcp://127.0.0.1:PORT."
            raise InputError(f"{self.address} {problem}") from error
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def _frame(self, message: Message) -> bytes:
        return self._prefixes[message.kind] + encode(message, "msgpack")

    def _try_send(self, frame: bytes) -> bool:
        try:
            self._greet()
            self._socket.send(frame, _NOBLOCK)
        except zmq.Again:
            return False
        finally:
            # The descriptor is edge-triggered, and a send may have used up the edge.
            self._read_subscriptions()
        return True

    def _greet(self) -> None:
        if self._meta_due:
            self._socket.send(self._meta, _NOBLOCK)
            self._meta_due = False

    def _read_subscriptions(self) -> None:
        while self._socket.get(_EVENTS) & _POLLIN:  # type: ignore[operator]
            notice = self._socket.recv()
            change, prefix = {b"\1": 1, b"\0": -1}.get(notice[:1], 0), notice[1:]
            # One subscriber may take several topics; only that of the samples counts.
            if self._prefixes[self._plan.kind].startswith(prefix):
                self.subscribers = max(0, self.subscribers + change)
                self._subscribers_changed.set()
            if change > 0 and self._prefixes["meta"].startswith(prefix):
                self._meta_due = True
                with contextlib.suppress(zmq.Again):
                    self._greet()

    async def _wait_for_subscribers(self, count: int) -> None:
        while self.subscribers < count:
            await self._next_change()

    async def _next_change(self) -> None:
        self._subscribers_changed.clear()
        await self._subscribers_changed.wait()

    async def _close(self, linger_ms: int) -> None:
        asyncio.get_running_loop().remove_reader(self._descriptor)
        self._socket.close(linger_ms)
        # Terminating blocks until the queues are empty. A daemon thread can be abandoned on a signal.
        flushing = threading.Thread(target=self._context.term, daemon=True)
        flushing.start()
        while flushing.is_alive():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


def _check_endpoint(endpoint: str) -> None:
    """Refuse what libzmq would take silently: it wraps large ports, and steals a path that is in use."""
    transport, _, place = endpoint.partition("://")
    if transport == "ipc":
        with socket.socket(socket.AF_UNIX) as probe, contextlib.suppress(OSError):
            probe.connect(place)
            raise zmq.ZMQError(zmq.EADDRINUSE)
        return
    port = place.rpartition(":")[2]
    if transport != "tcp" or not (port == "*" or (port.isdecimal() and int(port) < 65536)):
        raise zmq.ZMQError(zmq.EINVAL)
