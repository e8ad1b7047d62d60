import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.records.samples import breeze, moments, said, series, table

NAN = np.nan


@pytest.mark.parametrize(
    "marker", ["", "NaN", "n/a", "M", "inf", "#DIV/0!", 99, 99.9, 999, 6999, 9999, -1, -999.9]
)
def test_marker_is_no_reading_in_any_speed_column(read, marker):
    values = [5, marker, 7]
    record = read(table("time,ws,ws_std,ws_max,ws_min", moments(3), *[values] * 4))
    for channel in (record.speed, record.speed_std, record.speed_max, record.speed_min):
        assert_array_equal(channel, [5, NAN, 7])


def test_99_is_a_speed_in_a_storm_in_km_per_hour_and_a_marker_on_a_quiet_day(read):
    assert read(series([85, 99, 104]), unit="km/h").speed[1] == pytest.approx(27.5)
    assert np.isnan(read(series([15, 99, 14]), unit="km/h").speed[1])


def test_garbled_speed_is_reported(read):
    record = read(series([5, "6.1.2", 7, "calm"]))
    assert_array_equal(record.speed, [5, NAN, 7, 0])
    assert "Could not read 1 speed of mast.csv: 6.1.2" in said(record)


def test_companion_without_any_reading_is_absent(read):
    record = read(table("time,speed,gust,dir", moments(2), [5, 6], [99, 99], [999, 999]))
    assert (record.speed_max, record.direction, record.provenance.max_column) == (None, None, None)


@pytest.mark.parametrize(
    ("written", "degrees"),
    [
        ([360, 0, 990, -999, "VRB"], [0, 0, NAN, NAN, NAN]),
        (["N", "ssw", "West", "NE"], [0, 202.5, 270, 45]),
        (["NO", "ZW", "O"], [45, 225, 90]),
        (["NO", "SE", "O"], [315, 135, 270]),
        ([-170, -120, -90, -60, -30, -10, 100], [190, 240, 270, 300, 330, 350, 100]),
    ],
)
def test_direction_is_a_bearing_or_nothing(read, written, degrees):
    count = len(written)
    assert_array_equal(
        read(table("time,speed,dir", moments(count), breeze(count), written)).direction, degrees
    )


def test_calm_has_no_direction(read):
    assert_array_equal(read(table("time,speed,dir", moments(2), [0, 4], [0, 0])).direction, [NAN, 0])
    knmi = "YYYYMMDD,HH,DD,FH\n20210413,1,0,10\n20210413,2,990,10\n20210413,3,360,10\n"
    assert_array_equal(read(knmi).direction, [NAN, NAN, 0])


def test_vane_that_stays_near_zero_is_left_out(read):
    record = read(table("time,speed,vane", moments(40), breeze(40), np.linspace(-20, 20, 40)))
    assert record.direction is None
    assert "relative to a nacelle" in said(record)


def with_run(value, rows, background):
    return np.concatenate([background[:200], np.full(rows, value), background[200:]])


@pytest.mark.parametrize(("value", "rows", "minutes"), [(0, 48, 60), (0.35, 200, 10), (7.431, 36, 10)])
def test_frozen_stretch_is_left_out_unless_asked_for(read, value, rows, minutes):
    text = series(with_run(value, rows, breeze(400)), minutes=minutes)
    record = read(text)
    assert np.flatnonzero(np.isnan(record.speed)).tolist() == list(range(200, 200 + rows))
    assert f"Left out {rows} rows" in said(record)
    assert not np.isnan(read(text, keep_frozen=True).speed).any()


@pytest.mark.parametrize(
    ("speeds", "minutes"),
    [
        pytest.param(with_run(6, 18, breeze(400).round()), 60, id="steady for 18 hours"),
        pytest.param(with_run(0.37, 108, breeze(400)), 10, id="cups at rest for 18 hours"),
        pytest.param(with_run(0, 36, np.tile([0, 0, 1.5, 2.5], 100)), 60, id="long calm at a calm site"),
        pytest.param(np.repeat(breeze(40), 60), 1, id="hourly values held for each minute"),
        pytest.param(np.full(100, 8.0), 60, id="never changes"),
    ],
)
def test_calms_and_steady_readings_are_kept(read, speeds, minutes):
    assert_array_equal(read(series(speeds, minutes=minutes)).speed, speeds)


def test_a_vane_that_dies_and_a_deviation_that_never_lived_are_left_out(read):
    direction = np.append(30 * breeze(200, seed=2), np.full(200, 17))
    text = table("time,ws,ws_std,wd", moments(400), breeze(400), [0] * 400, direction)
    record = read(text)
    assert record.speed_std is None
    assert np.isnan(record.direction).tolist() == [False] * 200 + [True] * 200
    assert "Left out the direction of 200 rows" in said(record)
    assert read(text, keep_frozen=True).direction[-1] == 17


@pytest.mark.parametrize("direction", [[270] * 400, [45, 67.5, 90, 67.5] * 50 + [90] * 200])
def test_a_steady_direction_and_a_trade_wind_are_kept(read, direction):
    assert read(table("time,ws,wd", moments(400), breeze(400), direction)).direction.tolist() == direction


def test_whole_directions_up_to_36_are_tens_of_degrees(read):
    tens = np.resize(np.arange(1, 37), 400)
    record = read(table("time,ws,wd", moments(400), breeze(400), tens))
    assert_array_equal(record.direction, 10 * tens % 360)


def test_a_log_that_is_written_only_on_a_change_draws_a_warning(read):
    speed = np.resize([3, 2, 1, 0, 0, 0, 0, 1, 2, 4], 400)
    changes = np.diff(speed, prepend=-1) != 0
    assert "only when" in said(read(table("time,ws", np.array(moments(400))[changes], speed[changes])))
    assert "only when" not in said(read(series(speed)))
