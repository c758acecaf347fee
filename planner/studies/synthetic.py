"""The paper's synthetic study: coverage and size of each set on 25 generated circuits."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from planner.common.arrays import Floats, Ints, one_thread
from planner.hazard.draws import random_generator
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.settings import UncertaintySettings
from planner.studies.known_weather import Record, sets_for_last_period

CIRCUITS = 25
FIXED_GROUPS = 5
TRAINING_PERIODS = 100
CALIBRATION_PERIODS = 200
BASE_RATE = 3.0
WEATHER_SENSITIVITY = 0.5
CIRCUIT_NOISE_SD = 0.3
BASE_MISCOVERAGE = 0.1
BASE_AUTOCORRELATION = 0.4
WEATHER_SHOCK_SD = 0.5  # Our choice: the paper does not state it.

OWN_SET = "default"


@dataclass(frozen=True)
class Setting:
    sweep: Literal["miscoverage", "autocorrelation"]
    """Which of the two is varied; the other has its base value."""
    miscoverage: float = BASE_MISCOVERAGE
    autocorrelation: float = BASE_AUTOCORRELATION


SETTINGS = (
    *(Setting("miscoverage", miscoverage=at) for at in (0.03, 0.05, 0.08, 0.1, 0.12, 0.15, 0.2)),
    *(
        Setting("autocorrelation", autocorrelation=at)
        for at in (0.0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95)
    ),
)


@dataclass(frozen=True)
class Trial:
    """One set in one repetition."""

    set_name: str
    repetition: int
    is_covered: bool
    circuit_width: float
    group_width: float | None


def repeat(setting: Setting, repetitions: range, seed: int) -> list[Trial]:
    """A repetition's draws follow from its number and the seed, whatever batch it is in."""
    trials = []
    with one_thread():
        for number in repetitions:
            sets, outcome = _sets_and_outcome(
                setting, random_generator(seed, f"synthetic {number}")
            )
            trials += [
                Trial(name, number, bool(it.contains(outcome)), it.circuit_width, it.group_width)
                for name, it in sets.items()
            ]
    return trials


def _sets_and_outcome(
    setting: Setting, random: np.random.Generator
) -> tuple[dict[str, IgnitionSet], Ints]:
    weather = _weather(TRAINING_PERIODS + CALIBRATION_PERIODS + 1, setting.autocorrelation, random)
    noise = random.normal(0, CIRCUIT_NOISE_SD, (len(weather), CIRCUITS))
    ignitions = random.poisson(BASE_RATE * np.exp(WEATHER_SENSITIVITY * weather[:, None] + noise))
    own, comparisons = sets_for_last_period(
        Record(ignitions, _forecasts(weather, ignitions), TRAINING_PERIODS),
        np.ones(CIRCUITS),
        [str(circuit * FIXED_GROUPS // CIRCUITS) for circuit in range(CIRCUITS)],
        UncertaintySettings(miscoverage=setting.miscoverage),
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
