"""Who bears a plan's outages: SAIFI, SAIDI and customer-minutes, by cause."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.optimize.problem import Option
from planner.planning.columns import own_or, refuse
from planner.planning.task import Task
from planner.settings.value import ValueSettings


@dataclass(frozen=True)
class Outage:
    """What one cause does to each customer of each circuit."""

    interruptions: Floats
    """From a period of fast-trip, or from one PSPS action."""
    duration_minutes: Floats

    @property
    def minutes(self) -> Floats:
        return self.interruptions * self.duration_minutes


def outage_causes(task: Task, settings: ValueSettings) -> dict[str, Outage]:
    problem = task.problem
    # One shutoff interrupts each customer once, so this ratio is free of any customer's weight.
    trips = np.zeros_like(problem.psps_impact)
    np.divide(problem.fast_trip_impact, problem.psps_impact, trips, where=problem.psps_impact > 0)
    return {
        cause: Outage(interruptions, _durations(task, cause, settings))
        for cause, interruptions in (("fast_trip", trips), ("psps", problem.psps_shutoffs))
    }


def _durations(task: Task, cause: str, settings: ValueSettings) -> Floats:
    name = f"{cause}_duration_minutes"
    minutes = own_or(task.circuits, name, getattr(settings, name))
    refuse(task.circuits, minutes < 0, f"{name} is negative")
    return minutes


def by_circuit(task: Task, plan: Ints, psps: Floats, settings: ValueSettings) -> pl.DataFrame:
    """A row for each circuit and cause. `psps` holds each circuit's mean actions in a period."""
    counts = {"fast_trip": plan == Option.FAST_TRIP, "psps": psps}
    saidi = pl.col("expected_saifi") * pl.col("duration_minutes")
    return pl.concat(
        task.circuits.select(
            "circuit_id",
            pl.col("region").cast(pl.String),
            pl.col("customers").cast(pl.Float64),
            cause=pl.lit(cause),
            duration_minutes=outage.duration_minutes,
            expected_saifi=counts[cause] * outage.interruptions,
            is_perfect_foresight=cause == "psps",
        )
        for cause, outage in outage_causes(task, settings).items()
    ).with_columns(
        expected_saidi_minutes=saidi, expected_customer_minutes=saidi * pl.col("customers")
    )


def by_region(circuit_outages: pl.DataFrame) -> pl.DataFrame:
    """SAIFI and SAIDI are over the region's own customers, and null if it has none."""
    customers = pl.col("customers")
    means = (
        pl.col("expected_saifi", "expected_saidi_minutes").mul(customers).sum() / customers.sum()
    )
    return circuit_outages.group_by(
        "region", "cause", "is_perfect_foresight", maintain_order=True
    ).agg(customers.sum(), means.fill_nan(None), pl.col("expected_customer_minutes").sum())
