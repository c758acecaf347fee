"""The logistic regression, against statsmodels, a general optimizer and refits without each day."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from statsmodels.discrete.discrete_model import Logit

from planner.hazard.danger.logit import fit_logit

WIDE = np.full(2, 1e4)


def rows(day_sd):
    rng = np.random.default_rng(0)
    day = np.arange(600) // 6
    x, luck = rng.normal(size=(2, 100))[:, day]
    offset = rng.normal(size=600)
    outcomes = rng.random(600) < expit(offset + 0.5 * x + day_sd * luck)
    return outcomes, np.column_stack([np.ones(600), x]), offset, day.astype("datetime64[D]")


def test_a_wide_prior_gives_the_fit_of_statsmodels():
    outcomes, matrix, offset, days = rows(0)
    fit = fit_logit(outcomes, matrix, offset, WIDE)
    theirs = Logit(outcomes, matrix, offset=offset).fit(disp=False)
    assert fit.coefficients == pytest.approx(theirs.params, abs=1e-6)
    assert (fit.errors(np.eye(2), days) >= theirs.bse * (1 - 1e-6)).all()


def test_separated_outcomes_far_from_the_offset_reach_the_posterior_mode():
    matrix, prior_sd = rows(0)[1], np.array([1.0, 3.0])
    outcomes, offset = matrix[:, 1] > 0, np.full(600, -12.0)

    def cost(coefficients):
        log_odds = offset + matrix @ coefficients
        prior = ((coefficients / prior_sd) ** 2).sum() / 2
        return (np.logaddexp(0, log_odds) - outcomes * log_odds).sum() + prior

    found = fit_logit(outcomes, matrix, offset, prior_sd).coefficients
    assert found == pytest.approx(minimize(cost, np.zeros(2)).x, abs=1e-3)


def test_errors_by_day_are_those_of_refitting_without_each_day():
    outcomes, matrix, offset, days = rows(2)
    fit, combinations = fit_logit(outcomes, matrix, offset, WIDE), np.array([[1, -2], [0, 0.5]])
    refits = [
        Logit(outcomes[kept], matrix[kept], offset=offset[kept]).fit(disp=False).params
        for kept in days != np.unique(days)[:, None]
    ]
    moves = (np.array(refits) - fit.coefficients) @ combinations.T
    assert fit.errors(combinations, days) == pytest.approx(np.sqrt((moves**2).sum(0)), rel=0.02)
