"""`read_field` gives u, v and w on a grid."""

import numpy as np
import pytest

import windstream as ws
from tests.sampling import assert_within_sampling_error
from tests.wind.space.winds import (
    MEAN,
    at_hub,
    band_means,
    cross_spectrum,
    iec_coherence,
    replay_of,
    spectrum,
)
from windstream.basics.compass import turn

SMALL = {"points": [3, 5], "width": 20, "height": 80}
CALM = {"model": "none"}
EDGES = [0.002, 0.01, 0.03, 0.05, 0.09, 0.2, 0.5, 0.95]


@pytest.fixture(scope="module", params=[False, True], ids=["free", "following"])
def long_field(request):
    return at_hub(2, field=SMALL | {"follows_rotor": request.param}).read_field(0, 1_200_000)


@pytest.mark.parametrize("component", "uvw")
@pytest.mark.slow
def test_every_point_has_the_hubs_spectrum(long_field, component):
    values = getattr(long_field, component)
    frequency = np.arange(1, 4081) / 4080
    level = (0.14 * MEAN * {"u": 1, "v": 0.8, "w": 0.5}[component]) ** 2 / spectrum(
        frequency, component
    ).mean()
    for y, z in ((0, 0), (0, 2), (1, 3), (1, 2)):
        frequency, density = cross_spectrum(*[values[:, y, z]] * 2, 2)
        assert band_means(frequency, density / spectrum(frequency, component), EDGES) == pytest.approx(
            level, rel=0.05
        )


@pytest.mark.slow
def test_u_has_the_iec_coherence_and_v_and_w_have_none(long_field):
    for one, other, distance in (
        ((1, 2), (0, 2), 10),
        ((0, 1), (2, 1), 20),
        ((0, 0), (1, 4), np.hypot(10, 80)),
    ):
        for component in "uvw":
            a, b = (getattr(long_field, component)[:, y, z] for y, z in (one, other))
            frequency, shared = cross_spectrum(a, b, 2)
            coherence = shared / np.sqrt(cross_spectrum(a, a, 2)[1] * cross_spectrum(b, b, 2)[1])
            goal = iec_coherence(frequency, distance) * (component == "u")
            assert np.abs(band_means(frequency, coherence - goal, EDGES)).max() < 0.03


@pytest.mark.slow
def test_no_seam_between_blocks_shows_in_the_variance(long_field):
    squares = (long_field.u[:, 0, 2] - MEAN).reshape(-1, 12, 40) ** 2
    assert_within_sampling_error(lambda part: part.mean(axis=(0, 2)) / part.mean(), squares, 1)


@pytest.mark.slow
def test_the_mean_over_the_disc_has_the_statistics_of_the_rotors_wind():
    wind = at_hub(0.5, field={"points": [15, 15], "width": 126, "height": 126})
    field, samples = wind.read_field(0, 100_000), wind.read(0, 100_000, ["speed", "rotor_wind"])
    disc = field.u[:, np.hypot(*np.meshgrid(field.y, field.z - 90)) <= 63.1].mean(axis=1, dtype=float)

    def differences(part):
        hub, rotor, disc = part.T
        return np.subtract(
            *([each.mean(), each.std(), np.corrcoef(hub, each)[0, 1]] for each in (rotor, disc))
        )

    columns = np.column_stack([samples.speed, samples.rotor_wind, disc])
    assert_within_sampling_error(differences, columns, 0, parts=20, slack=0.015)


@pytest.mark.parametrize("kind", ["steady", "site", "replay"])
def test_the_centre_is_the_streams_own_wind(tmp_path, kind):
    site = {"weather": {"model": "sandia"}, "mesoscale": {"model": "smooth"}, "direction": {"spread": 0}}
    tables = replay_of(tmp_path, 1, average="10min") if kind == "replay" else site if kind == "site" else {}
    wind = at_hub(4, True, field=SMALL, **tables)
    field, hub = wind.read_field(777, 5000), wind.read(777, 5000, ["speed", "direction", "w"])
    u, v, w = (each[:, 1, 2] for each in (field.u, field.v, field.w))
    assert (np.array_equal(u, hub.speed), np.array_equal(w, hub.w), np.array_equal(field.time, hub.time)) == (
        True,
    ) * 3
    if kind != "replay":
        assert np.degrees(np.arctan2(-v, u)) == pytest.approx(turn(270, hub.direction), abs=1e-3)
    assert np.corrcoef(field.u[:, 0, 2], u)[0, 1] > 0.6


