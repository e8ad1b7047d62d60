"""Files in the layouts that users have, through the command line, against the figures they were made from."""

import json

import numpy as np
import pytest

import windstream as ws
from tests.records.test_real_records import expectations, names_in
from windstream.basics.compass import mean_direction, turn

NOT_FIGURES = "trouble", "outcome", "options", "or_refusal_names"


@pytest.mark.parametrize("name", names_in("user_files"))
def test_a_users_file_reads_to_its_figures(run, user_files, name):
    assert_reads_to_its_figures(run, user_files, name)


def assert_reads_to_its_figures(run, folder, name):
    expected, path = expectations(folder)[name], folder / name
    options = expected.get("options", [])
    outcome = run("inspect", path, "--json", *options)
    if expected["outcome"] == "refuse":
        assert outcome.status == 2
        assert expected["message_names"] in outcome.stderr
        return
    assert outcome.status == 0, outcome.stderr
    keywords = {
        flag.removeprefix("--").replace("-", "_"): value
        for flag, value in zip(options[::2], options[1::2], strict=True)
    }
    if "interval" in keywords:
        keywords["interval"] = float(keywords["interval"])
    record = ws.read_record(path, **keywords)
    found = json.loads(outcome.stdout) | {"first_utc": str(record.time[0].astype("datetime64[s]"))}
    for key in ("first_timestamp", "last_timestamp"):  # The figures don't say whether a time has an offset.
        found[key] = found[key].removesuffix("+00:00") if isinstance(found[key], str) else found[key]
    if "replay_mean_ms" in expected:
        wind = ws.Wind(ws.Scenario.from_dict({"weather": {"model": "replay", "file": str(path)}}))
        speed = wind.read(0, wind.length).speed
        assert np.isnan(speed).sum() == expected.pop("replay_invalid_samples")
        assert speed.mean() == pytest.approx(expected.pop("replay_mean_ms"), rel=0.01)
    if "mean_direction_deg" in expected:
        assert abs(turn(mean_direction(record.direction), expected.pop("mean_direction_deg"))) < 0.06
    for key, value in expected.items():
        if key not in NOT_FIGURES:
            assert found[key] == (pytest.approx(value, abs=1.1e-4) if key.endswith("_ms") else value), key
