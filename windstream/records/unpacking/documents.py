"""From paths to lines or typed tables: through folders, zip, gzip, xz and the containers of tables."""

import gzip
import io
import itertools
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn, TypeVar

from windstream.basics.errors import InputError
from windstream.basics.read_options import ReadOptions
from windstream.records import limits
from windstream.records.remarks import NoWindError, Remarks, blaming, listing
from windstream.records.unpacking import json_text, netcdf, npz, openfast, parquet, text, workbook
from windstream.records.unpacking.text import Text
from windstream.records.unpacking.typed import TypedTable

_CHUNK_BYTES = 4 * 2**20
_LEGEND_LINES = 200
_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_LZMA, _SEVEN_ZIP = (b"\xfd7zX", b"\x5d\0\0"), b"7z\xbc\xaf"
"""xz and its forerunner, which some loggers write under the name .7z, and the real 7-Zip archive."""
_NOT_DATA = re.compile(
    r"^(\.|~\$)|meta_?dat|read_?me|licen[cs]e|\.(md|html?|pdf|docx?|xml|toml|png|jpe?g)$", re.IGNORECASE
)
# zipfile raises RuntimeError for a password or an unknown method, and ValueError for a bad offset or name.
# An LZMA header may claim more memory than there is.
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, MemoryError, *_UNPACKING_ERRORS)

_Block = TypeVar("_Block")


@dataclass(frozen=True)
class Document:
    """A file or a sheet. Its content must be read before the next document is asked for."""

    name: str
    unpack: Callable[[], Text | TypedTable]
    named_by_user: bool
    """False for what was found in a folder, an archive or a workbook, and so may be something else."""
    other_sheets: str = ""
    remarks: Remarks = field(default_factory=Remarks)
    """What unpacking chose or left out. It is complete once all the lines have been read."""
    member: str = ""
    """The path that names this document alone, if it was found in an archive."""

    @cached_property
    def content(self) -> Text | TypedTable:
        with _refusing_damage():
            return self.unpack()


