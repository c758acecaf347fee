"""A limit on outages holds in about 9 true years of 10, on average over short histories.

`pytest tests/truth -s` prints each share with its standard error.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from planner.hazard.consequence import Consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.profile import DangerProfile, like_periods, span_of
from planner.tables.cases import resolve_case
from tests.truth import histories as past
from tests.truth.world import SITES, STEADY, STORMY, World

SAIFI, SAIDI = range(2)


def fitted_at_sites(world, record):
    """The danger and its profile. Circuits at one site share their days, so each is fitted once."""
    sites, fires = np.arange(SITES), record.ignitions
    near = {name: getattr(record.weather, name)[sites] for name in ("neighbours", "distances_m")}
    record = replace(
        record,
        weather=replace(record.weather, **near),
        ignitions=replace(fires, circuit=world.site[fires.circuit]),
        fast_trip_since=record.fast_trip_since[sites],
    )
    circuits, ones = past.circuits_of(world).head(SITES), np.ones(SITES)
    model = fit_danger(record, circuits, Consequence(ones), past.settings())
    years = like_periods(past.PERIOD, model.fitted)
    (days,) = model.blocks(record, span_of(years))
    at_sites = DangerProfile.of_days(ones, days, years, past.SEASON)
    profile = DangerProfile.joined([at_sites] * (len(world.site) // SITES))
    return model, replace(profile, ignition_loss=profile.ignition_loss * world.customers)


@cache
def fits(swing, years, count, least_danger=2.5):
    """A world of 150 circuits, each history's profile and coming danger, and their scores."""
    world, random = World.drawn(150, swing), np.random.default_rng(0)
    fires, score = (
        world.fires(random, 1000),
        partial(past.hot_days, world, least_danger=least_danger),
    )
    histories, fitted = past.spread_histories(random, fires, years, count, score), []
    for history in histories:
        record = past.daily_record(world, fires, history)
        model, profile = fitted_at_sites(world, record)
        fitted.append((profile, past.coming_danger(model, record, world.climate)))
    return world, fitted, score(histories)


def planned(world, fitted, **plan):
    """The orders that each history leads to."""
    circuits = past.circuits_of(world).with_columns(
        fast_trip_interruptions_per_day=world.interruptions_per_day
    )
    case = resolve_case(
        circuits, None, past.hazard_of(world, fitted[0][0]), past.settings(plan=plan)
    )
    for profile, danger in fitted:
        own = case.circuits.with_columns(consequence=profile.ignition_loss)
        case = replace(case, circuits=own, profile=profile, hazard=past.hazard_of(world, profile))
        yield past.orders_of(past.least_loss_plan(case), danger)


def shares_within(world, orders, figure, limit, **truth):
    random = np.random.default_rng(1)
    return [(world.outages(random, each, **truth)[figure] <= limit).mean() for each in orders]


def test_a_saifi_limit_holds_whether_or_not_each_circuits_trips_are_known():
    world, fitted, scores = fits(STEADY, 8, 16)
    orders = list(planned(world, fitted, saifi_limit=0.2))
    for name, truth in ("SAIFI", {}), ("SAIFI, circuits' rates known", {"circuit_sd": 0}):
        shares = shares_within(world, orders, SAIFI, 0.2, **truth)
        assert 0.87 <= past.coverage(name, shares, scores) <= 0.95


def test_a_limit_for_the_mean_year_fails_in_nearly_half_of_the_years():
    world, fitted, scores = fits(STEADY, 8, 16)
    orders = planned(world, fitted, saifi_limit=0.2, limit_confidence="mean")
    shares = shares_within(world, orders, SAIFI, 0.2)
    # A year's outages are skewed, so a little over half lie below their mean.
    assert 0.45 <= past.coverage('SAIFI at "mean"', shares, scores) <= 0.65


@pytest.mark.thorough
def test_a_saidi_limit_holds():
    world, fitted, scores = fits(STEADY, 8, 16)
    orders = planned(world, fitted, saifi_limit=5, saidi_limit_minutes=60)
    assert 0.87 <= past.coverage("SAIDI", shares_within(world, orders, SAIDI, 60), scores) <= 0.95


@pytest.mark.thorough
def test_three_years_of_stormy_weather_are_enough():
    world, fitted, scores = fits(STORMY, 3, 20)
    shares = shares_within(world, planned(world, fitted, saifi_limit=0.2), SAIFI, 0.2)
    assert 0.87 <= past.coverage("SAIFI from 3 stormy years", shares, scores) <= 0.95


@pytest.mark.thorough
def test_a_limit_holds_with_shutoffs_alone():
    world, fitted, scores = fits(STORMY, 8, 36, least_danger=6)
    orders = list(planned(world, fitted, saifi_limit=0.3, fast_trip_share=0))
    assert all(np.isinf(each.arm_from).all() for each in orders)
    shares = shares_within(world, orders, SAIFI, 0.3)
    assert 0.87 <= past.coverage("SAIFI from shutoffs", shares, scores) <= 0.95
