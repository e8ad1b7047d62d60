"""Notes and warnings that are both logged at once and kept for a function's result."""

import logging
from dataclasses import dataclass, field

log = logging.getLogger(__name__)


@dataclass
class LoggedRemarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        log.info("%s", text)
        self.notes.append(text)

    def warn(self, text: str) -> None:
        log.warning("%s", text)
        self.warnings.append(text)
