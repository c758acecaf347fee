"""HiGHS and Gurobi, each handed a Pyomo model in matrix form.

Pyomo's own HiGHS interface walks every row several times, which takes longer than our solves do.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import highspy
import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import PlannerError

_USE_HIGHS = 'or set solver.name = "highs" (--solver highs), which needs no licence.'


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


@dataclass(frozen=True)
class Stop:
    """When a solver is to stop. Nodes, not seconds, should end a MILP, so that runs repeat."""

    seconds: float
    gap: float
    most_nodes: int | None


@dataclass(frozen=True)
class Result:
    values: Floats | None
    """None if no feasible point was found."""
    duals: Floats | None
    """By row, for an LP that was solved to its optimum."""
    bound: float
    """The solver's dual bound: infinite if the model is infeasible, -inf if it has none."""


def run_highs(model: Matrices, stop: Stop) -> Result:
    highs = highspy.Highs()
    is_linear = not model.is_whole.any()
    options: dict[str, Any] = {
        "output_flag": False,
        "time_limit": stop.seconds,
        "presolve": "off" if is_linear else "on",
        "mip_rel_gap": stop.gap,
        "mip_abs_gap": 0.0,
        "mip_max_nodes": stop.most_nodes or highspy.kHighsIInf,
        "mip_allow_restart": False,
        "mip_heuristic_run_feasibility_jump": False,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(_highs_model(model))
    with _stopping_at_interrupt(highs):
        highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Result(None, None, np.inf)
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    is_feasible = is_optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solution.col_value) if is_feasible else None
    if is_linear and is_optimal:
        return Result(values, np.array(solution.row_dual), info.objective_function_value)
    limits = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit
    has_bound = not is_linear and (is_optimal or status in limits)
    return Result(values, None, info.mip_dual_bound if has_bound else -np.inf)


def _highs_model(model: Matrices) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = len(model.starts) - 1, len(model.costs)
    lp.col_cost_, lp.offset_ = model.costs, model.offset
    lp.col_lower_, lp.col_upper_ = model.bounds
    lp.row_lower_, lp.row_upper_ = model.row_bounds
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.starts, model.columns
    lp.a_matrix_.value_ = model.entries
    if model.is_whole.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[is_whole] for is_whole in model.is_whole.tolist()]
    return lp


@contextmanager
def _stopping_at_interrupt(highs: highspy.Highs) -> Iterator[None]:
    """Python hears Ctrl-C only in a callback, and must not raise through the solver's stack."""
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
    """This thread's own, since Gurobi's environments are not safe to share."""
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


def run_gurobi(model: Matrices, stop: Stop) -> Result:
    import gurobipy
    from scipy.sparse import csr_matrix

    with _explaining_refusal(), gurobipy.Model(env=gurobi_environment()) as gurobi:
        gurobi.Params.TimeLimit, gurobi.Params.MIPGap = stop.seconds, stop.gap
        gurobi.Params.NodeLimit = stop.most_nodes or np.inf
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
            return Result(None, None, np.inf)
        values = np.array(variables.X) if gurobi.SolCount else None
        if not gurobi.IsMIP and gurobi.Status == codes.OPTIMAL:
            return Result(values, np.array(rows.Pi), gurobi.ObjVal)
        has_bound = gurobi.Status in (codes.OPTIMAL, codes.NODE_LIMIT, codes.TIME_LIMIT)
        return Result(values, None, gurobi.ObjBound if gurobi.IsMIP and has_bound else -np.inf)


@contextmanager
def _explaining_refusal() -> Iterator[None]:
    import gurobipy

    try:
        yield
    except gurobipy.GurobiError as error:
        raise PlannerError(f"Gurobi said: {error}. Use a full licence, {_USE_HIGHS}") from error
