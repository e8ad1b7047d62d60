import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windstream as ws
from tests.processes import ROOT, WINDSTREAM, Process, dask_cluster
from tests.wind.replay.files import write_record

pytestmark = pytest.mark.slow

SITES = [ROOT / "examples/scenarios" / name for name in ("coast.toml", "table.toml")]
RULES = "moving-average:cut_out=10/14,window=60/600", f"{ROOT}/examples/own_controller.py:Smoothed"
GRID = *SITES, "--controller", RULES[0], "--controller", RULES[1], "--duration", "6h", "--seeds", 3


@pytest.fixture
def no_processes(monkeypatch):
    """A worker process takes longer to start than these cases take to run."""
    monkeypatch.setattr("windstream.api.sweep.open_workers", lambda *_: ThreadPoolExecutor(1))


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    ws.sweep(None, path, duration="20d", seeds=8, workers=1)
    return path.read_text()


@pytest.mark.usefixtures("no_processes")
def test_a_row_is_the_mean_of_evaluate_over_the_seeds_with_students_interval(run, tmp_path):
    outcome = run("sweep", *GRID, "-o", tmp_path / "table.parquet")
    assert outcome.status == 0
    table = pd.read_parquet(tmp_path / "table.parquet")
    row = table.iloc[6]
    assert (len(table), row.site, row.controller) == (10, "table", "moving-average:cut_out=10,window=600")
    single = [
        run("evaluate", GRID[1], "--controller", row.controller, "--duration", "6h", "--seed", seed, "--json")
        for seed in (1, 2, 3)
    ]
    energies = [json.loads(each.stdout)["controllers"][0]["energy_kwh"] for each in single]
    assert row.energy_kwh == pytest.approx(np.mean(energies))
    assert (row.energy_kwh_low, row.energy_kwh_high) == pytest.approx(
        stats.t.interval(0.95, 2, np.mean(energies), stats.sem(energies))
    )
    page, verdict = (tmp_path / "table.html").read_text("utf-8"), outcome.stdout.splitlines()[1]
    assert page.count("data:image/svg") == 2
    assert "of the 2 sites" in verdict
    assert f'<p class="verdict">{verdict}</p>' in page


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.usefixtures("no_processes")
def test_an_interrupted_sweep_resumes_without_redoing_or_losing_a_case(run, tmp_path, uninterrupted, number):
    options = "--duration", "20d", "--seeds", 8, "--workers", 1
    with Process(*WINDSTREAM, "sweep", *options, "-o", tmp_path / "resumed.csv") as sweep:
        sweep.expect("Cases: 3 of 24")
        sweep.popen.send_signal(number)
        assert sweep.wait() != 0  # Its output closes only when its worker has gone too.
    journal = tmp_path / "resumed.cases.jsonl"
    finished = journal.read_text().splitlines()
    with journal.open("a") as file:
        file.write('{"key": "cut sho')
    assert (
        f"of which {len(finished)} are done" in run("sweep", *options, "-o", tmp_path / "resumed.csv").stderr
    )
    assert 3 <= len(finished) < 24 == len(journal.read_text().splitlines()) - 1
    assert (tmp_path / "resumed.csv").read_text() == uninterrupted


@pytest.fixture
def done_already(tmp_path, caplog, no_processes):
    """Runs a sweep of one seed, and gives the number of cases that were taken from the journal."""

    def sweep(site=None, **options):
        caplog.clear()
        with caplog.at_level("INFO", "windstream"):
            ws.sweep(site, tmp_path / "table.csv", seeds=1, **options)
        return int(re.search(r"of which (\d+) are done", caplog.text)[1])

    return sweep


def test_a_changed_setting_is_not_taken_from_the_journal(done_already):
    assert [done_already(duration=duration) for duration in ("1h", "2h", "1h")] == [0, 0, 3]


def test_a_dask_cluster_gives_the_results_of_local_processes(run, tmp_path):
    with dask_cluster(tmp_path, workers=2) as address:
        assert run("sweep", *GRID, "--scheduler", address, "-o", tmp_path / "cluster.csv").status == 0
    ws.sweep(SITES, tmp_path / "local.csv", controller=RULES, duration="6h", seeds=3)
    assert (tmp_path / "cluster.csv").read_text() == (tmp_path / "local.csv").read_text()


def test_a_case_is_done_again_once_its_record_or_its_code_has_changed(tmp_path, done_already):
    def sweep():
        return done_already(tmp_path / "mast.csv", replay=True, controller=f"{tmp_path}/own.py:Own")

    write_record(tmp_path, speed=[8, 9, 10])
    (tmp_path / "limits.py").write_text("HIGH = 25")
    (tmp_path / "own.py").write_text(
        "class Own:\n    def step(self, t, speed, direction): import limits; return speed < limits.HIGH"
    )
    assert [sweep(), sweep()] == [0, 1]
    write_record(tmp_path, speed=[8, 9, 11])
    assert sweep() == 0
    (tmp_path / "limits.py").write_text("HIGH = 8")
    assert sweep() == 0


@pytest.mark.usefixtures("no_processes")
def test_no_name_in_the_csv_table_is_a_formula(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", "\td", "\re", "f=g"]
    for name in names:
        ws.Scenario().save(tmp_path / f"{name}.toml")
    sites = [tmp_path / f"{name}.toml" for name in names]
    ws.sweep(sites, tmp_path / "table.csv", controller="moving-average", seeds=1, duration="1h")
    assert pd.read_csv(tmp_path / "table.csv").site.tolist() == [*(f"'{name}" for name in names[:-1]), "f=g"]
