"""The fixture `pinned` compares what the package gives today with what a release gave, in `released/`.

Never change a stored value. With WINDSTREAM_ADD_PINS=1, a test that has no stored value yet stores its own.
"""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent
# These differ from run to run, so only their type is pinned. The "s" that is the unit of `sent` stays.
VOLATILE = {"sent", "address", "lateness", "underruns", "late"}


def plain(value):
    """The value as JSON can hold it. Bytes on the wire are little-endian float32, and NaN becomes "nan"."""
    match value:
        case dict():
            types = {
                key: type(each).__name__ for key, each in value.items() if key in VOLATILE and each != "s"
            }
            return {key: plain(each) for key, each in (value | types).items()}
        case bytes():
            return {"float32": plain(np.frombuffer(value, "<f4"))}
        case np.ndarray() | np.generic():
            return plain(value.tolist())
        case list() | tuple():
            return [plain(each) for each in value]
        case float():
            return "nan" if math.isnan(value) else round(value, 5)
    return value


def assert_kept(present, released, where):
    """A map may gain keys, but its released keys keep their order. All else stays, and keeps its type."""
    assert type(present) is type(released), f"{where} was {released!r}, and is {present!r}"
    if isinstance(released, dict):
        assert [key for key in present if key in released] == list(released), where
        for key, each in released.items():
            assert_kept(present[key], each, f"{where}/{key}")
    elif isinstance(released, list):
        assert len(present) == len(released), f"{where} was {released!r}, and is {present!r}"
        for index, pair in enumerate(zip(present, released, strict=True)):
            assert_kept(*pair, f"{where}/{index}")
    elif isinstance(released, float):
        assert present == pytest.approx(released, rel=1e-5, abs=2e-3 if "direction" in where else 1e-4), where
    else:
        assert present == released, where


@pytest.fixture
def pinned(request):
    """A check of a value against the one that is stored under the names of the test and of its module."""
    path, name = FOLDER / "released" / f"{request.path.stem.removeprefix('test_')}.json", request.node.name

    def check(value):
        stored = json.loads(path.read_text()) if path.exists() else {}
        if name not in stored and os.environ.get("WINDSTREAM_ADD_PINS"):
            stored[name] = plain(value)
            lines = (f"{json.dumps(key)}: {json.dumps(each)}" for key, each in stored.items())
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        assert_kept(plain(value), stored[name], "")

    return check
