"""The baseline to beat: sectionalize the circuits with the most expected loss for their cost."""

import numpy as np

from planner.arrays import Ints
from planner.optimize.options import tolerance
from planner.optimize.problem import Option, Problem


def ranking_plan(problem: Problem) -> Ints:
    """Go down the ranking, passing over what no longer fits. It adds no fast-trip."""
    cost = problem.sectionalize_cost
    risk = problem.consequence * problem.forecast
    merit = np.divide(risk, cost, out=np.full_like(risk, np.inf), where=cost > 0)
    plan = np.full(len(cost), Option.NONE, dtype=np.int64)
    left = problem.sectionalize_budget + tolerance(problem.sectionalize_budget)
    # Ids settle ties, so that the order of the circuits does not.
    for circuit in np.lexsort((np.array(problem.circuit_ids), -merit)):
        if cost[circuit] <= left:
            plan[circuit] = Option.SECTIONALIZE
            left -= cost[circuit]
    return plan
