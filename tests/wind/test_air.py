import numpy as np
import pytest

import windstream as ws
from windstream.testing import rig

AIR = ["temperature", "pressure", "humidity", "density"]
CYCLES = {"temperature": {"mean": 9, "daily": 3, "peak_hour": 14, "yearly": 8, "peak_day": 190}}


def wind_of(**tables):
    return ws.Wind(ws.Scenario().replace(**tables))


def density(temperature, pressure, humidity):
    air = {"temperature": temperature, "pressure": pressure, "humidity": humidity}
    return wind_of(air=air).read(0, 1, ["density"]).density[0]


def temperatures(wind, count, point=None):
    return wind.read(0, count, ["temperature"], point=point).temperature.tolist()


def test_without_a_table_the_air_is_constant():
    samples = wind_of().read(10**7, 100, AIR)
    assert [set(values.round(4)) for values in samples.channels.values()] == [{15}, {1013.25}, {70}, {1.2196}]


@pytest.mark.parametrize(
    ("temperature", "pressure", "expected"),
    [(15, 1013.25, 1.2250), (-20, 1013.25, 1.3944), (30, 845.6, 0.9717)],
)
def test_dry_air_has_the_density_of_an_ideal_gas(temperature, pressure, expected):
    assert density(temperature, pressure, 0) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(("temperature", "saturation"), [(0, 6.112), (20, 23.39), (40, 73.85)])
def test_vapour_lightens_the_air_as_the_steam_tables_say(temperature, saturation):
    # Water has 0.622 of the molar mass of dry air.
    lightening = 1 - density(temperature, 1000, 100) / density(temperature, 1000, 0)
    assert lightening == pytest.approx(0.378 * saturation / 1000, rel=0.005)


@pytest.mark.slow
def test_the_cycles_peak_at_their_hour_and_on_their_day():
    wind = wind_of(rate=0.1, air=CYCLES, start="2021-01-01T00:00:00Z")
    year = wind.read(0, 365 * 8640, ["temperature"]).temperature.reshape(365, 8640)
    assert (year.mean(), year.min(), year.max()) == pytest.approx((9, -2, 20), abs=0.02)
    assert year.mean(axis=0).argmax() / 360 == pytest.approx(14, abs=0.01)
    assert year.mean(axis=1).argmax() == pytest.approx(190, abs=1)


def test_a_cycle_never_takes_the_humidity_above_saturation():
    wind = wind_of(rate=0.1, air={"humidity": {"mean": 95, "daily": 20}})
    assert wind.read(0, 8640, ["humidity"]).humidity.max() == 100


def test_the_air_and_its_events_leave_the_wind_alone():
    moved = wind_of(air=CYCLES, event=[{"kind": "air", "at": 5, "temperature": -30}])
    assert moved.read(0, 600).to_pandas().equals(wind_of().read(0, 600).to_pandas())


def test_an_event_moves_only_what_it_names_and_a_later_event_takes_over():
    later = {"kind": "air", "at": 6, "temperature": 0.5}
    wind = wind_of(event=[later, {"kind": "air", "at": 1, "duration": 4, "temperature": -5}])
    assert temperatures(wind, 8) == [15, 15, 10, 5, 0, -5, 0.5, 0.5]
    samples = wind.read(5, 1, AIR)
    assert (samples.pressure[0], samples.humidity[0]) == (1013.25, 70)
    assert samples.density[0] == density(-5, 1013.25, 70)


def test_new_air_reaches_a_point_with_the_wind():
    wind = wind_of(
        weather={"model": "constant", "mean": 10},
        direction={"mean": 270, "spread": 0},
        point=[{"name": "downwind", "east": 30}],
        event=[{"kind": "air", "at": 1, "temperature": 0}],
    )
    assert temperatures(wind, 6, "downwind") == [15, 15, 15, 15, 0, 0]


def test_a_new_mean_speed_leaves_the_air_alone():
    moved = wind_of(air=CYCLES, event=[{"kind": "mean", "at": 9, "duration": 30, "speed": 20}])
    assert temperatures(moved, 60) == temperatures(wind_of(air=CYCLES), 60)


def test_new_air_can_be_injected_and_is_recorded(tmp_path):
    with rig(lock_step=True, channels="temperature,density", record=tmp_path / "run.toml") as server:
        server.control.next(2)
        server.control.inject("air", temperature=-5, duration=2)
        step = server.control.next(4)
    assert step.temperature.tolist() == [15, 5, -5, -5]
    recorded = ws.Wind(ws.Scenario.load(tmp_path / "run.toml"))
    np.testing.assert_array_equal(recorded.read(2, 4, ["density"]).density, step.density)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"air": {"temperature": 288.15}}, "temperature must be .* °C"),
        ({"air": {"pressure": {"mean": 101325}}}, "pressure must be .* hPa"),
        ({"air": {"humidity": {"daily": 5}}}, 'needs the key "mean"'),
        ({"event": [{"kind": "air"}]}, "needs the new temperature, pressure or humidity"),
        ({"event": [{"kind": "air", "humidity": 101}]}, "humidity must be"),
    ],
)
def test_impossible_air_is_refused(tables, message):
    with pytest.raises(ws.InputError, match=message):
        ws.Scenario.from_dict(tables)


@pytest.mark.parametrize("suffix", ["csv", "npz", "parquet"])
@pytest.mark.parametrize("average", [None, "10min"])
@pytest.mark.parametrize("air", [{}, CYCLES], ids=["constant", "cycles"])
def test_a_generated_file_reads_back_with_its_air(tmp_path, suffix, average, air):
    wind = wind_of(rate=0.1, air=air)
    path = tmp_path / f"air.{suffix}"
    record = ws.read_record(ws.write(wind, path, duration="4h", average=average, channels=["speed", *AIR]))
    for name, values in wind.read(0, 1440, AIR[:3]).channels.items():
        expected = values.reshape(len(record.time), -1).mean(axis=1)
        assert getattr(record, name) == pytest.approx(expected, abs=1e-4), name


@pytest.mark.parametrize("column", [np.float32([280, 281]), np.array(["cold", "warm"])], ids=["K", "text"])
def test_another_programs_arrays_are_not_taken_for_degrees_celsius(tmp_path, column):
    time = np.array(["2021-03-02T00:00", "2021-03-02T00:10"], "datetime64[s]")
    np.savez(tmp_path / "other.npz", time=time, speed=[7.0, 8.0], temperature=column)
    assert ws.read_record(tmp_path / "other.npz").temperature is None


def test_a_uniform_wind_file_says_that_it_has_no_air(tmp_path):
    written = ws.write(None, tmp_path / "a.wnd", duration="5s", channels="speed,w,density")
    assert "no column for density." in " ".join(written.notes)
