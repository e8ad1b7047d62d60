"""A column's name, its unit and its values must agree."""

import json

import numpy as np
import pytest

from tests.records.samples import breeze, moments, said, table
from windstream.basics.compass import turn

ROWS = 120
SPEED = breeze(ROWS)
BEARINGS = np.round((200 + np.cumsum(np.random.default_rng(2).normal(9, 20, ROWS))) % 360, 1)


def rows(header, *columns):
    return table(f"time,{header}", moments(ROWS, minutes=10), *columns)


@pytest.mark.parametrize(
    "decoy",
    [
        "RotSpeed",
        "GenSpeed",
        "Speed (rpm)",
        "speed_rpm",
        "Anemometer [V]",
        "WS_mV",
        "wind speed (Hz)",
        "HSS speed",
    ],
)
def test_a_column_that_is_no_wind_is_never_chosen(read, refusal, decoy):
    record = read(rows(f"{decoy},v (m/s)", SPEED + 5, SPEED))
    assert np.array_equal(record.speed, SPEED)
    assert decoy in record.provenance.passed_over
    assert f"{decoy} is " in refusal(rows(decoy, SPEED))


def test_a_named_column_in_rpm_needs_its_unit_overruled(read, refusal):
    text = rows("speed (rpm)", SPEED)
    assert "is in rpm" in refusal(text, column="speed")
    assert np.array_equal(read(text, column="speed", unit="m/s").speed, SPEED)


@pytest.mark.parametrize(
    "names", ["Wind1VelX,Wind1VelY,Wind1VelZ", "WindVxi,WindVyi,WindVzi", "u_csat,v_csat,w_csat"]
)
def test_a_simulators_or_a_sonics_components_give_the_horizontal_speed(read, names):
    header = ",".join(f"{name} (m/s)" for name in names.split(","))
    assert read(
        rows(f"{header},RotSpeed (rpm)", 0.6 * SPEED, 0.8 * SPEED, SPEED, SPEED)
    ).speed == pytest.approx(SPEED)


@pytest.mark.parametrize(
    ("spellings", "in_ms"),
    [
        ("miles-per-hour|Miles per Hour|mile_per_hour|MilesPerHour|m.p.h.|Meilen pro Stunde", 0.44704),
        (
            "kilometres-per-hour|Kilometer pro Stunde|kilomètres par heure|kilómetros por hora|km_per_hour",
            1 / 3.6,
        ),
        ("kilometer per uur|km h**-1|wmoUnit:km_h-1|km/t", 1 / 3.6),
        (
            "meters-per-second|Meter pro Sekunde|mètres par seconde|metri al secondo|m+1_s-1",
            1,
        ),
        ("knots|Knoten|nœuds|nodi|knop|nautical miles per hour", 1852 / 3600),
        ("feet per minute|ft/min", 0.00508),
    ],
)
def test_a_unit_may_be_spelled_out(read, spellings, in_ms):
    for spelling in spellings.split("|"):
        record = read(rows(f"wind speed ({spelling})", SPEED))
        assert (record.speed, record.warnings) == (pytest.approx(SPEED * in_ms), ()), spelling


@pytest.mark.parametrize(
    ("name", "code", "in_ms"),
    [
        ("usUnits", 1, 0.44704),
        ("usUnits", 16, 1 / 3.6),
        ("usUnits", 17, 1),
        ("wind_speed_unit_id", 4, 1852 / 3600),
    ],
)
def test_a_code_may_give_the_unit_of_speed_and_gust(read, name, code, in_ms):
    record = read(rows(f"{name},windSpeed,windGust", [code] * ROWS, SPEED, 2 * SPEED))

    assert record.speed == pytest.approx(SPEED * in_ms)
    assert record.speed_max == pytest.approx(2 * SPEED * in_ms)


def test_a_code_that_changes_is_refused(refusal):
    assert "both mph and km/h" in refusal(rows("usUnits,windSpeed", [1] * 100 + [16] * 20, SPEED))


@pytest.mark.parametrize(("gust_factor", "in_ms"), [(1.4, 1 / 3.6), (1.4 * 3.6, 1)])
def test_a_speed_without_a_unit_takes_that_of_its_gust_if_their_values_agree(read, gust_factor, in_ms):
    assert read(rows("speed,gust (km/h)", SPEED, gust_factor * SPEED)).speed == pytest.approx(SPEED * in_ms)


