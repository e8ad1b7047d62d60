"""Progress reports of long work. Nothing is shown unless a display is installed, as the command line does."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], object]
"""Called with how many more steps are done."""


class Display:
    """The display that shows nothing."""

    def working(self, task: str) -> AbstractContextManager[object]:
        """Around work of unknown length."""
        return nullcontext()

    def progress(self, task: str, total: int, *, aloud: bool = False) -> AbstractContextManager[Advance]:
        """Around work of `total` steps. With `aloud`, the steps are few enough to be written to a log."""
        return nullcontext(lambda _: None)


_installed: ContextVar[Display | None] = ContextVar("display", default=None)


def display() -> Display:
    return _installed.get() or Display()


@contextlib.contextmanager
def showing(chosen: Display) -> Iterator[None]:
    token = _installed.set(chosen)
    try:
        yield
    finally:
        _installed.reset(token)
