"""The reference pages list exactly the arguments and the flags that there are."""

import inspect
import re

import pytest

import windstream
from tests.processes import ROOT
from windstream.testing import rig

FUNCTIONS = {name for name in windstream.__all__ if inspect.isfunction(getattr(windstream, name))}
# What has a table of arguments, by its heading. Any other function's keywords are its command's options.
WITH_TABLES = {
    "subscribe": windstream.subscribe,
    "control": windstream.Control,
    "a-stream-for-your-tests": rig,
}
# The options that the Python page names as exceptions, and their keywords.
EXCEPTIONS = {"--json": [], "--readout": [], "--no-readout": [], "--for": ["lasting", "for_"]}
SHARED = "choosing-the-wind", "reading-a-measured-file", "logging-in-to-a-broker"


def sections(page):
    """The text under each heading, by the heading's anchor."""
    _, *parts = re.split(
        r"^#+ (.*)\n", (ROOT / "docs/reference" / page).read_text("utf-8"), flags=re.MULTILINE
    )
    return {
        title.lower().replace(" ", "-"): text for title, text in zip(parts[::2], parts[1::2], strict=True)
    }


def first_column(text, header):
    """What stands as code in the first column of the tables with this header."""
    rows = "".join(re.findall(rf"^\| {header} \|.*\n((?:\|.*\n)+)", text, re.MULTILINE))
    return {code for row in rows.splitlines() for code in re.findall("`(.*?)`", row.split(" | ")[0])}


def options(*anchors):
    """The flags in the tables of these sections, and of the sections of shared options that they link to."""
    texts = sections("commands.md")
    shared = [each for each in SHARED for anchor in anchors if f"(#{each})" in texts[anchor]]
    listed = first_column("".join(texts[each] for each in [*anchors, *shared]), "Option")
    return {code.split()[0] for code in listed if code.startswith("--")}


def as_called(name, function, *, keywords=True):
    parameters = inspect.signature(function).parameters.values()
    kept = [
        each for each in parameters if each.name != "self" and (keywords or each.kind != each.KEYWORD_ONLY)
    ]
    return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in kept])}"


@pytest.mark.parametrize("anchor", WITH_TABLES)
def test_the_python_page_lists_every_argument(anchor):
    listed = first_column(sections("python.md")[anchor], "Argument")
    assert {name.lstrip("*") for name in listed} == set(inspect.signature(WITH_TABLES[anchor]).parameters)


@pytest.mark.parametrize("name", sorted(FUNCTIONS - WITH_TABLES.keys()))
def test_a_function_takes_the_arguments_shown_and_the_options_that_it_links_to(name):
    function, page = getattr(windstream, name), "".join(sections("python.md").values())
    call = as_called(name, function, keywords=False)
    (line,) = [line for line in page.splitlines() if f"`{call}`" in line]
    flags = options(*re.findall(r"\(commands\.md#([a-z-]+)\)", line))
    keywords = {each for flag in flags for each in EXCEPTIONS.get(flag, [flag[2:].replace("-", "_")])}
    positional = set(re.findall(r"[( ](\w+)", call))
    assert keywords | positional == set(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", ["Control", "Scenario", "Wind", "Anemometer"])
def test_the_python_page_gives_the_signature_of_every_method(name):
    kind = getattr(windstream, name)
    members = {each: getattr(kind, each) for each in vars(kind) if not each.startswith("_")}
    methods = {as_called(each, member) for each, member in members.items() if inspect.isroutine(member)}
    assert first_column(sections("python.md")[name.lower()], "Method") == methods


def test_the_python_page_names_every_public_name():
    page = (ROOT / "docs/reference/python.md").read_text("utf-8")
    assert [name for name in windstream.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_commands_page_lists_every_flag_of_every_command(run):
    commands = re.findall(r"^│ ([a-z]+) ", run("--help").stdout, re.MULTILINE)
    assert "serve" in commands
    for command in commands:
        # A line opens with one flag and its meaning, or names several flags.
        lines = re.findall(r"^│[ *]{1,4}((?:--[a-z-]+\b ?)+)", run(command, "--help").stdout, re.MULTILINE)
        flags = set(" ".join(lines).split())
        assert options(command) == flags, command
    on_the_page = set(re.findall(r"`(--[a-z-]+)", "".join(sections("commands.md").values())))
    assert on_the_page - options(*commands) == {"--traceback"}
