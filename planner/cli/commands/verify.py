"""`planner verify`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.errors import PlannerError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "verify", "recompute a run's claims from its stored tables")
    parser.add_argument(
        "run_id", type=int, nargs="?", metavar="RUN", help="a run's id; default: the newest plan"
    )
    add_warehouse(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.evaluate.verification import verify
    from planner.warehouse.reading import find_plan_run, open_warehouse
    from planner.warehouse.results.claims import read_claims
    from planner.warehouse.results.plan_tables import read_task

    with open_warehouse(arguments.warehouse) as connection:
        run_id = find_plan_run(connection, arguments.run_id)
        task = read_task(connection, run_id)
        all_claims = read_claims(connection, run_id, task.problem.circuit_ids)
    verdicts = [verify(task, claims) for claims in all_claims]
    faults = [f"  {verdict.method}: {fault}" for verdict in verdicts for fault in verdict.faults]
    if faults:
        raise PlannerError("\n".join([f"Run {run_id} fails verification.", *faults]))
    print(f"Run {run_id} is verified, from its stored tables alone.")
    for verdict, claims in zip(verdicts, all_claims, strict=True):
        limits = "keeps every limit" if claims.is_within_limits else "breaks a limit, as stored"
        print(
            f"  {verdict.method}: {limits}; its worst scenario and "
            f"{len(verdict.recomputed)} metrics, the worst-case bound among them, agree."
        )
