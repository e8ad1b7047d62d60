"""Full-field and uniform wind files, read by others' readers and sampled as InflowWind samples them."""

import tracemalloc

import numpy as np
import pytest
from openfast_io.turbsim_file import TurbSimFile as OpenfastFile
from scipy.signal import coherence
from weio.turbsim_file import TurbSimFile

import windstream as ws

HALF_STEP = 0.00126
SMALL = ws.Scenario.from_dict(
    {
        "rate": 4,
        "site": {"height": 90},
        "turbine": {"class": "IB"},
        "weather": {"model": "constant", "mean": 11},
        "turbulence": {"model": "kaimal"},
        "field": {"points": [5, 3], "width": 140, "height": 130},
    }
)


def inflow(path, times, x=0.0):
    """InflowWind's u at the hub's y and z, `x` metres downwind. It has to lie within the file."""
    file = TurbSimFile(str(path))
    _, count, across, up = file["u"].shape
    place = (times + (file["y"][-1] - x) / file["uRef"]) / file["dt"]
    assert place.min() > -1e-3
    assert place.max() < count - 1
    return np.interp(place, np.arange(count), file["u"][0, :, across // 2, up // 2])


@pytest.fixture
def mast(tmp_path):
    """An hour of rows from 90 m, of which the fourth is missing."""
    rows = [f"2021-03-01T00:{row}0:00Z,{8 + row},1.0,270" for row in (0, 1, 2, 4, 5)]
    (path := tmp_path / "mast.csv").write_text("\n".join(["time,speed_90m,speed_std_90m,direction", *rows]))
    return path


@pytest.mark.parametrize("reader", [TurbSimFile, OpenfastFile], ids=["weio", "openfast-io"])
def test_other_readers_find_the_field_and_its_grid(tmp_path, reader):
    file = reader(str(ws.write(SMALL, tmp_path / "wind.bts", skip=100, duration=150).path))
    lead = round(70 / file["uRef"] * 4)
    field = ws.Wind(SMALL).read_field(400 - lead, file["u"].shape[1])
    assert np.abs(file["u"] - [field.u, field.v, field.w]).max() < HALF_STEP
    assert np.allclose(file["y"], field.y)
    assert np.allclose(file["z"], field.z)
    assert (file["ID"], file["dt"], file["zRef"]) == (7, 0.25, 90)


@pytest.mark.parametrize(("skip", "duration"), [(0, 60), (2, 60), (86_400, 60), (0, 1)])
def test_inflowwinds_time_is_the_streams_and_it_never_runs_out(tmp_path, skip, duration):
    written = ws.write(SMALL, tmp_path / "wind.bts", skip=skip, duration=duration)
    times = np.arange(4 * duration + 1) / 4
    stream = ws.Wind(SMALL).read(4 * skip, len(times)).speed
    assert np.abs(inflow(written.path, times) - stream).max() < 1.1 * HALF_STEP
    for x in (-70, 70):
        assert inflow(written.path, times, x).min() > 0
    assert any("mirrors" in note for note in written.notes) == (skip < 10)


@pytest.mark.slow
def test_a_replay_is_padded_at_its_end_and_beside_a_gap_but_a_gap_within_is_refused(tmp_path, mast):
    path = tmp_path / "wind.bts"
    with pytest.raises(ws.InputError, match="--gaps fill"):
        ws.write(mast, path, replay=True)
    assert list(tmp_path.iterdir()) == [mast]
    written = ws.write(mast, path, replay=True, skip="40min")
    stream = ws.Wind(written.scenario).read(2400, 1200).speed
    assert np.abs(inflow(path, np.arange(1200.0)) - stream).max() < 1.5 * HALF_STEP
    assert any("the start and the end" in note for note in written.notes)


def test_a_hurricane_fits_and_what_does_not_is_refused(tmp_path):
    storm = SMALL.replace(weather={"mean": 90}, turbulence={"intensity": 0.1})
    assert inflow(ws.write(storm, tmp_path / "storm.bts", duration=60).path, np.arange(60.0)).max() > 90
    gust = SMALL.replace(event=[{"kind": "step", "at": 30, "speed": 95, "duration": 1}])
    with pytest.raises(ws.InputError, match=r"u reaches 1\d\d"):
        ws.write(gust, tmp_path / "gust.bts", duration=60)
    assert not (tmp_path / "gust.bts").exists()


@pytest.mark.parametrize(("hub", "diameter"), [(90, 126), (65, 126), (150, 240), (10, 4)])
def test_the_default_grid_covers_the_rotor_and_clears_the_ground(tmp_path, hub, diameter):
    scenario = SMALL.replace(
        field=None, site={"height": hub}, turbine={"rotor_diameter": diameter}, turbulence={"model": "none"}
    )
    written = ws.write(scenario, tmp_path / "wind.bts", duration=1)
    file = TurbSimFile(str(written.path))
    assert 0 < file["z"][0] < hub - diameter / 2
    assert file["y"][-1] > diameter / 2
    assert "15 × 15 points" in written.notes[0]


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"site": {"height": 60}}, {}, "reaches the ground"),
        ({"site": {"height": 60}, "field": None}, {}, "reaches the ground"),
        ({}, {"average": 10}, "--average"),
        ({}, {"channels": "w"}, "--channels"),
        ({}, {"duration": "100y"}, "at most"),
        ({"field": {"points": [4, 3]}}, {"exact": True}, "odd numbers"),
    ],
)
def test_what_a_field_cannot_be_is_refused(tmp_path, changes, options, cause):
    with pytest.raises(ws.InputError, match=cause):
        ws.write(SMALL.replace(**changes), tmp_path / "wind.bts", **{"duration": 10, **options})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{"hub_height": 50}, {}])
