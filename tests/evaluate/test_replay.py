from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from planner.evaluate.replay import by_plan_year
from planner.hazard.danger.profile import LEVELS
from planner.hazard.forecast.periods import Period
from planner.tables.replay import day_rows, replay_tables
from tests.hazard.danger.generated_days import danger, generated
from tests.studies.daily_utility import (
    daily_settings,
    daily_utility,
    planned,
    rewritten_after,
    year,
)

FITTED, LATER = range(1993, 2008), range(2008, 2023)


@pytest.fixture(scope="module")
def made():
    utility = daily_utility(generated(200, FITTED[0], LATER[-1])[0])
    settings = daily_settings(psps_effectiveness=0.95, fast_trip_effectiveness=0.5, saifi_limit=1)
    return planned(utility, settings, year(LATER[0]).start)


def test_a_replay_is_the_rules_applied_one_day_at_a_time(made):
    case, _, orders, room = made
    period, rules, circuits = year(2000), orders["robust"].rules, case.circuits.to_dicts()
    rules = replace(rules, off_level=rules.off_level.clip(max=np.searchsorted(LEVELS, 4)))
    done = room.replay({"robust": replace(orders["robust"], rules=rules)}, period)
    days = danger(room.model, room.record, period)
    actions, interruptions, minutes, shutoffs = {}, 0, 0, 0
    for at, circuit in enumerate(circuits):
        trips = 0.007 * (circuit["overhead_miles"] / 50) ** 0.5 * circuit["customers"]
        for day in range(period.days):
            if days[day, at] >= rules.off_threshold[at, 0]:
                is_new = actions.get((day - 1, at)) != "psps"
                actions[day, at], shutoffs = "psps", shutoffs + is_new
                interruptions += circuit["customers"] * is_new
                minutes += circuit["customers"] * (
                    case.column("psps_duration_minutes")[at] if is_new else 1440
                )
            elif days[day, at] >= rules.arm_threshold[at, 0] or (
                rules.is_seasonal[at, 0] and 152 <= day < 305
            ):
                actions[day, at], interruptions = "fast_trip", interruptions + trips
                minutes += trips * case.column("duration_minutes", "fast_trip")[at]
    fires, left = room.record.ignitions.within(period), {None: 1, "fast_trip": 0.5, "psps": 0.05}
    loss = sum(
        circuits[at]["customers"] * left[actions.get(((day.item() - period.start).days, at))]
        for day, at in zip(fires.day, fires.circuit, strict=True)
    )

    listed = day_rows(done, case.circuits["circuit_id"])["day", "circuit_id", "action"].rows()
    assert {((day - period.start).days, int(at)): action for day, at, action in listed} == actions
    (row,) = replay_tables(done, case.circuits["circuit_id"], date.min)[
        "replay_outcomes"
    ].to_dicts()
    customers = case.circuits["customers"].sum()
    assert 0 < shutoffs == row["psps_events"] < row["psps_circuit_days"]
    assert (row["loss"], row["saifi"], row["saidi_minutes"]) == pytest.approx(
        (loss, interruptions / customers, minutes / customers)
    )


@pytest.mark.parametrize("error", [0, 1])
def test_later_weather_and_ignitions_change_no_action_up_to_a_day(made, error):
    case, _, orders, room = made
    last, ids = date(2000, 8, 10), case.circuits["circuit_id"]
    before, after = (
        day_rows(replace(room, record=record, weather_error=error).replay(orders, year(2000)), ids)
        for record in (room.record, rewritten_after(room.record, last))
    )
    until = pl.col("day") <= last
    assert not before.filter(day=last).is_empty()
    assert_frame_equal(before.filter(until), after.filter(until), check_exact=True)
    following = date(2000, 8, 11)
    assert not before.filter(day=following).equals(after.filter(day=following))


def test_a_long_replay_of_later_years_gives_the_planned_loss_and_saifi(made):
    _, scored, orders, room = made
    done = room.replay(orders, Period(year(LATER[0]).start, year(LATER[-1]).end))
    for method in ("robust", "ranking"):
        own, figures = done.methods[method], scored[method].figures
        losses = done.weighted_losses * own.share_left
        # The plan's figure rests on as many years, and so has the same Poisson error.
        error = np.sqrt(2 * (losses**2).sum()) / losses.sum()
        assert error < 0.1
        assert losses.sum() / len(LATER) == pytest.approx(figures["expected_loss"], rel=3 * error)
        assert own.saifi / len(LATER) == pytest.approx(figures["expected_saifi"], rel=0.1)
        removed = 1 - losses.sum() / done.weighted_losses.sum()
        assert removed == pytest.approx(figures["risk_removed"], abs=0.04)


def test_parts_of_a_year_weighted_by_their_danger_give_the_whole(made):
    _, _, orders, room = made
    whole = year(2010)
    periods = whole, replace(whole, end=date(2010, 4, 30)), replace(whole, start=date(2010, 5, 1))
    done = [(each.days, room.replay(orders, each).methods["robust"]) for each in periods]
    removed = [days * own.mean_danger * own.modelled_risk_removed for days, own in done]
    assert removed[0] == pytest.approx(removed[1] + removed[2])


def test_a_poor_forecast_removes_less_for_each_interruption(made):
    _, _, orders, room = made
    exact, poor = (replace(room, weather_error=size).replay(orders, year(2010)) for size in (0, 3))
    good, bad = (each.methods["robust"] for each in (exact, poor))
    assert bad.modelled_risk_removed / bad.saifi < 0.95 * good.modelled_risk_removed / good.saifi
    assert list(poor.weighted_losses) == list(exact.weighted_losses)


def test_an_ignition_under_real_fast_trip_stands_for_those_prevented(made):
    _, _, orders, room = made
    since = np.full(200, np.datetime64("2000-07-01"))
    plain, restored = (
        replace(room, record=record).replay(orders, year(2000))
        for record in (room.record, replace(room.record, fast_trip_since=since))
    )
    assert list(restored.losses / plain.losses) == list(1 + (plain.ignitions.day >= since[0]))


def test_each_day_takes_the_rules_of_its_year_of_the_plan():
    first = Period(date(2024, 7, 1), date(2025, 6, 30))
    assert list(by_plan_year(Period(date(2024, 6, 30), date(2026, 7, 2)), first, 2)) == [
        (0, Period(date(2024, 6, 30), date(2024, 6, 30))),
        (0, first),
        (1, Period(date(2025, 7, 1), date(2026, 6, 30))),
        (1, Period(date(2026, 7, 1), date(2026, 7, 2))),
    ]
