"""Each kind of wind file in real OpenFAST, and as real InflowWind samples it."""

import numpy as np
import pytest

import windstream as ws
from tests.openfast import inflow, inflow_keys, simulate
from tests.processes import ROOT

pytestmark = pytest.mark.slow

TURBINE = ws.Scenario.load(ROOT / "examples/scenarios/nrel-5mw.toml")
STEADY = TURBINE.replace(turbulence={"model": "none"})
KINDS = {
    "bts": ("w.bts", None),
    "wnd": ("w.wnd", None),
    "bladed": ("w.wnd", "bladed"),
    "hawc2": ("w.bin", "hawc2"),
}
# Points of the grid: the hub, and 62 m above it, below it, to its left and to its right.
REACH = 6 * 145 / 14
TIPS = [(0, 0, 90), (0, 0, 90 + REACH), (0, 0, 90 - REACH), (0, REACH, 90), (0, -REACH, 90)]
# Half a step of each of two 16-bit files.
STEP = 0.003


def sampled(folder, scenario, kind, points, seconds=16):
    name, form = KINDS[kind]
    written = ws.write(scenario, folder / name, format=form, duration=seconds, skip=100)
    return inflow(folder, inflow_keys(written), points, 0.25, 4 * seconds + 1)


@pytest.mark.parametrize(
    ("kind", "angles"),
    [*((kind, {"VFlowAng": 8, "PropagationDir": 10}) for kind in KINDS), ("bts", {})],
    ids=str,
)
def test_the_stock_model_runs_to_the_end_of_the_file(tmp_path, kind, angles):
    name, form = KINDS[kind]
    written = ws.write(TURBINE, tmp_path / name, format=form, duration=2)
    outputs = simulate(tmp_path, inflow_keys(written) | angles, 2)
    assert outputs.index[-1] == 2
    assert np.isfinite(outputs.TwrBsMyt).all()
    if not angles:
        np.testing.assert_allclose(outputs.Wind1VelX, ws.Wind(TURBINE).read(0, 41).speed, atol=0.01)


def test_inflowwind_finds_the_field_at_its_own_times_and_sides(tmp_path):
    wind = sampled(tmp_path, TURBINE, "bts", TIPS)
    field = ws.Wind(TURBINE).read_field(2000, 321)
    own = np.stack([field.u, field.v, field.w], axis=-1)[::5, [7, 7, 7, 13, 1], [7, 13, 1, 7, 7]]
    np.testing.assert_allclose(wind, own, atol=STEP)


def test_the_tower_has_the_profile_and_joins_the_grid(tmp_path):
    heights = np.array([17.51, 17.49, 17.5 - 145 / 14])
    points = [(0, 0, height) for height in heights]
    np.testing.assert_allclose(
        sampled(tmp_path, STEADY, "bts", points)[0, :, 0], 11.4 * (heights / 90) ** 0.2, atol=STEP
    )
    for across in (4, 5):
        wind = sampled(tmp_path, TURBINE.replace(field={"points": [across, 15]}), "bts", points)
        np.testing.assert_allclose(wind[:, 0], wind[:, 1], atol=0.02)


@pytest.mark.parametrize(
    "scenario", [TURBINE, STEADY.replace(event=[{"kind": "ecd", "at": 102}])], ids=["turbulent", "ecd"]
)
@pytest.mark.parametrize("kind", ["bladed", "hawc2"])
def test_other_solvers_files_give_the_wind_of_the_bts_file(tmp_path, kind, scenario):
    scenario = scenario.replace(field={"points": [7, 9], "width": 130})
    points = [*TIPS[:4], (-30, 41, 55), (25, -60, 131), *[(0, 0, 10)] * (kind == "bladed")]
    np.testing.assert_allclose(
        sampled(tmp_path, scenario, kind, points), sampled(tmp_path, scenario, "bts", points), atol=STEP
    )


@pytest.mark.parametrize(
    "event",
    [
        {"kind": "eog"},
        {"kind": "ecd", "sign": -1},
        {"kind": "edc"},
        {"kind": "ews"},
        {"kind": "ews", "axis": "horizontal", "sign": -1},
        {"kind": "mean", "speed": 18, "duration": 5},
    ],
    ids=str,
)
def test_a_uniform_file_and_a_field_of_one_steady_scenario_agree_at_the_blade_tips(tmp_path, event):
    scenario = STEADY.replace(event=[event | {"at": 102}], shear={"exponent": 0.3})
    uniform, field = (sampled(tmp_path, scenario, kind, TIPS) for kind in ("wnd", "bts"))
    assert np.ptp(field, axis=0).max() > 3
    np.testing.assert_allclose(uniform, field, atol=STEP)
