"""Users' programs and scripts depend on every released name, argument and flag.

`interface.json` holds them. Never take one out; `python -m tests.frozen.test_interface` adds the new ones.
"""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import windstream
import windstream.testing

INTERFACE = Path(__file__).with_name("interface.json")
STORED = json.loads(INTERFACE.read_text()) if INTERFACE.exists() else {"python": {}, "flags": {}}
COMMANDS = "serve watch control generate find inspect fit validate analyze evaluate sweep keygen"
PROTOCOLS = "enter exit aenter aexit iter next aiter anext len getitem fspath"
KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "/{}",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "{}",
    inspect.Parameter.VAR_POSITIONAL: "*{}",
    inspect.Parameter.KEYWORD_ONLY: "*, {}",
    inspect.Parameter.VAR_KEYWORD: "**{}",
}


def arguments(thing):
    """Each argument as text, such as "*, timeout=None". What can't be called has none."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        KINDS[each.kind].format(each.name) + ("" if each.default is each.empty else f"={each.default!r}")
        for each in parameters
        if not each.name.startswith("_")
    ]


def python_interface():
    found = {}
    for module in (windstream, windstream.testing):
        for name in module.__all__:
            found[name] = arguments(thing := getattr(module, name))
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                members = [each for each in dir(thing) if not each.startswith("_")]
                found |= {f"{name}.{each}": arguments(getattr(thing, each)) for each in members}
    return found


def flags(text):
    """Those in the help's left column: a description may name another command's flag."""
    columns = re.findall(r"^\W +(?:\* +)?(?:[A-Z-]+ )?((?:--?[a-z][\w-]* )+)", text, re.MULTILINE)
    return sorted({flag for column in columns for flag in column.split()})


@pytest.mark.parametrize("name", STORED["python"])
def test_a_released_name_takes_the_calls_that_it_always_took(name):
    released, present = STORED["python"][name], python_interface()[name]
    by_position = [each for each in released if not each.startswith("*")]
    assert present[: len(by_position)] == by_position
    assert set(released) <= set(present)
    assert all("=" in each or each.startswith("**") for each in set(present) - set(released))


def test_every_public_name_is_pinned():
    assert python_interface().keys() <= STORED["python"].keys()


def test_a_released_class_keeps_its_fields_and_protocols(pinned):
    """`dir` misses a field that has no default, and the methods behind `with`, `for`, `len` and `open`."""
    found = {}
    for module in (windstream, windstream.testing):
        for name in sorted(module.__all__):
            if inspect.isclass(thing := getattr(module, name)):
                has = [each for each in PROTOCOLS.split() if hasattr(thing, f"__{each}__")]
                has += getattr(thing, "__dataclass_fields__", ())
                has += [each.__name__ for each in thing.__mro__ if each.__name__.endswith("Error")]
                found[name] = {each: True for each in sorted(has) if not each.startswith("_")}
    pinned(found)


def test_a_released_client_keeps_its_attributes(pinned):
    with windstream.testing.rig() as server, windstream.subscribe(server.url) as subscription:
        clients = {"Control": server.control, "Subscription": subscription}
        pinned({k: {name: True for name in dir(each) if name[0] != "_"} for k, each in clients.items()})


@pytest.mark.parametrize("command", STORED["flags"])
def test_a_command_has_the_flags_that_it_always_had(run, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "300")
    assert set(STORED["flags"][command]) <= set(flags(run(command, "--help").stdout))


if __name__ == "__main__":
    for name, present in python_interface().items():
        known = STORED["python"].setdefault(name, present)
        known += [each for each in present if each not in known]
    for command in COMMANDS.split():
        call = [sys.executable, "-m", "windstream", command, "--help"]
        text = subprocess.check_output(call, text=True, env=os.environ | {"COLUMNS": "300"})
        STORED["flags"][command] = sorted({*STORED["flags"].get(command, ()), *flags(text)})
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in STORED.items()
    )
    INTERFACE.write_text("{" + ",\n".join(parts) + "}\n")
