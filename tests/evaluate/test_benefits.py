"""Outages and benefit-cost ratios, against figures worked by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from planner.common.errors import InputError
from planner.evaluate.benefits import benefits
from planner.evaluate.scores import score_plan
from planner.hazard import Hazard
from planner.hazard.forecast.periods import Period
from planner.planning.options import Options
from planner.planning.plan import Plan
from planner.planning.purchases import annuity
from planner.settings import ValueSettings
from planner.tables.cases import resolve_case
from planner.tables.plans import plan_tables
from tests.optimize.instances import ignition_set
from tests.paper import settings_with

CIRCUITS = pl.DataFrame(
    {
        "circuit_id": ["a", "b", "c", "d"],
        "region": ["north", "north", None, "empty"],
        "customers": [100.0, 300.0, 600.0, 0.0],
        "medical_customers": [50.0, 0.0, 0.0, 0.0],
        "score": [4.0, 1.0, 1.0, 2.0],
        "has_fast_trip": ["no", "yes", "no", "no"],
        "sectionalize_cost_usd": [1000.0, 1000.0, 1000.0, None],
        "fast_trip_cost_usd": [500.0, 500.0, 500.0, 500.0],
        "psps_duration_minutes": [600.0, None, None, None],
    }
)
PLAN = np.array([2, 1, 0, 1])
VALUES = ValueSettings(
    fast_trip_duration_minutes=100,
    psps_duration_minutes=1000,
    ignition_usd=10_000,
    customer_minute_usd=0.01,
    lifetime_years=10,
    discount_rate=0,
)


def case_of(circuits=CIRCUITS, values=VALUES, periods=None):
    ones, year = np.ones(4, int), Period(date(2025, 1, 1), date(2025, 12, 31))
    periods = ones[None] if periods is None else periods
    hazard = Hazard(year, ones / 2, ignition_set(0 * ones, ones), 0.1, periods, periods)
    settings = settings_with(
        plan={
            "consequence": "score",
            "psps_effectiveness": 0.8,
            "psps_shutoffs": 2,
            "saifi_limit": 9,
        },
        value=values,
        rules={
            "medical_weight": 3,
            "circuits": [{"ids": "c", "never": "psps", "reason": "A hospital"}],
        },
    )
    return resolve_case(circuits, None, hazard, settings)


def scores_of(case):
    return score_plan(case, Plan.of("robust", [Options.decided(case, PLAN)]))


def test_outages_count_each_customer_once_and_every_shutoff():
    periods = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    rows = plan_tables([scores_of(case_of(periods=periods))])["circuit_outages"]
    figures = ("cause", "expected_saifi", "expected_saidi_minutes", "expected_customer_minutes")
    assert rows.filter(circuit_id="a").select(figures).rows() == [
        pytest.approx(("fast_trip", 0.9, 90, 9000)),
        pytest.approx(("psps", 0.5, 300, 30_000)),
    ]
    north = rows.filter(region="north", cause="psps")
    assert north["expected_customer_minutes"].sum() == pytest.approx(330_000)
    assert rows.filter(cause="psps")["customers"].sum() == 1000


def test_ratios_follow_the_documented_formula():
    rows = benefits(scores_of(case_of()).years).filter(scope="device")
    ratios = {(row["circuit_id"], row["measure"]): row for row in rows.to_dicts()}
    # The mean consequence is 2, so an ignition on a does 20,000 of harm, and 0.5 are expected.
    shutoffs = 10 * (0.5 * 0.8 * 20_000 - 0.5 * 2 * 600 * 100 * 0.01) / 1000
    fast_trip = 10 * (0.5 * 0.65 * 20_000 - 0.9 * 100 * 100 * 0.01) / 1500
    assert ratios["a", "sectionalize"]["benefit_cost_ratio"] == pytest.approx(shutoffs)
    assert ratios["a", "fast_trip"]["benefit_cost_ratio"] == pytest.approx(fast_trip)
    assert ratios["c", "sectionalize"]["benefit_cost_ratio"] == 0
    unpriced = rows.filter(pl.col("benefit_cost_ratio").is_null())
    assert set(unpriced["circuit_id", "cost_usd"].rows()) == {("b", 0), ("d", None)}
    assert rows.filter("is_chosen")["circuit_id"].sort().to_list() == ["a", "b", "d"]


@pytest.mark.parametrize("rate", [0, 1e-12, 0.03, 1])
def test_the_annuity_is_the_sum_of_discounted_years(rate):
    case = replace(case_of(), discount_rate=rate)
    assert annuity(case, 20) == pytest.approx(sum((1 + rate) ** -t for t in range(1, 21)))


def test_no_value_is_invented():
    assert benefits(scores_of(case_of(values=ValueSettings())).years).is_empty()
    with pytest.raises(ValidationError, match="also need customer_minute_usd, discount_rate"):
        ValueSettings(ignition_usd=1, lifetime_years=1)


@pytest.mark.parametrize("column", ["psps_duration_minutes", "fast_trip_cost_usd"])
def test_a_negative_figure_is_refused(column):
    with pytest.raises(InputError, match=f"{column} is negative .* 'a'"):
        case_of(CIRCUITS.with_columns(-pl.col(column)))