def test_the_ground_is_checked_before_a_record_is_fitted(tmp_path, options):
    (path := tmp_path / "short.csv").write_text("time,speed\n2021-03-01T00:00Z,8\n2021-03-01T00:10Z,9\n")
    with pytest.raises(ws.InputError, match="reaches the ground"):
        ws.write(path, tmp_path / "wind.bts", duration=10, **options)


def test_a_grid_that_misses_the_blade_tips_or_the_hub_draws_a_warning(tmp_path):
    scenario = SMALL.replace(field={"points": [2, 2], "width": 100})
    tips, hub = ws.write(scenario, tmp_path / "wind.bts", duration=1, rate=10).warnings
    assert "does not cover" in tips
    assert "none lies at the hub" in hub


def test_a_field_below_ten_hertz_draws_a_warning(tmp_path):
    (warning,) = ws.write(SMALL, tmp_path / "wind.bts", duration=1).warnings
    assert "--rate 20" in warning


@pytest.mark.slow
def test_the_tower_has_the_grids_turbulence_and_the_standards_coherence_with_it(tmp_path):
    scenario = SMALL.replace(rate=1, field={"points": [3, 9], "width": 20, "height": 80})
    file = TurbSimFile(str(ws.write(scenario, tmp_path / "wind.bts", duration="12h").path))
    assert np.allclose(file["zTwr"], [50, 40, 30, 20, 10])
    grid, tower = file["u"][:, :, 1, 0], file["uTwr"]
    assert np.array_equal(tower[:, :, 0], grid)
    # The changes from sample to sample are nearly independent, so their σ is known to 1 / √(2 n).
    ratios = np.diff(tower, axis=1).std(axis=1) / np.diff(grid, axis=1).std(axis=1)[:, None]
    np.testing.assert_allclose(ratios, 1, atol=5 / np.sqrt(grid.shape[1]))
    for one, other, apart in (grid[0], tower[0, :, 1], 10), (tower[0, :, 2], tower[0, :, 4], 20):
        frequency, squared = coherence(one, other, nperseg=128)
        expected = np.exp(-12 * apart * np.hypot(frequency / 11, 0.12 / 340.2))
        # A coherence from n segments has a standard error below 1 / √(2 n), and the model's is within 0.018.
        np.testing.assert_allclose(np.sqrt(squared[2:8]), expected[2:8], atol=0.018 + 3 / np.sqrt(2 * 337))


