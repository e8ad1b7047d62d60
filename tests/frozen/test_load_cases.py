"""A set of load cases that release 0.1.0 began is resumed, and its finished files are kept.

Never change the files in `load-cases/`. If a release writes other files for the same options, raise
`_SAME_FILES_SINCE`, and test here that the stored files are written again.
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
READERS = {
    "csv": lambda path: pd.read_csv(path, index_col="time").to_numpy(),
    "wnd": lambda path: np.loadtxt(path, comments="!"),
    "bts": lambda path: TurbSimFile(str(path))["u"],
}


@pytest.mark.parametrize("suffix", READERS)
def test_a_stored_table_keeps_its_row_and_names_the_version_that_wrote_each_file(run, tmp_path, suffix):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    output, name = tmp_path / f"ntm_{{mean}}.{suffix}", f"ntm.{suffix}.cases.csv"
    outcome = run("generate", STORED / "turbine.toml", "--mean", "12/14", *OPTIONS, "-o", output)
    assert "2 files, of which 1 are done already." in outcome.stderr
    table, stored = pd.read_csv(tmp_path / name), pd.read_csv(STORED / name)
    assert table[stored.columns].head(1).equals(stored)
    assert table.version.tolist() == ["0.1.0", ws.__version__]


@pytest.mark.parametrize("suffix", READERS)
def test_a_stored_file_that_is_kept_has_the_wind_that_would_be_written_now(run, tmp_path, suffix):
    run("generate", STORED / "turbine.toml", "--mean", 12, *OPTIONS, "-o", tmp_path / f"{{mean}}.{suffix}")
    now, stored = map(READERS[suffix], [tmp_path / f"12.{suffix}", STORED / f"ntm_12.{suffix}"])
    # Another processor may round to the next step of a .bts file, which is 0.0025 m/s.
    np.testing.assert_allclose(now, stored, rtol=0, atol=0.003)
