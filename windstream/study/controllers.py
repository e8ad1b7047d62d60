"""Controllers as the command line names them: built-in rules, and the user's own classes."""

import contextlib
import importlib
import itertools
import math
import re
import sys
import traceback
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, get_args

import numpy as np

from windstream.core.arrays import BoolArray, FloatArray
from windstream.core.errors import InputError, WindstreamError
from windstream.core.settings import parse_value
from windstream.scenario.tables import one_of
from windstream.study.rules import Rule, RuleController

BUILT_IN = tuple(str(rule.__struct_config__.tag) for rule in get_args(Rule))
MAX_CONTROLLERS = 10_000

_SPELLING = re.compile(r"(?P<what>[^=]+?)(?::(?P<keys>\w+=.*))?")


class Controller(Protocol):
    def decide(self, start: int, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        """Whether to run, after each of these readings."""


@dataclass(frozen=True)
class Candidate:
    """All that it takes to build a controller, in another process or on another machine."""

    what: str
    keys: Mapping[str, Any]
    code: str | None = None
    """The text of the user's file."""

    @property
    def name(self) -> str:
        keys = ",".join(f"{key}={value}" for key, value in self.keys.items())
        return f"{self.what}:{keys}" if keys else self.what

    @property
    def is_built_in(self) -> bool:
        return ":" not in self.what

    def build(self, rate: float) -> Controller:
        if self.is_built_in:
            rule = one_of(Rule, {**self.keys, "kind": self.what}, self.what, "the controller ")
            return RuleController(rule, rate)
        place, _, class_name = self.what.rpartition(":")
        with _blaming(self.name, InputError):
            controller = getattr(self._module(place), class_name)(**self.keys)
            return _OwnController(self.name, controller.step, rate)

    def _module(self, place: str) -> types.ModuleType:
        if self.code is None:
            return importlib.import_module(place)
        # A dataclass looks its module up by name.
        sys.modules["windstream_controller"] = module = types.ModuleType("windstream_controller")
        module.__file__ = place
        exec(compile(self.code, place, "exec"), module.__dict__)
        return module


def parse_candidates(text: str) -> list[Candidate]:
    """RULE, FILE.py:CLASS or MODULE:CLASS, then any :KEY=VALUE,… Values with / between them are a grid."""
    match = _SPELLING.fullmatch(text.strip())
    pairs = [pair.partition("=") for pair in match["keys"].split(",")] if match and match["keys"] else []
    if not match or not all(key.isidentifier() and values for key, _, values in pairs):
        raise InputError(f"{text!r} is no controller. Write it as moving-average:cut_out=22,window=60s.")
    what, code = match["what"], None
    if what.endswith(".py"):
        raise InputError(f"{what} needs the name of its class. Write it as {what}:CLASS.")
    if (place := what.rpartition(":")[0]).endswith(".py"):
        with _blaming(place, InputError):
            code = Path(place).read_text("utf-8-sig")
    grid = {key: [parse_value(value) for value in values.split("/")] for key, _, values in pairs}
    if math.prod(map(len, grid.values())) > MAX_CONTROLLERS:
        raise InputError(f"a grid may have at most {MAX_CONTROLLERS:,} controllers. Take fewer values.")
    candidates = [
        Candidate(what, dict(zip(grid, each, strict=True)), code)
        for each in itertools.product(*grid.values())
    ]
    for candidate in candidates:
        candidate.build(rate=1)  # A mistake shows now, and not an hour into the work.
    return candidates


class _OwnController:
    def __init__(self, name: str, step: Any, rate: float) -> None:
        self._name, self._step, self._rate = name, step, rate

    def decide(self, start: int, speed: FloatArray, direction: FloatArray | None) -> BoolArray:
        assert direction is not None
        times = (np.arange(start, start + len(speed)) / self._rate).tolist()
        readings = (np.where(np.isnan(each), None, each).tolist() for each in (speed, direction))  # type: ignore[call-overload]
        with _blaming(self._name, WindstreamError):
            orders = list(map(self._step, times, *readings))
            if None in orders:
                raise TypeError("step must return True or False, not None")
            return np.array(orders, bool)


@contextlib.contextmanager
def _blaming(name: str, kind: type[WindstreamError]) -> Iterator[None]:
    """A fault in the user's code becomes one line that says where it is."""
    try:
        yield
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f" (line {frame.lineno})" if name.startswith(frame.filename) else ""
        raise kind(f"{name}{where}: {type(error).__name__}: {error}.") from error
