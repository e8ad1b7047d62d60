import re
import shlex

import pytest

import windstream as ws
from tests.frozen.test_interface import COMMANDS
from windstream.cli import parser_for


@pytest.fixture
def help_of(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    return lambda *command: run(*command, "--help").stdout


def examples(text):
    """The example commands, split as a shell splits them. One that is too long for its line falls apart."""
    lines = text.partition("For example:\n")[2].partition("\n\n")[0].replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines]


def test_the_command_prints_the_version_of_the_package(run):
    assert run("--version").stdout == f"{ws.__version__}\n"


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS.split())], ids=str)
def test_the_help_opens_with_examples_that_the_command_accepts(help_of, command):
    opening = help_of(*command).partition("╭")[0]
    assert examples(opening)
    for program, *arguments in examples(opening):
        assert [program, *arguments[: len(command)]] == ["windstream", *command]
        function, *_ = parser_for(arguments).parse_args(arguments, exit_on_error=False)
        assert function.__name__ == arguments[0]


@pytest.mark.parametrize("command", COMMANDS.split())
def test_the_help_shows_no_empty_default_python_type_or_empty_box(help_of, command):
    assert not re.search(r"\[default|Default: (False|None|\(\))|\b(STR|INT|FLOAT)\b|╮\n╰", help_of(command))


@pytest.mark.parametrize("command", sorted(set(COMMANDS.split()) - {"watch", "control", "keygen"}))
def test_the_options_for_reading_a_file_come_last(help_of, command):
    assert re.findall("╭─ (.*?) ─", help_of(command))[-1] == "Reading a measured file"