@dataclass(frozen=True)
class Opener:
    """Finds the documents in paths, within one budget."""

    budget: limits.Budget
    options: ReadOptions

    def documents(self, paths: Sequence[Path]) -> Iterator[Document]:
        files = _files(paths)
        sidecars = [
            file for file, named_by_user in files.items() if not named_by_user and _is_json(file.name)
        ]
        yield from self._json_last(
            self._each_file(files, files.keys() - sidecars), self._each_file(files, set(sidecars))
        )

    def _json_last(self, others: Iterator[Document], json: Iterator[Document]) -> Iterator[Document]:
        """A .json file beside other tables of wind describes them, and is no part of the campaign."""
        rows_before = self.budget.rows
        yield from others
        beside_tables = self.budget.rows > rows_before
        for document in json:
            yield replace(document, unpack=_passed_over) if beside_tables else document

    def _each_file(self, files: dict[Path, bool], chosen: set[Path]) -> Iterator[Document]:
        for file, named_by_user in files.items():
            if file not in chosen:
                continue
            if archive := archive_of(file):
                yield from self._named_member(archive, file.relative_to(archive).as_posix())
                continue
            with blaming(file.name), _refusing_damage():
                stream = file.open("rb")
            with stream:
                yield from self._open(stream, file.name, named_by_user=named_by_user)

    def _named_member(self, path: Path, wanted: str) -> Iterator[Document]:
        with blaming(path.name), _refusing_damage():
            if not zipfile.is_zipfile(path):
                raise InputError(f"it is no folder and no zip, so it holds no {wanted}. Check the path.")
            with zipfile.ZipFile(path) as archive:
                members = [each for each in archive.infolist() if not each.is_dir()]
                if not (named := [each for each in members if each.filename == wanted]):
                    offered = listing(each.filename for each in members)
                    raise InputError(f"it has no member {wanted}. Pass one of these: {offered}.")
                limits.check_expansion(named[0].compress_size, named[0].file_size)
                with archive.open(named[0]) as content:
                    yield from self._member(content, PurePosixPath(wanted).name, named_by_user=True)

    def _open(self, stream: io.BufferedReader, name: str, *, named_by_user: bool) -> Iterator[Document]:
        with blaming(name), _refusing_damage():
            magic = stream.peek(4)[:4]
            if magic == _ZIP:
                yield from self._archive(stream, name)
            elif magic == _OLD_EXCEL:
                yield from self._sheets(stream, name)
            else:
                yield self._document(stream, name, magic, named_by_user=named_by_user)

    def _archive(self, stream: IO[bytes], name: str, *, nested: bool = False) -> Iterator[Document]:
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            unpacked = sum(member.file_size for member in members)
            limits.check_count(len(members), limits.MAX_FILES, "files", "Pass fewer")
            limits.check_size(unpacked, limits.MAX_BYTES)
            limits.check_expansion(sum(member.compress_size for member in members), unpacked)
            if workbook.is_workbook(archive):
                workbook.check_workbook_size(archive)
                self.budget.spend(size=unpacked)
                stream.seek(0)
                yield from self._sheets(stream, name)
                return
            if npz.is_npz(archive):
                self.budget.spend(size=unpacked)
                yield Document(name, partial(npz.table, archive), named_by_user=False)
                return
            if nested:
                raise InputError(f"it holds another archive, {name}. Unpack it first.")
            yield from self._json_last(
                self._members(archive, name, json=False), self._members(archive, name, json=True)
            )

    def _members(self, archive: zipfile.ZipFile, path: str, *, json: bool) -> Iterator[Document]:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = PurePosixPath(member.filename).name
            if name and not member.is_dir() and not _NOT_DATA.search(name) and _is_json(name) == json:
                with archive.open(member) as content:
                    for document in self._member(content, name, named_by_user=False):
                        yield replace(document, member=f"{path}/{member.filename}")

    def _member(self, stream: IO[bytes], name: str, *, named_by_user: bool) -> Iterator[Document]:
        magic = stream.read(4)
        stream.seek(0)
        if magic == _ZIP:
            yield from self._archive(io.BytesIO(_whole(stream)), name, nested=True)
        else:
            yield self._document(stream, name, magic, named_by_user=named_by_user)

    def _document(self, stream: IO[bytes], name: str, magic: bytes, *, named_by_user: bool) -> Document:
        remarks = Remarks()
        return Document(
            name, partial(self._content, stream, name, magic, remarks), named_by_user, remarks=remarks
        )

    def _content(self, stream: IO[bytes], name: str, magic: bytes, remarks: Remarks) -> Text | TypedTable:
        """The kind of a file is known by its first bytes."""
        if magic == parquet.MAGIC and isinstance(stream, io.BufferedReader) and stream.seekable():
            return parquet.table(stream, self.options, self.budget, remarks)
        openfast.refuse_full_field(name, magic)
        if openfast.is_output(name, magic):
            table = openfast.table(stream, self.budget)
            return replace(table, blocks=_guarded(table.blocks))
        if magic == _SEVEN_ZIP:
            raise NoWindError("this is a 7-Zip archive, which is not read. Unpack it first.")
        chunks = _guarded(self._chunks(stream, magic))
        head = next(chunks, b"")
        chunks = itertools.chain([head], chunks)
        if head.startswith(parquet.MAGIC):
            return parquet.table(io.BytesIO(_joined(chunks)), self.options, self.budget, remarks)
        if head.startswith(netcdf.MAGIC):
            return netcdf.table(_joined(chunks), self.options, self.budget, remarks)
        if name.lower().endswith(".parquet"):
            raise NoWindError(
                "its name says Parquet, but its content does not. Export it as CSV, or rename it."
            )
        texts = text.decoded(chunks)
        start = next(texts, "").removeprefix("\ufeff")
        texts = itertools.chain([start], texts)
        return json_text.table(start, texts, self.options, remarks) or Text.of(text.lines_in(texts))

    def _sheets(self, stream: IO[bytes], name: str) -> Iterator[Document]:
        sheets = workbook.read_sheets(_whole(stream), self.options.sheet)
        for title, lines in sheets.items():
            legends = (
                other for other in sheets.values() if other is not lines and len(other) < _LEGEND_LINES
            )
            yield Document(
                name if len(sheets) == 1 else f"{name} [{title}]",
                partial(Text.of, iter([[*lines, ""]])),
                named_by_user=False,
                other_sheets="\n".join(line for legend in legends for line in legend),
            )

    def _chunks(self, stream: IO[bytes], magic: bytes) -> Iterator[bytes]:
        unpack = gzip.open if magic.startswith(_GZIP) else lzma.open if magic.startswith(_LZMA) else None
        content = unpack(stream) if unpack else stream
        while chunk := content.read(_CHUNK_BYTES):
            self.budget.spend(size=len(chunk))
            if unpack and stream.seekable():
                limits.check_expansion(stream.tell(), content.tell())
            yield chunk


def archive_of(path: Path) -> Path | None:
    """The file that a path such as archive.zip/member.csv leads into."""
    return next(filter(os.path.isfile, path.parents), None)


def _files(paths: Sequence[Path]) -> dict[Path, bool]:
    """Each file, and whether the user named it. Sizes are checked before anything is read."""
    files: dict[Path, bool] = {}
    size = 0
    for path in paths:
        with blaming(path.name or str(path)), _refusing_damage():
            if path.is_dir():
                inside = (file for file in sorted(path.iterdir()) if not _NOT_DATA.search(file.name))
                found = {file: False for file in inside if file.is_file()}
            else:
                found = {path: True}
            files |= found
            size += sum(file.stat().st_size for file in found if not archive_of(path))
            limits.check_count(len(files), limits.MAX_FILES, "files", "Pass fewer")
            limits.check_size(size, limits.MAX_BYTES)
    return files


def _is_json(name: str) -> bool:
    return name.lower().endswith(".json")


def _passed_over() -> NoReturn:
    raise NoWindError("it lies beside other tables of wind. Pass it by its name to read it.")


def _whole(stream: IO[bytes]) -> bytes:
    return _joined(iter(lambda: stream.read(_CHUNK_BYTES), b""))


def _joined(chunks: Iterator[bytes]) -> bytes:
    content = io.BytesIO()
    for chunk in chunks:
        content.write(chunk)
        limits.check_size(content.tell(), limits.MAX_WORKBOOK_BYTES)
    return content.getvalue()


def _guarded(blocks: Iterator[_Block]) -> Iterator[_Block]:
    with _refusing_damage():
        yield from blocks


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError("there is no such file. Check the path.") from error
    except PermissionError as error:
        raise InputError("you have no permission to read it. Check its owner and mode.") from error
    except _DAMAGE as error:
        raise InputError(f"it is damaged or locked ({error}). Download or unpack it again.") from error
