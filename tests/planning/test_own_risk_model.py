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


def least_loss(segments, budget_usd, years, *, is_whole):
    """The least expected loss over the years, and that with no work."""
    risk = (segments["ignitions_per_year"] * segments["consequence_usd"]).to_numpy()
    millions, each = np.outer([1.4, 2.3], segments["overhead_miles"]).ravel(), np.eye(len(risk))
    found = milp(
        -np.kron(np.arange(years, 0, -1), np.outer([0.6, 0.98], risk).ravel()) / risk.sum(),
        integrality=int(is_whole),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(np.tile(each, 2 * years), ub=1),
            LinearConstraint(np.kron(np.eye(years), millions), ub=budget_usd / 1e6),
        ],
    )
    return (years + found.fun) * risk.sum(), years * risk.sum()


def planned(warehouse, folder, *changes):
    settings = load_settings(folder, [*changes, "plan.frontier_slacks=0.01"])
    with open_warehouse(warehouse) as connection:
        utility = read_whole_utility(connection, settings)
    case = calibrated_case(utility.circuits, utility.parts, fit_hazard(utility, settings), settings)
    return {method: own.figures for method, own in scored_plans(case, settings).items()}


def test_it_runs_as_it_is_and_verifies(warehouse):
    assert "is verified" in planner("verify", "--warehouse", warehouse).out
    spent = "select sum(cost_usd) from results.latest_construction where method = 'robust'"
    assert 390e6 < query(warehouse, spent)[0][0] <= 400e6


@pytest.mark.parametrize("budget_usd", [2e7, 4e8, 3e9])
def test_the_plans_are_near_the_optimum_of_a_separate_milp(warehouse, folder, budget_usd):
    figures = planned(warehouse, folder, f"plan.capital_budget_usd={budget_usd}")
    segments = pl.read_csv(folder / "segments.csv")
    least, unmitigated = least_loss(segments, budget_usd, 1, is_whole=True)
    # Stretches can do better than whole segments, but not than any fraction of them.
    fractional, _ = least_loss(segments, budget_usd, 1, is_whole=False)
    assert (
        fractional * (1 - 1e-9) <= figures["least_expected_loss"]["expected_loss"] <= 1.002 * least
    )
    assert figures["robust"]["expected_loss"] - least <= 0.015 * unmitigated


def test_twenty_years_are_near_the_bound_of_a_separate_linear_program(warehouse, folder):
    figures = planned(warehouse, folder, "plan.years=20")
    least, _ = least_loss(pl.read_csv(folder / "segments.csv"), 4e8, 20, is_whole=False)
    assert 0.9995 * least <= figures["robust"]["programme_loss_lower_bound"] <= least * (1 + 1e-6)
    assert figures["least_expected_loss"]["programme_expected_loss"] <= 1.01 * least
    assert figures["robust"]["programme_expected_loss"] <= 1.03 * least
