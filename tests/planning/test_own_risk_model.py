"""SDG&E's published segments, planned from one table, against a separate MILP."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.hazard.fitting import fit_hazard
from planner.pipeline.calibrate import calibrated_case
from planner.settings.config import load_settings
from planner.tables.utility import read_whole_utility
from planner.warehouse.reading import open_warehouse
from tests.driving import planner, query
from tests.planning.small import scored_plans


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data" / "sdge"


@pytest.fixture(scope="module")
def warehouse(built_once, folder):
    return built_once(
        "sdge", lambda own: planner("run", folder, "--warehouse", own / "warehouse.duckdb")
    )


def least_loss(segments, budget_usd):
    """The least expected loss, and that with no work."""
    risk = (segments["ignitions_per_year"] * segments["consequence_usd"]).to_numpy()
    miles, one = segments["overhead_miles"].to_numpy(), np.eye(len(segments))
    found = milp(
        -np.concatenate([0.6 * risk, 0.98 * risk]) / risk.sum(),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(np.hstack([one, one]), ub=1),
            LinearConstraint(np.concatenate([1.4 * miles, 2.3 * miles]), ub=budget_usd / 1e6),
        ],
    )
    return (1 + found.fun) * risk.sum(), risk.sum()


def test_it_runs_as_it_is_and_verifies(warehouse):
    assert "is verified" in planner("verify", "--warehouse", warehouse).out
    spent = "select sum(cost_usd) from results.latest_construction where method = 'robust'"
    assert 390e6 < query(warehouse, spent)[0][0] <= 400e6


@pytest.mark.parametrize("budget_usd", [2e7, 4e8, 3e9])
def test_the_plans_are_near_the_optimum_of_a_separate_milp(warehouse, folder, budget_usd):
    changes = [f"plan.capital_budget_usd={budget_usd}", "plan.frontier_slacks=0.01"]
    settings = load_settings(folder, changes)
    with open_warehouse(warehouse) as connection:
        utility = read_whole_utility(connection, settings)
    case = calibrated_case(utility.circuits, utility.parts, fit_hazard(utility, settings), settings)
    losses = {m: own.figures["expected_loss"] for m, own in scored_plans(case, settings).items()}
    least, unmitigated = least_loss(pl.read_csv(folder / "segments.csv"), budget_usd)
    assert losses["least_expected_loss"] == pytest.approx(least, rel=0.002)
    assert losses["robust"] - least <= 0.015 * unmitigated
