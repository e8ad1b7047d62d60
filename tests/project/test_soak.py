"""The soak test passes on a sound server, and fails on each fault that it looks for."""

import copy
import dataclasses

import numpy as np
import pytest

from benchmarks.soak.run import soak
from benchmarks.soak.verdict import LEAST_CYCLES, findings
from windstream import Scenario


def failures(run, **changes):
    return [text for is_good, text in findings(dataclasses.replace(run, **changes)) if not is_good]


def spoilt(client, change, names=None):
    columns = copy.deepcopy(client.columns)
    for name in names or columns:
        change(columns[name])
    return dataclasses.replace(client, columns=columns)


@pytest.mark.slow
def test_a_soak_passes_unless_a_sample_is_wrong_or_vanishes_or_the_server_leaks(tmp_path):
    run = soak(2, tmp_path)
    assert failures(run) == []
    assert len(run.clients) == 13

    def misread(speeds):
        speeds[len(speeds) // 2] = 77.7

    wrong = failures(run, clients=[spoilt(client, misread, ["speed"]) for client in run.clients])
    assert sum("recorded run" in text for text in wrong) == len(run.clients)

    streams = [spoilt(client, lambda values: values.pop(1)) for client in run.clients if client.gets_all]
    none_lost = run.status | {
        "skipped": 0,
        "outputs": [each | {"dropped": 0} for each in run.status["outputs"]],
    }
    assert sum("are missing" in text for text in failures(run, clients=streams, status=none_lost)) == len(
        streams
    )

    Scenario.load(run.recording).replace(fault=[]).save(forgetful := tmp_path / "no-faults.toml")
    assert any(
        text.startswith("UDP: speed differs")
        for text in failures(run, recording=forgetful, clients=run.clients[:1])
    )

    cycles = np.arange(LEAST_CYCLES)
    assert not failures(
        run, clients=[], megabytes=list(150 + 5 * cycles.clip(0, 10)), descriptors=[49] * len(cycles)
    )
    leaks = failures(run, clients=[], megabytes=list(150 + 2 * cycles), descriptors=list(49 + cycles // 10))
    assert [text.partition(":")[0] for text in leaks] == ["Memory in MB", "File descriptors"]
