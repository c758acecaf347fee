"""Classes of fire size, and the chance of reaching each."""

import numpy as np
import pytest
from scipy.special import expit

from planner.hazard.consequence import UNKNOWN_SIZE, USUAL_SHARES, size_class
from planner.hazard.danger.severity import Calibration, fit_severity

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
    assert 0 <= few.slopes[0].estimate < 0.2
    assert few.slopes[0].standard_error > 3 * many.slopes[0].standard_error


def test_the_expected_loss_is_the_sum_over_classes():
    severity, losses = fitted(40), np.array([[1.0, 4, 2, 30, 500]])
    passing = expit(np.array([step.estimate for step in severity.steps]) + 0.7)
    chances = np.cumprod([1, *passing]) * (1 - np.append(passing, 0))
    expected = severity.expected(np.full((1, 1), 0.7, np.float32), losses)
    assert expected.item() == pytest.approx(chances @ losses[0], rel=1e-5)
    assert severity.chances(np.array([0.7]))[:, 0] == pytest.approx(chances)


def test_a_record_of_one_small_fire_keeps_the_usual_chance_of_a_large_one():
    severity = fit_severity(np.zeros(1, int), np.array(["2020-01-01"], "datetime64[D]"), {})
    largest = severity.expected(np.zeros((1, 1), np.float32), np.eye(5)[-1:])
    assert largest.item() == pytest.approx(USUAL_SHARES[-1], rel=0.25)


STEPS = np.array([-1.2, -1.6, -0.8, -0.3])
FIRST_DAY = np.datetime64("2015-01-01")


def generated_fires(seed, slope, count=1500, years=8, day_sd=0.0, day_count=None):
    """Classes, days and two terms, of which only x acts. A day's fires share weather and luck."""
    rng = np.random.default_rng(seed)
    day = np.sort(rng.choice(rng.permutation(365 * years)[:day_count], count))
    x, noise, luck = rng.normal(size=(3, 365 * years))[:, day]
    has_passed = rng.random((count, 4)) < expit(STEPS + (slope * x + day_sd * luck)[:, None])
    return has_passed.cumprod(axis=1).sum(axis=1), FIRST_DAY + day, {"x": x, "noise": noise}


def with_a_storm(classes, days, columns):
    """Twelve fires of the top class on one day, whose weather is far the worst."""
    columns = {term: np.append(each, [4.0] * 12) for term, each in columns.items()}
    return np.append(classes, [4] * 12), np.append(days, [FIRST_DAY + 1000] * 12), columns


def mean_share_kept(records):
    return np.mean([fit_severity(*each).calibration.share_kept for each in records])


@pytest.mark.parametrize("years", [8, 1])
def test_a_true_effect_is_kept_nearly_whole(years):
    severity = fit_severity(*generated_fires(0, 0.4, 6000, years))
    assert 0.95 < severity.calibration.share_kept <= 1
    assert [each.estimate for each in severity.slopes] == pytest.approx([0.4, 0], abs=0.06)


@pytest.mark.parametrize("alike", [{}, {"years": 1}, {"day_sd": 1.5, "day_count": 100}])
def test_noise_is_shrunk_away(alike):
    assert mean_share_kept(generated_fires(seed, 0, **alike) for seed in range(20)) < 0.2


def test_one_storm_is_shrunk_away_and_the_same_fires_on_many_days_are_not():
    storms = [with_a_storm(*generated_fires(seed, 0)) for seed in range(20)]
    assert mean_share_kept(storms) < 0.2
    apart = FIRST_DAY + 240 * np.arange(12)
    assert mean_share_kept((c, np.append(d[:-12], apart), x) for c, d, x in storms) > 0.6


@pytest.mark.parametrize("slope", [0, 0.15, 0.5])
def test_the_records_class_totals_hold_however_much_is_kept(slope):
    classes, days, columns = with_a_storm(*generated_fires(1, slope, 3000))
    severity = fit_severity(classes, days, columns)
    shift = sum(each.estimate * columns[each.term] for each in severity.slopes)
    totals = severity.expected(shift[None], np.eye(5)).sum(axis=1)
    assert totals == pytest.approx(np.bincount(classes), abs=2)


@pytest.mark.parametrize(
    ("slope", "alike"), [(0.1, {}), (0, {"day_sd": 1.5, "day_count": 100})], ids=["weak", "alike"]
)
def test_two_standard_errors_cover_the_true_slope(slope, alike):
    found = [fit_severity(*generated_fires(seed, slope, **alike)).slopes[0] for seed in range(40)]
    assert np.mean([abs(x.estimate - slope) < 2 * x.standard_error for x in found]) >= 0.9


@pytest.mark.parametrize(
    ("slope", "error", "kept"), [(-2, 0.1, 0), (0.3, 0.4, 0), (0.6, 0.3, 0.45), (3, 0, 1)]
)
def test_the_share_kept_lies_from_none_to_all(slope, error, kept):
    assert Calibration(slope, error).share_kept == pytest.approx(kept)


def test_fires_of_one_day_cannot_be_held_out_and_keep_no_slope():
    classes, days, columns = generated_fires(0, 1, 200)
    severity = fit_severity(classes, np.full_like(days, FIRST_DAY), columns)
    assert [each.estimate for each in severity.slopes] == [0, 0]
