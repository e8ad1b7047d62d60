import functools
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from tests.sampling import assert_within_sampling_error
from tests.wind.replay.files import write_record
from windstream import Anemometer, Scenario, Wind

STEADY = Scenario.from_dict({"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}})
EXACT_CUP = {"model": "cup", "resolution": 0, "direction_resolution": 0}
KINDS = "dropout", "stuck", "spike", "bias", "drift", "icing", "delay"
TROUBLED = Scenario(rate=10).replace(
    event=[{"kind": "ecd", "at": 100}, {"kind": "gust", "at": 405}],
    fault=[{"kind": kind, "every": "5min", "duration": "40s"} for kind in KINDS],
)
TRUTH = Wind(Scenario()).read(0, 100)


def readings(scenario, count, start=0):
    return Anemometer(Wind(scenario)).read(start, count)


@functools.cache
def played_through(sensor):
    return readings(TROUBLED.replace(sensor={"model": sensor}), 100_000)


@pytest.mark.parametrize("sensor", ["ideal", "cup", "sonic"])
@settings(max_examples=15)
@given(start=st.integers(0, 90_000), count=st.integers(0, 10_000))
@pytest.mark.slow
def test_seeking_gives_the_readings_of_playing_through(sensor, start, count):
    sought = readings(TROUBLED.replace(sensor={"model": sensor}), count, start)
    for name, values in played_through(sensor).channels.items():
        assert np.array_equal(sought.channels[name], values[start:][:count], equal_nan=True)


@pytest.mark.parametrize("sensor", ["cup", "sonic"])
def test_what_is_added_later_changes_no_earlier_reading(sensor):
    tables = TROUBLED.replace(sensor={"model": sensor}).to_dict()
    tables["event"].append({"kind": "step", "at": 500.1})
    tables["fault"].append({"kind": "delay", "at": 500.1})
    speed = readings(Scenario.from_dict(tables), 6000).speed
    assert np.array_equal(speed[:5001], played_through(sensor).speed[:5001], equal_nan=True)
    assert not np.array_equal(speed, played_through(sensor).speed[:6000], equal_nan=True)


def test_a_cup_follows_its_equation():
    scenario = STEADY.replace(
        rate=100, sensor=EXACT_CUP, event=[{"kind": "gust", "speed": -7, "duration": 4}]
    )
    time = np.arange(800) / 100

    def acceleration(t, cups):
        wind = 10 - 3.5 * (1 - np.cos(np.pi * min(t, 4) / 2))
        return wind * (wind - cups) / 2.7

    expected = solve_ivp(acceleration, (0, 8), [10], t_eval=time, rtol=1e-8).y[0]
    # Each sample's wind acts over the step before it, which puts the cups half a step ahead.
    np.testing.assert_allclose(readings(scenario, 800).speed, expected, atol=0.03)


def test_a_vane_turns_63_percent_of_a_small_step_in_its_distance_constant():
    scenario = STEADY.replace(rate=100, sensor=EXACT_CUP, event=[{"kind": "step", "at": 1, "direction": 10}])
    assert readings(scenario, 200).direction[100 + 14] == pytest.approx(276.32, abs=0.01)


def test_cups_stand_still_below_their_threshold_and_report_in_steps():
    scenario = STEADY.replace(weather={"mean": 0.3}, sensor={"model": "cup", "resolution": 0.25})
    speed = readings(scenario.replace(event=[{"kind": "ramp", "at": 50, "speed": 1}]), 100).speed
    assert (speed[0], speed[-1]) == (0, 1.25)
    assert set(speed) <= {0, 0.5, 0.75, 1, 1.25}


def test_a_sensor_is_invalid_only_within_a_replays_gap(tmp_path):
    weather = {"model": "replay", "file": str(write_record(tmp_path, drop=[2], speed=[5, 6, 7, 8]))}
    speed = readings(Scenario().replace(weather=weather, sensor={"model": "cup"}), 2400).speed
    assert np.flatnonzero(np.isnan(speed)).tolist() == list(range(1200, 1800))


def test_a_sonic_has_its_noise_on_both_components():
    wind = readings(
        STEADY.replace(sensor={"model": "sonic", "noise": 0.1, "direction_resolution": 0}), 100_000
    )
    errors = np.column_stack([wind.speed - 10, 10 * np.radians(wind.direction - 270)])
    assert_within_sampling_error(lambda part: part.std(axis=0), errors, 0.1)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"kind": "dropout"}, np.full(10, np.nan)),
        ({"kind": "stuck"}, np.full(10, TRUTH.speed[60])),
        ({"kind": "bias", "speed": -2}, TRUTH.speed[60:70] - 2),
        ({"kind": "drift", "speed_per_hour": 360}, TRUTH.speed[60:70] + np.arange(10) / 10),
        ({"kind": "icing", "loss": 1}, TRUTH.speed[60:70] * np.maximum(1 - np.arange(10) / 5, 0)),
        ({"kind": "delay", "by": "3s"}, TRUTH.speed[57:67]),
    ],
)
def test_a_fault_acts_while_it_lasts_and_leaves_the_true_wind_alone(fault, expected):
    scenario = Scenario().replace(fault=[{**fault, "at": "1min", "duration": "10s"}])
    np.testing.assert_allclose(
        readings(scenario, 100).speed, [*TRUTH.speed[:60], *expected, *TRUTH.speed[70:]], atol=1e-5
    )
    assert np.array_equal(Wind(scenario).read(0, 100).speed, TRUTH.speed)


def test_a_stuck_reading_does_not_drift():
    faults = [{"kind": "stuck", "at": 10}, {"kind": "drift", "speed_per_hour": 3600}]
    assert set(readings(STEADY.replace(fault=faults), 50, start=10).speed) == {20}


def test_a_sensor_that_is_stuck_is_not_freed_by_getting_stuck_again():
    faults = [{"kind": "stuck", "at": 1}, {"kind": "stuck", "at": 3, "duration": 2}]
    assert set(readings(Scenario().replace(fault=faults), 9, start=1).speed) == {TRUTH.speed[1]}


def test_random_spikes_are_single_samples_of_a_poisson_process_with_a_seed():
    one, other = (
        readings(STEADY.replace(fault=[{"kind": "spike", "every": 500, "seed": seed}]), 2_000_000).speed > 10
        for seed in (0, 1)
    )
    counts = one.reshape(-1, 1000).sum(axis=1)
    assert_within_sampling_error(lambda part: [part.mean(), part.var(ddof=1)], counts, [2, 2])
    assert (one & other).sum() < 30


def test_generate_writes_the_readings_unless_asked_for_the_truth(run, tmp_path):
    STEADY.replace(fault=[{"kind": "dropout", "at": 1, "duration": 1}]).save(path := tmp_path / "rig.toml")
    for options, expected in (([], [10, np.nan, 10]), (["--truth"], [10, 10, 10])):
        table = pd.read_csv(io.StringIO(run("generate", path, "--duration", 3, "-o", "-", *options).stdout))
        np.testing.assert_array_equal(table.speed, expected)
