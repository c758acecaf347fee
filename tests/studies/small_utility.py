"""A small generated case in memory, on which a study takes a second or two."""

from functools import cache

import numpy as np
import polars as pl

from planner.common.cluster import Cluster
from planner.common.paths import SQL
from planner.hazard.utility import Utility
from planner.studies.resuming import Runner
from planner.studies.trials import numbered
from planner.warehouse.connection import append_rows, in_memory
from planner.warehouse.migrations import migrate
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


@cache
def _empty_warehouse():
    connection = in_memory()
    migrate(connection, None)
    connection.execute("set variable run_id = 1")
    return connection


def selected(tables, sql, kind="backtest"):
    """The answer to SQL, or to a file of sql/ such as "queries/trial_choices", on these rows."""
    connection = _empty_warehouse()
    connection.begin()
    try:
        run = "1, ?, '', 'completed', now(), now(), 0, '{}', '{}', '{}'"
        connection.execute(f"insert into results.runs values ({run})", [kind])
        for name, rows in tables.items():
            append_rows(connection, f"results.{name}", rows, "1 as run_id, *")
        return connection.execute(sql if " " in sql else (SQL / f"{sql}.sql").read_text()).pl()
    finally:
        connection.rollback()


def outcomes_of(frames):
    """One backtested period's rows of results.backtest_outcomes, by method."""
    rows = selected(numbered([frames]), "from results.backtest_outcomes order by method")
    return {row["method"]: row for row in rows.to_dicts()}
