"""Solving Pyomo models on HiGHS or Gurobi, against one shared clock."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from planner.common.arrays import Floats
from planner.optimize.engines import Matrices, Stop, gurobi_environment, run_gurobi, run_highs
from planner.settings import SolverSettings

_NODE_LIMIT = 200
_MILP_GAP = 1e-4
_ENGINES = {"highs": run_highs, "gurobi": run_gurobi}
# Solvers drop or refuse coefficients outside this range. Models are scaled to about 1.
_SMALLEST, _LARGEST = 1e-9, 1e9


class OutOfTimeError(Exception):
    """The time limit has passed. The search catches this and returns its best plan."""


def dot(coefficients: Floats, variables: Sequence[Any]) -> Any:
    """A Pyomo sum of products, built without the cost of operator overloading."""
    kept = np.flatnonzero(np.abs(coefficients) > _SMALLEST)
    values = np.clip(coefficients[kept], -_LARGEST, _LARGEST).tolist()
    terms = zip(values, (variables[index] for index in kept.tolist()), strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def family(rows: Mapping[Any, Any]) -> pyo.Constraint:
    """One constraint, indexed by the keys of its rows."""
    return pyo.Constraint(list(rows), rule=rows)


@dataclass(frozen=True)
class Answer:
    """A solver's solution to one model. Both tables are by the `id` of a Pyomo component."""

    primal: dict[int, float]
    dual: dict[int, float]

    def values(self, variables: Sequence[Any]) -> Floats:
        # A variable that no row mentions never reaches the solver.
        return np.array([self.primal.get(id(each), 0.0) for each in variables], dtype=np.float64)

    def shadow_prices(self, rows: Sequence[Any]) -> Floats:
        """What one more unit on the right of each `<=` row would save."""
        return np.maximum([-self.dual.get(id(row), 0.0) for row in rows], 0.0)


@dataclass(frozen=True)
class Solver:
    """The chosen solver, and the clock that all its calls share."""

    name: str
    deadline: float

    @classmethod
    def start(cls, settings: SolverSettings) -> Self:
        if settings.name == "gurobi":
            gurobi_environment()
        return cls(settings.name, time.monotonic() + settings.time_limit_s)

    def check_time(self) -> float:
        """The seconds left. Raises OutOfTimeError when there are none."""
        if (left := self.deadline - time.monotonic()) <= 0:
            raise OutOfTimeError
        return left

    def minimize(self, model: pyo.ConcreteModel, *, needs_duals: bool) -> Answer | None:
        """Solve an LP, or a MILP with modest effort. None if there is no usable solution."""
        answer, _ = self.bound(model, _MILP_GAP, _NODE_LIMIT)
        self.check_time()
        return answer if answer and (answer.dual or not needs_duals) else None

    def bound(
        self, model: pyo.ConcreteModel, gap: float, most_nodes: int | None
    ) -> tuple[Answer | None, float]:
        """The best solution found, and the solver's dual bound, also if time runs out meanwhile."""
        self.check_time()
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        variables, matrices = _compile(next(model.component_data_objects(pyo.Objective)), rows)
        result = _ENGINES[self.name](matrices, Stop(self.check_time(), gap, most_nodes))
        if result.values is None:
            return None, float(result.bound)
        answer = Answer(_by_id(variables, result.values), _by_id(rows, result.duals))
        return answer, float(result.bound)


def _by_id(components: list[Any], values: Floats | None) -> dict[int, float]:
    if values is None:
        return {}
    return dict(zip(map(id, components), values.tolist(), strict=True))


def _compile(objective: Any, rows: list[Any]) -> tuple[list[Any], Matrices]:
    """The variables that a linear model mentions, and the model in terms of their positions."""
    if not objective.is_minimizing():
        raise ValueError("The model must minimize.")
    bodies = (objective.expr, *(row.body for row in rows))
    objective, *sums = forms = [generate_standard_repn(body, quadratic=False) for body in bodies]
    if not all(form.is_linear() or form.is_constant() for form in forms):
        raise ValueError("The model must be linear.")
    variables = {id(each): each for form in forms for each in form.linear_vars}
    position = {key: index for index, key in enumerate(variables)}
    costs = np.zeros(len(variables))
    costs[[position[id(each)] for each in objective.linear_vars]] = objective.linear_coefs
    constants = np.array([form.constant for form in sums], dtype=np.float64)
    return list(variables.values()), Matrices(
        costs=costs,
        offset=float(objective.constant),
        starts=np.cumsum([0, *(len(form.linear_vars) for form in sums)]),
        columns=np.array([position[id(each)] for form in sums for each in form.linear_vars], int),
        entries=np.array([each for form in sums for each in form.linear_coefs], float),
        row_bounds=_ends([(row.lb, row.ub) for row in rows]) - constants,
        bounds=_ends([each.bounds for each in variables.values()]),
        is_whole=np.array([not each.is_continuous() for each in variables.values()], bool),
    )


def _ends(bounds: list[tuple[float | None, float | None]]) -> Floats:
    """The lower bounds, then the upper ones; infinite where Pyomo has none."""
    ends = np.array(bounds, dtype=np.float64).reshape(-1, 2)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T.copy()
