"""Print the tables of docs/methods/fidelity.md: every model against every record.

python benchmarks/fidelity.py FOLDER_OF_RECORDS [PART_OF_A_NAME …]

Bold misses a goal, and italics miss it within the record's sampling noise.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from windstream.analysis.validation.comparison import Row
from windstream.analysis.validation.validation import Validation, validate_site
from windstream.basics.read_options import ReadOptions
from windstream.basics.times import HOUR
from windstream.basics.workers import open_workers
from windstream.fitting.scenario import fit_scenario
from windstream.records.reader import read_files
from windstream.records.record import Record
from windstream.wind.replay.track import FAST

RECORDS = {
    "Schiphol, 3 y": "knmi_uurgeg_240_2011-2013.txt",
    "IJmuiden, 10 y": "knmi_uurgeg_225_2011-2020.zip",
    "Hoek van Holland, 10 y": "knmi_uurgeg_330_2011-2020.zip",
    "DWD 02812, 18 months": "dwd_produkt_ff_stunde_20180209_20190812_02812.txt",
    "Cork, 1 y": "met_eireann_2017/cork_airport.csv",
    "Dublin, 1 y": "met_eireann_2017/dublin_airport.csv",
    "Knock, 1 y": "met_eireann_2017/knock_airport.csv",
    "Sand Point, typical year": "tmy3_703165TY.csv",
    "bReeze mast, 9 months": "breeze_mast_10min.csv",
    "Mast, 1 y": "mast_one_year_10min.csv",
    "BrightWind mast, 7 weeks": "brightwind_campbell_toa5.csv",
    "La Haute Borne, 3 months": "la_haute_borne_scada_2014q1.csv",
    "Turbine T1, 2 months": "scada_T1.csv",
    "Buoy 46097, 1 month": "ndbc_46097h201908qc.txt",
    "AmeriFlux, 10 Hz, 6 hours": "ameriflux_gold_10hz/*.csv.gz",
    "TriSonica, 10 Hz, 4 hours": "trisonica_10hz_2021-07-07_E.csv",
}
OPTIONS = {"la_haute_borne_scada_2014q1.csv": ReadOptions(where=("Wind_turbine_name=R80711",))}
HOURLY = {
    "mean": "Mean",
    "std": "Standard deviation",
    "mean_cube": "Mean cube",
    "autocorrelation": "Autocorrelation to 72 h",
    "hourly_change_std": "Hourly changes",
    "mean_by_hour": "By hour",
    "mean_by_month": "By month",
    "rose": "12 sectors",
}
DIRECTION = {
    "yaw_manoeuvres_per_day": "Yaw manoeuvres",
    "yaw_degrees_per_day": "Yaw travel",
    "direction_persistence_6h": "Persistence, 6 h",
    "direction_persistence_24h": "Persistence, 24 h",
    "direction_std": "Spread within a row",
}
STORMS = {
    "storms_per_year": "Storms a year",
    "storm_hours_per_year": "Hours above the level",
    "change_kurtosis": "Kurtosis of the changes",
    "largest_change": "Largest change",
}
TURBULENCE = {
    "gust_factor": "Gust factor",
    "strong_gust_share": "Share of strong gusts",
    "intensity_by_hour": "Intensity by hour",
    "intensity_by_sector": "Intensity by sector",
}
HEADERS = {
    "blind": ["Stretches", "Score", "Score, held out"],
    "direction": [*DIRECTION.values()],
    "storms": [*STORMS.values()],
    "turbulence": [*TURBULENCE.values()],
    "hourly": ["Model", *HOURLY.values()],
    "logged": ["Model", "Ten-minute changes", "Turbulence intensity", "Starts a day"],
}

Line = tuple[str, list[str]]
"""The table that a line belongs to, and its cells after the record's name."""


def error(row: Row | None, model: str) -> str:
    if row is None or math.isnan((outcome := row.models[model]).error):
        return ""
    sign = "" if math.isnan(row.measured) else "+"
    text = f"{outcome.error:{sign}.1%}" if row.error_kind == "relative" else f"{outcome.error:{sign}.3f}"
    return f"*{text}*" if outcome.within_noise else f"**{text}**" if outcome.met is False else text


def held_out(record: Record) -> Validation:
    """A fit of alternate weeks against the other weeks. A sonic's few hours alternate by ten minutes."""
    block = np.timedelta64(10, "m") if record.interval < FAST else np.timedelta64(7, "D")
    is_even = (record.time - record.time[0].astype("datetime64[h]")) // block % 2 == 0

    def part(kept: np.ndarray) -> Record:
        columns = {name: each[kept] for name, each in vars(record).items() if isinstance(each, np.ndarray)}
        return replace(record, **columns, profile={height: v[kept] for height, v in record.profile.items()})

    # Only the blind test is used, and its score does not depend on the years.
    return validate_site(part(~is_even), fit_scenario(part(is_even)).scenario, years=1)


def score(result: Validation) -> str:
    row = next((row for row in result.rows if row.key == "blind_test"), None)
    return error(row, next(iter(result.synthetic))) or "too short"


def lines(record: Record) -> Iterator[Line]:
    result = validate_site(record)
    rows, fitted, test = (
        {row.key: row for row in result.rows},
        next(iter(result.synthetic)),
        result.blind_test,
    )
    yield "blind", [f"{test.stretches:,}", score(result), score(held_out(record))]
    if record.interval < FAST:
        return
    for table, keys in (("direction", DIRECTION), ("storms", STORMS), ("turbulence", TURBULENCE)):
        if any(cells := [error(rows.get(key), fitted) for key in keys]):
            yield table, cells
    bins = [row for key, row in rows.items() if key.startswith("intensity_by_speed") and row.goal]
    for model in result.synthetic:
        yield "hourly", [model, *(error(rows.get(key), model) for key in HOURLY)]
        if record.interval < HOUR:
            worst = max(bins, key=lambda row: abs(row.models[model].error), default=None)
            starts = f"{error(rows['starts_per_day'], model)} of {result.measured.statistics['starts']}"
            yield "logged", [model, error(rows["logger_change_std"], model), error(worst, model), starts]


def measure(folder: Path, name: str) -> list[Line]:
    files = RECORDS[name]
    return list(lines(read_files(sorted(folder.glob(files)), OPTIONS.get(files, ReadOptions()))))


def main(folder: Path, parts: list[str]) -> None:
    names = [name for name in RECORDS if not parts or any(part.lower() in name.lower() for part in parts)]
    if not names:
        sys.exit(f"No record has such a name. Choose from: {'; '.join(RECORDS)}.")
    with open_workers(None, None) as workers:
        results = dict(zip(names, workers.map(partial(measure, folder), names), strict=True))
    for table, header in HEADERS.items():
        print(f"| Record | {' | '.join(header)} |\n{'|---' * (1 + len(header))}|")
        for name, result in results.items():
            for number, cells in enumerate(cells for owner, cells in result if owner == table):
                print(f"| {'' if number else name} | {' | '.join(cells)} |")
        print()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
