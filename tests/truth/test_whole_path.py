"""From eight years of record to a scored plan, and then through many true years.

The product's unit of loss is the mean ignition of its own record. True losses are put in that unit,
so that a record with too few large fires counts against it in full.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from planner.evaluate.scores import score_plan
from planner.hazard.fires import rate_band
from planner.hazard.fitting import fit_hazard
from planner.pipeline.calibrate import calibrated_case
from planner.planning.methods import make_plans
from planner.planning.options import Options
from planner.planning.plan import Plan
from planner.tables.cases import resolve_case
from tests.truth import histories as past
from tests.truth.world import MEAN_ACRES, STORMY, World

pytestmark = pytest.mark.thorough
TRUE_YEARS = 20_000


def recommended_and_bare(circuits, hazard):
    stated = past.settings(plan={"saifi_limit": 0.5})
    case = calibrated_case(circuits, None, hazard, stated)
    plans = {each.method: each for each in make_plans(case, stated)}
    return [score_plan(case, plans[method]) for method in ("robust", "nothing")]


def least_loss_and_bare(circuits, hazard):
    stated = past.settings(plan={"saifi_limit": 1})
    hazard = replace(hazard, miscoverage=stated.uncertainty.miscoverage)
    case = resolve_case(circuits, None, hazard, stated)
    years = past.least_loss_plan(case), Options.decided(case, case.installed)
    return [score_plan(case, Plan.of("robust", [each])) for each in years]


class Trial:
    """Each history's figures. Those of loss are by history, and then with the plan and without."""

    def __init__(self, name, world, count, scored_plans):
        random = np.random.default_rng(0)
        self.name, self.world, self.fires = name, world, world.fires(random, 2000)
        # The smallest fires are three quarters of the work, and a thousandth of the loss.
        self._coming = world.fires(random, TRUE_YEARS, least_size=1)
        scores = (
            partial(past.large_fires, self.fires),
            partial(past.hot_days, world, least_danger=2.5),
        )
        histories = past.spread_histories(random, self.fires, 8, count, *scores)
        self.large_fires, self.hot_days = (score(histories) for score in scores)
        rows = [self._figures(random, history, scored_plans) for history in histories]
        self.saifi, self.within_bound, self.is_in_band, self.band_width = map(
            np.array, zip(*rows, strict=True)
        )

    def _figures(self, random, history, scored_plans):
        world, record = self.world, past.daily_record(self.world, self.fires, history)
        hazard = fit_hazard(past.utility_of(world, record), past.settings())
        planned, bare = scored_plans(past.circuits_of(world), hazard)
        danger = past.coming_danger(hazard.danger, record, world.climate)
        orders = past.orders_of(planned.years[0].decided, danger)
        unit = hazard.danger.day.by_size[0, -1] / MEAN_ACRES[-1] / world.loss_per_acre[0]
        rows = []
        for scores, own in (planned, orders), (bare, None):
            losses = unit * world.losses(random, self._coming, own)
            low, _, high = np.quantile(scores.years[0].fire_losses, 0.95, axis=1)
            within = (losses <= scores.figures["loss_bound"]).mean()
            rows.append((within, low <= np.quantile(losses, 0.95) <= high, high / low))
        return world.outages(random, orders)[0], *zip(*rows, strict=True)


@pytest.fixture(scope="module")
def small():
    """16 ignitions a year, and one large fire in 13 years."""
    return Trial("Small", World.drawn(30, STORMY), 14, recommended_and_bare)


@pytest.fixture(scope="module")
def large():
    """As in PG&E's record, two large fires a year. They fall on few circuits, which is quicker."""
    return Trial("Large", World.drawn(60, STORMY, 0.11), 12, least_loss_and_bare)


def test_the_recommended_plan_of_a_small_utility_keeps_its_limit(small):
    shares = (small.saifi <= 0.5).mean(axis=1)
    assert 0.87 <= past.coverage("Small, SAIFI", shares, small.hot_days) <= 0.95


@pytest.mark.parametrize("size", ["small", "large"])
def test_the_loss_bound_holds_with_a_plan_and_without(request, size):
    trial = request.getfixturevalue(size)
    for words, shares in zip(("with a plan", "without"), trial.within_bound.T, strict=True):
        name = f"{trial.name}, loss bound {words}"
        assert 0.87 <= past.coverage(name, shares, trial.large_fires, TRUE_YEARS) <= 0.95


def test_the_band_holds_the_true_loss_of_one_year_in_twenty(small, large):
    for trial in small, large:
        held, width = trial.is_in_band.sum(axis=0), np.median(trial.band_width)
        print(f"{trial.name}, band: {held} of {len(trial.saifi)}, a factor of {width:.0f}")  # noqa: T201
        # A true 95% band misses more than three of so few histories once in 200 trials.
        assert held.min() >= len(trial.saifi) - 3
    assert np.median(large.band_width) < 15


def test_the_band_holds_the_true_rate_of_large_fires(large):
    """The rare losses follow that rate, and its band is quick enough to try on many histories."""
    fires, random, held = large.fires, np.random.default_rng(1), []
    true_rate = (fires.size == 4).sum() / fires.year_count
    for history in random.integers(fires.year_count, size=(600, 8)):
        record = past.daily_record(large.world, fires, history)
        low, high = rate_band(record)[:, -1] * (record.ignitions.size_class == 4).sum() / 8
        held.append(low <= true_rate <= high)
    assert 0.9 <= past.coverage("Large, band of the rate", held, np.arange(len(held))) <= 0.99
