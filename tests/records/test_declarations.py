"""What a text file declares outranks a guess from a name. Rows or names may hold heights or distances."""

import json
import textwrap

import numpy as np
import pytest

from tests.records.samples import said

STAMPS = [f"2021-04-13T{row // 6:02}:{row % 6}0:00" for row in range(30)]
SPEED = np.array([5 + row % 7 * 0.5 for row in range(30)])
DIRECTION = np.array([200.0 + 3 * row for row in range(30)])
START = np.datetime64("2021-04-13T00:00")


def table(columns, separator=","):
    rows = [["timestamp", *columns], *zip(STAMPS, *columns.values(), strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("separator", ["\t", ","])
def test_a_list_of_channels_says_what_each_channel_holds(read, separator):
    channels = {
        1: ("NRG 200M Vane", "deg", 58),
        2: ("NRG S1", "m/s", 40),
        3: ("NRG S1", "m/s", 60),
        4: ("Vertical propeller", "m/s", 70),
    }
    above = "".join(
        f"Channel:\t{number}\nDescription:\t{what}\nUnits:\t{unit}\nHeight:\t{height}.00\n\n"
        for number, (what, unit, height) in channels.items()
    )
    columns = {"Ch1_Avg_deg": DIRECTION, "Ch2_Avg_m/s": SPEED - 1, "Ch2_SD_m/s": SPEED / 8}
    columns |= {"Ch3_Avg_m/s": SPEED, "Ch3_SD_m/s": SPEED / 10, "Ch4_Avg_m/s": SPEED % 1}
    record = read(above.replace("\t", separator) + "Data\n" + table(columns, separator))
    assert (record.height, list(record.profile)) == (60, [40, 60])
    np.testing.assert_allclose([record.speed, record.speed_std], [SPEED, SPEED / 10])
    np.testing.assert_allclose(record.direction, DIRECTION)


def test_a_channels_stated_measurand_outranks_its_description(read):
    channels = {101: ("Wind Speed Fast", "m/s"), 102: ("Wind Direction Fast", "deg"), 103: ("Zenith", "deg")}
    above = "".join(
        f"Channel:\t{number}\nDescription:\tType 6\nMeasurand:\t{what}\nUnits:\t{unit}\nHeight:\t0.00\n\n"
        for number, (what, unit) in channels.items()
    )
    columns = {"Ch103_Samples_deg": DIRECTION / 4, "Ch102_Samples_deg": DIRECTION, "Ch101_Samples_m/s": SPEED}
    record = read(above + "Data\n" + table(columns, "\t"))
    assert (record.height, record.warnings) == (None, ())
    np.testing.assert_allclose([record.speed, record.direction], [SPEED, DIRECTION])


def test_the_fields_of_a_task_43_name_say_what_its_column_holds(read):
    columns = {
        "wind_speed__count__200__lidar__12m__null": SPEED * 0 + 37,
        "water_speed__avg__-005__adcp__4__cm/s": SPEED,
        "wind_speed__avg__120.5__lidar__12m__m/s__flag": SPEED * 0,
        "wind_speed__avg__070__lidar__12m__m/s": SPEED - 1,
        "wind_speed__ti__070__lidar__12m__null": SPEED * 0 + 0.2,
        "wind_speed__avg__120.5__lidar__12m__m/s": SPEED,
        "wind_speed__ti__120.5__lidar__12m__null": SPEED * 0 + 0.1,
        "vertical_wind_speed__avg__120.5__lidar__12m__m/s": SPEED % 1,
        "wave_direction__avg__120.5__other__null__deg": DIRECTION - 90,
        "wind_direction__avg__070__lidar__12m__deg": DIRECTION,
    }
    record = read(table(columns))
    assert (record.height, list(record.profile)) == (120.5, [70, 120.5])
    np.testing.assert_allclose([record.speed, record.speed_std], [SPEED, SPEED / 10])
    np.testing.assert_allclose([record.direction, record.w], [DIRECTION, SPEED % 1])


@pytest.mark.parametrize("mark", "_ ")
def test_task_43_names_are_known_when_their_fields_have_been_joined_as_words(read, mark):
    names = (
        f"Wind Speed Avg {sensor} M/S".replace(" ", mark) for sensor in ("003 Anemometer A7", "140 Lidar 5")
    )
    assert list(read(table(dict(zip(names, [SPEED - 2, SPEED], strict=True)))).profile) == [3, 140]


@pytest.mark.parametrize(("indent", "mark"), [(None, ""), (0, ""), (2, ""), (2, "# ")])
@pytest.mark.parametrize(("at_end", "minutes"), [(False, -330), (True, -340)])
def test_json_above_a_table_gives_the_zone_and_the_end_of_the_interval(read, indent, mark, at_end, minutes):
    logger = {"offset_from_utc_hrs": 5.5, "timestamp_is_end_of_period": at_end, "gates": [*range(40, 90)]}
    above = json.dumps({"name": "Buoy, north", "logger_main_config": [logger]}, indent=indent)
    record = read(textwrap.indent(f"{above}\n", mark) + table({"wind_speed (m/s)": SPEED}))
    assert record.time[0] == START + np.timedelta64(minutes, "m")
    np.testing.assert_allclose(record.speed, SPEED)


@pytest.mark.parametrize(
    ("title", "minutes"),
    [
        ("Unit: 12,Time sync: UTC +2 hrs,Heights: 90m", -120),
        ("Logger clock = GMT-03:30", 210),
        ("Clock;UTC+5.5", -330),
        ("Export time: 2021-05-01 12:00 UTC+2", 0),
    ],
)
def test_a_title_may_give_the_offset_of_the_clock(read, title, minutes):
    assert read(f"{title}\n" + table({"wind_speed (m/s)": SPEED})).time[0] == START + np.timedelta64(
        minutes, "m"
    )


@pytest.mark.parametrize(("title", "column"), [("", "70"), ("", "4"), ("Wind speed in m/s\n", None)])
def test_bare_heights_are_a_profile_if_an_option_or_the_title_says_that_they_are_speeds(read, title, column):
    record = read(title + table({"20": SPEED - 2, "40": SPEED - 1, "70": SPEED}), column=column)
    assert (record.height, list(record.profile)) == (70, [20, 40, 70])
    np.testing.assert_allclose([record.speed, record.profile[20]], [SPEED, SPEED - 2])


@pytest.mark.parametrize("title", ["", "Temperature\n", "Wind direction\n"])
def test_bare_heights_of_an_unknown_quantity_are_refused(refusal, title):
    assert "--column" in refusal(title + table({"20": SPEED - 2, "40": SPEED - 1, "70": SPEED}))


def test_of_rows_for_several_distances_the_farthest_are_read_and_no_distance_is_a_height(read):
    rows = (
        f"{stamp},{distance},{speed - 100 / distance}\n"
        for stamp, speed in zip(STAMPS, SPEED, strict=True)
        for distance in (50, 200, 100)
    )
    content = "time,Distance (m),HWS (m/s)\n" + "".join(rows)
    record = read(content)
    assert (record.height, record.profile) == (None, {})
    assert "farthest" in said(record)
    np.testing.assert_allclose(record.speed, SPEED - 0.5)
    np.testing.assert_allclose(read(content, where=("Distance=50",)).speed, SPEED - 2)


@pytest.mark.parametrize("word", ["nan", "-nan", "inf", "None"])
@pytest.mark.parametrize("frame", ["{}", "[{}]"])
def test_a_bare_word_in_json_is_a_missing_value(read, word, frame):
    lines = (
        f'{{"time": "{stamp}", "site": "a, nan, b", "wind_speed": {speed}, "rain": {word}}}'
        for stamp, speed in zip(STAMPS, SPEED, strict=True)
    )
    record = read(frame.format(",\n".join(lines)), where=("site=a, nan, b",))
    np.testing.assert_allclose(record.speed, SPEED)
