"""The outer loop: the master proposes a plan, and the inner loop finds what is worst for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from planner.common.arrays import Ints
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.models import LossUnit
from planner.optimize.nested.inner import InnerLoop, solve_recourse
from planner.optimize.nested.outer import OuterMaster
from planner.optimize.problem import Problem
from planner.optimize.problem_data import Recourse, as_shares
from planner.optimize.response import best_response
from planner.optimize.results import Incumbent, Response, WorstCase, relative_gap
from planner.optimize.solvers import Solver


@dataclass(frozen=True)
class Round:
    """Limits on one round. They count work, not seconds, so that runs repeat."""

    outer_nodes: int | None
    inner_nodes: int | None
    inner_steps: int | None


class NestedLoop:
    """Algorithm 1 at work on an incumbent. As `is_assisted`, it draws on the solver-free bounds."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, solver: Solver, *, is_assisted: bool
    ) -> None:
        self._problem, self._incumbent, self._solver = problem, incumbent, solver
        self._is_assisted = is_assisted
        self._scenarios: dict[bytes, Ints] = {}
        self._prices: set[float] = set()
        self._inner_loops: dict[bytes, InnerLoop] = {}
        self._excluded: list[tuple[Ints, float]] = []
        """Plans that the master must pass over, each with a lower bound on its worst case."""

    def run_round(self, limits: Round) -> Iterator[str]:
        """Solve the master once and examine its plan. Yields when the incumbent may have moved."""
        if not self._scenarios:
            self._learn(self._incumbent.plan, self._incumbent.worst)
        plan = self._solve_master(limits.outer_nodes)
        yield "nested"
        if plan is None:
            plan = self._incumbent.plan
        elif not self._problem.admits(plan):
            self._excluded.append((plan, np.inf))
            return
        is_repeated = plan.tobytes() in self._inner_loops
        yield from self._examine(plan, limits)
        known = self._inner_loops[plan.tobytes()].known
        # A plan that comes back with nothing new lives on the solver's tolerances.
        if not self._learn(plan, known) and is_repeated and self._is_settled(known):
            self._excluded.append((plan, known.lower_bound))

    def _solve_master(self, most_nodes: int | None) -> Ints | None:
        master = OuterMaster(self._problem.data, self._incumbent.upper_bound)
        for scenario in self._scenarios.values():
            self._solver.check_time()
            master.add_scenario(scenario)
        for price in sorted(self._prices):
            self._solver.check_time()
            master.add_price(price, self._problem.adversary)
        for plan, _ in self._excluded:
            master.exclude(as_shares(plan, self._problem.loss.shape[1]) > 0)
        found, bound = master.solve(self._solver, self._incumbent.wanted_gap / 4, most_nodes)
        self._incumbent.raise_lower_bound(min([bound, *(least for _, least in self._excluded)]))
        return found

    def _examine(self, plan: Ints, limits: Round) -> Iterator[str]:
        if plan.tobytes() not in self._inner_loops:
            recourse = self._problem.data.recourse(plan)
            self._inner_loops[plan.tobytes()] = InnerLoop(
                recourse,
                self._problem.adversary,
                self._first_look(plan),
                partial(self._respond, recourse),
            )
        inner = self._inner_loops[plan.tobytes()]
        self._incumbent.offer(plan, inner.known)
        yield "nested"
        if self._is_settled(inner.known):
            return
        for known in islice(inner.steps(self._solver, limits.inner_nodes), limits.inner_steps):
            self._incumbent.offer(plan, known)
            yield "nested"
            if self._is_settled(known):
                return

    def _is_settled(self, known: WorstCase) -> bool:
        """Whether the plan is proven to be no real gain on the best one, which it may itself be."""
        gain = relative_gap(known.lower_bound, self._incumbent.upper_bound)
        return gain <= self._incumbent.wanted_gap / 2

    def _first_look(self, plan: Ints) -> WorstCase:
        if self._is_assisted:
            return worst_case(self._problem, plan)
        recourse = self._problem.data.recourse(plan)
        scenario = self._problem.adversary.heaviest_scenario(recourse.loss)
        without_psps = float(recourse.loss @ scenario)
        response = self._respond(recourse, scenario, LossUnit(without_psps or 1.0))
        return WorstCase.at(without_psps, scenario, response)

    def _respond(self, recourse: Recourse, scenario: Ints, unit: LossUnit) -> Response:
        if self._is_assisted:
            return best_response(recourse, self._problem.data.psps_step, scenario)
        return solve_recourse(recourse, scenario, unit, self._solver)

    def _learn(self, plan: Ints, known: WorstCase) -> bool:
        """Keep the plan's worst scenario and price, and say whether either is new."""
        before = len(self._scenarios) + len(self._prices)
        self._scenarios[known.scenario.tobytes()] = known.scenario
        if self._is_assisted and self._problem.adversary.is_binding.any():
            recourse = self._problem.data.recourse(plan)
            self._prices.add(worst_price(recourse, self._problem.adversary).price)
        return len(self._scenarios) + len(self._prices) > before
