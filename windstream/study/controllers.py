"""Controllers as the command line names them, and the loading and running of the user's own classes."""

import ast
import contextlib
import hashlib
import importlib
import importlib.util
import itertools
import math
import re
import sys
import threading
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, get_args

import numpy as np

from windstream.basics.arrays import BoolArray, FloatArray, IntArray
from windstream.basics.errors import InputError, WindstreamError
from windstream.basics.settings.checks import parse_value
from windstream.basics.settings.conversion import one_of
from windstream.study.rules import Rule, RuleController

BUILT_IN = tuple(str(rule.__struct_config__.tag) for rule in get_args(Rule))
MAX_CONTROLLERS = 10_000

_SPELLING = re.compile(r"(?P<what>[^=]+?)(?::(?P<keys>\w+=.*))?")

# Imports and standard output belong to the whole process, and a Dask worker has several threads.
_ONE_AT_A_TIME = threading.Lock()


class Controller(Protocol):
    def decide(self, seq: IntArray, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        """Whether to run, after each of these readings."""


@dataclass(frozen=True)
class Candidate:
    """All that it takes to build a controller, in another process or on another machine."""

    what: str
    keys: Mapping[str, Any]
    code: str | None = None
    """The text of the user's file."""
    fingerprint: str = ""
    """Changes with any of the user's code."""
    # Not in the repr, from which a sweep's journal takes its keys.
    make: Callable[[], Any] | None = field(default=None, repr=False)
    """The user's class itself, if it was given in Python."""

    @property
    def name(self) -> str:
        keys = ",".join(f"{key}={value}" for key, value in self.keys.items())
        return f"{self.what}:{keys}" if keys else self.what

    @property
    def is_built_in(self) -> bool:
        return ":" not in self.what and self.make is None

    def build(self, rate: float) -> Controller:
        if self.is_built_in:
            rule = one_of(Rule, {**self.keys, "kind": self.what}, self.what, "the controller ")
            return RuleController(rule, rate)
        return _OwnController(self.name, self.what, self.code, self.keys, rate, self.make)


def parse_candidates(text: str) -> list[Candidate]:
    """The controllers that a text names: RULE, FILE.py:CLASS or MODULE:CLASS, followed by any :KEY=VALUE,…

    Values with / between them make a grid, which has a controller for each combination.
    """
    match = _SPELLING.fullmatch(text.strip())
    pairs = [pair.partition("=") for pair in match["keys"].split(",")] if match and match["keys"] else []
    if not match or not all(key.isidentifier() and values for key, _, values in pairs):
        raise InputError(
            f"{text!r} is no controller. Write NAME:KEY=VALUE, as in moving-average:cut_out=22/25,window=60s."
        )
    if len({key for key, _, _ in pairs}) < len(pairs):
        raise InputError(f"{text!r} has a key twice. Write several values as cut_out=22/25.")
    what, code, fingerprint = match["what"], None, ""
    if what.rpartition(":")[2].isdecimal():
        raise InputError(f"{what} is no controller. For a controller in another process, write tcp://{what}.")
    if what.endswith(".py"):
        raise InputError(f"{what} needs the name of its class. Write it as {what}:CLASS.")
    if (place := what.rpartition(":")[0]).endswith(".py"):
        with _blaming(place, InputError):
            code = Path(place).read_text("utf-8-sig")
    if place:
        with _blaming(what, InputError):
            fingerprint = _code_digest(place)
    grid = {key: [parse_value(value) for value in values.split("/")] for key, _, values in pairs}
    if math.prod(map(len, grid.values())) > MAX_CONTROLLERS:
        raise InputError(f"a grid may have at most {MAX_CONTROLLERS:,} controllers. Take fewer values.")
    candidates = [
        Candidate(what, dict(zip(grid, each, strict=True)), code, fingerprint)
        for each in itertools.product(*grid.values())
    ]
    for candidate in candidates:
        candidate.build(rate=1)  # A mistake shows now, and not an hour into the work.
    return candidates


class _OwnController:
    """The user's controller: of the class `make`, of a class in the file text `code`, or from a module."""

    def __init__(
        self,
        name: str,
        what: str,
        code: str | None,
        keys: Mapping[str, Any],
        rate: float,
        make: Callable[..., Any] | None = None,
    ) -> None:
        place, _, class_name = what.rpartition(":")
        self._name, self._rate, self._folder = name, rate, _folder_of(place)
        self._neighbours: dict[str, types.ModuleType] = {}
        with self._running(InputError):
            if make is None:
                module = importlib.import_module(place) if code is None else _execute(place, code)
                make = getattr(module, class_name)
            self._step: Callable[..., object] = make(**keys).step

    def decide(self, seq: IntArray, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        assert direction is not None
        readings = (np.where(np.isnan(each), None, each).tolist() for each in (speed, direction))  # type: ignore[call-overload]
        with self._running(WindstreamError):
            orders = list(map(self._step, (seq / self._rate).tolist(), *readings))
            for order in set(orders):
                if order not in (True, False):
                    raise TypeError(f"step must return True or False, not {order!r:.40}")
            return np.array(orders, bool)

    @contextlib.contextmanager
    def _running(self, kind: type[WindstreamError]) -> Iterator[None]:
        """Only this controller sees the modules beside its file, and what it prints stays out of --json."""
        with _ONE_AT_A_TIME, _blaming(self._name, kind), contextlib.redirect_stdout(sys.stderr):
            common = set(sys.modules)
            sys.path.insert(0, str(self._folder))
            sys.modules.update(self._neighbours)
            try:
                yield
            finally:
                sys.path.remove(str(self._folder))
                own = [name for name in set(sys.modules) - common if _files_of(name, self._folder)]
                self._neighbours = {name: sys.modules.pop(name) for name in own}


def _code_digest(place: str) -> str:
    """A digest of a file or a module, and of all that it imports from beside it, at any depth."""
    folder = _folder_of(place)
    waiting = [Path(place).absolute()] if place.endswith(".py") else _files_of(place, folder)
    if not waiting and (installed := importlib.util.find_spec(place)) and installed.has_location:
        waiting = [Path(str(installed.origin))]
    sources: dict[Path, bytes] = {}
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            waiting += [file for name in _imports(sources[path]) for file in _files_of(name, folder)]
    return hashlib.sha256(b"\0".join(sources[path] for path in sorted(sources))).hexdigest()


@contextlib.contextmanager
def _blaming(name: str, kind: type[WindstreamError]) -> Iterator[None]:
    """A fault in the user's code becomes one line that says where it is."""
    try:
        yield
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f" (line {frame.lineno})" if name.startswith(frame.filename) else ""
        raise kind(f"{name}{where}: {type(error).__name__}: {error}.") from error


def _folder_of(place: str) -> Path:
    return Path(place).absolute().parent if place.endswith(".py") else Path.cwd()


def _execute(place: str, code: str) -> types.ModuleType:
    module = types.ModuleType(f"<{Path(place).stem}>")
    module.__file__ = place
    sys.modules[module.__name__] = module  # A dataclass looks its module up by name.
    exec(compile(code, place, "exec"), module.__dict__)
    return module


def _files_of(module: str, folder: Path) -> list[Path]:
    """The source of that module, or of its whole package, if it lies in the folder."""
    if (top := module.partition(".")[0]) in ("", "windstream"):
        return []
    return [*folder.glob(f"{top}.py"), *(folder / top).rglob("*.py")]


def _imports(source: bytes) -> Iterator[str]:
    with contextlib.suppress(SyntaxError, ValueError):  # Running it will say what is wrong.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield node.module
