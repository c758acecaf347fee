from dataclasses import replace

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.evaluate.scores import score_plan
from planner.hazard.calibrating import calibrate_hazard
from planner.hazard.fitting import fit_hazard
from planner.optimize.adversary.worst_case import worst_case
from planner.planning.methods import first_year, with_secondary_objective
from planner.planning.options import Options
from planner.settings.plan import METHODS
from planner.studies.trials import changed
from planner.tables.cases import resolve_case
from planner.tables.plans import frontier_rows
from tests.planning.small import equipment_of, scored_plans
from tests.studies.small_utility import SETTINGS, small_utility


@pytest.fixture(scope="module")
def case():
    utility = small_utility()
    hazard = calibrate_hazard(fit_hazard(utility, SETTINGS), utility.circuits, SETTINGS)
    return resolve_case(utility.circuits, None, hazard, SETTINGS)


@pytest.fixture(scope="module")
def scored(case):
    return scored_plans(case, changed(SETTINGS, {"plan.methods": METHODS[::-1]}))


def test_every_method_is_judged_over_the_runs_set_and_none_beats_the_optimum(case, scored):
    assert set(METHODS) - set(scored) == {"weather_rule"}
    problem = Options.offered(case).problem
    for name, scores in scored.items():
        choice, bound = equipment_of(scores), scores.figures["worst_case_upper_bound"]
        assert problem.admits(choice) == (not scores.breaches) == (name != "planning_only")
        assert bound == worst_case(problem, choice).upper_bound
        if name != "planning_only":
            assert bound >= scored["robust"].figures["optimum_lower_bound"]
    assert scored["nothing"].figures["risk_removed"] == pytest.approx(0)


def test_each_of_the_papers_sets_certifies_its_plan_over_itself(case, scored):
    for name, comparison in case.hazard.comparison_sets.items():
        own = replace(Options.offered(case).problem, ignition_set=comparison.ignition_set)
        figures = scored[name].figures
        certified = worst_case(own, equipment_of(scored[name])).upper_bound
        assert figures["own_worst_case_upper_bound"] == certified
        assert certified != figures["worst_case_upper_bound"]


def test_the_frontiers_slacks_do_not_change_the_plan(case, scored):
    alone = scored_plans(case, changed(SETTINGS, {"plan.frontier_slacks": []}))["robust"]
    assert alone.plan.actions.equals(scored["robust"].plan.actions)
    points = frontier_rows(scored["robust"], 0.01)
    assert points["worst_case_slack"].to_list() == [0, 0.01, 0.05, 0.2]
    assert points.filter("is_recommended")["expected_loss"].item() == alone.figures["expected_loss"]
    most = (1 + points["worst_case_slack"] + 1e-8) * scored["robust"].figures["optimum_upper_bound"]
    assert (points["worst_case_upper_bound"] <= most).all()


def test_a_secondary_objective_that_runs_out_of_time_marks_its_plan(case):
    options = Options.offered(case)
    found = first_year("robust", options, SETTINGS)
    assert not found.proof.was_cut_short
    hurried = changed(SETTINGS, {"solver.time_limit_s": 1e-9})
    assert with_secondary_objective("robust", found, options, hurried).proof.was_cut_short


def figures_with_losses(case, plan, count):
    """With no measure, periods of 1, 2, 3... ignitions on one circuit, in units of its loss."""
    periods = np.zeros((count, len(case.circuits)), dtype=np.int64)
    periods[:, 0] = np.arange(count, 0, -1)
    scores = score_plan(
        replace(case, hazard=replace(case.hazard, evaluation_periods=periods)), plan
    )
    return {name: value / case.consequence[0] for name, value in scores.figures.items()}


def test_the_loss_bound_is_the_conformal_order_statistic(case, scored):
    figures = figures_with_losses(case, scored["nothing"].plan, 50)
    names = ("expected_loss", "loss_90th_percentile", "loss_bound", "loss_cvar")
    assert [figures[name] for name in names] == pytest.approx([25.5, 45.1, 46, 48])
    assert figures_with_losses(case, scored["nothing"].plan, 9)["loss_bound"] == 9
    assert "loss_bound" not in figures_with_losses(case, scored["nothing"].plan, 8)


def test_fixed_groups_without_regions_name_the_cure(case):
    without = replace(case, hazard=replace(case.hazard, comparison_sets={}))
    with pytest.raises(InputError, match="group_column"):
        first_year("fixed_groups", Options.offered(without), SETTINGS)
