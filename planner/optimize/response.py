"""The third level: the best whole PSPS actions, once the plan and the ignitions are known."""

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.knapsack import pack, reachable
from planner.optimize.problem import Problem
from planner.optimize.problem_data import Recourse
from planner.optimize.results import Response

_CLOSE_SHARE = 1e-5


def respond(problem: Problem, plan: Ints, scenario: Ints) -> Response:
    """The best response to one scenario. A plan past the reliability limit gets no PSPS."""
    return best_response(problem.data.recourse(plan), problem.data.psps_step, scenario)


def respond_to_each(problem: Problem, plan: Ints, scenarios: Ints) -> list[Response]:
    """The best response to each row of ignitions by circuit."""
    recourse = problem.data.recourse(plan)
    return [best_response(recourse, problem.data.psps_step, scenario) for scenario in scenarios]


def losses(problem: Problem, plan: Ints, scenarios: Ints) -> Floats:
    """The loss in each row of ignitions by circuit, after the best response."""
    return np.array([response.loss for response in respond_to_each(problem, plan, scenarios)])


def best_response(recourse: Recourse, psps_step: float, scenario: Ints) -> Response:
    """The best response to one scenario, for callers that hold the plan's recourse."""
    psps = np.where(recourse.avertable > 0, scenario, 0).astype(np.int64)
    rivals = np.flatnonzero((psps > 0) & (recourse.psps_impact > 0))
    impact = recourse.psps_impact[rivals]
    capacity = reachable(recourse.reliability_left, impact, psps_step)
    # Whole customers bound the number of distinct sums. Without them a proof can be out of reach.
    close = 0.0 if psps_step else _CLOSE_SHARE * float(recourse.loss @ scenario)
    packing = pack(recourse.avertable[rivals], impact, psps[rivals], capacity, close)
    psps[rivals] = packing.counts
    loss = recourse.unavertable @ scenario + recourse.avertable @ (scenario - psps)
    return Response(psps, float(loss), packing.shortfall)
