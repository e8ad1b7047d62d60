import numpy as np
import pandas as pd
import pytest

import windstream as ws
from windstream.fitting.air import fit_air


def table(days, step="1h"):
    """Temperatures with known cycles and noise of 1 °C."""
    time = pd.date_range("2021-01-01", periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step)
    day = (time - time[0] + pd.Timedelta("30min")) / pd.Timedelta("1D")
    random = np.random.default_rng(1)
    cycles = 3 * np.cos(2 * np.pi * (day - 14 / 24)) + 8 * np.cos(2 * np.pi * (day - 200) / 365.24)
    temperature = 9 + cycles + random.normal(size=len(day))
    return pd.DataFrame({"time": time, "speed": random.uniform(6, 9, len(day)), "temperature": temperature})


def fitted(frame):
    notes = []
    return fit_air(ws.read_record(frame), notes), " ".join(notes)


@pytest.mark.parametrize(("days", "step"), [(365, "1h"), (290, "1h"), (730, "6h")])
def test_most_of_a_year_gives_the_mean_and_both_cycles(days, step):
    air, notes = fitted(table(days, step))
    cycle = air.temperature
    # An amplitude's standard error is at most 0.03 °C.
    assert (cycle.mean, cycle.daily, cycle.yearly) == pytest.approx((9, 3, 8), abs=0.1)
    assert cycle.peak_hour == pytest.approx(14, abs=0.15)
    assert cycle.peak_day == pytest.approx(200, abs=1)
    assert "cycle" not in notes


def test_a_season_gives_its_own_mean_and_no_yearly_cycle():
    air, notes = fitted(frame := table(90))
    assert air.temperature.mean == pytest.approx(frame.temperature.mean(), abs=0.01)
    assert (air.temperature.daily, air.temperature.yearly) == (pytest.approx(3, abs=0.1), 0)
    assert "no yearly cycle of temperature" in notes


def test_a_few_days_give_a_constant_and_the_notes_name_what_is_missing():
    site = ws.fit(frame := table(3))
    assert site.to_dict()["air"] == {"temperature": pytest.approx(frame.temperature.mean(), abs=0.01)}
    assert "no daily cycle of temperature" in " ".join(site.notes)
    assert "pressure (1013.25 hPa)" in " ".join(site.notes)


def test_a_record_without_air_gives_no_table():
    assert fitted(table(3).drop(columns="temperature")) == (None, "")
