"""The shortcut for large grids, forced onto problems small enough to check."""

import numpy as np
import pytest

from planner.optimize.adversary import worst_case
from planner.optimize.search import solve
from planner.settings import SolverSettings
from tests.optimize.instances import small_problem
from tests.seeds import one_by_one


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("seed", one_by_one(20, first=4))
def test_the_bounds_still_enclose_the_optimum(monkeypatch, seed):
    problem = small_problem(seed)
    exact = solve(problem, SolverSettings(gap=0))
    monkeypatch.setattr(worst_case, "_LARGE_GRID", 0)
    monkeypatch.setattr(worst_case, "_SLIGHT_SHARE", np.inf)
    quick = solve(problem, SolverSettings(method="decomposition"))
    assert quick.lower_bound <= exact.worst_case.upper_bound * (1 + 1e-9)
    assert quick.worst_case.upper_bound >= exact.lower_bound * (1 - 1e-9)
