from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from planner.hazard.consequence import CLASS_ACRES, USUAL_SHARES
from planner.hazard.forecast.periods import DAYS_IN_YEAR
from planner.studies.backtest import Backtest, try_period
from planner.studies.trials import changed
from planner.tables.snapshots import Snapshot
from tests.hazard.danger.generated_days import generated
from tests.studies.daily_utility import daily_settings, daily_utility, rewritten_after, year
from tests.studies.small_utility import outcomes_of, selected


@pytest.fixture(scope="module")
def utility():
    return daily_utility(generated(60)[0])


def tried_on(utility, settings=None, number=2021):
    return try_period(
        utility, settings or daily_settings(), Snapshot.of(year(number), utility)
    ).frames


@pytest.fixture(scope="module")
def tried(utility):
    return tried_on(utility)


def test_each_real_ignition_meets_the_action_of_its_own_day(utility, tried):
    fires = tried["replay_ignitions"].filter(method="robust").join(utility.circuits, "circuit_id")
    assert len(fires) == utility.history.ignitions_in(year(2021)).sum()
    left = fires["action"].replace_strict({"fast_trip": 0.35, "psps": 0.0}, default=1.0)
    row, real = outcomes_of(tried)["robust"], tried["replay_outcomes"].row(0, named=True)
    assert row["unmitigated_loss"] == fires["customers"].sum()
    assert row["loss"] == pytest.approx((left * fires["customers"]).sum())
    assert row["observed_risk_removed"] == pytest.approx(real["observed_risk_removed"])
    assert row["saifi"] == real["saifi"]
    assert real["weighted_loss"] != real["loss"]
    assert real["in_sample_days"] == 0


def test_a_plan_is_within_its_limit_only_if_the_real_year_is(utility):
    settings = daily_settings(limit_confidence="mean", saifi_limit=0.1)
    rows = [
        row
        for number in (2020, 2021)
        for row in outcomes_of(tried_on(utility, settings, number)).values()
    ]
    assert [row["is_within_limits"] for row in rows] == [row["saifi"] <= 0.1 for row in rows]
    assert {row["is_within_limits"] for row in rows} == {True, False}


def test_great_fires_pass_the_loss_bound_and_not_the_worst_case(utility, tried):
    fires = utility.days.ignitions
    is_late = fires.day >= np.datetime64("2021-01-01")
    great = replace(fires, size_class=np.where(is_late, 4, fires.size_class))
    frames = tried_on(replace(utility, days=replace(utility.days, ignitions=great)))
    row, usual = outcomes_of(frames)["robust"], outcomes_of(tried)["robust"]
    assert row["loss"] == usual["loss"]
    assert row["loss_by_size"] > row["loss_bound"] > usual["loss_by_size"]
    assert (row["is_within_loss_bound"], usual["is_within_loss_bound"]) == (False, True)
    assert row["is_within_worst_case"] == usual["is_within_worst_case"]


def test_a_weight_on_large_fires_counts_in_the_worst_case_alone(utility):
    settings = changed(daily_settings(severity="none"), {"value.large_fire_weight": 10})
    frames = tried_on(utility, settings)
    real = frames["replay_outcomes"].filter(method="nothing").row(0, named=True)
    of_top_class = 0.006 * 10_000 / (USUAL_SHARES @ CLASS_ACRES)
    assert real["weighted_loss"] == pytest.approx((1 + 9 * of_top_class) * real["loss"])
    row = outcomes_of(frames)["nothing"]
    assert row["loss"] == pytest.approx(real["loss"])
    assert row["is_within_worst_case"] == (real["weighted_loss"] <= row["worst_case_upper_bound"])


def test_nothing_after_a_day_changes_the_plan_or_an_action_up_to_it(utility, tried):
    last = date(2021, 7, 15)
    again = tried_on(daily_utility(rewritten_after(utility.days, last)))
    assert_frame_equal(again["trial_decisions"], tried["trial_decisions"])
    for table in ("replay_calendar", "replay_ignitions"):
        early = [frames[table].filter(pl.col("day") <= last) for frames in (again, tried)]
        assert_frame_equal(*early, check_exact=True)
        assert not again[table].equals(tried[table])


def test_a_plan_of_later_years_is_tried_as_its_first_year(utility, tried):
    settings = daily_settings(start=date(2025, 1, 1), years=2, saifi_limit=[0.5, 0.1])
    assert_frame_equal(tried_on(utility, settings)["trial_metrics"], tried["trial_metrics"])


def test_past_periods_begin_on_the_plans_own_date(utility):
    periods = Backtest().periods(utility.history, daily_settings(start=date(2025, 7, 1)))
    assert [each.start for each in periods] == [date(each, 7, 1) for each in range(2018, 2022)]


def test_fast_trip_that_came_later_is_not_installed_yet(utility, tried):
    circuits = utility.circuits.with_columns(
        fast_trip_since=pl.lit("2022-03-01"), has_fast_trip=pl.lit("yes")
    )
    again = tried_on(replace(utility, circuits=circuits))
    assert_frame_equal(again["trial_decisions"], tried["trial_decisions"])


def test_foresight_keeps_its_figures_and_gains_those_without_it(utility):
    frames = tried_on(utility, daily_settings("foresight", saifi_limit=0.2))
    promised, real = outcomes_of(frames)["robust"]["loss"], frames["replay_outcomes"]["loss"][0]
    assert promised < 0.8 * real


@pytest.mark.parametrize(
    ("plan_run_id", "last_days", "periods"),
    [
        (None, [date(2021, 3, 31), date(2022, 3, 31)], 2),
        (7, [date(2021, 3, 31), date(2022, 3, 31)], 1),
        (7, [date(2021, 12, 31), date(2022, 3, 31)], (365 + 90) / DAYS_IN_YEAR),
    ],
    ids=["a backtest's mean period", "all of a short replay", "a long replay's mean year"],
)
def test_the_totals_pool_losses_and_give_outages_for(tried, plan_run_id, last_days, periods):
    rows = pl.concat([tried["replay_outcomes"].head(1)] * 2).with_columns(
        period_start=pl.Series([date(2021, 1, 1), date(2022, 1, 1)]),
        period_end=pl.Series(last_days),
        plan_run_id=plan_run_id,
        loss=pl.Series([10, 150]),
        unmitigated_loss=pl.Series([100, 300]),
        saifi=pl.Series([0.1, 0.3]),
    )
    totals = selected({"replay_outcomes": rows}, "report/replay_totals")
    assert list(totals["risk_removed"]) == pytest.approx([0.9, 0.5, 0.6])
    assert list(totals["saifi"]) == pytest.approx([0.1, 0.3, 0.4 / periods])
