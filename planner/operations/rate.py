"""How a circuit's ignitions are spread over its days: a Poisson regression on matched days.

Each ignition is compared with evenly spaced days of its own circuit and year. Given that it fell on
one of them, the circuit's level and the year's drop out, so the sample is small and has no bias.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.operations.effects import Effect, standard_errors

LEAST_IGNITIONS = 30
_MOST_ROWS = 500_000
# No multiple of 7, so that a set holds every day of the week.
_SPACINGS = (19, 37, 73)
_TOLERANCE = 1e-3
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class MatchedDays:
    """For each ignition, its own day and then the days that it is compared with."""

    day: Dates
    """(ignitions,)"""
    exposure: Floats
    """(ignitions, days) 0 where a set has fewer days."""
    columns: Mapping[str, Floats]
    """Each term's (ignitions, days)."""

    def where(self, is_kept: Bools) -> "MatchedDays":
        columns = {term: values[is_kept] for term, values in self.columns.items()}
        return MatchedDays(self.day[is_kept], self.exposure[is_kept], columns)

    def chances(self, coefficients: Mapping[str, float]) -> Floats:
        """That the ignition falls on each day of its set."""
        log_rate = np.zeros(self.exposure.shape)
        for term, coefficient in coefficients.items():
            log_rate += coefficient * self.columns[term]
        rate = self.exposure * np.exp(log_rate - log_rate.max(axis=1, keepdims=True))
        return np.asarray(rate / rate.sum(axis=1, keepdims=True))

    def deviance(self, coefficients: Mapping[str, float]) -> float:
        return float(-2 * np.log(np.maximum(self.chances(coefficients)[:, 0], 1e-300)).sum())

    def centred(self, terms: Sequence[str], chances: Floats) -> Floats:
        """(ignitions, days, terms) Less each set's mean, which stands in for its own intercept."""
        matrix = np.stack([self.columns[term] for term in terms], axis=-1)
        return np.asarray(matrix - chances[:, None] @ matrix)


@dataclass(frozen=True)
class Trial:
    """One candidate, and what it did to the deviance of the held-out ignitions."""

    candidate: str
    deviance_change: float
    held_out_ignitions: int
    is_chosen: bool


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
) -> tuple[tuple[Effect, ...], tuple[Trial, ...]]:
    """Keep each candidate that lowers the held-out deviance, and fit those to all ignitions."""
    folds = [(matched.where(past), matched.where(later)) for past, later in _folds(matched.day)]
    held_out = sum(len(later.day) for _, later in folds)
    fits: list[dict[str, float]] = [{} for _ in folds]
    least, trials = sum(later.deviance({}) for _, later in folds), []
    for candidate in candidates:
        tried = [
            _regress(past, fit | dict.fromkeys(candidate, 0.0))
            for (past, _), fit in zip(folds, fits, strict=True)
        ]
        found = [fit for fit in tried if fit is not None]
        if len(found) < len(folds):
            continue
        deviance = sum(later.deviance(fit) for (_, later), fit in zip(folds, found, strict=True))
        trials.append(Trial(" + ".join(candidate), deviance - least, held_out, deviance < least))
        if deviance < least:
            least, fits = deviance, found
    if not fits[-1]:
        return (), tuple(trials)
    return _effects(matched, _regress(matched, fits[-1]) or fits[-1]), tuple(trials)


def _folds(days: Dates) -> list[tuple[Bools, Bools]]:
    """The later two thirds of the years, each from those before it; or else alternate weeks."""
    year: Ints = np.unique(days.astype("datetime64[Y]"), return_inverse=True)[1]
    third = year * 3 // (year.max() + 1)
    folds = [(third < later, third == later) for later in (1, 2)]
    folds = [
        (past, later) for past, later in folds if min(past.sum(), later.sum()) >= LEAST_IGNITIONS
    ]
    is_even = days.astype("datetime64[W]").astype(int) % 2 == 0
    return folds or [(is_even, ~is_even), (~is_even, is_even)]


def _regress(matched: MatchedDays, start: dict[str, float]) -> dict[str, float] | None:
    """The most likely coefficients, or None if the days do not settle them.

    Each round is one step of statsmodels' fit, after which the sets' intercepts are solved exactly.
    """
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    is_exposed = matched.exposure > 0
    ignitions = np.nonzero(is_exposed)[1] == 0
    fit = start
    for _ in range(_MOST_ROUNDS if len(matched.day) else 0):
        chances = matched.chances(fit)
        matrix = matched.centred(list(fit), chances)[is_exposed]
        expected = np.maximum(chances[is_exposed], 1e-300)
        model = GLM(ignitions * 1.0, matrix, Poisson(), exposure=expected, hasconst=False)
        here = np.zeros(len(fit))
        with warnings.catch_warnings(action="ignore"):
            score, information = model.score(here), -model.hessian(here, scale=1.0)
        scale = np.sqrt(np.diag(information))
        if scale.min() < 1e-4 or np.linalg.cond(information / np.outer(scale, scale)) > 1e8:
            return None
        step = np.linalg.solve(information, score)
        deviance = matched.deviance(fit)
        for length in 0.5 ** np.arange(10):
            moved = dict(
                zip(fit, (np.array([*fit.values()]) + length * step).tolist(), strict=True)
            )
            if matched.deviance(moved) <= deviance:
                break
        fit = moved
        if score @ step < _TOLERANCE:
            return fit
    return None


def _effects(matched: MatchedDays, fit: dict[str, float]) -> tuple[Effect, ...]:
    chances = matched.chances(fit)
    matrix = matched.centred(list(fit), chances)
    rows = matrix.reshape(-1, len(fit))
    errors = standard_errors(rows.T @ (rows * chances.reshape(-1, 1)), matrix[:, 0], matched.day)
    return tuple(Effect(term, fit[term], error) for term, error in zip(fit, errors, strict=True))
