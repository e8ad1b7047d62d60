"""Where the cases of a sweep or of a set of files run: on this machine's cores, or on a Dask cluster."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import AbstractContextManager
from typing import TypeVar

from windstream.basics.errors import WindstreamError, import_extra

_SECONDS_TO_CONNECT = 10
# ProcessPoolExecutor refuses more.
_MOST_WORKERS_ON_WINDOWS = 61

Result = TypeVar("Result")

log = logging.getLogger(__name__)


def open_workers(count: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    return _cluster_workers(scheduler) if scheduler else _local_workers(count)


def as_finished(tasks: Iterable[Future[Result]]) -> Iterator[Future[Result]]:
    """Yields each task as it ends. The waits are short, because Windows takes Ctrl-C only between them."""
    pending = set(tasks)
    while pending:
        with contextlib.suppress(TimeoutError):
            for task in as_completed(pending.copy(), timeout=0.5):
                pending.remove(task)
                yield task


@contextlib.contextmanager
def _local_workers(count: int | None) -> Iterator[Executor]:
    if count and sys.platform == "win32":
        count = min(count, _MOST_WORKERS_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), initializer=_serve_the_parent)
    try:
        yield pool
    except BaseException:
        # A case may take minutes, and the pool would wait for it.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _cluster_workers(scheduler: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise WindstreamError(
            f"no Dask scheduler answers at {scheduler}. Start one with: dask scheduler"
        ) from error
    with client:
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. Start one with: dask worker %s", scheduler)
        yield client.get_executor(pure=False)


def _serve_the_parent() -> None:
    """Ctrl-C is the parent's to handle; and a worker goes when its parent does, even if that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