@pytest.mark.parametrize(
    ("decoy", "values"),
    [
        ("WD_FILTER_NR", [18000] * ROWS),
        ("wind_dir_n", [60] * ROWS),
        ("Wind inflow direction", SPEED - 8),
        ("Wind direction B", SPEED / 3),
        ("Wind direction B", range(ROWS)),
        ("Wind direction B", [-999] * ROWS),
        ("Wind direction B", np.arange(ROWS) * 600),
        ("Wind direction (V)", SPEED / 3),
    ],
)
def test_a_counter_an_inflow_angle_or_a_dead_vane_gives_way_to_the_real_vane(read, decoy, values):
    record = read(rows(f"speed (m/s),{decoy},dir", SPEED, values, BEARINGS))
    assert np.array_equal(record.direction, BEARINGS)
    assert decoy in record.provenance.passed_over


@pytest.mark.parametrize(
    "name", ["Dir_80m_N", "wind direction (deg from N)", "Wind direction, elevation 80 m"]
)
def test_a_vane_is_not_taken_for_a_count_or_an_elevation(read, name):
    assert np.array_equal(read(rows(f"Turb1 wind speed (m/s),{name}", SPEED, BEARINGS)).direction, BEARINGS)


@pytest.mark.parametrize("empty", ["", -9999, 0])
def test_an_empty_first_choice_gives_way_to_the_next(read, empty):
    text = rows(
        "ws_80m (m/s),ws_60m (m/s),ws_40m (m/s),ws_40m_std", [empty] * ROWS, [""] * ROWS, SPEED, SPEED / 8
    )
    record = read(text)
    assert (record.height, record.speed_std[0]) == (40, SPEED[0] / 8)
    assert "ws_80m (m/s) has no valid reading" in record.warnings[0]


def test_a_column_that_the_user_names_never_gives_way(refusal):
    assert "no valid speed" in refusal(rows("ws_80m,ws_60m", [""] * ROWS, SPEED), column="ws_80m")


@pytest.mark.parametrize("shift", [0, 180])
def test_directions_that_stay_within_a_turn_in_radians_are_radians(read, shift):
    record = read(rows("speed (m/s),dir", SPEED, np.radians((BEARINGS + shift) % 360 - shift).round(4)))
    assert np.abs(turn(record.direction, BEARINGS)).max() < 0.01
    assert "radians" in record.warnings[0]


@pytest.mark.parametrize("count", [8, 12, 16])
def test_whole_numbers_that_wrap_round_to_zero_are_sectors(read, count):
    sector = np.arange(ROWS) // 2 % count
    assert np.array_equal(read(rows("speed (m/s),dir", SPEED, sector)).direction, sector * 360 / count)


