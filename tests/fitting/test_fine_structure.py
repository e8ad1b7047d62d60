"""Fitting the fastest scales to a sonic record."""

import numpy as np
import pytest
from scipy.signal import welch
from scipy.stats import skew

import windstream as ws

RATE, CHANNELS = 10, ["speed", "direction", "w"]
KNOWN = {
    "rate": RATE,
    "seed": 5,
    "weather": {"model": "constant", "mean": 6},
    "turbulence": {
        "model": "kaimal",
        "same_at_any_rate": True,
        "intensity": 0.2,
        "length": 50,
        "intermittency": 0.05,
        "uw_coherence": -0.7,
        "cascade": {"gusts": 0.5, "ramps": 0.4},
        "correction": {"wavelengths": [2, 60], "u": [2, 1], "v": [1, 3], "w": [1, 0.3]},
    },
}


@pytest.fixture(scope="module")
def sonic():
    return ws.Wind(ws.Scenario.from_dict(KNOWN)).read(0, 6 * 3600 * RATE, CHANNELS).to_pandas()


def levels(values):
    frequency, density = welch(values.to_numpy(), RATE, nperseg=2048)
    return [density[(frequency > low) & (frequency < 3 * low)].mean() for low in (0.05, 0.3, 1.5)]


@pytest.mark.slow
def test_a_fit_gives_back_the_fine_structure_of_a_known_wind(sonic):
    site = ws.fit(sonic)
    made = ws.Wind(site.replace(rate=RATE)).read(0, 2 * len(sonic), CHANNELS).to_pandas()
    # The slowest band has 2,000 coefficients, and bursts about double their scatter of 2%.
    for name in CHANNELS:
        assert levels(made[name]) == pytest.approx(levels(sonic[name]), rel=0.12), name
    assert made.speed.corr(made.w) == pytest.approx(sonic.speed.corr(sonic.w), abs=0.04)
    assert skew(np.diff(made.speed)) == pytest.approx(skew(np.diff(sonic.speed)), abs=0.1)
    assert site.turbulence.intermittency == pytest.approx(0.05, abs=0.012)


@pytest.mark.slow
def test_a_record_of_speed_alone_corrects_u_and_leaves_w_typical(sonic):
    site = ws.fit(sonic[["speed"]].iloc[: 1800 * RATE])
    correction = site.turbulence.correction
    assert (correction.u is not None, correction.v, correction.w) == (True, None, None)
    assert any("vertical wind has its typical" in note for note in site.notes)


@pytest.mark.slow
def test_a_slow_record_gets_the_typical_correlation_and_bursts_and_no_other_fine_structure(sonic):
    site = ws.fit(sonic[["speed"]].resample("10min").mean())
    assert site.turbulence.intermittency == 0.03
    assert (site.turbulence.cascade, site.turbulence.correction) == (None, None)
    made = ws.Wind(site.replace(rate=RATE)).read(0, 500_000, CHANNELS)
    assert np.corrcoef(made.speed, made.w)[0, 1] == pytest.approx(-0.3, abs=0.07)
