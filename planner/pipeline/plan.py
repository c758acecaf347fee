"""Make each method's plan, and score them all on the same fresh periods."""

import polars as pl

from planner.common.arrays import one_thread
from planner.evaluate.benefits import benefit_costs, purchase_values
from planner.evaluate.buy_down import buy_down
from planner.evaluate.metrics import Scores, score_plan
from planner.evaluate.present_values import present_values
from planner.evaluate.trade_offs import trade_offs
from planner.planning.methods import make_plans
from planner.planning.notes import doubts, missing_methods, task_notes
from planner.planning.plan import Plan
from planner.planning.staying import firmness
from planner.planning.task import Task, build_task
from planner.settings import SolverSettings
from planner.tables.features import read_circuits, read_parts
from planner.tables.hazard import read_hazard
from planner.tables.plans import frontier_rows, note_rows, plan_tables
from planner.tables.staying import firmness_rows, read_earlier, stay_tables
from planner.tables.tasks import task_tables
from planner.warehouse.runs import Run, Tables


def plan(run: Run, fingerprint: str, earlier_id: int | None) -> None:
    # From the tables, so that a fresh forecast and a reused one take the same path.
    hazard = read_hazard(run.connection, run.run_id)
    parts = read_parts(run.connection) if run.settings.measures else None
    task = build_task(read_circuits(run.connection), hazard, run.settings, parts, hazard.profile)
    earlier = None if earlier_id is None else read_earlier(run.connection, earlier_id, task)
    with one_thread():
        plans = make_plans(task, run.settings, run.progress, earlier)
        run.progress(f"Scoring the plans on {len(hazard.evaluation_periods):,} simulated periods")
        scored = [(made, score_plan(task, made)) for made in plans]
        frontier = trade_offs(task, *scored[0], run.settings.plan.worst_case_slack)
        worth = _worth(task, *scored[0], run.settings.solver)
        firm = firmness(task, plans[0].choices, run.settings.solver)
    within_limits = {made.method: each.figures for made, each in scored if not each.breaches}
    notes = [*doubts(task, within_limits), *task_notes(task, run.settings)]
    notes += missing_methods(run.settings, [made.method for made in plans])
    is_repeatable = not any(made.was_cut_short for made in plans)
    run.store(
        "plan",
        fingerprint if is_repeatable else None,
        {
            **task_tables(task),
            **plan_tables(task, scored),
            "frontier": frontier_rows(task, frontier),
            "plan_notes": note_rows(notes),
            "decision_firmness": firmness_rows(task, firm),
            **stay_tables(task, plans[0]),
            **worth,
        },
    )


def _worth(task: Task, robust: Plan, scores: Scores, settings: SolverSettings) -> Tables:
    return {
        "benefit_costs": benefit_costs(task, robust.choices),
        "purchase_values": purchase_values(task, robust, scores.years),
        "present_values": present_values(task, scores.years, settings),
        "buy_down": pl.DataFrame(buy_down(task, robust, scores.years, settings)),
    }
