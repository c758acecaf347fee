"""Plans and their scores as result tables, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.evaluate import outages
from planner.evaluate.metrics import Scores
from planner.evaluate.trade_offs import TradeOff
from planner.optimize.options import chosen
from planner.planning import paper
from planner.planning.notes import Note
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.tables.rows import keyed, result_rows, stacked
from planner.tables.years import StoredChoices, read_years, year_tables
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def plan_tables(task: Task, scored: Sequence[tuple[Plan, Scores]]) -> Tables:
    each = [_plan_rows(task, plan, scores) for plan, scores in scored]
    return {name: stacked(rows[name] for rows in each) for name in each[0]}


def frontier_rows(task: Task, points: Sequence[TradeOff]) -> pl.DataFrame:
    rows = pl.DataFrame([vars(point) | paper_counts(point.counts) for point in points])
    return keyed(rows.drop("counts", strict=False), period_start=pl.lit(task.hazard.period.start))


def note_rows(notes: Iterable[Note]) -> pl.DataFrame:
    return pl.DataFrame([{"note_number": n, **note._asdict()} for n, note in enumerate(notes, 1)])


def paper_counts(counts: dict[str, int]) -> dict[str, int]:
    """Those for which the wide tables have columns."""
    return {measure.count_metric: counts[measure.count_metric] for measure in paper.MEASURES}


def decision_rows(task: Task, choices: Ints) -> pl.DataFrame:
    """The wide form of a plan."""
    return task.circuits.select(
        "circuit_id",
        option=pl.Series(paper.paper_options(task.grid, task.kits[choices])),
        **{each.flag_column: task.has(each.name, choices) for each in paper.MEASURES},
    )


def read_choices(connection: Connection, run_id: int, task: Task, method: str) -> Ints:
    """Those of the first period."""
    first = (
        replace(task, grid=replace(task.grid, later_years=())) if task.grid.later_years else task
    )
    return read_plan(connection, run_id, first, method).yearly[0]


def read_plan(connection: Connection, run_id: int, task: Task, method: str) -> StoredChoices:
    methods = result_rows(connection, "plans", run_id)["method"]
    if method not in methods:
        listed = ", ".join(methods)
        raise InputError(f"Run {run_id} has no plan by the method {method!r}. It has: {listed}.")
    given = result_rows(connection, "decision_measures", run_id).filter(method=method)
    ids = task.circuits["circuit_id"]
    kits = task.grid.kit_with(
        {
            name: ids.is_in(given.filter(measure=name)["circuit_id"].implode()).to_numpy()
            for name in task.grid.measures
        }
    )
    return read_years(connection, run_id, task, method, kits)


def _measure_rows(task: Task, choices: Ints) -> pl.DataFrame:
    return pl.concat(
        task.circuits.select(
            "circuit_id",
            measure=pl.lit(offer.measure.name),
            cost=offer.cost,
            has_it=task.has(offer.measure.name, choices),
            had_it=offer.is_installed,
        )
        for offer in task.grid.offers
    )


def _plan_rows(task: Task, plan: Plan, scores: Scores) -> Tables:
    worst, measures = plan.worst_case, _measure_rows(task, plan.choices)
    breaches = pl.Series("breach", scores.breaches, pl.String).to_frame()
    status = plan.solution.status.value if plan.solution else None
    unmitigated = task.hazard.evaluation_periods @ task.grid.consequence
    losses = pl.DataFrame({"loss": scores.operation.losses, "unmitigated_loss": unmitigated})
    circuit_outages = outages.by_circuit(task, scores.operation)
    of_the_period = {
        "plans": pl.DataFrame({"solver_status": [status], "is_within_limits": breaches.is_empty()}),
        "decisions": decision_rows(task, plan.choices).with_columns(
            worst_case_ignitions=worst.scenario,
            worst_case_psps_events=np.rint(worst.psps * task.grid.psps_shutoffs),
            worst_case_psps_actions=worst.psps,
        ),
        "decision_measures": measures.filter("has_it").select("circuit_id", "measure"),
        "circuit_losses": task.circuits.select(
            "circuit_id", ignition_loss=chosen(task.problem.loss, plan.choices)
        ),
        "equipment_changes": measures.filter(pl.col("has_it") != pl.col("had_it")).select(
            "circuit_id",
            "measure",
            "cost",
            change=pl.when("has_it").then(pl.lit("add")).otherwise(pl.lit("remove")),
        ),
        "breaches": breaches.with_row_index("breach_number", 1),
        "metrics": pl.DataFrame(list(scores.metrics)),
        "simulated_losses": losses.with_row_index("period_number", 1),
        "circuit_outages": circuit_outages,
        "region_outages": outages.by_region(circuit_outages),
    }
    key = {"method": pl.lit(plan.method), "period_start": pl.lit(task.hazard.period.start)}
    iterations = [
        {"method": plan.method, **vars(iteration)}
        for iteration in (plan.solution.iterations if plan.solution else ())
    ]
    renamed = {"number": "iteration_number", "seconds": "elapsed_s"}
    yearly = year_tables(task, scores.years)
    return {
        **{name: rows.with_columns(**key) for name, rows in of_the_period.items()},
        **{name: keyed(rows, method=key["method"]) for name, rows in yearly.items()},
        "solver_iterations": pl.DataFrame(iterations).rename(renamed, strict=False),
    }
