"""What robustness costs: the secondary objective's plan at each of several slacks."""

from collections.abc import Iterable

from planner.common.arrays import Ints
from planner.optimize.problem import Problem
from planner.optimize.results import FrontierPoint
from planner.optimize.secondary import SecondaryObjective
from planner.settings import SolverSettings


def frontier(
    problem: Problem, plan: Ints, periods: Ints, slacks: Iterable[float], settings: SolverSettings
) -> tuple[FrontierPoint, ...]:
    """One point for each distinct slack, in rising order, all measured from `plan`.

    Each starts from the one before, so the expected loss with fractional PSPS never rises. That
    rests on the forecast where it can, and on the sample `periods` where it must (`ordinary.py`).
    They share one time limit; after it, the rest repeat the best plan so far.
    """
    rule = SecondaryObjective(problem, plan, periods, settings)
    return tuple(rule.widen(slack) for slack in sorted(set(slacks)))
