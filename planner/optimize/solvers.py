"""Solving Pyomo models on HiGHS or Gurobi, against one shared clock.

Each solver is handed the model in matrix form. Pyomo's own HiGHS interface walks every row several
times, which takes longer than our solves do.
"""

import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, Self

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import PlannerError
from planner.settings import SolverSettings

_NODE_LIMIT = 200
_MILP_GAP = 1e-4
_USE_HIGHS = 'or set solver.name = "highs" (--solver highs), which needs no licence.'

_Result = tuple[Floats | None, Floats | None, float]
"""A feasible point if one was found, the rows' duals if an LP was solved, and the dual bound."""


class OutOfTimeError(Exception):
    """The time limit has passed. The search catches this and returns its best plan."""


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
        """The best solution found, and the solver's dual bound, also if time runs out meanwhile.

        The bound is infinite if the model is infeasible, and -inf if the solver has none. Nodes,
        not seconds, should end a MILP, so that runs repeat.
        """
        self.check_time()
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        variables, matrices = _compile(next(model.component_data_objects(pyo.Objective)), rows)
        values, duals, bound = self.run(matrices, gap, most_nodes)
        if values is None:
            return None, float(bound)
        primal = dict(zip(map(id, variables), values.tolist(), strict=True))
        dual = {} if duals is None else dict(zip(map(id, rows), duals.tolist(), strict=True))
        return Answer(primal, dual), float(bound)

    def run(self, model: "Matrices", gap: float, most_nodes: int | None) -> _Result:
        run = _run_gurobi if self.name == "gurobi" else _run_highs
        return run(model, self.check_time(), gap, most_nodes)


@dataclass(frozen=True)
class Matrices:
    """Minimize `costs` x + `offset`, with the sparse rows and x between their bounds."""

    costs: Floats
    offset: float
    starts: Ints
    """Where each row begins in `columns` and `entries`, and where the last one ends."""
    columns: Ints
    entries: Floats
    row_bounds: Floats
    bounds: Floats
    """The lower bounds, then the upper ones. A row has one bound, or two that are equal."""
    is_whole: Bools


def _compile(objective: Any, rows: list[Any]) -> tuple[list[Any], Matrices]:
    """The variables that a linear model mentions, and the model in terms of their positions."""
    if not objective.is_minimizing():
        raise ValueError("The model must minimize.")
    bounded = [row.to_bounded_expression(evaluate_bounds=True) for row in rows]
    bodies = (objective.expr, *(body for _, body, _ in bounded))
    objective, *sums = forms = [generate_standard_repn(body, quadratic=False) for body in bodies]
    if not all(form.is_linear() or form.is_constant() for form in forms):
        raise ValueError("The model must be linear.")
    mentions = list(chain.from_iterable(form.linear_vars for form in forms))
    variables = dict(zip(keys := list(map(id, mentions)), mentions, strict=True))
    position = {key: index for index, key in enumerate(variables)}
    columns = np.array(list(map(position.__getitem__, keys)), np.int64)
    costs = np.zeros(len(variables))
    costs[: len(objective.linear_coefs)] = objective.linear_coefs
    constants = np.array([form.constant for form in sums], dtype=np.float64)
    return list(variables.values()), Matrices(
        costs=costs,
        offset=float(objective.constant),
        starts=np.cumsum([0, *(len(form.linear_vars) for form in sums)]),
        columns=columns[len(objective.linear_vars) :],
        entries=np.fromiter(chain.from_iterable(form.linear_coefs for form in sums), np.float64),
        row_bounds=_ends([(low, high) for low, _, high in bounded]) - constants,
        bounds=_ends([each.bounds for each in variables.values()]),
        is_whole=np.array([not each.is_continuous() for each in variables.values()], bool),
    )


def _ends(bounds: list[tuple[float | None, float | None]]) -> Floats:
    """The lower bounds, then the upper ones; infinite where Pyomo has none."""
    ends = np.array(bounds, dtype=np.float64).reshape(-1, 2)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T.copy()


