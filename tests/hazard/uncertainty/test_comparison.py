import numpy as np

from planner.hazard.uncertainty.comparison import comparison_sets
from planner.hazard.uncertainty.groups import region_groups


def sets_of(periods, miscoverage):
    """Around a forecast of nothing, so that a residual is a count and a reach an upper bound."""
    nothing = np.zeros(periods.shape[1])
    groups = region_groups(["all"] * len(nothing))
    return comparison_sets(periods, nothing, nothing, miscoverage, groups, None)


def test_bonferroni_takes_each_circuits_quantile_until_there_is_none():
    periods = np.column_stack([np.arange(1, 20), 10 * np.arange(19, 0, -1)])
    for miscoverage, upper, is_saturated in [
        (0.2, [18, 180], False),
        (0.1, [19, 190], False),
        (0.09, [19, 190], True),
    ]:
        found = sets_of(periods, miscoverage)["bonferroni"]
        assert (found.ignition_set.upper.tolist(), found.is_saturated) == (upper, is_saturated)


def test_the_confidence_interval_shares_the_miscoverage_among_the_circuits():
    periods = np.array([[0, 5], [100, 5], [200, 5]] * 7)
    found = sets_of(periods, 0.05)["confidence_interval"].ignition_set
    assert found.upper.tolist() == [int(100 + 1.96 * np.sqrt(14e4 / 20)), 5]
    assert (found.circuit_width, found.group_width) == (134, None)


def test_max_rank_is_the_first_common_rank_whose_box_holds_enough_periods():
    random = np.random.default_rng(0)
    saturated = 0
    for _ in range(100):
        periods = random.poisson(8, (19, random.integers(1, 9)))
        boxes = np.sort(periods, axis=0)
        first = next(at for at, box in enumerate(boxes) if (periods <= box).all(axis=1).sum() >= 16)
        found = sets_of(periods, 0.2)["max_rank"]
        assert (found.ignition_set.upper == boxes[first]).all()
        assert found.is_saturated == (first == 18)
        saturated += found.is_saturated
    assert 10 < saturated < 90
