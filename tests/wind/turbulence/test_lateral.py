"""The key `lateral`, which sets the spread of direction."""

import numpy as np
import pytest
from scipy.integrate import quad

from windstream import InputError, Scenario, Wind
from windstream.wind.turbulence.lateral import meander


def scenario(factors=None, mean=10, tables=(), **keys):
    lateral = {"lateral": {"speeds": [5, 15], "values": factors}} if factors else {}
    turbulence = {"model": "kaimal", "intensity": 0.1, "length": 100, **lateral, **keys}
    weather = {"model": "constant", "mean": mean}
    return Scenario.from_dict({"weather": weather, "turbulence": turbulence, **dict(tables)})


def rows(scenario, **where):
    return Wind(scenario).read(0, 600 * 600, **where).direction.reshape(-1, 600)


@pytest.mark.parametrize("longest", [60, 600])
def test_meander_has_unit_variance_and_kolmogorovs_slope(longest):
    def by_logarithm(x):
        return np.exp(x) * meander(np.exp(x), longest)

    assert quad(by_logarithm, -12, 12, limit=200)[0] == pytest.approx(1, rel=1e-3)
    assert meander(0.8, longest) / meander(0.1, longest) == pytest.approx(1 / 32, rel=1e-3)


@pytest.mark.parametrize("banded", [True, False])
@pytest.mark.parametrize(("mean", "factor"), [(5, 0.5), (10, 1.25), (20, 2)])
def test_lateral_multiplies_the_deviation_of_direction_by_speed(banded, mean, factor):
    plain, spread = (scenario(each, mean, same_at_any_rate=banded) for each in (None, [0.5, 2]))
    # Meander has some 2,000 independent values in 100 hours, and the arctangent takes 2% off at most.
    assert rows(spread).std() / rows(plain).std() == pytest.approx(factor, rel=0.05)
    for name in ("speed", "w"):
        np.testing.assert_array_equal(
            *(Wind(each).read(0, 999, [name]).channels[name] for each in (plain, spread))
        )


def test_what_lateral_adds_shows_in_the_means_of_a_minute_and_hardly_in_those_of_ten():
    plain, spread = rows(scenario()), rows(scenario([2, 2]))

    def share(seconds):
        added = spread.reshape(-1, seconds).mean(axis=1).var() - plain.reshape(-1, seconds).mean(axis=1).var()
        return added / (spread.var() - plain.var())

    assert share(60) > 0.6
    assert share(600) < 0.08


@pytest.mark.slow
def test_a_point_has_the_hubs_spread():
    site = scenario([2, 2], tables={"point": [{"name": "mast", "east": 300}]})
    assert rows(site, point="mast").std() == pytest.approx(rows(site).std(), rel=0.05)


@pytest.mark.parametrize(
    ("keys", "message"), [({"values": [9]}, "lateral"), ({"scatter": [1]}, "no scatter")]
)
def test_a_bad_lateral_table_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(lateral={"speeds": [5], "values": [1], **keys})
