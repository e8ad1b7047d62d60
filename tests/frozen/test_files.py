"""Users' scripts depend on the files that the commands write, on their JSON and on their exit statuses."""

import csv
import json
import shutil
import socket
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest
from weio.turbsim_file import TurbSimFile

import windstream as ws
from windstream.testing import rig

FOLDER = Path(__file__).parent
WIRE, GAPS = FOLDER / "wire.toml", FOLDER / "stored/gaps.csv"
TABLES = {
    "readings": {},
    "truth": {"truth": True, "channels": "speed,direction,w,rotor_wind"},
    "nacelle": {"mount": "nacelle", "channels": "speed,direction,heading"},
    "point": {"point": "spare", "skip": "1h"},
    "average": {"average": "1s", "duration": "3s"},
    "hourly": {"hourly": True, "duration": "3h"},
}


def columns_of(path):
    if path.suffix == ".csv":
        header, *rows = (line.split(",") for line in path.read_text().splitlines())
        rows = [[time, *(cell and float(cell) for cell in cells)] for time, *cells in rows]
        return list(zip(header, *rows, strict=True))
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return [
                (name, str(each.dtype), each.astype(str) if name == "time" else each)
                for name, each in arrays.items()
            ]
    table = pyarrow.parquet.read_table(path)
    values = table.set_column(0, "time", table["time"].cast("int64")).to_pydict()
    return [(column.name, str(column.type), values[column.name]) for column in table.schema]


def keys_of(value):
    """Only the keys of the maps in a value, so that a better estimate or a clearer note breaks no pin."""
    if isinstance(value, list):
        return keys_of(value[0]) if value else None
    return {key: keys_of(value[key]) for key in sorted(value)} if isinstance(value, dict) else None


@pytest.mark.parametrize("suffix", ["csv", "npz", "parquet"])
@pytest.mark.parametrize("name", TABLES)
def test_columns(name, suffix, tmp_path, pinned):
    written = ws.write(WIRE, tmp_path / f"wind.{suffix}", **{"duration": "1.5s"} | TABLES[name])
    pinned([written.rows, columns_of(written.path)])


def test_a_uniform_wind_file_but_for_its_shear_exponent(tmp_path, pinned):
    scenario = ws.Scenario.load(WIRE).replace(turbine={"class": "IB"}, event=[{"kind": "ews", "at": 0.0}])
    ws.write(scenario, tmp_path / "wind.wnd", duration="2s", heading=260, channels="speed,direction,w")
    pinned(np.delete(np.loadtxt(tmp_path / "wind.wnd", comments="!"), 5, axis=1))


def test_the_grid_of_a_turbsim_file(tmp_path, pinned):
    """The 16-bit steps depend on all that the file holds, so the wind is scaled to compare to 0.01 m/s."""
    ws.write(WIRE, tmp_path / "wind.bts", duration="1s")
    box = TurbSimFile(str(tmp_path / "wind.bts"))
    pinned({key: box[key] for key in ("ID", "dt", "y", "z", "zRef")} | {"wind": box["u"].ravel() / 100})


def test_a_set_goes_on_from_a_stored_table_of_cases(run, tmp_path):
    def rows():
        lines = (tmp_path / "csv.cases.csv").read_text().splitlines()
        return {row["file"]: row for row in csv.DictReader(lines)}

    shutil.copytree(FOLDER / "stored/cases", tmp_path, dirs_exist_ok=True)
    stored, options = rows(), ("--mean", "8/10", "--seeds", 1, "--duration", "2s", "--workers", 1)
    assert run("generate", WIRE, *options, "-o", tmp_path / "{mean}-{seed}.csv").status == 0
    assert rows().keys() == {"8-3.csv", "10-3.csv", "12-3.csv"}
    assert stored["12-3.csv"].items() <= rows()["12-3.csv"].items()
    assert stored["8-3.csv"].items() <= rows()["8-3.csv"].items()
    assert (rows()["8-3.csv"]["version"], rows()["8-3.csv"]["duration"]) == ("0.1.0", "2")
    assert (tmp_path / "8-3.csv").read_text() == (FOLDER / "stored/cases/8-3.csv").read_text()


def test_a_farms_recorded_run_with_its_file_of_inputs(pinned):
    scenario = ws.Scenario.load(FOLDER / "stored/farm-run.toml")
    wind, found = ws.Wind(scenario), {"digest": scenario.digest}
    for point in None, "t2", "t3":
        channels = wind.read(0, 300, ["speed", "heading"], point=point).channels
        found[point or "first"] = {name: values[::20] for name, values in channels.items()}
    pinned(found)


@pytest.mark.slow
def test_columns_of_a_sweep(tmp_path, pinned):
    shutil.copy(FOLDER / "sweep.cases.jsonl", tmp_path)
    ws.sweep([FOLDER / "fitted-site.toml"], tmp_path / "sweep.csv", duration="2h", seeds=2)
    pinned(dict.fromkeys(next(csv.reader((tmp_path / "sweep.csv").read_text().splitlines()))))


def test_lines_of_watch(run, pinned):
    with rig(WIRE, speedup="max", duration="1s") as server:
        pinned([json.loads(line) for line in run("watch", "--zmq", server.url, "--json").stdout.splitlines()])


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ("inspect", GAPS),
        ("find", WIRE, "--above", 1, "--within", "1h"),
        ("evaluate", WIRE, "--duration", "1h"),
        ("analyze", FOLDER / "fast.csv", "--window", 32),
        ("validate", FOLDER / "logger.csv", "--replay"),
    ],
    ids=lambda command: command[0],
)
def test_keys_of_json(command, run, pinned):
    outcome = run(*command, "--json")
    assert outcome.status == 0, outcome.stderr
    pinned(keys_of(json.loads(outcome.stdout)))


def test_exit_statuses(run, tmp_path, pinned):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        silent = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        commands = {
            "done": ("generate", "--duration", "1s", "-o", "-"),
            "unknown flag": ("generate", "--colour"),
            "bad value": ("generate", "--rate", 0, "--duration", "1s", "-o", "-"),
            "missing file": ("inspect", tmp_path / "absent.csv"),
            "port in use": ("serve", "--zmq", silent, "--duration", "1s"),
            "missing device": ("serve", "--zmq", "off", "--nmea", tmp_path / "absent", "--duration", "1s"),
            "no stream": ("watch", "--zmq", silent, "--timeout", 0.1),
            "no answer": ("control", "status", "--control", silent, "--timeout", 0.1),
        }
        pinned({name: run(*command).status for name, command in commands.items()})
