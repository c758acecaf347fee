"""One Poisson regression by statsmodels, and the statistics that compare it with its neighbours."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.stats.sandwich_covariance import cov_cluster

from planner.common.arrays import Floats
from planner.hazard.forecast.design import Kind, Rows, Term

SCORE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Regression:
    rows: Rows
    terms: tuple[Term, ...]
    matrix: Floats
    """(rows, parameters) A column of ones, then the terms' columns."""
    parameters: Floats
    fitted: Floats
    covariance: Floats
    deviance: float

    def position(self, term: Term) -> slice:
        """Where a term's parameters are."""
        first = 1 + sum(earlier.width for earlier in self.terms[: self.terms.index(term)])
        return slice(first, first + term.width)

    def wald_statistic(self, term: Term) -> float:
        """About how much the deviance would rise without one of the terms."""
        at = self.position(term)
        estimate = self.parameters[at]
        return float(estimate @ np.linalg.solve(self.covariance[at, at], estimate))

    def score_statistic(self, term: Term) -> float:
        """About how much the deviance would fall with a further term."""
        weighted = term.columns * self.fitted[:, None]
        overlap = self.matrix.T @ weighted
        information = term.columns.T @ weighted - overlap.T @ self.covariance @ overlap
        score = term.columns.T @ (self.rows.ignitions - self.fitted)
        return float(score @ np.linalg.pinv(information) @ score)

    def dispersion(self, kind: Kind) -> float:
        """Pearson's dispersion of the totals that inform such a term: by circuit, or by step."""
        unit = self.rows.circuit if kind == "static" else self.rows.step
        expected = np.bincount(unit, self.fitted)
        is_seen = expected > 0
        residual = (np.bincount(unit, self.rows.ignitions) - expected)[is_seen]
        used = sum(
            term.width for term in self.terms if (term.kind == "static") == (kind == "static")
        )
        freedom = max(1, len(residual) - 1 - used)
        return max(1.0, float((residual**2 / expected[is_seen]).sum() / freedom))

    def standard_errors(self, contrasts: Floats) -> Floats:
        """Of `contrasts @ parameters`: the largest of plain, and clustered by circuit or by step.

        A circuit's rows share its persistent departure, and a step's rows share its conditions.
        """
        scores = self.matrix * (self.rows.ignitions - self.fitted)[:, None]
        clustered = (
            cov_cluster((scores, self.covariance), unit, use_correction=False)
            for unit in (self.rows.circuit, self.rows.step)
        )
        variances = [np.diag(contrasts @ c @ contrasts.T) for c in (self.covariance, *clustered)]
        return np.asarray(np.sqrt(np.max(variances, axis=0)))


def design_matrix(rows: Rows, terms: Sequence[Term]) -> Floats:
    return np.hstack([np.ones((len(rows.step), 1)), *(term.columns for term in terms)])


def regress(rows: Rows, terms: Sequence[Term], near: Regression | None = None) -> Regression | None:
    """The maximum-likelihood fit, or None if it is not found. `near` has the first terms."""
    matrix = design_matrix(rows, terms)
    model = GLM(rows.ignitions, matrix, Poisson(), exposure=rows.exposure_days, hasconst=True)
    start = np.zeros(matrix.shape[1])
    start[0] = np.log(rows.ignitions.sum() / rows.exposure_days.sum())
    if near:
        start[: len(near.parameters)] = near.parameters
    # Newton is quick and lean, but may overshoot on a long-tailed covariate.
    for options in ({"method": "newton", "max_start_irls": 0, "start_params": start}, {}):
        # statsmodels' own word on convergence is unreliable, so the score is checked here.
        with warnings.catch_warnings(action="ignore"):
            try:
                parameters = model.fit(maxiter=30, **options).params
            except (np.linalg.LinAlgError, ValueError):
                continue
            fitted = rows.exposure_days * np.exp(matrix @ parameters)
            score = matrix.T @ (rows.ignitions - fitted)
        if np.abs(score).max() < SCORE_TOLERANCE * rows.ignitions.sum():
            covariance = np.linalg.pinv(matrix.T @ (matrix * fitted[:, None]), hermitian=True)
            deviance = float(model.family.deviance(rows.ignitions, fitted))
            return Regression(rows, tuple(terms), matrix, parameters, fitted, covariance, deviance)
    return None
