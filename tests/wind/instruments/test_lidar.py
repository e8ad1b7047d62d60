"""The lidar as an instrument: its beams, its timing and its faults."""

import numpy as np
import pytest

import windstream as ws
from tests.wind.replay.files import replay, write_record
from windstream.wind.wind import core_of

STEADY = ws.Scenario.from_dict(
    {
        "rate": 20,
        "site": {"height": 90},
        "weather": {"model": "constant", "mean": 10},
        "direction": {"mean": 250},
        "turbulence": {"model": "none"},
        "shear": {"exponent": 0},
        "sensor": {"mount": "nacelle"},
        "lidar": {"distances": [80]},
    }
)
ROUGH = STEADY.replace(turbulence={"model": "kaimal"})
BEAMS = [f"lidar_beam{beam}_80m" for beam in (1, 2, 3, 4)]
AZIMUTHS, ELEVATIONS = np.radians([15, 15, -15, -15]), np.radians([12.09, -12.09, -12.09, 12.09])


def read(scenario, count, start=0):
    samples = ws.Anemometer(ws.Wind(scenario)).read(start, count, [*BEAMS, "lidar_wind"])
    return np.column_stack([samples.channels[name] for name in BEAMS]), samples.lidar_wind


def test_without_a_heading_the_lidar_faces_the_mean_wind_and_each_beam_is_19_degrees_off():
    beams, estimate = read(STEADY, 40)
    assert beams == pytest.approx(10 * np.cos(np.radians(19.18)), abs=1e-3)
    assert estimate == pytest.approx(10)


@pytest.mark.parametrize("heading", [230, 280, 0, 70])
def test_a_beam_reads_the_cosine_of_the_angle_between_its_bearing_and_the_wind(heading):
    beams, estimate = read(STEADY.replace(heading=[{"degrees": heading}]), 1)
    # Left when looking downwind is clockwise from the heading.
    off = np.radians(250 - heading) - AZIMUTHS
    assert beams[0] == pytest.approx(10 * np.cos(ELEVATIONS) * np.cos(off), abs=1e-5)
    assert estimate == pytest.approx(10 * np.cos(np.radians(250 - heading)), abs=1e-5)


def test_the_beams_are_measured_in_turn_and_held():
    beams, _ = read(STEADY.replace(heading=[{"at": 1, "degrees": 200}]), 60)
    assert [(np.flatnonzero(np.diff(beam)) + 1).tolist() for beam in beams.T] == [[20], [25], [30], [35]]


@pytest.mark.slow
def test_a_beam_reads_the_part_of_its_gates_wind_that_blows_towards_the_lidar():
    scenario = ROUGH.replace(heading=[{"degrees": 240}])
    beams, _ = read(scenario, 200)
    hub = core_of(ws.Wind(scenario)).source
    for beam, gate in enumerate(scenario.lidar.gates()):
        there = hub.at_point(gate.name)
        speed, direction, w = (there.read(name, 0, 200) for name in ("speed", "direction", "w"))
        level = speed * np.cos(np.radians(direction - 240) - AZIMUTHS[beam])
        towards = level * np.cos(ELEVATIONS[beam]) - w * np.sin(ELEVATIONS[beam])
        assert beams[5 * beam :: 20, beam] == pytest.approx(towards[5 * beam :: 20], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "beam_time"), [(20, 0.25), (1, 0.25), (7, 0.3)])
def test_any_stretch_has_the_same_readings_however_it_is_read(rate, beam_time):
    scenario = ROUGH.replace(
        rate=rate,
        lidar={"beam_time": beam_time},
        heading=[{"at": 4090 / rate, "degrees": 240}],
        fault=[{"kind": "blocked_beam", "every": "3s", "duration": "1s"}],
    )
    lidar, names = ws.Anemometer(ws.Wind(scenario)), [*BEAMS, "lidar_wind"]
    singly = [lidar.read(seq, 1, names).to_pandas().to_numpy()[0] for seq in range(4120, 4070, -1)]
    np.testing.assert_array_equal(singly[::-1], np.column_stack(read(scenario, 4121))[4071:])


