from itertools import product

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.hazard.uncertainty.calibration import (
    calibrate,
    conformal_rank,
    periods_needed,
)
from planner.hazard.uncertainty.groups import random_groups, region_groups
from planner.hazard.uncertainty.score import Scale, Score, chosen_score
from planner.settings import UncertaintySettings


def test_the_rank_is_exact_where_floats_are_not():
    for percent, periods in product(range(1, 100), range(1, 110)):
        rank = -(-(100 - percent) * (periods + 1) // 100)
        assert conformal_rank(periods, percent / 100) == rank
        assert (rank <= periods) == (periods >= periods_needed(percent / 100))


def test_too_few_periods_are_refused_with_the_number_needed():
    with pytest.raises(InputError, match="at least 19 calibration periods, and there are 18"):
        calibrate(Score(region_groups(["a"])), np.ones(18), np.ones(1), 0.05, "simulated")


def test_the_absolute_score_is_the_largest_residual_of_a_circuit_or_a_group():
    score = Score(region_groups(["a", "a", None]))
    periods = np.array([[3, 3, 1], [4, 0, 1], [1, 1, 9]])
    assert score.of(periods, np.ones(3)).tolist() == [4, 3, 8]


def test_the_chosen_score_puts_circuits_and_groups_on_one_footing():
    forecast, groups = np.array([2.0, 3.75]), region_groups(["a", None])
    score = chosen_score(
        UncertaintySettings(), groups, np.array([[5, 4], [2, 0], [8, 4]]), forecast
    )
    assert score.circuit_scale.at(forecast).tolist() == [3, 4]
    assert score.group_scale.at(groups.sums(forecast)).tolist() == [3]


@pytest.mark.parametrize("is_scaled", [True, False])
@pytest.mark.parametrize("miscoverage", [0.1, 0.6])
def test_coverage_is_neither_below_nor_above_the_level(is_scaled, miscoverage):
    random = np.random.default_rng(0)
    rates = random.uniform(0.2, 30, 40)
    # The forecast is wrong on purpose: coverage must not depend on it.
    forecast, groups = rates * random.uniform(0.7, 1.3, 40), random_groups(40, 4, random)

    def draw(count):
        return random.poisson(rates * random.gamma(20, 1 / 20, (count, 1)))

    score = (
        chosen_score(UncertaintySettings(), groups, draw(50), forecast)
        if is_scaled
        else Score(groups)
    )
    covered = []
    for _ in range(400):
        scores = score.of(draw(19), forecast)
        ignition_set, _ = calibrate(score, scores, forecast, miscoverage, "simulated")
        covered.append(ignition_set.contains(draw(30)).mean())
    # One rank more or less would move coverage by 0.05.
    assert np.mean(covered) == pytest.approx(1 - miscoverage, abs=0.025)


def test_the_set_is_exactly_the_whole_scenarios_within_the_threshold_or_is_widened():
    random = np.random.default_rng(0)
    scenarios = np.array(list(product(range(7), repeat=4)))
    widened = 0
    for _ in range(200):
        forecast = random.uniform(0, 2, 4)
        scales = [Scale(random.uniform(0.1, 1.2), bool(random.integers(2))) for _ in range(2)]
        score = Score(region_groups(["a", "a", "b", None]), *scales)
        scores = score.of(scenarios, forecast)
        threshold = random.choice([random.uniform(0, 2), min(2, scores.min())])
        ignition_set, calibration = calibrate(
            score, np.array([threshold]), forecast, 0.5, "observed"
        )
        is_within, is_inside = scores <= threshold + 1e-12, ignition_set.contains(scenarios)
        assert calibration.is_widened == (not is_within.any())
        assert is_inside.any() if calibration.is_widened else (is_inside == is_within).all()
        widened += calibration.is_widened
    assert 20 < widened < 180
