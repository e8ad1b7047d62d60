"""Winds whose answers can be worked out on paper."""

import json
from dataclasses import astuple

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.sampling import assert_within_sampling_error
from tests.wind.replay.files import replay, write_record
from windstream import Scenario, Wind
from windstream.study.controllers import BUILT_IN, parse_candidates
from windstream.study.evaluation import evaluate
from windstream.study.fatigue import Fatigue
from windstream.study.turbine import Machine

HOUR = 3600
# 100 kW for each m/s, and no delays or costs.
PLAIN = {
    "speeds": (0, 50),
    "power_kw": (0, 5000),
    "start_delay": 0,
    "stop_delay": 0,
    "start_cost_kwh": 0,
    "stop_cost_kwh": 0,
}


def outcome(controller, *steps, faults=(), **machine):
    """An hour of 10 m/s, with steps of (start, duration, added speed)."""
    events = [{"kind": "step", "at": at, "duration": lasts, "speed": speed} for at, lasts, speed in steps]
    tables = {"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}, "event": events}
    wind = Wind(Scenario.from_dict({**tables, "fault": list(faults)}))
    return evaluate(wind, range(HOUR), parse_candidates(controller), Machine(**PLAIN | machine))[0]


def test_a_steady_wind_gives_its_power_from_the_end_of_the_start_delay_less_the_cost():
    result = outcome("moving-average", start_delay=59, start_cost_kwh=5)
    assert (result.time_on, result.starts) == (3540 / HOUR, 1)
    assert result.energy_kwh == pytest.approx(1000 * 3540 / HOUR - 5)
    assert result.energy_share == pytest.approx(result.energy_kwh / 1000)


@pytest.mark.parametrize(
    ("controller", "step", "seconds_off", "stops"),
    [
        # The mean of 100 passes 25 with the 76th sample of 30 m/s, and is back at 22 with the 40th of 10.
        ("moving-average:window=100", (1000, 500, 20), 500 - 76 + 40, (0, 1)),
        ("moving-average:window=100,restart_hold=5min", (1000, 500, 20), 500 - 76 + 40 + 300, (0, 1)),
        ("moving-average:window=100,high_wind_hold=30", (1000, 500, 20), 500 - 76 + 40 - 30, (0, 1)),
        # It falls below 3 with the 71st sample of calm, and is back at 4 with the 40th of 10.
        ("moving-average:window=100", (1000, 500, -10), 500 - 71 + 40, (1, 0)),
        (
            "moving-average:window=100,low_wind_hold=20,start_hold=50",
            (1000, 500, -10),
            469 - 20 + 2 * 50,
            (1, 0),
        ),
        ("moving-average:window=100", (1000, 500, -6.5), 0, (0, 0)),  # Within the hysteresis.
        # Of the blocks from 600, 1200 and 1800 s, only the second averages above 25.
        ("block-average", (1000, 900, 20), 600, (0, 1)),
        ("moving-average", (1000, 5, 25), 0, (0, 0)),
        # The mean of 3 is above 30 from the gust's third sample to its last, and then the hold runs.
        ("gust-trip:restart_hold=100", (1000, 5, 25), 3 + 100, (0, 1)),
    ],
)
def test_a_rule_stops_and_starts_when_it_should(controller, step, seconds_off, stops):
    result = outcome(controller, step)
    assert round((1 - result.time_on) * HOUR) == 1 + seconds_off  # The first order follows the first sample.
    assert (result.low_wind_stops, result.high_wind_stops, result.starts) == (*stops, 1 + sum(stops))


def test_the_controller_sees_the_sensor_and_the_turbine_feels_the_true_wind():
    blind = outcome("gust-trip", (1000, 500, 30), faults=[{"kind": "stuck"}])
    assert blind.high_wind_stops == 0
    assert blind.energy_kwh == pytest.approx((1000 * 3599 + 3000 * 500) / HOUR)
    cut_off = outcome("moving-average", faults=[{"kind": "dropout", "at": 100, "duration": 60}])
    assert round((1 - cut_off.time_on) * HOUR) == 1 + 50


def test_the_damage_of_a_square_wave_is_miners_sum():
    machine = {
        "rated_speed": 10,
        "running_stress": 100,
        "parked_stress": 0,
        "sn_range": 100,
        "sn_cycles": 1000,
        "sn_exponent": 3,
    }
    result = outcome("moving-average", *[(100 * n, 50, 5) for n in range(1, 21)], **machine)
    # Half a cycle from 0 to 150 MPa, and 19.5 cycles of 50.
    assert result.fatigue_damage == pytest.approx((0.5 * 1.5**3 + 19.5 * 0.5**3) / 1000)
    assert result.life_years == pytest.approx(1 / 8760 / result.fatigue_damage)


@given(st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=40), min_size=3, max_size=6))
def test_counting_in_chunks_is_the_librarys_count_of_the_whole(chunks):
    fatigue, whole = Fatigue(3, 1, 1), [value for chunk in chunks for value in chunk]
    for chunk in chunks:
        fatigue.add(np.array(chunk, np.float32))
    assert fatigue.damage == pytest.approx(
        sum(count * size**3 for size, count in rainflow.count_cycles(whole))
    )


@settings(max_examples=10)
@given(st.integers(23, 20_000))
@pytest.mark.slow
def test_results_do_not_depend_on_the_chunk_size(chunk):
    scenario = Scenario(rate=0.5).replace(
        weather={"autocorrelation": 0.2}, fault=[{"kind": "dropout", "every": "1h", "duration": 30}]
    )
    keys = "window=70,cut_in=6,cut_out=12,start_hold=30,low_wind_hold=8,restart_hold=45"
    candidates = [parse_candidates(f"{rule}:{keys}")[0] for rule in BUILT_IN]
    whole, parts = (
        evaluate(Wind(scenario), range(15_000), candidates, Machine(), chunk=size) for size in (15_000, chunk)
    )
    for one, other in zip(whole, parts, strict=True):
        assert one.starts > 3
        assert astuple(other)[1:] == pytest.approx(astuple(one)[1:], rel=1e-9)


