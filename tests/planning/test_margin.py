"""The margin on outages, its search, and the baseline that goes by the weather."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from planner.evaluate import recommending
from planner.hazard.danger.profile import WEATHER_LEVELS
from planner.optimize.problem import ConflictError
from planner.planning.alternatives import Alternatives
from planner.planning.margin import gamma_quantile, student_quantile
from planner.planning.staying import Earlier
from tests.planning.small import Small, small_settings
from tests.seeds import one_by_one

EVERYWHERE = {"sectionalize_share": 1, "fast_trip_share": 1}


def settings_at(confidence, plan=(), **sections):
    plan = {"limit_confidence": confidence, "saifi_limit": 0.3, **dict(plan)}
    return small_settings(plan=plan, solver={"gap": 0.05}, **sections)


def used(scores, name, year=0):
    own = scores.years[year]
    (row,) = (row for row in own.case.first_limits if row.limit_name == name)
    return own.limit_uses[row.limit_number]


@pytest.mark.parametrize("chance", [0.5, 0.8, 0.9, 0.95])
def test_the_quantiles_are_scipys(chance):
    for freedom in (2, 3, 7, 1000):
        due = stats.t.ppf(chance, freedom)
        assert student_quantile(chance, 1 / freedom) == pytest.approx(due, rel=0.02, abs=1e-9)
    for shape in (1, 4, 50):
        found = gamma_quantile(shape, shape, stats.norm.ppf(chance))
        assert found == pytest.approx(stats.gamma.ppf(chance, shape), rel=0.02)


@pytest.mark.parametrize("seed", one_by_one(6, first=1))
def test_every_plan_keeps_both_limits_in_a_bad_year_and_wastes_little(seed):
    plan = EVERYWHERE | {"saidi_limit_minutes": (60, 500)[seed % 2], "years": 2}
    _, scored = Small.drawn(seed, 30).planned(settings_at(0.9, plan))
    for method, scores in scored.items():
        assert not scores.breaches, method
    for year in range(2):
        robust = scored["robust"]
        shares = used(robust, "saifi", year) / 0.3, used(robust, "saidi_minutes", year)
        assert 0.9 < max(shares[0], shares[1] / plan["saidi_limit_minutes"]) <= 1 + 1e-9
    assert scored["robust"].figures["expected_saifi"] < 0.9 * used(scored["robust"], "saifi")
    figures = scored["robust"].figures
    assert figures["programme_loss_lower_bound"] <= figures["programme_expected_loss"]


def test_more_confidence_costs_more_and_the_cost_is_that_against_the_mean():
    small = Small.drawn(0, 30)
    runs = [small.planned(settings_at(each))[1] for each in ("mean", 0.8, 0.99)]
    removed = [each["least_expected_loss"].figures["risk_removed"] for each in runs]
    assert removed[0] > removed[1] > removed[2] > 0
    assert "margin_cost" not in runs[0]["robust"].figures
    for scored, own in zip(runs[1:], removed[1:], strict=True):
        assert scored["robust"].figures["margin_cost"] == pytest.approx(removed[0] - own)


def test_a_plan_for_net_benefit_claims_no_cost_of_its_margin():
    """Its options hold no further outages, so the cost would be given as nothing."""
    value = {"loss_usd": 1e6, "customer_minute_usd": 1e-5, "lifetime_years": 9, "discount_rate": 0}
    robust = Small.drawn(0, 30).planned(settings_at(0.9, value=value))[1]["robust"]
    assert used(robust, "saifi") > 1.1 * robust.figures["expected_saifi"]
    assert "margin_cost" not in robust.figures


@pytest.mark.parametrize("most_days", [0, 0.01])
def test_no_days_off_means_no_shutoff_rule_even_for_weather_never_seen(most_days):
    settings = settings_at(0.9, EVERYWHERE, operations={"most_psps_days": most_days})
    for year in Small.drawn(0, 30).planned(settings)[1]["robust"].years:
        assert np.isfinite(year.decided.rules.off_threshold).any() == (most_days > 0)
        assert not year.shutoffs


def test_a_demand_that_fits_only_the_mean_year_is_refused_in_words():
    rules = {"circuits": [{"ids": "c001", "must": "fast_trip", "reason": "an order"}]}
    small = Small.drawn(4, 10)
    needed = small.planned(settings_at(0.9, rules=rules))[1]["nothing"]
    mean, bad_year = needed.figures["expected_saifi"], used(needed, "saifi")
    _, scored = small.planned(settings_at(0.9, {"saifi_limit": 1.05 * bad_year}, rules=rules))
    assert not scored["robust"].breaches
    with pytest.raises(ConflictError, match="in 90% of years"):
        small.planned(settings_at(0.9, {"saifi_limit": 1.05 * mean}, rules=rules))


def robust_near(case, settings, earlier=None):
    if earlier:
        earlier = Earlier.of(1, [year.decided for year in earlier.years])
    return recommending.scored_plans(case, settings, earlier=earlier)[0]


@pytest.mark.parametrize("seed", one_by_one(4, first=1))
def test_staying_near_a_plan_of_the_same_inputs_saves_no_change_and_costs_nothing(seed):
    settings = settings_at(0.9, EVERYWHERE | {"least_gain": 0})
    case = Small.drawn(seed, 12).case(settings)
    first = robust_near(case, settings)
    again = robust_near(case, settings, first).plan
    assert again.rules.equals(first.plan.rules)
    figures = "changed_circuits", "free_changed_circuits", "added_expected_loss"
    assert again.proof.stay.stays[figures].row(0) == (0, 0, 0)


@pytest.mark.parametrize("seed", one_by_one(6, first=1))
def test_staying_near_a_plan_of_the_mean_year_keeps_the_limit_in_a_bad_one(seed):
    small, plan = Small.drawn(seed, 12), {"years": 2, "least_gain": 1000}
    loose, settings = settings_at("mean", plan), settings_at(0.9, plan)
    earlier = robust_near(small.case(loose), loose)
    assert not robust_near(small.case(settings), settings, earlier).breaches


def test_a_swap_whose_shutoffs_need_more_margin_breaks_the_limit():
    settings = settings_at(0.9, {"saifi_limit": 0.6})
    decided = robust_near(Small.drawn(4, 12).case(settings), settings).years[0].decided
    swaps = {swap.option: swap for swap in Alternatives(decided, 9).swaps()}
    # The swap takes no more outages in the mean year, and buys less.
    assert swaps["fast_trip"].is_chosen
    assert [swap.is_within_limits for swap in swaps.values()] == [True, False, True]


@pytest.mark.parametrize("confidence", [0.3, 1, 90, "often"])
def test_a_confidence_that_is_none_is_refused(confidence):
    with pytest.raises(ValidationError, match=r"from 0\.5 to 0\.99"):
        settings_at(confidence)


@pytest.mark.parametrize("seed", one_by_one(4, first=1))
def test_the_weather_rule_arms_the_riskiest_from_one_threshold_that_fills_the_limit(seed):
    small, random = Small.drawn(seed, 40), np.random.default_rng(seed)
    index = 60 * small.danger**0.4 * random.lognormal(0, 0.3, small.danger.shape)
    small = replace(small, hot_dry_windy=index)
    case, scored = small.planned(settings_at("mean", {"saifi_limit": 0.03}))
    rule, rules = scored["weather_rule"], scored["weather_rule"].plan.rules
    (threshold,) = rules["hot_dry_windy_threshold"].drop_nulls().unique()
    is_armed = rules["hot_dry_windy_threshold"].is_not_null().to_numpy()
    risk, customers = rule.years[0].initial_risk, small.circuits["customers"].to_numpy()
    assert is_armed[np.argsort(-risk)[:8]].all()

    def saifi(circuits, threshold):
        trips = (small.trips * (index >= threshold)).sum(axis=0) / 3
        own = trips * case.column("fast_trip_interruptions_per_day") * circuits
        return np.average(own, weights=customers)

    assert rule.figures["expected_saifi"] == pytest.approx(saifi(is_armed, threshold), rel=1e-3)
    riskiest, higher = risk >= np.sort(risk)[-16], WEATHER_LEVELS[threshold < WEATHER_LEVELS][0]
    assert saifi(riskiest, higher) < 0.03 < saifi(riskiest, threshold)
    assert 0.9 * 0.03 < rule.figures["expected_saifi"] <= 0.03
    shares = (small.danger * (index >= threshold)).sum(axis=0) / small.danger.sum(axis=0)
    removed = 0.65 * (shares * is_armed) @ risk / risk.sum()
    assert rule.figures["risk_removed"] == pytest.approx(removed)
    assert removed < scored["least_expected_loss"].figures["risk_removed"]
