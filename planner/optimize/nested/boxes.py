"""A lower bound with whole actions, from the outer master with prices and boxes, and no scenarios.

Prices prove only the fractional worst case. A plan that passes them may still do badly with whole
actions, and so do the many that differ from it only where that does not matter. A box holds those:
a set of options for each circuit. It is one row of the master, where a scenario is a knapsack.
"""

from collections.abc import Iterator

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.adversary.fractional import loss_at, worst_price
from planner.optimize.adversary.game import by_game
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.nested.outer import OuterMaster
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, Recourse, as_shares, chosen
from planner.optimize.response import best_response
from planner.optimize.results import Incumbent, WorstCase
from planner.optimize.solvers import Solver

_FIRST_PRICES, _NEARLY_WORST, _SAME_PRICE = 3, 0.02, 1e-7
_FAR_SHARE, _NEAR_SHARE = 0.4, 2 / 3
"""Each aim is such a share of the gap. A modest one is quick to prove, and needs few boxes."""
_FAR = 0.015
"""A gap that is so much above the wanted one is worth much more work."""
_NEAR_ROUNDS, _NEAR_NODES, _FAR_NODES = 250, 40_000, 1_000_000
"""Each is divided by the number of circuits."""
_FAR_ROUNDS = 40
"""The most rounds for one aim."""
_MOST_GAMES = 40
_MARGIN = 0.99
"""Aims lie inside the wanted gap, which the solver's noise must not undo."""


class BoxSearch:
    """Asks the master for a plan that beats a target. Once there is none, the target is a bound."""

    def __init__(self, problem: Problem, incumbent: Incumbent, solver: Solver) -> None:
        self._problem, self._incumbent, self._solver = problem, incumbent, solver
        self._prices = _first_prices(problem.data.recourse(incumbent.plan), problem.adversary)
        self._boxes: list[tuple[Bools, float]] = []
        """Each with a lower bound on the worst case of its plans."""

    def steps(self) -> Iterator[str]:
        """Shrink the gap from aim to aim, until one is missed. Yields after each round."""
        incumbent, size = self._incumbent, self._problem.data.size
        near_rounds = max(_NEAR_ROUNDS // size, 1)
        while incumbent.gap > incumbent.wanted_gap:
            if is_far := incumbent.gap > (near := incumbent.wanted_gap + _FAR):
                aim = max(incumbent.gap * _FAR_SHARE, near)
                rounds, nodes = _FAR_ROUNDS, _FAR_NODES // size
            else:
                aim = max(incumbent.gap * _NEAR_SHARE, incumbent.wanted_gap)
                rounds, nodes = near_rounds, _NEAR_NODES // size
            for _ in range(rounds):
                near_rounds -= not is_far
                has_learned = self._round(aim * _MARGIN, nodes)
                yield "nested"
                self._solver.check_time()
                if not has_learned or incumbent.gap <= aim:
                    break
            if incumbent.gap > aim:
                return

    def _round(self, aim: float, most_nodes: int) -> bool:
        """Solve the master once, and say whether its plan taught anything."""
        problem, incumbent = self._problem, self._incumbent
        target = incumbent.upper_bound * (1 - aim)
        master = OuterMaster(problem.data, target)
        for price in self._prices:
            master.add_price(price, problem.adversary)
        boxes = [(box, least) for box, least in self._boxes if least >= target]
        for box, _ in boxes:
            master.exclude(box)
        # Where prices tell all, the best plan is worth seeking. Elsewhere any plan teaches as much.
        gap = 1.0 if problem.data.can_avert else incumbent.wanted_gap / 4
        plan, bound = master.solve(self._solver, gap, most_nodes)
        incumbent.raise_lower_bound(min([bound, *(least for _, least in boxes)]))
        return plan is not None and self._learn(plan, target)

    def _learn(self, plan: Ints, target: float) -> bool:
        problem, incumbent = self._problem, self._incumbent
        if not problem.admits(plan):
            self._boxes.append((as_shares(plan, problem.loss.shape[1]) > 0, np.inf))
            return True
        fractional = worst_price(problem.data.recourse(plan), problem.adversary)
        worst = worst_case(problem, plan)
        is_better = worst.upper_bound < incumbent.upper_bound
        incumbent.offer(plan, worst)
        if fractional.loss > target and fractional.price not in self._prices:
            self._prices.append(fractional.price)
            return True
        # A box that only just reached this target would be of no use for the next.
        next_target = target + (1 - _NEAR_SHARE) * (incumbent.upper_bound - target)
        least = min(worst.lower_bound, next_target)
        self._boxes.append(box_around(problem, plan, worst, least, fractional.price))
        return is_better or least >= target


def box_around(
    problem: Problem, plan: Ints, worst: WorstCase, least: float, price: float
) -> tuple[Bools, float]:
    """A box with this plan in it, and a bound under its worst cases that is `least` or more.

    Options join one by one, from the least tempting at this price of reliability.
    """
    data, games = problem.data, 0
    box = as_shares(plan, data.loss.shape[1]) > 0
    circuits, options = np.nonzero(data.is_possible & ~box)

    def saving(table: Floats) -> Floats:
        return np.asarray(np.maximum(chosen(table, plan)[circuits] - table[circuits, options], 0))

    keys = saving(data.loss - data.avertable), saving(data.loss) + price * saving(data.reliability)
    for entry in np.lexsort(keys):
        box[circuits[entry], options[entry]] = True
        recourse = _best_of(data, box)
        response = best_response(recourse, data.psps_step, worst.scenario)
        wider = WorstCase.at(np.inf, worst.scenario, response)
        if wider.lower_bound < least and games < _MOST_GAMES:
            games += 1
            wider = next(by_game(recourse, problem.adversary, data.psps_step, wider, least), wider)
        if wider.lower_bound >= least:
            worst = wider
        else:
            box[circuits[entry], options[entry]] = False
    return box, worst.lower_bound


def _best_of(data: ProblemData, box: Bools) -> Recourse:
    """What the operator would be left with, if each circuit had the best of all its options."""
    tables = data.loss, data.loss - data.avertable, data.reliability
    loss, unavertable, used = (np.where(box, table, np.inf).min(axis=1) for table in tables)
    left = max(float(data.limits[-1] - used.sum()), 0.0)
    return Recourse(loss, loss - unavertable, data.psps_impact, left)


def _first_prices(recourse: Recourse, adversary: Adversary) -> list[float]:
    """The price 0, and a few across the range in which the plan does nearly its worst."""
    ratios = recourse.ratios[np.isfinite(recourse.ratios) & (recourse.ratios > 0)]
    prices = np.unique(ratios)
    prices = prices[np.diff(prices, prepend=0.0) > _SAME_PRICE * prices]
    if len(prices) > _FIRST_PRICES:
        losses = np.array([loss_at(recourse, adversary, price) for price in prices])
        near = prices[losses >= losses.max() - _NEARLY_WORST * abs(losses.max())]
        spread = near[np.linspace(0, len(near) - 1, _FIRST_PRICES).astype(int)]
        prices = np.union1d(spread, prices[[losses.argmax()]])
    return [0.0, *prices.tolist()]
