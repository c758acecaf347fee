"""The recourse MILP, P(x, y, u). With the plan fixed, the paper's products y z are constants."""

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Ints
from planner.optimize.nested.units import SIZE, LossUnit
from planner.optimize.options import Recourse
from planner.optimize.response import best_response
from planner.optimize.results import Response
from planner.optimize.solvers import Solver, dot

_MOST_NODES = 2000


def solve_recourse(recourse: Recourse, scenario: Ints, unit: LossUnit, solver: Solver) -> Response:
    """The best response, where its loss is within the unit's upper bound."""
    psps = np.where(recourse.avertable > 0, scenario, 0)
    rivals = np.flatnonzero((psps > 0) & (recourse.psps_impact > 0))
    shortage = float(recourse.psps_impact @ psps) - recourse.reliability_left
    least = 0.0
    if shortage > 0 and recourse.reliability_left > 0:
        model = pyo.ConcreteModel()
        model.suffered = pyo.Var(
            rivals.tolist(), domain=pyo.Integers, bounds=lambda _, i: (0, int(scenario[i]))
        )
        suffered, per_unit = list(model.suffered.values()), SIZE / recourse.reliability_left
        saved = dot(recourse.psps_impact[rivals] * per_unit, suffered)
        model.reliability = pyo.Constraint(expr=saved >= shortage * per_unit)
        model.loss = pyo.Objective(expr=dot(unit.capped(recourse.avertable[rivals]), suffered))
        answer, bound = solver.bound(model, 0.0, _MOST_NODES)
        if answer:
            psps[rivals] -= np.rint(answer.values(suffered)).astype(np.int64)
            least = unit.loss(max(bound, 0.0))
    if recourse.psps_impact @ psps > recourse.reliability_left:
        # The solver's tolerance let it overspend. The knapsack search has none.
        return best_response(recourse, 0.0, scenario)
    loss = float(recourse.avertable @ (scenario - psps))
    return Response(psps, float(recourse.unavertable @ scenario) + loss, max(loss - least, 0.0))
