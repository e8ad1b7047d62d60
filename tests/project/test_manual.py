"""Every command, program and scenario in the manual runs, on free loopback ports.

A block whose first line is a comment with a file's name is saved under that name. On a how-to page, a `text`
block holds lines that the commands just before it must print.
"""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import windstream
from tests.openfast import model_file
from tests.processes import PATIENCE, ROOT, WINDSTREAM, Process, free_port, tool
from windstream import Scenario
from windstream.basics.settings.conversion import from_tables
from windstream.study.turbine import Machine
from windstream.transports.modbus.register_map import RegisterMap

pytestmark = pytest.mark.slow

# The ROSCO page's `make` installs a controller and runs for many minutes. test_rosco.py runs that example.
HOW_TO = [page for page in ROOT.glob("docs/how-to/*.md") if page.stem != "rosco"]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# The size of the work is all that is changed.
SHORTER = {
    "validate": ["--years", "2"],
    "evaluate": ["--duration", "1d"],
    "sweep": ["--duration", "2h"],
    "watch": ["--count", "1"],
}
PORTS = "5556", "5557", "4001", "5020", "5600", "5601", "8080", "1883", "10110"
DEFAULT_PORTS = {"serve": ("--zmq", "5556"), "watch": ("--zmq", "5556"), "control": ("--control", "5557")}
FILE_NAME = re.compile(r"# (\w+\.(?:py|toml))\n")
NUMBER = re.compile(r"\d+\.\d+")


def all_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [text for kind, text in all_blocks(page) if kind == language]


def programs(page):
    return [text for text in blocks(page, "python") if not FILE_NAME.match(text)]


def for_each(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.stem)


@pytest.fixture
def desk(run, tmp_path, monkeypatch):
    """A folder with the examples, and the measured file that the manual speaks of."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    (tmp_path / ".rosco").symlink_to(ROOT / ".rosco")
    (tmp_path / "clients").mkdir()
    Scenario.from_dict({"start": "2021-03-01T00:00:00Z"}).save("made-up.toml")
    run("generate", "made-up.toml", "--duration", "4d", "--hourly", "-o", "mast.csv")


class Terminal(contextlib.ExitStack):
    """Types a page's commands. A server runs until the next one starts."""

    def __init__(self, run, runs_other_programs):
        super().__init__()
        self._run, self._runs_other_programs = run, runs_other_programs
        self._ports = {port: str(free_port()) for port in PORTS}

    def on_free_ports(self, text):
        text = text.replace("0.0.0.0", "127.0.0.1").replace("embedded", "embedded:1883")
        return re.sub("|".join(PORTS), lambda match: self._ports[match[0]], text)

    def type(self, line):
        """What the command printed."""
        program, *words = shlex.split(self.on_free_ports(line), comments=True) or [None]
        if program == "windstream":
            return self._windstream(*words)
        if program is None or not self._runs_other_programs:
            return ""
        pythons = {"python": [sys.executable], "pytest": [sys.executable, "-m", "pytest"]}
        command = [*(pythons.get(program) or [tool(program)]), *words]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
        assert done.returncode == 0, (line, done.stdout, done.stderr)
        return done.stdout

    def _windstream(self, command, *words):
        if command in DEFAULT_PORTS and DEFAULT_PORTS[command][0] not in words:
            flag, port = DEFAULT_PORTS[command]
            words += flag, f"tcp://127.0.0.1:{self._ports[port]}"
        if command == "serve":
            self.close()
            return self.enter_context(Process(*WINDSTREAM, command, *words)).expect("Watch it")
        outcome = self._run(command, *words, *SHORTER.get(command, ()))
        assert outcome.status == 0, (command, words, outcome.stderr)
        return outcome.stdout + outcome.stderr


def reads_the_same(shown, printed):
    """The last digits of a sample may differ on another processor."""
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    expected, actual = ([float(number) for number in NUMBER.findall(line)] for line in (shown, printed))
    return actual == pytest.approx(expected, rel=1e-4)


@for_each(page for page in PAGES if blocks(page, "sh"))
@pytest.mark.usefixtures("desk")
def test_the_commands_run_and_print_what_is_shown(page, run):
    if page.stem == "openfast-load-cases":
        model_file("")
    printed = ""
    with Terminal(run, runs_other_programs=page in HOW_TO) as terminal:
        for language, text in all_blocks(page):
            if name := FILE_NAME.match(text):
                Path(name[1]).write_text(terminal.on_free_ports(text), "utf-8")
            elif language == "sh":
                printed = "\n".join(map(terminal.type, text.replace("\\\n", "").splitlines()))
            elif language == "text" and page in HOW_TO:
                for shown in text.splitlines():
                    assert any(reads_the_same(shown, line) for line in printed.splitlines()), (shown, printed)


@for_each(page for page in PAGES if programs(page))
@pytest.mark.usefixtures("desk")
def test_the_programs_run(page):
    for program in programs(page):
        if "__main__" in program:  # Its workers need a main module of their own.
            with Process(sys.executable, "-c", program) as process:
                assert process.wait() == 0, process.stderr
        elif "5556" in program:
            with windstream.serve(zmq="tcp://127.0.0.1:*", speedup="max", duration="3s") as server:
                exec(program.replace("tcp://127.0.0.1:5556", server.url), {})
        else:
            exec(program, {})


@for_each(page for page in PAGES if blocks(page, "toml"))
def test_the_files_load(page):
    for tables in map(tomllib.loads, blocks(page, "toml")):
        kind = RegisterMap if "register" in tables else Machine if "rated_speed" in tables else Scenario
        assert isinstance(from_tables(kind, tables), kind)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@for_each(PAGES)
def test_every_link_leads_to_a_file_and_to_one_heading(page):
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchors(target).count(anchor) == 1, link


@for_each(PAGES)
def test_every_table_has_even_rows_and_names_nothing_twice(page):
    for table in re.findall(r"(?:^\|.*\n)+", prose(page), re.MULTILINE):
        rows = table.splitlines()
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in rows}) == 1, rows[0]
        names = [row.split(" | ")[0] for row in rows if row.startswith("| `")]
        assert len(names) == len(set(names)), rows[0]


def test_the_readme_lists_every_page():
    listed = re.findall(
        r"^\| \[.*?\]\((docs/.*?\.md)\)", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(ROOT / name for name in listed) == sorted(ROOT.glob("docs/**/*.md"))
