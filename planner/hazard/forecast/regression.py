"""Poisson regressions by statsmodels, with terms chosen stepwise by an information criterion."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.stats.sandwich_covariance import cov_cluster

from planner.common.arrays import Floats
from planner.common.errors import PlannerError
from planner.hazard.forecast.design import MILES, Kind, Rows, Term

SCORE_TOLERANCE = 1e-6
# Tried first, so that of several covariates that say the same, the model has the familiar one.
LEADING = (MILES, "temperature_c", "wind_speed_ms")
IGNITIONS_PER_PARAMETER = 15
# The share of a term's variance that the terms before it must leave unexplained.
LEAST_NEW_SHARE_IF_ASKED = 1e-6
LEAST_NEW_SHARE = 0.05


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
        """The place of a term's coefficients in `parameters`."""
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
        """The errors of `contrasts @ parameters`: plain, or clustered if that is larger.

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


def select(
    rows: Rows, covariates: Sequence[Term], seasons: Sequence[Term], is_asked: bool
) -> tuple[Regression, list[str]]:
    """Fit the covariates that were asked for, or else those that earn their place; then seasons."""
    forms: dict[str, list[Term]] = {}
    for term in sorted(covariates, key=_precedence):
        forms.setdefault(term.name, []).append(term)
    required = set(forms) if is_asked else {MILES}
    fit = must_regress(rows, ())
    faults: dict[str, str] = {}
    candidates = [[term] for term in seasons]
    for name, terms in forms.items():
        if name in required or (name in LEADING and _has_room(fit, terms[0])):
            larger = _extend(fit, terms, LEAST_NEW_SHARE_IF_ASKED if is_asked else LEAST_NEW_SHARE)
            if isinstance(larger, str):
                faults[name] = larger
            else:
                fit = larger
        else:
            candidates.append(terms)
    fit = _prune(_grow(fit, candidates, faults), required)

    notes = [f"{name} was left out of the ignition model: {why}." for name, why in faults.items()]
    if unused := sorted(forms.keys() - faults.keys() - {term.name for term in fit.terms}):
        notes.append(
            "These covariates added too little to the ignition model, and were left out: "
            f"{', '.join(unused)}."
        )
    return fit, notes


def _precedence(term: Term) -> tuple[int, str]:
    return (LEADING.index(term.name) if term.name in LEADING else len(LEADING), term.name)


def _grow(fit: Regression, candidates: list[list[Term]], faults: dict[str, str]) -> Regression:
    """Add the most promising candidate while any is worth its price. Records why one cannot be."""
    while candidates := [forms for forms in candidates if _has_room(fit, forms[0])]:
        promise = [
            max(fit.score_statistic(term) / _price(fit, term) for term in forms)
            for forms in candidates
        ]
        if max(promise) < 1:
            break
        # Rounded, so that of two copies of a covariate the first by name is taken.
        forms = candidates.pop(int(np.argmax(np.round(promise, 6))))
        larger = _extend(fit, forms, LEAST_NEW_SHARE)
        if isinstance(larger, str):
            faults[forms[0].name] = larger
        elif fit.deviance - larger.deviance > _price(larger, forms[0]) * larger.dispersion(
            forms[0].kind
        ):
            fit = larger
    return fit


def _prune(fit: Regression, required: set[str]) -> Regression:
    """Drop, weakest first, the terms that are not worth their price beside the others."""
    while optional := [term for term in fit.terms if term.name not in required]:
        strength = [
            fit.wald_statistic(term) / (_price(fit, term) * fit.dispersion(term.kind))
            for term in optional
        ]
        if min(strength) >= 1:
            break
        weakest = optional[int(np.argmin(strength))]
        fit = must_regress(fit.rows, [term for term in fit.terms if term is not weakest])
    return fit


def _price(fit: Regression, term: Term) -> float:
    """The deviance that a term must save. For rare events, the sample's size is their number."""
    return float(term.width * np.log(fit.rows.ignitions.sum()))


def _has_room(fit: Regression, term: Term) -> bool:
    slopes = len(fit.parameters) - 1 + term.width
    return bool(slopes * IGNITIONS_PER_PARAMETER <= fit.rows.ignitions.sum())


def _extend(fit: Regression, forms: Sequence[Term], least_new_share: float) -> Regression | str:
    """The fit with the best form of one more covariate, or the reason why there is none."""
    is_burning = fit.rows.ignitions > 0
    for term in forms:
        if _new_share(fit.matrix, term.columns) < least_new_share:
            return "it is collinear with the terms already in it"
        # Full rank among the rows with an ignition guarantees a finite estimate.
        if _new_share(fit.matrix[is_burning], term.columns[is_burning]) < 1e-9:
            return (
                "it does not vary among the ignitions, so its effect cannot be estimated "
                "(separation)"
            )
    fits = [larger for term in forms if (larger := regress(fit.rows, (*fit.terms, term), near=fit))]
    return min(fits, key=lambda larger: larger.deviance) if fits else "its fit did not converge"


def _new_share(matrix: Floats, columns: Floats) -> float:
    """The least variance of standardized columns that the matrix leaves unexplained."""
    rest = columns - matrix @ np.linalg.lstsq(matrix.T @ matrix, matrix.T @ columns)[0]
    return float(np.linalg.eigvalsh(rest.T @ rest / len(rest))[0])


def must_regress(rows: Rows, terms: Sequence[Term]) -> Regression:
    if fit := regress(rows, terms):
        return fit
    raise PlannerError(
        "The ignition model did not converge. Name a few covariates in forecast.covariates."
    )
