"""The ignition model that the settings ask for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from planner.common.errors import InputError
from planner.hazard.forecast import design
from planner.hazard.forecast.borrowed import fit_borrowed, has_miles, require_miles
from planner.hazard.forecast.glm import fit_glm, fit_stated_rates, yearly_rates
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import FitReport, FittedModel
from planner.settings import ForecastSettings

Fit = Callable[[History, np.random.Generator], FittedModel]
_Fitter = Callable[[History, Sequence[str] | None, np.random.Generator], FittedModel]


def has_trees() -> bool:
    return find_spec("sklearn") is not None


def require_inputs(history: History, settings: ForecastSettings) -> None:
    """Refuse a history that the fit would refuse, without fitting."""
    if settings.model == "rates":
        yearly_rates(history, settings.rates_column)
    elif borrows(history, settings):
        require_miles(history)
    else:
        design.require_enough_ignitions(history, settings.covariates)
        design.usable_covariates(history, settings.covariates)


def borrows(history: History, settings: ForecastSettings) -> bool:
    """Whether the rates start from PG&E's: if the record is thin, and no model is spelled out."""
    if settings.model == "rates" or settings.covariates is not None or not history.is_thin:
        return False
    return has_miles(history) or history.ignition_count < design.LEAST_IGNITIONS


def chosen_fit(settings: ForecastSettings) -> Fit:
    """The function that fits the chosen model. Call this before limiting threads: it imports."""
    if settings.model == "rates":
        return lambda history, random: fit_stated_rates(history, settings.rates_column, random)
    fit = fit_glm if settings.model == "glm" else _fit_of_trees()

    def fit_or_borrow(history: History, random: np.random.Generator) -> FittedModel:
        if borrows(history, settings):
            return fit_borrowed(history)
        if settings.covariates is None and settings.candidates == "known":
            return _on_known_drivers(fit, history, random)
        return fit(history, settings.covariates, random)

    return fit_or_borrow


def _on_known_drivers(fit: _Fitter, history: History, random: np.random.Generator) -> FittedModel:
    model = fit(history.with_known_drivers(), None, random)
    if not history.unknown_drivers:
        return model
    note = (
        "These columns are no known drivers of ignitions, and were not tried: "
        f"{', '.join(sorted(history.unknown_drivers))}. forecast.covariates may name them."
    )
    return replace(model, report=model.report + FitReport(notes=(note,)))


def _fit_of_trees() -> _Fitter:
    if not has_trees():
        raise InputError(
            'forecast.model = "trees" needs scikit-learn. Install it with '
            "`pip install 'wildfire-planner[trees]'`."
        )
    from planner.hazard.forecast.trees import fit_trees

    return fit_trees
