import numpy as np
import pytest

from planner.optimize.adversary.scenarios import Adversary


def filled_one_by_one(adversary, weights):
    scenario, left = adversary.lower.copy(), adversary.group_room.copy()
    thresholds = np.zeros(len(left))
    for circuit in sorted(range(len(weights)), key=lambda circuit: -weights[circuit]):
        group = adversary.group_of[circuit]
        placed = min(adversary.room[circuit], left[group])
        scenario[circuit] += placed
        left[group] -= placed
        if placed < adversary.room[circuit]:
            thresholds[group] = max(thresholds[group], weights[circuit])
    return scenario, thresholds


@pytest.mark.parametrize("groups", [1, 3, 40, 300])
def test_the_heaviest_scenario_is_that_of_filling_each_group_in_order(groups):
    for random in map(np.random.default_rng, range(40)):
        count = groups + random.integers(3 * groups + 60)
        group_of = random.permutation(np.arange(count) % groups)
        lower, room, weights = random.integers(0, 4, (3, count))
        group_room = random.integers(np.bincount(group_of, room).astype(int) + 1)
        adversary, weights = Adversary(lower, room, group_of, group_room), weights.astype(float)
        scenario, thresholds = filled_one_by_one(adversary, weights)
        assert list(adversary.heaviest_scenario(weights)) == list(scenario)
        assert list(adversary.thresholds(weights)) == list(thresholds)
        assert [
            adversary.select([group]).lone_threshold(weights[members])
            for group, members in enumerate(adversary.members[:3])
        ] == list(thresholds[:3])
        assert adversary.most_weight(weights) == weights @ scenario
