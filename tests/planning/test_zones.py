"""Plans on feeder trees, against enumeration and against plans of whole circuits."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import polars as pl
import pytest

from planner.common.trees import depths, least_above, nearest, sums_below
from planner.evaluate.notes import plan_notes
from planner.evaluate.scores import score_plan
from planner.optimize.problem import ConflictError
from planner.optimize.zones import milp
from planner.optimize.zones.master import Goal
from planner.optimize.zones.pricing import Pricing
from planner.optimize.zones.search import Search
from planner.planning.baselines import baseline_years
from planner.planning.expected import pilot_losses
from planner.planning.layouts import Layouts
from planner.planning.options import Options
from planner.planning.plan import Plan, year_after
from planner.planning.zoned_programme import _year_by_year, zoned_programme
from planner.planning.zoning import Zoning
from tests.planning.small import MEASURES, scored_plans, small_settings
from tests.planning.trees import DEVICES, Grove
from tests.seeds import one_by_one

DANGERS = (0.3, 2.2, 12)
UNCAPPED = {name: {**own, "most_miles_per_year": None} for name, own in MEASURES.items()}
VALUES = {
    "loss_usd": 1.0,
    "customer_minute_usd": 1e-5,
    "discount_rate": 0.05,
    "lifetime_years": 20,
}


def zoned_settings(plan=(), **sections):
    plan = {
        "capital_budget_usd": 20,
        "saifi_limit": 0.3,
        "sectionalize_share": 1,
        "fast_trip_share": 1,
        "worst_case_slack": 0,
        **dict(plan),
    }
    return small_settings(plan=plan, **{"measures": UNCAPPED, "devices": DEVICES, **sections})


def rates_at(zoning, usd, saifi):
    named, goal = {"capital": usd, "saifi": saifi}, Goal(zoning.forest, zoning.forest.limits)
    prices = np.array([named.get(row.limit_name, 0) for row in zoning.case.first_limits])
    return goal.rates(replace(goal.free, prices=prices))


@pytest.mark.parametrize("seed", range(5))
def test_walks_over_trees_equal_plain_ones(seed):
    random, paths = np.random.default_rng(seed), []
    parent = (np.arange(60) * random.random(60) ** 0.1).astype(int)
    parent[30] = 30
    for node, above in enumerate(parent):
        paths.append([node, *(paths[above] if above != node else [])])
    values, marks = random.random(60), random.random(60) < 0.2
    assert depths(parent).tolist() == [len(path) - 1 for path in paths]
    assert least_above(parent, values).tolist() == [values[path].min() for path in paths]
    found = [next((n for n in path if marks[n]), path[-1]) for path in paths]
    assert nearest(parent, marks).tolist() == found
    below = [values[[node in path for path in paths]].sum() for node in range(60)]
    assert sums_below(parent, values) == pytest.approx(below)


@pytest.mark.parametrize("seed", one_by_one(20, 3))
def test_the_recursion_equals_enumeration(seed):
    grove, random = Grove.drawn(seed, 1, 4, DANGERS), np.random.default_rng(seed)
    case = grove.case(zoned_settings({"capital_budget_usd": 1e3}))
    (loss, saifi, usd), zoning = grove.every_plan(case, 0), Zoning.of(case)
    for prices in case.consequence[0] * 10 ** random.uniform([-3, -2.5], [-1, 0.5], (8, 2)):
        least = (loss * case.hazard.forecast + prices[0] * usd + prices[1] * saifi).min()
        rates, exact = rates_at(zoning, *prices), Pricing(zoning.forest, slots=4)
        best = exact.answer(rates)
        scores = score_plan(case, Plan.of("robust", zoning.years(best)))
        figures = scores.years[0].capital_usd.sum(), scores.figures["expected_saifi"]
        assert scores.figures["expected_loss"] + prices @ figures == pytest.approx(least)
        assert exact.least_cost(rates, best).sum() == pytest.approx(least)


def test_few_slots_give_a_bound_below_the_exact_one_and_near_it():
    zoning = Zoning.of(Grove.drawn(0, 6, 40).case(zoned_settings({"capital_budget_usd": 1e3})))
    rates, exact = rates_at(zoning, 0.004, 20), Pricing(zoning.forest, slots=40)
    best = exact.answer(rates)
    assert best.devices.any()
    least = exact.least_cost(rates, best)
    assert least == pytest.approx((zoning.forest.quantities(best) * rates).sum(axis=(0, 2)), 1e-4)
    for slots in 2, 4:
        rough = Pricing(zoning.forest, slots).least_cost(rates, best)
        assert (rough <= least * (1 + 1e-4)).all()
        assert rough.sum() > 0.98 * least.sum()


def test_single_precision_keeps_the_bound_true(monkeypatch):
    zoning = Zoning.of(Grove.drawn(1, 6, 40).case(zoned_settings({"capital_budget_usd": 1e3})))
    rates, double = rates_at(zoning, 0.004, 20), Pricing(zoning.forest, slots=4)
    least = double.least_cost(rates, best := double.answer(rates))
    monkeypatch.setattr("planner.optimize.zones.recursion._MOST_IN_DOUBLES", 0)
    single = Pricing(zoning.forest, slots=4).least_cost(rates, best)
    assert (single < least).all()
    assert single == pytest.approx(least, rel=1e-4)


def test_a_chain_of_5000_segments_has_its_bound_met():
    grove = Grove.drawn(0, 1, 5000, DANGERS)
    grove.trees = grove.trees.with_columns(
        parent_id=pl.col("segment_id").shift(), device=pl.lit(None, pl.String), customers=1.0
    )
    zoning = Zoning.of(grove.case(zoned_settings(measures={})))
    rates, pricing = rates_at(zoning, 1e-4, 30), Pricing(zoning.forest, slots=4)
    (decided,) = zoning.years(best := pricing.answer(rates))
    assert decided.spending("recloser", "devices") == 1
    cost = (zoning.forest.quantities(best) * rates).sum()
    assert 0.999 * cost < pricing.least_cost(rates, best)[0] <= cost


def unbeaten(plans):
    """The columns of a table of plans that no other one beats in every row."""
    plans, kept = np.unique(plans.round(12), axis=1), []
    while plans.size:
        kept.append(plans[:, 0])
        plans = plans[:, (plans < plans[:, :1]).any(axis=0)]
    return np.array(kept).T


@pytest.mark.parametrize("has_milp", [True, False])
@pytest.mark.parametrize("seed", one_by_one(16, 2))
def test_the_plans_equal_enumeration_and_no_bound_is_false(seed, has_milp, monkeypatch):
    grove, random = Grove.drawn(seed, 2, 3, DANGERS), np.random.default_rng(seed)
    budget, limit, own_limit = random.uniform(37, 50), *10 ** random.uniform(-1.5, 0, 2)
    plan = {"capital_budget_usd": budget, "saifi_limit": limit}
    plan |= {"circuit_saifi_limit": 2 * own_limit} if seed % 2 else {}
    settings = zoned_settings(plan, solver={"gap": 1e-7})
    case = grove.case(settings)
    each = [unbeaten(grove.every_plan(case, circuit)) for circuit in range(2)]
    if seed % 2:
        each = [
            e[:, e[1] <= 2 * own_limit * s] for e, s in zip(each, case.customer_shares, strict=True)
        ]
    first, second = each[0][:, :, None], each[1][:, None]
    fits = (first[1] + second[1] <= limit) & (first[2] + second[2] <= budget)
    losses = np.array(np.broadcast_arrays(first[0], second[0]))[:, fits]
    counts = np.array(list(product(range(3), repeat=2)))
    worst = (counts[case.hazard.ignition_set.contains(counts)] @ losses).max(axis=0).min()
    mean = (case.hazard.forecast @ losses).min()

    if not has_milp:
        monkeypatch.setattr("planner.optimize.zones.search.finished", lambda *_: ())
    plans = scored_plans(case, settings)
    robust, expected = plans["robust"].figures, plans["least_expected_loss"].figures
    assert not any(scores.breaches for scores in plans.values())
    assert (
        robust["optimum_lower_bound"]
        <= worst * (1 + 1e-9)
        <= robust["optimum_upper_bound"] * (1 + 2e-9)
    )
    assert expected["programme_loss_lower_bound"] <= mean * (1 + 1e-9)
    if has_milp:
        assert expected["expected_loss"] == pytest.approx(mean)
        assert expected["programme_loss_lower_bound"] == pytest.approx(mean, rel=1e-4)
        assert robust["worst_case_upper_bound"] == pytest.approx(worst)
        assert robust["optimum_lower_bound"] == pytest.approx(worst, rel=1e-4)


@pytest.mark.parametrize("seed", one_by_one(10, 1))
@pytest.mark.parametrize("value", [{}, VALUES], ids=["loss", "net benefit"])
def test_the_bound_on_several_years_is_below_the_milps_optimum(seed, value, monkeypatch):
    """The MILP is a second formulation, with no rents and no recursion."""
    grove, plan = Grove.drawn(seed, 2, 3, DANGERS), {"years": 2, "fast_trip_share": 0.5}
    settings = zoned_settings(plan | {"capital_budget_usd": 37}, solver={"gap": 1e-7}, value=value)
    names = (
        ("present_cost", "present_cost_lower_bound")
        if value
        else ("programme_expected_loss", "programme_loss_lower_bound")
    )
    exact = scored_plans(grove.case(settings), settings)["least_expected_loss"]
    optimum, proven = map(exact.figures.get, names)
    assert not exact.breaches
    assert proven == pytest.approx(optimum, rel=1e-4)
    monkeypatch.setattr(milp, "_LARGEST_WHOLE", 0)
    found, bound = map(
        scored_plans(grove.case(settings), settings)["least_expected_loss"].figures.get, names
    )
    assert bound <= optimum * (1 + 1e-9) <= found * (1 + 1e-6)


def test_trees_of_one_segment_give_the_plan_of_circuits_without_trees():
    grove = Grove.drawn(3, 4, 1, DANGERS)
    settings = zoned_settings({"capital_budget_usd": 40}, solver={"gap": 1e-7})
    zoned, whole = (scored_plans(each.case(settings), settings) for each in (grove, grove.whole))
    for method, metric in (
        ("least_expected_loss", "expected_loss"),
        ("robust", "worst_case_upper_bound"),
    ):
        assert zoned[method].figures[metric] == pytest.approx(whole[method].figures[metric])
    ours, theirs = (each["least_expected_loss"].plan.actions for each in (zoned, whole))
    assert ours.equals(theirs)


def test_a_whole_circuits_plan_scores_the_same_on_its_tree():
    grove, settings = Grove.drawn(4, 4, 2), zoned_settings({"capital_budget_usd": 40}, devices={})
    whole = scored_plans(grove.whole.case(settings), settings)["robust"]
    unbuilt = replace(whole.plan, actions=whole.plan.actions.filter(pl.col("segment_id").is_null()))
    ours, theirs = (
        score_plan(each.case(settings), unbuilt).figures for each in (grove, grove.whole)
    )
    assert theirs["expected_saifi"] > 0.1
    assert ours == pytest.approx(theirs)


@cache
def planned(**plan):
    """Circuits with and without trees, under every kind of rule."""
    grove = Grove.drawn(5, 12, 8)
    grove.trees = grove.trees.filter(pl.col("circuit_id") < "c009")
    rules = {
        "circuits": [
            {"ids": ["c000"], "must": ["fast_trip"], "never": ["psps"], "reason": "a test"},
            {"ids": ["c001", "c002"], "never": ["recloser", "bury"], "reason": "a test"},
            {"ids": ["c003"], "must": ["cover"], "reason": "a test"},
            {"ids": ["c004"], "never": ["fast_trip"], "reason": "a test"},
        ],
        "regions": [
            {"names": ["north"], "measure": "capital", "least_usd": 25, "reason": "a test"}
        ],
    }
    stated = {
        "capital_budget_usd": 110,
        "saifi_limit": 0.6,
        "saidi_limit_minutes": 150,
        "circuit_saifi_limit": 2.5,
        "fast_trip_share": 0.6,
        "least_project_miles": 4,
        "limit_confidence": 0.9,
    }
    devices = DEVICES | {"recloser": {"cost_usd": 1, "most_per_year": 4}}
    settings = zoned_settings(stated | plan, rules=rules, devices=devices)
    return scored_plans(grove.case(settings), settings)


@pytest.mark.parametrize("years", [1, 2])
@pytest.mark.thorough
def test_every_rule_and_limit_holds_where_trees_and_whole_circuits_mix(years):
    plans = planned(years=years)
    for method in "robust", "least_expected_loss":
        scores = plans[method]
        actions, rules = scores.plan.actions, scores.plan.rules
        assert not scores.breaches
        assert all(year.decided.keeps_its_outages for year in scores.years)
        reclosers = actions.filter(measure="recloser")
        assert 0 < reclosers["year"].value_counts()["count"].max() <= 4
        assert not set(reclosers["circuit_id"]) & {"c001", "c002", "c009", "c010", "c011"}
        assert rules.filter(circuit_id="c000")["psps_threshold"].is_null().all()
        assert rules.filter(circuit_id="c010")["segment_id"].to_list() == [None] * years
    best = plans["least_expected_loss"].figures
    loss = best.get("programme_expected_loss", best["expected_loss"])
    assert 0.9 * loss < best["programme_loss_lower_bound"] <= loss
    assert best["expected_loss"] < plans["ranking"].figures["expected_loss"]


def test_the_ranking_arms_from_a_new_recloser_at_the_districts_edge():
    grove, settings = Grove.drawn(0, 1, 4), zoned_settings({"saifi_limit": 9})
    grove.trees = grove.trees.with_columns(
        parent_id=pl.Series([None, "p00", "p01", "p02"]),
        hftd_tier=pl.Series([0, 0, 2, 3]),
        device=pl.Series(["breaker", None, None, None]),
        is_device_site=True,
    )
    ways = Options.without_work(grove.case(settings))
    plan = Plan.of("ranking", baseline_years("ranking", ways, settings.solver))
    assert plan.actions.filter(measure="recloser")["segment_id"].to_list() == ["p02"]
    assert plan.rules["segment_id", "is_seasonal"].rows() == [("p00", False), ("p02", True)]


def test_a_recloser_in_series_or_off_its_sites_is_a_breach():
    grove = Grove.drawn(0, 1, 4)
    grove.trees = grove.trees.with_columns(
        parent_id=pl.Series([None, "p00", "p01", "p02"]),
        device=pl.Series(["breaker", None, "switch", None]),
        is_device_site=pl.Series([True, True, False, True]),
    )
    case = grove.case(zoned_settings())
    idle = Layouts.of(Options.decided(case, case.installed))

    def breaches(*devices):
        decided = replace(idle, devices=np.array(devices)[:, None])
        return " ".join(decided.problem.breaches(decided.first))

    assert not breaches(0, 2, 0, 1)
    assert "directly below another" in breaches(0, 2, 0, 2)
    assert "is_device_site" in breaches(0, 0, 2, 0)


def test_each_purchase_reaches_the_least_ratio():
    grove, value = Grove.drawn(6, 6, 6), VALUES | {"loss_usd": 3.0, "least_benefit_cost_ratio": 2}
    plan = {"capital_budget_usd": 200, "sectionalize_cost_usd": 1, "fast_trip_cost_usd": 1}
    settings = zoned_settings(plan, value=value)
    best = scored_plans(grove.case(settings), settings)["robust"]
    assert not best.breaches
    assert "recloser" in best.plan.actions["measure"]


def test_rules_that_no_plan_keeps_are_named():
    rules = {"circuits": [{"ids": ["c000"], "must": ["bury"], "reason": "a test"}]}
    settings = zoned_settings({"capital_budget_usd": 5}, rules=rules)
    with pytest.raises(ConflictError, match=r"(?s)at most 5.*must get the measure bury"):
        scored_plans(Grove.drawn(0, 2, 3).case(settings), settings)


def test_equipment_can_be_bought_over_two_years():
    grove, plan = Grove.drawn(0, 1, 1, DANGERS), {"years": 3, "capital_budget_usd": 5}
    plan |= {"sectionalize_cost_usd": 4, "fast_trip_cost_usd": 3}
    settings = zoned_settings(
        plan | {"capital_equipment": ["sectionalize", "fast_trip"]}, measures={}
    )
    zoned, whole = (
        scored_plans(each.case(settings), settings)["robust"] for each in (grove, grove.whole)
    )
    assert zoned.plan.actions["year", "measure"].rows() == [
        (2024, "sectionalize"),
        (2025, "fast_trip"),
    ]
    assert zoned.figures["programme_expected_loss"] == pytest.approx(
        whole.figures["programme_expected_loss"]
    )


def test_required_work_is_packed_into_the_years_without_the_milp(monkeypatch):
    monkeypatch.setattr("planner.optimize.zones.search.finished", lambda *_: ())
    grove = Grove.drawn(0, 2, 20, DANGERS)
    budget = 3 * grove.small.circuits["overhead_miles"][0] / 3 / 0.85
    rules = {"circuits": [{"ids": ["c000"], "must": ["bury"], "reason": "a test"}]}
    settings = zoned_settings({"years": 3, "capital_budget_usd": budget}, rules=rules)
    case = replace(grove.case(settings), required_by=2026)
    plan = Plan.of("robust", zoned_programme(case, settings.solver).years)
    assert not score_plan(case, plan).breaches


def test_many_years_fill_their_budgets_and_come_near_the_bound(monkeypatch):
    monkeypatch.setattr("planner.optimize.zones.search._SMALL", 0)
    settings = zoned_settings({"years": 5, "capital_budget_usd": 60, "fast_trip_share": 0.5})
    case = Grove.drawn(2, 40, 6, DANGERS).case(settings)
    programme = zoned_programme(case, settings.solver)
    scores = score_plan(case, Plan.of("robust", programme.years))
    assert not scores.breaches
    assert min(year.capital_usd.sum() for year in scores.years) > 55
    loss = scores.figures["programme_expected_loss"]
    assert 0.95 * loss < programme.bound_for(programme.years) <= loss


@pytest.mark.parametrize("is_late", [False, True])
def test_a_single_years_search_that_is_cut_short_marks_the_programme(monkeypatch, is_late):
    pack = Search.pack

    def packing(search, *arguments):
        search.was_cut_short |= is_late and search not in wholes
        return pack(search, *arguments)

    def noting(case, whole, settings):
        wholes.append(whole)
        return _year_by_year(case, whole, settings)

    wholes = []
    monkeypatch.setattr(Search, "pack", packing)
    monkeypatch.setattr("planner.planning.zoned_programme._year_by_year", noting)
    settings = zoned_settings({"years": 2})
    programme = zoned_programme(Grove.drawn(0, 2, 4).case(settings), settings.solver)
    assert programme.was_cut_short == is_late


def test_a_later_year_adds_nothing_in_series_with_an_earlier_years_device():
    grove = Grove.drawn(0, 1, 6)
    grove.trees = grove.trees.with_columns(
        parent_id=pl.Series([None, "p00", "p01", "p02", "p03", "p00"]),
        device=pl.Series(["breaker", *[None] * 5]),
        is_device_site=True,
    )
    case = grove.case(zoned_settings({"years": 2, "capital_budget_usd": 1e3}))
    added = np.array([[0], [0], [2], [0], [1], [0]])
    first = replace(Layouts.of(Options.decided(case, case.installed)), devices=added)
    switches, reclosers = Zoning.of(year_after(first)).forest.may_add.T
    assert (switches.nonzero()[0].tolist(), reclosers.nonzero()[0].tolist()) == ([1, 3, 5], [5])


def test_the_pilot_needs_no_simulated_periods():
    settings = zoned_settings({"circuit_saifi_limit": 3})
    case = Grove.drawn(1, 4, 5).case(settings)
    unsimulated = replace(case.hazard, evaluation_periods=case.hazard.evaluation_periods[:0])
    losses = pilot_losses(replace(case, hazard=unsimulated), settings.solver)
    assert losses == pytest.approx(pilot_losses(case, settings.solver))
    assert losses.sum() < 0.9 * case.consequence.sum()


def test_foresight_only_divides_the_line_work():
    grove = Grove.drawn(0, 2, 3)
    settings = zoned_settings(operations={"operator": "foresight"})
    zoned, whole = (
        scored_plans(each.case(settings), settings)["robust"] for each in (grove, grove.whole)
    )
    assert zoned.plan.actions.equals(whole.plan.actions)
    assert zoned.plan.rules.equals(whole.plan.rules)
    notes = plan_notes(zoned.years[0].case, [zoned], grove.small.circuits, settings)["note"]
    assert notes.str.contains("feeder trees only divide the line work").any()
