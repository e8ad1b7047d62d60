"""A farm's wakes, as `Wind` gives them."""

import pytest

import windstream as ws
from windstream.wind.wind import core_of

D = 125.88
STEADY = {"model": "none"}


def farm(*points, intensity=0.06, speed=8, **tables):
    """A west wind. Each point is diameters east and north, and then any further keys."""
    listed = [
        {"name": f"p{n}", "east": east * D, "north": north * D, **dict(*keys)}
        for n, (east, north, *keys) in enumerate(points, 1)
    ]
    return ws.Scenario.from_dict(
        {
            "weather": {"model": "constant", "mean": speed},
            "direction": {"model": "wander", "mean": 270, "spread": 0},
            "turbulence": {"model": "kaimal", "intensity": intensity},
            "shear": {"exponent": 0},
            "site": {"height": 90},
            "turbine": {"rotor_diameter": D},
            "farm": {},
            "point": listed,
        }
        | tables
    )


def loss(wind, point, channel="speed", count=600, start=0):
    """The m/s that the wakes take from a channel at each sample."""
    waked = wind.read(start, count, [channel], point=point).channels[channel]
    return core_of(wind).read_free(channel, point, start, count) - waked


@pytest.mark.parametrize(
    ("intensity", "yaw_error", "of_floris"),
    [
        (0.06, 0, [6.572, 5.432, 6.572, 6.816, 6.049, 6.816]),
        (0.06, 20, [6.035, 6.031, 7.473, 6.352, 6.594, 7.606]),
        (0.10, 0, [6.848, 6.128, 6.848, 7.077, 6.655, 7.077]),
        (0.10, 20, [6.555, 6.492, 7.452, 6.881, 6.928, 7.542]),
    ],
)
def test_a_meandering_wake_has_the_disc_means_of_floris(intensity, yaw_error, of_floris):
    masts = [(x, y, {"turbine": False}) for x in (5, 7) for y in (-0.5, 0, 0.5)]
    wind = ws.Wind(farm(*masts, intensity=intensity, heading=[{"degrees": 270 - yaw_error}]))
    means = [8 - loss(wind, f"p{n}", "rotor_wind", 20_000).mean() for n in range(1, 7)]
    assert means == pytest.approx(of_floris, abs=0.05)
