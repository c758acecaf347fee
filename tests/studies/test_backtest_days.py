from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from planner.questions.replayed import method_table
from planner.studies.backtest import Backtest, try_period
from planner.tables.snapshots import Snapshot
from tests.hazard.danger.generated_days import generated
from tests.studies.daily_utility import daily_settings, daily_utility, rewritten_after, year


@pytest.fixture(scope="module")
def utility():
    return daily_utility(generated(60)[0])


def tried_on(utility, settings=None):
    return try_period(
        utility, settings or daily_settings(), Snapshot.of(year(2021), utility)
    ).frames


@pytest.fixture(scope="module")
def tried(utility):
    return tried_on(utility)


def test_each_real_ignition_meets_the_action_of_its_own_day(utility, tried):
    fires = tried["replay_ignitions"].filter(method="robust").join(utility.circuits, "circuit_id")
    assert len(fires) == utility.history.ignitions_in(year(2021)).sum()
    left = fires["action"].replace_strict({"fast_trip": 0.35, "psps": 0.0}, default=1.0)
    row, real = (tried[f"{name}_outcomes"].row(0, named=True) for name in ("backtest", "replay"))
    assert row["unmitigated_loss"] == fires["customers"].sum()
    assert row["loss"] == pytest.approx((left * fires["customers"]).sum())
    assert row["observed_risk_removed"] == pytest.approx(real["observed_risk_removed"])
    assert row["saifi"] == real["saifi"]
    assert real["weighted_loss"] != real["loss"]
    assert real["in_sample_days"] == 0
    printed = method_table(tried["replay_outcomes"], 1)[1].split()
    weighted = 1 - real["weighted_loss"] / real["weighted_unmitigated_loss"]
    shares = real["observed_risk_removed"], weighted, real["modelled_risk_removed"]
    assert printed[:4] == ["robust", *(f"{share:.1%}" for share in shares)]


def test_nothing_after_a_day_changes_the_plan_or_an_action_up_to_it(utility, tried):
    last = date(2021, 7, 15)
    again = tried_on(daily_utility(rewritten_after(utility.days, last)))
    assert_frame_equal(again["backtest_decisions"], tried["backtest_decisions"])
    for table in ("replay_calendar", "replay_ignitions"):
        early = [frames[table].filter(pl.col("day") <= last) for frames in (again, tried)]
        assert_frame_equal(*early, check_exact=True)
        assert not again[table].equals(tried[table])


def test_a_plan_of_later_years_is_tried_as_its_first_year(utility, tried):
    settings = daily_settings(start=date(2025, 1, 1), years=2, saifi_limit=[0.5, 0.1])
    assert_frame_equal(tried_on(utility, settings)["backtest_outcomes"], tried["backtest_outcomes"])


def test_past_periods_begin_on_the_plans_own_date(utility):
    periods = Backtest().periods(utility.history, daily_settings(start=date(2025, 7, 1)))
    assert [each.start for each in periods] == [date(each, 7, 1) for each in range(2018, 2022)]


def test_fast_trip_that_came_later_is_not_installed_yet(utility, tried):
    circuits = utility.circuits.with_columns(
        fast_trip_since=pl.lit("2022-03-01"), has_fast_trip=pl.lit("yes")
    )
    again = tried_on(replace(utility, circuits=circuits))
    assert_frame_equal(again["backtest_decisions"], tried["backtest_decisions"])


def test_foresight_keeps_its_figures_and_gains_those_without_it(utility):
    frames = tried_on(utility, daily_settings("foresight", saifi_limit=0.2))
    promised, real = (frames[f"{n}_outcomes"]["loss"][0] for n in ("backtest", "replay"))
    assert promised < 0.8 * real
