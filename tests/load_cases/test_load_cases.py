import signal
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from weio.turbsim_file import TurbSimFile

import windstream as ws
from tests.processes import ROOT, WINDSTREAM, Process, dask_cluster

TURBINE = ws.Scenario.from_dict(
    {
        "rate": 4,
        "site": {"height": 90},
        "turbine": {"class": "IA"},
        "turbulence": {"model": "kaimal"},
        "field": {"points": [3, 3]},
    }
)
SET = {"mean": [4, 8], "seeds": 2, "duration": "10min", "workers": 1}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def normal_sigma(mean):
    return 0.16 * (0.75 * mean + 5.6)


def speeds(file):
    return np.load(file)["speed"].astype(float)


def field(file):
    """[component, time, y, z], without the padding."""
    read = TurbSimFile(str(file.path))
    lead = round(read["y"][-1] / read["uRef"] / read["dt"])
    return read["u"][:, lead : lead + file.rows]


def test_every_file_has_turbulence_of_its_own_and_the_table_tells_the_truth():
    cases = ws.write(TURBINE, "ntm_{mean}_{seed}.npz", **SET)
    table = pd.read_csv(cases.table)
    assert table.file.tolist() == ["ntm_4_1.npz", "ntm_4_2.npz", "ntm_8_1.npz", "ntm_8_2.npz"]
    assert table["mean"].tolist() == [4, 4, 8, 8]
    assert table.digest.tolist() == [file.scenario.digest for file in cases]
    assert np.allclose(table.hub_mean, [speeds(file).mean() for file in cases], atol=1e-6)
    assert np.allclose(table.hub_sigma, [speeds(file).std() for file in cases], atol=1e-6)
    for one, other in combinations(cases, 2):
        # The changes from sample to sample are nearly independent of each other.
        assert abs(np.corrcoef(np.diff(speeds(one)), np.diff(speeds(other)))[0, 1]) < 5 / np.sqrt(2400)


def test_a_fitted_sites_weather_is_held_steady_at_the_hub():
    site = ws.Scenario.load(ROOT / "examples/sites/breeze-mast.toml")
    site = site.replace(turbine={"hub_height": 120}, turbulence={"model": "none"})
    (file,) = ws.write(site, "{mean}.npz", mean=9, duration="5h")
    assert np.allclose(speeds(file), 9)
    assert np.ptp(np.load(file)["direction"]) == 0


def test_one_mean_alone_is_still_the_long_term_mean():
    written = ws.write(None, "wind{a}.npz", mean=6, duration=60)
    assert written.scenario == ws.Scenario().replace(weather={"mean": 6})


@pytest.mark.parametrize(("exact", "name"), [(True, "again.bts"), (False, "again_{mean}.bts")])
def test_a_row_of_the_table_makes_its_file_again(tmp_path, exact, name):
    cases = ws.write(TURBINE, "{mean}/{seed:02d}.bts", **SET | {"duration": 30}, exact=exact)
    row = pd.read_csv(cases.table).iloc[-1]
    ws.write(TURBINE, name, mean=row["mean"], seed=int(row.seed), duration=30, exact=exact)
    assert row.file == "8/02.bts"
    assert (tmp_path / name.format(mean=8)).read_bytes() == cases[-1].path.read_bytes()


@pytest.mark.parametrize("first", "=+-@\t\r")
def test_a_name_like_a_formula_is_listed_as_a_path_and_an_older_row_still_matches(tmp_path, first):
    def write():
        return ws.write(None, first + "a{seed}.csv", mean=8, seeds=2, duration=5, workers=1)

    cases = write()
    assert pd.read_csv(cases.table).file.tolist() == [f"./{first}a1.csv", f"./{first}a2.csv"]
    cases.table.write_bytes(cases.table.read_bytes().replace(b"./", b""))
    written = cases[0].path.stat().st_mtime_ns
    assert write()[0].path.stat().st_mtime_ns == written


@pytest.mark.parametrize("mean", [1.5, 12])
def test_an_exact_field_has_the_targets_at_the_hub_even_where_the_speed_is_cut_at_zero(mean):
    hub = field(ws.write(TURBINE, "wind.bts", mean=mean, exact=True, skip=77, duration="10min"))[0, :, 1, 1]
    assert (hub.mean(), hub.std()) == pytest.approx((mean, normal_sigma(mean)), abs=1e-4)
    assert (hub.min() == 0) == (mean < 2)


