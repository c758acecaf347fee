"""The secondary objective: the least expected loss, among plans of nearly equal worst case."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.common.arrays import Ints
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.decomposition.generation import Effort
from planner.optimize.decomposition.loop import plans_under_tighter_limit
from planner.optimize.decomposition.master import Master
from planner.optimize.decomposition.objective import Objective
from planner.optimize.decomposition.rounding import Candidate, judge
from planner.optimize.decomposition.tree import Tree
from planner.optimize.expected_loss import representative_periods
from planner.optimize.linear import improve_by_single_changes
from planner.optimize.local_search import neighbours
from planner.optimize.nested.inner import narrow
from planner.optimize.problem import Problem
from planner.optimize.problem_data import LIMIT_TOLERANCE, chosen
from planner.optimize.response import losses, respond
from planner.optimize.results import FrontierPoint, WorstCase
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_PENALTY = 1000.0
"""Expected loss that a model pays for each unit above the cap. Plans above it are then refused."""
_ROUGH = Effort(precision=2e-3, most_box_searches=2, most_boxes=300)
_FINE = Effort(precision=2e-4, most_box_searches=1, most_boxes=100)
"""The effort at the first slack, unless a sample's noise would drown the difference."""
_ENOUGH = 1.5
"""The search ends when no mix removes so many precisions more of the unmitigated loss."""
_MOST_NODES = 5
_ENOUGH_WORK = 10_000
"""Nodes times circuits that suffice once a better plan is found. More branching adds little."""
_MOST_CAPS = 4
_MOST_CIRCUITS_IF_SMALL = 40
_MOST_NEIGHBOURS = 100
_CLOSE = 0.003
_NOISE = 1e-9


def frontier(
    problem: Problem,
    plan: Ints,
    periods: Ints,
    slacks: Iterable[float],
    settings: SolverSettings,
    known: Sequence[Ints] = (),
) -> tuple[FrontierPoint, ...]:
    """One point for each distinct slack, in rising order, all measured from `plan`.

    Each starts from the one before, so the expected loss with fractional PSPS never rises. That
    rests on the forecast where it can, and on the sample `periods` where it must.
    They share one time limit; after it, the rest repeat the best plan so far. The `known` plans
    keep every limit, and each is tried at each slack.
    """
    objective = SecondaryObjective(problem, plan, periods, settings)
    return tuple(objective.widen(slack, known) for slack in sorted(set(slacks)))


