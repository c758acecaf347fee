"""One year with measures and parts, against enumeration by day and by part."""

from itertools import product

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.optimize.problem import ConflictError
from planner.planning.operators import every_way
from tests.planning.small import IS_SEASON, MEASURES, PAST, Small, scored_method, small_settings
from tests.seeds import one_by_one

BETA, E = 0.65, 0.9
BARE = {"cost_usd_per_mile": 0, "effectiveness": 0}
DEVICE_USD = {"none": 0, "sectionalize": 4, "fast_trip": 6}
CAPITAL = {
    "capital_equipment": ["sectionalize", "fast_trip"],
    "sectionalize_cost_usd": 4,
    "fast_trip_cost_usd": 2,
}
COLUMNS = (
    "loss",
    "avertable",
    "saifi",
    "usd",
    "cover_miles",
    "bury_usd",
    "is_bare",
    "device_usd",
    "minutes",
)


def ways_to_operate(small, case, circuit):
    """Equipment, the days armed and off, and the interruptions from fast-trip on bare line."""
    danger = small.danger[:, circuit]
    if case.has_foresight:
        return [
            (
                equipment,
                (danger > 0) & (equipment == "fast_trip"),
                danger < 0,
                0.9 * (equipment == "fast_trip"),
            )
            for equipment in DEVICE_USD
        ]
    (equipment_of_way,), rules = every_way(case)
    ways = []
    for way, equipment in enumerate(equipment_of_way):
        off = danger >= rules.off_threshold[circuit, way]
        armed = ~off & (danger >= rules.arm_threshold[circuit, way])
        armed |= IS_SEASON & rules.is_seasonal[circuit, way]
        days = small.trips[armed, circuit].sum() / 3
        phi = 0.0046 * (small.circuits["overhead_miles"][circuit] / 50) ** 0.48
        ways.append((list(case.equipment)[equipment], armed, off, phi * days))
    return ways


def spells(off):
    years = np.split(off, np.cumsum([each.days for each in PAST])[:-1])
    return np.mean([year[0] + (year[1:] & ~year[:-1]).sum() for year in years])


def options_of(small, case, circuit):
    row, danger = small.circuits.row(circuit, named=True), small.danger[:, circuit]
    parts = small.parts.filter(circuit_id=row["circuit_id"]).to_dicts()
    share = row["customers"] / small.circuits["customers"].sum()
    found = []
    for equipment, armed, off, trips in ways_to_operate(small, case, circuit):
        for names in product([None, *MEASURES], repeat=len(parts)):
            left, trips_left, usd, miles = (
                0.0,
                0.0,
                DEVICE_USD[equipment],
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
            avertable = loss * E * (case.has_foresight and equipment != "none")
            saifi = share * (trips * trips_left + spells(off))
            minutes = 193 * trips * trips_left + 720 * spells(off) + 1440 * off.sum() / 3
            work = miles["cover"], 3 * miles["bury"], not miles["cover"]
            found.append((loss, avertable, saifi, usd, *work, DEVICE_USD[equipment], minutes))
    return dict(zip(COLUMNS, np.array(found).T, strict=True))


def every_plan(small, case, budget, limit):
    """Each column, with shape (plans, circuits), for the plans that keep every limit and rule."""
    each = [options_of(small, case, circuit) for circuit in range(len(small.circuits))]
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
        & (plans["bury_usd"][:, ::2].sum(axis=1) <= 36 + 1e-9)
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
    small, budget, limit = Small.drawn(seed, count, parts_each), 36 + 2 * seed, 0.35 + 0.2 * seed
    rules = {
        "circuits": [{"ids": "c001", "never": "cover", "reason": "a test"}],
        "regions": [{"names": "north", "measure": "bury", "most_usd": 36}],
    }
    plan = CAPITAL | {"capital_budget_usd": budget, "saifi_limit": limit}
    settings = small_settings(operator, plan, measures=MEASURES, rules=rules, solver={"gap": 0})
    case = small.case(settings)
    plans = every_plan(small, case, budget, limit)

    solution = scored_method("robust", case, settings).plan.proof.solution
    best = worst_cases(small, plans, limit).min()
    assert solution.worst_case.upper_bound == pytest.approx(best, rel=1e-4)
    assert solution.lower_bound <= best * (1 + 1e-9)
    if operator == "day_ahead":
        least = scored_method("least_expected_loss", case, settings)
        assert least.figures["expected_loss"] == pytest.approx(
            (plans["loss"] @ small.hazard.forecast).min()
        )


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
@pytest.mark.thorough
def test_each_year_keeps_its_limits_and_no_part_is_treated_twice(operator):
    budgets, limits = [40, 90, 60], [0.3, 0.2, 0.1]
    plan = CAPITAL | {"years": 3, "capital_budget_usd": budgets, "saifi_limit": limits}
    settings = small_settings(operator, plan, measures=MEASURES, solver={"gap": 0.2})
    case, scored = Small.drawn(1, 12, 2).planned(settings)
    miles = case.parts["miles"].to_numpy()
    for scores in (scored["robust"], scored["ranking"]):
        before = np.zeros(12)
        for year, budget, limit in zip(scores.years, budgets, limits, strict=True):
            bury, cover = (miles[year.decided.work[:, 0] == number].sum() for number in (1, 2))
            devices = np.maximum(
                np.array(list(DEVICE_USD.values()))[year.decided.equipment[:, 0]], before
            )
            assert 3 * bury + cover + (devices - before).sum() <= budget + 1e-6
            assert cover <= 14 + 1e-9
            assert case.per_customer(year.operation.interruptions) <= limit + 1e-9
            before = devices
        treated = np.array([year.decided.work[:, 0] > 0 for year in scores.years])
        assert treated.sum(axis=0).max() == 1
    assert [year.case.year for year in scored["robust"].years] == [2024, 2025, 2026]


def test_a_must_rule_treats_the_whole_circuit_or_is_named_in_a_conflict():
    small = Small.drawn(3, 4, 2)
    rules = {"circuits": [{"ids": "c002", "must": "bury", "reason": "an order"}]}
    settings = small_settings(plan={"capital_budget_usd": 80}, measures=MEASURES, rules=rules)
    for scores in small.planned(settings)[1].values():
        assert scores.years[0].decided.work[4:6, 0].tolist() == [1, 1]
    with pytest.raises(ConflictError, match="an order"):
        small.planned(
            small_settings(plan={"capital_budget_usd": 5}, measures=MEASURES, rules=rules)
        )


def test_without_customers_no_outage_can_be_planned():
    small = Small.drawn(0, 4)
    small.circuits = small.circuits.with_columns(customers=None)
    with pytest.raises(InputError, match="sectionalize_share = 0"):
        small.case(small_settings(plan={"capital_budget_usd": 20}, measures=MEASURES))
