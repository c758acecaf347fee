"""What the Pyomo models share: their units, fast sums, and variables that switch options.

The models import `pyomo.core`. `pyomo.environ` also loads every plugin, and they use none.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.problem_data import as_shares, chosen

SIZE = 1000.0
"""What a limit, or the best upper bound on the loss, counts in a model: far above tolerances."""
NOISE = 1e-8
"""The share of that upper bound by which a solver's bound is distrusted."""
MARGINS = (0.0, 1e-5)
"""Shares of each limit to leave unused, in turn, since solvers keep limits within a tolerance."""
# Solvers drop or refuse coefficients outside this range.
_SMALLEST, _LARGEST = 1e-9, 1e9


@dataclass(frozen=True)
class LossUnit:
    """The unit of loss in which an upper bound counts SIZE."""

    upper_bound: float

    def count(self, loss: Floats | float) -> Floats:
        return np.asarray(loss) * (SIZE / self.upper_bound)

    def capped(self, loss: Floats, credit: float = 0.0) -> Floats:
        """Losses per ignition. One that alone is far past the upper bound need count no further."""
        return self.count(np.minimum(loss, 2 * self.upper_bound + credit))

    def loss(self, counted: float) -> float:
        return counted * self.upper_bound / SIZE


def dot(coefficients: Floats, variables: Sequence[Any]) -> Any:
    """A Pyomo sum of products, built without the cost of operator overloading."""
    (kept,) = (np.abs(coefficients) > _SMALLEST).nonzero()
    values = np.minimum(np.maximum(coefficients[kept], -_LARGEST), _LARGEST).tolist()
    terms = zip(values, map(variables.__getitem__, kept.tolist()), strict=True)
    return LinearExpression(list(map(MonomialTermExpression, terms)))


def total(variables: Iterable[Any]) -> Any:
    """A Pyomo sum of variables, built in the same way."""
    return LinearExpression(list(variables))


def family(rows: Mapping[Any, Any]) -> pyo.Constraint:
    """One constraint, indexed by the keys of its rows."""
    return pyo.Constraint(list(rows), rule=rows)


class Switches:
    """A model in which each circuit may switch from its option in `base` to an open one."""

    def __init__(self, base: Ints, is_open: Bools, *, is_whole: bool) -> None:
        self._base, self._held = base, as_shares(base, is_open.shape[1])
        self._circuits, self._options = np.nonzero(is_open & (self._held == 0))
        self.model = model = pyo.ConcreteModel()
        domain = pyo.Binary if is_whole else pyo.UnitInterval
        model.switch = pyo.Var(range(len(self._circuits)), domain=domain)
        self.variables = list(model.switch.values())
        model.one_option = pyo.ConstraintList()
        for own in grouped(self._circuits.tolist(), self.variables):
            if len(own) > 1:
                model.one_option.add(total(own) <= 1)

    def linear(self, table: Floats) -> tuple[Floats, Floats]:
        """The sum that a plan picks from each table: each switch's coefficient, and a constant."""
        held = chosen(table, self._base)
        changes = table[..., self._circuits, self._options] - held[..., self._circuits]
        return changes, held.sum(axis=-1)

    def shares(self, values: Floats) -> Floats:
        """Each option's share of each circuit, at these values of the switches."""
        shares = self._held.copy()
        shares[self._circuits, self._options] = values
        np.subtract.at(shares, (self._circuits, self._base[self._circuits]), values)
        return shares


def grouped(keys: list[int], variables: list[Any]) -> list[list[Any]]:
    """The variables that share each key, by rising key."""
    groups: dict[int, list[Any]] = {key: [] for key in sorted(keys)}
    for key, variable in zip(keys, variables, strict=True):
        groups[key].append(variable)
    return list(groups.values())
