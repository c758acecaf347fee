"""The values that a run was given, as result tables and back."""

import numpy as np
import polars as pl

from planner.planning.task import Task
from planner.planning.worth import EQUIPMENT, Values
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def value_tables(task: Task) -> Tables:
    if (values := task.values) is None:
        return {}
    ids = task.circuits.select("circuit_id")
    stated = {
        "loss_usd": values.loss_usd,
        "discount_rate": values.discount_rate,
        "least_benefit_cost_ratio": values.least_ratio,
    }
    return {
        "stated_values": pl.DataFrame([stated]),
        "minute_values": ids.with_columns(circuit_minute_usd=values.minute_usd),
        "measure_values": pl.concat(
            ids.with_columns(
                measure=pl.lit(name),
                lifetime_years=values.lifetimes.get(name, values.lifetimes[EQUIPMENT]),
                equipment_cost_usd=values.equipment_usd.get(name, np.full(len(ids), np.nan)),
            ).fill_nan(None)
            for name in (*task.grid.measures, *task.grid.construction.names)
        ),
    }


def read_values(connection: Connection, run_id: int, task: Task) -> Values | None:
    stated, minutes, measures = (
        result_rows(connection, f"{name}_values", run_id)
        for name in ("stated", "minute", "measure")
    )
    if stated.is_empty():
        return None

    def column(measure: str, name: str) -> np.ndarray:
        return measures.filter(measure=measure)[name].to_numpy()

    loss_usd, discount_rate, least_ratio = stated.row(0)
    lives = {name: name for name in task.grid.construction.names} | {
        EQUIPMENT: min(task.grid.measures)
    }
    return Values(
        loss_usd=loss_usd,
        minute_usd=minutes["circuit_minute_usd"].to_numpy(),
        discount_rate=discount_rate,
        lifetimes={key: column(name, "lifetime_years") for key, name in lives.items()},
        equipment_usd={name: column(name, "equipment_cost_usd") for name in task.grid.measures},
        least_ratio=least_ratio,
    )
