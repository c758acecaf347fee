"""The recommendation is never a plan that another one beats."""

from dataclasses import replace

import pytest

from planner.evaluate.notes import doubts, plan_notes
from planner.evaluate.recommending import unbeaten
from planner.evaluate.scores import Scores
from tests.planning.small import MEASURES, Small, small_settings
from tests.seeds import one_by_one


def totals(scores):
    return [
        sum(year.operation.expected_loss for year in scores.years),
        sum(year.worst_case.upper_bound for year in scores.years),
    ]


def planned(seed):
    plan = {"years": 3, "capital_budget_usd": 40, "sectionalize_share": 0, "fast_trip_share": 0}
    small = Small.drawn(seed, 8)
    settings = small_settings(plan=plan, measures=MEASURES, solver={"gap": 0.02})
    return small, settings, *small.planned(settings)


@pytest.mark.parametrize("seed", one_by_one(10, first=2))
def test_no_plan_of_a_run_is_better_both_in_the_mean_and_at_worst(seed):
    scored = planned(seed)[-1]
    mean, worst = totals(scored["robust"])
    for rivals_mean, rivals_worst in map(totals, scored.values()):
        assert rivals_mean >= mean * (1 - 1e-9) or rivals_worst >= worst * (1 - 1e-9)


def test_a_beaten_plan_gives_way_to_one_within_the_limits_and_the_run_says_so():
    small, settings, case, scored = planned(0)
    idle, best = scored["nothing"], scored["least_expected_loss"]
    own = Scores(replace(idle.plan, method="robust", proof=scored["robust"].plan.proof), idle.years)
    taken = unbeaten(own, [scored["ranking"], best])
    assert (taken.plan.method, totals(taken)) == ("robust", totals(best))
    assert taken.figures["optimum_lower_bound"] <= taken.figures["worst_case_upper_bound"]
    notes = plan_notes(case, [taken], small.circuits, settings)["note"]
    assert notes.str.contains("is the plan of the method least_expected_loss").any()

    vars(best)["breaches"] = ["It spends too much."]
    assert unbeaten(own, [best]) is own


@pytest.mark.parametrize(
    ("method", "loss", "is_doubted"),
    [
        ("ranking", 97, True),
        ("ranking", 99, False),
        ("least_expected_loss", 97, False),
        ("least_expected_loss", 94, True),
    ],
)
def test_a_programme_is_doubted_where_another_loses_plainly_less(method, loss, is_doubted):
    case = Small.drawn(0, 3).case(small_settings(plan={"years": 2}))
    figures = {m: {"programme_expected_loss": own} for m, own in (("robust", 100), (method, loss))}
    named = f"{method.replace('_', ' ')} has a smaller"
    assert [named in each for each in doubts(case, figures)] == [True] * is_doubted


@pytest.mark.parametrize(("operator", "taken"), [("day_ahead", "nothing"), ("foresight", None)])
def test_day_ahead_no_lower_worst_case_is_worth_falling_behind_the_ranking(operator, taken):
    settings = small_settings(operator, plan={"methods": ["nothing", "least_expected_loss"]})
    scored = Small.drawn(0, 3).planned(settings)[1]
    figures = {"ranking": (9, 30), "least_expected_loss": (7, 28), "nothing": (8, 25)}
    for method, each in (figures | {"robust": (10, 20)}).items():
        vars(scored[method])["in_the_mean_and_at_worst"] = each
    own, others = scored["robust"], [scored[method] for method in figures]
    assert (unbeaten(own, others).plan.proof.taken_from or [None])[0] == taken
    vars(scored["ranking"])["breaches"] = ["It spends too much."]
    assert unbeaten(own, others) is own
