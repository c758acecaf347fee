"""The rows of the regression, and the terms that may enter it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.stats import skew

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.hazard.forecast.history import History, fill_weather
from planner.hazard.forecast.periods import supported_harmonics, waves

MILES = "overhead_miles"
LEAST_IGNITIONS = 10
LEAST_IGNITIONS_PER_COVARIATE = 5
LEAST_MILES = 0.01
MOST_QUIET_ROWS = 200_000
MOST_MISSING_SHARE = 0.5
SKEWED = 1.0
TAIL_SHARE = 0.001

Kind = Literal["season", "static", "weather"]


@dataclass(frozen=True)
class Rows:
    """Pairs of a recorded step and a circuit."""

    step: Ints
    circuit: Ints
    ignitions: Floats
    exposure_days: Floats
    """The days at risk that the row stands for: more than its own, if quiet rows were sampled."""


@dataclass(frozen=True, eq=False)
class Term:
    """A covariate in one form, or a seasonal wave's sine and cosine, which enter together."""

    name: str
    kind: Kind
    transform: str
    columns: Floats
    """(rows, width) The term's values, standardized by `mean` and `spread`."""
    mean: Floats
    spread: Floats
    limits: tuple[float, float] = (-np.inf, np.inf)
    """The values beyond which the covariate has no further effect."""

    @property
    def width(self) -> int:
        return len(self.mean)


def require_enough_ignitions(history: History, asked: Sequence[str] | None) -> None:
    count = history.ignition_count
    found = f"The circuits in scope have {count} ignitions to fit on"
    found += f", up to {history.end}" * history.has_record
    if count < LEAST_IGNITIONS:
        raise InputError(
            f"{found}; a model of their own needs at least {LEAST_IGNITIONS}. Leave out "
            "forecast.covariates, to start from PG&E's rate for each overhead mile."
        )
    most = count // LEAST_IGNITIONS_PER_COVARIATE
    if len(set(asked or ())) > most:
        raise InputError(
            f"{found}, enough for {most} covariates. Name fewer in forecast.covariates, or leave "
            "it out to have them chosen."
        )


def choose_rows(history: History, random: np.random.Generator) -> Rows:
    """Every row with an ignition, and the quiet ones or a fair sample of them.

    A quiet row adds only minus its mean to the log-likelihood, so a sample whose exposure is
    scaled up estimates that sum without bias, in a fraction of the memory.
    """
    is_recorded = (history.recorded_days > 0)[:, None]
    burning = np.flatnonzero(is_recorded & (history.ignitions > 0))
    quiet = np.flatnonzero(is_recorded & (history.ignitions == 0))
    stands_for = max(1.0, len(quiet) / MOST_QUIET_ROWS)
    if stands_for > 1:
        quiet = np.sort(random.choice(quiet, MOST_QUIET_ROWS, replace=False))
    step, circuit = np.divmod(np.concatenate([burning, quiet]), history.ignitions.shape[1])
    ignitions = history.ignitions[step, circuit].astype(np.float64)
    exposure = history.exposure_days[step, circuit]
    exposure[len(burning) :] *= stands_for
    return Rows(step, circuit, ignitions, exposure)


def season_terms(history: History, rows: Rows) -> list[Term]:
    harmonics = supported_harmonics(history.step_starts[history.recorded_days > 0])
    columns = waves(history.step_starts, history.step, harmonics)[rows.step]
    return [
        _standardized(f"season_{index + 1}", "season", "none", pair, rows)
        for index in range(harmonics)
        for pair in [columns[:, 2 * index : 2 * index + 2]]
    ]


def usable_covariates(history: History, asked: Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The names of the covariates that can be fitted, and a note on each that cannot."""
    available = sorted(history.static.keys() | history.weather.keys())
    if unknown := sorted(set(asked or ()) - set(available)):
        raise InputError(
            f"forecast.covariates names {', '.join(unknown)}, which neither the circuits nor the "
            f"weather have. Choose from: {', '.join(available) or 'nothing'}."
        )
    names, notes = [], []
    for name in available if asked is None else sorted(set(asked)):
        if fault := _fault(recorded_values(history, name), is_asked=asked is not None):
            notes.append(f"{name} was left out of the ignition model: {fault}.")
        else:
            names.append(name)
    return names, notes


def covariate_terms(
    history: History, rows: Rows, asked: Sequence[str] | None
) -> tuple[list[Term], list[str]]:
    """Each usable covariate in each form worth trying, and a note on each that is not usable."""
    names, notes = usable_covariates(history, asked)
    terms = []
    for name in names:
        if name in history.static:
            for transform in _transforms(name, history.static[name]):
                column = static_column(history, name, transform)[rows.circuit, None]
                terms.append(_standardized(name, "static", transform, column, rows))
        else:
            terms.append(_weather_term(history, name, rows))
    return terms, notes


def recorded_values(history: History, name: str) -> Floats:
    """A covariate as given, over the steps that have an ignition record."""
    if name in history.static:
        return history.static[name]
    return history.weather[name][history.recorded_days > 0]


def static_column(history: History, name: str, transform: str) -> Floats:
    """(circuits,) A static covariate, transformed, with the median where it is missing."""
    values = history.static[name]
    is_known = np.isfinite(values)
    filled = np.where(is_known, values, np.median(values[is_known]))
    if name == MILES:
        filled = np.maximum(filled, LEAST_MILES)
    if transform == "none":
        return filled
    return np.asarray(np.log(filled) if transform == "log" else np.log1p(filled))


def _weather_term(history: History, name: str, rows: Rows) -> Term:
    """A weather covariate without its tails: under exp(), one freak reading could outweigh all."""
    filled = fill_weather(history.weather[name], history.step_starts)
    column = filled[rows.step, rows.circuit, None]
    lowest, highest = np.quantile(column, [TAIL_SHARE, 1 - TAIL_SHARE]).tolist()
    if lowest == highest:
        lowest, highest = float(column.min()), float(column.max())
    term = _standardized(name, "weather", "none", np.clip(column, lowest, highest), rows)
    return replace(term, limits=(lowest, highest))


def _fault(values: Floats, is_asked: bool) -> str | None:
    known = values[np.isfinite(values)]
    if known.size == 0:
        return "it has no values"
    if np.ptp(known) <= 1e-9 * np.abs(known).max():
        return "it is constant"
    if not is_asked and known.size < (1 - MOST_MISSING_SHARE) * values.size:
        return f"{1 - known.size / values.size:.0%} of its values are missing"
    return None


def _transforms(name: str, values: Floats) -> tuple[str, ...]:
    if name == MILES:
        return ("log",)
    known = values[np.isfinite(values)]
    if known.min() < 0 or len(np.unique(known)) <= 2 or skew(known) < SKEWED:
        return ("none",)
    return ("none", "log" if known.min() > 0 else "log1p")


def _standardized(name: str, kind: Kind, transform: str, columns: Floats, rows: Rows) -> Term:
    mean = np.average(columns, axis=0, weights=rows.exposure_days)
    spread = np.sqrt(np.average((columns - mean) ** 2, axis=0, weights=rows.exposure_days))
    spread[np.ptp(columns, axis=0) == 0] = np.inf  # A column of zeros, which no fit admits.
    return Term(name, kind, transform, (columns - mean) / spread, mean, spread)
