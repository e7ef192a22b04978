"""Arrays of records, whose fields compiled code reads as attributes."""

from typing import Any

import numpy as np

Records = Any


def record(whole: str, small: str = "", real: str = "") -> np.dtype[np.void]:
    """A type with these fields of 64-bit integers, 32-bit integers and floats."""
    kinds = ((whole, np.int64), (real, np.float64), (small, np.int32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype[np.void], count: int, **fields: object) -> Records:
    """Fields that are not given are 0."""
    array = np.zeros(count, kind)
    for name, values in fields.items():
        array[name] = values
    return array
