"""A task as result tables, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from planner.planning import paper
from planner.planning.catalogue import Measure
from planner.planning.grid import Grid
from planner.planning.offers import Budget, Offer
from planner.planning.rules import CircuitRule, RegionRule
from planner.planning.task import Task
from planner.tables.hazard import read_hazard
from planner.tables.operators import operator_tables, read_operators
from planner.tables.programme import programme_tables, with_stored_programme
from planner.tables.rows import result_rows
from planner.tables.values import read_values, value_tables
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_DESCRIPTION = (
    "circuit_id",
    "circuit_name",
    "region",
    "hftd_tier",
    "latitude",
    "longitude",
    "overhead_miles",
    "population",
    "is_customers_estimated",
)
_BY_CIRCUIT = ("consequence", "psps_impact", "psps_effectiveness", "psps_shutoffs", "outage_weight")
_OF_AN_OFFER = ("cost", "effectiveness", "impact", "is_installed")


def task_tables(task: Task) -> Tables:
    grid, ids, start = task.grid, task.circuits["circuit_id"], task.hazard.period.start
    units = {f"{each.name}_unit": grid.budget_of(each.name).unit for each in paper.MEASURES}
    return {
        "circuits": task.circuits.select(
            *_DESCRIPTION,
            pl.col("customers").fill_null(0),
            **paper.paper_columns(grid),
            installed_option=pl.Series(paper.paper_options(grid, grid.installed)),
            outage_weight=grid.outage_weight * np.ones(len(ids)),
        ),
        "limits": pl.DataFrame(
            {"period_start": start, "loss_unit": task.loss_unit} | paper.paper_limits(grid) | units
        ),
        "measures": pl.DataFrame(map(_measure_row, grid.offers)).with_row_index(
            "measure_number", 1
        ),
        "budgets": pl.DataFrame(list(grid.budgets))
        .rename({"name": "budget"})
        .with_row_index("budget_number", 1)
        .with_columns(period_start=start),
        "circuit_measures": pl.concat(
            ids.to_frame().with_columns(
                measure=pl.lit(offer.measure.name),
                **{name: getattr(offer, name) for name in _OF_AN_OFFER},
            )
            for offer in grid.offers
        ),
        "outage_durations": pl.concat(
            ids.to_frame().with_columns(cause=pl.lit(cause), duration_minutes=minutes)
            for cause, minutes in grid.durations.items()
        ),
        "circuit_rules": _numbered(grid.circuit_rules),
        "region_rules": _numbered(grid.region_rules),
        **programme_tables(grid, start.year),
        **operator_tables(task),
        **value_tables(task),
    }


def read_task(connection: Connection, run_id: int) -> Task:
    """A run's task, from its result tables alone."""

    def rows(table: str) -> pl.DataFrame:
        return result_rows(connection, table, run_id)

    circuits, limits = rows("circuits"), rows("limits").row(0, named=True)
    figures, durations = rows("circuit_measures"), rows("outage_durations")
    by_circuit: dict[str, Any] = {name: circuits[name].to_numpy() for name in _BY_CIRCUIT}
    grid = Grid(
        circuit_ids=tuple(circuits["circuit_id"]),
        offers=tuple(_offer(row, figures) for row in rows("measures").to_dicts()),
        budgets=tuple(Budget(*row) for row in rows("budgets")["budget", "amount", "unit"].rows()),
        reliability_limit=limits["reliability_limit"],
        regions=tuple(circuits["region"]),
        circuit_rules=tuple(CircuitRule(*row[1:]) for row in rows("circuit_rules").rows()),
        region_rules=tuple(RegionRule(*row[1:]) for row in rows("region_rules").rows()),
        durations={
            str(cause): own["duration_minutes"].to_numpy()
            for (cause,), own in durations.group_by("cause", maintain_order=True)
        },
        **by_circuit,
    )
    grid, hazard = with_stored_programme(grid, connection, run_id), read_hazard(connection, run_id)
    task = Task(circuits, hazard, grid, limits["loss_unit"], *read_operators(connection, run_id))
    return replace(task, values=read_values(connection, run_id, task))


def _measure_row(offer: Offer) -> dict[str, Any]:
    row = vars(offer.measure) | {"needs": ",".join(offer.measure.needs), "budget": offer.budget}
    del row["defaults"]
    return {"measure": row.pop("name"), **row}


def stored_measure(row: dict[str, Any]) -> Measure:
    """From a row of results.measures."""
    own = {key: row[key] for key in row.keys() - {"measure", "budget", "measure_number"}}
    return Measure(row["measure"], **own | {"needs": tuple(filter(None, row["needs"].split(",")))})


def _offer(row: dict[str, Any], figures: pl.DataFrame) -> Offer:
    own = figures.filter(measure=row["measure"])
    columns = {key: own[key].to_numpy() for key in _OF_AN_OFFER}
    return Offer(stored_measure(row), row["budget"], **columns)


def _numbered(rules: Sequence[CircuitRule | RegionRule]) -> pl.DataFrame:
    return pl.DataFrame([{"rule_number": n, **vars(rule)} for n, rule in enumerate(rules, 1)])
