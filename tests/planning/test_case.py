from datetime import date

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.hazard import Hazard
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.settings import Settings
from planner.tables.cases import resolve_case

CIRCUITS = pl.DataFrame(
    {
        "circuit_id": ["01", "02", "03"],
        "customers": [100.0, 300.0, 600.0],
        "score": [3.0, 2.0, None],
        "sectionalize_cost_usd": [5.0, 6.0, 7.0],
        "fast_trip_interruptions": [None, 2.0, None],
    }
)


def case_with(**plan):
    none, ones = np.zeros(0, int), np.ones(3, int)
    ignition_set = IgnitionSet(0 * ones, ones, NO_GROUP * ones, (), none, none)
    year = Period(date(2025, 1, 1), date(2025, 12, 31))
    hazard = Hazard(year, ones / 4, ignition_set, 0.1, ones[None], ones[None])
    inputs = {"circuits": "c.csv", "ignitions": "i.csv"}
    settings = Settings(inputs=inputs, plan={"consequence": "customers", **plan})
    return resolve_case(CIRCUITS, None, hazard, settings)


def test_impacts_are_shares_of_the_customers_and_a_circuits_own_value_wins():
    case = case_with()
    assert case.column("psps_impact") == pytest.approx([0.1, 0.3, 0.6])
    assert case.column("impact", "fast_trip") == pytest.approx([0.09, 0.6, 0.54])


def test_each_budget_is_whole_circuits_or_money():
    case = case_with(sectionalize_budget_usd=11, fast_trip_share=0.5)
    assert case.limits["limit_name", "allowed", "unit"].rows() == [
        ("sectionalize", 11, "usd"),
        ("fast_trip", 1, "circuits"),
        ("saifi", 0.2, "saifi"),
    ]
    assert list(case.price("sectionalize", "usd")) == [5, 6, 7]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"consequence": "population"}, "needs inputs.census"),
        ({"consequence": "score"}, "missing for 1 .* '03'"),
        ({"consequence": "acres"}, "named acres .* customers, score"),
        (
            {"fast_trip_budget_usd": 5},
            "budget_usd needs fast_trip_cost_usd, which is missing for 3",
        ),
    ],
)
def test_a_missing_value_is_named(plan, message):
    with pytest.raises(InputError, match=message):
        case_with(**plan)
