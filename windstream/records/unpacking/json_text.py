"""JSON and JSON Lines: telling them from other text, and reading their values.

In a log of windstream's own messages, the samples and batches become rows.
"""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.remarks import Remarks, counted
from windstream.records.unpacking import text
from windstream.records.unpacking.json_rows import Row, Rows, is_instant, is_time_name
from windstream.records.unpacking.json_tables import TableFinder
from windstream.records.unpacking.typed import TypedTable
from windstream.records.words import preamble
from windstream.records.words.vocabulary import names_wind

# Numbers stay as they are written, so that no digit changes on the way to a cell.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, strict=False)
_OPENING = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_VALUE_IN_LINE = re.compile(r'(?:\[ *)?\{ *["}]|^\s*\[(?=.*\][\s,]*$)')
_COMMENT = r"(?:#|//|```)[^\r\n]*+"
_COMMENTS_ABOVE = re.compile(rf"\A(?:\s*+{_COMMENT})*+")
_BETWEEN_VALUES = re.compile(rf"(?:[\s,\x1e\0\ufeff]++|{_COMMENT})*+")
_KEY = re.compile(r'"([^"]{1,80})\\?" *:')
_TABLE_BELOW = re.compile(r"(?:[ \t,;]*+[\r\n]\s*+[^\r\n{}]*[,;\t][^\r\n{}]*+){2}(?![{}])")
# C and Python print a missing number as a word that JSON does not have.
_BARE_WORD = re.compile(r"[:,\[]\s*+(?:[-+]?(?:nan|NAN|inf|INF)|None)\s*+[,}\]]")
_STRING_OR_BARE_WORD = re.compile(r'("(?:[^"\\]++|\\.)*+"?)|[-+]?\b(?:nan|NAN|inf|INF|None)\b')
_HEAD_LINES = 200

_SAMPLE = {"seq", "t", "sent", "speed", "direction", "status"}
_BATCH = {"seq", "count", "rate", "sent", "speed", "direction"}
_META = {"format", "station", "rate", "start"}


def table(head: str, texts: Iterator[str], options: ReadOptions, remarks: Remarks) -> TypedTable | None:
    """The table in a text that begins with `head`, or None if the text is not JSON."""
    head = _COMMENTS_ABOVE.sub("", head)
    if "{" not in head and not _OPENING.match(head):
        return None
    if (end := preamble.leading_json(head)[1]) and _TABLE_BELOW.match(head, end):
        return None
    lines = [line for line in re.split(r"[\r\n]+", head.strip(), maxsplit=_HEAD_LINES) if line.strip()]
    lines = [line for line in lines[:_HEAD_LINES] if not re.match(_COMMENT, line)]
    opens = _OPENING.match(head)
    whole = [line for line in lines if len(line) <= limits.MAX_LINE_LENGTH and _in_line(line)]
    if opens and (len(lines) == 1 or not (whole and whole[0] is lines[0])):
        return table_in_values(_values(texts), options, remarks)
    # A table may have a line of JSON above it, or a cell of JSON in every row.
    of_wind = sum(any(map(names_wind, _KEY.findall(line)[:200])) for line in whole)
    bare = sum(line.lstrip()[0] in "{[" for line in whole)
    if (of_wind > 1 and 20 * len(whole) > len(lines)) or 2 * bare > len(lines):
        return _table(_line_values(texts, remarks), options, remarks)
    return None


def table_in_values(values: Iterable[Any], options: ReadOptions, remarks: Remarks) -> TypedTable:
    """The table in values whose numbers are text."""
    return _table((("", value) for value in values), options, remarks)


def _values(texts: Iterator[str]) -> Iterator[Any]:
    """The values of a text that is held whole. Usually there is one."""
    parts, size, values = [], 0, 0
    for part in texts:
        parts.append(part)
        size, values = size + len(part), values + sum(map(part.count, ",[{"))
        limits.check_json(characters=size, values=values)
    content, position = _with_nulls("".join(parts)), 0
    parts.clear()
    while (gap := _BETWEEN_VALUES.match(content, position)) and gap.end() < len(content):
        try:
            value, position = _decode(content, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"the JSON is damaged or cut off on line {error.lineno}, column {error.colno} ({error.msg}). "
                "Download or export it again."
            ) from error
        yield value


def _with_nulls(content: str) -> str:
    if not _BARE_WORD.search(content):
        return content
    return _STRING_OR_BARE_WORD.sub(lambda match: match[1] or "null", content)


def _decode(content: str, position: int) -> tuple[Any, int]:
    try:
        return _DECODER.raw_decode(content, position)
    except RecursionError:
        raise limits.too_deep() from None


def _in_line(line: str) -> tuple[str, Any] | None:
    """What stands before the JSON with which a line ends, and its value."""
    if not (start := _VALUE_IN_LINE.search(line)):
        return None
    position = start.end() - 1 if start[0].endswith("[") else start.start()
    try:
        value, end = _decode(line, position)
    except json.JSONDecodeError:
        mended = line[:position] + _with_nulls(line[position:])
        return None if mended == line else _in_line(mended)
    return None if line[end:].strip(" \t,") else (line[:position], value)


