"""Which terms the record supports: stepwise, by a Bayesian information criterion."""

from collections.abc import Sequence

import numpy as np

from planner.common.arrays import Floats
from planner.common.errors import PlannerError
from planner.hazard.forecast.design import MILES, Rows, Term
from planner.hazard.forecast.regression import Regression, regress

# Tried first, so that of several covariates that say the same, the model has the familiar one.
LEADING = (MILES, "temperature_c", "wind_speed_ms")
IGNITIONS_PER_PARAMETER = 15
# The share of a term's variance that the terms before it must leave unexplained.
LEAST_NEW_SHARE_IF_ASKED = 1e-6
LEAST_NEW_SHARE = 0.05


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
        worth = [
            fit.wald_statistic(term) / (_price(fit, term) * fit.dispersion(term.kind))
            for term in optional
        ]
        if min(worth) >= 1:
            break
        weakest = optional[int(np.argmin(worth))]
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
