"""Zones against the optima and the scorer of ../shared, which were made without the product."""

import json
from dataclasses import replace

import numpy as np
import pytest

from planner.evaluate.scores import score_plan
from planner.optimize.zones.master import Goal
from planner.optimize.zones.pricing import Pricing
from planner.planning.plan import Plan
from planner.planning.zoning import Zoning
from tests.planning.reference_feeders import as_stated, reference_case, scorer
from tests.planning.small import scored_plans

REAL = [f"real-{each}" for each in ("AT0001", "K1", "MC0001", "MO0001", "OC0001", "three")]


def answers_of(shared, name, key):
    folder = shared / "data" / "feeders" / "reference" / name
    answers = [each for each in json.loads((folder / "answers.json").read_text()) if key in each]
    assert answers
    return folder, answers


def checked(shared, folder, scores):
    """The scorer's figures, which are the product's own."""
    theirs, ours = scorer(shared).evaluate(folder, as_stated(scores.plan, folder)), scores.figures
    assert ours["expected_loss"] == pytest.approx(theirs["loss"], rel=1e-9)
    assert ours["expected_saifi"] == pytest.approx(theirs["saifi"], rel=1e-9)
    assert scores.years[0].capital_usd.sum() == pytest.approx(theirs["cost_usd"], rel=1e-9)
    if "worst_case" in theirs:
        assert ours["worst_case_upper_bound"] == pytest.approx(theirs["worst_case"], rel=1e-9)
    assert not scores.breaches
    return theirs


@pytest.mark.parametrize("name", REAL)
def test_the_recursion_finds_each_priced_optimum(shared, name):
    folder, answers = answers_of(shared, name, "usd_price")
    case, _ = reference_case(folder)
    zoning, customers = Zoning.of(case), case.column("customers").sum()
    goal, pricing = Goal(zoning.forest, zoning.forest.limits), Pricing(zoning.forest, slots=999)
    for answer in answers:
        named = {"capital": answer["usd_price"], "saifi": answer["interruption_price"] * customers}
        prices = np.array([named.get(row.limit_name, 0) for row in case.first_limits])
        rates = goal.rates(replace(goal.free, prices=prices))
        best = pricing.answer(rates)
        theirs = checked(shared, folder, score_plan(case, Plan.of("robust", zoning.years(best))))
        cost = theirs["loss"] + named["capital"] * theirs["cost_usd"]
        assert cost + named["saifi"] * theirs["saifi"] == pytest.approx(answer["optimum"], rel=1e-7)
        assert pricing.least_cost(rates, best).sum() == pytest.approx(answer["optimum"], rel=1e-7)


@pytest.mark.parametrize(
    "name", ["tiny-town", "tiny-robust", "real-AT0001", "real-MO0001", "real-three"]
)
def test_the_whole_method_finds_each_optimum_within_limits(shared, name):
    folder, answers = answers_of(shared, name, "budget_usd")
    for answer in answers:
        plans = scored_plans(*reference_case(folder, answer["budget_usd"], answer["saifi_limit"]))
        figures = {method: checked(shared, folder, scores) for method, scores in plans.items()}
        method, bound = {
            "loss": ("least_expected_loss", "programme_loss_lower_bound"),
            "worst_case": ("robust", "optimum_lower_bound"),
        }[answer["objective"]]
        near = 1e-6 if name.startswith("tiny") else 0.005
        assert figures[method][answer["objective"]] == pytest.approx(answer["optimum"], rel=near)
        assert plans[method].figures[bound] <= answer["optimum"] * (1 + 1e-7)
        assert plans[method].figures[bound] >= answer["optimum"] * (1 - 2 * near)
