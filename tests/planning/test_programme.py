"""Plans with measures, parts and years, against enumeration by day and by part."""

from itertools import product

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.common.progress import silent
from planner.evaluate.metrics import score_plan
from planner.optimize.problem import ConflictError
from planner.planning.methods import make_plans, primary_plan
from planner.planning.years import least_loss_bound
from tests.planning.small import IS_SEASON, MEASURES, PAST, Small, small_settings
from tests.seeds import one_by_one

BETA, E = 0.65, 0.9
BARE = {"cost_usd_per_mile": 0, "effectiveness": 0}
DEVICE_USD = {"none": 0, "sectionalize": 4, "fast_trip": 6}
CAPITAL = {
    "capital_equipment": ["sectionalize", "fast_trip"],
    "sectionalize_cost_usd": 4,
    "fast_trip_cost_usd": 2,
}
COLUMNS = ("loss", "avertable", "saifi", "usd", "cover_miles", "bury_usd", "is_bare")


def ways_to_operate(small, task, circuit):
    """Equipment, the days armed and off, and the interruptions from fast-trip on bare line."""
    danger = small.danger[:, circuit]
    if task.operator.has_foresight:
        return [
            (kit, (danger > 0) & (kit == "fast_trip"), danger < 0, 0.9 * (kit == "fast_trip"))
            for kit in DEVICE_USD
        ]
    kits, rules = task.day_ahead.rules(task.grid)
    ways = []
    for mode, kit in enumerate(kits):
        off = danger >= rules.off_threshold[circuit, mode]
        armed = ~off & (danger >= rules.arm_threshold[circuit, mode])
        armed |= IS_SEASON & rules.is_seasonal[circuit, mode]
        days = (
            task.day_ahead.profile.season_days
            if rules.is_seasonal[circuit, mode]
            else armed.sum() / 3
        )
        phi = 0.007 * (small.circuits["overhead_miles"][circuit] / 50) ** 0.5
        ways.append((task.grid.kit_names[kit], armed, off, phi * days))
    return ways


def spells(off):
    years = np.split(off, np.cumsum([each.days for each in PAST])[:-1])
    return np.mean([year[0] + (year[1:] & ~year[:-1]).sum() for year in years])


def options_of(small, task, circuit):
    row, danger = small.circuits.row(circuit, named=True), small.danger[:, circuit]
    parts = small.parts.filter(circuit_id=row["circuit_id"]).to_dicts()
    share = row["customers"] / small.circuits["customers"].sum()
    found = []
    for kit, armed, off, trips in ways_to_operate(small, task, circuit):
        for names in product([None, *MEASURES], repeat=len(parts)):
            left, trips_left, usd, miles = (
                0.0,
                0.0,
                DEVICE_USD[kit],
                dict.fromkeys([None, *MEASURES], 0.0),
            )
            for part, name in zip(parts, names, strict=True):
                measure = MEASURES.get(name, BARE)
                alone = 1 - measure["effectiveness"]
                both = 1 - measure.get("effectiveness_with_fast_trip", 1 - alone * (1 - BETA))
                by_day = np.where(off, alone * (1 - E), np.where(armed, both, alone))
                left += part["risk_share"] * (by_day @ danger) / danger.sum()
                trips_left += (
                    part["miles"] / row["overhead_miles"] * (1 - measure.get("outage_reduction", 0))
                )
                usd += part["miles"] * measure["cost_usd_per_mile"]
                miles[name] += part["miles"]
            loss = row["harm"] * left
            avertable = loss * E * (task.operator.has_foresight and kit != "none")
            saifi = share * (trips * trips_left + spells(off))
            found.append(
                (loss, avertable, saifi, usd, miles["cover"], 3 * miles["bury"], not miles["cover"])
            )
    return dict(zip(COLUMNS, np.array(found).T, strict=True))


