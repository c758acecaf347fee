"""`planner instance`: print a run's optimization instance, as `planner solve` reads it."""

import argparse
import json

from planner.api import Warehouse
from planner.cli.arguments import Commands, add_command, add_run


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "instance", "print a run's optimization instance as JSON")
    add_run(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    with Warehouse(arguments.warehouse) as warehouse:
        print(json.dumps(warehouse.instance(arguments.run_id), indent=1))
