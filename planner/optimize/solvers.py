"""Solving Pyomo models on HiGHS or Gurobi, against one shared clock."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from planner.arrays import Floats
from planner.optimize.engines import (
    Matrices,
    Result,
    Stop,
    gurobi_environment,
    run_gurobi,
    run_highs,
)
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
        try:
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        except InfeasibleConstraintException:
            return None, np.inf
        if not form.columns:
            return Answer({}, {}), float(form.c_offset[0])
        result = _ENGINES[self.name](_matrices(form), Stop(self.check_time(), gap, most_nodes))
        return _answer(form, result), float(result.bound)


def _matrices(form: Any) -> Matrices:
    # A row's kind is 1 for <=, 0 for ==, and -1 for >=. A missing bound on a variable is None.
    kinds, sides = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    low, high = np.array([variable.bounds for variable in form.columns], dtype=float).T
    return Matrices(
        costs=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
        rows=form.A.tocsc().astype(float),
        row_bounds=(np.where(kinds > 0, -np.inf, sides), np.where(kinds < 0, np.inf, sides)),
        bounds=(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)),
        is_whole=np.array([not variable.is_continuous() for variable in form.columns]),
    )


def _answer(form: Any, result: Result) -> Answer | None:
    if result.values is None:
        return None
    primal = dict(zip(map(id, form.columns), result.values.tolist(), strict=True))
    if result.duals is None:
        return Answer(primal, {})
    rows = (id(row.constraint) for row in form.rows)
    return Answer(primal, dict(zip(rows, result.duals.tolist(), strict=True)))
