"""A linear model that is built in blocks of rows. It is solved dozens of times, so speed counts."""

import numpy as np
from numpy.typing import ArrayLike

from planner.common.arrays import Floats, Ints, sums_by
from planner.optimize.solvers import Matrices, Solver

_SMALLEST = 1e-9
"""Solvers drop smaller coefficients."""


class SparseModel:
    """No variable is below 0."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(
        self, costs: ArrayLike, most: float = np.inf, is_whole: ArrayLike = False
    ) -> Ints:
        return _added(self._columns, np.broadcast_arrays(costs, most, is_whole))

    def rows(self, most: ArrayLike, is_equal: ArrayLike = False) -> Ints:
        return _added(self._rows, np.broadcast_arrays(np.where(is_equal, most, -np.inf), most))

    def put(self, rows: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Add to the coefficients. The three are broadcast together."""
        own_rows, columns, own = map(np.ravel, np.broadcast_arrays(rows, variables, values))
        self._entries.append((own_rows[own != 0], columns[own != 0], own[own != 0]))

    def solve(
        self, solver: Solver, gap: float = 0.0, most_nodes: int | None = None
    ) -> tuple[Floats | None, Floats | None, float]:
        """Any values found, what one more unit of each row would save in an LP, and a bound."""
        (costs, most, is_whole), ends = np.hstack(self._columns), np.hstack(self._rows)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        cells, place = np.unique(rows * len(costs) + columns, return_inverse=True)
        values = sums_by(place, values)
        rows, columns = np.divmod(cells[is_kept := np.abs(values) > _SMALLEST], len(costs))
        starts, bounds = rows.searchsorted(range(ends.shape[1] + 1)), np.array([0 * costs, most])
        model = Matrices(costs, 0.0, starts, columns, values[is_kept], ends, bounds, is_whole > 0)
        found, duals, bound = solver.run(model, gap, most_nodes)
        return found, None if duals is None else (-duals).clip(0), bound


def _added(blocks: list[Floats], fields: tuple[np.ndarray, ...]) -> Ints:
    first = sum(each.shape[1] for each in blocks)
    blocks.append(np.array([each.ravel() for each in fields], float))
    return np.arange(first, first + fields[0].size).reshape(fields[0].shape)
