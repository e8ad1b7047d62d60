"""The wind at a lidar's range gates."""

import math

import numpy as np
import pytest
from scipy import signal, spatial

import windstream as ws
from tests.wind.space.winds import LENGTH, MEAN, at_hub, replay_of
from windstream.wind.instruments.lidar import Lidar
from windstream.wind.turbulence.spectra import kaimal
from windstream.wind.wind import core_of

# The gate of AHEAD is straight upwind, and has frozen eddies and no weighting. So it is the hub, earlier.
AHEAD = {"beams": [[0, 0]], "distances": [114], "probe_length": 0, "evolution": 0}
GATE = "beam 1 at 114 m"
CALM = {"turbulence": {"model": "none"}}


def at_gate(wind, gate, start, count, channel="speed"):
    return core_of(wind).read(channel, gate, start, count)


def lead(early, late, rate):
    """The seconds by which the changes of one series come before those of another."""
    products = signal.correlate(np.diff(late), np.diff(early))
    return (products.argmax() - (len(early) - 2)) / rate


@pytest.mark.parametrize("same", [False, True])
def test_a_gate_straight_upwind_has_the_hubs_turbulence_x_over_u_early(same):
    wind = at_hub(10, same, lidar=AHEAD)
    gate, hub = at_gate(wind, GATE, 0, 6000), wind.read(100, 6000)
    along = gate * np.cos(np.radians(at_gate(wind, GATE, 0, 6000, "direction") - 270))
    assert np.std(along - hub.speed) < 0.05 * hub.speed.std()


def test_after_a_mean_event_the_preview_is_that_of_the_new_mean():
    wind = at_hub(10, lidar=AHEAD, event=[{"kind": "mean", "at": 300, "speed": 22.8}])
    for start, expected in ((0, 10), (3000, 5)):
        assert lead(at_gate(wind, GATE, start, 2500), wind.read(start, 2500).speed, 10) == expected


@pytest.mark.parametrize(
    "event", [{"kind": "eog"}, {"kind": "edc"}, {"kind": "step"}, {"kind": "mean", "speed": 5, "duration": 8}]
)
def test_an_event_reaches_a_gate_x_over_u_before_the_hub(event):
    wind = at_hub(10, lidar=AHEAD, event=[{"at": 30, **event}], **CALM)
    for channel in ("speed", "direction"):
        np.testing.assert_allclose(
            at_gate(wind, GATE, 0, 500, channel), getattr(wind.read(100, 500), channel), atol=1e-4
        )


@pytest.mark.parametrize("axis", ["vertical", "horizontal"])
def test_a_gate_has_the_fields_profile_and_its_extreme_shear_x_over_u_early(axis):
    # The beam meets the grid's upper left corner.
    lidar = {"beams": [[45, math.degrees(math.atan(0.25))]], "distances": [114]}
    field = {"points": [3, 3], "width": 228, "height": 114 * math.sqrt(0.5)}
    wind = at_hub(10, lidar=lidar, field=field, event=[{"kind": "ews", "at": 20, "axis": axis}], **CALM)
    corner = wind.read_field(100, 300).u[:, -1, -1]
    assert np.ptp(corner) > 3
    np.testing.assert_allclose(at_gate(wind, GATE, 0, 300), corner, atol=1e-4)


def test_a_gust_in_a_dead_calm_reaches_a_gate_at_1_m_s_from_the_mean_direction():
    wind = at_hub(lidar=AHEAD, weather={"model": "constant", "mean": 0}, event=[{"kind": "step", "at": 200}])
    assert at_gate(wind, GATE, 0, 300).round(3).tolist() == [0] * 86 + [5] * 214
    np.testing.assert_allclose(at_gate(wind, GATE, 0, 300, "direction"), 270, atol=1e-3)


def test_a_fitted_sites_gates_are_the_same_in_any_order_and_size_of_reads():
    scenario = ws.Scenario.load("examples/sites/breeze-mast.toml")
    scenario = scenario.replace(rate=5, turbine={"hub_height": 90}, lidar={})
    gate, start = "beam 3 at 120 m", 10**9
    whole, wind = at_gate(ws.Wind(scenario), gate, start, 5000), ws.Wind(scenario)
    parts = [at_gate(wind, gate, start + first, 1000) for first in range(4000, -1, -1000)]
    np.testing.assert_array_equal(np.concatenate(parts[::-1]), whole)


