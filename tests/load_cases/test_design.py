"""The design load cases, against the table of DTU's reference basis and the standard's formulas."""

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from tests.load_cases.test_load_cases import field
from tests.openfast import simulate

TURBINE = ws.Scenario.from_dict(
    {
        "turbine": {"class": "IIA", "hub_height": 90, "rated_speed": 11.4, "cut_in": 3, "cut_out": 25},
        "field": {"points": [3, 3]},
    }
)
OPERATING = list(range(3, 26, 2))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(dlc, scenario=TURBINE, name="wind/{case}.bts", **options):
    cases = ws.write(scenario, name, dlc=dlc, workers=1, **options)
    return cases, pd.read_csv(cases.table, dtype={"dlc": str})


@pytest.mark.parametrize(
    ("dlc", "means", "yaw_errors", "events"),
    [
        ("1.2", OPERATING, [-10, 0, 10], []),
        ("1.3", OPERATING, [-10, 0, 10], []),
        ("1.4", [9.4, 11.4, 13.4], [0], ["ecd_neg", "ecd_pos"]),
        ("1.5", OPERATING, [0], [f"ews_{a}_{s}" for a in ("horizontal", "vertical") for s in ("neg", "pos")]),
        ("2.3", [9.4, 13.4, 25], [0], ["eog"]),
        ("3.2", [3, 9.4, 13.4, 25], [0], ["eog"]),
        ("3.3", [3, 9.4, 13.4, 25], [0], ["edc_neg", "edc_pos"]),
        ("4.2", [9.4, 13.4, 25], [0], ["eog"]),
        ("6.1", [42.5], [-8, 8], []),
        ("6.3", [34], [-20, 20], []),
        ("6.4", list(range(3, 30, 2)), [-8, 8], []),
    ],
)
def test_the_table_has_a_row_for_each_simulation(dlc, means, yaw_errors, events):
    cases, table = write(dlc, name="{case}.wnd", rate=1, seeds=1)
    assert [sorted(set(table[name].dropna())) for name in ("mean", "yaw_error", "event")] == [
        means,
        yaw_errors,
        events,
    ]
    assert len(table) == len(cases) * len(yaw_errors) == len(means) * len(yaw_errors) * max(len(events), 1)
    assert set(zip(table.dlc, table.upflow, table.duration, strict=True)) == {
        (dlc, 8, 100 if events else 600)
    }


def test_turbulent_cases_have_six_seeds_of_their_own_and_steady_cases_one_file():
    cases, table = write([1.2, 1.3, 2.3], name="{case}.npz", mean=8, duration=60)
    assert table.groupby("dlc").seed.nunique().tolist() == [6, 6, 1]
    assert (table.seed.nunique(), {file.scenario.rate for file in cases}) == (13, {20})


@pytest.mark.parametrize(
    ("dlc", "turbine", "sigma", "exponent"),
    [
        ("1.2", {}, 0.16 * (0.75 * 20 + 5.6), 0.2),
        ("1.3", {}, 2 * 0.16 * (0.072 * (8.5 / 2 + 3) * (20 / 2 - 4) + 10), 0.2),
        ("6.1", {}, 0.11 * 20, 0.11),
        (
            "1.3",
            {"class": "S", "reference_speed": 30, "reference_intensity": 0.1},
            0.2 * (0.072 * 6 * 6 + 10),
            0.2,
        ),
    ],
)
def test_a_file_has_the_standards_turbulence_and_profile_whatever_the_site(dlc, turbine, sigma, exponent):
    site = TURBINE.replace(turbine=turbine, shear={"exponent": 0.4}, turbulence={"intensity": 0.3})
    (file,), _ = write(dlc, site, mean=20, seeds=1, duration=60)
    u = field(file)[0, :, 1]
    assert u[:, 1].std() == pytest.approx(sigma, abs=1e-3)
    assert u.mean(axis=0) == pytest.approx(20 * (np.array([17.5, 90, 162.5]) / 90) ** exponent, abs=1e-3)


