"""Given the true rates and weather, the product's years of fires match the plain simulation's."""

from dataclasses import replace

import numpy as np
import pytest

from planner.evaluate.scores import score_plan
from planner.hazard.danger.profile import DangerProfile, Days, like_periods
from planner.hazard.danger.severity import STEPS, Severity
from planner.hazard.danger.terms import Effect
from planner.hazard.fires import FireSimulator
from planner.planning.options import Options
from planner.planning.plan import Plan
from planner.tables.cases import resolve_case
from planner.tables.plans import plan_tables
from tests.truth import histories as past
from tests.truth import world as truth

YEARS, WEATHER_YEARS = 36_000, 6
ERRORS = 3.5
"""A sound simulation lies so many standard errors off once in 2,000 comparisons."""


@pytest.fixture(scope="module")
def world():
    return truth.World.drawn(24, truth.STORMY, 0.1, WEATHER_YEARS)


@pytest.fixture(scope="module")
def fires(world):
    # The smallest fires are three quarters of the work, and a thousandth of the loss.
    return world.fires(np.random.default_rng(0), YEARS, least_size=1)


def true_danger(sky):
    """A day's expected acres over those of its site's mean day."""
    return sky.danger * np.tensordot(truth.MEAN_ACRES, sky.class_shares, 1) / sky.mean_acres


def true_case(world, **operations):
    sky, random = world.climate, np.random.default_rng(1)
    stated = past.settings(
        plan={"saifi_limit": 2}, operations=operations, evaluation={"periods": YEARS}
    )
    record = past.daily_record(world, world.fires(random, len(sky)), np.arange(len(sky)))
    years, (_, year, day) = like_periods(past.PERIOD, record.period), past.calendar(len(sky))

    def daily(table):
        """By day and circuit. Nothing happens on the last day of a leap year."""
        return np.pad(table, ((0, 0), (0, 1), (0, 0)))[year, day][:, world.site]

    tables = map(daily, (true_danger(sky), sky.danger, sky.trips))
    days = Days(slice(0, len(world.site)), *tables, severity=daily(sky.growth))
    simulator = FireSimulator.of(
        forecast=world.ignitions,
        class_losses=np.outer(world.loss_per_acre, truth.MEAN_ACRES),
        common_variance=truth.IGNITIONS_YEARLY_SD**2,
        level_variance=0.0,
        past=years,
        fitted=(Severity(tuple(map(Effect, STEPS, truth.PASSING_LOG_ODDS)), ()), record),
        settings=stated,
        random=random,
    )
    loss = world.loss_per_acre * sky.mean_acres[world.site]
    profile = DangerProfile.of_days(loss, days, years, past.SEASON)
    hazard = past.hazard_of(world, profile, fires=simulator.years([simulator.draw(days)]))
    return resolve_case(past.circuits_of(world), None, hazard, stated)


def scored(decided):
    return score_plan(decided.case, Plan.of("robust", [decided]))


def errors_off(scores, true_losses, return_period):
    """How far the true share of years past the published loss lies from its claim."""
    curve = plan_tables([scores])["loss_exceedance"]
    loss, chance = curve.filter(return_period_years=return_period)["loss"].item(), 1 / return_period
    share = (true_losses > loss).mean()
    print(f"1 in {return_period}: passed in {share:.2%} of {len(true_losses):,} true years")  # noqa: T201
    # Each side is a sample, with a binomial error of its own.
    return abs(share - chance) / np.sqrt(chance * (1 - chance) * (1 / YEARS + 1 / len(true_losses)))


@pytest.fixture(scope="module")
def case(world):
    return true_case(world)


@pytest.fixture(scope="module", params=["no plan", "a plan"])
def both(request, world, fires, case):
    """The product's scores, and the true years' losses under the same orders."""
    decided = Options.decided(case, case.installed)
    if request.param == "a plan":
        decided = past.least_loss_plan(case)
        assert np.isfinite(decided.rules.off_threshold).any()
        assert scored(decided).figures["risk_removed"] > 0.2
    orders = past.orders_of(decided, true_danger(world.climate))
    return scored(decided), world.losses(np.random.default_rng(2), fires, orders)


@pytest.mark.parametrize("return_period", [10, 20, 100])
def test_each_loss_on_the_curve_is_passed_as_often_as_it_says(both, return_period):
    assert errors_off(*both, return_period) < ERRORS


def test_the_median_year_agrees_where_each_smaller_class_has_one_size(world, both):
    """The product gives them one size. Against sizes that spread, its median is a little high."""
    scores, random = both[0], np.random.default_rng(3)
    fires = world.fires(random, 4200)
    alike = replace(
        fires, acres=np.where(fires.size < 4, truth.MEAN_ACRES[fires.size], fires.acres)
    )
    orders = past.orders_of(scores.years[0].decided, true_danger(world.climate))
    assert errors_off(scores, world.losses(random, alike, orders), 2) < ERRORS


def test_a_tail_that_ends_too_soon_is_caught(world, fires):
    case = true_case(world, largest_fire_acres=20_000)
    true_losses = world.losses(np.random.default_rng(2), fires)
    assert errors_off(scored(Options.decided(case, case.installed)), true_losses, 100) > ERRORS


def test_the_expected_loss_is_the_mean_of_both_simulations(both):
    scores, true_losses = both
    for losses in scores.years[0].losses, true_losses:
        error = true_losses.std() / np.sqrt(YEARS)
        assert losses.mean() == pytest.approx(scores.figures["expected_loss"], abs=ERRORS * error)


def test_the_means_agree_closely_once_the_rarest_years_are_capped(both):
    scores, true_losses = both
    cap = np.quantile(true_losses, 0.95)
    own, true = scores.years[0].losses.clip(max=cap), true_losses.clip(max=cap)
    assert own.mean() == pytest.approx(true.mean(), abs=ERRORS * true.std() * np.sqrt(2 / YEARS))


def test_the_cvar_is_the_mean_of_the_worst_true_years(both):
    scores, true_losses = both
    beyond = (true_losses - np.quantile(true_losses, 0.9)).clip(0) / 0.1
    cvar, error = np.quantile(true_losses, 0.9) + beyond.mean(), beyond.std() * np.sqrt(2 / YEARS)
    assert scores.figures["loss_cvar"] == pytest.approx(cvar, abs=ERRORS * error)


def test_the_loss_with_no_measure_is_the_true_one_exactly(world, case):
    expected = world.ignitions @ (world.loss_per_acre * world.climate.mean_acres[world.site])
    assert case.hazard.fires.expected_loss == pytest.approx(expected)
