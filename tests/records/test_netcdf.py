"""NetCDF files as reanalyses, masts and lidars have them, written with xarray."""

import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

from tests.records.samples import said, zipped
from tests.records.test_json import COUNT, DIRECTION, KMH, SPEED, WHEN, assert_is_the_wind

EAST, NORTH = (-np.array(SPEED) * part(np.radians(DIRECTION)) for part in (np.sin, np.cos))
IN_MS = {"units": "m s**-1"}


def netcdf(dataset, **keywords):
    """NetCDF 3 comes from scipy, which shares no code with the library that reads it."""
    return bytes(dataset.to_netcdf(**{"engine": "scipy"} | keywords))


def mast(time=None, **variables):
    variables = variables or {"wspd": (SPEED, {"units": "m/s"}), "wdir": (DIRECTION, {"units": "degree"})}
    return xr.Dataset({name: ("time", *rest) for name, rest in variables.items()}, {"time": time or WHEN})


def era5(latitudes=(52.25,), longitudes=(4.5,)):
    """The wind is at the last point of the grid; elsewhere it is calm."""
    mask = np.zeros((len(latitudes), len(longitudes)))
    mask[-1, -1] = 1
    parts = {"u10": EAST / 2, "v10": NORTH / 2, "u100": EAST, "v100": NORTH}
    axes = "valid_time", "latitude", "longitude"
    return xr.Dataset(
        {name: (axes, part[:, None, None] * mask, IN_MS) for name, part in parts.items()},
        {"valid_time": WHEN, "latitude": [*latitudes], "longitude": [*longitudes], "number": 0},
    ).assign_coords(expver=("valid_time", ["0001"] * COUNT))


def lidar():
    speeds, directions = np.outer(SPEED, [0.5, 1, 0.8]), np.outer(DIRECTION, [1, 1, 1])
    return xr.Dataset(
        {"wind_speed": (("time", "z"), speeds, IN_MS), "wind_direction": (("time", "z"), directions)},
        {"time": WHEN, "z": ("z", [0.04, 0.12, 0.08], {"units": "km"})},
    )


def counted(counts, units, **more):
    return mast(time=("time", counts, {"units": units, **more}))


HOURS = np.arange(COUNT, dtype=float)
DATASETS = {
    "mast": mast(),
    "ERA5": era5(),
    "heights": lidar(),
    "heights first": lidar().transpose(),
    "standard names": mast(
        a=(KMH, {"standard_name": "wind_speed", "units": "km h-1"}),
        wdir=((np.array(DIRECTION) + 180) % 360, {"standard_name": "wind_to_direction"}),
        speed=(HOURS, {"standard_name": "sea_water_speed", "units": "m s-1"}),
    ),
    "long names": mast(si10=(SPEED, {"long_name": "10 metre wind speed"} | IN_MS), wdir=(DIRECTION,)),
    "components": mast(
        uas=(EAST, {"standard_name": "eastward_wind"} | IN_MS),
        vas=(NORTH, {"standard_name": "northward_wind"} | IN_MS),
    ),
    "along the grid": mast(
        p=(EAST, {"standard_name": "x_wind"} | IN_MS), q=(NORTH, {"standard_name": "y_wind"} | IN_MS)
    ),
    "named along the grid": mast(x_wind_10m=(EAST, IN_MS), y_wind_10m=(NORTH, IN_MS)),
    "ARM": mast(
        time_offset=(HOURS * 3600, {"units": "seconds since 2021-04-13 00:00:00 0:00"}),
        qc_wspd_arith_mean=(HOURS * 0, {"long_name": "Quality check results on field: Wind speed"}),
        wspd_arith_mean=(SPEED, {"units": "m/s"}),
        wspd_vec_mean=(0.9 * np.array(SPEED), {"units": "m/s"}),
        wdir_vec_mean=(DIRECTION, {"units": "degree"}),
        wdir_vec_std=(HOURS, {"units": "degree"}),
    ),
    "fractions of days": counted(44297 + HOURS / 24, "days since 1900-01-01"),
    "an offset": counted(HOURS, "hours since 2021-04-12 18:00:00 -6:00"),
    "no leap years": counted(HOURS + 24 * (365 * 21 + 102), "hours since 2000-1-1", calendar="noleap"),
    "times as text": mast(time=[moment.isoformat() for moment in WHEN]),
}


