"""The columns beside the speed: the air, the vanes, the availability, and the checks against physics."""

import json

import numpy as np
import pytest

import windstream as ws
from tests.records.samples import moments, said, table

ROWS = 288
_RANDOM = np.random.default_rng(24)
_DAY = np.sin(np.arange(ROWS) * 2 * np.pi / 144)
SPEED = (8 + 3 * np.sin(np.arange(ROWS) / 17) + _RANDOM.normal(0, 0.4, ROWS)).round(2)
STD = (0.12 * SPEED * _RANDOM.lognormal(0, 0.2, ROWS)).round(2)
GUST, LULL = (SPEED + 2.6 * STD).round(2), (SPEED - 2.4 * STD).round(2)
VANE = _RANDOM.uniform(190, 260, ROWS).round(1)
AIR = {
    "temperature": (17 + 6 * _DAY).round(1),
    "pressure": (998 + 4 * _DAY).round(1),
    "humidity": (70 - 20 * _DAY).round(),
}
CELSIUS, HPA, HUMIDITY = AIR.values()


def mast(header, *columns, speed=SPEED, name="speed (m/s)"):
    return table(f"time,{name},{header}", moments(len(speed), minutes=10), speed, *columns)


def marked(values, marker, rows=slice(5, None, 40)):
    values = np.array(values, float)
    values[rows] = marker
    return values


@pytest.mark.parametrize(
    ("role", "name", "written"),
    [
        ("temperature", "AirTC_Avg", CELSIUS),
        ("temperature", "Nacelle ambient temperature (°C)", CELSIUS),
        ("temperature", "Lufttemperatur [0.1 °C]", (CELSIUS * 10).round()),
        ("temperature", "t2m", CELSIUS + 273.15),
        ("temperature", "tempf", CELSIUS * 1.8 + 32),
        ("temperature", "Outdoor Temperature", CELSIUS * 1.8 + 32),
        ("temperature", "Ch9_Analog_3.00m_N_Avg_F", CELSIUS * 1.8 + 32),
        ("temperature", "air_temperature__avg__2__thermometer__t1__K", CELSIUS + 273.15),
        ("pressure", "surface_pressure", HPA * 100),
        ("pressure", "BP_kPa_Avg", HPA / 10),
        ("pressure", "Barometer", HPA * 0.02953),
        ("pressure", "Barometric pressure (mmHg)", HPA * 0.750062),
        ("pressure", "P", (HPA * 10).round()),
        ("humidity", "RH_s1_Avg", HUMIDITY),
        ("humidity", "relative_humidity_2m", HUMIDITY / 100),
    ],
)
@pytest.mark.parametrize("marker", [-9999, 9999.9, -99.9])
def test_the_air_is_converted_and_its_markers_are_removed(read, role, name, written, marker):
    record = read(mast(name, marked(written, marker)))
    assert getattr(record, role) == pytest.approx(marked(AIR[role], np.nan), abs=0.02, nan_ok=True)


def test_the_airs_units_may_follow_its_numbers(read):
    record = read(
        mast("Temperature,Humidity,Pressure", ["41 °F"] * 2, ["70%"] * 2, ["29.53 in"] * 2, speed=[5, 6])
    )
    assert [record.temperature[0], record.humidity[0], record.pressure[0]] == pytest.approx(
        [5, 70, 1000], abs=0.01
    )


@pytest.mark.parametrize("cell", ["1,003.5", "1.003,5", "1 003,5", "1 003.5"])
def test_a_pressure_may_have_its_thousands_marked(read, cell):
    assert read(mast("pressure", [998.5, f'"{cell}"'], speed=[5, 6])).pressure.tolist() == [998.5, 1003.5]


def test_nines_are_a_pressure_only_among_pressures_near_them(read):
    assert not np.isnan(read(mast("pressure", marked(HPA, 999.9))).pressure).any()
    assert np.isnan(read(mast("pressure", marked(HPA + 20, 999.9))).pressure[5])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *(
            (name, CELSIUS)
            for name in ("PTemp_C", "Gear oil temp (°C)", "Dew point temperature", "inTemp", "T_s")
        ),
        *(
            (name, CELSIUS)
            for name in (
                "Nacelle temperature",
                "Hub temperature",
                "Generator air temp",
                "WTMP",
                "Temp_gen1",
                "T_-0.1m",
                "Temp_max",
                "TD",
            )
        ),
        ("d2m", CELSIUS + 270),
        ("TI (°C)", _RANDOM.permutation(CELSIUS)),
        ("P_avg", SPEED**3),
        ("P (kW)", HPA),
        ("Hydraulic pressure (bar)", HPA / 1000),
        ("Vapour pressure (kPa)", HPA / 1000),
        ("Humidity (g/m^3)", HUMIDITY / 7),
    ],
)
def test_other_temperatures_pressures_and_humidities_are_not_the_airs(read, name, values):
    assert list(read(mast(name, values)).to_pandas()) == ["speed"]


