"""One load case, in a form that can be sent to another process."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from windstream.api.exporting import export
from windstream.api.remarks import LoggedRemarks
from windstream.api.write_options import FileOptions
from windstream.api.written import WrittenFile
from windstream.load_cases.exact import exact_wind, mean_and_sigma
from windstream.wind.scenario import Scenario
from windstream.wind.tabulation import Tabulation
from windstream.wind.wind import Wind

# Part of each file's checksum. A release that writes another file for the same options puts its own version
# here, so that a resumed set never mixes the two kinds.
_SAME_FILES_SINCE = "0.1.0"


@dataclass(frozen=True, kw_only=True)
class Case:
    target: str
    scenario: Scenario
    samples: range
    rows: int
    file: FileOptions
    exact: bool

    def write(self, remarks: LoggedRemarks) -> WrittenFile:
        wind = exact_wind(self.scenario, self.samples) if self.exact else Wind(self.scenario)
        table = Tabulation(
            wind,
            self.samples.start,
            self.rows,
            self.file.channel_names,
            measured=not self.file.truth,
            average=None if self.file.average is None else len(self.samples) // self.rows,
            point=self.file.point,
        )
        mean, sigma = mean_and_sigma(wind, self.samples)
        return replace(export(self.target, table, self.file, remarks), hub_mean=mean, hub_sigma=sigma)

    def checksum(self) -> str | None:
        """Of the file's bytes together with all that they depend on. None if there is no file."""
        recipe = _SAME_FILES_SINCE, self.scenario.digest, self.samples, self.rows, self.file, self.exact
        try:
            with Path(self.target).open("rb") as file:
                return hashlib.file_digest(file, lambda: hashlib.sha256(repr(recipe).encode())).hexdigest()[
                    :16
                ]
        except OSError:
            return None
