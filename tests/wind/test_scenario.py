import tomllib
from datetime import UTC, datetime

import pytest

from tests.processes import ROOT
from windstream import InputError, Scenario


def load(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "site.toml").write_text(text, encoding, newline="")
    return Scenario.load(path)


def test_an_empty_file_is_the_reports_example(tmp_path):
    scenario = load(tmp_path, "")
    assert scenario == Scenario()
    assert (scenario.weather.mean, scenario.weather.shape, scenario.weather.autocorrelation) == (8, 2, 0.87)
    assert (scenario.site.height, scenario.site.roughness, scenario.rate) == (10, 0.1, 1)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*/*.toml")), ids=lambda path: path.stem)
def test_saving_loses_nothing(path, tmp_path):
    scenario = Scenario.load(path)
    scenario.save(tmp_path / "copy.toml", comment='two\nlines, a "quote" and a \0')
    assert Scenario.load(tmp_path / "copy.toml") == scenario
    assert tomllib.loads((tmp_path / "copy.toml").read_text("utf-8"))["format"] == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    assert load(tmp_path, 'station = "Île"\r\nseed = 4\r\n', encoding) == Scenario(station="Île", seed=4)


@pytest.mark.parametrize("start", ["2021-03-01T01:00:00+01:00", "2021-03-01T00:00:00", "2021-03-01"])
def test_start_is_in_utc(tmp_path, start):
    assert load(tmp_path, f"start = {start}").start == datetime(2021, 3, 1, tzinfo=UTC)


def test_the_digest_changes_with_the_wind_and_not_with_the_spelling(tmp_path):
    assert load(tmp_path, "rate = 1\n[weather]\nmean = 8").digest == Scenario().digest
    assert Scenario(seed=2).digest != Scenario().digest


def test_replace_keeps_a_tables_other_keys_unless_the_model_changes():
    scenario = Scenario().replace(weather={"shape": 3}).replace(weather={"mean": 5})
    assert (scenario.weather.shape, scenario.weather.mean) == (3, 5)
    assert scenario.replace(weather={"model": "constant"}).to_dict()["weather"] == {
        "model": "constant",
        "mean": 8,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[weather]\nautocorelation = 0.9",
            '[weather] has no key "autocorelation". Did you mean "autocorrelation"?',
        ),
        ("[wether]", 'has no key "wether". Did you mean "weather"?'),
        ("[turbulence]\nmodel = 'kaiml'", '[turbulence] has no model "kaiml". Did you mean "kaimal"?'),
        ("[weather]\nmodel = 'constant'\nshape = 2", 'with model = "constant" has no key "shape"'),
        ("rate = -1", "rate must be from 0.1 to 1000 Hz, not -1"),
        ("[weather]\nmean = nan", "[weather] mean must be from 0.01 to 100 m/s, not nan"),
        ("[weather]\nmean = 'high'", "[weather] mean must be a number, not 'high'"),
        ("seed = 1.5", "seed must be a whole number"),
        ("station = 'a/b'", "station must be"),
        ("[turbulence]\nintensity = 12", "0.12 is 12%"),
        (
            "[turbulence.intensity]\nspeeds = [2, 1]\nvalues = [0, 0]",
            "[turbulence.intensity] speeds must be in rising",
        ),
        ("[site]\nheight = 1\nroughness = 2", "roughness must be below the height"),
        ("[weather]\nspeeds = [1, 2]", "needs both speeds and probabilities"),
        ("[weather]\nmodel = 'site'", "windstream fit"),
        (
            "[weather]\nmodel = 'site'\nscores = [0, 1]\nrelative_speeds = [0, 1]\nautoregression = [1.1]",
            "unstable",
        ),
        (
            "[weather]\nmodel = 'counted'\nspeeds = [[1], [2]]\ntransitions = [[0, 1, 5]]",
            "never away from it",
        ),
        ("format = 2\nfuture = 1", "reads format 1, not 2. Upgrade windstream"),
        ('format = "1"', "Write format = 1, without quotes"),
        ("rate = ", "not valid TOML"),
    ],
)
def test_an_error_names_the_file_the_cause_and_the_way_out(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert str(caught.value).startswith(f"{tmp_path / 'site.toml'}: ")
    assert message in str(caught.value)
