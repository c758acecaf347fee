from itertools import product

import numpy as np

from planner.hazard.uncertainty.groups import (
    consequence_and_rate_groups,
    consequence_groups,
    random_groups,
    region_groups,
)
from planner.hazard.uncertainty.ignition_set import NO_GROUP


def test_consequence_bands_are_ordered_and_hold_equal_forecasts():
    consequence, forecast = np.random.default_rng(0).uniform(size=(2, 1000))
    groups = consequence_groups(consequence, forecast, 10)
    assert (np.diff(groups.group_of[np.argsort(consequence)]) >= 0).all()
    np.testing.assert_allclose(groups.sums(forecast), forecast.sum() / 10, atol=forecast.max())
    assert groups.ids[::9] == ("consequence_01", "consequence_10")


def test_quiet_circuits_get_consequence_bands_of_their_own():
    consequence, forecast = np.random.default_rng(0).uniform(size=(2, 1000))
    groups = consequence_and_rate_groups(consequence, forecast, 10)
    is_quiet = groups.group_of < 3
    assert groups.ids[2:4] == ("quiet_3", "busy_1")
    assert forecast[is_quiet].max() < forecast[~is_quiet].min()
    shares = [0.05] * 3 + [0.85 / 7] * 7
    np.testing.assert_allclose(groups.sums(forecast) / forecast.sum(), shares, atol=0.003)
    for members in (is_quiet, ~is_quiet):
        assert (np.diff(groups.group_of[members][np.argsort(consequence[members])]) >= 0).all()


def test_every_circuit_has_a_group_and_every_group_a_circuit_however_few():
    random = np.random.default_rng(0)
    for circuits, count in product(range(1, 9), range(1, 12)):
        groups = consequence_and_rate_groups(*random.exponential(size=(2, circuits)), count)
        assert set(groups.group_of) == set(range(len(groups.ids)))
        assert len(groups.ids) <= count


def test_no_group_is_empty_when_circuits_are_few():
    assert len(consequence_groups(np.ones(3), np.array([1.0, 50, 1]), 10).ids) == 3
    assert len(random_groups(3, 5, np.random.default_rng(0)).ids) == 3


def test_random_groups_are_even_and_follow_the_seed():
    first, second = (random_groups(23, 5, np.random.default_rng(seed)) for seed in (0, 1))
    assert np.bincount(first.group_of).tolist() == [5, 5, 5, 4, 4]
    assert (first.group_of != second.group_of).any()


def test_a_circuit_without_a_region_is_in_no_group():
    groups = region_groups(["South", None, "North", "South"])
    assert (groups.ids, groups.group_of.tolist()) == (("North", "South"), [1, NO_GROUP, 0, 1])
    assert groups.sums(np.array([1.0, 2, 4, 8])).tolist() == [4, 9]
