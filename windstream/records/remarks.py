"""What the reader tells the user: notes, warnings, refusals, and what became of every line of the files."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from windstream.basics.errors import InputError


class NoWindError(InputError):
    """A file holds no table of wind. Among the members of a folder or an archive, that is no fault."""


@dataclass(frozen=True, kw_only=True)
class LineCount:
    """What became of each line: `total` is the sum of `preamble`, `header`, `read` and all of `dropped`."""

    total: int
    preamble: int
    header: int
    read: int
    """The rows of the record, with or without a speed."""
    dropped: Mapping[str, int] = field(hash=False)
    """How many lines were left out for each reason, such as "blank" or "duplicate"."""

    def __str__(self) -> str:
        parts = {"preamble": self.preamble, "header": self.header, "read": self.read, **self.dropped}
        return f"{self.total:,} = " + " + ".join(
            f"{count:,} {what}" for what, count in parts.items() if count
        )


@dataclass
class LineTally:
    """The count while it is made. Each step that leaves lines out says so with `drop`."""

    total: int = 0
    preamble: int = 0
    header: int = 0
    dropped: Counter[str] = field(default_factory=Counter)

    def counting(self, blocks: Iterable[list[str]]) -> Iterator[list[str]]:
        """Pass a document's blocks of lines on, and add them to the total."""
        block: list[str] = []
        for block in blocks:
            self.total += len(block)
            yield block
        self.total -= block[-1:] == [""]  # what follows the last line break is no line

    def drop(self, reason: str, count: int = 1) -> None:
        """`reason` is a key of `inspect --json`, and reads well after a number: "3 duplicate"."""
        self.dropped[reason] += count

    def add(self, other: "LineTally") -> None:
        self.total += other.total
        self.preamble += other.preamble
        self.header += other.header
        self.dropped.update(other.dropped)

    def close(self, read: int) -> LineCount:
        dropped = dict((+self.dropped).most_common())
        return LineCount(
            total=self.total, preamble=self.preamble, header=self.header, read=read, dropped=dropped
        )


@dataclass
class Remarks:
    """Notes and warnings in order, each said once however many files give rise to it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lines: LineTally = field(default_factory=LineTally)
    used: dict[str, str] = field(default_factory=dict)
    """The name of the column that each companion of the speed came from."""
    unfit: dict[str, str] = field(default_factory=dict)
    """The columns whose values belie their names, with the reason."""

    def note(self, text: str) -> None:
        if (line := one_line(text)) not in self.notes:
            self.notes.append(line)

    def warn(self, text: str) -> None:
        if (line := one_line(text)) not in self.warnings:
            self.warnings.append(line)

    def extend(self, other: "Remarks") -> None:
        self.lines.add(other.lines)
        for line in other.notes:
            self.note(line)
        for line in other.warnings:
            self.warn(line)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put a file's name before any refusal raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(one_line(f"{name}: {error}")) from error


def one_line(text: str) -> str:
    """Text from a file may hold line breaks or terminal escapes; a message may not."""
    return "".join(character if character.isprintable() else " " for character in text)


def listing(items: Iterable[str], most: int = 8) -> str:
    """The first few items, with commas between them."""
    texts = [item[:60] for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