def _run_highs(model: Matrices, seconds: float, gap: float, most_nodes: int | None) -> _Result:
    highs = highspy.Highs()
    is_linear = not model.is_whole.any()
    options: dict[str, Any] = {
        "output_flag": False,
        "time_limit": seconds,
        "presolve": "off" if is_linear else "on",
        "mip_rel_gap": gap,
        "mip_abs_gap": 0.0,
        "mip_max_nodes": most_nodes or highspy.kHighsIInf,
        "mip_allow_restart": False,
        "mip_heuristic_run_feasibility_jump": False,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    sizes = len(model.costs), len(model.starts) - 1, len(model.entries)
    form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), model.offset
    matrix = model.starts, model.columns, model.entries
    arrays: Any = model.costs, *model.bounds, *model.row_bounds, *matrix, model.is_whole
    highs.passModel(*sizes, *form, *arrays)
    with nullcontext() if is_linear else _stopping_at_interrupt(highs):
        highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None, None, np.inf
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    is_feasible = is_optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solution.col_value) if is_feasible else None
    if is_linear and is_optimal:
        return values, np.array(solution.row_dual), info.objective_function_value
    limits = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit
    has_bound = not is_linear and (is_optimal or status in limits)
    return values, None, info.mip_dual_bound if has_bound else -np.inf


@contextmanager
def _stopping_at_interrupt(highs: highspy.Highs) -> Iterator[None]:
    """Stop HiGHS at Ctrl-C, which Python hears only in a callback and must not raise there."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(pressed.is_set()))
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def gurobi_environment() -> Any:
    """This thread's Gurobi environment, since one is not safe to share."""
    return _environment_of(threading.get_ident())


@cache
def _environment_of(_thread: int) -> Any:
    """A silent environment: the licence banner would land in JSON on standard output."""
    try:
        import gurobipy
    except ImportError:
        raise PlannerError(
            f"Gurobi is not installed. Install wildfire-planner[gurobi] and a licence, {_USE_HIGHS}"
        ) from None
    with _explaining_refusal():
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})


def _run_gurobi(model: Matrices, seconds: float, gap: float, most_nodes: int | None) -> _Result:
    import gurobipy
    from scipy.sparse import csr_matrix

    with _explaining_refusal(), gurobipy.Model(env=gurobi_environment()) as gurobi:
        gurobi.Params.TimeLimit, gurobi.Params.MIPGap = seconds, gap
        gurobi.Params.NodeLimit = most_nodes or np.inf
        gurobi.Params.IntFeasTol, gurobi.Params.DualReductions = 1e-7, 0
        kinds: Any = np.where(model.is_whole, "I", "C")
        least, most = model.bounds
        variables = gurobi.addMVar(len(model.costs), least, most, model.costs, kinds)
        gurobi.ObjCon = model.offset
        low, high = model.row_bounds
        senses = np.where(low == high, "=", np.where(np.isinf(low), "<", ">"))
        matrix = csr_matrix((model.entries, model.columns, model.starts), (len(low), len(kinds)))
        rows = gurobi.addMConstr(matrix, variables, senses, np.where(np.isinf(low), high, low))
        gurobi.optimize()
        codes = gurobipy.GRB
        if gurobi.Status == codes.INTERRUPTED:
            raise KeyboardInterrupt
        if gurobi.Status == codes.INFEASIBLE:
            return None, None, np.inf
        values = np.array(variables.X) if gurobi.SolCount else None
        if not gurobi.IsMIP and gurobi.Status == codes.OPTIMAL:
            return values, np.array(rows.Pi), gurobi.ObjVal
        has_bound = gurobi.Status in (codes.OPTIMAL, codes.NODE_LIMIT, codes.TIME_LIMIT)
        return values, None, gurobi.ObjBound if gurobi.IsMIP and has_bound else -np.inf


@contextmanager
def _explaining_refusal() -> Iterator[None]:
    import gurobipy

    try:
        yield
    except gurobipy.GurobiError as error:
        raise PlannerError(f"Gurobi said: {error}. Use a full licence, {_USE_HIGHS}") from error
