"""The day-ahead operator's rules, against the days themselves."""

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq

from planner.common.errors import InputError
from planner.evaluate.notes import plan_notes
from planner.operations.rule import ARMED, OFF, Effects
from planner.tables.cases import resolve_case
from planner.tables.plans import plan_tables
from tests.planning.small import IS_SEASON, Small, draw_danger, scored_plans, small_settings

EVERYWHERE = {"sectionalize_share": 1, "fast_trip_share": 1}


def test_a_long_run_of_generated_days_gives_the_planned_loss_and_saifi():
    small, random = Small.drawn(0, 40), np.random.default_rng(9)
    case, scored = small.planned(small_settings(plan={"saifi_limit": 0.5}))
    years, circuits = 300, small.circuits
    danger = draw_danger(random, 365 * years, 40)
    rules = scored["robust"].years[0].decided.rules
    actions = rules.act(slice(None), danger, np.resize(IS_SEASON[:365], len(danger))[:, None])
    armed, off = actions == ARMED, actions == OFF
    losses = random.poisson(danger * small.hazard.forecast / 365) * circuits["harm"].to_numpy()
    loss = (losses * (1 - 0.65 * armed - 0.9 * off)).sum() / years
    trip_days = (armed * np.maximum(danger, 1) ** 0.84).sum(axis=0)
    outages = trip_days * case.column("fast_trip_interruptions_per_day") + (
        off[1:] & ~off[:-1]
    ).sum(axis=0)
    saifi = np.average(outages / years, weights=circuits["customers"])
    assert off.any()
    assert loss == pytest.approx(scored["robust"].figures["expected_loss"], rel=0.05)
    assert saifi == pytest.approx(scored["robust"].figures["expected_saifi"], rel=0.1)


def test_the_ladder_comes_near_the_best_action_on_every_day_at_one_price():
    small, limit = Small.drawn(1, 60), 0.3
    settings = small_settings(plan=EVERYWHERE | {"saifi_limit": limit, "psps_effectiveness": 0})
    case, scored = small.planned(settings)
    risk = small.danger * scored["robust"].years[0].initial_risk / len(small.danger)
    cost = case.column("fast_trip_interruptions_per_day") * case.column("psps_impact") / 3
    cost = cost * small.trips
    price = brentq(lambda price: ((risk > price * cost) * cost).sum() - limit, 1e-6, 1e6)
    best = 0.65 * risk[risk > price * cost].sum() / risk.sum()
    assert best - 0.003 < scored["least_expected_loss"].figures["risk_removed"] < best + 0.001


def test_the_baselines_rank_as_they_should_and_keep_both_limits():
    plan = {"saifi_limit": 0.4, "saidi_limit_minutes": 70, "methods": ["tri_level"]}
    _, scored = Small.drawn(2, 14).planned(small_settings(plan=plan, solver={"gap": 0.1}))
    removed = {
        method: scores.figures["risk_removed_day_ahead"] for method, scores in scored.items()
    }
    assert removed["nothing"] == 0 < removed["ranking"] < removed["least_expected_loss"]
    assert removed["tri_level"] < scored["tri_level"].figures["risk_removed_with_foresight"]
    for scores in scored.values():
        assert scores.figures["expected_saifi"] <= 0.4 + 1e-9
        assert scores.figures["expected_saidi_minutes"] <= 70 + 1e-6
        by_year = plan_tables([scores])["weather_year_outages"].select("^expected.*$").to_numpy()
        assert by_year.mean(axis=0) == pytest.approx(
            [scores.figures["expected_saifi"], scores.figures["expected_saidi_minutes"]]
        )


