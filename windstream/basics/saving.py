"""Writing a file whole or not at all, and never over its own input."""

import glob
import itertools
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from windstream.basics.errors import InputError, WindstreamError, wrong_type

PathLike = str | os.PathLike[str]

# On Windows, a virus scanner or an indexer may hold a file for a moment.
_SECONDS_BETWEEN_RENAMES = 0.01, 0.05, 0.2, 0.5
_NAME_KEPT = 100


def as_path(path: object, right_call: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("a file is named by text or a Path", path, right_call)
    return Path(path)


def defuse_formula(text: str, prefix: str = "'") -> str:
    """Text for a CSV cell. It gets the prefix if a spreadsheet would otherwise run it as a formula."""
    return prefix + text if text.startswith(tuple("=+-@\t\r")) else text


def protect_inputs(target: Path, inputs: Iterable[Path]) -> None:
    if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
        raise InputError(f"{target} is also the input, and would be overwritten. Choose another name.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name `path` only once it is complete. Until then any old one stays."""
    with drafting(path) as (partial, file):
        yield file
    put_in_place(partial, path)


@contextmanager
def drafting(path: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """The slow half of `replacing`: a hidden file beside `path`, which is on the disk afterwards."""
    target = Path(os.path.realpath(path))
    partial, file = _open_partial(path, target)
    with ExitStack() as unless_complete:
        unless_complete.callback(partial.unlink, missing_ok=True)
        try:
            with file:
                yield partial, file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
        except OSError as error:
            raise WindstreamError(f"{path} was not written: {error.strerror or error}.") from error
        unless_complete.pop_all()


def put_in_place(partial: Path, path: Path) -> None:
    """Give the file of `drafting` its name."""
    target = Path(os.path.realpath(path))
    try:
        _rename_patiently(partial, target)
    except OSError as error:
        raise WindstreamError(
            f"{path} can't be replaced ({error.strerror}), and may be open in another program. "
            f"The result is in {_keep_beside(partial, target)}."
        ) from error


def back_up(path: Path, coming: bytes) -> Path | None:
    """Copy a file that is about to get other content to NAME.bak, or NAME.bak2 and so on, and say where.

    No earlier backup is overwritten, and none is made twice.
    """
    try:
        if not path.is_file() or (content := path.read_bytes()) in (coming, b""):
            return None
        for number in itertools.chain([""], itertools.count(2)):
            if not (backup := path.with_name(f"{path.name}.bak{number}")).exists():
                shutil.copy2(path, backup)
            if backup.is_file() and backup.read_bytes() == content:
                break
    except OSError as error:
        raise InputError(
            f"{path} exists, and no backup of it can be made: {error.strerror}. Choose another name."
        ) from error
    return backup


def check_writable(path: Path) -> None:
    """Refuse now what `replacing` would refuse after the work."""
    partial, file = _open_partial(path, Path(os.path.realpath(path)))
    file.close()
    partial.unlink()


def discard_partials(path: Path) -> None:
    """Remove what processes that were killed within `replacing(path)` have left behind."""
    target = Path(os.path.realpath(path))
    for partial in target.parent.glob(_partial_name(glob.escape(target.name[:_NAME_KEPT]), "?" * 8)):
        with suppress(OSError):
            partial.unlink()


def _partial_name(name: str, token: str) -> str:
    return f".{name}.{token}.partial"


def _rename_patiently(partial: Path, target: Path) -> None:
    for pause in _SECONDS_BETWEEN_RENAMES:
        with suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(pause)
    partial.replace(target)


def _keep_beside(partial: Path, target: Path) -> Path:
    """Give a finished file a free name such as wind-2.csv, or failing that leave it where it is."""
    names = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    with suppress(OSError):
        return partial.rename(next(name for name in names if not name.exists()))
    return partial


def _open_partial(path: Path, target: Path) -> tuple[Path, BinaryIO]:
    partial = target.with_name(_partial_name(target.name[:_NAME_KEPT], secrets.token_hex(4)))
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file to write.")
        return partial, partial.open("xb")
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror}. Check its folder.") from error
