"""The search against brute force, which applies the manual's definitions to every sample with pandas."""

import json
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import windstream as ws
from tests.processes import ROOT
from windstream.analysis.episodes import search, windows
from windstream.basics.times import DAY, YEAR, parse_duration, spell_duration

FITTED = ws.Scenario.load(ROOT / "examples/sites/breeze-mast.toml")
# A fit of an earlier release, and a wind with many fronts.
SWINGING, FRONTS = (ROOT / f"tests/frozen/{name}.toml" for name in ("fitted-site", "steps-and-fronts"))
STILL = {"weather": {"model": "constant", "mean": 10}, "turbulence": {"model": "none"}}
EVENTS = [
    {"kind": "eog", "at": "5h"},
    {"kind": "gust", "at": "1d7s", "speed": 25, "duration": "8s"},
    {"kind": "step", "at": "2d", "speed": 18, "duration": "25min"},
    {"kind": "ecd", "at": "3d"},
    {"kind": "ramp", "at": "4d", "speed": -19, "direction": 130, "duration": "5min"},
    {"kind": "mean", "at": "6d", "speed": 27, "duration": "20min"},
    {"kind": "mean", "at": "7d1min", "speed": 5},
    {"kind": "edc", "at": "8d"},
]
WINDS = {
    "meander": FITTED.replace(turbulence={"intermittency": 0.03, "lateral": {"speeds": [8], "values": [2]}}),
    "default": ws.Scenario(),
    "fitted": FITTED,
    "swings": ws.Scenario.load(SWINGING),
    "fronts": ws.Scenario.load(FRONTS).replace(mesoscale={"limit": 12}),
    "events": ws.Scenario.from_dict({"event": EVENTS}),
    "fitted with events": FITTED.replace(event=EVENTS, rate=0.5),
    "intermittent": FITTED.replace(turbulence={"intermittency": 0.08}),
    "lévy": ws.Scenario.from_dict({"turbulence": {"model": "levy", "noise": "stable"}}),
    "no turbulence": FITTED.replace(turbulence={"model": "none"}),
}
# Each has a sign, and is asked with sizes that the wind itself suggests.
QUESTIONS = {
    "above": ("above", 1, {"lasting": 600}),
    "long above": ("above", 1, {"lasting": 3 * 3600}),
    "below": ("below", -1, {"lasting": 1800}),
    "held above": ("above", 1, {"lasting": 20, "every_sample": True}),
    "held below": ("below", -1, {"lasting": 300, "every_sample": True}),
    "rise": ("ramp", 1, {"lasting": 600, "average": 600}),
    "fall": ("ramp", -1, {"lasting": 60, "average": 120}),
    "turn": ("turn", 1, {"lasting": 1800, "average": 600}),
    "gust": ("gust", 1, {"lasting": 4, "average": 30}),
}


def score_every_window(samples, rate, name, sign, lasting, average=0, every_sample=False):
    """The score of the window that starts at each sample, and the window's size."""
    core, flank = round(lasting * rate), round(average * rate)
    size, speed = core + 2 * flank, pd.Series(samples.speed)

    def mean(series, offset, width):
        return series.rolling(width).mean().shift(1 - offset - width)

    def flanks(series):
        return mean(series, 0, flank), mean(series, flank + core, flank)

    if every_sample:
        scores = (sign * speed).rolling(core).min().shift(1 - core)
    elif name in ("above", "below"):
        scores = sign * mean(speed, 0, core)
    elif name == "ramp":
        before, after = flanks(speed)
        scores = sign * (after - before)
    elif name == "gust":
        scores = mean(speed, flank, core) - np.maximum(*flanks(speed))
    else:
        angle = pd.Series(np.radians(samples.direction))
        before, after = (
            x + 1j * y for x, y in zip(flanks(np.cos(angle)), flanks(np.sin(angle)), strict=True)
        )
        scores = pd.Series(np.abs(np.angle(after * np.conj(before), deg=True)))
    return scores.where(mean(speed, 0, size).notna()).fillna(-np.inf).to_numpy(), size


def assert_finds_what_brute_force_does(source, wind, question, first, count, **options):
    name, sign, lengths = QUESTIONS[question] if isinstance(question, str) else question
    rate, samples = wind.scenario.rate, wind.read(first, count)
    scores, size = score_every_window(samples, rate, name, sign, **lengths)
    stretch = {"skip": spell_duration(Fraction(first) / Fraction(str(rate))), "within": count / rate}

    def find(threshold):
        asked = {name: float(sign * threshold)}
        return ws.find(source, **asked, **lengths, **stretch, **options, limit=10_000).figures

    best = scores.max()
    threshold = best - 0.2 * (best - np.median(scores[np.isfinite(scores)]))
    met = np.flatnonzero(scores > threshold - (0 if name in ("above", "below") else 1e-4))
    clusters = np.split(met, np.flatnonzero(np.diff(met) > size) + 1)
    found = find(threshold)
    assert found["total"] == len(clusters)
    values = [abs(each["value"]) for each in found["episodes"]]
    ranked = sorted((scores[cluster].max() for cluster in clusters), reverse=True)
    assert values == pytest.approx(np.abs(ranked), abs=1e-6)
    in_time = sorted(found["episodes"], key=lambda each: each["start_s"])
    for episode, cluster in zip(in_time, clusters, strict=True):
        start, length = round(episode["start_s"] * rate) - first, round(episode["duration_s"] * rate)
        whole = sign * samples.speed[cluster[0] : cluster[-1] + size]
        if name in ("above", "below") and whole.mean() > threshold:
            assert (start, length) == (cluster[0], len(whole))
        else:
            assert (scores[start], length) == (pytest.approx(scores[cluster].max(), abs=1e-6), size)

    beyond = min(best + 3, {"below": 0, "turn": 180}.get(name, np.inf))
    missed = find(beyond)
    assert (missed["total"], missed["episodes"]) == (0, [])
    assert abs(missed["nearest_miss"]["value"]) == pytest.approx(abs(best), abs=1e-6)


