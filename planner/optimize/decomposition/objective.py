"""What a search minimizes, and the rows that the master and the whole-plan models share.

Both searches minimize  expected loss + penalty * max(worst case - cap, 0).  The search for the
best worst case has no periods, a cap of 0 and a penalty of 1. The secondary one has all three.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Floats
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import OptionTable
from planner.optimize.solvers import Solver, dot


@dataclass(frozen=True)
class Objective:
    options: OptionTable
    headroom: Headroom
    scale: float
    """A loss of about the size of the answer. Models count in this unit."""
    periods: Floats | None = None
    cap: float = 0.0
    penalty: float = 1.0

    def value(self, expected_loss: float, worst_loss: float) -> float:
        return expected_loss + self.penalty * max(worst_loss - self.cap, 0.0)


@dataclass(frozen=True)
class Rows:
    """Linear functions of a model's variables, one to a row."""

    coefficients: Floats
    constants: Floats


@dataclass(frozen=True)
class Duals:
    """What one unit of each row adds to the objective."""

    worst: Floats
    expected: Floats
    limits: Floats


@dataclass(frozen=True)
class Outcome:
    values: Floats
    objective: float
    duals: Duals


@dataclass(frozen=True)
class ObjectiveRows:
    """The objective in some model's variables. Loss rows lack the credit for reliability."""

    worst: Rows
    worst_prices: Sequence[float]
    expected: Rows
    expected_prices: Sequence[float]
    use: Rows


def minimize_objective(
    objective: Objective,
    rows: ObjectiveRows,
    model: pyo.ConcreteModel,
    variables: list[Any],
    solver: Solver,
) -> Outcome | None:
    """Add the objective to a model with its variables, and solve it. A MILP's duals are zero."""
    units = np.append(objective.options.largest_uses[:-1], objective.options.units[-1])
    units[units == 0] = objective.options.units[units == 0]
    _add_objective(objective, rows, model, variables, units)
    is_linear = not any(variable.is_binary() for variable in variables)
    answer = solver.minimize(model, needs_duals=is_linear)
    if answer is None:
        return None
    excess, expected_loss = answer.values([model.excess, model.expected_loss])

    def duals(constraints: Any) -> Floats:
        listed = list(constraints.values())
        return answer.shadow_prices(listed) if is_linear and listed else np.zeros(len(listed))

    return Outcome(
        values=answer.values(variables),
        objective=float(expected_loss + objective.penalty * excess) * objective.scale,
        duals=Duals(
            worst=duals(model.worst_case),
            expected=duals(model.expectation),
            limits=duals(model.limits) * objective.scale / units,
        ),
    )


def _add_objective(
    objective: Objective,
    rows: ObjectiveRows,
    model: pyo.ConcreteModel,
    variables: list[Any],
    units: Floats,
) -> None:
    model.excess = pyo.Var(domain=pyo.NonNegativeReals)
    model.expected_loss = pyo.Var(domain=pyo.NonNegativeReals)
    model.reliability_left = pyo.Var(domain=pyo.NonNegativeReals)
    model.objective = pyo.Objective(expr=model.expected_loss + objective.penalty * model.excess)

    def loss(of: Rows, row: int, price: float) -> Any:
        coefficients = np.append(of.coefficients[row], -price * units[-1]) / objective.scale
        return dot(coefficients, with_reliability) + of.constants[row] / objective.scale

    with_reliability = [*variables, model.reliability_left]
    model.worst_case = pyo.ConstraintList()
    for row, price in enumerate(rows.worst_prices):
        model.worst_case.add(
            loss(rows.worst, row, price) - model.excess <= objective.cap / objective.scale
        )
    model.expectation = pyo.ConstraintList()
    for row, price in enumerate(rows.expected_prices):
        model.expectation.add(loss(rows.expected, row, price) - model.expected_loss <= 0)

    # Each limit has a variable for what is left of it, so that no row is ever empty.
    model.budget_left = pyo.Var(range(len(units) - 1), domain=pyo.NonNegativeReals)
    model.limits = pyo.ConstraintList()
    available = (objective.options.reachable_limits - rows.use.constants) / units
    for row, left in enumerate([*model.budget_left.values(), model.reliability_left]):
        used = dot(rows.use.coefficients[row] / units[row], variables)
        model.limits.add(used + left <= available[row])