def every_plan(small, task, budget, limit):
    """Each column, with shape (plans, circuits), for the plans that keep every limit and rule."""
    each = [options_of(small, task, circuit) for circuit in range(len(small.circuits))]
    picks = np.indices([len(options["loss"]) for options in each]).reshape(len(each), -1)
    plans = {
        name: np.column_stack(
            [options[name][pick] for options, pick in zip(each, picks, strict=True)]
        )
        for name in COLUMNS
    }
    keeps = (
        (plans["usd"].sum(axis=1) <= budget + 1e-9)
        & (plans["saifi"].sum(axis=1) <= limit)
        & (plans["cover_miles"].sum(axis=1) <= 14 + 1e-9)
        & (plans["is_bare"][:, 1] == 1)
        & (plans["bury_usd"][:, ::2].sum(axis=1) <= 20 + 1e-9)
    )
    return {name: column[keeps] for name, column in plans.items()}


def worst_cases(small, plans, limit):
    ignitions, customers = small.hazard.ignition_set, small.circuits["customers"].to_numpy()
    scenarios = np.array(list(product(*(range(most + 1) for most in ignitions.upper))))
    scenarios = scenarios[ignitions.contains(scenarios)]
    left, worst = limit - plans["saifi"].sum(axis=1), 0
    for scenario in scenarios:
        responses = scenarios[(scenarios <= scenario).all(axis=1)]
        fits = responses @ customers / customers.sum() <= left[:, None]
        averted = np.where(fits, plans["avertable"] @ responses.T, 0).max(axis=1)
        worst = np.maximum(worst, plans["loss"] @ scenario - averted)
    return worst


@pytest.mark.parametrize("seed", one_by_one(4, first=1))
@pytest.mark.parametrize(
    ("operator", "count", "parts_each"),
    [("day_ahead", 2, 2), ("foresight", 3, 2), ("day_ahead", 3, 1)],
)
def test_the_optimum_is_that_of_enumeration(operator, count, parts_each, seed):
    small, budget, limit = Small.drawn(seed, count, parts_each), 22 + 5 * seed, 0.35 + 0.2 * seed
    rules = {
        "circuits": [{"ids": "c001", "never": "cover", "reason": "a test"}],
        "regions": [{"names": "north", "measure": "bury", "most_usd": 20}],
    }
    plan = CAPITAL | {"capital_budget_usd": budget, "saifi_limit": limit}
    settings = small_settings(operator, plan, measures=MEASURES, rules=rules, solver={"gap": 0})
    task = small.task(settings)
    plans = every_plan(small, task, budget, limit)

    solution = primary_plan("robust", task, settings).solution
    best = worst_cases(small, plans, limit).min()
    assert solution.worst_case.upper_bound == pytest.approx(best, rel=1e-4)
    assert solution.lower_bound <= best * (1 + 1e-9)
    if operator == "day_ahead":
        least = score_plan(task, primary_plan("least_expected_loss", task, settings))
        assert least.figures["expected_loss"] == pytest.approx(
            (plans["loss"] @ small.hazard.forecast).min()
        )


def planned(small, settings):
    task = small.task(settings)
    return task, {
        plan.method: score_plan(task, plan) for plan in make_plans(task, settings, silent)
    }


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
@pytest.mark.thorough
def test_each_year_keeps_its_limits_and_no_part_is_treated_twice(operator):
    budgets, limits = [40, 90, 60], [0.3, 0.2, 0.1]
    plan = CAPITAL | {"years": 3, "capital_budget_usd": budgets, "saifi_limit": limits}
    settings = small_settings(operator, plan, measures=MEASURES, solver={"gap": 0.2})
    task, scored = planned(Small.drawn(1, 12, 2), settings)
    miles = task.grid.construction.parts["miles"].to_numpy()
    for scores in (scored["robust"], scored["ranking"]):
        before = np.zeros(12)
        for year, budget, limit in zip(scores.years, budgets, limits, strict=True):
            bury, cover = (miles[year.treatment == number].sum() for number in (1, 2))
            devices = np.maximum(np.array(list(DEVICE_USD.values()))[year.kits], before)
            assert 3 * bury + cover + (devices - before).sum() <= budget + 1e-6
            assert cover <= 14 + 1e-9
            assert task.per_customer(year.operation.interruptions) <= limit + 1e-9
            before = devices
        treated = np.array([year.treatment > 0 for year in scores.years])
        assert treated.sum(axis=0).max() == 1
    assert [year.year for year in scored["robust"].years] == [2024, 2025, 2026]


