import numpy as np
import pytest

from tests.records.samples import PLAIN, SPEEDS, breeze, moments, said, series, table


def with_columns(header):
    """Two rows in which each column holds its own number."""
    count = header.count(",") + 1
    return table(f"time,{header}", moments(2), *([number, number + 0.5] for number in range(1, count + 1)))


@pytest.mark.parametrize(
    ("speed", "direction"),
    [
        ("Windgeschwindigkeit [m/s]", "Windrichtung [°]"),
        ("Vitesse du vent", "Direction du vent"),
        ("Velocidad del viento", "Dirección del viento"),
        ("Windsnelheid", "Windrichting"),
        ("WINDSPEED", "WINDDIR"),
        ("WS", "WD"),
        ("Ch1_Anem_60.00m_W_Avg_m/s", "Ch13_Vane_58.00m_W_Avg_Deg"),
        ("ff", "dd"),
        ("v", "dir"),
        ("wind", "wind_from_direction"),
        ("Amb_WindSpeed_Avg", "Amb_WindDir_Abs_Avg"),
        ("Anemometer1;wind_speed;Avg", "Vane1;wind_direction;Avg"),
        ("Wind speed 10 min mean", "Wind direction 10 min mean"),
        ("Horizontal Wind Speed (m/s) at 99m", "Wind Direction (deg) at 99m"),
    ],
)
def test_speed_and_direction_are_found_among_decoys(read, speed, direction):
    decoys = "Rotor speed,Wind chill,Direct radiation,WindDir_Relative,Nacelle direction,Gust direction"
    source = read(with_columns(f"{decoys},{speed},{direction}")).provenance
    assert (source.speed_column, source.direction_column, source.max_column) == (speed, direction, None)


@pytest.mark.parametrize(
    "header",
    [
        "ws_avg,ws_sd,ws_max,ws_min",
        "SPD80MN,SPD80MNSTD,SPD80MNMAX,SPD80MNMIN",
        "Mean wind speed,Wind speed standard deviation,Maximum wind speed,Minimum wind speed",
        "speed,std,gust,min",
        "WindSpeed,StdWindSpeed,MaxWindSpeed,MinWindSpeed",
    ],
)
def test_deviation_maximum_and_minimum_are_found(read, header):
    record = read(with_columns(header))
    assert [record.speed[0], record.speed_std[0], record.speed_max[0], record.speed_min[0]] == [1, 2, 3, 4]


def test_default_is_the_highest_anemometer_with_its_own_companions(read):
    text = with_columns("ws_40m,ws_40m_std,ws_100m,ws_100m_max,wd_38m,wd_97m,temp_120m")
    record = read(text)
    assert (record.height, record.speed[0], record.speed_max[0], record.direction[0]) == (100, 3, 4, 6)
    assert record.speed_std is None
    assert "ws_40m" in said(record)
    lower = read(text, column="WS_40M")
    assert (lower.height, lower.speed_std[0], lower.direction[0]) == (40, 2, 5)


def test_vertical_wind_is_not_the_speed(read):
    assert read(with_columns("Wind speed W (m/s),80m Z-wind (m/s),Speed")).provenance.speed_column == "Speed"


def test_each_turbine_of_a_wide_table_gets_its_own_vane(read):
    record = read(with_columns("T1 wind speed,T1 wind dir,T2 wind speed,T2 wind dir"), column="T2 wind speed")
    assert record.provenance.direction_column == "T2 wind dir"


def test_height_comes_from_the_option_the_name_or_the_preamble(read):
    assert read(with_columns("speed 100 ft")).height == pytest.approx(30.48)
    assert read("Anemometer height: 12.5 m\n" + PLAIN).height == 12.5
    assert read("Station height: 155 m\n" + PLAIN).height is None
    assert read(with_columns("speed_80m"), height=78).height == 78


@pytest.mark.parametrize(
    "header", ["u,v", "U_x,U_y", "u10,v10", "eastward_wind,northward_wind", "wind_x,wind_y"]
)
def test_components_give_speed_and_where_the_wind_comes_from(read, header):
    record = read(table(f"time,{header}", moments(3), [3, 0, -2], [0, -4, 0]))
    assert (record.speed.tolist(), record.direction.tolist()) == ([3, 4, 2], [270, 0, 90])
    assert record.provenance.component_columns == tuple(header.split(","))


def test_highest_pair_of_components_is_the_default(read):
    text = with_columns("u10,v10,u100,v100")
    assert (read(text).speed[0], read(text).height) == (5, 100)
    assert read(text, column="u10,v10").speed[0] == pytest.approx(5**0.5)


def test_one_component_is_not_taken_for_a_speed(refusal):
    assert "often negative" in refusal(series(np.linspace(-5, 5, 50), header="time,v"))


@pytest.mark.parametrize(
    ("name", "unit", "factor"),
    [
        ("speed [km/h]", "km/h", 1 / 3.6),
        ("windspeedmph", "mph", 0.44704),
        ("wind_kts", "knot", 0.514444),
        ("speed (0.1 m/s)", "0.1 m/s", 0.1),
        ("speed (m s-1)", "m/s", 1),
        ("speed (cm/s)", "cm/s", 0.01),
    ],
)
def test_stated_unit_is_converted(read, name, unit, factor):
    record = read(series(SPEEDS, header=f"time,{name}"))
    assert record.speed == pytest.approx(np.array(SPEEDS) * factor, rel=1e-5)
    assert (record.provenance.unit, record.provenance.warnings) == (unit, ())


def test_unstated_unit_is_assumed_with_a_warning_that_the_option_ends(read):
    text = series(SPEEDS, header="time,speed")
    assert "assumed m/s" in read(text).provenance.warnings[0]
    record = read(text, unit="0.1m/s")
    assert (record.speed[0], record.provenance.warnings) == (pytest.approx(0.51), ())


