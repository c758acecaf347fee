"""Access to HiGHS and Gurobi through Pyomo. No bound rests on what a solver claims."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from planner.arrays import Floats
from planner.errors import PlannerError
from planner.settings import SolverSettings

_NODE_LIMIT = 200
_MILP_GAP = 1e-4
_PYOMO_NAMES = {"highs": "highs", "gurobi": "gurobi_direct"}
# Nodes, not seconds, end a MILP, so that runs repeat.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {"mip_max_nodes": _NODE_LIMIT, "mip_allow_restart": False},
    "gurobi": {"NodeLimit": _NODE_LIMIT, "Threads": 1},
}
_USE_HIGHS = 'or set solver.name = "highs", which needs no licence.'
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
    """A solver's solution to one model."""

    loader: Any

    def values(self, variables: Sequence[Any]) -> Floats:
        # A variable that no row mentions never reaches the solver.
        found = self.loader.get_vars()
        return np.array([found.get(variable, 0.0) for variable in variables], dtype=np.float64)

    def shadow_prices(self, rows: Sequence[Any]) -> Floats:
        """What one more unit on the right of each `<=` row would save."""
        found = self.loader.get_duals(list(rows))
        return np.maximum([-found[row] for row in rows], 0.0)


@dataclass(frozen=True)
class Solver:
    """The chosen solver, and the clock that all its calls share."""

    name: str
    deadline: float

    @classmethod
    def start(cls, settings: SolverSettings) -> Self:
        if not SolverFactory(_PYOMO_NAMES[settings.name]).available():
            raise PlannerError(
                f"The solver {settings.name} is not installed or has no licence. For Gurobi, "
                f"install wildfire-planner[gurobi] and a licence, {_USE_HIGHS}"
            )
        return cls(settings.name, time.monotonic() + settings.time_limit_s)

    def check_time(self) -> float:
        """The seconds left. Raises OutOfTimeError when there are none."""
        if (left := self.deadline - time.monotonic()) <= 0:
            raise OutOfTimeError
        return left

    def minimize(self, model: pyo.ConcreteModel, *, needs_duals: bool) -> Answer | None:
        """Solve the model. None if the solver has no usable solution."""
        try:
            results = SolverFactory(_PYOMO_NAMES[self.name]).solve(
                model,
                time_limit=self.check_time(),
                rel_gap=_MILP_GAP,
                solver_options=_OPTIONS[self.name],
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
            )
        except Exception as error:
            if type(error).__name__ != "GurobiError":
                raise
            raise PlannerError(f"Gurobi said: {error}. Use a full licence, {_USE_HIGHS}") from error
        status = results.solution_status
        if status == SolutionStatus.optimal or (
            status == SolutionStatus.feasible and not needs_duals
        ):
            return Answer(results.solution_loader)
        self.check_time()
        return None