def test_a_uniform_file_follows_a_shear_that_varies_but_the_rotors_wind_takes_none(tmp_path):
    scenario = SMALL.replace(rate=0.1, shear={"exponent": 0.2, "daily": np.linspace(-0.1, 0.1, 24)})
    field = ws.Wind(scenario.replace(turbulence={"model": "none"})).read_field(0, 8640)
    exponents = np.log(field.u[:, 0, 2] / field.u[:, 0, 1]) / np.log(155 / 90)
    for options, expected in [
        ({}, exponents),
        ({"average": "10min"}, exponents[30::60]),
        ({"hourly": True}, exponents[180::360]),
        ({"channels": "rotor_wind"}, 0),
    ]:
        rows = np.loadtxt(ws.write(scenario, tmp_path / "w.wnd", duration="1d", **options).path, comments="!")
        np.testing.assert_allclose(rows[:, 5], expected, atol=1e-5)


@pytest.mark.parametrize(("name", "form"), [("w.bts", "bladed"), ("w_11.4", "hawc2"), ("-", "hawc2")])
def test_a_name_of_another_format_is_refused(tmp_path, monkeypatch, name, form):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ws.InputError, match=f"no name for --format {form}"):
        ws.write(SMALL, name, format=form, duration=1)


def test_a_format_of_several_files_leaves_none_if_one_fails(tmp_path):
    gust = SMALL.replace(event=[{"kind": "step", "at": 30, "speed": 95, "duration": 1}])
    with pytest.raises(ws.InputError, match="this Bladed file holds only"):
        ws.write(gust, tmp_path / "gust.wnd", format="bladed", duration=60)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_memory_does_not_grow_with_the_duration(tmp_path):
    def peak(duration):
        tracemalloc.start()
        try:
            ws.write(SMALL.replace(rate=1, field={"points": [7, 7]}), tmp_path / "w.bts", duration=duration)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak("6h")
    assert peak("18h") - short < 0.25 * (12 * 3600 * 49 * 3 * 2)


@pytest.mark.parametrize(("axis", "column", "sign"), [("horizontal", 4, 1), ("vertical", 6, -1)])
def test_a_uniform_file_holds_the_extreme_shear_of_the_standard(tmp_path, axis, column, sign):
    scenario = SMALL.replace(event=[{"kind": "ews", "at": 20, "axis": axis, "sign": sign}])
    written = ws.write(scenario, tmp_path / "ews.wnd", skip=10, duration=30)
    rows = np.loadtxt(written.path, comments="!")
    size = 2.5 + 0.2 * 6.4 * 0.14 * (0.75 * 11 + 5.6) * (126 / 42) ** 0.25
    expected = sign * size * (1 - np.cos(2 * np.pi * (rows[:, 0] - 10).clip(0, 12) / 12))
    assert np.allclose(rows[:, 1] * rows[:, column], expected, atol=1e-4)
    assert np.allclose(np.delete(rows - [0, 0, 0, 0, 0, 0.2, 0, 0], column, axis=1)[:, 4:], 0)
    assert "RefLength to 126" in written.notes[-1]
    assert not written.warnings
    assert (
        "only the blades and a field show it"
        in ws.write(scenario, tmp_path / "ews.csv", duration=30).warnings[0]
    )


def test_a_companion_file_never_replaces_the_record_that_a_scenario_replays(tmp_path, mast):
    record = mast.rename(tmp_path / "mast.txt")
    scenario = ws.open_wind(record, replay=True).scenario
    with pytest.raises(ws.InputError, match="is also the input"):
        ws.write(scenario, tmp_path / "mast.bin", format="hawc2", duration=10)