def test_any_stretch_can_be_read_in_any_order():
    first, wind = 20 * 365 * 86_400 * 20, at_hub(20, field=SMALL)
    pieces = [wind.read_field(first + start, 3333).u for start in (6666, 0, 3333)]
    assert np.array_equal(
        at_hub(20, field=SMALL).read_field(first, 9999).u, np.concatenate([*pieces[1:], pieces[0]])
    )


@pytest.mark.parametrize("follows", [False, True])
def test_the_field_is_the_same_at_any_rate(follows):
    grid = SMALL | {"follows_rotor": follows}
    slow, fast = (at_hub(rate, True, field=grid).read_field(0, 64 * rate).u[:, 0, 0] for rate in (20, 200))
    assert np.corrcoef(slow, fast[::10])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("tables", "exponent"), [({}, 0.14), ({"turbine": {"class": "IB"}}, 0.2), ({"shear": {"exponent": 0}}, 0)]
)
def test_the_mean_follows_the_power_law(tables, exponent):
    field = at_hub(field={"points": [2, 4]}, turbulence=CALM, **tables).read_field(0, 1)
    assert (field.y.tolist(), field.z[[0, -1]].tolist()) == ([-72.5, 72.5], [17.5, 162.5])
    assert field.u[0, 0] == pytest.approx(MEAN * (field.z / 90) ** exponent)


@pytest.mark.parametrize(("axis", "sign"), [("vertical", 1), ("horizontal", -1)])
def test_the_extreme_shear_has_the_standards_size(axis, sign):
    event = {"kind": "ews", "at": 2, "axis": axis, "sign": sign}
    wind = at_hub(field=SMALL, turbulence=CALM, shear={"exponent": 0}, event=[event])
    field, time = wind.read_field(0, 20), np.arange(20)[:, None, None] - 2
    offset = field.z - 90 if axis == "vertical" else field.y[:, None]
    added = sign * offset / 126 * 5.8371 * (1 - np.cos(2 * np.pi * time.clip(0, 12) / 12))
    assert np.abs(field.u - MEAN - added).max() < 1e-4


def test_events_strike_the_whole_field():
    events = [
        {"kind": "mean", "speed": 20, "duration": 9},
        {"kind": "step", "at": 10, "speed": 3, "direction": 90},
    ]
    turned, steady = (
        at_hub(field=SMALL, **tables).read_field(10, 99)
        for tables in ({"event": events}, {"weather": {"model": "constant", "mean": 20}})
    )
    assert (turned.v, turned.u) == (pytest.approx(-steady.u - 3, abs=1e-4), pytest.approx(steady.v, abs=1e-4))


def test_a_replays_gap_and_end_are_invalid_everywhere_and_a_loop_repeats(tmp_path):
    tables = replay_of(tmp_path, 1, gap=True, average="10min")
    wind = at_hub(field=SMALL, **tables)
    invalid = np.isnan(wind.read_field(0, 3700).w)
    assert (invalid == np.isnan(wind.read(0, 3700).speed)[:, None, None]).all()
    looped = ws.Wind(wind.scenario.replace(weather={"loop": True})).read_field(0, 3700).u
    assert np.array_equal(looped[3600:], looped[:100])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, r"Add a \[field\] table"),
        ({"field": {"height": 180}}, "reaches the ground"),
        ({"field": {"points": [52, 51]}}, "at most 2,601 points"),
        ({"field": {"points": [31, 31]}, "rate": 1000}, "at 1000 Hz, a field may have at most 520 points"),
    ],
)
def test_a_grid_that_cannot_be_made_is_refused(tables, cause):
    with pytest.raises(ws.InputError, match=cause):
        at_hub(**tables).read_field(0, 1)
