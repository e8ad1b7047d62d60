"""The closed loop of examples/rosco, with ROSCO's compiled controller."""

import numpy as np
import pytest

import windstream as ws
from examples.rosco import controller
from examples.rosco.__main__ import main
from examples.rosco.lidar import ABOVE_RATED, compare
from examples.rosco.loop import COLUMNS, RATE, TIME_STEP, run
from examples.rosco.plant import Rotor, Turbine, signed
from examples.rosco.results import totals
from tests.conftest import unavailable

pytestmark = pytest.mark.slow

# Without shear, the rotor's wind is the hub's. Dry air has the table's density of 1.225 kg/m³.
STEADY = ws.Scenario().replace(
    site={"height": 90},
    shear={"exponent": 0},
    air={"humidity": 0},
    weather={"model": "constant", "mean": 10},
    turbulence={"model": "none"},
)
TURNING = STEADY.replace(event=[{"kind": "edc", "at": "2s"}])
GUSTY = TURNING.replace(turbulence={"model": "kaimal"}, sensor={"model": "cup"})
# The steady states of ROSCO 2.10.6 on a rigid NREL 5 MW rotor: wind in m/s, rpm, pitch in degrees, and MW.
# They come from a separate model, whose pitch is within 0.04° of the ROSCO toolbox's own simulator.
TABLE = [
    (8, 9.10, 0, 1.72),
    (11.4, 12.1, 3.01, 4.51),
    (13, 12.1, 6.52, 5),
    (16, 12.1, 11.97, 5),
    (20, 12.1, 17.35, 5),
    (25, 12.1, 22.96, 5),
]


@pytest.fixture(autouse=True)
def _installed():
    try:
        controller.library()
    except controller.RoscoError as error:
        unavailable(str(error))


def yaw_error(result):
    return signed(result.direction - result.heading)


def assert_same(first, second):
    for name in COLUMNS:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)


def test_on_a_staircase_rotor_speed_and_pitch_settle_where_the_table_says():
    # At 11.4 m/s the pitch follows the anemometer through a slow filter, so that stair is the longest.
    ends = np.cumsum([40, 220, 40, 40, 40, 40])
    stairs = [
        {"kind": "mean", "at": int(at), "speed": row[0]} for at, row in zip([0, *ends], TABLE, strict=False)
    ]
    result = run(STEADY.replace(event=stairs), int(ends[-1]))
    last = (ends * RATE).astype(int) - 1
    wind, rpm, pitch, megawatts = np.transpose(TABLE)
    assert result.rotor_wind[last] == pytest.approx(wind, abs=0.01)
    assert result.rotor_speed[last] * 30 / np.pi == pytest.approx(rpm, rel=0.01)
    assert result.pitch[last] == pytest.approx(pitch, abs=0.3)
    assert result.power[last] / 1e6 == pytest.approx(megawatts, rel=0.01)


def test_in_thin_air_the_power_falls_with_the_density():
    usual = STEADY.replace(weather={"mean": 8})
    thin = usual.replace(event=[{"kind": "air", "temperature": 30, "pressure": 845.6}])
    # ROSCO holds the best tip-speed ratio, at which the power is in proportion to the density.
    assert run(thin, "90s").power[-1] / run(usual, "90s").power[-1] == pytest.approx(0.9717 / 1.225, rel=0.01)


def test_a_second_run_and_the_recorded_run_give_the_same_result(tmp_path):
    scenario = GUSTY.replace(fault=[{"kind": "dropout", "at": "10s", "duration": "1s"}])
    first = run(scenario, "50s", record=tmp_path / "run.toml")
    assert totals(first)["Yaw travel, degrees"] > 5
    assert_same(run(scenario, "50s"), first)

    recorded = ws.Scenario.load(tmp_path / "run.toml")
    assert_same(run(recorded, "50s"), first)
    readings = ws.Anemometer(ws.Wind(recorded)).read(0, len(first.time))
    np.testing.assert_array_equal(readings.speed, first.anemometer)
    np.testing.assert_array_equal(readings.direction, first.vane)


@pytest.mark.parametrize("sign", [1, -1])
def test_after_an_extreme_direction_change_the_nacelle_turns_to_the_wind(sign):
    result = run(STEADY.replace(event=[{"kind": "edc", "at": "2s", "sign": sign}]), "150s")
    assert max(sign * yaw_error(result)) > 25
    assert abs(yaw_error(result)[-1]) < 8  # ROSCO's dead band.
    assert max(sign * signed(np.diff(result.heading))) * RATE == pytest.approx(
        np.degrees(0.0087)
    )  # Its Y_Rate.


