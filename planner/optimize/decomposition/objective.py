"""What a search minimizes, and the rows that the master and the rounding models share.

Both searches minimize  expected loss + penalty * max(worst case - cap, 0).  The search for the
best worst case has no periods, a cap of 0 and a penalty of 1. The secondary one has all three.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Floats
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.models import dot
from planner.optimize.problem_data import ProblemData
from planner.optimize.solvers import Solver


@dataclass(frozen=True)
class Objective:
    """The worst case; or with `periods`, their mean loss under a cap on the worst case."""

    data: ProblemData
    adversary: Adversary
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
    prices: Sequence[float] = ()
    """For rows of loss, the credit that each has yet to get for a unit of reliability left."""


@dataclass(frozen=True)
class Duals:
    """What one unit of each row adds to the objective."""

    worst: Floats
    expected: Floats
    limits: Floats


@dataclass(frozen=True)
class Outcome:
    """A solved model: its variables' values, its objective in units of loss, and its duals."""

    values: Floats
    objective: float
    duals: Duals


def minimize_objective(
    objective: Objective,
    rows: tuple[Rows, Rows, Rows],
    model: pyo.ConcreteModel,
    variables: list[Any],
    solver: Solver,
) -> Outcome | None:
    """Add the objective to a model with its variables, and solve it. A MILP's duals are zero.

    `rows` give the worst case at each price, the expected loss by each cut, and each limit's use.
    """
    data, scale, (worst, expected, use) = objective.data, objective.scale, rows
    units = np.append(data.largest_uses[:-1], data.units[-1])
    units[units == 0] = data.units[units == 0]
    model.excess = pyo.Var(domain=pyo.NonNegativeReals)
    model.expected_loss = pyo.Var(domain=pyo.NonNegativeReals)
    model.reliability_left = pyo.Var(domain=pyo.NonNegativeReals)
    model.objective = pyo.Objective(expr=model.expected_loss + objective.penalty * model.excess)

    def hold_under(of: Rows, variable: Any, most: float) -> list[Any]:
        terms = [*variables, model.reliability_left]
        return [
            model.rows.add(
                dot(np.append(row, -price * units[-1]) / scale, terms) + constant / scale - variable
                <= most
            )
            for row, constant, price in zip(of.coefficients, of.constants, of.prices, strict=True)
        ]

    model.rows = pyo.ConstraintList()
    worst_rows = hold_under(worst, model.excess, objective.cap / scale)
    expected_rows = hold_under(expected, model.expected_loss, 0)
    # Each limit has a variable for what is left of it, so that no row is ever empty.
    model.budget_left = pyo.Var(range(len(units) - 1), domain=pyo.NonNegativeReals)
    available = (data.reachable_limits - use.constants) / units
    limit_rows = [
        model.rows.add(dot(use.coefficients[row] / units[row], variables) + left <= available[row])
        for row, left in enumerate([*model.budget_left.values(), model.reliability_left])
    ]
    is_linear = not any(variable.is_binary() for variable in variables)
    if (answer := solver.minimize(model, needs_duals=is_linear)) is None:
        return None
    excess, expected_loss = answer.values([model.excess, model.expected_loss])
    duals = Duals(
        answer.shadow_prices(worst_rows),
        answer.shadow_prices(expected_rows),
        answer.shadow_prices(limit_rows) * scale / units,
    )
    value = float(expected_loss + objective.penalty * excess) * scale
    return Outcome(answer.values(variables), value, duals)
