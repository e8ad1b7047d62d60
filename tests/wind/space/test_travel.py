"""The travel time between the hub and a place upwind or downwind."""

import numpy as np
import pytest

from windstream.wind.space.travel import carried, travel_times


def mean_speed(of_seconds):
    return lambda axis: of_seconds((axis.start + np.arange(axis.size) + 0.5) / axis.rate).astype(np.float32)


@pytest.mark.parametrize("upwind", [120, -120])
def test_air_arrives_once_an_accelerating_wind_has_run_the_distance(upwind):
    seconds = np.arange(0, 5000, 0.7)
    speed = 5 + 0.01 * seconds
    expected = (np.sqrt(speed**2 + 2 * 0.01 * upwind) - speed) / 0.01
    travel = travel_times(mean_speed(lambda t: 5 + 0.01 * t), upwind)
    np.testing.assert_allclose(travel(seconds), expected, atol=0.01)


@pytest.mark.parametrize("upwind", [300, -300])
def test_through_sudden_calms_the_time_of_arrival_is_finite_and_never_jumps_or_runs_backwards(upwind):
    seconds = np.arange(-3000, 3000, 0.1)
    travel = travel_times(mean_speed(lambda t: 20.0 * (t % 1000 < 500)), upwind)(seconds)
    assert (np.abs(travel).min(), np.abs(travel).max()) == pytest.approx((15, 300))
    pace = np.diff(seconds + travel) / 0.1
    assert (pace.min(), pace.max()) == pytest.approx((1 / 20, 20))


def test_a_carried_wave_is_early_by_the_distance_over_the_speed_at_any_rate():
    def wave(start, count):
        return np.sin(np.arange(start, start + count) / 40)

    read = carried(wave, 40, mean_speed(lambda t: 7 + 0 * t), 100, 1000)
    np.testing.assert_allclose(read(-50, 9000), np.sin(np.arange(-50, 8950) / 1000 + 100 / 7), atol=1e-5)
