"""From the circuits' columns and planner.toml to the problem, and through the tables back."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.scores import score_plan
from planner.pipeline import calibrate as calibrate_stage
from planner.pipeline import fit as fit_stage
from planner.pipeline import plan as plan_stage
from planner.planning.instance import Instance, to_instance
from planner.planning.options import Options
from planner.planning.plan import Plan
from planner.settings.config import commented_config, load_settings
from planner.settings.plan import METHODS
from planner.tables.cases import read_case, resolve_case
from planner.tables.plans import read_plan
from planner.tables.utility import read_utility
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import Run
from tests.driving import latest_metrics, query
from tests.paper import PAPER
from tests.planning.small import equipment_of, scored_plans
from tests.planning.test_case import CIRCUITS, case_with

BASE = PAPER | {
    "inputs.circuits": "c.csv",
    "inputs.ignitions": "i.csv",
    "plan.consequence": "customers",
}
RULE = '[[rules.circuits]]\nids = "01"\nnever = "psps"\nreason = "a hospital"\n'
REGION = '[[rules.regions]]\nnames = "a"\nmeasure = "sectionalize"\n'


@pytest.fixture
def stated(tmp_path):
    """The case and settings from a small settings file, with more text and more columns."""

    def build(text="", overrides=(), **columns):
        (tmp_path / "planner.toml").write_text(commented_config(BASE) + text)
        settings = load_settings(tmp_path, overrides)
        columns = {"region": ["a", "a", "b"], **columns}
        circuits = CIRCUITS.with_columns(pl.Series(*column) for column in columns.items())
        return resolve_case(circuits, None, case_with().hazard, settings), settings

    return build


@pytest.mark.parametrize(
    "cells", [["Yes\t", " no", None], [1.0, 0.0, None], ["TRUE", "F", ""], [True, False, None]]
)
def test_yes_and_no_have_many_spellings(stated, cells):
    assert list(stated(has_fast_trip=cells)[0].installed) == [2, 0, 0]
    assert list(stated(is_sectionalized=cells)[0].installed) == [1, 0, 0]


def test_a_lock_or_a_date_implies_fast_trip_and_only_a_lock_keeps_it_on(stated):
    case, _ = stated(
        is_fast_trip_locked=["y", "n", "n"], fast_trip_since=[None, "2021-07-28", None]
    )
    assert list(case.installed) == [2, 2, 0]
    assert Options.offered(case).problem.data.is_allowed.sum(axis=1).tolist() == [1, 2, 3]


def test_a_figure_that_the_plan_does_not_need_may_be_anything(stated):
    case, _ = stated(fast_trip_cost_usd=["3", "-1", "tbd"], today_minutes=["tbd"] * 3)
    assert case.circuit_measures.filter(measure="fast_trip")["cost_usd"].to_list() == [
        3,
        None,
        None,
    ]


def test_medical_customers_are_kept_without_a_weight_and_refused_only_with_one(stated):
    columns = {"medical_customers": [25, 9999, 0], "critical_customers": ["tbd", "-1", "4"]}
    circuits = stated(**columns)[0].circuits
    assert circuits["medical_customers"].to_list() == [25, None, 0]
    assert circuits["critical_customers"].to_list() == [None, None, 4]
    with pytest.raises(InputError, match=r"medical_customers is not from 0 to customers .* '02'"):
        stated(overrides=["rules.medical_weight=2"], **columns)


def test_installed_equipment_needs_no_cost(stated):
    columns = {"has_fast_trip": [1, 0, 0], "fast_trip_cost_usd": [None, 2.0, 3.0]}
    case, _ = stated(overrides=["plan.fast_trip_budget_usd=5"], **columns)
    assert list(case.price("fast_trip", "usd")) == [0, 2, 3]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("", {"has_fast_trip": ["yes", "soon", None]}, "is 'soon' .* '02'"),
        ("", {"is_sectionalized": [1.0, 2.0, 0.0]}, "yes or no .* '02'"),
        ("", {"has_fast_trip": [0, 1, 1], "is_fast_trip_locked": [1, 1, 0]}, "locked .* '01'"),
        ("", {"psps_effectiveness": ["0.5", "high", None]}, "a number, but is 'high' .* '02'"),
        ("", {"psps_effectiveness": [0.5, 1, 80]}, "not from 0 to 1 .* '03'"),
        ("", {"psps_shutoffs": [0.5, 1, 2]}, "psps_shutoffs is below 1 .* '01'"),
        ("", {"fast_trip_interruptions": [1.0, float("inf"), 1.0]}, "must be a number.* '02'"),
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
    case, settings = stated(overrides=['rules.circuits={ids="02", never="psps", reason="r"}'])
    assert list(case.required("never", "psps")) == [False, True, False]
    case, plain = stated(RULE, ["rules.circuits=[]"])
    assert not case.requirements
    assert settings.shaping_the_plans() != plain.shaping_the_plans()
    assert settings.shaping_the_fit() == plain.shaping_the_fit()
    assert settings.shaping_the_set() == plain.shaping_the_set()


def test_weights_and_repeated_shutoffs_count_in_the_limit_and_saifi_stays_plain(stated):
    overrides = ["rules.medical_weight=3", "rules.critical_weight=11", "plan.psps_shutoffs=2"]
    case, _ = stated(
        overrides=[*overrides, "plan.saifi_limit=0.5", "plan.psps_effectiveness=0.5"],
        medical_customers=[25, None, 0],
        critical_customers=[5, 0, 6],
        psps_effectiveness=[0.9, None, None],
    )
    assert case.column("psps_impact") == pytest.approx([0.2, 0.3, 0.66])
    # Each circuit has one ignition, and only the first one's two shutoffs fit.
    figures = score_plan(case, Plan.of("all", [Options.decided(case, np.ones(3, int))])).figures
    assert figures["expected_psps_events"] == 2
    assert figures["expected_saifi"] == pytest.approx(0.2)
    assert figures["expected_weighted_saifi"] == pytest.approx(0.4)
    assert figures["expected_loss"] == pytest.approx(910)


def test_every_method_obeys_the_rules(stated):
    rules = RULE.replace('never = "psps"', 'never = "sectionalize"')
    rules += REGION.replace("sectionalize", "fast_trip") + "least_circuits = 1"
    overrides = [f"plan.methods={list(METHODS[:9])}", "plan.saifi_limit=0.7"]
    scored = scored_plans(*stated(rules, overrides))
    assert [list(equipment_of(each)) for each in scored.values()] == [[0, 2, 0]] * 8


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
        case = read_case(draft.connection, run.run_id)
        plan = read_plan(draft.connection, run.run_id, "robust")

    assert to_instance(Instance.of(case)) == to_instance(
        Instance.of(resolve_case(circuits, None, case.hazard, run.settings))
    )
    scores = score_plan(case, plan)
    stored = latest_metrics(warehouse, "robust")
    assert scores.figures.items() <= stored.items()
    assert 0 < stored["sectionalize_spending"] <= 2e6

    changes = "select sum(cost_usd) from results.latest_actions where method = 'robust'"
    spent = stored["sectionalize_spending"] + stored["fast_trip_spending"]
    assert query(warehouse, changes) == [(pytest.approx(spent),)]
    removed = query(warehouse, changes.replace("sum(cost_usd)", "count(*)") + " and quantity < 0")
    assert removed == [(np.sum(equipment_of(scores)[::2] != 2),)]
    flagged = "select distinct method from results.latest_breaches where breach like 'The SAIFI%'"
    assert query(warehouse, flagged) == [("status_quo",)]
    assert latest_metrics(warehouse, "status_quo")["expected_psps_events"] == 0
