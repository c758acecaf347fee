"""Any plan, judged by a run's uncertainty set, simulated periods and limits."""

from pathlib import Path

import numpy as np

from planner.common.text import paragraphs, some
from planner.evaluate.metrics import score_plan
from planner.ingest.datasets.plans import read_plan
from planner.planning.expected import best_operated
from planner.planning.methods import judged, through_the_years
from planner.questions import Result
from planner.questions.delivery import check_output, deliver
from planner.questions.phrases import breach_lines, comparison, operator_words
from planner.tables.plans import plan_tables
from planner.tables.questions import Answer, read_plan_run
from planner.warehouse.reading import open_warehouse, read_metrics


def score(warehouse: Path, run_id: int | None, file: Path, output: Path | None) -> Result:
    check_output(output, warehouse, file)
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
        others = read_metrics(connection, asked.run_id)
    task = asked.task
    listed = read_plan(file, task.circuits, task.grid, asked.settings.inputs)
    kits, solver = task.grid.installed.copy(), asked.settings.solver
    kits[listed.positions] = listed.values.to_numpy()
    choices = best_operated(task, kits, np.zeros_like(kits), solver)
    plan = through_the_years(judged("scored", choices, task), task, solver)
    scores = score_plan(task, plan)
    scored, figures, breaches = [(plan, scores)], scores.figures, scores.breaches
    foresees = task.operator.has_foresight
    state = "left as installed" if task.grid.installed.any() else "given no measure"
    text = paragraphs(
        f"{file} sectionalizes {figures['sectionalized_circuits']:,.0f} of "
        f"{len(choices):,} circuits, {figures['fast_trip_circuits']:,.0f} of them with fast-trip.",
        f"Missing from the file, and so {state}: {some(listed.unlisted)}." * bool(listed.unlisted),
        *listed.remarks,
        comparison({plan.method: figures, **others}, foresees),
        breach_lines("It", breaches, len(breaches), foresees)
        or "It keeps every budget, limit and rule.",
        f"All are judged by the uncertainty set and the simulated periods of run {asked.run_id}. "
        f"{operator_words(foresees)}"
        + " The file's plan builds nothing by the mile." * bool(task.grid.construction.measures)
        + " The file's equipment is given its best rules." * (task.day_ahead is not None),
    )
    tables = plan_tables(task, scored)
    answer = Answer("score", str(file), text, tables, listed.sha256)
    return deliver(
        answer, asked, tables["metrics"].drop("method", "period_start"), warehouse, output
    )