def test_the_energy_is_the_integral_of_power_curve_times_weibull_density():
    scenario = Scenario(rate=0.1).replace(
        weather={"shape": 2.4, "autocorrelation": 0.5}, turbulence={"model": "none"}
    )
    machine, always = Machine(), parse_candidates("moving-average:cut_in=0,cut_out=100")
    weibull = stats.weibull_min(2.4, scale=8 / stats.weibull_min(2.4).mean())
    expected = integrate.quad(
        lambda v: 5000 * min((v**3 - 27) / (11.4**3 - 27), 1) * weibull.pdf(v), 3, 60, points=[11.4]
    )[0]
    powers = [
        evaluate(Wind(scenario.replace(seed=seed)), range(360 * 2000), always, machine)[0].energy_kwh / 2000
        for seed in range(20)
    ]
    # The fades between hours narrow the distribution a little.
    assert_within_sampling_error(np.mean, np.array(powers), expected, parts=20, slack=0.005 * expected)


def test_with_no_controller_named_the_built_in_ones_are_compared(run):
    report = json.loads(run("evaluate", "--duration", "2d", "--json").stdout)
    assert [each["name"] for each in report["controllers"]] == [
        "block-average",
        "moving-average",
        "gust-trip",
    ]
    assert all(0 < each["time_on"] <= 1 and 0 < each["energy_share"] <= 1 for each in report["controllers"])
    assert "certifies no loads" in run("evaluate", "--duration", "1h").stdout


def test_a_turbine_file_gives_the_power_curve(run, tmp_path):
    (path := tmp_path / "small.toml").write_text("speeds = [0, 50]\npower_kw = [7, 7]\nstart_cost_kwh = 0")
    result = json.loads(run("evaluate", "--duration", "1h", "--turbine", path, "--json").stdout)[
        "controllers"
    ][0]
    assert result["energy_kwh"] == pytest.approx(7 * result["time_on"])


@pytest.mark.parametrize(
    ("controller", "status", "message"),
    [
        ("moving-avrage", 2, 'Did you mean "moving-average"'),
        ("gust-trip:gsut=3", 2, 'Did you mean "gust"'),
        ("gust-trip:gust=", 2, "is no controller"),
        ("block-average:cut_out=5", 2, "cut_out, less its hysteresis"),
        ("mine.py", 2, "mine.py:CLASS"),
        ("absent.py:A", 2, "No such file"),
        ("mine.py:Absent", 2, "no attribute 'Absent'"),
        ("mine.py:Faulty", 1, "mine.py:Faulty (line 3): ZeroDivisionError"),
    ],
)
def test_a_bad_controller_gets_one_line(run, tmp_path, monkeypatch, controller, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "class Faulty:\n    def step(self, t, speed, direction):\n        return 1 / t"
    )
    result = run("evaluate", "--duration", "1h", "--controller", controller)
    assert (result.status, result.stderr.count("\n")) == (status, 1)
    assert message in result.stderr


def test_a_gap_in_a_record_stops_no_turbine(tmp_path):
    wind = replay(write_record(tmp_path, drop=(3, 7, 8), speed=9 + np.arange(12) / 10))
    for chunk in (500, 10_000):
        (result,) = evaluate(wind, range(7200), parse_candidates("gust-trip"), Machine(**PLAIN), chunk=chunk)
        assert (result.starts, result.time_on) == (1, 5399 / 5400)


def test_a_start_and_a_stop_cost_in_proportion_to_the_turbine():
    assert Machine().switching_cost(1, 1) == 12
    assert Machine(rated_power_kw=10).switching_cost(1, 0) == pytest.approx(0.02)
    assert Machine(speeds=(0, 9), power_kw=(0, 500), start_cost_kwh=0).switching_cost(1, 1) == 0.2


def test_a_controller_may_import_its_neighbour_and_print_but_must_say_yes_or_no(run, tmp_path):
    (tmp_path / "neighbour.py").write_text("ORDERS = {'yes': True, 'word': 'off'}")
    (tmp_path / "own.py").write_text(
        "from neighbour import ORDERS\n"
        "class Own:\n"
        "    def __init__(self, say): self.say = say\n"
        "    def step(self, *_): print('hello'); return ORDERS[self.say]\n"
    )
    yes, word = (
        run("evaluate", "--duration", 100, "--json", "--controller", f"{tmp_path}/own.py:Own:say={say}")
        for say in ("yes", "word")
    )
    assert json.loads(yes.stdout)["controllers"][0]["starts"] == 1
    assert "hello" in yes.stderr
    assert "True or False, not 'off'" in word.stderr


def test_two_versions_of_a_controller_each_get_their_own_neighbours(tmp_path):
    candidates = []
    for order in (True, False):
        (folder := tmp_path / str(order)).mkdir()
        (folder / "tuning.py").write_text(f"ORDER = {order}")
        (folder / "own.py").write_text(
            "class Own:\n    def step(self, *_): import tuning; return tuning.ORDER"
        )
        candidates += parse_candidates(f"{folder}/own.py:Own")
    results = evaluate(Wind(Scenario()), range(100), candidates, Machine(**PLAIN), chunk=30)
    assert [result.time_on for result in results] == [0.99, 0]
