"""The prices of the limits at which circuits, each choosing alone, together keep them.

An LP mixes columns, each the choices of one block of circuits at some earlier prices. Its duals are
the next prices. Any prices at all prove a bound, which is computed here and not by the solver.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Floats, Ints
from planner.optimize.models import SIZE, dot, grouped, total
from planner.optimize.problem_data import ProblemData, chosen
from planner.optimize.solvers import Solver

_BLOCKS = 12
_MOST_ROUNDS = 200
_MOST_IDLE_ROUNDS = 4
_PRECISION = 1e-6
_PENALTY = 1e6
"""The cost of exceeding a limit by all of it, in spans from the cheapest plan to the dearest."""
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Relaxation:
    """What the LP relaxation of a multiple-choice knapsack proves."""

    lower_bound: float
    """No plan costs less. It is infinite if no plan keeps the limits."""
    reduced_costs: Floats
    """What each circuit's option costs at least, on top of the bound."""
    shares: Floats
    """Each option's share of each circuit in the LP's last mix."""


@dataclass
class _Column:
    block: int
    options: Ints
    cost: float
    use: Floats
    idle_rounds: int = 0


class _Pool:
    """The columns so far, and the best mix of them."""

    def __init__(self, data: ProblemData, costs: Floats) -> None:
        self._data, self._costs = data, costs
        self._blocks = [np.arange(first, len(costs), _BLOCKS) for first in range(_BLOCKS)]
        self._columns: dict[tuple[int, bytes], _Column] = {}
        self.add(np.where(data.is_possible, data.taken, np.inf).argmin(axis=1))
        self._mix = [(each, 1.0) for each in self._columns.values()]
        self.value = np.inf

    def add(self, plan: Ints) -> bool:
        """Add the plan's columns, and say whether any is new."""
        known = len(self._columns)
        paid, used = chosen(self._costs, plan), chosen(self._data.use, plan)
        for block, own in enumerate(self._blocks):
            column = _Column(block, plan[own], paid[own].sum(), used[:, own].sum(axis=1))
            self._columns.setdefault((block, column.options.tobytes()), column)
        return len(self._columns) > known

    def prices(self, span: float, solver: Solver) -> Floats | None:
        """Find the best mix, and return the limits' prices there. `span` is the unit of cost."""
        data, columns = self._data, list(self._columns.values())
        costs = np.array([column.cost for column in columns])
        use = np.array([column.use for column in columns]).T / data.units[:, None]
        limits = data.reachable_limits / data.units
        model = pyo.ConcreteModel()
        model.weight = pyo.Var(range(len(columns)), domain=pyo.NonNegativeReals)
        model.excess = pyo.Var(range(len(limits)), domain=pyo.NonNegativeReals)
        variables, excesses = list(model.weight.values()), list(model.excess.values())
        penalty = _PENALTY * total(excesses)
        model.objective = pyo.Objective(expr=dot(costs * SIZE / span, variables) + penalty)
        model.one_column, model.limits = pyo.ConstraintList(), pyo.ConstraintList()
        for own in grouped([column.block for column in columns], variables):
            model.one_column.add(total(own) == 1)
        for row, limit, excess in zip(use, limits, excesses, strict=True):
            model.limits.add(dot(row * SIZE, variables) - excess <= limit * SIZE)
        if (answer := solver.minimize(model, needs_duals=True)) is None:
            return None
        before, weights = self.value, answer.values(variables)
        self.value = costs @ weights + _PENALTY * answer.values(excesses).sum() * span / SIZE
        self._mix = [(each, w) for each, w in zip(columns, weights, strict=True) if w > 1e-9]
        for key, column, weight in zip(list(self._columns), columns, weights, strict=True):
            column.idle_rounds = 0 if weight > 1e-9 else column.idle_rounds + 1
            # Only after a gain, so that the rounds cannot go in a circle.
            if column.idle_rounds > _MOST_IDLE_ROUNDS and self.value < before:
                del self._columns[key]
        return np.asarray(answer.shadow_prices(list(model.limits.values())) * span / data.units)

    def shares(self) -> Floats:
        shares = np.zeros_like(self._costs)
        for column, weight in self._mix:
            shares[self._blocks[column.block], column.options] += weight
        return shares


def price_limits(data: ProblemData, costs: Floats, solver: Solver) -> Relaxation:
    """Solve the LP relaxation. `costs` is infinite where an option is ruled out."""
    pool, limits = _Pool(data, costs), data.reachable_limits
    dearest = float(np.where(data.is_possible, costs, -np.inf).max(axis=1).sum())
    span = dearest - float(costs.min(axis=1).sum()) or 1.0
    prices, lower_bound, best_charges = np.zeros(len(limits)), -np.inf, costs
    for _ in range(_MOST_ROUNDS):
        charges = np.tensordot(prices, data.use, axes=1)
        charges += costs
        least = chosen(charges, plan := charges.argmin(axis=1))
        rounding = _ROUNDING * (np.abs(least).sum() + prices @ np.abs(limits))
        if (bound := float(least.sum() - prices @ limits - rounding)) > lower_bound:
            lower_bound, best_charges = bound, charges
        if lower_bound > dearest + _PRECISION * span:
            lower_bound = np.inf
            break
        is_close = pool.value - lower_bound <= _PRECISION * abs(lower_bound)
        if is_close or not (pool.add(plan) or pool.value == np.inf):
            break
        if (found := pool.prices(span, solver)) is None:
            break
        prices = found
    reduced_costs = best_charges - best_charges.min(axis=1, keepdims=True)
    return Relaxation(lower_bound, reduced_costs, pool.shares())
