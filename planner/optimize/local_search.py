"""Local search on the worst case with whole actions, by changing one or two circuits.

On a small utility a few large actions decide the loss, and the plan that is best with fractional
actions can be far from the best. Earlier plans' bad scenarios rule out most changes cheaply.
"""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.branching import branching_bound
from planner.optimize.adversary.filling_bound import Filling, filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.worst_case import affordable_recourse, worst_case
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, chosen
from planner.optimize.response import respond
from planner.optimize.results import Incumbent
from planner.optimize.solvers import Solver

_MOST_RESPONSES = 4000
_MOST_WORST_CASES = 25
_MOST_SCREENED, _SCREENED_OF_A_KIND = 150, 30
_MOST_PARTS = 1000
_FULL_WORK_UP_TO = 100
"""Past so many circuits, each screening and part is dearer, so there are fewer."""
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

    def around_the_bound(self) -> Iterator[str]:
        """Change the critical circuit that sets the bound, though no scenario may reach it."""
        data, incumbent = self._problem.data, self._incumbent
        budget = self._affordable(_MOST_SCREENED)
        while budget > 0:
            plan, target = incumbent.plan, incumbent.upper_bound * (1 - _LEAST_GAIN)
            self._learn(plan, incumbent.worst.scenario)
            filling = Filling(affordable_recourse(self._problem, plan), self._problem.adversary)
            if (place := filling.worst(np.inf).place) is None:
                return
            own = neighbours(data, plan, self._cuts, target, int(filling.order[place]))
            rivals = islice(own, _SCREENED_OF_A_KIND), neighbours(data, plan, self._cuts, target)
            for rival in islice(chain(*rivals), budget):
                self._solver.check_time()
                budget -= 1
                recourse = affordable_recourse(self._problem, rival)
                is_better = filling_bound(recourse, self._problem.adversary, target) < target
                if is_better and self._problem.admits(rival):
                    incumbent.offer(rival, worst_case(self._problem, rival))
                    yield "plan"
                    break
            if incumbent.plan is plan:
                return

    def branch_on_counts(self) -> Iterator[str]:
        """Tighten the best plan's upper bound by branching on the counts of ignitions."""
        incumbent = self._incumbent
        wanted = incumbent.lower_bound / (1 - incumbent.wanted_gap * (1 - _LEAST_GAIN))
        bound = branching_bound(
            affordable_recourse(self._problem, incumbent.plan),
            self._problem.adversary,
            max(wanted, incumbent.worst.found_loss * (1 + _LEAST_GAIN)),
            self._affordable(_MOST_PARTS),
            self._solver.check_time,
        )
        incumbent.offer(incumbent.plan, incumbent.worst.within(bound))
        yield "plan"

    def _affordable(self, most: int) -> int:
        return int(most * min(_FULL_WORK_UP_TO / len(self._incumbent.plan), 1) ** 2)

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
    data: ProblemData,
    plan: Ints,
    cuts: list[tuple[Floats, float]],
    target: float,
    circuit: int | None = None,
) -> Iterator[Ints]:
    """Plans within two changes that the limits and cuts let pass, the most promising first.

    If a `circuit` is given, it is one of those changed.
    """
    is_change = data.is_possible.copy()
    is_change[np.arange(len(plan)), plan] = False
    is_change[0, plan[0]] = True  # Paired with this, a change stands alone.
    circuits, kinds = np.nonzero(is_change)
    is_idle = kinds == plan[circuits]
    is_pair = (circuits[:, None] < circuits) | (is_idle[:, None] & ~is_idle)
    if circuit is not None:
        is_own = (circuits == circuit) & ~is_idle
        is_pair &= is_own[:, None] | is_own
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
