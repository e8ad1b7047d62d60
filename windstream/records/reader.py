"""The steps from paths to a record."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.basics.settings.toml import is_toml
from windstream.records import generated
from windstream.records.assembly import assemble
from windstream.records.columns.wind_columns import ReadAgain, SecondChoice
from windstream.records.limits import Budget
from windstream.records.logs.decoding import decode
from windstream.records.record import Record
from windstream.records.remarks import NoWindError, Remarks, blaming, listing
from windstream.records.rows.table import Table, read_document
from windstream.records.uniform_wind import is_uniform_wind, read_uniform_wind
from windstream.records.unpacking.documents import Document, Opener, archive_of
from windstream.records.unpacking.text import Text

_NO_OPTIONS = ReadOptions()


def read_files(paths: Sequence[Path], options: ReadOptions = _NO_OPTIONS) -> Record:
    """Read one anemometer from the files, folders or archives of one campaign.

    Raises InputError, with the cause and the way out, for anything unreadable or ambiguous.
    """
    if not paths:
        raise InputError("No file to read. Pass a measured file or a folder.")
    if scenario := next(filter(is_toml, paths), None):
        with blaming(scenario.name):
            raise InputError(
                "it is a scenario, not a measured file. "
                f"To compare it with one, run: windstream validate FILE --scenario {scenario}"
            )
    if len(paths) == 1 and not archive_of(paths[0]) and generated.is_generated(paths[0], options):
        record = generated.read_generated(paths[0], options)
    else:
        name = (paths[0].name or str(paths[0])) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        record = read_documents(name, lambda budget: Opener(budget, options).documents(paths), options)
    absolute = tuple(path.absolute() for path in paths)
    return replace(record, provenance=replace(record.provenance, paths=absolute, options=options))


def read_documents(name: str, unpack: Callable[[Budget], Iterable[Document]], options: ReadOptions) -> Record:
    """`unpack` may be called several times."""
    with blaming(name):
        _check_options(options)
    choice = SecondChoice(options)
    while True:
        remarks, budget = Remarks(), Budget()
        documents = iter(unpack(budget))
        if (first := next(documents, None)) and first.named_by_user and first.name == name:
            with blaming(name):
                if isinstance(text := first.content, Text) and is_uniform_wind(name, text.head, options):
                    return read_uniform_wind(name, text, options, budget)
        documents = itertools.chain([first] if first else [], documents)
        tables, members = _read_tables(documents, name, choice.options, budget, remarks)
        with blaming(name), contextlib.suppress(ReadAgain):
            try:
                return assemble(name, tables, choice, remarks)
            except InputError as error:
                if len(members) < 2:
                    raise
                raise InputError(f"{error} To read one member, pass a path such as {members[0]}.") from error


def _check_options(options: ReadOptions) -> None:
    if options.dayfirst and options.monthfirst:
        raise InputError("dates can't be both day-first and month-first. Pass --dayfirst or --monthfirst.")
    for option, value in {"--height": options.height, "--interval": options.interval}.items():
        if value is not None and not 0 < value < 1e6:
            raise InputError(f"{option} is {value:g}. Pass a number above zero and below a million.")


def _read_tables(
    documents: Iterable[Document], name: str, options: ReadOptions, budget: Budget, remarks: Remarks
) -> tuple[list[Table], list[str]]:
    """The tables, and the paths of the archives' members that they come from."""
    tables: list[Table] = []
    members: list[str] = []
    skipped: dict[str, NoWindError] = {}
    for document in documents:
        own = Remarks()  # what is said about a document that is then skipped would only confuse
        try:
            with blaming(document.name):
                tables += _read_document(document, options, budget, own)
        except NoWindError as error:
            if document.named_by_user:
                raise
            skipped[document.name] = error
        else:
            members += filter(None, [document.member])
            remarks.extend(document.remarks)
            remarks.extend(own)
    if not tables and skipped:
        # Data comes after the sheets and files that describe it more often than before them.
        raise list(skipped.values())[-1]
    if not tables:
        with blaming(name):
            raise InputError("there are no data files in it. Pass the files themselves.")
    if skipped:
        remarks.warn(f"Skipped the files or sheets without a matching table of wind: {listing(skipped)}.")
    return tables, members


def _read_document(document: Document, options: ReadOptions, budget: Budget, remarks: Remarks) -> list[Table]:
    if isinstance(text := document.content, Text) and is_uniform_wind(document.name, text.head, options):
        raise NoWindError(
            "a uniform wind file is a whole run. Pass it by itself, and not in a folder or a zip."
        )
    return read_document(*decode(document, options, remarks), budget, remarks)
