"""Real OpenFAST and InflowWind, with the NREL 5 MW model that comes with ROSCO."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd

from tests.conftest import unavailable
from tests.processes import ROOT, tool

MODEL = ROOT / ".rosco/Examples/Test_Cases/NREL-5MW"
INFLOW = "NRELOffshrBsline5MW_InflowWind.dat"


def model_file(name):
    if not MODEL.is_dir():
        unavailable("the NREL 5 MW model is not installed. Run: make install-openfast")
    return MODEL / name


def set_keys(source, target, /, **values):
    """Copy one of OpenFAST's input files, in which a line has a value and then its key."""
    text = source.read_text()
    for key, value in values.items():
        text, count = re.subn(rf"(?im)^\s*\S+(?=\s+{key}\s)", str(value), text)
        assert count == 1, key
    target.write_text(text)


def inflow_keys(written):
    """InflowWind's settings for a file, taken from what the command told its user."""
    notes, path = "\n".join(written.notes), written.path
    if path.suffix == ".bts":
        return {"WindType": 3, "FileName_BTS": f'"{path}"'}
    keys = dict(re.findall(r"(\w+) (?:to|=) ([\d.]+\d|\d|True)", notes.partition("In InflowWind")[2]))
    if keys["WindType"] == "2":
        return keys | {"Filename_Uni": f'"{path}"'}
    if keys["WindType"] == "4":
        return keys | {"FileNameRoot": f'"{path.with_suffix("")}"'}
    names = re.findall(r"(filename_[uvw]) (\S+);", notes)
    return keys | {key: f'"{path.with_name(name)}"' for key, name in names}


def inflow(folder, keys, points, step, count):
    """InflowWind's wind at rows of x, y and z, as an array of [time, point, component]."""
    set_keys(model_file(INFLOW), folder / "inflow.dat", **keys)
    np.savetxt(folder / "points.txt", points)
    options = "-ifw", f"-DT[{step}]", "-TStart[0]", f"-TSteps[{count}]", "-points[points.txt]"
    _run(folder, "inflowwind_driver", "inflow.dat", *options)
    rows = np.loadtxt(folder / "points.Velocity.dat", skiprows=8)
    return rows[: count * len(points), 4:7].reshape(count, len(points), 3)


def simulate(folder, keys, seconds, step=0.00625, **turbine):
    """The stock model's outputs, in the wind of these InflowWind settings. `turbine` has ElastoDyn's keys."""
    model = shutil.copytree(model_file(""), folder / "model", dirs_exist_ok=True)
    library = ROOT / ".rosco/rosco/lib/libdiscon.so"
    for name, values in {
        INFLOW: keys,
        "NREL-5MW.fst": {"TMax": seconds, "DT": step, "OutFileFmt": 1, "DT_Out": 0.05},
        "NRELOffshrBsline5MW_Onshore_ServoDyn.dat": {"DLL_FileName": f'"{library}"'},
        "NRELOffshrBsline5MW_Onshore_ElastoDyn.dat": turbine,
    }.items():
        set_keys(model / name, model / name, **values)
    _run(model, "openfast", "NREL-5MW.fst")
    return pd.read_csv(model / "NREL-5MW.out", sep=r"\s+", skiprows=[*range(6), 7], index_col="Time")


def _run(folder, program, *arguments):
    done = subprocess.run(
        [tool(program), *arguments], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
