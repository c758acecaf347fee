"""Poisson GLMs of ignitions per day: on traits, season and weather, or around stated rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from planner.common.arrays import Dates, Floats
from planner.common.errors import InputError
from planner.common.text import BORROWED
from planner.hazard.forecast import design
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import (
    LEAST_YEARLY_RATE,
    Coefficient,
    Diagnostic,
    FitReport,
    FittedModel,
)
from planner.hazard.forecast.periods import (
    DAYS_IN_YEAR,
    MOST_HARMONICS,
    Period,
    step_days,
    steps_covering,
    waves,
)
from planner.hazard.forecast.regression import Regression, must_regress, regress, select
from planner.settings import Step

_FOUR_YEARS = Period(date(2001, 1, 1), date(2004, 12, 31))


@dataclass(frozen=True)
class LogLinearRates:
    step: Step
    by_circuit: Floats
    """(circuits,) The intercept and the static terms of the log of ignitions per day."""
    season_slopes: Floats
    weather_slopes: dict[str, float]
    weather_limits: dict[str, tuple[float, float]]
    weather_runs: int = 400

    @property
    def weather_names(self) -> tuple[str, ...]:
        return tuple(self.weather_slopes)

    def daily_rates(self, step_starts: Dates, weather: Mapping[str, Floats]) -> Floats:
        by_step = waves(step_starts, self.step, MOST_HARMONICS) @ self.season_slopes
        log_rates = by_step[:, None] + self.by_circuit
        for name, slope in self.weather_slopes.items():
            log_rates += slope * np.clip(weather[name], *self.weather_limits[name])
        return np.asarray(np.exp(log_rates))


@dataclass(frozen=True)
class EvenRates:
    """The same rate on every day of a year."""

    yearly: Floats
    weather_names: tuple[str, ...] = ()
    weather_runs: int = 1

    def daily_rates(self, step_starts: Dates, weather: Mapping[str, Floats]) -> Floats:
        year = step_starts.astype("datetime64[Y]")
        days = (year + 1).astype("datetime64[D]") - year
        return np.asarray(self.yearly / days.astype(np.int64)[:, None])


def fit_glm(
    history: History, covariates: Sequence[str] | None, random: np.random.Generator
) -> FittedModel:
    """Fit the named covariates, or with None those that the record supports."""
    design.require_enough_ignitions(history, covariates)
    rows = design.choose_rows(history, random)
    terms, notes = design.covariate_terms(history, rows, covariates)
    seasons = design.season_terms(history, rows)
    fit, left_out = select(rows, terms, seasons, is_asked=covariates is not None)
    notes += left_out + _notes_on_values(history, fit)
    cells = np.count_nonzero(history.recorded_days) * history.ignitions.shape[1]
    if len(rows.step) < cells:
        notes.append(
            f"The ignition model was fitted to {len(rows.step):,} of {cells:,} rows: all that have "
            "an ignition, and a weighted random sample of the others."
        )
    coefficients = _coefficients(fit)
    rates = _rates(history, fit, coefficients)
    names = tuple(term.name for term in fit.terms if term.kind != "season")
    report = FitReport(coefficients, _deviances(fit, terms), notes=tuple(notes))
    return FittedModel(rates, report, names)


def refit_glm(history: History, model: FittedModel, random: np.random.Generator) -> LogLinearRates:
    """Estimate the same terms afresh, on another history of the same circuits."""
    rows = design.choose_rows(history, random)
    fitted = model.report.coefficients
    forms = {(row.term, row.transform) for row in fitted}
    names = [row.term for row in fitted if row.kind in ("static", "weather")]
    covariates, _ = design.covariate_terms(history, rows, names)
    terms = [
        term
        for term in covariates + design.season_terms(history, rows)
        if (_names(term)[0], term.transform) in forms
    ]
    fit = must_regress(rows, terms)
    return _rates(history, fit, _coefficients(fit))


def _coefficients(fit: Regression) -> tuple[Coefficient, ...]:
    labels = [("intercept", "intercept", "none")]
    identity = np.eye(len(fit.parameters))
    to_natural = identity.copy()
    for term in fit.terms:
        at = fit.position(term)
        to_natural[at, at] = np.diag(1 / term.spread)
        to_natural[0, at] = -term.mean / term.spread
        labels += [(name, term.kind, term.transform) for name in _names(term)]
    figures = np.column_stack(
        [
            to_natural @ fit.parameters,
            fit.standard_errors(to_natural),
            fit.parameters,
            fit.standard_errors(identity),
        ]
    )
    return tuple(
        Coefficient(*label, *row) for label, row in zip(labels, figures.tolist(), strict=True)
    )


def _names(term: design.Term) -> list[str]:
    """The names of a term's coefficients."""
    if term.kind == "season":
        return [term.name.replace("_", wave) for wave in ("_sin_", "_cos_")]
    return [term.name]


