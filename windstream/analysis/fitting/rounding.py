"""Arrays as the short numbers of a readable file."""

from windstream.core.arrays import FloatArray
from windstream.core.settings import Numbers, Table


def numbers(values: FloatArray, decimals: int) -> Numbers:
    return tuple((values.round(decimals) + 0.0).tolist())  # Adding 0.0 turns -0.0 into 0.0.


def table(rows: FloatArray, decimals: int) -> Table:
    return tuple(numbers(row, decimals) for row in rows)
