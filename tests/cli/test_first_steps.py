"""What a new user tries in the first hour."""

import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

import windstream as ws
from tests.processes import PATIENCE, free_port, serving
from windstream.wind.series.noise import check_known_draws

ONE_ROW = "--duration", "1s", "-o", "-"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_fit_keeps_every_edited_scenario_that_it_overwrites(run):
    run("generate", "--duration", "3h", "--hourly", "-o", "mast.csv")
    fit, site = ("fit", "mast.csv", "-o", "site.toml"), Path("site.toml")
    for _ in range(2):
        assert "kept as" not in run(*fit).stderr
    fitted = site.read_text()
    for seed, backup in ((2, "site.toml.bak"), (3, "site.toml.bak2"), (2, "site.toml.bak")):
        site.write_text(fitted.replace("seed = 1", f"seed = {seed}"))
        assert f"is kept as {backup}." in run(*fit).stderr
        assert (site.read_text(), ws.Scenario.load(backup).seed) == (fitted, seed)
    assert len(list(Path().glob("site.*"))) == 3


@pytest.mark.slow
def test_the_suggested_watch_command_runs_where_windstream_is_not_on_the_path():
    with serving("--speedup", 10, PATH="/nowhere") as server:
        command = [*shlex.split(server.addresses["Watch it"]), "--count", "1", "--json"]
        assert b'"speed"' in subprocess.check_output(command, env={"PATH": "/nowhere"}, timeout=PATIENCE)


def test_generate_gives_the_files_own_mean_and_points_to_the_constant_model_if_that_is_far_off(run):
    hinted = set()
    for seed in range(1, 9):
        said = run("generate", "--mean", 23, "--duration", "10min", "--seed", seed, "-o", "wind.npz").stderr
        mean = np.load("wind.npz")["speed"].mean(dtype=float)
        assert f"own mean speed is {mean:.2f} m/s" in said
        assert ('model = "constant"' in said) == (abs(mean - 23) > 2.3)
        hinted.add(abs(mean - 23) > 2.3)
    assert hinted == {True, False}


@pytest.mark.parametrize("name", ["rig.toml", "rig.toml.txt", "RIG.TOML.TXT", "rig.txt"])
@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("cp1252", "Böe aus 270°"),
        ("cp1251", "порыв ветра"),
        ("shift-jis", "突風の表"),
        ("utf-16", "Böe"),
        ("utf-16-le", ""),
    ],
)
def test_a_scenario_that_notepad_saved_is_read(run, name, encoding, comment):
    Path(name).write_bytes(f"seed = 7  # {comment}\r\n# {comment}".encode(encoding))
    assert run("generate", name, *ONE_ROW) == run("generate", "--seed", 7, *ONE_ROW)
    assert "it is a scenario" in run("inspect", name).stderr


def test_a_value_in_a_legacy_encoding_is_read_with_a_warning_that_shows_it():
    Path("rig.toml").write_bytes('station = "Südmast"'.encode("cp1252"))
    scenario = ws.Scenario.load("rig.toml")
    assert scenario.station == "Südmast"
    assert '"Südmast" is not what you wrote' in scenario.warnings[0]


def test_the_name_that_explorer_shows_leads_to_the_real_one(run):
    Path("rig.toml.txt").write_text("seed = 2")
    assert "Name rig.toml.txt" in run("generate", "rig.toml", *ONE_ROW).stderr


@pytest.mark.parametrize("content", ["", "# to do\n"])
def test_an_empty_scenario_says_that_it_gives_the_defaults(run, content):
    Path("rig.toml").write_text(content)
    outcome = run("generate", "rig.toml", *ONE_ROW)
    assert outcome.stdout == run("generate", *ONE_ROW).stdout
    assert "warning: rig.toml sets no key, so every key has its default." in outcome.stderr


