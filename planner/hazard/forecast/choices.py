"""The ignition model that the settings ask for."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from planner.common.errors import InputError
from planner.hazard.forecast.glm import fit_glm, fit_stated_rates
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import FittedModel
from planner.settings import ForecastSettings

Fit = Callable[[History, np.random.Generator], FittedModel]


def has_trees() -> bool:
    return find_spec("sklearn") is not None


def chosen_fit(settings: ForecastSettings) -> Fit:
    """Loads the model's libraries, so call it before limiting their threads."""
    if settings.model == "rates":
        return lambda history, random: fit_stated_rates(history, settings.rates_column, random)
    if settings.model == "glm":
        return lambda history, random: fit_glm(history, settings.covariates, random)
    if not has_trees():
        raise InputError(
            'forecast.model = "trees" needs scikit-learn. Install it with '
            "`pip install 'wildfire-planner[trees]'`."
        )
    from planner.hazard.forecast.trees import fit_trees

    return lambda history, random: fit_trees(history, settings.covariates, random)
