"""Loading and running the user's own controller class."""

import contextlib
import hashlib
import importlib
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from windstream.core.arrays import BoolArray, FloatArray, IntArray
from windstream.core.errors import WindstreamError


class OwnController:
    def __init__(self, name: str, step: Callable[..., object], rate: float) -> None:
        self._name, self._step, self._rate = name, step, rate

    def decide(self, seq: IntArray, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        assert direction is not None
        readings = (np.where(np.isnan(each), None, each).tolist() for each in (speed, direction))  # type: ignore[call-overload]
        with running(self._name, WindstreamError):
            orders = list(map(self._step, (seq / self._rate).tolist(), *readings))
            for order in set(orders):
                if order not in (True, False):
                    raise TypeError(f"step must return True or False, not {order!r:.40}")
            return np.array(orders, bool)


def load(place: str, code: str | None) -> types.ModuleType:
    """A file with this code, or else a module. Either may import what lies beside it."""
    folder = str(Path.cwd() if code is None else Path(place).absolute().parent)
    if folder not in sys.path:
        sys.path.append(folder)
    if code is None:
        return importlib.import_module(place)
    # A dataclass looks its module up by name.
    module = types.ModuleType(f"<{Path(place).stem}>")
    sys.modules[module.__name__] = module
    module.__file__ = place
    exec(compile(code, place, "exec"), module.__dict__)
    return module


def fingerprint(module: types.ModuleType) -> str:
    """Of its source, and that of whatever has been imported from its folder."""
    folder, digest = Path(module.__file__ or ".").absolute().parent, hashlib.sha256()
    names = {getattr(each, "__dict__", {}).get("__file__") for each in list(sys.modules.values())}
    for path in sorted(Path(name).absolute() for name in names if isinstance(name, str)):
        if path.is_relative_to(folder) and "site-packages" not in path.relative_to(folder).parts:
            with contextlib.suppress(OSError):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@contextlib.contextmanager
def running(name: str, kind: type[WindstreamError]) -> Iterator[None]:
    """A fault in the user's code becomes one line that says where it is. Its prints stay out of --json."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f" (line {frame.lineno})" if name.startswith(frame.filename) else ""
        raise kind(f"{name}{where}: {type(error).__name__}: {error}.") from error
