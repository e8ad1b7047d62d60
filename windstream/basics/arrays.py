"""The array types of signatures, and arrays as pandas DataFrames.

pandas is optional, and is imported only when a DataFrame is asked for.
"""

from collections.abc import Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from windstream.basics.errors import import_extra

if TYPE_CHECKING:
    from pandas import DataFrame

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
TimeArray = NDArray[np.datetime64]
ComplexArray = NDArray[np.complexfloating[Any, Any]]


def import_pandas() -> ModuleType:
    return import_extra("pandas", "pandas", "to_pandas")


def time_frame(time: TimeArray, columns: Mapping[str, FloatArray]) -> "DataFrame":
    """A copy of the columns, with the times in UTC as its index."""
    pandas = import_pandas()
    return pandas.DataFrame(dict(columns), index=pandas.DatetimeIndex(time, tz="UTC", name="time"))
