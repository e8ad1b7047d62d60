"""The socket that takes control requests."""

import asyncio
import contextlib
import operator
from collections.abc import Callable, Iterator
from functools import partial

import zmq

from windstream.basics.errors import InputError
from windstream.stream.control.requests import Outcome, Repeats, Reply, Request, answer
from windstream.transports.messages import ENCODERS, Encoding
from windstream.transports.zeromq.curve import ServerKeys
from windstream.transports.zeromq.endpoints import MORE, NOBLOCK, bind, has_input, is_local

# A larger frame than this costs its sender the connection.
_MAX_FRAME_BYTES = 1 << 20
_QUEUED_MESSAGES = 16
_LINGER_MS = 200
_SECONDS_TO_ASK_AGAIN = 2.5


def check_exposure(endpoint: str, keys: ServerKeys | None) -> None:
    if keys is None and not is_local(endpoint):
        raise InputError(
            f"control on {endpoint} would let anyone on the network steer the wind. "
            "Add --curve-key and --curve-clients, or use tcp://127.0.0.1:PORT."
        )


class ControlSocket:
    """A ROUTER, so that no client can hold up another. Each request is answered in its own encoding."""

    def __init__(
        self, endpoint: str, carry_out: Callable[[Request], Outcome], keys: ServerKeys | None = None
    ) -> None:
        check_exposure(endpoint, keys)
        self.address, self._carry_out, self._keys = endpoint, Repeats(carry_out).carry_out, keys

    @contextlib.contextmanager
    def open(self) -> Iterator[None]:
        """Requests wait until `start`."""
        self._loop = asyncio.get_running_loop()
        with (
            zmq.Context() as context,
            context.socket(zmq.ROUTER) as self._socket,
            contextlib.ExitStack() as stack,
        ):
            self._socket.maxmsgsize, self._socket.linger = _MAX_FRAME_BYTES, _LINGER_MS
            self._socket.hwm = _QUEUED_MESSAGES
            if self._keys:
                stack.enter_context(self._keys.guarding(self._socket))
            self.address = bind(self._socket, self.address, "--control")
            stack.callback(self._loop.remove_reader, self._socket.fileno())
            yield

    def start(self, schedule: Callable[[Callable[[], None]], None] = operator.call) -> None:
        """`schedule` is given the work of each request, and chooses the moment for it."""
        self._schedule = schedule
        self._loop.add_reader(self._socket.fileno(), self._notice)
        self._turn = self._loop.call_soon(self._notice)

    async def linger(self) -> None:
        """After the last step, long enough for a simulator that missed the reply to ask again."""
        await asyncio.sleep(_SECONDS_TO_ASK_AGAIN)

    def _notice(self) -> None:
        if self._is_readable():
            self._schedule(self._serve_one)

    def _serve_one(self) -> None:
        """One request a turn, so that a flood of them can't keep the loop from its samples."""
        self._turn.cancel()
        if not self._is_readable():
            return
        *envelope, payload = self._socket.recv_multipart(NOBLOCK)
        # A MessagePack map begins with a byte above 127, which text doesn't.
        encoding: Encoding = "json" if payload[:1] < b"\x80" else "msgpack"
        if isinstance(outcome := answer(payload, encoding, self._carry_out), dict):
            self._send(envelope, ENCODERS[encoding](outcome))
        else:
            outcome.add_done_callback(partial(self._send_later, envelope, encoding))
        self._serve_next()

    def _send_later(self, envelope: list[bytes], encoding: Encoding, task: asyncio.Task[Reply]) -> None:
        if not (task.cancelled() or self._socket.closed):
            self._send(envelope, ENCODERS[encoding](task.result()))
            self._serve_next()

    def _send(self, envelope: list[bytes], reply: bytes) -> None:
        for frame in envelope:  # Twice as fast as send_multipart.
            self._socket.send(frame, MORE)
        self._socket.send(reply, NOBLOCK)

    def _serve_next(self) -> None:
        if self._is_readable():  # The descriptor is edge-triggered, and won't say so again.
            self._turn.cancel()
            self._turn = self._loop.call_soon(self._notice)

    def _is_readable(self) -> bool:
        return not self._socket.closed and has_input(self._socket)
