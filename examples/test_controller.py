"""Test a controller of your own against a stream: pytest test_controller.py"""

import pytest

from windstream import Scenario, subscribe
from windstream.testing import rig

STEADY = Scenario.from_dict({"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}})


def should_run(speed):
    """It stands in for your controller."""
    return speed is not None and speed < 25


@pytest.fixture
def wind():
    with rig(STEADY, speedup="max", duration="60s") as wind:
        yield wind


def test_the_turbine_stops_in_a_gust_and_without_a_reading(wind):
    wind.control.inject("step", at="10s", duration="2s", speed=20)
    wind.control.inject("dropout", at="30s", duration="1s")
    stopped = [sample.t for sample in subscribe(wind.url, timeout=10) if not should_run(sample.speed)]
    assert stopped == [10, 11, 30]