def test_with_a_stuck_vane_the_nacelle_does_not_turn():
    result = run(TURNING.replace(fault=[{"kind": "stuck", "channel": "direction", "at": "1s"}]), "90s")
    assert yaw_error(result)[-1] > 25
    assert totals(result)["Yaw manoeuvres"] == 0


def test_a_dropout_does_not_freeze_the_yaw():
    dropouts = [{"kind": "dropout", "at": at, "duration": "1s"} for at in ("0s", "10s", "40s")]
    result = run(TURNING.replace(fault=dropouts), "150s")
    assert np.isnan(result.vane).sum() == 3 * RATE
    assert abs(yaw_error(result)[-1]) < 8
    assert np.isfinite(result.power).all()


def test_a_nacelle_that_loses_its_vane_in_a_turn_stops_at_the_last_known_wind():
    result = run(TURNING.replace(fault=[{"kind": "dropout", "at": "30s"}]), "150s")
    assert result.heading[int(30 * RATE)] > result.heading[int(29 * RATE)]
    assert abs(yaw_error(result)[-1]) < 8


def test_by_the_clock_the_turbine_does_what_it_does_in_lock_step():
    live, stepped = run(GUSTY, "50s", speedup=10), run(GUSTY, "50s")
    np.testing.assert_array_equal(live.rotor_wind, stepped.rotor_wind)
    assert signed(live.heading[-1] - live.heading[0]) > 5
    # A heading reaches the vane a few samples late, which at 0.5° a second is a small angle.
    assert np.abs(signed(live.vane - stepped.vane)).mean() < 1
    assert live.rotor_speed == pytest.approx(stepped.rotor_speed, rel=0.01)


def test_above_rated_a_lidar_steadies_the_rotor_and_gains_less_if_the_eddies_evolve():
    alone, evolving, frozen = compare("150s").values()
    np.testing.assert_array_equal(alone.rotor_wind, frozen.rotor_wind)
    assert frozen.rotor_speed.std() < evolving.rotor_speed.std() < 0.9 * alone.rotor_speed.std()


def test_in_fog_rosco_works_alone():
    foggy = ABOVE_RATED.replace(lidar={}, fault=[{"kind": "fog", "at": "0s"}])
    assert_same(run(foggy, "15s", feed_forward=True), run(ABOVE_RATED, "15s"))


def test_the_turbine_comes_through_a_dead_calm_and_a_storm():
    winds = np.interp(
        np.arange(0, 2400, TIME_STEP), [0, 100, 400, 700, 1100, 1400, 1800], [0, 0, 50, 50, 0, 0, 8]
    )
    turbine, speeds = Turbine.running_in(0, 0, 1.225, Rotor(controller.ROTOR_TABLE)), []
    with controller.Rosco(TIME_STEP) as rosco:
        for count, wind in enumerate(winds):
            turbine.advance(TIME_STEP, rosco.demands(count * TIME_STEP, turbine, wind, 0), wind, 0, 1.225)
            speeds.append(turbine.rotor_speed * 30 / np.pi)
    assert 0 <= min(speeds) <= max(speeds) < 1.2 * 12.1
    assert speeds[-1] == pytest.approx(9.10, rel=0.01)


def test_the_totals_of_a_steady_wind_are_those_of_rated_power():
    figures = totals(run(STEADY.replace(weather={"mean": 16}), "36s"))
    assert figures["Energy, MWh"] == pytest.approx(0.05, rel=0.005)
    assert figures["Yaw manoeuvres"] == figures["Yaw travel, degrees"] == 0


def test_the_command_runs_in_real_time_and_draws_its_figure(tmp_path, capfd):
    main(["--speedup=1", "--feed-forward", "--duration=2s", f"--figure={tmp_path / 'run.png'}"])
    assert "Energy, MWh" in capfd.readouterr().out
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_replays_a_measured_file_and_names_the_way_across_its_gap(tmp_path):
    mast = tmp_path / "mast.csv"
    rows = [
        f"2021-03-01 {hour:02}:{minute}0,{8 + minute / 10},{200 + minute}"
        for hour in range(6)
        for minute in range(6)
    ]
    del rows[7]  # 01:10
    mast.write_text("\n".join(["time,speed,direction", *rows]))
    arguments = [str(mast), "--replay", "--height=40", "--skip=2021-03-01T01:09:55", "--duration=10s"]
    arguments.append(f"--figure={tmp_path / 'run.png'}")
    with pytest.raises(SystemExit, match="Add --gaps fill"):
        main(arguments)
    main([*arguments, "--gaps=fill"])
    assert (tmp_path / "run.png").exists()


def test_a_missing_installation_is_named_with_its_cure(monkeypatch, tmp_path):
    monkeypatch.setattr(controller, "INSTALLATION", tmp_path)
    with pytest.raises(controller.RoscoError, match="make install-rosco"):
        run(STEADY, "1s")
