from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from planner.common.errors import InputError
from planner.hazard.forecast.history import Protection
from planner.hazard.forecast.periods import Period
from planner.studies.backtest import Backtest, try_period
from planner.studies.trials import changed
from planner.tables.snapshots import Snapshot
from tests.studies.small_utility import SETTINGS, outcomes_of, small_utility

YEAR = Period(date(2021, 1, 1), date(2021, 12, 31))
QUICK = changed(SETTINGS, {"plan.methods": ["random_groups"], "plan.frontier_slacks": []})


def tried_on(utility):
    return try_period(utility, QUICK, Snapshot.of(YEAR, utility)).frames


@pytest.fixture(scope="module")
def tried():
    return tried_on(small_utility())


def rewritten_from(day):
    """The case with other ignitions and other weather from that day on."""
    utility = small_utility()
    history, random = utility.history, np.random.default_rng(1)
    is_later = (history.step_starts >= np.datetime64(day))[:, None]
    ignitions = np.where(is_later, random.poisson(0.3, history.ignitions.shape), history.ignitions)
    weather = {name: values + 5 * is_later for name, values in history.weather.items()}
    return replace(utility, history=replace(history, ignitions=ignitions, weather=weather))


def test_data_from_the_planned_year_on_changes_the_score_and_never_the_plan(tried):
    again = tried_on(rewritten_from(YEAR.start))
    assert_frame_equal(again["trial_decisions"], tried["trial_decisions"])
    forecasts = (
        each["backtest_forecasts"]["circuit_id", "expected_ignitions"] for each in (again, tried)
    )
    assert_frame_equal(*forecasts, check_exact=True)
    changed_plans, plans = outcomes_of(again), outcomes_of(tried)
    assert plans.keys() == {"robust", "ranking", "random_groups"}
    for method, plan in plans.items():
        for foreseen in ("worst_case_upper_bound", "loss_bound", "expected_loss"):
            assert changed_plans[method][foreseen] == plan[foreseen]
        assert changed_plans[method]["loss"] != plan["loss"]


def test_the_month_before_the_planned_year_does_change_the_plan(tried):
    again = tried_on(rewritten_from(date(2020, 12, 1)))
    assert not again["backtest_forecasts"]["expected_ignitions"].equals(
        tried["backtest_forecasts"]["expected_ignitions"]
    )
    assert not again["trial_decisions"].equals(tried["trial_decisions"])


def test_a_plan_is_scored_on_that_years_real_ignitions(tried):
    utility = small_utility()
    ignitions, customers = (
        utility.history.ignitions[36:48].sum(axis=0),
        utility.circuits["customers"],
    )
    assert list(tried["backtest_forecasts"]["observed_ignitions"]) == list(ignitions)
    ranking = outcomes_of(tried)["ranking"]
    assert ranking["unmitigated_loss"] == ignitions @ customers.to_numpy()
    # With customers as the consequence, each shutoff's SAIFI is the loss that it averts.
    averted = ranking["unmitigated_loss"] - ranking["loss"]
    assert 0 < averted == pytest.approx(ranking["saifi"] * customers.sum())
    assert ranking["saifi"] <= SETTINGS.plan.saifi_limit


def years_of(backtest, history):
    return [period.start.year for period in backtest.periods(history, SETTINGS)]


def test_the_years_are_fully_recorded_and_have_a_record_before_them():
    history = small_utility(years=6).history
    assert years_of(Backtest(), history) == [2020, 2021, 2022]
    assert years_of(Backtest(first_year=2010, last_year=2019), history) == [2018, 2019]
    with_a_gap = replace(history, recorded_days=history.recorded_days * (np.arange(72) != 50))
    assert years_of(Backtest(), with_a_gap) == [2020, 2022]
    with pytest.raises(InputError, match="--from"):
        years_of(Backtest(), small_utility(years=3).history)


def test_ignitions_under_past_fast_trip_stand_for_those_that_it_prevented(tried):
    utility, since = small_utility(), np.full(30, np.datetime64(YEAR.start))
    history = replace(utility.history, protection=Protection(since, np.full(30, 0.75)))
    again = tried_on(replace(utility, history=history))
    loss, plain_loss = (outcomes_of(each)["robust"]["unmitigated_loss"] for each in (again, tried))
    assert loss == pytest.approx(4 * plain_loss)
    forecast, plain = (each["trials"]["expected_ignitions"].item() for each in (again, tried))
    assert forecast == pytest.approx(0.25 * plain)
