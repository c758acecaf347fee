"""The regression on matched days, against a conditional logit."""

import numpy as np
import pytest
from statsmodels.discrete.conditional_models import ConditionalLogit

from planner.hazard.danger.rate import MatchedDays, fit_rate, matched_days


def drawn(count, years):
    rng = np.random.default_rng(0)
    columns = {name: rng.normal(size=(count, 8)) for name in ("a", "b", "idle")}
    order = np.argsort(-(0.8 * columns["a"] - 0.5 * columns["b"] + rng.gumbel(size=(count, 8))))
    columns = {name: np.take_along_axis(each, order, 1) for name, each in columns.items()}
    days = np.datetime64("2015-01-01") + np.sort(rng.choice(365 * years, count, replace=False))
    return MatchedDays(days, np.ones((count, 8)), columns)


@pytest.mark.parametrize("years", [1, 2, 6])
def test_the_fit_is_that_of_a_conditional_logit(years):
    matched = drawn(200, years)
    effects, _ = fit_rate(matched, [("a",), ("b",)])
    other = ConditionalLogit(
        np.tile(np.arange(8) == 0, 200).astype(int),
        np.column_stack([matched.columns[name].ravel() for name in "ab"]),
        groups=np.repeat(np.arange(200), 8),
    ).fit(method="newton", disp=False)
    assert [each.estimate for each in effects] == pytest.approx(other.params, abs=1e-4)
    ratios = [each.standard_error for each in effects] / other.bse
    assert (ratios > 0.999).all()
    assert (ratios < 1.2).all()


def test_a_term_that_fits_only_the_early_years_or_adds_nothing_is_left_out():
    matched = drawn(600, 6)
    early = np.where(matched.day < np.datetime64("2017-01-01"), 1, -0.2)[:, None]
    further = {
        "fad": matched.columns["idle"] + early * (np.arange(8) == 0),
        "copy": 2 * matched.columns["a"],
        "constant": np.ones((600, 8)),
    }
    matched = MatchedDays(matched.day, matched.exposure, matched.columns | further)
    effects, trials = fit_rate(matched, [("a",), ("fad",), ("copy",), ("constant",), ("b",)])
    assert [each.term for each in effects] == ["a", "b"]
    assert [(each.name, each.value < 0) for each in trials] == [
        ("a", True),
        ("fad", False),
        ("b", True),
    ]


def test_every_day_of_a_set_has_that_same_set():
    """This is what makes the sample free of bias."""
    year = np.arange("2020-01-01", "2021-01-01", dtype="datetime64[D]")
    days, exists = matched_days(year)
    assert (days[:, 0] == year).all()
    sets = {frozenset(row[keep].tolist()) for row, keep in zip(days, exists, strict=True)}
    assert sorted(day for each in sets for day in each) == year.tolist()
