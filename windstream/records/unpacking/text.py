"""From bytes to lines, whatever the encoding and the line ending."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from windstream.basics.encodings import detect_encoding
from windstream.basics.errors import InputError
from windstream.records import limits
from windstream.records.remarks import NoWindError

_CONTROL_CHARACTERS = re.compile(r"[\x01\x04-\x08\x0e-\x19]")  # STX and ETX frame an instrument's lines
# Byte-order marks recur in joined files; loggers pad with NUL; DOS ends a file with Ctrl-Z.
_REPLACEMENTS = {
    "\ufeff": "",
    "\u200b": "",
    "\0": "",
    "\x1a": "",
    "\xa0": " ",
    "\u202f": " ",
    "−": "-",
}


class Text(NamedTuple):
    head: list[str]
    blocks: Iterator[list[str]]
    """All the blocks of lines, of which `head` is the first."""

    @classmethod
    def of(cls, blocks: Iterator[list[str]]) -> "Text":
        return cls(head := next(blocks), itertools.chain([head], blocks))


def decoded(chunks: Iterator[bytes]) -> Iterator[str]:
    head = next(chunks, b"")
    encoding = detect_encoding(head)
    sample = head[:4096].decode(encoding, errors="replace")
    if len(_CONTROL_CHARACTERS.findall(sample)) > 0.02 * len(sample):
        raise NoWindError("this is not text, zip, gzip, xz, a workbook, Parquet or NetCDF. Export it as CSV.")
    return codecs.iterdecode(itertools.chain([head], chunks), encoding, errors="replace")


def lines_in(texts: Iterator[str]) -> Iterator[list[str]]:
    """The lines of each text. The last line is empty if the last text ends a line."""
    unfinished = ""
    last_lines: list[str] = []
    line_endings = io.IncrementalNewlineDecoder(None, translate=True)
    for text in texts:
        for old, new in _REPLACEMENTS.items():
            text = text.replace(old, new)
        text = line_endings.decode(text)  # A last CR waits, since an LF may follow it.
        lines = text.split("\n")
        lines[0] = unfinished + lines[0]
        too_long = len(lines[0]) > limits.MAX_LINE_LENGTH or _has_too_long_line(text)
        unfinished = lines.pop()
        if too_long:
            raise InputError(
                f"a line is longer than the limit of {limits.MAX_LINE_LENGTH:,} characters. "
                "Export the data as CSV, one row a line."
            )
        if last_lines:
            yield last_lines
        last_lines = lines
    yield [*last_lines, *(unfinished + line_endings.decode("", final=True)).split("\n")]


def _has_too_long_line(text: str) -> bool:
    """Leaps from line break to line break, as far as the limit allows, instead of measuring each line."""
    start = 0
    while len(text) - start > limits.MAX_LINE_LENGTH:
        start = text.rfind("\n", start, start + limits.MAX_LINE_LENGTH + 1) + 1
        if not start:
            return True
    return False
