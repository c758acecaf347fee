"""The tie rule: among plans with nearly the same worst case, the best in an ordinary period."""

from collections.abc import Iterator
from contextlib import suppress

from planner.arrays import Ints
from planner.optimize.fractional import worst_price
from planner.optimize.generation import generate
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master
from planner.optimize.problem import Problem
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.whole_plans import Candidate, judge, leading_plan, whole_plans
from planner.settings import SolverSettings

_PENALTY = 1000.0
"""Expected loss that a model pays for each unit above the cap. Plans above it are then refused."""
_PRECISION = 2e-3
_CAP_TOLERANCE = 1e-9


def break_ties(
    problem: Problem, plan: Ints, periods: Ints, slack: float, settings: SolverSettings
) -> Ints:
    """Lower the mean loss over `periods`, a row of ignitions each, from a plan within the limits.

    The worst case stays within `slack` of the plan's own; both figures take PSPS as fractional.
    The result is never worse than `plan`, but is not proven best. `worst_case` gives its bound.
    """
    if not problem.admits(plan):
        raise ValueError("The tie rule must start from a plan that keeps every limit.")
    if not periods.any():
        return plan
    headroom = Headroom.of(problem.ignition_set)
    cap = (1 + slack) * worst_price(problem.options.exposure(plan), headroom).loss
    unmitigated = float(periods.mean(axis=0) @ problem.consequence)
    goal = Goal(problem.options, headroom, unmitigated or 1.0, periods, cap, _PENALTY)
    best = judge(goal, plan)
    with suppress(OutOfTimeError):
        for candidate in _candidates(goal, best, Solver.start(settings)):
            if candidate.worst.loss <= cap * (1 + _CAP_TOLERANCE) and candidate.value < best.value:
                best = candidate
    return best.plan


def _candidates(goal: Goal, start: Candidate, solver: Solver) -> Iterator[Candidate]:
    master = Master(goal, solver)
    master.add_plan(start.plan)
    master.add_price(start.worst.price)
    master.cuts += [start.cut] if start.cut else []
    steps = list(generate(master, _PRECISION))
    if not steps:
        return
    mix = steps[-1].mix
    is_near_bound = False
    for candidate in whole_plans(goal, mix, leading_plan(goal, mix), solver, _PRECISION):
        yield candidate
        if candidate.worst.loss <= goal.cap:
            is_near_bound = candidate.value <= mix.objective * (1 + 5 * _PRECISION)
            if is_near_bound:
                return
    # The thresholds of the starting plan always leave room for one plan under the cap.
    yield from whole_plans(goal, mix, start.plan, solver, _PRECISION)