def test_the_table_has_the_files_figures_where_the_hubs_speed_stops_at_zero():
    (file,), table = write("1.3", mean=3, seeds=1)
    u, v, _ = field(file)[:, :, 1, 1]
    assert u.min() == 0
    assert (table.hub_sigma_v[0], table.mean_yaw_error[0]) == pytest.approx((v.std(), 0), abs=1e-3)


def test_resuming_restores_rows_that_were_deleted():
    cases, whole = write("1.2", mean=8, seeds=1, duration=5)
    cases.table.write_text("\n".join(cases.table.read_text().splitlines()[:2]))
    assert write("1.2", mean=8, seeds=1, duration=5)[1].equals(whole)


@pytest.mark.parametrize(("options", "at"), [({}, 40), ({"skip": "1h"}, 40), ({"duration": 30}, 20)])
def test_an_event_begins_when_the_table_says_and_one_within_the_start_up_draws_a_warning(options, at):
    cases, table = write("1.4", mean=10, **options)
    for file, sign in zip(cases, (1, -1), strict=True):
        u, v, _ = field(file)[:, :, 1, 1]
        assert np.allclose(np.hypot(u, v)[: 20 * at + 1], 10, atol=0.003)
        assert np.hypot(u, v)[20 * at + 100] == pytest.approx(17.5, abs=0.003)
        assert np.degrees(np.arctan2(-v[-1], u[-1])) == pytest.approx(sign * 72, abs=0.02)
    assert set(table.event_at) == {at}
    assert any("start-up" in warning for warning in cases.warnings) == (at < 40)


@pytest.mark.parametrize(
    ("name", "form"), [("{case}.bts", None), ("{case}.wnd", "bladed"), ("{case}.bin", "hawc2")]
)
def test_a_campaign_foretells_its_size_and_resumes(run, tmp_path, name, form):
    TURBINE.replace(field={"points": [9, 9]}).save("turbine.toml")
    options = "--dlc", "1.2/2.3", "--mean", 12, "--seeds", 1, "--duration", 60, "--workers", 1
    command = (
        "generate",
        "turbine.toml",
        *options,
        "-o",
        f"wind/{name}",
        *(["--format", form] if form else []),
    )
    foretold = float(run(*command).stderr.partition("2 to write, with about ")[2].split()[0])
    files = sorted(tmp_path.glob("wind/dlc*"))
    assert sum(each.stat().st_size for each in files) / 1e9 == pytest.approx(foretold, rel=0.07)
    table = next(tmp_path.glob("wind/*.csv")).read_text()
    files[0].unlink()
    assert "of which 1 are done" in run(*command).stderr
    assert next(tmp_path.glob("wind/*.csv")).read_text() == table


@pytest.mark.slow
@pytest.mark.parametrize("dlc", ["1.3", "6.3"])
def test_openfast_runs_a_row_of_the_table(tmp_path, dlc):
    cases, table = write(dlc, TURBINE.replace(field={"points": [15, 15]}), mean=12, seeds=1, duration=2)
    row = table.iloc[-1]
    keys = {
        "FileName_BTS": f'"{cases[0].path.absolute()}"',
        "PropagationDir": row.yaw_error,
        "VFlowAng": row.upflow,
    }
    assert simulate(tmp_path, keys | {"WindType": 3}, 2).index[-1] == 2


@pytest.mark.parametrize(
    ("turbine", "options", "cause"),
    [
        ({}, {"dlc": "1.1"}, "Choose from: 1.2, 1.3"),
        ({"class": None}, {}, "IEC class"),
        ({"cut_out": None}, {}, "DLC 1.2 needs the turbine's cut_out"),
        ({}, {"name": "{mean}.bts"}, "put {case} in the name"),
        ({}, {"replay": True}, "a replay"),
        ({"cut_in": 12}, {}, "cut_in must be below the rated_speed"),
        ({"class": "S", "reference_speed": 40}, {}, "Add both"),
        ({"reference_speed": 40}, {}, 'Set class = "S"'),
    ],
)
def test_a_bad_campaign_is_refused_and_leaves_nothing(tmp_path, turbine, options, cause):
    with pytest.raises(ws.InputError, match=cause):
        write(scenario=TURBINE.replace(turbine=turbine), **{"dlc": "1.2"} | options)
    assert not list(tmp_path.iterdir())
