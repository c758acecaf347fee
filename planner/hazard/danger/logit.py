"""Logistic regression with normal priors, whose errors take one day's rows as one observation."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Dates, Floats

_MOST_STEPS = 100
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Logit:
    """A regression at its posterior mode."""

    coefficients: Floats
    information: Floats
    """(terms, terms) The precision of the coefficients, if the rows are independent."""
    matrix: Floats
    """(rows, terms) The covariates."""
    residuals: Floats
    variances: Floats

    def errors(self, combinations: Floats, days: Dates) -> Floats:
        """Standard errors of `combinations @ coefficients`: plain, or by day if that is larger.

        By day is a jackknife, with one Newton step for each day left out. The usual sandwich would
        miss a storm that pulls the fit to itself, and so leaves small residuals.
        """
        day = np.unique(days, return_inverse=True)[1]
        scores = np.zeros((day.max() + 1, len(self.coefficients)))
        np.add.at(scores, day, self.matrix * self.residuals[:, None])
        without = np.tile(self.information, (len(scores), 1, 1))
        for term, column in enumerate(self.matrix.T):
            np.subtract.at(without[:, term], day, self.matrix * (column * self.variances)[:, None])
        moves = np.linalg.solve(without, scores[..., None])[..., 0] @ combinations.T
        plain = np.diag(combinations @ np.linalg.solve(self.information, combinations.T))
        return np.asarray(np.sqrt(np.maximum(plain, (moves**2).sum(axis=0))))


def fit_logit(outcomes: Bools, matrix: Floats, offset: Floats, prior_sd: Floats) -> Logit:
    """The fit of log odds `offset + matrix @ coefficients`, whose priors are centred on 0."""
    coefficients, precision = np.zeros(len(prior_sd)), prior_sd**-2.0
    for _ in range(_MOST_STEPS):
        chances = (1 + np.tanh((offset + matrix @ coefficients) / 2)) / 2
        residuals, variances = outcomes - chances, chances * (1 - chances)
        # Unlike BLAS, einsum sums the rows in one order whatever the count of threads.
        score = np.einsum("ri,r->i", matrix, residuals) - precision * coefficients
        information = np.einsum("ri,rj->ij", matrix * variances[:, None], matrix)
        information += np.diag(precision)
        step = np.linalg.solve(information, score)
        if (reach := np.abs(matrix @ step).max(initial=0)) < _TOLERANCE:
            break
        # A Newton step that is damped so cannot overshoot a logistic likelihood.
        coefficients += step * np.log1p(reach) / reach
    return Logit(coefficients, information, matrix, residuals, variances)