def test_installed_fast_trip_stays_and_is_armed_better_within_todays_outages():
    small = Small.drawn(3, 30)
    small.circuits = small.circuits.with_columns(has_fast_trip=pl.lit("yes"))
    _, scored = small.planned(small_settings(plan={"saifi_limit": 0.01}))
    assert scored["robust"].figures["fast_trip_circuits"] == 30
    assert scored["status_quo"].breaches

    today = scored["status_quo"].figures["expected_saifi"]
    small.circuits = small.circuits.with_columns(today_interruptions=today, today_year=2023)
    for minutes in ([None] * 30, [0.0, None] * 15):
        small.circuits = small.circuits.with_columns(today_minutes=pl.Series(minutes, dtype=float))
        with pytest.raises(InputError, match=r'duration.*or "none"'):
            small.case(small_settings(plan={"saifi_limit": "today"}))
    minutes = scored["status_quo"].figures["expected_saidi_minutes"]
    small.circuits = small.circuits.with_columns(today_minutes=minutes)
    _, scored = small.planned(small_settings(plan={"saifi_limit": "today"}))
    assert scored["robust"].figures["expected_saidi_minutes"] <= minutes * (1 + 1e-9)
    assert scored["robust"].figures["expected_saifi"] <= today + 1e-9
    assert scored["robust"].figures["risk_removed"] > scored["status_quo"].figures["risk_removed"]
    for confidence in (0.9, 0.99):
        settings = small_settings(plan={"saifi_limit": "today", "limit_confidence": confidence})
        notes = " ".join(plan_notes(small.case(settings), [], small.circuits, settings)["note"])
        assert ("limit_confidence does not apply" in notes) == (confidence != 0.9)


def test_rules_on_circuits_and_the_cap_on_days_off_hold():
    rules = [
        {"ids": "c000", "never": "psps", "reason": "a hospital"},
        {"ids": "c001", "must": "fast_trip", "reason": "an order"},
    ]
    for limit in (0.1, 100):
        settings = small_settings(
            plan=EVERYWHERE | {"saifi_limit": limit},
            rules={"circuits": rules},
            solver={"gap": 0.05},
        )
        case, scored = Small.drawn(4, 10).planned(settings)
        effects = Effects.of(scored["robust"].years[0].decided.rules, case.profile)
        assert effects.off_days[0] == 0
        assert effects.armed_days[1] + effects.off_days[1] >= 153
    assert 5 < effects.off_days.max() <= 10


def test_a_plan_for_foresight_is_also_scored_without_it():
    _, scored = Small.drawn(5, 10).planned(small_settings("foresight", solver={"gap": 0.2}))
    for scores in scored.values():
        assert 0 <= scores.figures["risk_removed_day_ahead"] < scores.figures["risk_removed"]


def test_without_weather_a_day_is_worth_its_share_of_the_year():
    small, settings = Small.drawn(6, 5), small_settings(plan=EVERYWHERE | {"saifi_limit": 100})
    case = resolve_case(small.circuits, None, small.hazard, settings)
    figures = scored_plans(case, settings)["robust"].figures
    assert (figures["risk_removed"], figures["expected_psps_events"]) == pytest.approx((0.65, 0))
    assert plan_notes(case, [], small.circuits, settings)["is_warning"].to_list() == [True]


def test_yearly_defaults_do_not_pass_silently_into_a_month():
    with pytest.raises(ValidationError, match="state a limit for the month"):
        small_settings(plan={"period": "month"})
    settings = small_settings("foresight", {"period": "month"})
    small = Small.drawn(0, 3)
    (note,) = plan_notes(small.case(settings), [], small.circuits, settings).to_dicts()
    assert note["is_warning"]
    assert "plan.saifi_limit = 0.2" in note["note"]


def test_the_papers_model_is_left_out_where_it_alone_has_no_plan():
    rules = {"circuits": [{"ids": ["c000", "c001"], "must": "fast_trip", "reason": "an order"}]}
    plan = EVERYWHERE | {"methods": ["tri_level"], "saifi_limit": 0.3}
    _, scored = Small.drawn(0, 4).planned(small_settings(plan=plan, rules=rules))
    assert "robust" in scored
    assert "tri_level" not in scored
