"""How well each ignition model would have forecast a real period, from the record before it."""

import numpy as np
from scipy.special import kl_div

from planner.common.arrays import Floats, Ints, one_thread
from planner.hazard.draws import random_generator
from planner.hazard.forecast.choices import borrows, chosen_fit, has_trees
from planner.hazard.forecast.design import LEAST_IGNITIONS, MILES, usable_covariates
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period
from planner.hazard.forecast.simulator import fitted_ignitions, ignitions_by_weather
from planner.hazard.forecast.variation import fit_circuit_effects
from planner.hazard.forecast.weather import fit_weather
from planner.settings import ForecastSettings

_WITH_EFFECTS = "_with_circuit_effects"


def held_out_deviances(
    history: History, period: Period, settings: ForecastSettings, seed: int
) -> dict[str, float]:
    """The Poisson deviance of the circuits' real counts under each forecast; lower is better.

    The forecasts are a constant rate, overhead miles alone, and each model at hand, without and
    with circuit effects.
    """
    real, past = history.ignitions_in(period), history.before(period.start)
    is_borrowed = borrows(past, settings.model_copy(update={"model": "glm"}))
    models = ["glm"]
    if not is_borrowed and (has_trees() or settings.model == "trees"):
        models.append("trees")
    if settings.model == "rates":
        models.append("rates")
    forecasts: dict[str, Floats] = {}
    for model in models:
        plain, effects = _forecast(past, period, settings.model_copy(update={"model": model}), seed)
        name = "borrowed" if is_borrowed and model == "glm" else model
        forecasts |= {name: plain, name + _WITH_EFFECTS: plain * effects}
    can_fit = past.ignition_count >= LEAST_IGNITIONS and MILES in past.static
    if can_fit and usable_covariates(past, [MILES])[0]:
        forecasts[MILES], _ = _forecast(past, period, ForecastSettings(covariates=(MILES,)), seed)
    daily = past.ignitions.sum() / past.exposure_days.mean(axis=1).sum()
    if daily:
        forecasts["constant_rate"] = np.full(len(real), daily * period.days / len(real))
    left = history.share_left_in(period)
    return {name: poisson_deviance(real, left * forecast) for name, forecast in forecasts.items()}


def poisson_deviance(ignitions: Ints, forecast: Floats) -> float:
    return float(2 * kl_div(ignitions, forecast).sum())


def _forecast(
    past: History, period: Period, settings: ForecastSettings, seed: int
) -> tuple[Floats, Floats]:
    """A model's forecast, and each circuit's effect, from the same draws as in a fitted hazard."""
    fit = chosen_fit(settings)
    with one_thread():
        rates = fit(past, random_generator(seed, "fit")).rates
        names = rates.weather_names
        weather = fit_weather(past, names, settings.weather_components) if names else None
        runs = ignitions_by_weather(
            period, past.step, rates, weather, random_generator(seed, "weather")
        )
        expected = fitted_ignitions(past, rates).sum(axis=0)
        effects = fit_circuit_effects(past, expected, settings.model == "rates")
    return runs.mean(axis=0), effects.mean
