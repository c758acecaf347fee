"""The limits on each circuit's own outages."""

import polars as pl
import pytest

from planner.evaluate.scores import score_plan
from planner.ingest.datasets.plans import read_plan_file
from planner.questions.score import completed
from planner.tables.plans import plan_tables
from tests.planning.small import MEASURES, Small, small_settings

PLAN = {"years": 2, "capital_budget_usd": 14, "saifi_limit": 2, "sectionalize_share": 1}
LIMITS = {
    "circuit_saifi_limit": "expected_saifi",
    "circuit_saidi_limit_minutes": "expected_saidi_minutes",
}


def circuit_years(operator, **limits):
    settings = small_settings(operator, PLAN | limits, measures=MEASURES, solver={"gap": 0.2})
    small = Small.drawn(4, 6)
    _, scored = small.planned(settings)
    assert [each.breaches for each in scored.values()] == [[]] * len(scored)
    return plan_tables(list(scored.values()))["circuit_years"]


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_a_binding_limit_holds_on_every_circuit_in_every_year(operator):
    free = circuit_years(operator).filter(method="robust")
    for setting, column in LIMITS.items():
        most = 0.6 * free[column].max()
        held = circuit_years(operator, **{setting: most})
        assert held.filter(method="robust", year=2025)[column].max() > 0
        assert held[column].max() <= most * (1 + 1e-9)


def test_a_scored_plan_is_told_of_the_circuit_and_the_year_that_break_it(tmp_path):
    small, path = Small.drawn(1, 6), tmp_path / "plan.csv"
    small.circuits = small.circuits.with_columns(circuit_name=pl.lit(None, pl.String))
    settings = small_settings(plan={"years": 2, "saifi_limit": 9, "circuit_saifi_limit": 0.1})
    case = small.case(settings)
    path.write_text("circuit_id,option,rules\nc002,fast_trip,2024 none; 2025 arm by season")
    plan, _ = completed(path, read_plan_file(path, case, settings.inputs), case, settings.solver)
    (breach,) = score_plan(case, plan).breaches
    assert breach.startswith("In 2025: Circuit 'c002' may expect at most 0.1 interruptions")
