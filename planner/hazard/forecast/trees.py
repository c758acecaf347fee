"""Gradient-boosted trees with Poisson loss, on the GLM's rows and all usable covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from planner.common.arrays import Dates, Floats
from planner.hazard.forecast import design
from planner.hazard.forecast.history import History, fill_weather
from planner.hazard.forecast.model import Diagnostic, FitReport, FittedModel
from planner.hazard.forecast.periods import waves
from planner.settings import Step

# Ignitions are rare, so a validation split is too noisy to stop on: the trees are kept small.
TREES = 60
DEPTH = 3
LEARNING_RATE = 0.1
PRIOR_IGNITIONS_PER_LEAF = 20.0
LEAST_LEAF_SHARE = 0.01
BINS = 32  # Scikit-learn sorts the weighted rows anew for each bin, which takes most of a fit.


@dataclass(frozen=True)
class TreeRates:
    step: Step
    static: Floats
    """(circuits, covariates) The covariates that do not vary with time."""
    weather_names: tuple[str, ...]
    trees: HistGradientBoostingRegressor
    weather_runs: int = 50

    def daily_rates(self, step_starts: Dates, weather: Mapping[str, Floats]) -> Floats:
        step, circuit = np.indices((len(step_starts), len(self.static))).reshape(2, -1)
        readings = [weather[name].ravel() for name in self.weather_names]
        season = waves(step_starts, self.step, 1)
        features = np.column_stack([season[step], self.static[circuit], *readings])
        return np.asarray(self.trees.predict(features)).reshape(len(step_starts), -1)


def fit_trees(
    history: History, covariates: Sequence[str] | None, random: np.random.Generator
) -> FittedModel:
    rows = design.choose_rows(history, random)
    design.require_enough_ignitions(history, covariates)
    names, notes = design.usable_covariates(history, covariates)
    columns = [
        design.static_column(history, name, "none") for name in names if name in history.static
    ]
    static = np.reshape(columns, (len(columns), history.ignitions.shape[1])).T
    weather_names = tuple(name for name in names if name not in history.static)
    readings = [
        fill_weather(history.weather[name], history.step_starts)[rows.step, rows.circuit]
        for name in weather_names
    ]
    season = waves(history.step_starts, history.step, 1)
    trees = HistGradientBoostingRegressor(
        loss="poisson",
        learning_rate=LEARNING_RATE,
        max_iter=TREES,
        max_depth=DEPTH,
        max_bins=BINS,
        min_samples_leaf=max(1, round(LEAST_LEAF_SHARE * len(rows.step))),
        l2_regularization=PRIOR_IGNITIONS_PER_LEAF,
        early_stopping=False,
        random_state=int(random.integers(2**32)),
    ).fit(
        np.column_stack([season[rows.step], static[rows.circuit], *readings]),
        rows.ignitions / rows.exposure_days,
        sample_weight=rows.exposure_days,
    )
    fitted = Diagnostic("fitted_rows", len(rows.step), "Pairs of a step and a circuit in the fit")
    notes.append(
        f"The ignition model is {TREES} boosted trees, which have no coefficients, on: "
        f"{', '.join(['the time of year', *names])}. Missing values are filled in."
    )
    rates = TreeRates(history.step, static, weather_names, trees)
    return FittedModel(rates, FitReport(diagnostics=(fitted,), notes=tuple(notes)), tuple(names))
