"""The shortcuts for large grids, forced onto problems small enough to check."""

import numpy as np
import pytest

from planner.optimize.adversary import headroom, worst_case
from planner.optimize.decomposition import generation
from planner.optimize.search import solve
from planner.settings import SolverSettings
from tests.optimize.instances import small_problem


def take_shortcuts(monkeypatch):
    for module in (worst_case, generation, headroom):
        monkeypatch.setattr(module, "LARGE_GRID", 0)
    monkeypatch.setattr(worst_case, "_SLIGHT_SHARE", np.inf)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("seed", range(20))
def test_the_bounds_still_enclose_the_optimum(monkeypatch, seed):
    problem = small_problem(seed)
    exact = solve(problem, SolverSettings(gap=0))
    take_shortcuts(monkeypatch)
    quick = solve(problem, SolverSettings(method="decomposition"))
    assert quick.lower_bound <= exact.worst_case.upper_bound * (1 + 1e-9)
    assert quick.worst_case.upper_bound >= exact.lower_bound * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_sort_finds_the_same_weight(monkeypatch, seed):
    room = headroom.Headroom.of(small_problem(seed).ignition_set)
    weights = np.random.default_rng(seed).integers(0, 4, len(room.lower)).astype(float)
    take_shortcuts(monkeypatch)
    assert room.most_weight(weights) == weights @ room.heaviest_scenario(weights)
