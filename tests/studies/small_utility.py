"""A small generated case in memory, on which a study takes a second or two."""

import numpy as np
import polars as pl

from planner.common.cluster import Cluster
from planner.hazard.utility import Utility
from planner.studies.resuming import Runner
from tests.hazard.forecast.generated import generated_history
from tests.paper import settings_with

CIRCUITS = 30
SETTINGS = settings_with(
    # At the default limit, the adversary of so few circuits takes four times as long.
    plan={"consequence": "customers", "saifi_limit": 0.41},
    forecast={"covariates": ["overhead_miles", "temperature_c"]},
    solver={"gap": 0.25, "method": "decomposition"},
    uncertainty={"calibration_periods": 200},
    evaluation={"periods": 50},
)


def small_utility(years=5):
    history = generated_history(CIRCUITS, years)
    circuits = pl.DataFrame(
        {
            "circuit_id": [f"{number:03}" for number in range(CIRCUITS)],
            "region": ["north", "south"] * (CIRCUITS // 2),
            "customers": np.random.default_rng(0).integers(500, 3000, CIRCUITS).astype(float),
        }
    )
    return Utility(circuits, history)


def serial(folder, progress=lambda message: None):
    return Runner(Cluster(workers=1), folder, progress)