@pytest.mark.parametrize("exact", [False, True])
def test_the_table_has_the_figures_of_the_field_that_was_written(exact):
    cases = ws.write(TURBINE, "{case}.bts", mean=8, seeds=2, duration="2min", exact=exact, workers=1)
    for file, row in zip(cases, pd.read_csv(cases.table).itertuples(), strict=True):
        wind = field(file)
        (u, v, _), speeds = wind[:, :, 1, 1], np.hypot(*wind[:2].mean(axis=1))
        assert [row.hub_sigma, row.hub_sigma_v, row.hub_sigma_w] == pytest.approx(
            wind[:, :, 1, 1].std(axis=1), abs=1e-3
        )
        assert row.mean_yaw_error == pytest.approx(-np.degrees(np.arctan(v.mean() / u.mean())), abs=0.01)
        slope = np.polyfit(np.log([17.5, 90, 162.5]), np.log(speeds).mean(axis=0), 1)[0]
        assert (row.exponent, row.duration) == pytest.approx((slope, 120), abs=1e-3)


def test_exact_gives_three_sigmas_and_the_profile_and_keeps_the_gusts_and_the_events():
    options = {"mean": 12, "duration": "2min"}
    plain = field(ws.write(TURBINE, "plain{mean}.bts", **options)[0])
    exact = field(ws.write(TURBINE, "exact.bts", exact=True, **options))
    sigmas = normal_sigma(12) * np.array([1, 0.8, 0.5])
    assert exact[:, :, 1, 1].std(axis=1) == pytest.approx(sigmas, abs=2e-4)
    gains = sigmas / plain[:, :, 1, 1].std(axis=1)
    assert np.ptp(gains) > 0.05
    means = np.multiply.outer([1, 0, 0], 12 * (np.array([17.5, 90, 162.5]) / 90) ** 0.2)[:, None, None]
    assert np.allclose(
        exact - means, gains[:, None, None, None] * (plain - plain.mean(axis=1, keepdims=True)), atol=0.006
    )
    assert np.allclose(exact.mean(axis=1, keepdims=True), means, atol=2e-4)
    stepped = TURBINE.replace(event=[{"kind": "step", "at": 60, "speed": 3}])
    added = field(ws.write(stepped, "step.bts", exact=True, **options))[0] - exact[0]
    assert np.allclose(added, 3 * (np.arange(480) >= 240)[:, None, None], atol=0.003)


@pytest.mark.parametrize("point", [None, "mast"])
def test_every_channel_of_an_exact_table_has_the_mean_of_the_steady_wind(point):
    scenario = TURBINE.replace(point=[{"name": "mast", "east": 200, "height": 40}])
    options = {
        "mean": 12,
        "exact": True,
        "duration": 99,
        "channels": "speed,w,rotor_wind,blades",
        "point": point,
    }
    turbulent = np.load(ws.write(scenario, "a.npz", **options))
    steady = np.load(ws.write(scenario.replace(turbulence={"model": "none"}), "b.npz", **options))
    for name in "speed", "w", "rotor_wind", "blade_cos1", "blade_sin3":
        assert turbulent[name].mean() == pytest.approx(steady[name].mean(), abs=1e-4)


@pytest.mark.parametrize(("turbulence", "sigma"), [({"intensity": 0.1}, 1.0), ({"model": "none"}, 0.0)])
def test_a_stated_intensity_is_the_target(turbulence, sigma):
    speed = speeds(
        ws.write(TURBINE.replace(turbulence=turbulence), "w.npz", mean=10, exact=True, duration=99)
    )
    assert (speed.mean(), speed.std()) == pytest.approx((10, sigma), abs=1e-5)


@pytest.mark.parametrize("intensity", [0.2, {"speeds": [1, 30], "values": [0.2, 0.2], "scatter": [0.3, 0.3]}])
def test_a_lifted_case_keeps_the_sigma_of_the_sites_height(intensity):
    site = TURBINE.replace(site={"height": 10}, shear={"exponent": 0.5}, turbulence={"intensity": intensity})
    speed = speeds(ws.write(site, "w.npz", hub_height=40, mean=10, exact=True, duration=99))
    assert (speed.mean(), speed.std()) == pytest.approx((10, 0.2 * 5), abs=1e-5)


