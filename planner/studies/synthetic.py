"""The paper's synthetic study: coverage and size of each set on 25 generated circuits."""

from functools import partial

import numpy as np
import polars as pl
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.stats.proportion import proportion_confint

from planner.common.arrays import Floats, Ints
from planner.hazard.draws import random_generator
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.settings import UncertaintySettings
from planner.studies.known_weather import Record, sets_for_last_period
from planner.studies.resuming import Finished, Frames, Runner
from planner.studies.trials import Trial, metric_rows, numbered

CIRCUITS = 25
FIXED_GROUPS = 5
TRAINING_PERIODS = 100
CALIBRATION_PERIODS = 200
BASE_RATE = 3.0
WEATHER_SENSITIVITY = 0.5
CIRCUIT_NOISE_SD = 0.3
WEATHER_SHOCK_SD = 0.5  # Our choice: the paper does not state it.
OWN_SET = "default"

_BASE = {"miscoverage": 0.1, "autocorrelation": 0.4}
_SWEEPS = {
    "miscoverage": (0.03, 0.05, 0.08, 0.1, 0.12, 0.15, 0.2),
    "autocorrelation": (0.0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95),
}
POINTS = [Trial(_BASE | {name: value}, name) for name in _SWEEPS for value in _SWEEPS[name]]
_BATCH = 100


def synthetic_study(repetitions: int, seed: int, runner: Runner) -> Frames:
    """Each set's coverage and mean widths at each point. Single repetitions are not stored."""
    numbers = range(repetitions)
    batches = [numbers[first : first + _BATCH] for first in numbers[::_BATCH]]
    runner.progress(f"Repeating {len(POINTS)} settings {repetitions:,} times each")
    tasks = [(point.settings, batch) for point in POINTS for batch in batches]
    results = iter(runner.run(partial(run_batch, seed), tasks, ["synthetic", seed]))
    points = []
    for point in POINTS:
        sets = pl.concat(next(results)["sets"] for _ in batches).partition_by("method")
        metrics = {rows["method"][0]: _coverage(rows) for rows in sets}
        points.append({"trials": point.row(), "trial_metrics": metric_rows(metrics)})
    return numbered(points)


def run_batch(seed: int, task: tuple[dict[str, float], range]) -> Finished:
    """A row for each repetition and set. Its draws follow from its number and the seed alone."""
    settings, numbers = task
    rows = []
    for number in numbers:
        sets, outcome = _sets_and_outcome(random_generator(seed, f"synthetic {number}"), **settings)
        rows += [
            (name, bool(each.contains(outcome)), each.circuit_width, each.group_width)
            for name, each in sets.items()
        ]
    schema = {"method": str, "is_covered": bool, "circuit_width": float, "group_width": float}
    return Finished({"sets": pl.DataFrame(rows, schema, orient="row")})


def _coverage(repetitions: pl.DataFrame) -> dict[str, float | None]:
    """The metrics of one set. The coverage has its exact 95% confidence interval."""
    covered, count = int(repetitions["is_covered"].sum()), len(repetitions)
    lower, upper = proportion_confint(covered, count, method="beta")
    circuit_width, group_width = repetitions["circuit_width", "group_width"].mean().row(0)
    return {
        "repetition_count": count,
        "coverage": covered / count,
        "coverage_lower": lower,
        "coverage_upper": upper,
        "circuit_width_ignitions": circuit_width,
        "group_width_ignitions": group_width,
    }


def _sets_and_outcome(
    random: np.random.Generator, miscoverage: float, autocorrelation: float
) -> tuple[dict[str, IgnitionSet], Ints]:
    """Each kind of set for the last period of one generated history, and its ignitions."""
    weather = _weather(TRAINING_PERIODS + CALIBRATION_PERIODS + 1, autocorrelation, random)
    noise = random.normal(0, CIRCUIT_NOISE_SD, (len(weather), CIRCUITS))
    ignitions = random.poisson(BASE_RATE * np.exp(WEATHER_SENSITIVITY * weather[:, None] + noise))
    own, comparisons = sets_for_last_period(
        Record(ignitions, _forecasts(weather, ignitions), TRAINING_PERIODS),
        np.ones(CIRCUITS),
        [str(circuit * FIXED_GROUPS // CIRCUITS) for circuit in range(CIRCUITS)],
        UncertaintySettings(miscoverage=miscoverage),
        random,
    )
    sets = {name: comparison.ignition_set for name, comparison in comparisons.items()}
    return {**sets, OWN_SET: own}, ignitions[-1]


def _weather(periods: int, autocorrelation: float, random: np.random.Generator) -> Floats:
    """An AR(1) series, from its stationary state."""
    weather = random.normal(0, WEATHER_SHOCK_SD, periods)
    weather[0] /= np.sqrt(1 - autocorrelation**2)
    for period in range(1, periods):
        weather[period] += autocorrelation * weather[period - 1]
    return weather


def _forecasts(weather: Floats, ignitions: Ints) -> Floats:
    """(periods, circuits) One Poisson regression on the weather, which the totals suffice for."""
    matrix = np.column_stack([np.ones_like(weather), weather])
    totals = ignitions[:TRAINING_PERIODS].sum(axis=1)
    parameters = GLM(totals, matrix[:TRAINING_PERIODS], Poisson(), hasconst=True).fit().params
    return np.repeat(np.exp(matrix @ parameters)[:, None] / CIRCUITS, CIRCUITS, axis=1)
