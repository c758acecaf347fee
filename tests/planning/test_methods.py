from dataclasses import replace

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.metrics import score_plan
from planner.evaluate.trade_offs import trade_offs
from planner.hazard.calibrating import calibrate_hazard
from planner.hazard.fitting import fit_hazard
from planner.optimize.adversary.worst_case import worst_case
from planner.planning.methods import make_plans, primary_plan, with_secondary_objective
from planner.planning.task import build_task
from planner.settings.plan import METHODS
from planner.studies.outcomes import changed
from tests.studies.small_utility import SETTINGS, small_utility


@pytest.fixture(scope="module")
def task():
    utility = small_utility()
    hazard = calibrate_hazard(fit_hazard(utility, SETTINGS), utility.circuits, SETTINGS)
    return build_task(utility.circuits, hazard, SETTINGS)


@pytest.fixture(scope="module")
def plans(task):
    settings = changed(SETTINGS, {"plan.methods": METHODS[::-1]})
    return {plan.method: plan for plan in make_plans(task, settings, silent)}


def test_every_method_is_judged_over_the_runs_set_and_none_beats_the_optimum(task, plans):
    assert tuple(plans) == METHODS
    for name, plan in plans.items():
        assert task.problem.admits(plan.choices) == (name != "planning_only")
        assert plan.worst_case.upper_bound == worst_case(task.problem, plan.choices).upper_bound
        if name != "planning_only":
            assert plan.worst_case.upper_bound >= plans["robust"].solution.lower_bound
    assert score_plan(task, plans["nothing"]).figures["risk_removed"] == pytest.approx(0)


def test_each_of_the_papers_sets_certifies_its_plan_over_itself(task, plans):
    for name, comparison in task.hazard.comparison_sets.items():
        own = replace(task.problem, ignition_set=comparison.ignition_set)
        figures = score_plan(task, plans[name]).figures
        certified = worst_case(own, plans[name].choices).upper_bound
        assert figures["own_worst_case_upper_bound"] == certified
        assert certified != figures["worst_case_upper_bound"]


def test_the_frontiers_slacks_do_not_change_the_plan(task, plans):
    alone, _ = make_plans(task, changed(SETTINGS, {"plan.frontier_slacks": []}), silent)
    assert list(alone.choices) == list(plans["robust"].choices)
    points = trade_offs(task, plans["robust"], score_plan(task, plans["robust"]), 0.01)
    assert [point.worst_case_slack for point in points] == [0, 0.01, 0.05, 0.2]
    (own,) = (point for point in points if point.is_recommended)
    assert own.expected_loss == score_plan(task, alone).figures["expected_loss"]
    best = plans["robust"].solution.worst_case.upper_bound
    assert all(p.worst_case_upper_bound <= (1 + p.worst_case_slack + 1e-8) * best for p in points)


def test_a_secondary_objective_that_runs_out_of_time_marks_its_plan(task):
    plan = primary_plan("robust", task, SETTINGS)
    assert not plan.was_cut_short
    assert with_secondary_objective(
        plan, task, changed(SETTINGS, {"solver.time_limit_s": 1e-9})
    ).was_cut_short


def figures_with_losses(task, plan, count):
    """With no measure, periods of 1, 2, 3... ignitions on one circuit, in units of its loss."""
    periods = np.zeros((count, len(plan.choices)), dtype=np.int64)
    periods[:, 0] = np.arange(count, 0, -1)
    scores = score_plan(
        replace(task, hazard=replace(task.hazard, evaluation_periods=periods)), plan
    )
    return {name: value / task.grid.consequence[0] for name, value in scores.figures.items()}


def test_the_loss_bound_is_the_conformal_order_statistic(task, plans):
    figures = figures_with_losses(task, plans["nothing"], 50)
    names = ("expected_loss", "loss_90th_percentile", "loss_bound", "loss_cvar")
    assert [figures[name] for name in names] == pytest.approx([25.5, 45.1, 46, 48])
    assert figures_with_losses(task, plans["nothing"], 9)["loss_bound"] == 9
    assert "loss_bound" not in figures_with_losses(task, plans["nothing"], 8)


def test_fixed_groups_without_regions_name_the_cure(task):
    without = replace(task, hazard=replace(task.hazard, comparison_sets={}))
    with pytest.raises(InputError, match="group_column"):
        primary_plan("fixed_groups", without, SETTINGS)
