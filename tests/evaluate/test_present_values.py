"""Benefits as differences between plans, against sums that go year by year."""

import numpy as np
import polars as pl
import pytest

from planner.evaluate.benefits import benefits
from planner.planning.buy_down import buy_down
from planner.planning.objective import annuity
from planner.tables.cases import resolve_case
from tests.planning.small import MEASURES, Small, scored_method, scored_plans, small_settings

VALUE = {"loss_usd": 2, "customer_minute_usd": 1e-4, "lifetime_years": 10, "discount_rate": 0.05}
PRICES = {"sectionalize_cost_usd": 4, "fast_trip_cost_usd": 2}
NO_EQUIPMENT = {"sectionalize_share": 0, "fast_trip_share": 0}


def planned(small, settings):
    case = small.case(settings)
    return case, scored_plans(case, settings)[
        "least_expected_loss" if settings.is_day_ahead else "robust"
    ].years


def purchases_of(years):
    return benefits(years).filter(scope="purchase")


def test_work_is_worth_the_risk_that_it_removes_in_each_year_of_its_life():
    small, lives = Small.drawn(0, 8, 2), {"cover": 3, "bury": 6}
    measures = {name: keys | {"lifetime_years": lives[name]} for name, keys in MEASURES.items()}
    plan = NO_EQUIPMENT | {"years": 2, "capital_budget_usd": 45, "objective": "loss"}
    settings = small_settings(plan=plan, measures=measures, value=VALUE, solver={"gap": 0.1})
    case, years = planned(small, settings)

    expected = {name: np.zeros(2) for name in measures}
    for number, year in enumerate(years):
        for part, treatment in zip(case.parts.to_dicts(), year.decided.work[:, 0], strict=True):
            if treatment:
                name = list(case.line_measures)[treatment - 1]
                removed = (
                    years[0].initial_risk[part["circuit"]]
                    * part["risk_share"]
                    * measures[name]["effectiveness"]
                )
                benefit = sum(2 * removed / 1.05 ** (number + t + 1) for t in range(lives[name]))
                expected[name] += (
                    benefit,
                    part["miles"] * measures[name]["cost_usd_per_mile"] / 1.05**number,
                )
    expected["plan"] = sum(expected.values())
    rows = benefits(years).filter(scope="plan")
    rows = rows.with_columns(subject=pl.col("measure").fill_null("plan"))
    assert sorted(rows["subject"]) == ["bury", "cover", "plan"]
    for subject, *figures in rows["subject", "averted_harm_usd", "cost_usd"].rows():
        assert figures == pytest.approx(expected[subject])
    discounted = pl.col("averted_harm_usd") / 1.05 ** (pl.col("year") - 2024)
    assert purchases_of(years).select(discounted.sum()).item() == pytest.approx(expected["plan"][0])


@pytest.mark.parametrize("operator", ["day_ahead", "foresight"])
def test_purchases_of_equipment_add_up_to_the_plans_own_difference(operator):
    settings = small_settings(operator, PRICES, value=VALUE, solver={"gap": 0.2})
    case, years = planned(Small.drawn(1, 10), settings)
    rows, life = purchases_of(years), annuity(case, 10)
    removed = years[0].initial_risk.sum() - years[0].operation.expected_loss
    minutes = case.per_customer(years[0].operation.minutes) * case.circuits["customers"].sum()
    assert rows["averted_harm_usd"].sum() == pytest.approx(2 * removed * life)
    assert rows["outage_harm_usd"].sum() == pytest.approx(1e-4 * minutes * life)


def test_line_work_is_not_charged_with_the_outages_that_it_makes_room_for():
    plan = PRICES | {"capital_budget_usd": 150, "saifi_limit": 0.1, "objective": "loss"}
    settings = small_settings(plan=plan, measures=MEASURES, value=VALUE)
    rows = benefits(planned(Small.drawn(1, 12), settings)[1]).filter(pl.col("scope") != "device")
    harms = rows.filter(pl.col("measure").is_in([*MEASURES]))["outage_harm_usd"]
    assert harms.min() < 0
    assert harms.max() <= 0
    assert rows.filter(scope="plan", measure="fast_trip")["outage_harm_usd"].item() > 0


def test_no_purchase_falls_below_the_least_ratio_unless_a_rule_demands_it():
    small, plan = Small.drawn(2, 12, 2), PRICES | {"capital_budget_usd": 200, "saifi_limit": 1}
    rules = {"circuits": [{"ids": "c000", "must": "bury", "reason": "an order"}]}

    def ratios(**value):
        settings = small_settings(
            plan=plan, measures=MEASURES, rules=rules, value=VALUE | value, solver={"gap": 0.1}
        )
        rows = purchases_of(planned(small, settings)[1])
        assert rows.filter(circuit_id="c000", measure="bury").height == 1
        return rows.filter(pl.col("circuit_id") != "c000")["benefit_cost_ratio"]

    least = ratios().median()
    assert ratios(least_benefit_cost_ratio=least).min() >= least


def test_the_buy_down_falls_and_the_best_mix_is_lowest():
    plan = NO_EQUIPMENT | {"capital_budget_usd": 120}
    settings = small_settings(plan=plan, measures=MEASURES)
    years = scored_method(
        "least_expected_loss", Small.drawn(3, 20, 2).case(settings), settings
    ).years
    points = buy_down([year.decided for year in years], settings.solver)
    assert set(points["curve"]) == {
        "plan",
        "all_measures",
        "bury_alone",
        "cover_alone",
        "riskiest_miles",
    }
    assert points.filter(curve="plan")["remaining_risk"].to_list() == pytest.approx(
        [years[0].initial_risk.sum(), years[0].operation.expected_loss]
    )
    assert points.filter(curve="all_measures")["remaining_risk"].is_sorted(descending=True)
    within = points.filter(pl.col("spending_usd") <= 120.001)
    assert (
        within.filter(curve="all_measures")["remaining_risk"].min()
        <= within["remaining_risk"].min() * 1.001
    )


def test_the_buy_down_spends_nothing_on_loss_that_foresight_averts():
    plan = {
        "capital_budget_usd": 50,
        "psps_effectiveness": 1,
        "saifi_limit": 50,
        "fast_trip_share": 0,
    }
    settings, small = (
        small_settings("foresight", plan, measures={"bury": MEASURES["bury"]}),
        Small.drawn(1, 8),
    )
    case = resolve_case(small.circuits, small.parts, small.hazard, settings)
    (year,) = scored_plans(case, settings)["ranking"].years
    points = buy_down([year.decided], settings.solver)
    risks = points.filter(curve="bury_alone")["remaining_risk"]
    assert len(risks) > 2
    assert (risks.diff().drop_nulls() < 0).all()
