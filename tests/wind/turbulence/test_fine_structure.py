"""The keys for the fastest scales: a corrected spectrum, w's coherence with u, and the cascade."""

import numpy as np
import pytest
from scipy.signal import csd, welch
from scipy.stats import skew

from windstream import InputError, Scenario, Wind
from windstream.wind.site import Site
from windstream.wind.turbulence.level import deviations

MEAN, LENGTH = 10.0, 60.0
CORRECTION = {"wavelengths": [20, 80], "u": [2, 1], "w": [1, 0.25]}
ALL = {
    "intermittency": 0.05,
    "uw_coherence": -0.6,
    "cascade": {"gusts": 0.7, "ramps": 0.4},
    "correction": CORRECTION,
}


def scenario(rate=1, tables=(), **keys):
    turbulence = {"model": "kaimal", "intensity": 0.1, "length": LENGTH, "same_at_any_rate": True, **keys}
    weather = {"model": "constant", "mean": MEAN}
    return Scenario.from_dict({"rate": rate, "weather": weather, "turbulence": turbulence, **dict(tables)})


def read(rate=1, count=1 << 18, **keys):
    return Wind(scenario(rate, **keys)).read(0, count, ["speed", "w"])


def level(values, low, high, rate=1):
    frequency, density = welch(values, rate, nperseg=2048)
    return density[(frequency > low) & (frequency < high)].mean()


@pytest.mark.parametrize("banded", [True, False])
def test_a_correction_multiplies_each_spectrum_and_keeps_the_intensity(banded):
    plain, corrected = read(same_at_any_rate=banded), read(same_at_any_rate=banded, correction=CORRECTION)
    long, between, short = (0.02, 0.12), (0.245, 0.255), (0.49, 0.5)

    def gains(name):
        return np.array(
            [
                level(getattr(corrected, name), *band) / level(getattr(plain, name), *band)
                for band in (long, between, short)
            ]
        )

    # Both winds have the same random numbers, so the ratios have next to no sampling error.
    common = gains("speed")[0]
    assert gains("speed") / common == pytest.approx([1, 2**0.5, 2], rel=0.02)
    assert gains("w") / common == pytest.approx([0.25, 0.5, 1], rel=0.02)
    assert corrected.speed.std() == pytest.approx(plain.speed.std(), rel=0.005)


@pytest.mark.parametrize("banded", [True, False])
@pytest.mark.parametrize("intermittency", [0, 0.05])
def test_w_has_the_stated_coherence_with_u_and_keeps_its_spectrum(banded, intermittency):
    keys = {"same_at_any_rate": banded, "intermittency": intermittency}
    plain, tied = read(**keys), read(**keys, uw_coherence=-0.6)
    assert np.array_equal(plain.speed, tied.speed)
    frequency, cross = csd(tied.speed, tied.w, nperseg=2048)
    for low, high in (0.005, 0.03), (0.2, 0.3):
        band = (frequency > low) & (frequency < high)
        expected = -0.6 * (1 + 6 * frequency[band] * LENGTH * 0.66 / 8.1 / MEAN) ** (-5 / 6)
        found = cross.real[band].mean() / np.sqrt(level(tied.speed, low, high) * level(tied.w, low, high))
        # Each band has over 6,000 independent coefficients: a standard error of 0.013 at most.
        assert found == pytest.approx(expected.mean(), abs=0.04)
        assert level(tied.w, low, high) == pytest.approx(level(plain.w, low, high), rel=0.05)


@pytest.mark.parametrize("ramps", [-0.5, 0, 0.5])
def test_ramps_skew_the_changes_at_every_scale(ramps):
    speed = read(20, 1 << 19, intermittency=0.04, cascade={"ramps": ramps}).speed
    for lag in 1, 4, 20:
        found = skew(speed[lag:] - speed[:-lag])
        assert found * np.sign(ramps) > 0.2 if ramps else abs(found) < 0.08


