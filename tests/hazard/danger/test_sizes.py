"""Classes of fire size, and the chance of reaching each."""

import numpy as np
import pytest
from scipy.special import expit

from planner.hazard.consequence import UNKNOWN_SIZE, USUAL_SHARES, size_class
from planner.hazard.danger.severity import fit_severity

FILED = {
    0: ["Less Than .25 Acres", "Less than three(3) meters of linear travel", "Structure Only",
        "< 0.25 Acres", "0.25", "0", "A", "0,125"],
    1: ["0.26-9.99 Acres", ".26 - 9.99 Acres", "1", "0,5", "> 0.25 ac", "Class B", "1.500"],
    2: ["10-99 Acres", "10", "10 to 99 acres", "5 ha"],
    3: ["100-299 Acres", "300-999 Acres", "less than 1,000 acres", "E"],
    4: ["1,000-4,999 Acres", "Greater than 5,000 Acres", "1,000+ acres", "153336", "G"],
    UNKNOWN_SIZE: [None, "", "Unknown", "N/A", "-1", "500 sq ft", "10x10", "3 trees"],
}  # fmt: skip


@pytest.mark.parametrize("expected", FILED)
def test_sizes_are_read_as_they_are_filed(expected):
    assert {text: size_class(text) for text in FILED[expected]} == dict.fromkeys(
        FILED[expected], expected
    )


def fitted(count):
    rng = np.random.default_rng(0)
    x = rng.normal(5, 2, count)
    has_passed = rng.random((count, 4)) < expit(np.array([-1, -2, -1.5, -1]) + 0.3 * x[:, None])
    days = np.datetime64("2020-01-01") + np.arange(count)
    return fit_severity(has_passed.cumprod(axis=1).sum(axis=1), days, {"x": x})


def test_many_fires_give_the_true_odds_and_few_are_shrunk():
    many, few = fitted(8000), fitted(40)
    for effect, truth in zip((*many.steps, *many.slopes), (-1, -2, -1.5, -1, 0.3), strict=True):
        assert abs(effect.estimate - truth) < 3 * effect.standard_error < 0.4
    assert 0 < few.slopes[0].estimate < 0.2
    assert few.slopes[0].standard_error > 3 * many.slopes[0].standard_error


def test_the_expected_loss_is_the_sum_over_classes():
    severity, losses = fitted(40), np.array([[1.0, 4, 2, 30, 500]])
    passing = expit(np.array([step.estimate for step in severity.steps]) + 0.7)
    chances = np.cumprod([1, *passing]) * (1 - np.append(passing, 0))
    expected = severity.expected(np.full((1, 1), 0.7, np.float32), losses)
    assert expected.item() == pytest.approx(chances @ losses[0], rel=1e-5)


def test_a_record_of_one_small_fire_keeps_the_usual_chance_of_a_large_one():
    severity = fit_severity(np.zeros(1, int), np.array(["2020-01-01"], "datetime64[D]"), {})
    largest = severity.expected(np.zeros((1, 1), np.float32), np.eye(5)[-1:])
    assert largest.item() == pytest.approx(USUAL_SHARES[-1], rel=0.25)