@pytest.mark.parametrize("seed", one_by_one(5, first=2))
def test_the_bound_over_years_is_below_every_programme(seed):
    small, budget = Small.drawn(seed, 5), 24
    plan = {"years": 2, "capital_budget_usd": budget, "sectionalize_share": 0, "fast_trip_share": 0}
    _, scored = planned(small, small_settings("foresight", plan, measures=MEASURES))
    risk, miles = (
        small.circuits["harm"].to_numpy() * small.hazard.forecast,
        small.parts["miles"].to_numpy(),
    )
    losses = []
    for programme in product([(None, 2), *product(MEASURES, (0, 1))], repeat=5):
        names, years = (
            np.array([name for name, _ in programme]),
            np.array([y for _, y in programme]),
        )
        cover, bury = (
            [miles[(names == name) & (years == y)].sum() for y in (0, 1)] for name in MEASURES
        )
        if max(cover) <= 14 and max(np.add(cover, np.multiply(bury, 3))) <= budget:
            prevented = np.array([MEASURES.get(name, BARE)["effectiveness"] for name in names])
            losses.append(risk @ (2 - prevented * (2 - years)))
    figures = scored["robust"].figures
    assert figures["programme_loss_lower_bound"] <= min(losses) + 1e-9
    assert min(losses) <= figures["programme_expected_loss"] + 1e-9


def test_many_parts_are_treated_in_order_of_their_risk():
    plan = {"capital_budget_usd": 150, "sectionalize_share": 0, "fast_trip_share": 0}
    task, scored = planned(
        Small.drawn(2, 3, 15), small_settings("foresight", plan, measures=MEASURES)
    )
    assert not task.grid.construction.is_exhaustive
    for scores in scored.values():
        strength = np.array([0, 2, 1])[scores.years[0].treatment].reshape(3, 15)
        assert strength.any()
        assert (np.diff(strength) <= 0).all()


def test_a_must_rule_treats_the_whole_circuit_or_is_named_in_a_conflict():
    small = Small.drawn(3, 4, 2)
    rules = {"circuits": [{"ids": "c002", "must": "bury", "reason": "an order"}]}
    settings = small_settings(plan={"capital_budget_usd": 80}, measures=MEASURES, rules=rules)
    for scores in planned(small, settings)[1].values():
        assert scores.years[0].treatment[4:6].tolist() == [1, 1]
    with pytest.raises(ConflictError, match="an order"):
        planned(
            small, small_settings(plan={"capital_budget_usd": 5}, measures=MEASURES, rules=rules)
        )


def test_without_customers_no_outage_can_be_planned():
    small = Small.drawn(0, 4)
    small.circuits = small.circuits.with_columns(customers=None)
    with pytest.raises(InputError, match="sectionalize_share = 0"):
        small.task(small_settings(plan={"capital_budget_usd": 20}, measures=MEASURES))


def test_no_bound_is_claimed_where_a_later_year_can_afford_foresight():
    plan = CAPITAL | {"years": 2, "capital_budget_usd": [0, 20], "saifi_limit": 5}
    settings = small_settings("foresight", plan, measures=MEASURES)
    assert least_loss_bound(Small.drawn(0, 4).task(settings), 0, settings.solver) is None


def test_a_least_ratio_does_not_lift_the_bound_over_years():
    plan = CAPITAL | {"years": 2, "capital_budget_usd": 25, "saifi_limit": 1}
    value = {"loss_usd": 10, "customer_minute_usd": 0, "lifetime_years": 20, "discount_rate": 0}
    bounds = []
    for least in ({}, {"least_benefit_cost_ratio": 1e6}):
        settings = small_settings(plan=plan, measures=MEASURES, value=value | least)
        bounds.append(least_loss_bound(Small.drawn(2, 3).task(settings), 0, settings.solver))
    assert bounds[0] == bounds[1]


def test_a_conflict_in_a_later_year_names_the_year():
    rules = {"regions": [{"names": "north", "measure": "bury", "least_usd": 5}]}
    plan = {"years": 2, "capital_budget_usd": 200}
    with pytest.raises(ConflictError, match="It is 2025"):
        planned(Small.drawn(0, 4), small_settings(plan=plan, measures=MEASURES, rules=rules))