@pytest.mark.parametrize("gusts", [-0.8, 0, 0.8])
def test_gusts_tie_the_roughness_to_the_speed(gusts):
    speed = read(10, intermittency=0.05, cascade={"gusts": gusts}).speed
    found = np.corrcoef(speed[1:] + speed[:-1], np.abs(np.diff(speed)))[0, 1]
    assert found * np.sign(gusts) > 0.08 if gusts else abs(found) < 0.03


def test_a_cascade_leaves_the_spectrum_as_it_is():
    plain, bursty = read(20, 1 << 20), read(20, 1 << 20, intermittency=0.05, cascade=ALL["cascade"])
    for band in (0.03, 0.1), (0.1, 0.5), (0.5, 0.75), (1, 9):
        assert level(bursty.speed, *band, 20) == pytest.approx(level(plain.speed, *band, 20), rel=0.08)


@pytest.mark.parametrize("channel", ["speed", "w"])
def test_a_higher_rate_adds_detail_to_the_same_fine_structure(channel):
    slow, fast = (getattr(read(rate, 1200 * rate, **ALL), channel) for rate in (4, 40))
    spectra = [
        np.fft.rfft(each * np.hanning(len(each) + 1)[:-1], norm="forward")[5:2000] for each in (slow, fast)
    ]
    assert np.abs(spectra[0] - spectra[1]).max() < 0.002 * np.abs(spectra[0]).max()


def test_the_fine_structure_does_not_depend_on_the_order_of_reads():
    names = ["speed", "direction", "w"]
    whole, part = (Wind(scenario(10, **ALL)).read(*each, names) for each in ((0, 140_000), (130_000, 5000)))
    for name in names:
        assert np.array_equal(getattr(whole, name)[130_000:135_000], getattr(part, name))


def test_the_bounds_that_a_search_uses_hold():
    chosen = scenario(10, **ALL)
    speed = Wind(chosen).read(0, 1_200_000, ["speed"]).speed
    of_samples, of_mean = deviations(chosen.turbulence, "u", np.array([MEAN]), Site(), 10, averaging=3)
    assert speed.std() == pytest.approx(of_samples[0], rel=0.04)
    assert np.abs(speed.reshape(-1, 30).mean(axis=1) - MEAN).max() < 4 * of_mean[0]


@pytest.mark.slow
def test_other_places_a_lift_and_a_new_mean_inherit_the_corrected_spectrum():
    tables = {
        "turbine": {"hub_height": 90},
        "field": {"points": [3, 3], "width": 40, "height": 40},
        "point": [{"name": "far", "east": 300}],
        "event": [{"kind": "mean", "at": "0s", "speed": 12}],
    }
    wind, count = Wind(scenario(1, tables, **ALL)), 1 << 15
    hub = wind.read(0, count, ["speed", "w", "rotor_wind"])
    assert hub.speed.mean() == pytest.approx(12, rel=0.02)
    assert np.corrcoef(hub.speed, hub.w)[0, 1] < -0.2
    assert np.corrcoef(hub.speed, hub.rotor_wind)[0, 1] > 0.3
    for w in wind.read(0, count, ["w"], point="far").w, wind.read_field(0, count).w[:, 0, 0]:
        for band in (0.02, 0.1), (0.3, 0.45):
            assert level(w, *band) == pytest.approx(level(hub.w, *band), rel=0.15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cascade": {}, "same_at_any_rate": False}, "needs same_at_any_rate"),
        ({"cascade": {"ramps": 1.5}}, "ramps"),
        ({"uw_coherence": -2}, "uw_coherence"),
        ({"correction": {"wavelengths": [2, 1]}}, "wavelengths"),
        ({"correction": {"wavelengths": [1, 2], "v": [1]}}, "v"),
        ({"correction": {"wavelengths": [1], "u": [0]}}, "u"),
    ],
)
def test_impossible_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


def test_longer_spells_make_the_minutes_differ_more():
    winds = (read(intermittency=0.05, cascade={"spell_seconds": each}) for each in (20, 500))
    short, long = (
        np.log(np.diff(each.speed[: 60 * 4000].reshape(-1, 60)).std(axis=1)).std() for each in winds
    )
    assert long > 1.5 * short
