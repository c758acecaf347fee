"""Local search on the worst case with whole actions, by changing one or two circuits.

On a small utility a few large actions decide the loss, and the plan that is best with fractional
actions can be far from the best. Earlier plans' bad scenarios rule out most changes cheaply.
"""

from collections.abc import Iterator

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, chosen
from planner.optimize.response import respond
from planner.optimize.results import Incumbent
from planner.optimize.solvers import Solver

_MOST_RESPONSES = 4000
_MOST_WORST_CASES = 25
_LEAST_GAIN = 1e-4


class LocalSearch:
    """The search for neighbours that lower an incumbent's upper bound."""

    def __init__(self, problem: Problem, incumbent: Incumbent, solver: Solver) -> None:
        self._problem, self._incumbent, self._solver = problem, incumbent, solver
        self._scenarios: list[Ints] = []
        """Bad scenarios. The latest to rule out a plan comes first."""
        self._cuts: list[tuple[Floats, float]] = []
        """A plan's worst case is at least its entries of each table, less the constant."""
        self._tried: set[bytes] = set()
        self._responses = 0

    def steps(self) -> Iterator[str]:
        """Move to better neighbours. Yields after each plan that was judged in full."""
        plan, scenario = self._incumbent.plan, self._incumbent.worst.scenario
        for _ in range(_MOST_WORST_CASES):
            self._learn(plan, scenario)
            if (found := self._promising_neighbour()) is None:
                return
            worst = worst_case(self._problem, found)
            plan, scenario = found, worst.scenario
            self._incumbent.offer(plan, worst)
            yield "plan"

    def _learn(self, plan: Ints, scenario: Ints) -> None:
        data = self._problem.data
        recourse = data.recourse(plan)
        price = worst_price(recourse, self._problem.adversary).price
        heaviest = self._problem.adversary.heaviest_scenario(recourse.weights(price))
        table = heaviest[:, None] * data.weights(price) + price * data.reliability
        self._cuts.append((table, price * data.limits[-1]))
        self._scenarios.insert(0, scenario)
        self._tried.add(plan.tobytes())

    def _promising_neighbour(self) -> Ints | None:
        target = self._incumbent.upper_bound * (1 - _LEAST_GAIN)
        for plan in neighbours(self._problem.data, self._incumbent.plan, self._cuts, target):
            self._solver.check_time()
            if self._responses >= _MOST_RESPONSES:
                break
            if plan.tobytes() not in self._tried:
                self._tried.add(plan.tobytes())
                if self._problem.admits(plan) and self._withstands(plan, target):
                    return plan
        return None

    def _withstands(self, plan: Ints, target: float) -> bool:
        for index, scenario in enumerate(self._scenarios):
            self._responses += 1
            if respond(self._problem, plan, scenario).loss >= target:
                self._scenarios.insert(0, self._scenarios.pop(index))
                return False
        return True


def neighbours(
    data: ProblemData, plan: Ints, cuts: list[tuple[Floats, float]], target: float
) -> Iterator[Ints]:
    """Plans within two changes that the limits and cuts let pass, the most promising first."""
    is_change = data.is_possible.copy()
    is_change[np.arange(len(plan)), plan] = False
    is_change[0, plan[0]] = True  # Paired with this, a change stands alone.
    circuits, kinds = np.nonzero(is_change)
    is_idle = kinds == plan[circuits]
    is_pair = (circuits[:, None] < circuits) | (is_idle[:, None] & ~is_idle)
    first, second = np.nonzero(is_pair)

    def total(table: Floats) -> Floats:
        held = chosen(table, plan)
        change = table[circuits, kinds] - held[circuits]
        return np.asarray(held.sum() + change[first] + change[second])

    for use, limit in zip(data.use, data.limits, strict=True):
        fits = total(use) <= limit
        first, second = first[fits], second[fits]
    least = np.max([total(table) - constant for table, constant in cuts], axis=0)
    for pair in np.argsort(least, kind="stable")[: np.count_nonzero(least < target)]:
        neighbour = plan.copy()
        for change in (first[pair], second[pair]):
            neighbour[circuits[change]] = kinds[change]
        yield neighbour
