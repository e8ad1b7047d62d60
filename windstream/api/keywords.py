"""Groups of options as plain keywords.

A command's options live in frozen dataclasses, one for each topic. The command line makes a flag of each
field, and `with_keywords` makes a keyword of it, so the two can't drift apart.
"""

import dataclasses
import functools
import inspect
import os
import re
import typing
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from windstream.basics.errors import InputError, WrongTypeError, suggest
from windstream.basics.settings.checks import CommaList
from windstream.basics.settings.conversion import convert

Result = TypeVar("Result")


_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def with_keywords(function: Callable[..., Result]) -> Callable[..., Result]:
    """Put the fields of each keyword-only dataclass argument in its place, and check every keyword's type."""
    declared = inspect.signature(function)
    positional = [each for each in declared.parameters.values() if each.kind is not _KEYWORD]
    groups = [each for each in declared.parameters.values() if each.kind is _KEYWORD]
    keywords = {each.name: each for group in groups for each in _flattened(group)}

    @functools.wraps(function)
    def call(*arguments: Any, **given: Any) -> Result:
        by_name = {each.name: given.pop(each.name) for each in positional if each.name in given}
        if unknown := min(given.keys() - keywords.keys(), default=None):
            raise WrongTypeError(
                f'{function.__name__} has no option "{unknown}". {suggest(unknown, keywords)}'
            )
        values = {name: _checked(value, keywords[name]) for name, value in given.items()}
        try:
            return function(*arguments, **by_name, **{group.name: _built(group, values) for group in groups})
        except InputError as error:
            _explain_flags(error, keywords)
            raise

    call.__signature__ = declared.replace(parameters=[*positional, *keywords.values()])  # type: ignore[attr-defined]
    return call


def as_keywords(*groups: Any) -> dict[str, Any]:
    """The keywords that stand for these groups of options."""
    keywords: dict[str, Any] = {}
    for group in groups:
        for field in dataclasses.fields(group):
            value = getattr(group, field.name)
            keywords |= as_keywords(value) if dataclasses.is_dataclass(value) else {field.name: value}
    return keywords


def _fields(group: inspect.Parameter) -> list[inspect.Parameter]:
    return list(inspect.signature(group.annotation).parameters.values())


def _flattened(parameter: inspect.Parameter) -> Iterator[inspect.Parameter]:
    if dataclasses.is_dataclass(parameter.annotation):
        for field in _fields(parameter):
            yield from _flattened(field)
    else:
        yield parameter


def _built(parameter: inspect.Parameter, values: Mapping[str, Any]) -> Any:
    if dataclasses.is_dataclass(parameter.annotation):
        group: Any = parameter.annotation
        return group(**{field.name: _built(field, values) for field in _fields(parameter)})
    return values.get(parameter.name, parameter.default)


def _checked(value: Any, keyword: inspect.Parameter) -> Any:
    """The value in the option's own type. Python's natural spellings are taken as well as a flag's."""
    allowed = (keyword.annotation, *typing.get_args(keyword.annotation))
    if Any in allowed:
        return value
    if Path in allowed and isinstance(value, str | os.PathLike):
        return Path(value)
    if keyword.annotation is CommaList and isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    if isinstance(value, timedelta):
        value = value.total_seconds()
    elif isinstance(value, date):
        value = value.isoformat()
    elif any(typing.get_origin(each) is tuple for each in allowed):
        if isinstance(value, Mapping):
            value = [f"{name}={wanted}" for name, wanted in value.items()]
        value = () if value is None else [value] if isinstance(value, str) else value
    try:
        return convert(value, keyword.annotation, keyword.name, keyword.name)
    except InputError as error:
        raise WrongTypeError(str(error)) from None


def _explain_flags(error: InputError, keywords: Mapping[str, object]) -> None:
    """Messages name the flags of the command line. A note, which only a traceback shows, translates them."""
    names = {flag: flag[2:].replace("-", "_") for flag in re.findall(r"--[a-z][a-z-]+", str(error))}
    known = [f"{flag} is the keyword {name}" for flag, name in names.items() if name in keywords]
    if known and not hasattr(error, "__notes__"):
        error.add_note(f"In Python, {', and '.join(known)}.")
