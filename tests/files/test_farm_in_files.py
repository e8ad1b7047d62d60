"""What `write` and `find` make of a farm's wakes, and what they warn of."""

import pytest

import windstream as ws
from tests.wind.farm.test_wakes import MAST, farm

IN_A_WAKE = farm((-5, 0), field={"points": [3, 3], "width": 130, "height": 130}, rate=10)


@pytest.mark.parametrize(("name", "format"), [("a.bts", None), ("a.wnd", "bladed"), ("a.bin", "hawc2")])
def test_a_field_is_carried_at_its_own_mean_speed_and_not_at_that_of_the_wake(tmp_path, name, format):
    files, centre = [], ws.Wind(IN_A_WAKE).read_field(0, 20).u[:, 1, 1]
    for wakes in "gauss", "none":
        (folder := tmp_path / wakes).mkdir()
        written = ws.write(IN_A_WAKE.replace(farm={"wakes": wakes}), folder / name, duration=2, format=format)
        assert written.mean_speed == pytest.approx(centre.mean(), rel=0.02)
        assert any("Wakes don't reach the field" in each for each in written.warnings) == (wakes == "gauss")
        files.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert files[0] == files[1]


@pytest.mark.parametrize(
    ("scenario", "options", "warning"),
    [
        (farm((2, 0)), {}, '"p1" is 2 rotor diameters from the first turbine'),
        (farm((2, 0, MAST), lidar={}), {"channels": "lidar_wind"}, None),
        (farm((5, 0), lidar={}), {"channels": "lidar"}, "Wakes don't reach the lidar"),
        (farm((5, 0), lidar={}), {}, None),
        (farm((5, 0)), {"hourly": True}, "The hourly model has no wakes"),
    ],
)
def test_a_limit_of_the_wakes_draws_a_warning_where_it_applies(tmp_path, scenario, options, warning):
    warnings = ws.write(scenario, tmp_path / "wind.csv", duration=2, **options).warnings
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_a_load_case_warns_that_its_statistics_are_the_free_winds(tmp_path, caplog):
    (case,) = ws.write(farm((-5, 0)), tmp_path / "{case}.csv", duration="10min", mean=9, seeds=1)
    free = ws.Wind(case.scenario.replace(farm={"wakes": "none"})).read(0, 600).speed
    assert "statistics are those of the free wind" in caplog.text
    assert case.hub_mean == pytest.approx(free.mean(), abs=1e-3)
    assert case.mean_speed < 0.8 * case.hub_mean


def test_a_search_of_a_year_among_wakes_warns_that_it_is_slow(monkeypatch):
    monkeypatch.setattr("windstream.api.find.YEAR", 600)
    assert "every sample" in ws.find(farm((-5, 0)), below=7, lasting=60).warnings[0]
    assert not ws.find(farm((-5, 0)), below=7, lasting=60, within=600).warnings
