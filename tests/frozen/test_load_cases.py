"""A set of load cases that release 0.1.0 began is resumed. Never change the files in `load-cases/`.

Those files are exact in the hub's speed alone, so they are written again, and keep that speed.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from weio.turbsim_file import TurbSimFile

import windstream as ws

STORED = Path(__file__).with_name("load-cases")
OPTIONS = "--seeds", 1, "--exact", "--duration", "10s", "--workers", 1
HUB_SPEEDS = {
    "csv": lambda path: pd.read_csv(path).speed,
    "wnd": lambda path: np.loadtxt(path, comments="!")[:, 1],
    "bts": lambda path: TurbSimFile(str(path))["u"][0, :, 1, 1],
}


def resume(run, folder, suffix, mean):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    outcome = run(
        "generate", STORED / "turbine.toml", "--mean", mean, *OPTIONS, "-o", folder / f"ntm_{{mean}}.{suffix}"
    )
    assert "of which 0 are done already." in outcome.stderr
    return (pd.read_csv(each / f"ntm.{suffix}.cases.csv") for each in (folder, STORED))


@pytest.mark.parametrize("suffix", HUB_SPEEDS)
def test_a_stored_table_keeps_its_row_and_names_the_version_that_wrote_each_file(run, tmp_path, suffix):
    table, stored = resume(run, tmp_path, suffix, 14)
    assert table[stored.columns].tail(1).reset_index(drop=True).equals(stored)
    assert table.version.tolist() == [ws.__version__, "0.1.0"]


@pytest.mark.parametrize("suffix", HUB_SPEEDS)
def test_a_stored_case_that_is_written_again_keeps_its_seed_digest_and_speed(run, tmp_path, suffix):
    table, stored = resume(run, tmp_path, suffix, 12)
    pd.testing.assert_frame_equal(table[stored.columns[:-1]], stored.iloc[:, :-1])
    now, before = (HUB_SPEEDS[suffix](each / f"ntm_12.{suffix}") for each in (tmp_path, STORED))
    # Another processor may round to the next step of a .bts file, which is 0.0025 m/s.
    np.testing.assert_allclose(now, before, rtol=0, atol=0.003)
