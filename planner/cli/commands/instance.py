"""`planner instance`: print a run's optimization instance, as `planner solve` reads it."""

import argparse
import json

from planner.cli.arguments import Commands, add_command, add_run


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "instance", "print a run's optimization instance as JSON")
    add_run(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.instance import to_instance
    from planner.warehouse.reading import find_plan_run, open_warehouse
    from planner.warehouse.results.plan_tables import read_task

    with open_warehouse(arguments.warehouse) as connection:
        task = read_task(connection, find_plan_run(connection, arguments.run_id))
    print(json.dumps(to_instance(task.problem), indent=1))
