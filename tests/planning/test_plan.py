"""A plan's rows say all that its choices among the options did."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from planner.evaluate.scores import score_plan
from planner.optimize.problem_data import chosen
from planner.planning.options import Options
from planner.planning.plan import MalformedPlanError, Plan, year_after
from tests.planning.small import MEASURES, Small, small_settings
from tests.seeds import one_by_one

PLAN = {"years": 3, "capital_budget_usd": 60, "capital_equipment": ["fast_trip"]}
RULES = {"regions": [{"names": "north", "measure": "bury", "most_usd": 20}]}


def case_of(operator, seed=0):
    small = Small.drawn(seed, 8, 2)
    small.circuits = small.circuits.with_columns(has_fast_trip=pl.int_range(8) < 2)
    plan = PLAN | {"fast_trip_cost_usd": 2}
    return small.case(small_settings(operator, plan, measures=MEASURES, rules=RULES))


@pytest.mark.parametrize("seed", one_by_one(6, first=1))
@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_random_choices_score_from_their_rows_as_they_do_among_the_options(operator, seed):
    case, random, tables, years = case_of(operator, seed), np.random.default_rng(seed), [], []
    for _ in case.years:
        options = Options.offered(year_after(years[-1]) if years else case)
        choice = (random.random(options.loss.shape) * options.is_offered).argmax(axis=1)
        tables.append((options.problem, choice))
        years.append(options.only(choice))
    plan = Plan.of("random", years)
    shuffled = replace(plan, actions=plan.actions.sample(fraction=1, shuffle=True, seed=seed))
    for year, (problem, choice) in zip(score_plan(case, shuffled).years, tables, strict=True):
        own = year.decided.problem
        # Like stretches may change places, and so the order of a sum.
        assert own.loss[:, 0] == pytest.approx(chosen(problem.loss, choice), rel=1e-12)
        assert own.data.use[..., 0] == pytest.approx(chosen(problem.data.use, choice), rel=1e-12)
        assert len(own.breaches(year.decided.first)) == len(problem.breaches(choice))
        spent = plan.actions.filter(year=year.case.year)["cost_usd"].sum()
        assert spent == pytest.approx(year.capital_usd.sum())


def test_fast_trip_that_is_switched_on_again_costs_nothing():
    case, years = case_of("foresight"), []
    for equipment in ([1, 2, 2], [2, 2, 1], [2, 2, 2]):
        own = year_after(years[-1]) if years else case
        years.append(Options.decided(own, np.array([*equipment, *[0] * 5])))
    actions = Plan.of("switching", years).actions.filter(measure="fast_trip")
    assert actions["year", "circuit_id", "quantity", "cost_usd"].rows() == [
        (2024, "c000", -1, 0),
        (2024, "c002", 1, 2),
        (2025, "c000", 1, 0),
        (2025, "c002", -1, 0),
        (2026, "c002", 1, 0),
    ]
    assert [year.case.allowed("sectionalize") for year in years] == [3, 2, 2]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([(2024, "c005", None, "fast_trip")], "2024: the equipment of circuit 'c005'"),
        ([(2024, "c005", "p00", "bury"), (2026, "c005", "p00", "cover")], "2026: .* second time"),
    ],
)
def test_rows_that_make_no_plan_are_refused(rows, fault):
    case = case_of("foresight")
    idle = Plan.of("bad", [Options.decided(case.from_year(y), case.installed) for y in case.years])
    actions = pl.DataFrame([(*row, 1, 0) for row in rows], idle.actions.schema, orient="row")
    with pytest.raises(MalformedPlanError, match=fault):
        score_plan(case, replace(idle, actions=actions))
