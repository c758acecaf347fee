"""`planner verify`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_warehouse


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "verify", "recompute a run's claims from its stored tables")
    parser.add_argument(
        "run_id", type=int, nargs="?", metavar="RUN", help="a run's id; default: the newest plan"
    )
    add_warehouse(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.questions.verify import audit
    from planner.warehouse.reading import find_plan_run, open_warehouse

    with open_warehouse(arguments.warehouse) as connection:
        run_id = find_plan_run(connection, arguments.run_id)
        verdicts = audit(connection, run_id)
    print(f"Run {run_id} is verified, from its stored tables alone. None was edited since.")
    for verdict in verdicts:
        limits = "keeps every limit" if verdict.is_within_limits else "breaks a limit, as stored"
        print(
            f"  {verdict.method}: {limits}; its worst scenario and "
            f"{len(verdict.recomputed)} metrics, the worst-case bound among them, agree."
        )