def test_an_option_names_a_column_of_the_air_and_inspect_shows_it(run, write):
    path = write(mast("probe,baro", CELSIUS, HPA))
    outcome = run("inspect", path, "--temperature-column", "probe")
    assert "temperature from probe, mean 17.0 °C; pressure from baro, mean 998.0 hPa" in outcome.stdout
    assert json.loads(run("inspect", path, "--json").stdout)["pressure_column"] == "baro"


@pytest.mark.parametrize("role", ["std", "max", "min", "direction_std", *AIR])
def test_none_switches_a_companion_off_without_a_warning(read, role):
    header = "speed_std,speed_max,speed_min,dir,dir_std,temperature,pressure,humidity"
    text = mast(header, STD, GUST, LULL, VANE, STD * 8, *AIR.values())
    record = read(text, **{f"{role}_column": "none"})
    lacking = set(read(text).to_pandas()) - set(record.to_pandas())
    assert (lacking, record.warnings) == ({f"speed_{role}" if len(role) == 3 else role}, ())


def test_every_vane_is_kept_and_the_spread_is_the_chosen_vanes(read):
    record = read(mast("wd_38m,wd_38m_sd,wd_78m,wd_78m_sd", VANE - 9, STD * 9, VANE, STD * 7, name="ws_80m"))
    assert list(record.direction_profile) == [38, 78]
    assert record.direction_std == pytest.approx(STD * 7)
    assert record.to_pandas()["direction_38m"].to_numpy() == pytest.approx(VANE - 9)


def test_rows_of_several_heights_keep_their_vanes(read):
    times = np.repeat(moments(ROWS), 2)
    text = table(
        "time,height,speed,dir", times, [40, 80] * ROWS, SPEED.repeat(2), np.c_[VANE - 9, VANE].ravel()
    )
    assert read(text).direction_profile[40] == pytest.approx(VANE - 9)


def test_a_replay_pools_short_rows_that_have_the_air(write):
    times = moments(200, minutes=10) + moments(88, "2021-04-14 09:20", minutes=5)
    path = write(table("time,speed (m/s),temperature", times, SPEED, CELSIUS))
    wind = ws.Wind(ws.Scenario.from_dict({"rate": 1, "weather": {"model": "replay", "file": str(path)}}))
    assert wind.read(0, 600).speed.mean() == pytest.approx(SPEED[0], abs=1e-3)


@pytest.mark.parametrize(
    ("header", "columns", "role", "reason"),
    [
        ("speed_max", [SPEED + _RANDOM.normal(0.5, 1, ROWS)], "max", "below the mean"),
        ("speed_min", [GUST], "min", "above the mean"),
        ("speed_high", [SPEED * 1.02], "max", "another beam"),
        ("speed_low", [SPEED * 0.9], "min", "another beam"),
        ("gust", [GUST * 3.6], "max", "three times"),
        ("std", [STD / SPEED * 36], "std", "does not grow"),
        ("TI_box,temperature", [CELSIUS + _RANDOM.normal(0, 0.7, ROWS), CELSIUS], "std", "follows the air"),
        ("speed_high,speed_std", [SPEED * 1.07, STD], "max", "another beam"),
        ("speed_std,speed_max", [STD * 4, GUST], "std", "more turbulence than fits"),
        ("speed_std", [10 / SPEED], "std", "falls as the wind rises"),
        ("speed_std", [STD * 12], "std", "above the mean speed"),
        ("TI_box", [CELSIUS], "std", "as a temperature"),
        ("dir_std,dir", [VANE, VANE], "direction_std", "too wide"),
        ("temperature (°C)", [CELSIUS + 60], "temperature", "not those of the air"),
    ],
)
def test_a_column_that_physics_rules_out_is_used_only_if_named(read, header, columns, role, reason):
    text, name = mast(header, *columns), header.split(",")[0]
    provenance = read(text).provenance
    assert getattr(provenance, f"{role}_column") is None
    assert reason in provenance.passed_over[name]
    assert reason in " ".join(read(text, **{f"{role}_column": name}).warnings)


def test_the_next_candidate_takes_the_place_of_one_that_fails(read):
    record = read(mast("speed_high,gust,speed_std,TI", SPEED * 1.01, GUST, STD * 12, STD / SPEED))
    assert (record.speed_max, record.speed_std) == (pytest.approx(GUST), pytest.approx(STD))