@pytest.mark.parametrize(
    ("table", "wrong", "right"),
    [
        ("[turbulence]", 'intensity = "14%"', "intensity = 0.14"),
        ("[turbulence]", "intensity = 14 %", "intensity = 0.14"),
        ("[turbulence]", "model = kaimal", 'model = "kaimal"'),
        ("[turbulence]", "model = “kaimal”", 'model = "kaimal"'),
        ('[[event]]\nkind = "eog"', "at = 10 min  # the gust", 'at = "10min"'),
        ('[[event]]\nkind = "eog"', "at = 1h30min", 'at = "1h30min"'),
        ("[weather]", "mean = 8,5", "mean = 8.5"),
        ("[weather]", 'mean = "8 m/s"', "mean = 8"),
        ("[weather]", "jitter = False", "jitter = false"),
        ("[site]", "height: 90 m", "height = 90"),
        ('[weather]\nmodel = "replay"', 'file = "C:\\Users\\mast.csv"', "file = 'C:\\Users\\mast.csv'"),
    ],
)
@pytest.mark.parametrize("ending", ["", "\n"])
def test_a_slip_in_a_scenario_gets_the_right_form(table, wrong, right, ending):
    Path("rig.toml").write_text(f"{table}\n{wrong}{ending}")
    with pytest.raises(ws.InputError, match=re.escape(f"Write it as: {right}") + "$"):
        ws.Scenario.load("rig.toml")
    Path("rig.toml").write_text(f"{table}\n{right}")
    assert not ws.Scenario.load("rig.toml").warnings


@pytest.mark.parametrize(
    ("text", "cause"), [("```toml\nseed = 2\n```", "backticks"), ("seed =\xa02", "no-break")]
)
def test_what_was_copied_from_a_page_with_a_scenario_is_named(text, cause):
    Path("rig.toml").write_text(text, "utf-8")
    with pytest.raises(ws.InputError, match=cause):
        ws.Scenario.load("rig.toml")


def test_a_speed_in_another_unit_is_not_advised_as_it_stands():
    with pytest.raises(ws.InputError, match=r"must be a number, not '30 km/h'\.$"):
        ws.Scenario().replace(weather={"mean": "30 km/h"})


def test_a_guessed_flag_gets_what_the_command_has_for_it(run):
    said = run("serve", "--speed", 60).stderr
    assert "--speedup 60" in said
    assert "--mean 12" in said
    assert "--seed" not in said
    assert "--speedup" not in run("generate", "--speed=60", *ONE_ROW).stderr
    with pytest.raises(ws.InputError, match='Did you mean "speedup"'):
        ws.serve(speed=60)


@pytest.mark.parametrize("form", ["{}", ":{}", "localhost:{}"])
def test_a_port_alone_is_an_endpoint(run, form):
    stream, control = form.format(free_port()), form.format(free_port())
    with ws.serve(zmq=stream, control=control, speedup=50) as server:
        assert server.url.startswith("tcp://127.0.0.1:")
        assert run("watch", "--zmq", stream, "--count", 1, "--timeout", PATIENCE).status == 0
        assert run("control", "status", "--control", control, "--timeout", PATIENCE).status == 0


def test_constant_weather_has_the_direction_that_the_manual_says():
    def spread(direction):
        return ws.Scenario.from_dict(
            {"weather": {"model": "constant"}, "direction": direction}
        ).direction.spread

    assert (spread({"mean": 90}), spread({"model": "wander"})) == (0, 30)


def test_a_numpy_with_other_draws_is_named_once_and_this_one_is_not(run, monkeypatch):
    class Changed(np.random.Generator):
        def standard_normal(self, *arguments):
            return super().standard_normal(*arguments)[::-1]

    check_known_draws.cache_clear()
    assert "numpy" not in run("generate", *ONE_ROW).stderr
    check_known_draws.cache_clear()
    monkeypatch.setattr(np.random, "Generator", Changed)
    said = run("generate", *ONE_ROW).stderr
    assert said.count(f"warning: numpy {np.__version__} draws other normal random numbers") == 1
    assert "2.0 to 2.5" in said
