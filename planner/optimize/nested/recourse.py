"""The recourse MILP, P(x, y, u) of (9), in the ignitions suffered: 0 ≤ s = u - z ≤ u.

With the plan fixed, the paper's products y z are linear and need no McCormick rows.
"""

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Floats, Ints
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
        suffered = list(model.suffered.values())
        model.reliability = _reliability(suffered, recourse, rivals, shortage)
        model.loss = _loss(suffered, unit.capped(recourse.avertable[rivals]))
        answer, bound = solver.bound(model, 0.0, _MOST_NODES)
        if answer:
            psps[rivals] -= np.rint(answer.values(suffered)).astype(np.int64)
            least = unit.loss(max(bound, 0.0))
    if recourse.psps_impact @ psps > recourse.reliability_left:
        # The solver's tolerance let it overspend. The knapsack search has none.
        return best_response(recourse, 0.0, scenario)
    loss = float(recourse.avertable @ (scenario - psps))
    return Response(psps, float(recourse.unavertable @ scenario) + loss, max(loss - least, 0.0))


def _loss(suffered: list[pyo.Var], avertable: Floats) -> pyo.Objective:
    """min Σ_i h_i (1 - β_i y_i) s_i"""
    return pyo.Objective(expr=dot(avertable, suffered))


def _reliability(
    suffered: list[pyo.Var], recourse: Recourse, rivals: Ints, shortage: float
) -> pyo.Constraint:
    """Σ_i δ_i s_i ≥ Σ_i (γ_i y_i + δ_i u_i) - W, which is the shortage. This is (2c)."""
    per_unit = SIZE / recourse.reliability_left
    saved = dot(recourse.psps_impact[rivals] * per_unit, suffered)
    return pyo.Constraint(expr=saved >= shortage * per_unit)