@pytest.mark.parametrize(
    ("name", "values", "unit", "degrees"),
    [
        ("dir (deg)", np.radians(BEARINGS), "radians", BEARINGS),
        ("dir", np.arange(ROWS) // 2 % 16 + 1, "16-sectors-from-1", np.arange(ROWS) // 2 % 16 * 22.5),
        ("dir", np.arange(ROWS) // 2 % 4 + 9, "16-sectors", (np.arange(ROWS) // 2 % 4 + 9) * 22.5),
        ("dir", ["NO", "O", "OSO"] * 40, "o-east", [45, 90, 112.5] * 40),
        ("dir", ["NO", "O", "OSO"] * 40, "o-west", [315, 270, 247.5] * 40),
    ],
)
def test_conflicting_evidence_is_refused_with_the_option_that_settles_it(
    read, refusal, name, values, unit, degrees
):
    text = rows(f"speed (m/s),{name}", SPEED, values)
    assert unit in refusal(text)
    assert read(text, direction_unit=unit).direction == pytest.approx(degrees)
    assert read(text, direction_column="none").direction is None


@pytest.mark.parametrize("unit", ["rad", "m/s", "%", "°C"])
def test_a_direction_that_holds_degrees_is_in_degrees_whatever_its_unit_says(read, unit):
    record = read(rows(f"speed (m/s),wind direction ({unit})", SPEED, BEARINGS))
    assert record.direction == pytest.approx(BEARINGS)


def test_a_short_wind_from_the_north_in_stated_degrees_stays_in_degrees(read):
    record = read(table("time,speed (m/s),dir (°)", moments(30), breeze(30), breeze(30) / 3))
    assert (record.direction[0], record.warnings) == (pytest.approx(SPEED[0] / 3), ())


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("direction", "N NE E SE S SW W NW"),
        ("direction", "N NO O SO S SW W NW"),
        ("direction", "N NO O ZO Z ZW W NW"),
        ("direction", "N NO O SO S SV V NV"),
        ("direction", "N NØ Ø SØ S SV V NV"),
        ("direction", "N NÖ Ö SÖ S SV V NV"),
        ("direction", "N NE E SE S SO O NO"),
        ("direction", "N NL L SL S SO O NO"),
        ("direction", "S SV V JV J JZ Z SZ"),
        ("Windrichtung", "N NO O SO S"),
        ("Windrichting", "N NO O ZO Z"),
        ("Vindriktning", "N NO O SO S"),
        ("direction", "North North-East East Southeast South south-west West NorthWest"),
        ("direction", "Nord Nordost Ost Südost Süd Südwest West Nordwest"),
        ("direction", "Nord Nord-Est Est Sud-Est Sud Sud-Ouest Ouest Nord-Ouest"),
        ("direction", "Norte Noreste Este Sudeste Sur Suroeste Oeste Noroeste"),
        ("direction", "nord nordøst øst sørøst sør sørvest vest nordvest"),
    ],
)
def test_compass_points_are_read_in_their_own_language(read, name, points):
    points = points.split()
    record = read(table(f"time,speed (m/s),{name}", moments(len(points)), breeze(len(points)), points))
    assert (record.direction.tolist(), record.warnings) == ([45 * n for n in range(len(points))], ())


def test_the_headers_language_makes_o_west(read):
    record = read(table("time,speed (m/s),Dirección del viento", moments(3), breeze(3), ["SO", "O", "NO"]))
    assert record.direction.tolist() == [225, 270, 315]


def test_directions_that_cannot_be_read_are_named(read):
    record = read(table("time,speed (m/s),dir", moments(4), breeze(4), ["N", "VRB", "Lounas", "W"]))
    assert record.warnings == ("Could not read 1 direction of mast.csv: Lounas.",)


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(
    "name",
    [
        "TI80",
        "ti_80m",
        "80m Wind Turbulence",
        "Turbulenzintensität 80 m",
        "Intensité de turbulence 80m",
        "Iu_80m",
    ],
)
def test_a_turbulence_intensity_is_known_by_its_usual_names(read, name, scale):
    decoys = "Turbulence quality 80m,TI_60m,TKE turbulence 80m"
    record = read(rows(f"ws_60m,ws_80m,{decoys},{name}", *[SPEED] * 5, [0.12 * scale] * ROWS))
    assert record.speed_std == pytest.approx(0.12 * SPEED)


def test_turbulence_in_a_unit_of_speed_is_the_deviation_itself(read):
    assert read(rows("speed (m/s),turbulence (m/s)", SPEED, [0.7] * ROWS)).speed_std[0] == 0.7


def test_inspect_names_each_column_that_it_passed_over(run, write):
    header = "ws_80m,ws_60m,ws_60m_std,wd_78m,wd_58m,wd_78m_std,Rotor speed,temperature"
    path = write(rows(header, SPEED, SPEED, SPEED / 9, BEARINGS, BEARINGS, SPEED, SPEED, SPEED))
    reasons = json.loads(run("inspect", path, "--json").stdout)["passed_over"]
    assert list(reasons) == ["ws_60m", "ws_60m_std", "wd_58m", "Rotor speed"]
    outcome = run("inspect", path)
    assert 'Not used   Rotor speed: no wind reading, by the word "rotor"' in outcome.stdout
    assert "no standard deviation. Pass --std-column" in outcome.stderr
    assert "if one of these columns holds it: ws_60m_std" in outcome.stderr


def test_a_column_in_degrees_is_offered_where_there_is_no_direction(read):
    assert "--direction-column if one of these columns holds it: phi (°)" in said(
        read(rows("speed,phi (°)", SPEED, BEARINGS))
    )
