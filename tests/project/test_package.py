import ast
import subprocess
import sys
import zipfile

from tests.processes import ROOT

PACKAGE = ROOT / "windstream"
# Each may import only those before it.
LAYERS = [
    "core", "records", "weather", "direction", "mesoscale", "turbulence", "events", "instrument", "scenario",
    "synthesis", "replay", "wind", "anemometer", "table", "analysis", "stream", "outputs", "study", "testing",
    "cli", "__main__", "__init__",
]  # fmt: skip


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        imports = [
            node.module for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)
        ]
        used = {module.split(".")[1] for module in imports if module.startswith("windstream.")}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_serve_starts_without_the_heavy_libraries():
    code = "import sys, windstream.cli.serve; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"polars", "matplotlib", "aiomqtt", "scipy.signal", "scipy.optimize"} & set(loaded)


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())
    files = [path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in files} | {"windstream/py.typed"} <= packed