def test_speeds_far_too_high_for_an_assumed_unit_are_refused(refusal):
    assert "--unit" in refusal(series([50, 60, 70], header="time,speed"))


def test_gust_keeps_a_unit_of_its_own(read):
    record = read(table("time,speed (m/s),gust (km/h)", moments(2), [5, 6], [36, 72]))
    assert record.speed_max == pytest.approx([10, 20])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "wind sped (m/s)"}, 'Did you mean "wind speed (m/s)"'),
        ({"column": "time"}, "holds the time"),
        ({"unit": "furlong"}, "--unit m/s"),
        ({"where": ("turbine",)}, "--where turbine=T07"),
        ({"dayfirst": True, "monthfirst": True}, "both"),
        ({"height": -3}, "--height"),
    ],
)
def test_wrong_option_is_named(refusal, options, message):
    assert message in refusal(PLAIN, **options)


def three_rows(header, *columns):
    return table(f"time,{header}", moments(3), *columns)


def test_a_mostly_dead_anemometer_is_a_warning_that_names_the_others(read):
    record = read(table("time,ws_80m (m/s),ws_60m (m/s)", moments(50), [5, 6] + [""] * 48, breeze(50)))
    assert "only 2 of 50 rows. Pass --column for another: ws_60m" in record.provenance.warnings[0]


@pytest.mark.parametrize("felt", ["apparent", "relative"])
def test_true_wind_is_chosen_over_apparent_wind(read, felt):
    header = f"{felt} wind speed (m/s),true wind speed (m/s),{felt} wind direction,true wind direction"
    record = read(three_rows(header, [9] * 3, [5] * 3, [20] * 3, [200] * 3))
    assert (record.speed[0], record.direction[0]) == (5, 200)


def test_apparent_wind_alone_is_a_warning(read):
    assert "own motion" in read(three_rows("apparent wind speed (m/s)", [9, 8, 7])).provenance.warnings[0]


def test_a_beaufort_force_is_never_read_as_a_speed(read, refusal):
    assert "Beaufort" in refusal(three_rows("wind speed (Bft)", [3, 4, 3]))
    assert read(three_rows("wind speed (Bft),wind (m/s)", [3, 4, 3], [5, 7, 5])).speed[0] == 5


@pytest.mark.parametrize("name", ["unit", "wind_speed_units"])
def test_a_column_may_give_the_unit(read, name):
    record = read(
        three_rows(f"current,current unit,wind_speed,{name}", [1] * 3, ["kn"] * 3, [36] * 3, ["km/h"] * 3)
    )
    assert record.speed[0] == pytest.approx(10)
    assert not record.provenance.warnings


def test_a_unit_that_changes_far_down_its_column_is_refused(refusal):
    text = table("time,wind_speed,unit", moments(600), breeze(600), ["km/h"] * 599 + ["m/s"])
    assert "both km/h and m/s" in refusal(text)


@pytest.mark.parametrize(
    ("name", "comes_from"),
    [
        ("wind_to_direction", 20),
        ("wind direction (towards)", 20),
        ("wind direction to (deg)", 20),
        ("wind_from_direction", 200),
        ("wind direction to true north", 200),
    ],
)
def test_a_direction_is_turned_if_it_says_where_the_wind_goes(read, name, comes_from):
    assert read(three_rows(f"speed (m/s),{name}", [5, 6, 7], [200] * 3)).direction[0] == comes_from


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("wind_lull,wind_avg,wind_gust", ("wind_avg", "wind_gust", "wind_lull")),
        ("ff,ffx", ("ff", "ffx", None)),
        ("WSPD,GSPD", ("WSPD", "GSPD", None)),
        (
            "Wind Speed (mph),Wind Gust (mph),Avg Wind Speed (10 mins)",
            ("Wind Speed (mph)", "Wind Gust (mph)", None),
        ),
        ("WS_ms_WVc(1),WS_ms_WVc(2),WS_ms_Max", ("WS_ms_WVc(1)", "WS_ms_Max", None)),
        ("AcWindSp_mean,AcWindSp_max,SeCAnemo_mean", ("AcWindSp_mean", "AcWindSp_max", None)),
    ],
)
def test_the_extremes_go_with_their_anemometer(read, header, expected):
    source = read(with_columns(header)).provenance
    assert (source.speed_column, source.max_column, source.min_column) == expected


def test_each_statistic_can_be_named(read):
    record = read(with_columns("ws,a,b,c"), std_column="a", max_column="c", min_column="b")
    assert (record.speed_std[0], record.speed_max[0], record.speed_min[0]) == (2, 4, 3)


@pytest.mark.parametrize(("name", "values"), [("TI_80m [%]", [10, 20]), ("Turbulence intensity", [0.1, 0.2])])
def test_an_intensity_stands_in_for_the_deviation(read, name, values):
    record = read(table(f"time,WS_80m (km/h),{name}", moments(2), [36, 18], values))
    assert record.speed_std == pytest.approx([1, 1])
    assert record.provenance.std_column == name


def test_a_column_called_wind_that_holds_compass_points_is_the_vane(read):
    record = read(table("time,Wind,Speed,Gust", moments(2), ["WSW", "N"], [5, 6], [8, 9]))
    assert (record.direction.tolist(), record.speed_max.tolist()) == ([247.5, 0], [8, 9])


def test_a_header_of_two_lines_tells_its_speeds_apart(read):
    record = read(",Wind,Hi\n" + table("time,Speed,Speed", moments(2), [5, 6], [8, 9]))
    assert (record.speed.tolist(), record.speed_max.tolist()) == ([5, 6], [8, 9])