@pytest.mark.parametrize(
    ("speed", "gust"),
    [
        (SPEED, marked(GUST, 1, slice(0, None, 12))),
        (SPEED, marked(GUST, 0, slice(20, None))),
        (SPEED[:8], marked(GUST[:8], 1, slice(3))),
        (SPEED / 9, (GUST / 9).round()),
        (SPEED / 3, (GUST / 3).round()),
    ],
    ids=["bad rows", "zero for no gust", "short", "calm", "rounded"],
)
def test_a_true_gust_survives(read, speed, gust):
    assert read(mast("gust", gust, speed=speed)).speed_max == pytest.approx(gust)


def test_the_gusts_of_a_steady_wind_survive_beside_their_deviation(read):
    gust = SPEED + 0.26 * STD
    assert read(mast("speed_max,speed_std", gust, STD / 10)).speed_max == pytest.approx(gust)


def test_the_gust_of_a_whole_day_may_be_over_three_times_its_mean(read):
    text = table("date,speed (m/s),gust", moments(ROWS, minutes=1440), SPEED / 2, GUST * 1.3)
    assert read(text).speed_max == pytest.approx(GUST * 1.3)


def test_a_few_rows_show_a_gust_that_is_always_below_the_mean(read):
    assert read(mast("gust", LULL[:8], speed=SPEED[:8])).speed_max is None


@pytest.mark.parametrize("name", ["Std Dev (deg)", "SD (°)"])
def test_a_deviation_in_degrees_is_the_directions(read, name):
    record = read(mast(f"dir,{name}", VANE, STD * 3))
    assert (record.speed_std, record.direction_std) == (None, pytest.approx(STD * 3))


@pytest.mark.parametrize(
    ("name", "is_deviation"),
    [
        ("wind speed spread", True),
        ("wind speed error bar", False),
        ("wind speed bias", False),
        ("friction velocity", False),
    ],
)
def test_a_tenth_of_the_wind_is_no_anemometer(read, name, is_deviation):
    record = read(mast("wind speed (m/s)", SPEED, speed=STD, name=f"{name} (m/s)"))
    assert record.speed == pytest.approx(SPEED)
    assert (record.speed_std is not None) == is_deviation


def test_a_friction_velocity_gives_way_to_components(read):
    text = mast("u (m/s),v (m/s)", SPEED * 0.6, SPEED * -0.8, speed=STD / 2.5, name="friction velocity (m/s)")
    assert read(text).speed == pytest.approx(SPEED)


@pytest.mark.parametrize(
    ("name", "full"),
    [
        ("Data Availability (%)", 100),
        ("avail", 1),
        ("Quality", 100),
        ("Station Height Quality", 100),
        ("valid", 1),
    ],
)
def test_each_height_loses_the_rows_that_its_own_availability_marks(read, name, full):
    low, high = (
        marked(np.full(ROWS, full), share * full, slice(count)) for share, count in ((0, 3), (0.3, 7))
    )
    header = f"80m {name},80m speed std,40m speed (m/s),40m {name}"
    text = mast(header, high, STD, SPEED, low, name="80m speed (m/s)")
    record = read(text)
    assert [np.isnan(each).sum() for each in (*record.profile.values(), record.speed_std)] == [3, 7, 7]
    assert f"7 speeds by 80m {name}, 3 speeds by 40m {name}" in said(record)
    assert not np.isnan(read(text, min_availability=20).speed).any()


def test_a_quality_that_is_mostly_poor_still_counts(read):
    quality = marked(np.full(ROWS, 5), 95, slice(None, None, 4))
    assert np.array_equal(np.isnan(read(mast("Quality", quality)).speed), quality < 50)


@pytest.mark.parametrize("name", ["Q", "Signal quality (%)", "Cloud coverage (%)"])
def test_a_flow_or_a_modems_signal_drops_no_wind(read, name):
    assert not np.isnan(read(mast(name, HUMIDITY - 10)).speed).any()


@pytest.mark.parametrize(
    "header", ["quality,x", "availability,power", "availability,P (kW)", "grid availability,x"]
)
def test_a_code_or_a_turbines_availability_drops_no_wind(read, header):
    record = read(mast(header, marked(np.zeros(ROWS), 1), SPEED**3), min_availability=80)
    assert not np.isnan(record.speed).any()
    assert "Ignored --min-availability" in said(record)


def test_a_height_that_is_never_available_gives_way_to_the_next(read):
    text = mast(
        "200m availability (%),100m speed (m/s)", [0] * ROWS, SPEED, speed=GUST, name="200m speed (m/s)"
    )
    assert read(text).height == 100


def test_a_threshold_that_is_no_percentage_is_refused(refusal):
    assert "from 0 to 100" in refusal(mast("avail", STD), min_availability=120)
