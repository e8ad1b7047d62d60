"""`control clear`, which ends injected faults."""

import json
import time

import numpy as np

from tests.stream.test_control import STEADY, until
from windstream import Anemometer, Control, Scenario, Wind, subscribe
from windstream.testing import rig


def test_clear_ends_present_pending_and_recurring_injections_but_not_the_scenarios_faults(run):
    with rig(STEADY.replace(fault=[{"kind": "bias"}]), lock_step=True) as wind:
        wind.control.inject("gain", factor=2)
        wind.control.inject("dropout", at=20)
        wind.control.inject("spike", at=3, every=2)
        assert wind.control.next(3).speed.tolist() == [21] * 3
        assert json.loads(run("control", "clear", "--control", wind.control_url).stdout) == {"seq": 3}
        assert wind.control.next(50).speed.tolist() == [11] * 50


def test_clear_takes_one_station_or_without_a_name_all():
    with (
        rig(STEADY.replace(point=[{"name": "mast", "east": 50}]), lock_step=True) as wind,
        Control(wind.control_url, station="default.mast") as mast,
    ):
        wind.control.inject("bias")
        mast.inject("bias")
        mast.clear()
        assert (wind.control.next().speed, mast.next().speed) == (11, 10)
        mast.inject("bias")
        assert wind.control.clear() == 1
        assert (wind.control.next().speed, mast.next().speed) == (10, 10)


def test_a_live_stream_is_clear_from_the_seq_of_the_reply_on():
    with rig(STEADY, speedup=200) as wind, subscribe(wind.url, timeout=30, max_age=None) as stream:
        next(stream)
        first = wind.control.inject("dropout", channel="direction")
        time.sleep(0.1)
        after = wind.control.clear()
        samples = until(stream, after + 5)
    lost = [sample.seq for sample in samples if sample.direction is None]
    assert lost == [sample.seq for sample in samples if sample.status == "invalid"] == [*range(first, after)]
    assert {sample.speed for sample in samples} == {10}


def test_the_recorded_run_gives_the_very_readings_of_a_run_with_cleared_faults(tmp_path):
    scenario = Scenario(rate=3).replace(sensor={"model": "cup", "mount": "nacelle"}, air={"temperature": -2})
    steps = []
    with rig(scenario, lock_step=True, record=tmp_path / "run.toml") as wind:
        for heading in 250, 280, 300:
            wind.control.inject("icing", build_up=5, vane_loss=1, temperature_below=0)
            wind.control.inject("icing", every=10, duration=6)
            wind.control.inject("noise", direction=2)
            wind.control.inject("dropout", channel="direction", every=5, duration=1)
            steps.append(wind.control.next(100, heading=heading))
            wind.control.clear()
            steps.append(wind.control.next(31))
    again = Anemometer(Wind(Scenario.load(tmp_path / "run.toml"))).read(0, 393)
    assert np.isnan(again.direction).any()
    for name, values in again.channels.items():
        np.testing.assert_array_equal(np.concatenate([getattr(step, name) for step in steps]), values)
