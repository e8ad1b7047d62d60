"""The blades' channels are the harmonics of the wind round the rotor, and a field can follow them."""

import numpy as np
import pytest

import windstream as ws
from tests.sampling import assert_within_sampling_error
from tests.wind.space.winds import MEAN, at_hub, at_rotor, felt_by_a_blade, iec_coherence, replay_of, waves
from windstream.load_cases.exact import exact_wind
from windstream.wind.space.blades import GIVEN, rotor_covariance
from windstream.wind.space.field import FieldGrid
from windstream.wind.wind import core_of

NAMES = ["blade_cos1", "blade_sin1", "blade_cos2", "blade_sin2", "blade_cos3", "blade_sin3"]
CALM = {"model": "none"}
CLASS_B = {"turbine": {"class": "IB"}, "turbulence": {"model": "kaimal"}}
GRID = {"points": [11, 11], "width": 130, "height": 130}
FOLLOWING = GRID | {"follows_rotor": True}


def correlations(wind, count):
    felt, read = felt_by_a_blade(wind.read_field(0, count)), at_rotor(wind, 0, count)
    return np.diag(np.corrcoef(felt.T, read.T), 7)


@pytest.mark.slow
def test_the_covariance_is_that_of_random_points_on_the_disc():
    radius, turns = np.random.default_rng(1).random((2, 2, 200_000))
    one, other = 63 * np.sqrt(radius) * 1j * np.exp(2j * np.pi * turns)  # To the left, and upwards.
    weights = [waves(2 * np.pi * each) * [1, *[2] * 6] for each in turns]
    positions = np.array([(0, 0), (30, 20), (-60, 19), (10, -85)])
    matrix = rotor_covariance(positions[1:], 126)(-np.log(iec_coherence(0.03, 1)))
    for (y, z), column in zip(positions, [0, GIVEN, GIVEN + 1, GIVEN + 2], strict=True):
        terms = weights[0] * iec_coherence(0.03, abs(one - y - 1j * z))[:, None]
        assert_within_sampling_error(lambda part: part.mean(axis=0), terms, matrix[1:GIVEN, column])
    pairs = (
        weights[0][:, :, None] * weights[1][:, None] * iec_coherence(0.03, abs(one - other))[:, None, None]
    )
    assert_within_sampling_error(lambda part: part.mean(axis=0), pairs, matrix[1:GIVEN, 1:GIVEN])


