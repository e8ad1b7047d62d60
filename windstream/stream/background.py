"""An event loop in a thread of its own, for callers that have no loop, or one that they must not block."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any

from windstream.basics.errors import first_error

# On Windows, Ctrl-C gets through only between waits.
_LONGEST_WAIT = 0.1


class Background:
    """Starts `work` at once. Call `stop` in any case: that is where an error of the work is raised."""

    def __init__(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._task: Future[asyncio.Task[None]] = Future()
        self._error: BaseException | None = None
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=[work], name="windstream", daemon=True).start()

    def wait(self, milestone: threading.Event | None = None, timeout: float | None = None) -> bool:
        """Until the work sets `milestone`, or ends. False if the timeout comes first."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while not self._ended.is_set():
            left = _LONGEST_WAIT if deadline is None else min(deadline - time.monotonic(), _LONGEST_WAIT)
            if (milestone or self._ended).wait(max(left, 0)):
                break
            if left <= 0:
                return False
        return True

    def stop(self) -> None:
        """Cancel the work, and return when it has cleaned up."""
        task = self._task.result()
        with contextlib.suppress(RuntimeError):  # The loop has closed already.
            task.get_loop().call_soon_threadsafe(task.cancel)
        self.wait()
        if (error := self._error) is not None:
            self._error = None
            raise error

    def _run(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        try:
            # ZeroMQ and MQTT need add_reader, which the default loop on Windows lacks.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                self._task.set_result(task := runner.get_loop().create_task(work()))
                runner.get_loop().run_until_complete(task)
        except asyncio.CancelledError:
            pass
        except Exception as error:
            self._error = first_error(error)
            if not self._task.done():
                self._task.set_exception(error)
        finally:
            self._ended.set()
