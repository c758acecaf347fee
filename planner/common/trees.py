"""Walks over trees that are given by each node's parent. A tree's head is its own parent.

Each step doubles the distance that is covered, so a long chain takes few steps.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints


def nearest(parent: Ints, marks: Bools) -> Ints:
    """The nearest marked node at or above each, or else the head. Marks may have columns."""
    columns = marks.reshape(len(parent), -1).T
    found = np.where(columns, np.arange(len(parent)), parent)
    for row in found:
        while not np.array_equal(higher := row[row], row):
            row[:] = higher
    return found.T.reshape(marks.shape)


def least_above(parent: Ints, table: NDArray[Any]) -> NDArray[Any]:
    """The least of a table's rows at or above each node."""
    for above, _ in _ancestors(parent):
        table = np.minimum(table, table[above])
    return table


def sums_below(parent: Ints, values: Floats) -> Floats:
    """The sum of the values at or below each node."""
    for above, exists in _ancestors(parent):
        values = values + np.bincount(above, values * exists, len(parent))
    return values


def depths(parent: Ints) -> Ints:
    depth = (parent != np.arange(len(parent))).astype(np.int64)
    for above, _ in _ancestors(parent):
        depth = depth + depth[above]
    return np.asarray(depth)


def _ancestors(parent: Ints) -> Iterator[tuple[Ints, Bools]]:
    """The node that is 1, 2, 4... steps above each, or else the head; and whether there is one."""
    above, exists = parent, parent != np.arange(len(parent))
    while exists.any():
        yield above, exists
        above, exists = above[above], exists & exists[above]
