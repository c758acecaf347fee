"""The tie rule: among plans with nearly the same worst case, the best in an ordinary period."""

import warnings
from dataclasses import replace

from planner.arrays import Ints
from planner.optimize.adversary import worst_case
from planner.optimize.generation import Effort
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master
from planner.optimize.problem import Problem
from planner.optimize.reserve import plans_with_reserve
from planner.optimize.results import FrontierPoint
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.tree import Tree
from planner.optimize.whole_plans import Candidate, judge
from planner.settings import SolverSettings

_PENALTY = 1000.0
"""Expected loss that a model pays for each unit above the cap. Plans above it are then refused."""
_EFFORT = Effort(precision=2e-3, most_box_searches=2, most_boxes=300)
_MOST_NODES = 5
_MOST_CAPS = 3
_NOISE = 1e-9
_ENOUGH = 0.005
"""The search ends when no plan can remove this share more of the unmitigated loss."""


def break_ties(
    problem: Problem, plan: Ints, periods: Ints, slack: float, settings: SolverSettings
) -> Ints:
    """Lower the mean loss over `periods`, a row of ignitions each, from a plan within the limits.

    The worst case stays within `slack` of the plan's own, both with fractional PSPS and in its
    proven bound with whole actions. The result is never worse than `plan`, but is not proven best.
    If the work is cut short, this warns; `frontier` says so in its result instead.
    """
    point = TieRule(problem, plan, periods, settings).widen(slack)
    if point.was_cut_short:
        warnings.warn("The tie rule was cut short, so its plan may not repeat.", stacklevel=2)
    return point.plan


class TieRule:
    """The best plan so far, and the columns and cuts that led to it, as the slack grows."""

    def __init__(
        self, problem: Problem, plan: Ints, periods: Ints, settings: SolverSettings
    ) -> None:
        if not problem.admits(plan):
            raise ValueError("The tie rule must start from a plan that keeps every limit.")
        unmitigated = float(periods.mean(axis=0) @ problem.consequence) if len(periods) else 0.0
        headroom = Headroom.of(problem.ignition_set)
        goal = Goal(problem.options, headroom, unmitigated or 1.0, penalty=_PENALTY)
        first, worst = judge(goal, plan), worst_case(problem, plan)
        self._problem = problem
        self._periods = periods
        self._first_fractional = first.worst.loss
        self._first_bound = worst.upper_bound
        self._master = Master(goal, Solver.start(settings))
        self._best = (plan, worst)
        self._best_loss = unmitigated
        self._was_cut_short = False

    def widen(self, slack: float) -> FrontierPoint:
        """The best plan within a slack that is no smaller than the last one."""
        if self._best_loss > 0 and not self._was_cut_short:
            try:
                self._search(slack)
            except (OutOfTimeError, KeyboardInterrupt):
                self._was_cut_short = True
        return FrontierPoint(slack, *self._best, self._was_cut_short)

    def _search(self, slack: float) -> None:
        """Cap the fractional worst case, and lower the cap while whole actions overshoot."""
        cap = (1 + slack) * self._first_fractional
        most = (1 + slack + _NOISE) * self._first_bound
        for attempt in range(_MOST_CAPS):
            tree = self._grow(cap, most)
            bound = worst_case(self._problem, tree.best.plan).upper_bound
            if bound <= most:
                return
            if not attempt:
                for candidate in plans_with_reserve(tree, bound, gap=0.0):
                    self._consider(candidate, most)
            lowered = tree.best.worst.loss - (bound - most) * 1.5 ** (attempt + 1)
            lowered = max(lowered, self._first_fractional)
            if lowered >= cap or self._is_near(tree.best.value):
                return
            cap = lowered

    def _grow(self, cap: float, most: float) -> Tree:
        goal = replace(self._master.goal, periods=self._periods, cap=cap)
        self._master = self._master.toward(goal)
        start = judge(goal, self._best[0])
        self._best_loss = start.cut.loss if start.cut else start.value
        tree = Tree(self._master, replace(start, value=self._best_loss), _EFFORT)
        for candidate in tree.grow(_MOST_NODES):
            if candidate:
                self._consider(candidate, most)
            if tree.lower_bound >= tree.best.value - _ENOUGH * goal.scale:
                break
        return tree

    def _is_near(self, loss: float) -> bool:
        return loss >= self._best_loss - _ENOUGH * self._master.goal.scale

    def _consider(self, candidate: Candidate, most: float) -> None:
        if candidate.value < self._best_loss:
            worst = worst_case(self._problem, candidate.plan)
            if worst.upper_bound <= most:
                self._best, self._best_loss = (candidate.plan, worst), candidate.value