def _rates(history: History, fit: Regression, stored: Sequence[Coefficient]) -> LogLinearRates:
    """The rates from the stored coefficients, so that those are exactly the model that plans."""
    by_circuit = np.full(history.ignitions.shape[1], stored[0].estimate)
    season_slopes = np.zeros((MOST_HARMONICS, 2))
    weather_slopes = {}
    for term in fit.terms:
        slopes = [coefficient.estimate for coefficient in stored[fit.position(term)]]
        if term.kind == "static":
            by_circuit += slopes[0] * design.static_column(history, term.name, term.transform)
        elif term.kind == "weather":
            weather_slopes[term.name] = slopes[0]
        else:
            season_slopes[int(term.name.removeprefix("season_")) - 1] = slopes
    limits = {term.name: term.limits for term in fit.terms if term.kind == "weather"}
    return LogLinearRates(history.step, by_circuit, season_slopes.ravel(), weather_slopes, limits)


def _notes_on_values(history: History, fit: Regression) -> list[str]:
    notes = []
    for term in (term for term in fit.terms if term.kind != "season"):
        values = design.recorded_values(history, term.name)
        if missing := np.count_nonzero(~np.isfinite(values)):
            cure = "the median" if term.kind == "static" else "the weather elsewhere or its normal"
            notes.append(
                f"{term.name} lacks {missing:,} of {values.size:,} values; {cure} stands in."
            )
        if term.kind == "weather":
            lowest, highest = term.limits
            notes.append(
                f"{term.name} is held between {lowest:.4g} and {highest:.4g} in the ignition model."
            )
        if term.name == design.MILES and (short := np.count_nonzero(values < design.LEAST_MILES)):
            notes.append(
                f"{design.MILES} is raised to {design.LEAST_MILES} on {short:,} of the circuits, "
                "so that it has a logarithm."
            )
    return notes


def _deviances(fit: Regression, terms: Sequence[design.Term]) -> tuple[Diagnostic, ...]:
    """The deviances of the fit and of two simpler ones, all on the rows that were fitted."""
    has_miles = any(term.name == design.MILES for term in fit.terms)
    miles = [term for term in terms if term.name == design.MILES]
    rivals = [
        ("deviance", fit, "the ignition model"),
        ("null_deviance", regress(fit.rows, ()), "one constant rate"),
        ("miles_deviance", regress(fit.rows, miles) if has_miles else None, "overhead miles alone"),
    ]
    return (
        Diagnostic("fitted_rows", len(fit.fitted), "Pairs of a step and a circuit in the fit"),
        Diagnostic("parameters", len(fit.parameters), "Coefficients, the intercept included"),
        *(
            Diagnostic(name, rival.deviance, f"Poisson deviance of {what}; lower is better")
            for name, rival, what in rivals
            if rival
        ),
    )


def fit_stated_rates(history: History, column: str, random: np.random.Generator) -> FittedModel:
    """The utility's own yearly rates, spread over the seasons by the record."""
    stated = yearly_rates(history, column)
    # They are for the grid as built, and a model's rates are for the line before any work.
    yearly = stated / history.hardening.share_left_today if history.hardening else stated
    note = (
        f"The ignition model is the column {column}, which sums to {stated.sum():,.1f} ignitions "
        "a year."
    )
    if not history.has_record:
        return FittedModel(EvenRates(yearly), FitReport(notes=(note,)))
    recorded = history.ignitions.sum() / history.recorded_days.sum() * DAYS_IN_YEAR
    notes = (f"{note} The record has {recorded:,.1f} a year.",)
    if history.is_thin:
        season = np.array(history.prior.season_slopes)
        borrowed = f"{BORROWED}the seasons of the stated rates, and the spread about them."
        report = FitReport(notes=notes, warnings=(borrowed,))
    else:
        season, report = fit_seasons(history, random), FitReport(notes=notes)
    return FittedModel(seasonal_rates(history, yearly, season), report)


def fit_seasons(history: History, random: np.random.Generator) -> Floats:
    """The slopes of the log of the record's rate on the waves of the year."""
    rows = design.choose_rows(history, random)
    fit, _ = select(rows, (), design.season_terms(history, rows), is_asked=True)
    return _rates(history, fit, _coefficients(fit)).season_slopes


def seasonal_rates(history: History, yearly: Floats, season_slopes: Floats) -> LogLinearRates:
    """The rates that spread each circuit's yearly ignitions over the seasons."""
    shape = LogLinearRates(history.step, np.zeros(1), season_slopes, {}, {})
    starts = steps_covering(_FOUR_YEARS, history.step)
    level = np.average(shape.daily_rates(starts, {})[:, 0], weights=step_days(starts, history.step))
    return replace(shape, by_circuit=np.log(yearly / DAYS_IN_YEAR / level))


def yearly_rates(history: History, column: str) -> Floats:
    if column not in history.static:
        raise InputError(
            f'forecast.model = "rates" needs a column of numbers named {column} in '
            "inputs.circuits, with each circuit's ignitions per year. Add it, or set "
            f"forecast.rates_column to one of: {', '.join(sorted(history.static))}."
        )
    rates = history.static[column]
    if unusable := np.count_nonzero(~(np.isfinite(rates) & (rates >= 0))):
        raise InputError(
            f"forecast.rates_column: {column} is missing or negative for {unusable:,} of the "
            "circuits in scope. Fill it in, in inputs.circuits."
        )
    if not rates.any():
        raise InputError(
            f"forecast.rates_column: {column} is 0 for every circuit in scope. Check the input."
        )
    return np.maximum(rates, LEAST_YEARLY_RATE)
