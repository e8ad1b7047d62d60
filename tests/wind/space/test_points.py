"""Other anemometers in the same wind."""

import itertools

import numpy as np
import pytest

import windstream as ws
from tests.processes import ROOT
from tests.wind.space.winds import MEAN, at_hub, band_means, cross_spectrum, iec_coherence, replay_of
from windstream.basics.compass import turn

PAIR = [{"name": "left", "north": 1}]
CALM = {"model": "none"}
CHANNELS = "speed", "direction", "w", "rotor_wind"


@pytest.mark.parametrize("sensor", [{"model": "sonic"}, {"model": "sonic", "height": 93}])
def test_adding_points_changes_no_bit_of_the_first_anemometer(sensor):
    points = [*PAIR, {"name": "far", "east": 500}]
    alone, joined = (
        ws.Anemometer(at_hub(sensor=sensor, point=each)).read(0, 999, CHANNELS) for each in ([], points)
    )
    assert all(np.array_equal(alone.channels[name], joined.channels[name]) for name in CHANNELS)


@pytest.mark.parametrize("kind", ["site", "replay"])
def test_a_pair_a_metre_apart_has_nearly_the_same_wind(tmp_path, kind):
    site = {"weather": {"model": "sandia"}, "mesoscale": {"model": "smooth"}}
    wind = at_hub(point=PAIR, **(site if kind == "site" else replay_of(tmp_path, average="10min")))
    first, left = (wind.read(0, 6 * 3600, CHANNELS, point=point) for point in (None, "left"))
    assert (
        0.02 < np.std(first.speed - left.speed) < 0.35 * np.std(first.speed.reshape(-1, 600), axis=1).mean()
    )
    assert np.abs((first.speed - left.speed).reshape(-1, 600).mean(axis=1)).max() < 0.2
    assert np.std(turn(first.direction, left.direction)) < 4
    assert np.array_equal(first.rotor_wind, left.rotor_wind)


@pytest.mark.parametrize(
    ("point", "sensor", "shares"),
    [({"height": 150}, {}, True), ({"height": 400}, {}, False), ({"east": 1}, {"height": 10}, True)],
)
def test_a_point_has_the_first_rotors_wind_only_near_the_hub_or_the_first_anemometer(point, sensor, shares):
    wind = at_hub(point=[{"name": "a", **point}], sensor=sensor, turbulence={"model": "none"})
    first, other = (wind.read(0, 1, CHANNELS, point=name) for name in (None, "a"))
    assert other.rotor_wind == (first.rotor_wind if shares else pytest.approx(other.speed, rel=0.002))


@pytest.mark.slow
def test_points_have_the_hubs_spectrum_and_the_iec_coherence():
    wind = at_hub(2, point=[{"name": "a", "east": 3}, {"name": "b", "east": 3, "north": 4}])
    hub, a, b = (wind.read(0, 800_000, ["speed"], point=point).speed for point in (None, "a", "b"))
    edges = [0.005, 0.05, 0.2, 0.5, 0.75, 0.95]
    frequency, of_hub = cross_spectrum(hub, hub, 2)
    for one, other, distance in ((b, b, 0), (hub, a, 3), (a, b, 4), (hub, b, 5)):
        shared = band_means(frequency, cross_spectrum(one, other, 2)[1], edges) / band_means(
            frequency, of_hub, edges
        )
        goal = band_means(frequency, of_hub * iec_coherence(frequency, distance), edges) / band_means(
            frequency, of_hub, edges
        )
        assert shared == pytest.approx(goal, abs=0.03)


def test_each_point_has_its_own_noise_and_faults():
    faults = [{"kind": "dropout", "at": 1, "duration": 1}, {"kind": "stuck", "at": 5, "point": "left"}]
    anemometer = ws.Anemometer(
        at_hub(point=PAIR, turbulence=CALM, sensor={"model": "sonic", "noise": 1}, fault=faults)
    )
    first, left = (anemometer.read(0, 50, point=point).speed for point in (None, "left"))
    assert (np.isnan(first).sum(), np.isnan(left).sum()) == (1, 0)
    assert (len(set(first[5:])) > 30, len(set(left[5:]))) == (True, 1)
    assert not np.isin(left[:5], first[:5]).any()