def test_the_estimate_goes_on_with_the_beams_that_are_left_and_ends_in_fog():
    faults = [{"kind": "blocked_beam", "beam": 2, "at": 1}, {"kind": "fog", "at": 2, "duration": 1}]
    (beams, estimate), (sound, _) = read(ROUGH.replace(fault=faults), 80), read(ROUGH, 80)
    sound[20:, 1] = sound[40:60] = np.nan
    np.testing.assert_array_equal(beams, sound)
    assert estimate[20:40] == pytest.approx(sound[20:40, [0, 2, 3]].mean(axis=1) / 0.9445, rel=1e-5)
    assert np.flatnonzero(np.isnan(estimate)).tolist() == list(range(40, 60))


def test_each_instrument_has_only_its_own_faults_and_the_true_wind_has_none():
    faults = [{"kind": "dropout", "duration": 1}, {"kind": "fog", "at": 1}, {"kind": "bias", "duration": 1}]
    wind = ws.Wind(STEADY.replace(fault=faults))
    samples = ws.Anemometer(wind).read(19, 2, ["speed", "lidar_wind"])
    np.testing.assert_allclose([samples.speed, samples.lidar_wind], [[np.nan, 10], [10, np.nan]], 1e-6)
    assert wind.read(19, 2, ["lidar_wind"]).lidar_wind == pytest.approx(10)


def test_a_replay_has_no_lidar_reading_in_a_gap_or_after_its_end(tmp_path):
    record = write_record(tmp_path, "1min", drop=[2], speed=[9.0, 10, 11, 12, 11, 10], direction=[100.0] * 6)
    scenario = replay(record, rate=4).scenario.replace(turbine={"hub_height": 90}, lidar={})
    samples = ws.Wind(scenario).read(0, 1500, ["speed", "lidar_wind"])
    assert np.isnan(samples.speed).sum() == 300
    assert np.array_equal(np.isnan(samples.lidar_wind), np.isnan(samples.speed))
    assert np.nanmean(samples.lidar_wind) == pytest.approx(np.nanmean(samples.speed), rel=0.1)


def test_the_group_lidar_names_the_estimate_and_every_beam_in_python_and_in_a_file(tmp_path):
    assert list(ws.Wind(STEADY).read(0, 1, ["lidar"]).channels) == ["lidar_wind", *BEAMS]
    ws.write(STEADY, tmp_path / "wind.csv", duration=2, channels="speed,lidar", average=1)
    header = (tmp_path / "wind.csv").read_text().splitlines()[0].split(",")
    assert header[:7] == ["time", "speed", "lidar_wind", *BEAMS]


@pytest.mark.parametrize(
    ("changes", "channel", "point", "message"),
    [
        ({"lidar": None}, "lidar", None, r"Add a \[lidar\] table"),
        ({"lidar": None}, BEAMS[0], None, r"Add a \[lidar\] table"),
        ({}, "lidar_beam1_90m", None, "lidar_beam1_80m"),
        ({"point": [{"name": "spare"}]}, "lidar_wind", "spare", '"spare" has no lidar'),
        ({"site": {"height": 10}}, "lidar_wind", None, "18 m below the hub, .* meets the ground"),
        ({"lidar": {"distances": [80, 80.2]}}, "speed", None, "must differ in their whole metres"),
        ({"lidar": None, "fault": [{"kind": "fog"}]}, "speed", None, "fog is a fault of a lidar"),
        ({"fault": [{"kind": "blocked_beam", "beam": 5}]}, "speed", None, "from 1 to 4"),
        ({"fault": [{"kind": "fog", "point": "spare"}]}, "speed", None, "Leave out point"),
        ({"fault": [{"kind": "dropout", "channel": "lidar_wind"}]}, "speed", None, 'use "fog"'),
    ],
)
def test_what_a_lidar_cannot_do_is_refused_with_the_cause(changes, channel, point, message):
    with pytest.raises(ws.InputError, match=message):
        ws.Anemometer(ws.Wind(STEADY.replace(**changes))).read(0, 1, [channel], point=point)
