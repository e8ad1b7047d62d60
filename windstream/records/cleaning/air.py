"""From the air's readings as they are written to °C, hPa and %, with NaN for markers of missing values."""

import numpy as np

from windstream.basics.arrays import FloatArray
from windstream.records.remarks import Remarks
from windstream.records.words import air, units
from windstream.records.words.vocabulary import fold

_MARKERS = (-9999, -999.9, -999, -99.9, -99, -9.9, 0, 99, 99.9, 999, 999.9, 9999, 9999.9, 99999)
_LARGEST_STEP = {"temperature": 8.0, "pressure": 12.0, "humidity": 30.0}
"""The usual change from one row to the next is less than this, even from day to day."""


def convert(
    role: str, written: FloatArray, name: str, label: str, speed_unit: units.Unit, remarks: Remarks
) -> tuple[FloatArray, str]:
    """The readings, and the objection to them if they are not the air's."""
    quantity, stated = air.AIR[role], air.stated_scale(role, label)
    written = written if role == "humidity" else _without_markers(written)
    distinct = np.unique(written[~np.isnan(written)])
    ordinary = distinct[~np.isin(distinct, _MARKERS)]
    distinct = ordinary if len(ordinary) else distinct[(distinct > 0) & (distinct < 100)]
    if not len(distinct):
        return np.full_like(written, np.nan), ""
    # Only the steps of the readings and the speed's unit can show tenths that the file does not state.
    whole = not (distinct % 1).any()
    written = np.where(whole & (written == 9999.9), np.nan, written)
    in_tenths = air.TENTHS.search(label) or (whole and speed_unit is units.TENTHS and role != "humidity")
    factors = (0.1,) if in_tenths else (1.0, 0.1) if whole and not stated else (1.0,)
    scales = [stated] if stated and role != "humidity" else quantity.scales
    if role == "humidity" and np.median(distinct) <= 1:
        scales = scales[1:]
    trials = [(factor, scale) for factor in factors for scale in scales]
    if whole and not stated:  # No barometer reads whole bars or inches, but a flag does.
        trials = [each for each in trials if each[1].size < 30] or [(1.0, quantity.scales[0])]
    usual = np.quantile(distinct, [0.1, 0.9], method="nearest")

    def suits(factor: float, scale: air.Scale) -> bool:
        low, high = (usual * factor - scale.zero) * scale.size
        is_steady = role != "pressure" or high < 1.12 * low  # Unlike a power that is called P.
        return bool(quantity.lowest <= low and high <= quantity.highest and is_steady)

    suitable = next((trial for trial in trials if suits(*trial)), None)
    factor, scale = suitable or trials[0]
    values = (written * factor - scale.zero) * scale.size
    values[(values < quantity.lowest) | (values > quantity.highest)] = np.nan
    steps = np.diff(values[~np.isnan(values)])
    if not suitable or (len(steps) >= 12 and np.median(np.abs(steps)) > _LARGEST_STEP[role]):
        return values, f"its values are not those of the air's {role}"
    if scale.name == "°C" and not stated and speed_unit is units.MILES_PER_HOUR:
        return values, "it has no stated unit, and beside speeds in mph it may be in °C or °F"
    if not stated and (factor, scale) != (1, quantity.scales[0]):
        remarks.note(f"{name} has no stated unit; took {'tenths of ' * (factor < 1)}{scale.name}.")
    if role == "pressure" and air.SEA_LEVEL.search(fold(label)):
        remarks.note(f"{name} is reduced to sea level, so it is above the pressure at a higher site.")
    return np.minimum(values, 100) if role == "humidity" else values, ""


def _without_markers(written: FloatArray) -> FloatArray:
    """999.9 hPa is a reading where the record has others near it, and a marker where it has not."""
    for marker in np.unique(written[np.isin(written, _MARKERS)]):
        marked = written == marker
        if not (~marked & (np.abs(written - marker) < (3 if marker < 9000 else 30))).any():
            written = np.where(marked, np.nan, written)
    return written
