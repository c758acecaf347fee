"""Finding a plan that keeps every rule and limit, or a few of them that no plan can keep."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.linear import NoPlanError, least_linear, search_linear
from planner.optimize.problem import ConflictError, Limit, Problem, Restriction
from planner.optimize.problem_data import ProblemData, chosen
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_GAP = 0.01

Requirement = Limit | Restriction
Suspect = TypeVar("Suspect")


def feasible_plan(problem: Problem, charges: Floats, settings: SolverSettings) -> Ints:
    """A plan within the rules and limits, with low `charges` by circuit and option.

    Raises ConflictError if there is none.
    """
    try:
        return least_linear(problem.data, charges, settings, _GAP).plan
    except NoPlanError:
        conflict = _conflict(problem, Solver.start(settings))
        raise ConflictError(tuple(each.words for each in conflict)) from None


def frugal_plan(problem: Problem, settings: SolverSettings) -> Ints:
    """A plan that does little more than the rules demand. May raise ConflictError."""
    data = problem.data
    if data.admits(data.least_plan):
        return data.least_plan
    return feasible_plan(problem, (data.use > 0).sum(axis=0).astype(np.float64), settings)


def _conflict(problem: Problem, solver: Solver) -> list[Requirement]:
    """Requirements that no plan keeps together, none of which can be spared."""
    witnesses: list[Ints] = []

    def can_hold(requirements: Sequence[Requirement]) -> bool:
        data = _with_only(problem, requirements)
        if any(map(data.admits, [data.least_plan, *witnesses])):
            return True
        least = np.where(data.is_allowed, data.use, np.inf).min(axis=2)
        if (chosen(data.use, data.least_plan) <= least).all():
            return False  # No plan takes less of anything.
        try:
            found = search_linear(data, 0 * data.loss, solver, _GAP)
        except OutOfTimeError:
            return True  # This keeps a suspect, so what is named still conflicts.
        witnesses.extend([found.plan] if found else [])
        return found is not None

    restrictions = sorted(problem.restrictions, key=lambda each: -_strain(problem.data, each))
    everything: list[Requirement] = [*problem.limits, *restrictions]
    # The simpler kinds of conflict come first.
    for suspects in (restrictions, [each for each in everything if not _is_least(each)]):
        if not can_hold(suspects):
            return needed([], suspects, can_hold)
    return needed([], everything, can_hold)


def needed(
    kept: list[Suspect], suspects: Sequence[Suspect], can_hold: Callable[[Sequence[Suspect]], bool]
) -> list[Suspect]:
    """Junker's QuickXplain: the suspects that conflict with `kept`, preferring the earlier ones."""
    if not can_hold(kept):
        return []
    if len(suspects) == 1:
        return list(suspects)
    early, late = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    of_late = needed([*kept, *early], late, can_hold)
    return [*needed([*kept, *of_late], early, can_hold), *of_late]


def _is_least(requirement: Requirement) -> bool:
    return isinstance(requirement, Limit) and requirement.sign < 0


def _strain(data: ProblemData, restriction: Restriction) -> float:
    """The largest share of a limit that a restriction takes. Large ones make small conflicts."""
    use = data.use[:, restriction.circuit, restriction.options]
    return float((use.min(axis=1) / np.abs(data.limits)).max())


def _with_only(problem: Problem, requirements: Sequence[Requirement]) -> ProblemData:
    data, is_allowed = problem.data, np.full(problem.loss.shape, problem.is_offered)
    for each in requirements:
        if isinstance(each, Restriction):
            is_allowed[each.circuit] &= each.options
    limits = [each for each in requirements if isinstance(each, Limit)]
    return replace(
        data,
        is_allowed=is_allowed,
        reliability=0 * data.reliability,
        budget_use=np.reshape([each.sign * each.use for each in limits], (-1, *is_allowed.shape)),
        budgets=np.array([each.sign * each.amount for each in limits]),
    )
