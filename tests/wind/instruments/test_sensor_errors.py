"""The transfer function, and the vane's gain, offset and noise."""

import numpy as np
import pytest

from tests.wind.instruments.test_nacelle import STEADY, errors, on_nacelle
from windstream import Anemometer, InputError, Scenario, Wind, open_wind
from windstream.basics.compass import turn

TRANSFER = {"speeds": [4, 12, 25], "values": [3.6, 11.2, 24.5]}
ALL = {"transfer": TRANSFER, "vane_gain": 1.25, "vane_offset": 3, "vane_noise": 20}


def noise(rate, seconds, point=None):
    tables = {"rate": rate, "sensor": {"vane_noise": 20}, "point": [{"name": "b"}]}
    readings = Anemometer(Wind(Scenario.from_dict(STEADY | tables))).read(
        0, round(seconds * rate), point=point
    )
    return turn(270, readings.direction)


@pytest.mark.parametrize("sensor", [{}, {"model": "cup", "resolution": 0}, {"mount": "nacelle"}])
@pytest.mark.parametrize(("free", "read"), [(2, 1.8), (4, 3.6), (8, 7.4), (50, 49)])
def test_the_transfer_is_linear_between_its_speeds_and_proportional_beyond(sensor, free, read):
    scenario = Scenario.from_dict(STEADY).replace(
        weather={"mean": free}, sensor=sensor | {"transfer": TRANSFER}
    )
    assert Anemometer(Wind(scenario)).read(0, 5).speed == pytest.approx(read)


def test_the_gain_multiplies_the_signed_yaw_error_and_not_the_offset():
    assert errors(on_nacelle({"vane_gain": 1.25, "vane_offset": 2}))[[0, -1]].tolist() == [14.5, -35.5]


def test_a_gain_never_points_to_the_wrong_side():
    assert errors(on_nacelle({"vane_gain": 2}, heading=[{"degrees": 120}]))[0] == 179


def test_on_a_mast_the_offset_acts_and_a_gain_gets_a_warning(caplog):
    wind = open_wind(Scenario.from_dict(STEADY | {"sensor": {"vane_gain": 2, "vane_offset": 100}}))
    assert Anemometer(wind).read(0, 1).direction[0] == 10
    assert "vane_gain does nothing on a mast" in caplog.text


@pytest.mark.parametrize("rate", [0.1, 1, 7.3])
def test_the_noise_has_its_deviation_at_any_rate(rate):
    assert noise(rate, 50_000).std() == pytest.approx(20, rel=0.04)


def test_the_noise_is_new_each_second_and_at_each_point_and_the_same_at_a_higher_rate():
    first = noise(1, 10_000)
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.04
    assert abs(np.corrcoef(first, noise(1, 10_000, "b"))[0, 1]) < 0.04
    assert noise(50, 100)[::50] == pytest.approx(first[:100], abs=0.1)


def test_the_errors_leave_the_true_wind_alone_and_do_not_depend_on_where_a_read_begins():
    plain = on_nacelle({"model": "cup", "speed_averaging": 2}, turbulence={"model": "kaimal"})
    scenario = plain.replace(sensor=ALL)
    assert Wind(scenario).read(0, 500).to_pandas().equals(Wind(plain).read(0, 500).to_pandas())
    whole, part = (Anemometer(Wind(scenario)).read(start, 5000 - start) for start in (0, 4090))
    assert np.array_equal(whole.speed[4090:], part.speed)
    assert np.array_equal(whole.direction[4090:], part.direction)


def test_a_stuck_vane_has_no_noise():
    assert len(set(errors(on_nacelle(ALL, fault=[{"kind": "stuck", "at": "1s"}]))[20:])) == 1


@pytest.mark.parametrize(
    "key",
    [
        {"vane_gain": 0},
        {"vane_offset": 200},
        {"vane_noise": -1},
        {"transfer": {"speeds": [0], "values": [1]}},
        {"transfer": {"speeds": [5, 4], "values": [1, 2]}},
    ],
)
def test_an_impossible_error_is_refused_by_name(key):
    with pytest.raises(InputError, match=next(iter(key))):
        on_nacelle(key)