@pytest.mark.parametrize("kind", ["step", "mean"])
@pytest.mark.parametrize(("east", "north", "arrival"), [(570, 0, 150), (-228, 300, 80), (0, 900, 100)])
def test_an_event_arrives_as_the_wind_carries_it(kind, east, north, arrival):
    point, event = {"name": "far", "east": east, "north": north}, {"kind": kind, "at": 100, "speed": 20}
    speed = at_hub(point=[point], event=[event], turbulence=CALM).read(0, 200, point="far").speed
    assert np.flatnonzero(np.abs(np.diff(speed)) > 1).tolist() == [arrival - 1]


def test_a_sensor_at_another_height_reads_that_heights_mean_with_the_hubs_deviation():
    wind = at_hub(sensor={"height": 45}, point=PAIR, shear={"exponent": 0.2})
    truth, anemometer = wind.read(0, 400_000).speed, ws.Anemometer(wind)
    assert np.array_equal(truth, at_hub().read(0, 400_000).speed)
    for point in (None, "left"):
        speed = anemometer.read(0, 400_000, point=point).speed
        assert (speed.mean(), speed.std()) == (
            pytest.approx(MEAN * 0.5**0.2, rel=0.005),
            pytest.approx(truth.std(), rel=0.02),
        )


@pytest.mark.slow
@pytest.mark.parametrize("farm", [None, {"wakes": "none"}])
def test_a_farms_ten_minute_means_agree_as_la_haute_bornes_do(farm):
    # ENGIE's four turbines: metres apart, and the correlation of their ten-minute means and of their changes.
    measured = (421, 0.969, 0.524), (576, 0.970, 0.472), (817, 0.963, 0.416), (1332, 0.951, 0.318)
    site = ws.Scenario.load(ROOT / "examples/sites/la-haute-borne.toml")
    points = [{"name": str(row[0]), "north": row[0]} for row in measured]
    wind = ws.Wind(site.replace(rate=0.1, farm=farm, point=points))
    days = range(0, 240 * 8640, 8640 * 4)
    names = [None, *(str(row[0]) for row in measured)]
    means = np.hstack(
        [
            [
                wind.read(day, 8640 * 4, ["speed"], point=name).speed.reshape(-1, 60).mean(axis=1)
                for name in names
            ]
            for day in days
        ]
    )
    assert np.corrcoef(means)[0, 1:] == pytest.approx([row[1] for row in measured], abs=0.02)
    assert np.corrcoef(np.diff(means))[0, 1:] == pytest.approx([row[2] for row in measured], abs=0.1)
    assert means[1:].mean(axis=1) == pytest.approx(means[0].mean(), rel=0.02)
    assert np.diff(means[1:]).std(axis=1) == pytest.approx(np.diff(means[0]).std(), rel=0.1)


def test_the_rotors_at_all_points_share_the_turbulence_that_the_first_has_drawn(monkeypatch):
    wind = ws.Wind(
        ws.Scenario.from_dict({"point": [{"name": "a", "east": 500}, {"name": "b", "east": 1000}]})
    )
    wind.read(0, 600, ["rotor_wind"], point="a")
    monkeypatch.setattr("windstream.wind.space.points.random_halves", lambda *_: pytest.fail("drawn again"))
    assert wind.read(0, 600, ["rotor_wind"], point="b").rotor_wind.std() > 0


def test_a_hundred_points_can_be_read_in_any_order():
    points = [
        {"name": f"t{x}{y}", "east": 400 * x, "north": 400 * y}
        for x, y in itertools.product(range(10), repeat=2)
    ]
    whole, wind = at_hub(point=points).read(5000, 6000, point="t99").speed, at_hub(point=points)
    assert np.array_equal(
        np.concatenate([wind.read(start, 3000, point="t99").speed for start in (8000, 5000)][::-1]), whole
    )
    with pytest.raises(ws.InputError, match="0 to 100 entries"):
        at_hub(point=[*points, *PAIR])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"point": PAIR * 2}, 'two points are named "left"'),
        ({"point": [{"east": 1}]}, "needs a name"),
        ({"point": PAIR, "fault": [{"kind": "stuck", "point": "lfet"}]}, 'Did you mean "left"'),
        ({}, r"Add a \[\[point\]\] table"),
    ],
)
def test_a_wrong_point_is_named(tables, cause):
    with pytest.raises(ws.InputError, match=cause):
        at_hub(**tables).read(0, 1, point="left")