def _line_values(texts: Iterator[str], remarks: Remarks) -> Iterator[tuple[str, Any]]:
    unread = 0
    for block in text.lines_in(texts):
        for line in block:
            if found := _in_line(line):
                yield found
            elif line.strip():
                unread += 1
    if unread:
        remarks.lines.total += unread
        remarks.lines.drop("not JSON", unread)
        remarks.warn(f"Dropped {counted(unread, 'line')} without a whole JSON value.")


def _table(values: Iterable[tuple[str, Any]], options: ReadOptions, remarks: Remarks) -> TypedTable:
    finder, rows = TableFinder(options.sheet, remarks), Rows(options.column)
    messages = Messages(remarks)
    for prefix, value in values:
        is_log = isinstance(value, list) and any(is_own("", each) for each in value[:5])
        for entry in value if is_log else [value]:
            stamp, topic, payload = _opened(prefix, entry)
            if is_own(topic, payload):
                found = messages.add(topic, payload)
            else:
                found = (_labelled(row, stamp, topic) for row in finder.rows(payload))
            for row in found:
                rows.add(row)
    for row in messages.finish():
        rows.add(row)
    return rows.table(finder.facts, remarks)


def _opened(prefix: str, value: Any) -> tuple[str, str, Any]:
    """The time at which a message was logged, its topic and its payload. The first two may be empty."""
    if isinstance(value, dict) and isinstance(value.get("topic"), str) and "payload" in value:
        payload = value["payload"]
        if isinstance(payload, str) and (inner := _in_line(payload)):
            payload = inner[1]
        if isinstance(payload, dict | list):
            stamp = next((cell for key, cell in value.items() if key == "tst" or is_time_name(key)), "")
            return str(stamp).replace("Z+", "+").replace("Z-", "-"), value["topic"], payload
    if not prefix:
        return "", "", value
    words = re.sub(r"[\[\];|\x1e]|,(?!\d{3}\b)|:\s", " ", prefix[:300] + " ").split()
    for length in range(min(len(words), 6), 0, -1):
        for start in {0, len(words) - length}:
            if is_instant(stamp := " ".join(words[start : start + length])):
                return stamp, " ".join(words[:start] + words[start + length :]), value
    return "", " ".join(words), value


def _labelled(row: Row, stamp: str, topic: str) -> Row:
    """The time of logging serves a row that has no date of its own."""
    if stamp and not any(is_instant(cell) for name, cell in row.items() if is_time_name(name)):
        row = {"time logged": stamp} | row
    return row | {"topic": topic} if topic else row


def is_own(topic: str, message: Any) -> bool:
    if not isinstance(message, dict):
        return False
    keys = message.keys()
    in_stream = topic.startswith("windstream/") and topic.count("/") == 2 and "speed" not in keys
    return in_stream or keys >= _SAMPLE or keys >= _BATCH or keys >= _META


class Messages:
    """The sensor's readings in a stream, or the true wind if only that was logged."""

    def __init__(self, remarks: Remarks) -> None:
        self._remarks = remarks
        self._starts: dict[str, str] = {}
        self._dated: bool | None = None
        self._latest: dict[str, dict[str, Any]] = {}

    def add(self, topic: str, message: dict[str, Any]) -> Iterator[Row]:
        """The rows of the station's message before this one, which is then known to be no twin of it."""
        station = topic.split("/")[-2] if "/" in topic else ""
        if message.keys() >= _META:
            self._starts[station] = message["start"]
        if not (message.keys() >= _SAMPLE or message.keys() >= _BATCH):
            return
        before, self._latest[station] = self._latest.get(station), message
        if before is None:
            return
        # The true wind goes just before the reading with the same number, and was sent at the same time.
        if (before["seq"], before["sent"]) != (message["seq"], message["sent"]):
            yield from self._rows(station, before)
        elif before != message:
            self._remarks.note("Read the sensor's readings, and passed over the true wind beside them.")

    def finish(self) -> Iterator[Row]:
        for station, message in self._latest.items():
            yield from self._rows(station, message)

    def _rows(self, station: str, message: dict[str, Any]) -> Iterator[Row]:
        if self._dated is None:
            self._dated = station in self._starts or "time" in message
        label = {"station": station} if station else {}
        try:
            for index, (seconds, speed, direction) in enumerate(_readings(message)):
                time = self._time(station, message, index, seconds)
                yield time | {"speed [m/s]": speed, "direction": direction} | label
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            raise InputError(
                f"the message of sample {message['seq']} is not as windstream sends it. Delete its line."
            ) from error

    def _time(self, station: str, message: dict[str, Any], index: int, seconds: float) -> Row:
        """A sample's own timestamp needs no `meta`, and knows of the gaps that a replay skips."""
        if not self._dated:
            return {"t [s]": repr(seconds)}
        if stamps := message.get("time"):
            return {"time": stamps if "t" in message else stamps[index]}
        return {
            "time": (datetime.fromisoformat(self._starts[station]) + timedelta(seconds=seconds)).isoformat()
        }


def _readings(message: dict[str, Any]) -> Iterator[tuple[float, Any, Any]]:
    if "t" in message:
        yield float(message["t"]), message["speed"], message["direction"]
        return
    pairs = zip(message["speed"], message["direction"], strict=True)
    for seq, (speed, direction) in enumerate(pairs, int(message["seq"])):
        yield seq / float(message["rate"]), speed, direction
