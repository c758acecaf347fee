"""The outer master with rows for prices alone: one MILP for the fractional worst case.

Its relaxation is weak, but on a small utility it branches on single circuits, as the tree cannot.
"""

from collections.abc import Iterator

import numpy as np

from planner.optimize.adversary.fractional import loss_at, worst_price
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.incumbent import Incumbent
from planner.optimize.nested.outer import OuterMaster
from planner.optimize.options import Recourse
from planner.optimize.problem import Problem
from planner.optimize.solvers import Solver

_MOST_CIRCUITS_FOR_TWO_ROUNDS = 150
_FIRST_PRICES, _NEAR, _SAME_PRICE = 3, 0.02, 1e-7


def priced_rounds(
    problem: Problem, incumbent: Incumbent, solver: Solver, most_nodes: int
) -> Iterator[None]:
    """Solve with a few prices, and if small, again with one at which the plan does worse."""
    options, headroom = problem.options, Headroom.of(problem.ignition_set)
    master = OuterMaster(options, incumbent.upper_bound)
    known: list[float] = []
    prices = _first_prices(options.recourse(incumbent.plan), headroom)
    for _ in range(2 if options.size <= _MOST_CIRCUITS_FOR_TWO_ROUNDS else 1):
        for price in prices:
            master.add_price(price, headroom)
        known += prices
        plan, bound = master.solve(solver, incumbent.wanted_gap / 4, most_nodes)
        incumbent.raise_lower_bound(bound)
        if plan is None or not problem.admits(plan):
            yield
            return
        incumbent.offer(plan, worst_case(problem, plan))
        yield
        recourse = options.recourse(plan)
        worst = worst_price(recourse, headroom)
        foreseen = max(loss_at(recourse, headroom, price) for price in known)
        if worst.loss <= foreseen * (1 + incumbent.wanted_gap / 4):
            return
        prices = [worst.price]


def _first_prices(recourse: Recourse, headroom: Headroom) -> list[float]:
    """0, and a few across the range in which the plan does nearly its worst."""
    ratios = recourse.ratios[np.isfinite(recourse.ratios) & (recourse.ratios > 0)]
    prices = np.unique(ratios)
    prices = prices[np.diff(prices, prepend=0.0) > _SAME_PRICE * prices]
    if len(prices) > _FIRST_PRICES:
        losses = np.array([loss_at(recourse, headroom, price) for price in prices])
        near = prices[losses >= losses.max() - _NEAR * abs(losses.max())]
        spread = near[np.linspace(0, len(near) - 1, _FIRST_PRICES).astype(int)]
        prices = np.union1d(spread, prices[[losses.argmax()]])
    return [0.0, *prices.tolist()]
