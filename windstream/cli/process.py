"""The server as a well-behaved process: stopping on a signal, and reporting to systemd."""

import asyncio
import contextlib
import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Coroutine
from typing import Any

_SECONDS_TO_TAKE_TURNS = 0.0001
_SECONDS_TO_STOP = 0.85
_SECONDS_BETWEEN_WAKINGS = 0.1


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """Run `work` to its end, or cancel it on Ctrl-C or SIGTERM and be gone within a second."""
    # What is loaded by now lives for good. A collection that scanned it would delay a sample.
    gc.freeze()
    # By default, a thread that makes wind may keep the interpreter from a due sample for 5 ms.
    sys.setswitchinterval(_SECONDS_TO_TAKE_TURNS)
    # ZeroMQ and MQTT need add_reader, which the default loop on Windows lacks.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        loop = runner.get_loop()
        task = loop.create_task(work)

        def stop(*_: object) -> None:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
            loop.call_soon_threadsafe(task.cancel)
            # A thread stuck in a name lookup or a connect can't be cancelled, and Python would wait for it.
            backstop = threading.Timer(_SECONDS_TO_STOP, os._exit, [0])
            backstop.daemon = True
            backstop.start()

        for number in (signal.SIGINT, signal.SIGTERM):
            if sys.platform == "win32":
                signal.signal(number, stop)
            else:
                loop.add_signal_handler(number, stop)
        if sys.platform == "win32":
            _keep_waking(loop)
        with contextlib.suppress(asyncio.CancelledError):
            loop.run_until_complete(task)


def _keep_waking(loop: asyncio.AbstractEventLoop) -> None:
    """On Windows a signal doesn't end the event loop's wait, so an idle server would never see Ctrl-C."""
    loop.call_later(_SECONDS_BETWEEN_WAKINGS, _keep_waking, loop)


def notify_systemd(state: str) -> None:
    """Send a message such as READY=1. Outside a systemd unit this does nothing."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    # A supervisor that isn't listening is no reason to stop the wind.
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as supervisor:
        supervisor.setblocking(False)
        supervisor.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)


async def feed_watchdog() -> None:
    """Ping from the event loop that paces the samples, so that a hung loop gets the unit restarted."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    while microseconds.isdecimal() and int(microseconds):
        notify_systemd("WATCHDOG=1")
        await asyncio.sleep(int(microseconds) / 2e6)
