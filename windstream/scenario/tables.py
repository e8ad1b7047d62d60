"""Settings to and from plain dictionaries, with errors that a user can act on."""

import dataclasses
import re
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, Literal, get_args, get_origin

import msgspec

from windstream.core.errors import InputError, suggest
from windstream.core.settings import Settings

_TYPE_NAMES = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
    "datetime": "a time such as 2000-01-01T00:00:00Z",
}


def to_tables(settings: Settings) -> dict[str, Any]:
    """Nested dictionaries, without the keys that have no value."""
    return _without_none(msgspec.to_builtins(settings, builtin_types=[datetime]))


def from_tables(kind: Any, table: Mapping[str, Any], path: str = "") -> Any:
    """Settings, or a dataclass, from a table and those within it. `path` is its name in the file."""
    declared = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else msgspec.structs.fields(kind)
    fields: dict[str, Any] = {field.name: field for field in declared}
    where = f"[{path}] " if path else ""
    values = {}
    for key, value in table.items():
        if key not in fields:
            model = f'with model = "{_model_name(kind)}" ' if _model_name(kind) else ""
            hint = suggest(str(key), [*fields, "model"] if model else fields)
            place = f"{where}{'' if hint.startswith('Did') else model}" or "a scenario "
            raise InputError(f'{place}has no key "{key}". {hint}')
        values[key] = _convert(value, fields[key].type, f"{path}.{key}".lstrip("."), f"{where}{key}")
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{where}{error}") from error


def _convert(value: Any, annotation: Any, path: str, label: str) -> Any:
    options = get_args(annotation) or (annotation,)
    kinds = [option for option in options if _is_table(option)]
    if kinds and isinstance(value, Mapping):
        return _from_model_table(kinds, value, path)
    if get_origin(annotation) is Literal and value not in options:
        raise InputError(f'{label} can\'t be "{value}". {suggest(str(value), map(str, options))}')
    try:
        return msgspec.convert(_plain(value), annotation)
    except msgspec.ValidationError as error:
        raise InputError(f"{label} {_complaint(error, value)}") from error


def _from_model_table(kinds: list[type[Settings]], table: Mapping[str, Any], path: str) -> Settings:
    """The table's `model` chooses among `kinds`; the first is the default."""
    if not _model_name(kinds[0]):
        return from_tables(kinds[0], table, path)
    models = {_model_name(kind): kind for kind in kinds}
    keys = dict(table)
    model = str(keys.pop("model", _model_name(kinds[0])))
    if model not in models:
        raise InputError(f'[{path}] has no model "{model}". {suggest(model, models)}')
    return from_tables(models[model], keys, path)


def _is_table(kind: object) -> bool:
    return isinstance(kind, type) and (issubclass(kind, Settings) or dataclasses.is_dataclass(kind))


def _model_name(kind: type) -> str:
    return str(kind.__struct_config__.tag or "") if issubclass(kind, Settings) else ""


def _plain(value: Any) -> Any:
    """A date stands for its midnight, and numpy's numbers and arrays for Python's."""
    if type(value) is date:
        return datetime.combine(value, time())
    return value.tolist() if hasattr(value, "tolist") else value


def _complaint(error: msgspec.ValidationError, value: object) -> str:
    expected = re.match(r"Expected `(\w+)", str(error))
    wanted = _TYPE_NAMES.get(expected[1] if expected else "datetime" if "RFC3339" in str(error) else "")
    if wanted is None:
        return f"is not valid: {error}."
    if place := re.search(r"at `\$(\S+)`", str(error)):
        return f"must have {wanted} at position {place[1]}."
    return f"must be {wanted}, not {value!r:.40}."


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_none(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value is not None
    }
