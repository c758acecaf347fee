"""Who bears a plan's outages: SAIFI, SAIDI and customer-minutes, by cause."""

import polars as pl

from planner.planning.catalogue import PSPS
from planner.planning.operators import Operation
from planner.planning.task import Task


def by_circuit(task: Task, operation: Operation) -> pl.DataFrame:
    """A row for each circuit and cause."""
    return pl.concat(
        task.circuits.select(
            "circuit_id",
            pl.col("region").cast(pl.String),
            pl.col("customers").cast(pl.Float64).fill_null(0),
            cause=pl.lit(cause),
            duration_minutes=task.grid.durations[cause],
            expected_saifi=interruptions,
            is_perfect_foresight=cause == PSPS and task.operator.has_foresight,
            expected_saidi_minutes=operation.minutes[cause],
        )
        for cause, interruptions in operation.interruptions.items()
    ).with_columns(expected_customer_minutes=pl.col("expected_saidi_minutes") * pl.col("customers"))


def by_region(circuit_outages: pl.DataFrame) -> pl.DataFrame:
    """SAIFI and SAIDI are over the region's own customers, and null if it has none."""
    customers = pl.col("customers")
    means = (
        pl.col("expected_saifi", "expected_saidi_minutes").mul(customers).sum() / customers.sum()
    )
    return circuit_outages.group_by(
        "region", "cause", "is_perfect_foresight", maintain_order=True
    ).agg(customers.sum(), means.fill_nan(None), pl.col("expected_customer_minutes").sum())
