import numpy as np
import pytest

import windstream as ws
from tests.wind.replay.files import replay, whole, write_record

SPEED = [7.2, 7.9, 8.4, 8.1, 9.3, 8.8]
TEMPERATURE = [1.4, 0.8, 0.1, -0.9, -1.1, -2.5]


@pytest.fixture
def mast(tmp_path):
    return write_record(tmp_path, speed=SPEED, temperature=TEMPERATURE)


def row_means(wind, channel="temperature"):
    return whole(wind, 600, channel).mean(axis=1)


def warnings_of(wind, channels, folder):
    return " ".join(ws.write(wind, folder / "out.csv", channels=channels).warnings)


def test_each_row_keeps_its_mean_temperature_on_a_smooth_curve(mast):
    assert row_means(replay(mast)) == pytest.approx(TEMPERATURE, abs=1e-4)
    assert np.abs(np.diff(whole(replay(mast), channel="temperature"))).max() < 0.005


def test_rows_of_saturated_air_keep_their_means(tmp_path):
    wind = replay(write_record(tmp_path, speed=SPEED, humidity=(humidity := [75, 99, 100, 100, 80, 97])))
    assert row_means(wind, "humidity") == pytest.approx(humidity, abs=1e-3)
    assert whole(wind, channel="humidity").max() == 100


def test_a_fast_records_air_is_played_as_measured(tmp_path):
    path = write_record(tmp_path, "1s", speed=SPEED * 5, temperature=TEMPERATURE * 5)
    assert whole(replay(path), channel="temperature") == pytest.approx(TEMPERATURE * 5, abs=1e-4)
    assert whole(replay(path, rate=3), channel="temperature")[1::3] == pytest.approx(
        TEMPERATURE * 5, abs=1e-4
    )


@pytest.mark.parametrize(("gaps", "middle"), [("invalid", [np.nan]), ("fill", [-0.05]), ("skip", [])])
def test_in_a_gap_the_air_does_as_the_wind_does(tmp_path, gaps, middle):
    wind = replay(write_record(tmp_path, drop=[2], speed=SPEED, temperature=TEMPERATURE), gaps=gaps)
    np.testing.assert_allclose(row_means(wind), TEMPERATURE[:2] + middle + TEMPERATURE[3:], atol=1e-4)
    np.testing.assert_array_equal(np.isnan(whole(wind, channel="density")), np.isnan(whole(wind)))


def test_missing_values_are_interpolated_with_a_warning(tmp_path):
    wind = replay(write_record(tmp_path, speed=SPEED, temperature=[None, 3.5, None, 2.5, 2.1, None]))
    assert row_means(wind) == pytest.approx([3.5, 3.5, 3, 2.5, 2.1, 2.1], abs=1e-4)
    assert "temperature is missing in 3 of 6 rows" in warnings_of(wind, "temperature", tmp_path)


def test_a_missing_column_takes_its_default_and_warns_only_those_who_use_it(mast, tmp_path):
    assert set(whole(replay(mast), channel="pressure")) == {1013.25}
    assert "no valid pressure, so 1013.25 hPa stands in" in warnings_of(replay(mast), "density", tmp_path)
    assert not warnings_of(replay(mast), "speed,temperature", tmp_path)


def test_the_table_and_an_event_go_before_the_record(mast, tmp_path):
    scenario = replay(mast).scenario
    stated = ws.Wind(scenario.replace(air={"temperature": 20, "pressure": 900, "humidity": 0}))
    assert set(whole(stated, channel="temperature")) == {20}
    assert not warnings_of(stated, "density", tmp_path)
    moved = ws.Wind(scenario.replace(event=[{"kind": "air", "at": "20min", "temperature": -9}]))
    assert row_means(moved) == pytest.approx(TEMPERATURE[:2] + [-9] * 4, abs=1e-4)


def test_a_piece_has_the_air_of_the_whole_replay(mast):
    scenario = replay(mast).scenario.replace(air={"humidity": {"mean": 60, "daily": 30}})
    piece = ws.Wind(scenario.replace(weather={"start": "2021-03-02T00:20:00Z"}))
    expected = whole(ws.Wind(scenario), channel="density")[1200:]
    np.testing.assert_array_equal(whole(piece, channel="density"), expected)


def test_every_lap_of_a_loop_has_the_same_air(mast):
    laps = replay(mast, loop=True).read(0, 7200, ["temperature"]).temperature
    assert laps.reshape(12, 600).mean(axis=1) == pytest.approx(TEMPERATURE * 2, abs=1e-4)


def test_the_air_is_not_lifted_to_the_hub_and_a_warning_says_so(tmp_path):
    pressure = [987.1, 987.3, 987.2, 987.6, 988.0, 988.1]
    scenario = replay(write_record(tmp_path, speed=SPEED, pressure=pressure)).scenario
    lifted = ws.Wind(scenario.replace(turbine={"hub_height": 90}))
    assert row_means(lifted, "pressure") == pytest.approx(pressure, abs=1e-3)
    assert "pressure is as measured" in warnings_of(lifted, "density", tmp_path)
