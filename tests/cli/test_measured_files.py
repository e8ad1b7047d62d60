"""inspect, fit and validate, as commands."""

import base64
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

from windstream import Scenario


@pytest.fixture
def mast(run, tmp_path):
    path = tmp_path / "mast.csv"
    run("generate", "--seed", 8, "--duration", "40d", "--hourly", "-o", path)
    return path


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


def test_inspect_reads_back_what_generate_wrote(run, mast):
    outcome = run("inspect", mast, "--json")
    facts = json.loads(outcome.stdout)
    assert (facts["speed_column"], facts["interval_s"], facts["rows"], outcome.stderr) == (
        "speed",
        3600,
        960,
        "",
    )
    assert facts["mean_ms"] == pytest.approx(pd.read_csv(mast).speed.mean(), abs=1e-4)
    assert "Interval   1 h" in run("inspect", mast).stdout


def test_an_assumed_unit_is_a_warning(run, tmp_path):
    (path := tmp_path / "mast.csv").write_text("time,wind speed\n2020-01-01 00:00,3\n2020-01-01 01:00,4\n")
    assert "assumed m/s" in run("inspect", path).stderr
    assert run("inspect", path, "--unit", "knot").stderr == ""


@pytest.mark.slow
def test_a_fitted_scenario_gives_the_files_wind_without_the_file(run, mast, tmp_path):
    hour = "--duration", "1h", "-o", "-"
    on_the_spot = run("generate", mast, *hour).stdout
    assert "No yearly cycle" in run("fit", mast, "-o", tmp_path / "site.toml").stderr
    mast.unlink()
    assert run("generate", tmp_path / "site.toml", *hour).stdout == on_the_spot


@pytest.mark.parametrize(
    ("options", "weather", "mesoscale"),
    [
        ([], {"model": "site"}, "steps"),
        (["--model", "counted", "--order", 2], {"model": "counted", "order": 2}, "steps"),
        (["--model", "sandia"], {"model": "sandia"}, "blend"),
    ],
)
@pytest.mark.slow
def test_fit_writes_the_chosen_model(run, mast, tmp_path, options, weather, mesoscale):
    run("fit", mast, "-o", tmp_path / "site.toml", *options)
    tables = Scenario.load(tmp_path / "site.toml").to_dict()
    assert tables["weather"].items() >= weather.items()
    assert tables["mesoscale"]["model"] == mesoscale


@pytest.mark.slow
def test_validate_sets_every_model_beside_the_record(run, mast):
    report = json.loads(run("validate", mast, "--years", 5, "--json").stdout)
    speed = pd.read_csv(mast).speed
    assert list(report["models"]) == ["site", "counted", "sandia"]
    assert report["measured"]["median"] == pytest.approx(speed.median())
    assert report["measured"]["skew"] == pytest.approx(speed.skew(), rel=0.01)
    assert sum(map(sum, report["measured"]["transition_counts"])) == 959
    assert report["measured"]["mean_by_month"][5] is None


def test_validate_marks_a_scenario_that_misses_a_goal(run, tmp_path):
    run("generate", "--duration", "3y", "--hourly", "-o", mast := tmp_path / "mast.csv")
    Scenario().replace(weather={"mean": 10}).save(windier := tmp_path / "windier.toml")
    lines = run("validate", mast, "--scenario", windier, "--years", 20).stdout.splitlines()
    assert "✗" in next(line for line in lines if line.startswith("Mean, m/s"))
    assert "✓" in next(line for line in lines if line.startswith("Share of a sector"))


@pytest.mark.slow
def test_the_page_is_self_contained_and_names_stay_text(run, mast, tmp_path):
    column, hostile = "<script>$x^$</script>", tmp_path / "<img src=x> & [red].csv"
    hostile.write_text(mast.read_text().replace("speed", column))
    outcome = run("validate", hostile, "--column", column, "--years", 2, "--html", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    for text in (page.text, outcome.stdout):
        assert column in text
        assert hostile.name in text
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    images = {attributes["alt"]: attributes["src"] for tag, attributes in page.tags if tag == "img"}
    titles = "Series", "Highest storms", "Histogram", "Autocorrelation", "Spectrum", "Daily cycle"
    assert list(images) == [f"Plot: {title}" for title in (*titles, "Wind rose", "Transition matrix")]
    for source in images.values():
        assert ElementTree.fromstring(
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        ).tag.endswith("svg")


@pytest.mark.slow
def test_a_sensor_that_never_moved_is_validated_as_constant(run, data, tmp_path):
    path = data / "nrg_symphoniepro_004310_meas.txt"
    outcome = run("validate", path, "--years", 1, "--json", "--html", tmp_path / "report.html")
    assert json.loads(outcome.stdout)["models"]["constant"]["mean"] == pytest.approx(0.139)