@pytest.fixture
def small_pieces(monkeypatch):
    """So that episodes straddle the seams of the search."""
    monkeypatch.setattr(search, "_STEPS_AT_ONCE", 2003)
    monkeypatch.setattr(search, "_VALUES_AT_ONCE", 30_011)


@pytest.mark.slow
@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("name", WINDS)
def test_the_search_finds_what_brute_force_does(name, question):
    wind = ws.Wind(WINDS[name])
    assert_finds_what_brute_force_does(wind, wind, question, 77, round(9 * DAY * wind.scenario.rate))


@pytest.mark.parametrize("rate", [0.1, 3, 1000])
def test_it_does_so_at_any_rate(rate):
    wind = ws.Wind(FITTED.replace(rate=rate))
    assert_finds_what_brute_force_does(wind, wind, ("above", 1, {"lasting": 20}), 1_000_001, 300_000)


@pytest.mark.parametrize("question", ["above", "held below", "fall", "turn", "gust"])
@pytest.mark.parametrize("playing", [{}, {"loop": True}, {"gaps": "skip"}], ids=str)
def test_it_does_so_in_a_replay_with_gaps(tmp_path, question, playing):
    path = ws.write(FITTED, tmp_path / "mast.csv", duration="1d", average="10min").path
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:40] + lines[50:90] + lines[91:]))
    wind = ws.Wind(ws.Scenario().replace(weather={"model": "replay", "file": str(path), **playing}))
    assert_finds_what_brute_force_does(wind, wind, question, 0, wind.length or 2 * DAY)


@pytest.mark.parametrize("gaps", ["invalid", "skip", "fill"])
def test_an_episode_after_a_gap_has_the_records_date_which_skip_takes_too(tmp_path, gaps):
    time = pd.date_range("2021-07-07", periods=100, freq="10min")
    rows = pd.DataFrame({"speed": 5 + np.arange(100) % 7 / 10, "speed_std": 0.5}, index=time.rename("time"))
    rows.loc["2021-07-07T14:00", "speed"] = 12
    rows.drop(time[20:50]).to_csv(path := tmp_path / "mast.csv")
    playing = {"replay": True, "gaps": gaps, "above": 10}
    (episode,) = ws.find(path, **playing).figures["episodes"]
    assert abs(episode["time"] - pd.Timestamp("2021-07-07T14:00Z")) < pd.Timedelta("5min")
    again = ws.find(path, **playing, skip=episode["time"], within=episode["duration_s"])
    assert again.figures["episodes"][0]["skip"] == episode["skip"]


def test_a_fast_record_is_searched_whole_and_its_episodes_have_its_dates(tmp_path):
    gust = {"kind": "gust", "at": "5min", "speed": 30, "duration": "6s"}
    scenario = ws.Scenario.from_dict({"start": "2021-07-07T14:00:00Z", "rate": 10, "event": [gust]})
    found = ws.find(ws.write(scenario, tmp_path / "sonic.csv", duration="10min"), replay=True, gust=15)
    assert (found.figures["total"], found.figures["searched_s"]) == (1, 600)
    assert found.to_pandas().time[1].round("10s") == pd.Timestamp("2021-07-07T14:04:30Z")


@pytest.mark.parametrize(
    ("event", "asked", "value"),
    [
        ({"kind": "ramp", "speed": 6, "duration": 60}, {"ramp": 6, "lasting": 60}, 6),
        ({"kind": "ramp", "speed": -6, "duration": 60}, {"ramp": -6, "lasting": 60}, -6),
        ({"kind": "step", "direction": -100}, {"turn": 90}, -100),
        ({"kind": "step", "speed": 7, "duration": 3}, {"gust": 7}, 7),
        ({"kind": "step", "speed": 7, "duration": 300}, {"above": 13}, 13.5),
    ],
)
def test_an_event_in_still_air_measures_its_own_size(event, asked, value):
    steady = {"direction": {"model": "wander", "spread": 0}, "event": [event | {"at": "3h"}]}
    (episode,) = ws.find(ws.Scenario.from_dict(STILL | steady), **asked, within="1d").figures["episodes"]
    assert episode["value"] == pytest.approx(value, abs=1e-4)
    assert episode["start_s"] <= 3 * 3600 < episode["start_s"] + episode["duration_s"]


