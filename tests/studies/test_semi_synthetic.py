import pickle
from dataclasses import replace

import numpy as np
import pytest

from planner.studies.semi_synthetic import experiment
from tests.hazard.forecast.generated import generated_history
from tests.paper import settings_with

HISTORY = generated_history(circuits=20, intercept=-9.5)


def experiment_of(history, seed):
    return experiment(history, np.arange(20.0), ["a", "b"] * 10, settings_with(), seed)


def test_each_seed_forecasts_its_own_weather_and_covers_at_the_papers_level():
    hazards = [experiment_of(HISTORY, seed)[0] for seed in range(10)]
    forecast = np.array([hazard.forecast.sum() for hazard in hazards])
    true = np.array([hazard.evaluation_periods.sum(axis=1).mean() for hazard in hazards])
    assert np.std(forecast - true) < 0.5 * np.std(true)
    assert true.mean() == pytest.approx(HISTORY.ignitions.sum() / 8, rel=0.15)
    coverage = [hazard.ignition_set.contains(hazard.evaluation_periods) for hazard in hazards]
    assert np.mean(coverage) == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize(
    "history",
    [replace(HISTORY, weather={}), generated_history(20, 3, "week", intercept=-9.5)],
    ids=["no weather", "weekly steps"],
)
def test_a_seed_decides_an_experiment(history):
    hazard, ignitions = first = experiment_of(history, 3)
    assert pickle.dumps(experiment_of(history, 3)) == pickle.dumps(first)
    assert len(hazard.comparison_sets) == 5
    assert ignitions.sum() == pytest.approx(hazard.forecast.sum(), rel=0.3)
