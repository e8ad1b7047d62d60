"""Reading and writing the TOML of a scenario or other settings, with advice on common slips of syntax."""

import contextlib
import logging
import os
import re
import textwrap
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from windstream.basics.encodings import detect_encoding
from windstream.basics.errors import InputError
from windstream.basics.times import is_duration

MAX_BYTES = 32 << 20

_MOST_BYTES_TO_TRY = 1 << 20
_LIST_OF_NUMBERS = re.compile(r"\[\n(?P<indent> +)(?P<numbers>[-+.\de,\s]+)\]")
_HEADER = re.compile(r"^\[\[?(?P<name>[\w.]+)\]\]?\n", re.MULTILINE)


_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)) *([^\s0-9.,:-][^\s]{0,8})?")
# The units that keys are in. A number in any other would have to be converted, not just stripped.
_OWN_UNITS = ("", "m", "m/s", "hz", "°", "deg", "degrees")
_QUOTES = "\"'“”„‘’«»"  # noqa: RUF001

log = logging.getLogger(__name__)


class TomlFile(NamedTuple):
    tables: dict[str, Any]
    warnings: tuple[str, ...]
    """They have been logged."""


def is_toml(path: Path) -> bool:
    """By its name, to which Notepad may have added .txt; or else by its content, which no table shares."""
    if re.search(r"\.toml(\.txt|\.bak\d*)?$", path.name, re.IGNORECASE):
        return True
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= _MOST_BYTES_TO_TRY:
            content = path.read_bytes()
            return b"=" in content and bool(tomllib.loads(_decode(content)[0]))
    return False


def read_toml(path: Path) -> TomlFile:
    """Whatever encoding and line ending an editor has given the file."""
    text, encoding = _decode(_content(path))
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. {_advice_on_syntax(text, error)}".strip()
        ) from error
    warnings = [] if tables else [f"{path} sets no key, so every key has its default."]
    if not encoding.startswith("utf") and (foreign := _first_foreign_text(tables)):
        warnings.append(
            f'{path} is not UTF-8, and was read as {encoding}. If "{foreign[:60]}" is not what you wrote, '
            "save the file as UTF-8."
        )
    for warning in warnings:
        log.warning("%s", warning)
    return TomlFile(tables, tuple(warnings))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        if os.path.isfile(hidden := f"{path}.txt"):  # noqa: PTH113 (Path.is_file may raise)
            raise InputError(f"{error.strerror}. Name {hidden}: Notepad has added .txt.") from error
        raise InputError(f"{error.strerror}. Check the path.") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"a scenario may have at most {MAX_BYTES >> 20} MiB. Is this the right file?")
    return content


def _decode(content: bytes) -> tuple[str, str]:
    """The text, and the name of its encoding. TOML parsers refuse a byte-order mark."""
    encoding = detect_encoding(content + b"\n")  # Or a legacy letter at the very end would pass for UTF-8.
    text = content.decode(encoding, errors="replace").removeprefix("\ufeff")
    return re.sub("\r\n?", "\n", text), encoding


def _first_foreign_text(tables: Mapping[str, Any]) -> str:
    """Comments don't matter, but a value that is not ASCII may have been read in the wrong code page."""
    return next((part for part in re.split("['\"]", str(tables)) if not part.isascii()), "")


def to_toml(tables: Mapping[str, Any], comment: str = "", captions: Mapping[str, str] | None = None) -> str:
    """TOML for people to read: lists of numbers run along the line, not down the page.

    `captions` has a comment for the top of each table, by the table's dotted name.
    """

    def captioned(header: re.Match[str]) -> str:
        return header[0] + _as_comment(textwrap.fill((captions or {}).get(header["name"], ""), 108))

    text = _HEADER.sub(captioned, _LIST_OF_NUMBERS.sub(_fill, tomli_w.dumps(tables)))
    return f"{_as_comment(comment)}\n{text}" if comment else text


def _as_comment(text: str) -> str:
    printable = ("".join(filter(str.isprintable, line)) for line in text.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in printable)


def _fill(match: re.Match[str]) -> str:
    numbers, indent = " ".join(match["numbers"].split()).rstrip(","), match["indent"]
    if len(numbers) <= 90:
        return f"[{numbers}]"
    lines = textwrap.fill(
        numbers + ",", 110, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
    return f"[\n{lines}\n{indent[4:]}]"


def bare_number(text: str) -> str | None:
    """How TOML writes the number in "14%", "8,5" or "90 m"; None if the text is nothing like these."""
    if not (match := _NUMBER_AND_UNIT.fullmatch(text.strip()[:40])):
        return None
    number, unit = float(match[1].replace(",", ".")), (match[2] or "").lower()
    return f"{number / 100:.12g}" if unit == "%" else f"{number:.12g}" if unit in _OWN_UNITS else None


def _advice_on_syntax(text: str, error: BaseException) -> str:
    """The right form of the line that the TOML parser stopped at, if it is a known slip; or else nothing."""
    lines, place = text.split("\n"), re.search(r"at line (\d+)", str(error))
    line = lines[int(place[1]) - 1] if place else lines[-1]
    if line.startswith("```"):
        return "Remove the lines of backticks, which were copied with the text."
    if "\xa0" in line.partition("#")[0]:
        return "The line holds a no-break space, as text copied from a web page may. Type the line again."
    if not (match := re.fullmatch(r"\s*([\w.-]+)\s*([=:])([^#]*)(?:#.*)?", line[:400])):
        return ""
    key, written = match[1], match[3].strip()
    if "overwrite" in str(error):
        return f"The key {key} is given twice. Remove one."
    if not written or written[0] in "[{":
        return ""
    value = _right_form(written)
    return "" if (match[2], value) == ("=", written) else f"Write it as: {key} = {value}"


def _right_form(written: str) -> str:
    words = written.strip(_QUOTES)
    if words == written:
        if written.lower() in ("true", "yes", "on", "false", "no", "off"):
            return str(written.lower() in ("true", "yes", "on")).lower()
        if number := bare_number(written):
            return number
        if is_duration(written):
            return f'"{written.replace(" ", "")}"'
    # Between single quotes, the backslashes of a Windows path stand for themselves.
    return f"'{words}'" if "\\" in words else f'"{words}"'
