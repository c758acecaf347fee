import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest

from planner.common.errors import PlannerError
from planner.optimize.models import dot
from planner.optimize.search import solve
from planner.optimize.solvers import Solver, _environment_of, gurobi_environment
from planner.settings import SolverSettings
from tests.optimize.instances import make_problem


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    if request.param == "gurobi":
        pytest.importorskip("gurobipy")
    return Solver.start(SolverSettings(name=request.param, time_limit_s=20))


def test_an_lp_gives_values_shadow_prices_and_its_bound(solver):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 1)), pyo.Var()
    model.objective = pyo.Objective(expr=7 - 5 * model.x - 2 * model.y)
    model.row = pyo.Constraint(expr=model.x + model.y + 1 <= 4)
    answer, bound = solver.bound(model, 0.0, None)
    assert answer.values([model.x, model.y]) == pytest.approx([1, 2])
    assert answer.shadow_prices([model.row]) == pytest.approx([2])
    assert bound == pytest.approx(-2)
    model.other = pyo.Constraint(expr=model.y >= 4)
    assert solver.bound(model, 0.0, None) == (None, np.inf)


def test_ctrl_c_stops_highs_in_the_middle_of_a_milp():
    # A market-split problem, on which branching takes hours.
    rows = np.random.default_rng(0).integers(1, 100, (6, 50)).astype(float)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(50), domain=pyo.Binary)
    chosen = list(model.x.values())
    model.rows = pyo.Constraint(
        range(6), rule=lambda _, i: dot(rows[i], chosen) == rows[i].sum() // 2
    )
    model.objective = pyo.Objective(expr=chosen[0])
    solver = Solver.start(SolverSettings(time_limit_s=60))
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.bound(model, 0.0, None)
    assert solver.check_time() > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_model_past_the_bundled_licence_says_how_to_go_on():
    pytest.importorskip("gurobipy")
    if gurobi_environment().getParam("LicenseID"):
        pytest.skip("this Gurobi has a full licence")
    with pytest.raises(PlannerError, match=r"too large.*highs"):
        solve(make_problem(np.arange(1500.0)), SolverSettings(name="gurobi", method="nested"))


def test_each_thread_has_a_gurobi_environment_of_its_own():
    pytest.importorskip("gurobipy")
    with ThreadPoolExecutor(1) as other:
        assert other.submit(gurobi_environment).result() is not gurobi_environment()
    assert gurobi_environment() is gurobi_environment()


def test_a_missing_gurobi_says_how_to_install_it(monkeypatch):
    _environment_of.cache_clear()
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(PlannerError, match=r"wildfire-planner\[gurobi\].*highs"):
        Solver.start(SolverSettings(name="gurobi"))