def test_in_a_uniform_file_the_turbine_faces_the_steady_direction():
    (file,) = ws.write(TURBINE.replace(direction={"mean": 200}), "{mean}.wnd", mean=8, duration=60)
    direction = ws.Wind(file.scenario).read(0, 240).direction
    assert np.allclose(np.loadtxt(file.path, comments="!")[:, 2], direction - 200, atol=1e-3)


def test_a_range_includes_its_end_and_gives_round_names():
    cases = ws.write(None, "{mean}.csv", mean="4:4.3:0.1/25", duration=1, workers=1)
    assert [file.path.stem for file in cases] == ["4", "4.1", "4.2", "4.3", "25"]


@pytest.mark.slow
def test_only_a_file_of_the_same_options_and_bytes_counts_as_done(run, tmp_path):
    def done(*options):
        words = "--mean", "4/8", "--duration", 60, "--workers", 1, "-o", "w{mean}.csv"
        return int(run("generate", *words, *options).stderr.partition("of which ")[2].split()[0])

    assert [done(), done()] == [0, 2]
    for options in (["--exact"], ["--skip", 5], ["--rate", 2], ["--channels", "w"], ["--seed", 2]):
        assert [done(*options), done()] == [0, 0]
    (tmp_path / "w4.csv").write_text("something else")
    assert done() == 1
    (tmp_path / "w8.csv").unlink()
    assert done() == 1


def test_the_table_keeps_the_files_of_an_earlier_command_and_never_replaces_another_file(tmp_path):
    for mean in (4, 8):
        table = ws.write(None, "w{mean}.csv", mean=mean, duration=1).table
    assert sorted(pd.read_csv(table).file) == ["w4.csv", "w8.csv"]
    table.write_text("my,notes\n")
    with pytest.raises(ws.InputError, match="holds something else"):
        ws.write(None, "w{mean}.csv", mean=4, duration=1)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("w.csv", {"seeds": 2}, "two files"),
        ("w{seed}.csv", {"mean": "4/8"}, "two files"),
        ("w{mean}.csv", {"mean": "4/4.0"}, "two files"),
        ("{mean}{seed}.csv", {"mean": "1/11", "seeds": 11}, "two files"),
        ("{mean:.0f}.csv", {"mean": "4.1/4.2"}, "two files"),
        ("{mean:d}.csv", {"mean": 4.5}, "format"),
        ("-", {"seeds": 2}, "needs files"),
        ("{mean}.csv", {"mean": "8:4:1"}, "4:24:2"),
        ("{mean}.csv", {"mean": "4,8"}, "4/8/12"),
        ("{mean}.csv", {"mean": []}, "4/8/12"),
        ("{mean}.csv", {"mean": "4/nan"}, "--mean"),
        ("{seed}.csv", {"seeds": 0}, "--seeds"),
        ("{seed}.csv", {"hourly": True}, "--hourly"),
        ("w.csv", {"exact": True, "replay": True}, "a replay"),
        ("w.csv", {"exact": True, "duration": 1}, "Lengthen"),
        ("w.csv", {"workers": 2}, "for a set"),
    ],
)
def test_a_bad_request_is_refused_and_leaves_nothing(tmp_path, name, options, cause):
    with pytest.raises(ws.InputError, match=cause):
        ws.write(None, name, **{"duration": 10, **options})
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_interrupted_set_resumes_and_equals_one_written_in_one_process(run, tmp_path):
    options = "generate", "--mean", "4/8", "--seeds", 6, "--duration", "6d", "--average", "1h", "-o"
    with Process(*WINDSTREAM, *options, "resumed/{mean}_{seed}.csv", "--workers", 2) as command:
        command.expect("Files: 1 of 12")
        command.popen.send_signal(signal.SIGINT)
        assert command.wait() == 1
    assert "Run it again" in command.stderr[-1]
    assert not list(tmp_path.glob("resumed/.*"))
    assert "of which 0" not in run(*options, "resumed/{mean}_{seed}.csv", "--workers", 1).stderr
    assert "4_1.csv" in run(*options, "whole/{mean}_{seed}.csv", "--workers", 1).stdout
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")


@pytest.mark.slow
def test_a_dask_cluster_writes_identical_files(tmp_path):
    options = SET | {"duration": 30, "exact": True}
    with dask_cluster(tmp_path, workers=1) as address:
        ws.write(TURBINE, "cluster/{mean}_{seed}.bts", scheduler=address, **options)
    ws.write(TURBINE, "local/{mean}_{seed}.bts", **options)
    assert contents(tmp_path / "cluster") == contents(tmp_path / "local")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