def test_a_step_is_no_gust():
    scenario = ws.Scenario.from_dict(STILL | {"event": [{"kind": "step", "at": "1h", "speed": 9}]})
    assert ws.find(scenario, gust=1, within="2h").figures["total"] == 0


@pytest.mark.usefixtures("small_pieces")
def test_a_short_list_is_the_top_of_the_long_list():
    short, long = (ws.find(above=9, lasting=5, within="3d", limit=n).figures for n in (3, 5000))
    assert short["episodes"] == long["episodes"][:3]
    assert short["total"] == len(long["episodes"]) > 100


@pytest.mark.parametrize("asked", [{"above": 8}, {"below": 14, "every_sample": True}, {"turn": 20}], ids=str)
def test_a_window_that_slides_in_strides_finds_nearly_the_same(monkeypatch, asked):
    exact = ws.find(**asked, lasting="1h", within="5d").figures["episodes"][0]
    monkeypatch.setattr(windows, "_MOST_STRIDES", 1200)
    coarse = ws.find(**asked, lasting="1h", within="5d").figures["episodes"][0]
    assert coarse["value"] == pytest.approx(exact["value"], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [ws.Scenario(), FITTED], ids=["default", "fitted"])
def test_a_search_for_a_storm_reads_a_small_part_of_the_samples(monkeypatch, scenario):
    wind, counts = ws.Wind(scenario), []
    read = wind.read
    monkeypatch.setattr(wind, "read", lambda *args: counts.append(args[1]) or read(*args))
    ws.find(wind, above=25, within="3y")
    assert 0 < sum(counts) < 3 * YEAR / 20


@pytest.mark.slow
@pytest.mark.usefixtures("small_pieces")
def test_memory_does_not_grow_with_the_search_or_the_window(monkeypatch):
    monkeypatch.setattr(windows, "_MOST_STRIDES", 10_000)

    def peak(days):
        tracemalloc.start()
        ws.find(above=1, lasting=f"{days // 4}d", within=f"{days}d")
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    assert peak(48) < 1.2 * peak(16)


@pytest.mark.parametrize("rate", ["0.1", "0.7", "3", "20", "999", "1000"])
def test_the_text_of_a_samples_time_leads_back_to_that_sample(rate):
    for sample in [0, 1, *np.random.default_rng(1).integers(0, 10**9, 200).tolist()]:
        back = parse_duration(spell_duration(sample / Fraction(rate))) * Fraction(rate)
        assert sample - 1 < back <= sample


def test_the_commands_skip_plays_the_episode(run, tmp_path):
    outcome = run("find", "--above", 15, "--for", "10min", "--within", "20d", "--rate", 0.7, "--json")
    episodes = json.loads(outcome.stdout)["episodes"]
    assert episodes
    for episode in episodes:
        stretch = {"skip": episode["skip"], "duration": episode["duration_s"]}
        played = ws.write(None, tmp_path / "storm.npz", rate=0.7, **stretch)
        assert played.mean_speed == pytest.approx(episode["mean_speed"], abs=1e-4)
        assert played.mean_speed > 15


@pytest.mark.parametrize(
    ("site", "asked", "advised"),
    [(SWINGING, "--above", True), (SWINGING, "--turn", False), (FRONTS, "--above", False)],
)
def test_a_search_of_speeds_with_unbounded_swings_advises_a_new_fit(run, site, asked, advised):
    outcome = run("find", site, asked, 15, "--within", "2d")
    assert outcome.status == 0
    assert ("Fit the site again" in outcome.stderr) == advised


def test_finding_nothing_says_so_with_the_nearest_miss(run, capfd):
    outcome = run("find", "--above", 60, "--within", "10d")
    assert outcome.status == 0
    assert "No episode in 10 d" in outcome.stdout
    assert "The nearest miss is at --skip" in outcome.stdout
    found = ws.find(above=60, for_="10min", within="10d")
    assert found.to_pandas().empty
    assert found.notes[-1] in outcome.stdout
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "say what to find"),
        ("--above 20 --turn 30", "one at a time"),
        ("--above nan", "--above must be from 0 to 150"),
        ("--turn 200", "--turn must be from 0 to 180"),
        ("--ramp 0", "can't be 0"),
        ("--above 20 --for 0s", "--for must be more than 0"),
        ("--above 20 --for soon", "--for must be a length of time"),
        ("--above 20 --within 5min", "search more with --within"),
        ("--above 20 --within 1d --duration 1d", "Pass one of them"),
        ("--above 20 --average 3s", "Leave out --average"),
        ("--gust 5 --every-sample", "belongs to --above and --below"),
        ("--above 20 --limit 0", "--limit must be from 1"),
        ("--above 20 --skip 5000y", "at most 5000y"),
    ],
)
def test_a_bad_search_is_refused_with_the_way_out(run, arguments, message):
    outcome = run("find", *arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
