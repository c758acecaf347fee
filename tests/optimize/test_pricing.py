import numpy as np
import pytest

from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.decomposition.master import Branch, threshold_range
from planner.optimize.decomposition.pricing import GroupPricing
from tests.optimize import enumeration
from tests.optimize.instances import ignition_set, utility_problem


@pytest.mark.parametrize(("prices", "width", "seeds"), [(3, 3, 40), (1, 10, 20)])
def test_the_box_search_finds_and_proves_the_best_column(prices, width, seeds):
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        lower = rng.integers(0, 2, 4)
        ignitions = ignition_set(
            lower, lower + rng.integers(1, 3, 4), [0] * 4, [0], [sum(lower) + 3]
        )
        weights = np.sort(rng.uniform(0, 10, (prices, 4, width)), axis=0)
        charges, shares = rng.uniform(0, 5, (4, width)), rng.dirichlet(np.ones(prices))
        charges[0, seed % 3] = np.inf
        ranges = np.tile([0, np.inf], (prices, 1))
        pricing = GroupPricing(Adversary.of(ignitions), charges, weights, shares, ranges)

        scenarios = enumeration.grid(ignitions.lower, ignitions.upper)
        scenarios, circuits = scenarios[ignitions.contains(scenarios)], np.arange(4)
        plans = enumeration.grid([0] * 4, [width - 1] * 4)
        worst = shares @ (weights[:, circuits, plans] @ scenarios.T).max(axis=2)
        truth = (charges[circuits, plans].sum(axis=1) + worst).min()
        start = pricing.descend(np.zeros(4, dtype=int))
        best, bound = pricing.search(start, tolerance=1e-4, most_boxes=3000)
        assert truth - 1e-3 <= bound <= truth + 1e-9
        assert best.value == pytest.approx(truth, abs=1e-3)
        assert pricing.search(start, tolerance=0, most_boxes=3)[1] <= truth + 1e-9


def test_a_split_keeps_at_every_price_the_plans_on_its_side():
    problem, rng = utility_problem(0, by_population=True), np.random.default_rng(0)
    adversary = problem.adversary
    for _ in range(200):
        recourse = problem.data.recourse(rng.choice(3, 150, p=[0.1, 0.85, 0.05]))
        price, other = rng.choice(recourse.ratios, 2)
        own, elsewhere = (adversary.thresholds(recourse.weights(at))[4] for at in (price, other))
        sides = (Branch(4, price, own, is_above=True), Branch(4, price, own, is_above=False))
        low, high = threshold_range(sides, 4, other)
        assert low * (1 - 1e-9) <= elsewhere <= high * (1 + 1e-9)