@pytest.mark.parametrize(("side", "diameter"), [(130, 126), (1.1, 1), (0.01, 170), (170, 1)])
def test_a_grid_of_any_size_can_follow_a_rotor_of_any_size(side, diameter):
    positions = np.column_stack(FieldGrid(points=(12, 12), width=side, height=side).positions(90))
    covariance = rotor_covariance(positions, diameter)
    assert min(np.linalg.eigvalsh(covariance(decay))[0] for decay in (0.004, 0.1, 3, 1000)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("same", [None, True])
def test_the_means_and_deviations_are_those_of_the_iec_model_and_nothing_is_correlated(same):
    wind = ws.Wind(at_hub(2, **CLASS_B).scenario.replace(turbulence={"same_at_any_rate": same}))
    read = np.column_stack([wind.read(0, 800_000).speed, at_rotor(wind, 0, 800_000)])
    means = MEAN * np.array([0.0993, 0, -0.0115, 0, 0.0022, 0])
    assert_within_sampling_error(lambda part: part[:, 2:].mean(axis=0), read, means)
    # The hub's σ holds for the frequencies that it has, which raises the whole spectrum.
    raised = np.sqrt(1 + 1 / ((1 + 6 * (0.5 if same else 1) * 340.2 / MEAN) ** (2 / 3) - 1))
    sigmas = np.repeat([0.719, 0.411, 0.283], 2) * raised
    assert_within_sampling_error(lambda part: part[:, 2:].std(axis=0), read, sigmas, slack=0.004)
    assert_within_sampling_error(lambda part: np.corrcoef(part.T)[2:], read, np.eye(8)[2:], slack=1e-9)


@pytest.mark.slow
def test_a_field_that_knows_nothing_of_the_blades_has_harmonics_of_their_size():
    wind = at_hub(0.2, field={"points": [21, 21], "width": 126, "height": 126})
    both = np.stack([felt_by_a_blade(wind.read_field(0, 16_000)), at_rotor(wind, 0, 16_000)], axis=1)
    # Interpolation between the grid's points smooths a little.
    assert_within_sampling_error(lambda part: np.divide(*part.std(axis=0)), both, 1, parts=16, slack=0.03)


@pytest.mark.parametrize(
    "event", [{"axis": "vertical"}, {"axis": "horizontal"}, {"axis": "horizontal", "sign": -1}]
)
def test_the_profile_and_the_events_are_those_of_the_field(event):
    events = [
        {"kind": "ews", "at": 2, **event},
        {"kind": "eog", "at": 8},
        {"kind": "mean", "at": 20, "speed": 20},
    ]
    wind = at_hub(turbulence=CALM, field=GRID | {"points": [5, 41]}, shear={"exponent": 0.3}, event=events)
    read = at_rotor(wind, 0, 30)
    assert read == pytest.approx(felt_by_a_blade(wind.read_field(0, 30)), abs=0.01)
    assert np.abs(read[8, 1:3] - read[0, 1:3]).max() > 3


def test_a_wind_that_is_stronger_to_the_left_is_weaker_at_an_azimuth_of_90_degrees():
    wind = at_hub(turbulence=CALM, event=[{"kind": "ews", "axis": "horizontal"}])
    assert wind.read(6, 1, "blades").blade_sin1[0] < -3


def test_the_first_harmonic_goes_with_a_varying_exponent():
    samples = at_hub(0.1, turbulence=CALM, shear={"scatter": 0.1}).read(0, 2000, ["blades", "shear_exponent"])
    assert np.corrcoef(samples.blade_cos1, samples.shear_exponent)[0, 1] > 0.999


def test_a_distant_point_has_blades_of_its_own_which_meet_the_extreme_shear_later():
    points = [{"name": "near", "north": 5}, {"name": "far", "east": 50 * MEAN}]
    wind = at_hub(point=points)
    hub, near, far = (at_rotor(wind, 0, 20_000, point=name)[:, 1:] for name in (None, "near", "far"))
    assert np.array_equal(near, hub)
    assert np.abs(np.diag(np.corrcoef(hub.T, far.T), 6)).max() < 0.15
    assert far.std(axis=0) == pytest.approx(hub.std(axis=0), rel=0.15)
    calm = at_hub(point=points, turbulence=CALM, event=[{"kind": "ews"}], direction={"spread": 0})
    assert [at_rotor(calm, 0, 99, point=name)[:, 1].argmax() for name in (None, "far")] == [6, 56]


def test_a_rotor_that_would_reach_the_ground_has_no_profile_and_gets_a_warning(tmp_path):
    wind = at_hub(turbulence=CALM, site={"height": 10})
    assert not at_rotor(wind, 0, 9)[:, 1:].any()
    (warning,) = ws.write(wind, tmp_path / "low.csv", duration=9, channels="blades").warnings
    assert "its blades have the wind of 10 m and no shear" in warning


def test_a_file_of_the_blades_has_six_columns_and_no_warning_of_a_hidden_shear(tmp_path):
    written = ws.write(
        at_hub(event=[{"kind": "ews"}]), tmp_path / "a.csv", duration=9, channels="speed,blades"
    )
    assert written.path.read_text().splitlines()[0].split(",")[-7:] == ["speed", *NAMES]
    assert not written.warnings


@pytest.mark.slow
def test_a_replays_gap_is_invalid_and_its_loop_repeats(tmp_path):
    weather = replay_of(tmp_path, 1, gap=True, average="10min")["weather"]
    wind = at_hub(weather=weather | {"loop": True, "gaps": "invalid"})
    read = at_rotor(wind, 0, 7200)[:, 1:]
    assert np.array_equal(np.isnan(read).T, [np.isnan(wind.read(0, 7200).speed)] * 6)
    assert np.array_equal(read[:3600], read[3600:], equal_nan=True)
    assert np.nanstd(read, axis=0) == pytest.approx(np.repeat([0.58, 0.33, 0.23], 2), rel=0.3)


def test_the_blades_are_the_same_in_any_order_and_at_any_rate():
    first, wind = 86_400 * 365, at_hub(20, True)
    later, earlier = (at_rotor(wind, 20 * first + start, 600) for start in (600, 0))
    whole = at_rotor(at_hub(20, True), 20 * first, 1200)
    assert np.array_equal(whole, np.vstack([earlier, later]))
    assert at_rotor(at_hub(200, True), 200 * first, 12_000)[::10] == pytest.approx(whole, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["steady", "even", "bands", "site", "mean", "replay"])
def test_a_field_that_follows_has_the_rotors_wind_and_the_blades(tmp_path, kind):
    tables = {
        "even": {"field": FOLLOWING | {"points": [10, 12]}},
        "bands": {"same": True},
        "site": {"weather": {"model": "sandia"}, "turbulence": {"model": "kaimal", "intermittency": 0.2}},
        "mean": {"event": [{"kind": "mean", "at": 100, "speed": 16, "duration": 500}]},
    }.get(kind, {})
    tables |= replay_of(tmp_path, 1, average="10min") if kind == "replay" else {}
    found = correlations(at_hub(2, **{"field": FOLLOWING} | tables), 4000)
    assert (found > [0.99, 0.97, 0.97, 0.93, 0.93, 0.88, 0.88]).all(), found


def test_an_exact_case_scales_the_field_and_the_blades_alike():
    wind = exact_wind(at_hub(2, field=FOLLOWING).scenario, range(1200), sigma=3)
    felt, read = felt_by_a_blade(wind.read_field(0, 1200)), at_rotor(wind, 0, 1200)
    assert felt.mean(axis=0) == pytest.approx(read.mean(axis=0), abs=0.01)
    assert ((felt - read).std(axis=0) < 0.25 * read.std(axis=0))[:3].all()


def test_the_towers_points_follow_the_rotor_too():
    wind = at_hub(0.2, field={"points": [2, 2], "width": 10, "height": 40, "follows_rotor": True})
    below = core_of(wind).source.read_field(0, 20_000)[:, 0, 4]  # 60 m below the hub.
    assert np.corrcoef(below, wind.read(0, 20_000, "blades").blade_cos1)[0, 1] < -0.3


def test_following_changes_only_the_fields_u_away_from_the_hub():
    small = {"points": [3, 3], "width": 80, "height": 80}
    free, bound = (at_hub(field=small | {"follows_rotor": each}) for each in (False, True))
    assert np.array_equal(at_rotor(free, 0, 99), at_rotor(bound, 0, 99))
    one, other = free.read_field(0, 99), bound.read_field(0, 99)
    assert np.array_equal([one.v, one.w], [other.v, other.w])
    assert np.argwhere((one.u == other.u).all(axis=0)).tolist() == [[1, 1]]
