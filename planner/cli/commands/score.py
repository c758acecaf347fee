"""`planner score`"""

import argparse
from pathlib import Path

from planner.cli.answering import add_output, check_output, deliver
from planner.cli.arguments import Commands, add_command, add_run
from planner.cli.plan_text import FORESIGHT, breach_lines, comparison
from planner.cli.terminal import paragraphs, some


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "score", "judge any plan by a run's set, periods and limits")
    parser.add_argument(
        "plan",
        type=Path,
        metavar="PLAN",
        help="a table of circuit_id, and option or both is_sectionalized and has_fast_trip",
    )
    add_run(parser)
    add_output(parser, "its metrics")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.evaluate.metrics import measure
    from planner.ingest.datasets.plans import read_plan
    from planner.optimize.adversary.worst_case import worst_case
    from planner.planning.plan import Plan
    from planner.tables.answers import outage_tables
    from planner.tables.plans import plan_tables
    from planner.tables.questions import Answer, read_plan_run
    from planner.warehouse.reading import open_warehouse, read_metrics

    check_output(arguments.output, arguments.plan)
    with open_warehouse(arguments.warehouse) as connection:
        asked = read_plan_run(connection, arguments.run_id)
        others = read_metrics(connection, asked.run_id)
    task, problem = asked.task, asked.task.problem
    listed = read_plan(arguments.plan, task.circuits, asked.settings.inputs)
    options = problem.installed.copy()
    options[listed.positions] = listed.values.to_numpy()
    plan = Plan("scored", options, worst_case(problem, options))
    scores = measure(task, plan)
    scored, figures = [(plan, scores)], scores.figures
    breaches = problem.breaches(options)
    state = "left as installed" if problem.installed.any() else "given no measure"
    text = paragraphs(
        f"{arguments.plan} sectionalizes {figures['sectionalized_circuits']:,.0f} of "
        f"{len(options):,} circuits, {figures['fast_trip_circuits']:,.0f} of them with fast-trip.",
        f"Missing from the file, and so {state}: {some(listed.unlisted)}." * bool(listed.unlisted),
        *listed.remarks,
        comparison({plan.method: figures, **others}),
        breach_lines("It", breaches, len(breaches)) or "It keeps every budget, limit and rule.",
        f"All are judged by the uncertainty set and the simulated periods of run {asked.run_id}. "
        f"{FORESIGHT}",
    )
    tables = {**plan_tables(task, scored), **outage_tables(task, scored, asked.settings.value)}
    answer = Answer("score", str(arguments.plan), text, tables, listed.sha256)
    deliver(answer, asked, tables["metrics"].drop("method", "period_start"), arguments)
