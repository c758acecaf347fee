"""How a circuit's ignitions are spread over its days: a Poisson regression on matched days.

Each ignition is compared with evenly spaced days of its own circuit and year. Given that it fell on
one of them, the circuit's level and the year's drop out, so the sample is small and has no bias.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.hazard.danger.terms import Effect, standard_errors
from planner.hazard.forecast.model import Diagnostic

LEAST_IGNITIONS = 30
_MOST_ROWS = 500_000
# No multiple of 7, so that a set holds every day of the week.
_SPACINGS = (19, 37, 73)
_TRIAL_TOLERANCE = 4.0
_FINAL_TOLERANCE = 0.01
_MOST_STEPS = 12
_LEAST_CHANCE = 1e-300


@dataclass(frozen=True)
class MatchedDays:
    """For each ignition, its own day and then the days that it is compared with."""

    day: Dates
    """(ignitions,) Each ignition's own day."""
    exposure: Floats
    """(ignitions, days) The share of each day's ignitions that could happen. 0 past a set's end."""
    columns: Mapping[str, Floats]
    """(ignitions, days) Each term's values."""

    def where(self, is_kept: Bools) -> "MatchedDays":
        columns = {term: values[is_kept] for term, values in self.columns.items()}
        return MatchedDays(self.day[is_kept], self.exposure[is_kept], columns)

    def chances(self, coefficients: Mapping[str, float]) -> Floats:
        """(ignitions, days) The chance that the ignition falls on each day of its set."""
        log_rate = np.zeros(self.exposure.shape)
        for term, coefficient in coefficients.items():
            log_rate += coefficient * self.columns[term]
        rate = self.exposure * np.exp(log_rate - log_rate.max(axis=1, keepdims=True))
        return np.asarray(rate / rate.sum(axis=1, keepdims=True))

    def deviance(self, coefficients: Mapping[str, float]) -> float:
        return float(-2 * np.log(np.maximum(self.chances(coefficients)[:, 0], _LEAST_CHANCE)).sum())

    def centred(self, terms: Sequence[str], chances: Floats) -> Floats:
        """(ignitions, days, terms) The terms less their set's mean, in place of its intercept."""
        matrix = np.stack([self.columns[term] for term in terms], axis=-1)
        return np.asarray(matrix - chances[:, None] @ matrix)

    def information(self, coefficients: Mapping[str, float]) -> Floats:
        """(terms, terms) The precision that the ignitions give the coefficients."""
        chances = self.chances(coefficients)
        centred = self.centred(list(coefficients), chances)
        return np.asarray(np.einsum("fd,fdi,fdj->ij", chances, centred, centred))


def matched_days(days: Dates) -> tuple[Dates, Bools]:
    """(ignitions, days) Each day, then those a multiple of the spacing away; and which exist."""
    spacing = next((s for s in _SPACINGS if len(days) * 366 / s <= _MOST_ROWS), _SPACINGS[-1])
    count = -(-366 // spacing)
    year = days.astype("datetime64[Y]")[:, None]
    offsets = ((days[:, None] - year).astype(int) + spacing * np.arange(count)) % (spacing * count)
    matched = year.astype("datetime64[D]") + offsets
    return matched, matched.astype("datetime64[Y]") == year


def fit_rate(
    matched: MatchedDays, candidates: Sequence[tuple[str, ...]]
) -> tuple[tuple[Effect, ...], tuple[Diagnostic, ...]]:
    """Keep each candidate that lowers the held-out deviance, and fit those to all ignitions."""
    folds = [(matched.where(past), matched.where(later)) for past, later in _folds(matched.day)]
    held_out = sum(len(later.day) for _, later in folds)
    meaning = f"Change in the deviance of {held_out:,} held-out ignitions; kept if below 0"
    fits: list[dict[str, float]] = [{} for _ in folds]
    least, trials = sum(later.deviance({}) for _, later in folds), []
    for candidate in candidates:
        tried = [
            _regress(past, fit | dict.fromkeys(candidate, 0.0), _TRIAL_TOLERANCE)
            for (past, _), fit in zip(folds, fits, strict=True)
        ]
        found = [fit for fit in tried if fit is not None]
        if len(found) < len(folds):
            continue
        deviance = sum(later.deviance(fit) for (_, later), fit in zip(folds, found, strict=True))
        trials.append(Diagnostic(" + ".join(candidate), deviance - least, meaning))
        if deviance < least:
            least, fits = deviance, found
    return fit_terms(matched, fits[-1]) if fits[-1] else (), tuple(trials)


def _folds(days: Dates) -> list[tuple[Bools, Bools]]:
    """The ignitions to fit on and to hold out: later thirds of the years, or alternate weeks."""
    year: Ints = np.unique(days.astype("datetime64[Y]"), return_inverse=True)[1]
    third = year * 3 // (year.max() + 1)
    folds = [(third < later, third == later) for later in (1, 2)]
    folds = [
        (past, later) for past, later in folds if min(past.sum(), later.sum()) >= LEAST_IGNITIONS
    ]
    is_even = days.astype("datetime64[W]").astype(int) % 2 == 0
    return folds or [(is_even, ~is_even), (~is_even, is_even)]


def _poisson(matched: MatchedDays, fit: Mapping[str, float]) -> GLM:
    """The regression for a correction to `fit`, given the sets' intercepts that are best for it."""
    is_exposed, chances = matched.exposure > 0, matched.chances(fit)
    return GLM(
        (np.nonzero(is_exposed)[1] == 0).astype(float),
        matched.centred(list(fit), chances)[is_exposed],
        Poisson(),
        exposure=np.maximum(chances[is_exposed], _LEAST_CHANCE),
        hasconst=False,
    )


def _regress(
    matched: MatchedDays, fit: dict[str, float], tolerance: float
) -> dict[str, float] | None:
    """The fit by Newton's steps, until one gains less than `tolerance`. None if none settles."""
    for _ in range(_MOST_STEPS if len(matched.day) else 0):
        model, here = _poisson(matched, fit), np.zeros(len(fit))
        score = model.score(here, scale=1.0)
        information = -model.hessian(here, scale=1.0, observed=False)
        scale = np.sqrt(np.diag(information))
        if scale.min() < 1e-4 or np.linalg.cond(information / np.outer(scale, scale)) > 1e8:
            return None
        step, deviance = np.linalg.solve(information, score), matched.deviance(fit)
        moves = (_moved(fit, step / 2**halvings) for halvings in range(10))
        fit = next((moved for moved in moves if matched.deviance(moved) <= deviance), fit)
        if score @ step < tolerance:
            return fit
    return None


def _moved(fit: Mapping[str, float], step: Floats) -> dict[str, float]:
    return {term: fit[term] + change for term, change in zip(fit, step.tolist(), strict=True)}


def fit_terms(matched: MatchedDays, near: dict[str, float]) -> tuple[Effect, ...]:
    """The terms' coefficients, starting from `near`. None if the fit does not settle."""
    if (settled := _regress(matched, near, _FINAL_TOLERANCE)) is None:
        return ()
    result = _poisson(matched, settled).fit(start_params=np.zeros(len(settled)))
    fit = _moved(settled, result.params)
    scores = matched.centred(list(fit), matched.chances(fit))[:, 0]
    errors = standard_errors(result.cov_params(), scores, matched.day)
    return tuple(map(Effect, fit, fit.values(), errors))