def test_a_replays_gate_sees_the_record_early_and_is_invalid_in_its_gap_and_after_its_end(tmp_path):
    wind = at_hub(lidar=AHEAD, **replay_of(tmp_path, hours=1, gap=True, average="10min"))
    gate, hub = at_gate(wind, GATE, 0, 3700), wind.read(0, 3700).speed
    assert np.isnan(hub).sum() == 700
    np.testing.assert_array_equal(np.isnan(gate), np.isnan(hub))
    assert lead(gate[2400:3600], hub[2400:3600], 1) == pytest.approx(114 / MEAN, abs=1)


def test_a_looped_replays_gate_repeats(tmp_path):
    tables = replay_of(tmp_path, hours=1, average="10min")
    wind = at_hub(lidar=AHEAD, weather=tables["weather"] | {"loop": True})
    first, second = at_gate(wind, GATE, 0, 7200).reshape(2, -1)
    assert np.isfinite(first).all()
    np.testing.assert_array_equal(first, second)


def closed_form(frequency, diameter, speed, distance, evolution):
    """The four-beam unit's squared coherence with the rotor, and its estimate's spectrum over that of u."""
    along = np.array([gate.along for gate in Lidar(distances=(distance,)).gates()])
    offsets = np.linspace(-30, 30, 11)
    points = (along[:, None] * (distance / along[0, 0] + offsets)[:, None]).reshape(-1, 3)
    weights = np.tile(np.exp(-4 * np.log(2) * (offsets / 30) ** 2), 4)
    x, delays = points[:, 0], np.repeat(0.25 * np.arange(4), 11)
    e = weights / weights.sum() * np.exp(2j * np.pi * frequency * (x / speed - delays))
    side = (np.arange(36) - 17.5) / 36 * diameter
    disc = np.array([(y, z) for y in side for z in side if math.hypot(y, z) < diameter / 2])

    def coherence(one, other, apart):
        decay = 12 * math.hypot(frequency / speed, 0.12 / LENGTH)
        return np.exp(-decay * spatial.distance.cdist(one, other) - evolution * frequency * apart / 2 / speed)

    u, v, w = (kaimal(frequency, speed, *each) for each in ((1, LENGTH), (0.8, 113.4), (0.5, 27.72)))
    crosswise = np.sum(np.abs(e) ** 2) * (v * along[0, 1] ** 2 + w * along[0, 2] ** 2) / along[0, 0] ** 2 / u
    own = (e @ coherence(points[:, 1:], points[:, 1:], np.abs(x[:, None] - x)) @ e.conj()).real + crosswise
    cross = e @ coherence(points[:, 1:], disc, x[:, None]).mean(axis=1)
    return abs(cross) ** 2 / own / coherence(disc, disc, 0).mean(), own


@pytest.mark.slow
@pytest.mark.parametrize(
    ("diameter", "speed", "distance", "evolution", "stated"),
    [
        (240, 18, 160, 0, [0.909, 0.816, 0.473, 0.172]),  # From the spectra of IEA Wind Task 52.
        (126, 16, 80, 0, [0.953, 0.906, 0.724, 0.414]),
        (126, 16, 80, 2, [0.869, 0.755, 0.457, 0.162]),
    ],
)
def test_the_estimate_has_the_closed_forms_spectrum_and_coherence_with_the_rotor(
    diameter, speed, distance, evolution, stated
):
    rate, frequencies = 4, [0.01, 0.02, 0.05, 0.1]
    expected, shares = np.transpose(
        [closed_form(each, diameter, speed, distance, evolution) for each in frequencies]
    )
    np.testing.assert_allclose(expected, stated, atol=0.01)
    wind = at_hub(
        rate,
        same=True,
        weather={"model": "constant", "mean": speed},
        site={"height": 150},
        turbine={"rotor_diameter": diameter},
        lidar={"distances": [distance], "evolution": evolution},
    )
    count = 48 * 3600 * rate
    estimate = wind.read(0, count, ["lidar_wind"]).lidar_wind
    later = wind.read(round(distance / speed * rate), count, ["speed", "rotor_wind"])
    welch = {"fs": rate, "nperseg": 1000 * rate}
    frequency, coherence = signal.coherence(estimate, later.rotor_wind, **welch)
    ratio = signal.welch(estimate, **welch)[1] / signal.welch(later.speed, **welch)[1]
    near = [np.abs(frequency - each) < 0.11 * each for each in frequencies]
    # Each figure is a mean of 500 independent estimates or more, which leaves it a standard error of 0.013.
    np.testing.assert_allclose([coherence[each].mean() for each in near], stated, atol=0.04)
    np.testing.assert_allclose([ratio[each].mean() for each in near], shares, rtol=0.15)
