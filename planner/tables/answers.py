"""The outages of plans, and the worth of measures, as result tables."""

from collections.abc import Sequence

import polars as pl

from planner.evaluate import outages
from planner.evaluate.benefits import benefit_costs
from planner.evaluate.metrics import Scores
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.settings.value import ValueSettings
from planner.warehouse.runs import Tables


def answer_tables(
    task: Task, scored: Sequence[tuple[Plan, Scores]], values: ValueSettings
) -> Tables:
    """The first plan is the recommended one."""
    ratios = benefit_costs(task, scored[0][0].options, values)
    if not ratios.is_empty():
        ratios = ratios.with_columns(period_start=pl.lit(task.hazard.period.start))
    return {**outage_tables(task, scored, values), "benefit_costs": ratios}


def outage_tables(
    task: Task, scored: Sequence[tuple[Plan, Scores]], values: ValueSettings
) -> Tables:
    circuits, regions = [], []
    for plan, scores in scored:
        key = {"method": pl.lit(plan.method), "period_start": pl.lit(task.hazard.period.start)}
        rows = outages.by_circuit(task, plan.options, scores.psps, values)
        circuits.append(rows.with_columns(**key))
        regions.append(outages.by_region(rows).with_columns(**key))
    return {"circuit_outages": pl.concat(circuits), "region_outages": pl.concat(regions)}
