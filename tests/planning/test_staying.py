"""Staying near an earlier plan, firmness, and the warnings on a recommendation."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest

from planner.evaluate.notes import doubts
from planner.evaluate.scores import score_plan
from planner.hazard.forecast.periods import Period
from planner.optimize.problem_data import chosen
from planner.planning.expected import pilot_plan
from planner.planning.firmness import firmness_and_prices
from planner.planning.objective import outage_harm, year_weights, yearly_cost
from planner.planning.operation import with_best_rules
from planner.planning.options import Options
from planner.planning.plan import Plan, Proof
from planner.planning.programme import best_programme
from planner.planning.staying import Earlier, stay_near
from tests.planning.small import MEASURES, Small, scored_plans, small_settings
from tests.seeds import one_by_one

BUILDING = {"capital_budget_usd": 30, "years": 2, "saifi_limit": 0.5}
VALUE = {"loss_usd": 1, "customer_minute_usd": 1e-5, "lifetime_years": 9, "discount_rate": 0.05}
FIGURES = "added_expected_loss", "added_worst_case"


def planned(case, settings):
    """A plan to stay near or to start from, which need not be the very best."""
    years = best_programme(case, settings.solver.model_copy(update={"gap": 0.2})).years
    if case.has_foresight:
        years = [with_best_rules(each, settings.solver) for each in years]
    return list(Plan.of("robust", years).decided_years(case))


def objective(scores):
    """By circuit, in a mean year. A purchase costs as much in each later year."""
    weights, total, owed = year_weights(scores.years[0].case), 0, 0
    for weight, year in zip(weights, scores.years, strict=True):
        owed += yearly_cost(year.decided)[:, 0]
        total += weight * (year.operation.remaining_risk + outage_harm(year.decided)[:, 0] + owed)
    return total / weights.sum()


def sums(scores):
    each = [(y.operation.expected_loss, y.worst_case.upper_bound) for y in scores.years]
    return np.sum(each, axis=0)


def rows_of(plan, circuit_id):
    """The circuit's actions and its rules."""
    return [rows.filter(circuit_id=circuit_id) for rows in (plan.actions, plan.rules)]


def likeness(plan, other, case):
    """By circuit, whether the plans have the same actions, and the same rules."""
    pairs = (zip(rows_of(plan, c), rows_of(other, c), strict=True) for c in case.circuit_ids)
    return np.array([[own.equals(rival) for own, rival in each] for each in pairs]).T


def refreshed(small, seed):
    forecast = small.hazard.forecast * np.random.default_rng(seed).lognormal(
        0, 0.6, len(small.circuits)
    )
    return replace(small, hazard=replace(small.hazard, forecast=forecast))


@pytest.mark.parametrize("seed", one_by_one(4, first=1))
@pytest.mark.parametrize("value", [{}, VALUE], ids=["loss", "net_benefit"])
def test_the_changes_are_those_that_enumeration_finds_worth_their_charge(seed, value):
    small, settings = (
        Small.drawn(seed, 4),
        small_settings("day_ahead", BUILDING, measures=MEASURES, value=value),
    )
    case, before = refreshed(small, seed).case(settings), planned(small.case(settings), settings)
    free = planned(case, settings)
    old, new = Plan.of("robust", before), Plan.of("robust", free)
    best = Plan.of("robust", [with_best_rules(y, settings.solver) for y in old.decided_years(case)])

    unbound, kept = score_plan(case, new), objective(score_plan(case, old))

    def terms(scores):
        """The objective and the changes. Bettering the free plan's own rules earns nothing."""
        actions, rules = likeness(scores.plan, old, case)
        as_free = likeness(scores.plan, new, case)
        costs = objective(scores)
        costs = np.where(actions & as_free[0] & ~as_free[1], costs.clip(kept), costs)
        return np.array([costs.sum(), np.where(actions, ~rules / 2, 1).sum()])

    mixes = []
    for plans in product((old, new, best), repeat=len(case.circuits)):
        rows = zip(*map(rows_of, plans, case.circuit_ids), strict=True)
        scores = score_plan(case, Plan("robust", *map(pl.concat, rows)))
        mixes += [] if scores.breaches else [terms(scores)]
    for least_gain in (0.01, 0.3, 1e3):
        own = settings.model_copy(
            update={"plan": settings.plan.model_copy(update={"least_gain": least_gain})}
        )
        years, stay = stay_near(free, Earlier.of(1, before), own)
        near = score_plan(case, Plan.of("robust", years))
        assert not near.breaches
        least = (np.array(mixes) @ [1, least_gain]).min()
        assert terms(near) @ [1, least_gain] == pytest.approx(least, rel=1e-4)
        assert stay.stays[FIGURES].row(0) == pytest.approx(sums(near) - sums(unbound))
        added = (objective(near) - objective(unbound)).sum() * year_weights(case).sum()
        assert stay.stays["added_net_cost_usd"][0] == (pytest.approx(added) if value else None)


@pytest.mark.parametrize("seed", one_by_one(6, first=1))
@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_a_plan_that_stayed_comes_back_when_nothing_has_changed(operator, seed):
    plan = BUILDING | {"capital_budget_usd": 12, "limit_confidence": 0.9}
    small, settings = Small.drawn(seed, 6), small_settings(operator, plan, measures=MEASURES)
    case, before = refreshed(small, seed).case(settings), planned(small.case(settings), settings)
    free = planned(case, settings)
    years = stay_near(free, Earlier.of(1, before), settings)[0]
    again, stay = stay_near(free, Earlier.of(2, years), settings)
    first, second = Plan.of("robust", years), Plan.of("robust", again)
    assert not score_plan(case, first).breaches
    assert (second.actions.rows(), second.rules.rows()) == (
        first.actions.rows(),
        first.rules.rows(),
    )
    assert stay.decision_changes.is_empty()


def test_equipment_outlasts_the_earlier_plan_and_circuits_may_come_and_go():
    small, plan = Small.drawn(3, 8), BUILDING | {"years": 1, "least_gain": 1e3}
    settings = small_settings(plan=plan, measures=MEASURES)
    before = planned(small.case(settings), settings)
    later = refreshed(small, 3)
    later.hazard = replace(later.hazard, period=Period(date(2025, 1, 1), date(2025, 12, 31)))
    later.circuits, later.parts = (
        rows.with_columns(pl.col("circuit_id").replace("c007", "c008"))
        for rows in (later.circuits, later.parts)
    )
    free = planned(later.case(settings), settings)
    years, stay = stay_near(free, Earlier.of(1, before), settings)
    assert (free[0].equipment != before[0].equipment)[:7].any()
    assert (years[0].equipment == before[0].equipment)[:7].all()
    assert (years[0].work == free[0].work).all()
    assert stay.decision_changes["circuit_id"][-2:].to_list() == ["c007", "c008"]
    assert stay.stays["shifted_circuits"][0] == len(stay.decision_changes) - 2


def test_with_one_count_to_spend_the_margin_is_the_distance_from_the_cut():
    settings = small_settings(plan={"saifi_limit": 100, "psps_effectiveness": 0})
    options = Options.offered(Small.drawn(1, 10).case(settings))
    plan = pilot_plan(options, settings.solver).plan
    gains = options.problem.forecast * np.ptp(options.problem.loss, axis=1)
    fourth, fifth = np.sort(gains)[[-4, -5]]
    rows, _ = firmness_and_prices(Proof(options=options), options.only(plan), settings.solver)
    margins = rows["margin"].to_numpy()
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
