import ast
import collections
import graphlib
import subprocess
import sys
import zipfile

import pytest

import windstream
from tests.processes import ROOT

PACKAGE = ROOT / "windstream"
# In each folder, a part may import only those before it.
LAYERS = {
    "": "basics records wind fitting analysis stream transports files load_cases study "
    "api testing cli __main__",
    "records": "remarks record limits words unpacking layout columns times rows cleaning "
    "logs uniform_wind generated assembly reader pandas_input",
}
# The wind's doors to the disk: reading a replay's record, and loading or saving a scenario.
DOORS = {
    "wind.replay.loading": {"windstream.records.reader"},
    "wind.scenario": {"windstream.basics.settings.toml", "windstream.basics.saving"},
}
PURE_PARTS_OF_RECORDS = {"windstream.records.record", "windstream.records.times.steps"}
IMPURE = "asyncio", "io", "logging", "socket", "time", "windstream.records", *DOORS["wind.scenario"]

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported_by(path):
    """Wherever in the file: a late import makes a circle as well as an early one."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield inner if (inner := f"{node.module}.{alias.name}") in MODULES else node.module


IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items() if name != "windstream"}


def parts_of(folder):
    """What each file or folder in a folder imports of the others there."""
    graph = collections.defaultdict(set)
    for module, imports in IMPORTS.items():
        if module.startswith(f"{folder}."):
            user = module.removeprefix(f"{folder}.").split(".")[0]
            inside = (each.removeprefix(f"{folder}.") for each in imports if each.startswith(f"{folder}."))
            graph[user] |= {each.split(".")[0] for each in inside} - {user}
    return graph


@pytest.mark.parametrize("folder", LAYERS, ids=lambda folder: folder or "windstream")
def test_imports_point_one_way(folder):
    order, graph = LAYERS[folder].split(), parts_of(f"windstream.{folder}".rstrip("."))
    assert set(graph) == set(order)
    for part, used in graph.items():
        assert used <= set(order[: order.index(part)]), part


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= IMPORTS.keys()


def test_the_wind_touches_no_file_socket_or_clock_but_through_its_doors():
    for module, imports in IMPORTS.items():
        if module.startswith("windstream.wind."):
            impure = {each for each in imports if any(f"{each}.".startswith(f"{name}.") for name in IMPURE)}
            assert impure - PURE_PARTS_OF_RECORDS == DOORS.get(module.removeprefix("windstream."), set()), (
                module
            )


def test_a_scenario_knows_nothing_of_the_reader():
    assert not any(name.startswith("windstream.records") for name in loaded_by("windstream.wind.scenario"))


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} == folders | {"frozen", "project"}


def loaded_by(module):
    code = f"import sys, {module}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_serve_starts_without_the_heavy_libraries():
    heavy = {"polars", "pandas", "matplotlib", "paho", "scipy.signal", "scipy.optimize"}
    assert not heavy & loaded_by("windstream.cli.serve")


def test_the_wheel_has_the_version_and_every_file_of_the_package(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(tmp_path / f"windstream-{windstream.__version__}-py3-none-any.whl") as wheel:
        packed = set(wheel.namelist())
    files = [path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in files} | {"windstream/py.typed"} <= packed