class SecondaryObjective:
    """The best plan so far, and the columns and cuts that led to it, as the slack grows."""

    def __init__(
        self, problem: Problem, plan: Ints, periods: Ints, settings: SolverSettings
    ) -> None:
        if not problem.admits(plan):
            raise ValueError(
                "The secondary objective must start from a plan that keeps every limit."
            )
        multiples = representative_periods(problem, periods)
        self._sample = periods if multiples is None else None
        self._periods = periods.astype(np.float64) if multiples is None else multiples
        self._effort = _ROUGH if multiples is None else _FINE
        mean = self._periods.sum(axis=0) / max(len(self._periods), 1)
        unmitigated = float(mean @ problem.loss.max(axis=1))
        scale = unmitigated or 1.0
        objective = Objective(problem.data, problem.adversary, scale, penalty=_PENALTY)
        worst = worst_case(problem, plan)
        self._problem = problem
        self._first_fractional = judge(objective, plan).worst.loss
        self._first_bound: float | None = None
        self._master = Master(objective, Solver.start(settings))
        self._best = (plan, worst)
        self._best_loss = unmitigated
        self._is_small = problem.data.size <= _MOST_CIRCUITS_IF_SMALL
        self._worst_cases: dict[bytes, WorstCase] = {}
        self._mean_losses: dict[bytes, float] = {}
        self._was_cut_short = False

    def widen(self, slack: float, known: Sequence[Ints] = ()) -> FrontierPoint:
        """The best plan within a slack that is no smaller than the last one."""
        if not slack:
            self._effort = _ROUGH  # The first plan's own accidents decide what fits.
        if self._best_loss > 0 and not self._was_cut_short:
            try:
                self._search(slack, known)
            except OutOfTimeError:
                self._was_cut_short = True
        self._effort = _ROUGH
        return FrontierPoint(slack, *self._best, self._was_cut_short)

    def _search(self, slack: float, known: Sequence[Ints]) -> None:
        if self._first_bound is None:
            plan, worst = self._best
            self._best = (plan, self._worst_case(plan, (1 + _CLOSE) * worst.lower_bound, np.inf))
            self._first_bound = self._best[1].upper_bound
        cap = (1 + slack) * self._first_fractional
        most = (1 + slack + _NOISE) * self._first_bound
        self._adjust_caps(cap, most)
        for plan in known:
            objective = replace(self._master.objective, periods=self._periods, cap=cap)
            self._consider(judge(objective, plan), most)
        if self._is_small:
            self._try_neighbours(cap, most)
        if not self._problem.data.can_avert:
            self._settle(cap)

    def _settle(self, cap: float) -> None:
        """Settle ties as the knapsack does, with the cap as one more budget."""
        problem, adversary, plan = self._problem, self._master.objective.adversary, self._best[0]
        thresholds = adversary.thresholds(chosen(problem.loss, plan))
        table, constant = adversary.linear_bound(problem.loss, thresholds)
        capped = problem.data.with_budget(table, (cap - constant) * (1 - LIMIT_TOLERANCE))
        costs = problem.forecast[:, None] * problem.loss
        plan = improve_by_single_changes(capped, costs, plan)
        self._best = (plan, worst_case(problem, plan))

    def _adjust_caps(self, cap: float, most: float) -> None:
        """Cap the fractional worst case: lower while whole actions overshoot, then halfway back."""
        failed = None
        for attempt in range(_MOST_CAPS):
            tree = self._grow(cap, most)
            bound = self._worst_case(tree.best.plan, most, most).upper_bound
            if bound > most:
                failed = tree.best
                if not attempt:
                    for candidate in plans_under_tighter_limit(tree, bound, gap=0.0):
                        self._consider(candidate, most)
            if failed is None or self._is_near(failed.value, _ROUGH):
                return
            if bound <= most:
                cap = (cap + failed.worst.loss) / 2
                continue
            lowered = failed.worst.loss - (bound - most) * 1.5 ** (attempt + 1)
            if (lowered := max(lowered, self._first_fractional)) >= cap:
                return
            cap = lowered

    def _grow(self, cap: float, most: float) -> Tree:
        objective = replace(self._master.objective, periods=self._periods, cap=cap)
        self._master = self._master.toward(objective)
        start = judge(objective, self._best[0])
        self._best_loss = start.cut.loss if start.cut else start.value
        tree = Tree(self._master, replace(start, value=self._best_loss), self._effort)
        before, size = self._best_loss, max(len(start.plan), objective.data.size // 10)

        def has_worked_enough() -> bool:
            # With no slack there may be no better plan to wait for.
            is_settled = self._best_loss < before or cap <= self._first_fractional
            return is_settled and tree.visits * size > _ENOUGH_WORK

        for candidate in tree.grow(_MOST_NODES, has_worked_enough):
            if candidate:
                self._consider(candidate, most)
            if self._is_near(tree.estimate, self._effort):
                break
        return tree

    def _try_neighbours(self, cap: float, most: float) -> None:
        """Try nearby plans. Where a few large actions decide, the tree's often overshoot."""
        objective, data = replace(self._master.objective, cap=cap), self._problem.data
        judged, plan = 0, self._best[0]
        while cut := judge(objective, plan).cut:
            row = cut.table + cut.price * data.reliability, cut.price * data.limits[-1]
            for neighbour in neighbours(data, plan, [row], cut.loss * (1 - _NOISE)):
                self._master.solver.check_time()
                if (judged := judged + 1) > _MOST_NEIGHBOURS:
                    return
                if data.admits(neighbour):
                    self._consider(judge(objective, neighbour), most, is_thorough=False)
                if plan is not self._best[0]:
                    break
            else:
                return
            plan = self._best[0]

    def _is_near(self, loss: float, effort: Effort) -> bool:
        return loss >= self._best_loss - _ENOUGH * effort.precision * self._master.objective.scale

    def _consider(self, candidate: Candidate, most: float, *, is_thorough: bool = True) -> None:
        """Keep a plan that is better with fractional actions, and no worse with whole ones."""
        plan, problem = candidate.plan, self._problem
        if candidate.value >= self._best_loss:
            return
        if respond(problem, plan, self._best[1].scenario).loss > most:
            return
        worst = self._worst_case(plan, most if is_thorough else np.inf, most)
        if worst.upper_bound <= most and self._mean_loss(plan) <= self._mean_loss(self._best[0]):
            self._best, self._best_loss = (plan, worst), candidate.value

    def _mean_loss(self, plan: Ints) -> float:
        """The sample's mean loss with whole actions; 0 where fractional ones stand for them."""
        if self._sample is None:
            return 0.0
        if (key := plan.tobytes()) not in self._mean_losses:
            self._mean_losses[key] = float(losses(self._problem, plan, self._sample).mean())
        return self._mean_losses[key]

    def _worst_case(self, plan: Ints, wanted: float, hopeless: float) -> WorstCase:
        """The plan's worst case. On a small utility, it is narrowed until either figure holds."""
        if (key := plan.tobytes()) not in self._worst_cases:
            known = worst_case(self._problem, plan)
            if self._is_small:
                known = narrow(self._problem, plan, known, self._master.solver, (wanted, hopeless))
            self._worst_cases[key] = known
        return self._worst_cases[key]