@pytest.mark.parametrize("engine", ["scipy", "netcdf4"])
@pytest.mark.parametrize("kind", DATASETS)
def test_each_file_gives_the_same_wind(read, kind, engine):
    assert_is_the_wind(read(netcdf(DATASETS[kind], engine=engine), "download"))


def test_the_air_and_a_lidars_availability_are_read_with_the_wind(read):
    swing, available = np.sin(HOURS / 4), np.where(HOURS < 3, 0, 100)
    dataset = lidar().assign(
        data_availability=(("time", "z"), np.c_[available[::-1], available, available[::-1]], {"units": "%"}),
        a=("time", 283.15 + swing, {"standard_name": "air_temperature", "units": "K"}),
        b=("time", 1e5 + 100 * swing, {"standard_name": "surface_air_pressure", "units": "Pa"}),
        rh=("time", 60 + swing, {"units": "%"}),
        c=(("time", "site"), np.c_[swing, swing], {"standard_name": "air_temperature", "units": "degC"}),
    )
    rows = read(netcdf(dataset)).to_pandas().dropna(subset="speed")
    expected = np.c_[SPEED, 10 + swing, 1000 + swing, 60 + swing][3:]
    np.testing.assert_allclose(rows[["speed", "temperature", "pressure", "humidity"]], expected)


def test_packed_values_are_unpacked_and_fill_values_are_missing(read):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 5.0, "_FillValue": 77}
    speeds = [np.nan, *SPEED[1:]]
    record = read(netcdf(mast(wspd=(speeds, IN_MS)), encoding={"wspd": packing}))
    np.testing.assert_allclose(record.speed, speeds)


def test_era5s_final_and_preliminary_data_are_joined(read):
    whole = era5().drop_vars("expver")
    is_final = whole.valid_time < whole.valid_time[30]
    versions = xr.concat([whole.where(is_final), whole.where(~is_final)], "expver")
    assert_is_the_wind(read(zipped({"data.nc": netcdf(versions.assign_coords(expver=[1, 5]))})))


def test_a_grid_asks_for_one_place(read, refusal):
    content = netcdf(era5((52.5, 52.25), (355.25, 355.5)))
    assert "--where latitude=52.5 --where longitude=355.25" in refusal(content)
    assert "no latitude 40" in refusal(content, where=("latitude=40", "longitude=355.5"))
    record = read(content, where=("lat=52.3", "longitude=-4.5"))
    assert_is_the_wind(record)
    assert record.height == 100
    assert "latitude 52.25" in said(record)


@pytest.mark.parametrize("engine", ["scipy", "netcdf4"])
def test_a_station_is_chosen_by_its_name(read, refusal, engine):
    both = xr.concat([mast() / 2, mast()], "station").assign(name=("station", ["Dune", "Pier"]))
    assert "Dune, Pier" in refusal(netcdf(both, engine=engine))
    assert_is_the_wind(read(netcdf(both, engine=engine), where=("name=pier",)))


def test_the_highest_level_is_read_unless_another_is_chosen(read):
    assert read(netcdf(lidar())).height == 120
    for choice in ({"column": "wind_speed 80m"}, {"where": ("z=0.08",)}):
        record = read(netcdf(lidar()), **choice)
        assert (record.height, record.speed[0]) == (80, pytest.approx(0.8 * SPEED[0]))


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_bounds_give_the_start_wherever_in_its_interval_a_stamp_lies(read, share):
    dataset = counted(HOURS + share, "hours since 2021-04-13", bounds="bounds")
    assert_is_the_wind(read(netcdf(dataset.assign(bounds=(("time", "two"), np.c_[HOURS, HOURS + 1])))))


