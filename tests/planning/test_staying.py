"""Staying near an earlier plan, firmness, and the warnings on a recommendation."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.common.progress import silent
from planner.optimize.options import chosen
from planner.planning.expected import pilot_plan
from planner.planning.methods import make_plans
from planner.planning.notes import doubts
from planner.planning.staying import Earlier, firmness, stay_near
from tests.planning.small import MEASURES, Small, small_settings
from tests.seeds import one_by_one

BUILDING = {"capital_budget_usd": 40, "sectionalize_share": 0, "fast_trip_share": 0}


def as_earlier(task, plan):
    return Earlier(
        1, task.kits[plan], task.menu.build(plan), task.menu.mode(plan), task.initial_risk
    )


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
    before, task = small.task(settings), refreshed(small, seed).task(settings)
    old, free = (pilot_plan(each, settings.solver).plan for each in (before, task))
    stay = stay_near(task, free, as_earlier(before, old), settings)

    def charged(plan):
        return (
            chosen(task.problem.loss, plan) @ task.hazard.forecast
            + least_gain * (plan != old).sum()
        )

    mixes = map(np.array, product(*map(set, zip(old, free, strict=True))))
    assert charged(stay.choices) == pytest.approx(
        min(map(charged, filter(task.problem.admits, mixes))), rel=1e-4
    )
    assert stay.is_changed.tolist() == (stay.choices != old).tolist()


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_a_plan_stays_as_it_is_when_nothing_has_changed(operator):
    settings = small_settings(operator)
    task = Small.drawn(0, 12).task(settings)
    plan = pilot_plan(task, settings.solver).plan
    assert stay_near(task, plan, as_earlier(task, plan), settings).choices.tolist() == plan.tolist()


def test_with_one_count_to_spend_the_margin_is_the_distance_from_the_cut():
    settings = small_settings(plan={"saifi_limit": 100, "psps_effectiveness": 0})
    task = Small.drawn(1, 10).task(settings)
    plan = pilot_plan(task, settings.solver).plan
    gains = task.hazard.forecast * np.ptp(task.problem.loss, axis=1)
    fourth, fifth = np.sort(gains)[[-4, -5]]
    margins, has_it = firmness(task, plan, settings.solver).margins, task.has("fast_trip", plan)
    assert has_it.sum() == 4
    assert (margins[has_it] >= -1e-6).all()
    assert (margins[has_it] <= gains[has_it] - fifth + 1e-6).all()
    assert margins[gains.argmax()] >= gains.max() - fourth - 1e-6


def test_an_empty_set_gives_the_ranking_and_says_so():
    small, settings = Small.drawn(2, 10), small_settings("foresight")
    empty = replace(small.hazard.ignition_set, group_upper=np.array([0]))
    task = replace(small, hazard=replace(small.hazard, ignition_set=empty)).task(settings)
    robust, ranking = make_plans(task, settings, silent)
    assert robust.choices.tolist() == ranking.choices.tolist()
    assert ["holds no ignition" in note.note for note in doubts(task, {})] == [True]


@pytest.mark.parametrize(("rival", "count"), [(0.51, 0), (0.6, 1)])
def test_a_plainly_better_baseline_is_named(rival, count):
    task = Small.drawn(0, 3).task(small_settings())
    figures = {
        method: {"risk_removed": removed, "worst_case_upper_bound": 9}
        for method, removed in (("robust", 0.5), ("status_quo", rival))
    }
    assert ["60.0% against 50.0%" in note.note for note in doubts(task, figures)] == [True] * count
