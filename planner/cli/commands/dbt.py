"""`planner dbt`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_config, configured
from planner.cli.terminal import progress_printer


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "dbt", "run any dbt command on the warehouse")
    add_config(parser)
    parser.add_argument("dbt_arguments", nargs="+", metavar="-- ARGS", help="as: -- build")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.pipeline.dbt_command import run_dbt

    settings, warehouse = configured(arguments)
    run_dbt(settings, warehouse, arguments.dbt_arguments, progress_printer())
