"""Keeping one bad row from setting a fit's storms.

The reader keeps such a row, because a replay must play what the file says. Only a fit and its validation
leave the row out.
"""

from dataclasses import replace

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.fitting.statistics.means import LONGEST_SAMPLE
from windstream.records.record import Record

_LEAST_ROWS = 24
# A bad row lies beyond both neighbours by more than each of these: a speed in m/s, a multiple of the record's
# usual change, and a share of the nearer neighbour's speed. Real squalls have reached 8 m/s.
_LEAST_EXCESS, _USUAL_CHANGES, _SHARE_OF_NEIGHBOUR = 10.0, 16, 0.5


def without_bad_rows(record: Record, warnings: list[str]) -> Record:
    """The record with a gap for each row that both of its neighbours contradict."""
    rows, excess = _excess(record)
    if not len(rows):
        return record
    speed = record.speed[rows]
    changes = np.abs(np.diff(speed))
    usual = np.minimum(changes, np.quantile(changes, 0.9)).mean()
    limit = np.maximum(max(_LEAST_EXCESS, _USUAL_CHANGES * usual), _SHARE_OF_NEIGHBOUR * (speed - excess))
    is_bad = np.abs(excess) > limit
    if not is_bad.any():
        return record

    worst, count = np.argmax(np.abs(excess) * is_bad), is_bad.sum()
    which = "1 row that its neighbours" if count == 1 else f"{count} rows that their neighbours"
    warnings.append(
        f"{record.provenance.name}: Left out {which} contradict{':' if count == 1 else ', such as'} "
        f"{speed[worst]:.1f} m/s at {record.time[rows[worst]].astype('datetime64[m]')}, which is "
        f"{abs(excess[worst]):.1f} m/s or more {'above' if excess[worst] > 0 else 'below'} the rows next to "
        "it. A replay keeps such rows."
    )
    gaps = np.zeros(len(record.speed))
    gaps[rows[is_bad]] = np.nan
    columns = {name: getattr(record, name) for name in ("speed", "speed_std", "speed_max", "speed_min")}
    return replace(
        record,
        **{name: values + gaps for name, values in columns.items() if values is not None},
        profile={height: speeds + gaps for height, speeds in record.profile.items()},
    )


def winsorized(record: Record) -> Record:
    """The record with its sharpest one-row peak lowered, to stand out only as far as the second sharpest.

    That peak may be a bad row that is too mild to be told from a squall.
    """
    rows, excess = _excess(record)
    if not len(rows):
        return record
    peaks = np.maximum(excess, 0)
    second, first = np.argsort(peaks)[-2:]
    speed = record.speed.copy()
    speed[rows[first]] -= peaks[first] - peaks[second]
    return replace(record, speed=speed)


def _excess(record: Record) -> tuple[IntArray, FloatArray]:
    """The rows that can be checked, and how far each lies above (+) or below (−) both of its neighbours."""
    rows = np.flatnonzero(~np.isnan(record.speed))
    if len(rows) < _LEAST_ROWS or record.interval <= LONGEST_SAMPLE:
        return rows[:0], np.zeros(0)
    padded = np.pad(record.speed[rows], 1, "reflect")
    before, speed, after = padded[:-2], padded[1:-1], padded[2:]
    return rows, speed - speed.clip(np.minimum(before, after), np.maximum(before, after))
