"""The types of the core's NumPy arrays, and keeping sums over them the same on every machine."""

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Shapes = NDArray[np.object_]
Dates = NDArray[np.datetime64]


def sums_by(keys: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """The sum of the values for each key from 0, and for at least `count` keys."""
    return np.bincount(keys, values, count).astype(float, copy=False)


def one_thread() -> AbstractContextManager[object]:
    """A block in which the numerical libraries that are already imported use one thread.

    The order of a threaded sum, and so its last digits, would depend on the machine's cores.
    """
    limit: AbstractContextManager[object] = threadpool_limits(1)
    return limit
