"""The prices of the limits at which circuits, each choosing alone, together keep them.

An LP mixes columns, each the choices of one block of circuits at some earlier prices. Its duals are
the next prices. Any prices at all prove a bound, which is computed here and not by the solver.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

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
_ROUNDING, _BOUNDS_ROUNDING = 1e-13, 1e-12
Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Relaxation:
    """What the LP relaxation of a multiple-choice knapsack proves."""

    lower_bound: float
    """No plan costs less. It is infinite if no plan keeps the limits."""
    reduced_costs: Floats
    """What each circuit's option costs at least, on top of the bound."""
    shares: Floats
    """Each option's share of each circuit in the LP's last mix."""
    prices: Floats
    """The cost that one more unit of each limit would save."""


@dataclass
class Column(Generic[Choice]):
    block: int
    choice: Choice
    cost: float
    use: Floats
    idle_rounds: int = 0


def priced_bound(least_cost: float, prices: Floats, limits: Floats) -> float:
    """No plan within the limits costs less, if none costs under `least_cost` at those prices."""
    if least_cost == np.inf:
        return least_cost
    rounding = _BOUNDS_ROUNDING * (abs(least_cost) + prices @ np.abs(limits))
    return float(least_cost - prices @ limits - rounding)


class Pool(Generic[Choice]):
    """The columns so far, and the best mix of them. `units` are of each limit's own size."""

    def __init__(self, units: Floats) -> None:
        self._units = units
        self._columns: dict[tuple[int, bytes], Column[Choice]] = {}
        self.mix: list[tuple[Column[Choice], float]] = []
        """The columns with a weight. At first, each block's first."""
        self.value = np.inf
        self.added = 0

    def add(self, block: int, key: bytes, choice: Choice, cost: float, use: Floats) -> None:
        """Add a column, unless one of its block has that key."""
        if (block, key) not in self._columns:
            column = self._columns[block, key] = Column(block, choice, cost, use)
            self.mix += [(column, 1.0)] * (block == self.added)
            self.added += 1

    def prices(self, limits: Floats, span: float, solver: Solver) -> Floats | None:
        """Find the best mix, and return the limits' prices there. `span` is the unit of cost."""
        columns = list(self._columns.values())
        costs = np.array([column.cost for column in columns])
        use = np.array([column.use for column in columns]).T / self._units[:, None]
        model = pyo.ConcreteModel()
        model.weight = pyo.Var(range(len(columns)), domain=pyo.NonNegativeReals)
        model.excess = pyo.Var(range(len(limits)), domain=pyo.NonNegativeReals)
        variables, excesses = list(model.weight.values()), list(model.excess.values())
        penalty = _PENALTY * total(excesses)
        model.objective = pyo.Objective(expr=dot(costs * SIZE / span, variables) + penalty)
        model.one_column, model.limits = pyo.ConstraintList(), pyo.ConstraintList()
        for own in grouped([column.block for column in columns], variables):
            model.one_column.add(total(own) == 1)
        for row, limit, excess in zip(use, limits / self._units, excesses, strict=True):
            model.limits.add(dot(row * SIZE, variables) - excess <= limit * SIZE)
        if (answer := solver.minimize(model, needs_duals=True)) is None:
            return None
        before, weights = self.value, answer.values(variables)
        self.value = costs @ weights + _PENALTY * answer.values(excesses).sum() * span / SIZE
        self.mix = [(each, w) for each, w in zip(columns, weights, strict=True) if w > 1e-9]
        for key, column, weight in zip(list(self._columns), columns, weights, strict=True):
            column.idle_rounds = 0 if weight > 1e-9 else column.idle_rounds + 1
            # Only after a gain, so that the rounds cannot go in a circle.
            if column.idle_rounds > _MOST_IDLE_ROUNDS and self.value < before:
                del self._columns[key]
        return np.asarray(answer.shadow_prices(list(model.limits.values())) * span / self._units)


def price_limits(data: ProblemData, costs: Floats, solver: Solver) -> Relaxation:
    """Solve the LP relaxation. `costs` is infinite where an option is ruled out."""
    pool, limits = Pool[Ints](data.units), data.reachable_limits
    blocks = [np.arange(first, len(costs), _BLOCKS) for first in range(_BLOCKS)]

    def add(plan: Ints) -> bool:
        known, paid, used = pool.added, chosen(costs, plan), chosen(data.use, plan)
        for block, own in enumerate(blocks):
            pool.add(block, plan[own].tobytes(), plan[own], paid[own].sum(), used[:, own].sum(1))
        return pool.added > known

    add(np.where(data.is_possible, data.taken, np.inf).argmin(axis=1))
    dearest = float(np.where(data.is_possible, costs, -np.inf).max(axis=1).sum())
    span = dearest - float(costs.min(axis=1).sum()) or 1.0
    prices, lower_bound = np.zeros(len(limits)), -np.inf
    best_prices, best_charges = prices, costs
    for _ in range(_MOST_ROUNDS):
        charges = np.tensordot(prices, data.use, axes=1)
        charges += costs
        least = chosen(charges, plan := charges.argmin(axis=1))
        rounding = _ROUNDING * (np.abs(least).sum() + prices @ np.abs(limits))
        if (bound := float(least.sum() - prices @ limits - rounding)) > lower_bound:
            lower_bound, best_prices, best_charges = bound, prices, charges
        if lower_bound > dearest + _PRECISION * span:
            lower_bound = np.inf
            break
        is_close = pool.value - lower_bound <= _PRECISION * abs(lower_bound)
        if is_close or not (add(plan) or pool.value == np.inf):
            break
        if (found := pool.prices(limits, span, solver)) is None:
            break
        prices = found
    shares = np.zeros_like(costs)
    for column, weight in pool.mix:
        shares[blocks[column.block], column.choice] += weight
    reduced_costs = best_charges - best_charges.min(axis=1, keepdims=True)
    return Relaxation(lower_bound, reduced_costs, shares, best_prices)
