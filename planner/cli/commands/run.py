"""`planner run`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_config, configured
from planner.cli.terminal import progress_printer


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "run", "plan: from the input files to the result tables")
    add_config(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner import pipeline
    from planner.cli.summary import plan_summary

    settings, warehouse = configured(arguments)
    run_id = pipeline.run(settings, warehouse, progress_printer())
    print(plan_summary(warehouse, run_id))
