import numpy as np
import pytest

from planner.optimize.adversary.headroom import Headroom


def filled_one_by_one(headroom, weights):
    scenario, left = headroom.lower.copy(), headroom.group_room.copy()
    thresholds = np.zeros(len(left))
    for circuit in sorted(range(len(weights)), key=lambda circuit: -weights[circuit]):
        group = headroom.group_of[circuit]
        placed = min(headroom.room[circuit], left[group])
        scenario[circuit] += placed
        left[group] -= placed
        if placed < headroom.room[circuit]:
            thresholds[group] = max(thresholds[group], weights[circuit])
    return scenario, thresholds


@pytest.mark.parametrize("groups", [1, 3, 40, 300])
def test_the_heaviest_scenario_is_that_of_filling_each_group_in_order(groups):
    for random in map(np.random.default_rng, range(40)):
        count = groups + random.integers(3 * groups + 60)
        group_of = random.permutation(np.arange(count) % groups)
        lower, room, weights = random.integers(0, 4, (3, count))
        group_room = random.integers(np.bincount(group_of, room).astype(int) + 1)
        headroom, weights = Headroom(lower, room, group_of, group_room), weights.astype(float)
        scenario, thresholds = filled_one_by_one(headroom, weights)
        assert list(headroom.heaviest_scenario(weights)) == list(scenario)
        assert list(headroom.thresholds(weights)) == list(thresholds)
        assert headroom.most_weight(weights) == weights @ scenario
