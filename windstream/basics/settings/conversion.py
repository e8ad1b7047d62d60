"""Settings to and from plain dictionaries, with errors that a user can act on."""

import contextlib
import dataclasses
import re
from collections.abc import Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import msgspec

from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.checks import Settings
from windstream.basics.settings.toml import bare_number, read_toml

# Only the inputs of a recorded run are more.
_MANY_TABLES = 1000
_TYPE_NAMES = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
    "Path": "the name of a file",
    "datetime": "a time such as 2000-01-01T00:00:00Z",
}


def to_tables(settings: Settings) -> dict[str, Any]:
    """Nested dictionaries, without the keys that have no value."""
    return _without_none(msgspec.to_builtins(settings, builtin_types=[datetime]))


def from_tables(kind: Any, table: Mapping[str, Any], path: str = "", where: str = "") -> Any:
    """Settings, or a dataclass, from a table and those within it. Its errors begin with `where`."""
    declared = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else msgspec.structs.fields(kind)
    fields: dict[str, Any] = {getattr(field, "encode_name", field.name): field for field in declared}
    values = {}
    for key, value in table.items():
        if key not in fields:
            selector, name = _tag(kind)
            hint = suggest(str(key), [*fields, selector] if name else fields)
            model = f'with {selector} = "{name}" ' if name and not hint.startswith("Did") else ""
            raise InputError(f'{f"{where}{model}" or "the file "}has no key "{key}". {hint}')
        inner = f"{path}.{key}".lstrip(".")
        values[fields[key].name] = convert(value, fields[key].type, inner, f"{where}{key}")
    for key, field in fields.items():
        if key not in table and getattr(field, "required", False):
            raise InputError(f'{where or "the file "}needs the key "{key}". Add it.')
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{where}{error}") from error


def load_settings(kind: Any, path: Path) -> Any:
    try:
        return from_tables(kind, read_toml(path).tables)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def one_of(union: Any, table: object, path: str, where: str) -> Any:
    """The table's `model` or `kind` chooses among a union's settings. The first model is the default."""
    kinds = _table_kinds(union)
    selector, default = _tag(kinds[0])
    if not isinstance(table, Mapping):
        raise InputError(f"{where}must be a table, not {table!r:.40}.")
    if not selector:
        return from_tables(kinds[0], table, path, where)
    by_name, keys = {_tag(kind)[1]: kind for kind in kinds}, dict(table)
    if selector == "kind" and selector not in keys:
        raise InputError(f"{where}needs a kind. Choose from: {', '.join(by_name)}.")
    if (name := str(keys.pop(selector, default))) not in by_name:
        raise InputError(f'{where}has no {selector} "{name}". {suggest(name, by_name)}')
    return from_tables(by_name[name], keys, path, where)


def convert(value: Any, annotation: Any, path: str, label: str) -> Any:
    """One value in the type of its key. Its errors begin with `label`."""
    if get_origin(annotation) is tuple and _table_kinds(each := get_args(annotation)[0]):
        if not isinstance(value, list | tuple):
            raise InputError(f"{label} is a list of tables. Begin each with [[{path}]].")
        if len(value) > _MANY_TABLES:
            with contextlib.suppress(msgspec.ValidationError, InputError):  # The slow way says what is wrong.
                return msgspec.convert(value, annotation)
        return tuple(one_of(each, table, path, f"[[{path}]] {n}: ") for n, table in enumerate(value, 1))
    if _table_kinds(annotation) and isinstance(value, Mapping):
        return one_of(annotation, value, path, f"[{path}] ")
    try:
        return msgspec.convert(_plain(value), annotation)
    except msgspec.ValidationError as error:
        options = (annotation, *get_args(annotation))
        words = [
            str(word) for option in options if get_origin(option) is Literal for word in get_args(option)
        ]
        if isinstance(value, str) and {int, float} & set(options) and (number := bare_number(value)):
            key = path.rpartition(".")[2]
            raise InputError(
                f"{label} must be a number, not {value!r}. Write it as: {key} = {number}"
            ) from error
        if words and "enum" in str(error):
            raise InputError(f'{label} can\'t be "{value}". {suggest(str(value), words)}') from error
        raise InputError(f"{label} {_complaint(error, value)}") from error


def _table_kinds(annotation: Any) -> list[type]:
    options = get_args(annotation) or (annotation,)
    classes = [option for option in options if isinstance(option, type)]
    return [kind for kind in classes if issubclass(kind, Settings) or dataclasses.is_dataclass(kind)]


def _tag(kind: type) -> tuple[str, str]:
    """The key that selects these settings and its value, if they are one choice of several."""
    if not issubclass(kind, Settings):
        return "", ""
    return kind.__struct_config__.tag_field or "", str(kind.__struct_config__.tag or "")


def _plain(value: Any) -> Any:
    """A date stands for its midnight, and numpy's numbers and arrays for Python's."""
    if type(value) is date:
        return datetime.combine(value, time())
    return value.tolist() if hasattr(value, "tolist") else value


def _complaint(error: msgspec.ValidationError, value: object) -> str:
    if isinstance(value, time):
        return 'can\'t be a time of day. A time counts from the start: write it as "30s" or "12h".'
    expected = re.match(r"Expected `(\w+)", str(error))
    wanted = _TYPE_NAMES.get(expected[1] if expected else "datetime" if "RFC3339" in str(error) else "")
    if wanted is None:
        return f"is not valid: {error}."
    if place := re.search(r"at `\$(\S+)`", str(error)):
        return f"must have {wanted} at position {place[1]}."
    return f"must be {wanted}, not {value!r:.40}."


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(each) for key, each in value.items() if each is not None and each != ()}
    if isinstance(value, tuple) and value and isinstance(value[0], dict):
        return [_without_none(table) for table in value]
    return value
