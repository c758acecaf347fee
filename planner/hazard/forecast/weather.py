"""The weather generator: seasonal normals, and a VAR(1) on the anomalies' principal components."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from planner.common.arrays import Bools, Dates, Floats
from planner.hazard.forecast.history import History, fill_weather
from planner.hazard.forecast.periods import month_of_year, supported_harmonics, waves
from planner.settings import Step

NEGLIGIBLE_VARIANCE = 1e-9
STEPS_PER_PARAMETER = 3


@dataclass(frozen=True)
class Climate:
    """One covariate's normal course through the year, on every circuit."""

    step: Step
    harmonics: int
    normal: Floats
    """(1 + 2 × harmonics, circuits) The mean, then each wave's amplitude."""
    spread: Floats
    """(12,) The size of an anomaly in each calendar month."""
    lowest: float
    highest: float

    def weather(self, step_starts: Dates, anomalies: Floats) -> Floats:
        """Standardized anomalies as weather, held to the range that the model was fitted on."""
        values = _seasonal_basis(step_starts, self.step, self.harmonics) @ self.normal
        values += anomalies * self.spread[month_of_year(step_starts), None]
        return np.clip(values, self.lowest, self.highest, out=values)


@dataclass(frozen=True)
class WeatherGenerator:
    climates: dict[str, Climate]
    loadings: dict[str, Floats]
    """(components, circuits) By covariate, the anomaly from one unit of each component."""
    transition: Floats
    """(components, components) The map from a step's components, of variance 1, to the next's."""
    shock: Floats
    """The square root of the innovations' covariance."""
    explained_share: float
    """The share of the anomalies' variance that the components carry."""

    def simulate(self, step_starts: Dates, random: np.random.Generator) -> dict[str, Floats]:
        """One run of weather over consecutive steps, from the stationary state."""
        return self.weather(step_starts, self.components(len(step_starts), random))

    def components(
        self, steps: int, random: np.random.Generator, previous: Floats | None = None
    ) -> Floats:
        """(steps, components) A run of the components, from `previous` or the stationary state."""
        components = random.standard_normal((steps, len(self.transition)))
        components[1:] = components[1:] @ self.shock
        if previous is not None:
            components[0] = components[0] @ self.shock + self.transition @ previous
        for index in range(1, steps):
            components[index] += self.transition @ components[index - 1]
        return components

    def weather(self, step_starts: Dates, components: Floats) -> dict[str, Floats]:
        return {
            name: climate.weather(step_starts, components @ self.loadings[name])
            for name, climate in self.climates.items()
        }


def fit_weather(history: History, names: tuple[str, ...], components: int) -> WeatherGenerator:
    """Fit the named covariates jointly, on all steps with weather, with ignitions or without."""
    climates, anomalies = {}, {}
    for name in sorted(names):
        climates[name], anomalies[name] = _fit_climate(history, name)
    scores, explained_share = _principal_scores(np.hstack(list(anomalies.values())), components)
    # Yule-Walker rather than least squares: its process is stable on any record, however short.
    transition = scores[1:].T @ scores[:-1]
    variances, axes = np.linalg.eigh(np.eye(len(transition)) - transition @ transition.T)
    shock = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    loadings = {name: scores.T @ anomaly for name, anomaly in anomalies.items()}
    return WeatherGenerator(climates, loadings, transition, shock, explained_share)


def _seasonal_basis(step_starts: Dates, step: Step, harmonics: int) -> Floats:
    return np.column_stack([np.ones(len(step_starts)), waves(step_starts, step, harmonics)])


def _fit_climate(history: History, name: str) -> tuple[Climate, Floats]:
    """The climate, and the anomalies, scaled so that each circuit's squares sum to about one."""
    starts = history.step_starts
    has_reading = np.asarray(np.isfinite(history.weather[name]).any(axis=1))
    count = int(has_reading.sum())
    values = fill_weather(history.weather[name], starts)
    affordable = max(0, (count // STEPS_PER_PARAMETER - 1) // 2)
    harmonics = min(supported_harmonics(starts[has_reading]), affordable)
    basis = _seasonal_basis(starts, history.step, harmonics)
    normal = np.linalg.pinv(basis[has_reading]) @ values[has_reading]
    anomalies = (values - basis @ normal) * has_reading[:, None]

    fitted_on = values[history.recorded_days > 0]
    lowest, highest = float(fitted_on.min()), float(fitted_on.max())
    # The floor keeps rounding error from being blown up where the weather is all seasonal.
    spread = np.maximum(_monthly_spread(anomalies, starts, has_reading), 1e-6 * (highest - lowest))
    freedom = max(1, count - basis.shape[1])
    anomalies /= spread[month_of_year(starts), None] * np.sqrt(freedom)
    return Climate(history.step, harmonics, normal, spread, lowest, highest), anomalies


def _monthly_spread(anomalies: Floats, step_starts: Dates, has_reading: Bools) -> Floats:
    """(12,) The size of an anomaly in each month, shrunk toward that of all by one step."""
    squares = (anomalies[has_reading] ** 2).mean(axis=1)
    month = month_of_year(step_starts[has_reading])
    total = np.bincount(month, squares, minlength=12) + squares.mean()
    return np.asarray(np.sqrt(total / (np.bincount(month, minlength=12) + 1)))


def _principal_scores(anomalies: Floats, components: int) -> tuple[Floats, float]:
    """(steps, components) Orthonormal scores, and the share of variance that they explain.

    Found from the steps' Gram matrix, whose size does not grow with the number of circuits.
    """
    gram = anomalies @ anomalies.T
    steps, total = len(gram), float(np.trace(gram))
    variances, scores = eigh(gram, subset_by_index=(max(0, steps - components), steps - 1))
    kept = np.flatnonzero(variances > NEGLIGIBLE_VARIANCE * max(total, 1.0))[::-1]
    scores = scores[:, kept]
    # An eigenvector's sign is the solver's whim, and would change the weather that a seed gives.
    scores *= np.sign(scores[np.abs(scores).argmax(axis=0), np.arange(len(kept))])
    return scores, float(variances[kept].sum() / total) if len(kept) else 1.0
