"""The reference pages list exactly the arguments and the flags that there are."""

import inspect
import re

import pytest

import windstream
from tests.processes import ROOT
from windstream.testing import rig

FUNCTIONS = [name for name in windstream.__all__ if inspect.isfunction(getattr(windstream, name))]
# The heading under which each signature is described.
SIGNATURES = {name.lower(): getattr(windstream, name) for name in [*FUNCTIONS, "Control"]}
SIGNATURES["a-stream-for-your-tests"] = rig


def sections(page):
    """The text under each heading, by the heading's anchor."""
    _, *parts = re.split(
        r"^#+ (.*)\n", (ROOT / "docs/reference" / page).read_text("utf-8"), flags=re.MULTILINE
    )
    return {
        title.lower().replace(" ", "-"): text for title, text in zip(parts[::2], parts[1::2], strict=True)
    }


def with_shared_options(page, anchor):
    """A section, and the sections of shared options that it links to."""
    texts = sections(page)
    shared = re.findall(r"\(#([a-z-]*(?:choosing|reading)[a-z-]*)\)", texts[anchor])
    return "\n".join(texts[each] for each in [anchor, *shared])


def first_column(text, header):
    """What stands as code in the first column of the tables with this header."""
    rows = "".join(re.findall(rf"^\| {header} \|.*\n((?:\|.*\n)+)", text, re.MULTILINE))
    return {code for row in rows.splitlines() for code in re.findall("`(.*?)`", row.split("|")[1])}


def as_called(name, method):
    parameters = inspect.signature(method).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


@pytest.mark.parametrize("anchor", SIGNATURES)
def test_the_python_page_lists_every_argument(anchor):
    listed = first_column(with_shared_options("python.md", anchor), "Argument")
    assert {name.lstrip("*") for name in listed} == set(inspect.signature(SIGNATURES[anchor]).parameters)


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
    every_flag = set()
    for command in commands:
        flags = set(re.findall(r"^│[ *]{1,4}(--[a-z-]+)", run(command, "--help").stdout, re.MULTILINE))
        listed = set(re.findall(r"`(--[a-z-]+)", with_shared_options("commands.md", command)))
        assert flags <= listed, (command, flags - listed)
        every_flag |= flags
    on_the_page = set(re.findall(r"`(--[a-z-]+)", "".join(sections("commands.md").values())))
    assert on_the_page - every_flag == {"--traceback", "--no-readout"}
