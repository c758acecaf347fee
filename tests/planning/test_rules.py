"""From the circuits' columns and planner.toml to the problem, and through the tables back."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.metrics import score_plan
from planner.optimize.adversary.worst_case import worst_case
from planner.pipeline import calibrate as calibrate_stage
from planner.pipeline import fit as fit_stage
from planner.pipeline import plan as plan_stage
from planner.planning.instance import Instance, to_instance
from planner.planning.methods import make_plans
from planner.planning.plan import Plan
from planner.planning.task import build_task
from planner.settings.config import commented_config, load_settings
from planner.settings.plan import METHODS
from planner.tables.plans import read_choices
from planner.tables.tasks import read_task
from planner.tables.utility import read_utility
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import Run
from tests.driving import latest_metrics, query
from tests.paper import PAPER
from tests.planning.test_task import CIRCUITS, task_with

BASE = PAPER | {
    "inputs.circuits": "c.csv",
    "inputs.ignitions": "i.csv",
    "plan.consequence": "customers",
}
RULE = '[[rules.circuits]]\nids = "01"\nnever = "psps"\nreason = "a hospital"\n'
REGION = '[[rules.regions]]\nnames = "a"\nmeasure = "sectionalize"\n'


@pytest.fixture
def stated(tmp_path):
    """The task and settings from what `planner init` writes, with more text and more columns."""

    def build(text="", overrides=(), **columns):
        (tmp_path / "planner.toml").write_text(commented_config(BASE) + text)
        settings = load_settings(tmp_path, overrides)
        columns = {"region": ["a", "a", "b"], **columns}
        circuits = CIRCUITS.with_columns(pl.Series(*column) for column in columns.items())
        return build_task(circuits, task_with().hazard, settings), settings

    return build


@pytest.mark.parametrize(
    "cells", [["Yes", " no", None], [1.0, 0.0, None], ["TRUE", "F", ""], [True, False, None]]
)
def test_yes_and_no_have_many_spellings(stated, cells):
    assert list(stated(has_fast_trip=cells)[0].grid.installed) == [2, 0, 0]
    assert list(stated(is_sectionalized=cells)[0].grid.installed) == [1, 0, 0]


def test_a_lock_or_a_date_implies_fast_trip_and_only_a_lock_keeps_it_on(stated):
    task, _ = stated(
        is_fast_trip_locked=["y", "n", "n"], fast_trip_since=[None, "2021-07-28", None]
    )
    assert list(task.grid.installed) == [2, 2, 0]
    assert task.problem.options.is_allowed.sum(axis=1).tolist() == [1, 2, 3]


def test_installed_equipment_needs_no_cost(stated):
    columns = {"has_fast_trip": [1, 0, 0], "fast_trip_cost_usd": [None, 2.0, 3.0]}
    task, _ = stated(overrides=["plan.fast_trip_budget_usd=5"], **columns)
    assert list(task.grid.offers[1].cost) == [0, 2, 3]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("", {"has_fast_trip": ["yes", "soon", None]}, "is 'soon' .* '02'"),
        ("", {"is_sectionalized": [1.0, 2.0, 0.0]}, "yes or no .* '02'"),
        ("", {"has_fast_trip": [0, 1, 1], "is_fast_trip_locked": [1, 1, 0]}, "locked .* '01'"),
        ("", {"fast_trip_since": [None, None, "July"]}, "must be a date.* '03'"),
        (RULE + RULE.replace("01", "1"), {}, "number 2: no circuit in scope has the id '1'"),
        (RULE.replace("01", "oak"), {"circuit_name": ["Elm", "OAK", None]}, "Did you mean '02'"),
        (RULE.replace('"01"', "1"), {}, "number 1: ids = 1: write it in quotes"),
        (RULE.replace("reason", "why"), {}, "reason is missing(.|\n)*why is not a key"),
        (RULE.replace("never", "must"), {}, "must = 'psps': it should be 'sectionalize' or"),
        (REGION, {}, "number 1: give names, and least_usd"),
        (REGION.replace('"a"', '"c"') + "most_circuits = 1", {}, "region 'c'.* has: a, b"),
        (REGION + "most_usd = 1e6", {}, "needs plan.sectionalize_budget_usd"),
    ],
)
def test_a_fault_is_placed_and_has_a_cure(stated, text, columns, message):
    with pytest.raises(InputError, match=message):
        stated(text, **columns)


def test_rules_can_be_set_on_the_command_line_and_shape_only_the_plans(stated):
    task, settings = stated(overrides=['rules.circuits={ids="02", never="psps", reason="r"}'])
    assert list(task.grid.allows_psps) == [True, False, True]
    task, plain = stated(RULE, ["rules.circuits=[]"])
    assert task.grid.allows_psps.all()
    assert settings.shaping_the_plans() != plain.shaping_the_plans()
    assert settings.shaping_the_fit() == plain.shaping_the_fit()
    assert settings.shaping_the_set() == plain.shaping_the_set()


def test_weights_and_repeated_shutoffs_count_in_the_limit_and_saifi_stays_plain(stated):
    overrides = ["rules.medical_weight=3", "rules.critical_weight=11", "plan.psps_shutoffs=2"]
    task, settings = stated(
        overrides=[*overrides, "plan.saifi_limit=0.5", "plan.psps_effectiveness=0.5"],
        medical_customers=[25, None, 0],
        critical_customers=[5, 0, 6],
        psps_effectiveness=[0.9, None, None],
    )
    assert task.grid.psps_impact == pytest.approx([0.2, 0.3, 0.66])
    robust = make_plans(task, settings, silent)[0]
    # Each circuit has one ignition, and only the first one's two shutoffs fit.
    figures = score_plan(task, replace(robust, choices=np.array([1, 1, 1]))).figures
    assert figures["expected_psps_events"] == 2
    assert figures["expected_saifi"] == pytest.approx(0.2)
    assert figures["expected_weighted_saifi"] == pytest.approx(0.4)
    assert figures["expected_loss"] == pytest.approx(910)


def test_every_method_obeys_the_rules(stated):
    rules = RULE.replace('never = "psps"', 'never = "sectionalize"')
    rules += REGION.replace("sectionalize", "fast_trip") + "least_circuits = 1"
    overrides = [f"plan.methods={list(METHODS[:8])}", "plan.saifi_limit=0.7"]
    plans = make_plans(*stated(rules, overrides), silent)
    assert [list(plan.choices) for plan in plans] == [[0, 2, 0]] * 8


def test_a_run_in_dollars_with_everything_set_is_rebuilt_from_its_tables(small_copy, monkeypatch):
    warehouse = small_copy / "warehouse.duckdb"
    with publishing(warehouse) as draft:
        utility = read_utility(draft.connection)
        number, (first, region) = (
            pl.int_range(pl.len()),
            utility.circuits["circuit_id", "region"].row(1),
        )
        circuits = utility.circuits.with_columns(
            has_fast_trip=number % 2 == 0,
            fast_trip_since=pl.when(number % 2 == 0).then(pl.lit("2020-01-01")),
            sectionalize_cost_usd=1e5 + 997 * number,
            fast_trip_cost_usd=2e4 + 13 * number,
            own_score=1.0 + number % 7,
            medical_customers=pl.col("customers") // 20,
        )
        monkeypatch.setattr(
            fit_stage, "read_whole_utility", lambda *_: replace(utility, circuits=circuits)
        )
        monkeypatch.setattr(calibrate_stage, "read_circuits", lambda _: circuits)
        monkeypatch.setattr(plan_stage, "read_circuits", lambda _: circuits)
        overrides = [
            "plan.consequence=own_score",
            "plan.sectionalize_budget_usd=2e6",
            "plan.fast_trip_budget_usd=1e5",
            "plan.psps_effectiveness=0.8",
            "plan.psps_shutoffs=2",
            "plan.frontier_slacks=[]",
            "solver.gap=0.05",
            "evaluation.periods=50",
            "forecast.covariates=[overhead_miles]",
            "rules.medical_weight=2",
            f'rules.circuits={{ids="{first}", must="fast_trip", never="psps", reason="r"}}',
            f'rules.regions={{names="{region}", measure="both", least_usd=3e5, most_usd=6e5}}',
        ]

        run = Run(draft, "plan", load_settings(small_copy, overrides), silent)
        fit_stage.fit(run, "features")
        calibrate_stage.calibrate(run, "draws")
        run.finish()
        plan_stage.plan(run, "plans", None)
        task = read_task(draft.connection, run.run_id)
        options = read_choices(draft.connection, run.run_id, task, "robust")

    assert to_instance(Instance.of(task)) == to_instance(
        Instance.of(build_task(circuits, task.hazard, run.settings))
    )
    plan = Plan("robust", options, worst_case(task.problem, options))
    stored = latest_metrics(warehouse, "robust")
    assert score_plan(task, plan).figures.items() <= stored.items()
    assert 0 < stored["sectionalize_spending"] <= 2e6

    changes = "select sum(cost) from results.latest_equipment_changes where method = 'robust'"
    spent = stored["sectionalize_spending"] + stored["fast_trip_spending"]
    assert query(warehouse, changes) == [(pytest.approx(spent),)]
    removed = query(warehouse, changes.replace("sum(cost)", "count(*)") + " and change = 'remove'")
    assert removed == [(np.sum(options[::2] != 2),)]
    flagged = "select distinct method from results.latest_breaches where breach like 'The SAIFI%'"
    assert query(warehouse, flagged) == [("status_quo",)]
    assert latest_metrics(warehouse, "status_quo")["expected_psps_events"] == 0
