"""Any input gives a result or a clear error."""

import contextlib
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.processes import ROOT
from windstream import Anemometer, InputError, Scenario, Wind
from windstream.basics.times import MAX_YEARS, YEAR, parse_duration

STORED = [
    tomllib.loads(path.read_text("utf-8"))
    for path in sorted(ROOT.glob("tests/frozen/*.toml"))
    if "replay" not in path.name
]
SCALARS = (
    st.sampled_from(
        [0, 1, -1, 1e-300, 1e-9, 0.5, 100, 1e300, 2**64, True, "", "1h", "0s", "normal", "levy", "gust"]
    )
    | st.floats()
    | st.text(max_size=5)
    | st.datetimes()
    | st.times()
)
VALUES = SCALARS | st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@contextlib.contextmanager
def or_a_clear_error():
    try:
        yield
    except InputError as error:
        message = str(error)
    else:
        return
    assert message.endswith((".", "?", "toml", "counted")) or "Write it as: " in message


def changed(table, draw):
    """A copy in which one value, at any depth, is something else."""
    if not isinstance(table, dict | list) or not table or (isinstance(table, list) and draw(st.booleans())):
        return draw(VALUES)
    copy = table.copy()
    key = draw(st.sampled_from(list(table) if isinstance(table, dict) else range(len(table))))
    copy[key] = changed(table[key], draw)
    return copy


@settings(max_examples=600)
@given(st.sampled_from(STORED), st.data())
@pytest.mark.slow
def test_a_scenario_with_any_value_gives_sound_wind(tables, data):
    with or_a_clear_error():
        scenario = Scenario.from_dict(changed(tables, data.draw))
        wind = Wind(scenario)
        truth, readings = wind.read(0, 500), Anemometer(wind).read(0, 500)
        assert np.isfinite(truth.speed + truth.direction).all()
        assert not np.isinf(readings.speed).any()
        assert Scenario.from_dict(scenario.to_dict()) == scenario


@given(st.binary(max_size=60) | st.text("[]=\"'.\n\\,{}ratesd0189-:T ", max_size=40).map(str.encode))
def test_any_bytes_load(tmp_path_factory, content):
    (path := tmp_path_factory.mktemp("any") / "site.toml").write_bytes(content)
    with or_a_clear_error():
        assert Scenario.load(path).format == 1


@settings(max_examples=300)
@given(st.text(max_size=12) | st.text("0123456789. -+esminhdy", max_size=20))
def test_any_text_is_a_duration(text):
    with or_a_clear_error():
        assert 0 <= parse_duration(text) <= MAX_YEARS * YEAR