@pytest.mark.parametrize("engine", ["scipy", "netcdf4"])
def test_a_cut_off_file_is_refused(refusal, engine):
    content = netcdf(mast(), engine=engine)
    assert "cut off" in refusal(content[: len(content) * 2 // 3].rstrip(b"\0")[:-100])


@pytest.mark.parametrize(("rows", "cause"), [(10**12, "more rows"), (30_000_000, "200 times")])
def test_a_huge_declared_dimension_is_refused(refusal, tmp_path, rows, cause):
    with netCDF4.Dataset(path := tmp_path / "huge.nc", "w") as dataset:
        dataset.createDimension("time", rows)
        dataset.createVariable("wind_speed", "f4", ("time",), chunksizes=(1000,))
    assert cause in refusal(path.read_bytes())


def test_without_the_library_the_refusal_names_the_extra(refusal, monkeypatch):
    content = netcdf(mast())
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "windstream[netcdf]" in refusal(content)


@pytest.mark.slow
def test_a_header_that_declares_billions_of_dimensions_is_refused(refusal):
    content = netcdf(mast())
    assert "damaged" in refusal(content[:12] + b"\x7f" + content[13:])


@pytest.mark.parametrize("units", ["seconds", "seconds since base_time", "seconds since {start} 0:00"])
def test_arms_time_is_its_base_time_plus_its_offsets(read, units):
    seconds = np.array(WHEN, dtype="datetime64[s]").astype(np.int64)
    dataset = mast().drop_vars("time")
    dataset["base_time"] = (), np.int32(seconds[0]), {"units": "seconds since 1970-1-1 0:00:00 0:00"}
    dataset["time_offset"] = "time", (seconds - seconds[0]) * 1.0, {"units": units.format(start=WHEN[0])}
    assert_is_the_wind(read(netcdf(dataset), "mast.cdf"))


@pytest.mark.parametrize("methods", ["{}: {} (interval: 1 s)", "area: mean {}: {}", "{}: lat: {}"])
@pytest.mark.parametrize("axis", ["time", "t", "obs_time"])
def test_cell_methods_give_the_statistic_under_any_name_of_the_time_axis(read, axis, methods):
    speed = np.array(SPEED)
    statistics = {
        "variance": speed / 9,
        "maximum": 1.3 * speed,
        "mean": speed,
        "standard_deviation": speed / 10,
    }
    stated = {"standard_name": "wind_speed"} | IN_MS
    variables = {
        name: (values, stated | {"cell_methods": methods.format(axis, method)})
        for name, (method, values) in zip("abce", statistics.items(), strict=True)
    }
    record = read(netcdf(mast(**variables).rename(time=axis)))
    np.testing.assert_allclose(
        [record.speed, record.speed_max, record.speed_std], [speed, 1.3 * speed, speed / 10]
    )


@pytest.mark.parametrize(
    ("name", "method", "is_gust"),
    [
        ("a", "maximum_absolute_value", True),
        ("ws_max", "mean", True),
        ("a", "mean_of_upper_decile", False),
        ("a", "root_mean_square", False),
        ("a", "point", False),
    ],
)
def test_no_other_cell_method_is_taken_for_the_mean(read, name, method, is_gust):
    speed, stated = np.array(SPEED), {"standard_name": "wind_speed"} | IN_MS
    other = {name: (1.3 * speed, stated | {"cell_methods": f"time: {method}"})}
    record = read(netcdf(mast(**other, b=(speed, stated | {"cell_methods": "time: mean"}))))
    np.testing.assert_allclose(record.speed, speed)
    assert (record.speed_max is not None) == is_gust


@pytest.mark.parametrize(
    ("unit", "in_ms"),
    [
        ("0.01 m s-1", 0.01),
        ("1e-1 m s-1", 0.1),
        ("nmile/h", 1852 / 3600),
        ("kilometer hour-1", 1 / 3.6),
        ("km.hr^-1", 1 / 3.6),
        ("meter second-1", 1),
        ("mile hour-1", 0.44704),
        ("nautical_mile hour-1", 1852 / 3600),
        ("ft s-1", 0.3048),
        ("centimeters second**-1", 0.01),
    ],
)
def test_units_are_read_as_udunits_spells_them(read, unit, in_ms):
    record = read(netcdf(mast(wspd=(np.array(SPEED) / in_ms, {"units": unit}))))
    np.testing.assert_allclose(record.speed, SPEED)
    assert not record.warnings
