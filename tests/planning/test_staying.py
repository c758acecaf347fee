"""Staying near an earlier plan, firmness, and the warnings on a recommendation."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.evaluate.notes import doubts
from planner.optimize.problem_data import chosen
from planner.planning.expected import pilot_plan
from planner.planning.firmness import firmness
from planner.planning.options import Options
from planner.planning.staying import Earlier, stay_near
from tests.planning.small import MEASURES, Small, scored_plans, small_settings
from tests.seeds import one_by_one

BUILDING = {"capital_budget_usd": 40, "sectionalize_share": 0, "fast_trip_share": 0}


def as_earlier(options, choice):
    decided = options.only(choice)
    risk = options.case.hazard.forecast * options.case.consequence
    return Earlier(1, decided.equipment[:, 0], decided.work[:, 0], decided.rules, risk)


def refreshed(small, seed):
    forecast = small.hazard.forecast * np.random.default_rng(seed).lognormal(
        0, 0.6, len(small.circuits)
    )
    return replace(small, hazard=replace(small.hazard, forecast=forecast))


@pytest.mark.parametrize("seed", one_by_one(4, first=2))
@pytest.mark.parametrize("least_gain", [0, 0.8, 1e6])
def test_the_changes_are_those_that_enumeration_finds_worth_their_charge(seed, least_gain):
    small = Small.drawn(seed, 9)
    settings = small_settings(plan=BUILDING | {"least_gain": least_gain}, measures=MEASURES)
    before, options = (Options.offered(s.case(settings)) for s in (small, refreshed(small, seed)))
    old, free = (pilot_plan(each, settings.solver).plan for each in (before, options))
    near, stay = stay_near(options, free, as_earlier(before, old), settings)

    def charged(plan):
        return (
            chosen(options.problem.loss, plan) @ options.problem.forecast
            + least_gain * (plan != old).sum()
        )

    mixes = map(np.array, product(*map(set, zip(old, free, strict=True))))
    assert charged(near) == pytest.approx(
        min(map(charged, filter(options.problem.admits, mixes))), rel=1e-4
    )
    assert list(stay.decision_changes["circuit_id"]) == list(
        small.circuits["circuit_id"].filter(near != old)
    )


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_a_plan_stays_as_it_is_when_nothing_has_changed(operator):
    settings = small_settings(operator)
    options = Options.offered(Small.drawn(0, 12).case(settings))
    plan = pilot_plan(options, settings.solver).plan
    assert (
        stay_near(options, plan, as_earlier(options, plan), settings)[0].tolist() == plan.tolist()
    )


def test_with_one_count_to_spend_the_margin_is_the_distance_from_the_cut():
    settings = small_settings(plan={"saifi_limit": 100, "psps_effectiveness": 0})
    options = Options.offered(Small.drawn(1, 10).case(settings))
    plan = pilot_plan(options, settings.solver).plan
    gains = options.problem.forecast * np.ptp(options.problem.loss, axis=1)
    fourth, fifth = np.sort(gains)[[-4, -5]]
    margins = firmness(options, options.only(plan), settings.solver)["margin"].to_numpy()
    has_it = chosen(options.has("fast_trip"), plan)
    assert has_it.sum() == 4
    assert (margins[has_it] >= -1e-6).all()
    assert (margins[has_it] <= gains[has_it] - fifth + 1e-6).all()
    assert margins[gains.argmax()] >= gains.max() - fourth - 1e-6


def test_an_empty_set_gives_the_ranking_and_says_so():
    small, settings = Small.drawn(2, 10), small_settings("foresight")
    empty = replace(small.hazard.ignition_set, group_upper=np.array([0]))
    case = replace(small, hazard=replace(small.hazard, ignition_set=empty)).case(settings)
    robust, ranking = scored_plans(case, settings).values()
    assert robust.plan.actions.equals(ranking.plan.actions)
    assert ["holds no ignition" in note for note in doubts(case, {})] == [True]


@pytest.mark.parametrize(("rival", "count"), [(0.51, 0), (0.6, 1)])
def test_a_plainly_better_baseline_is_named(rival, count):
    case = Small.drawn(0, 3).case(small_settings())
    figures = {
        method: {"risk_removed": removed, "worst_case_upper_bound": 9}
        for method, removed in (("robust", 0.5), ("status_quo", rival))
    }
    assert ["60.0% against 50.0%" in note for note in doubts(case, figures)] == [True] * count
