"""`planner refresh`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_config, configured
from planner.cli.terminal import progress_printer


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "refresh", "load the input files, build features and validate")
    add_config(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner import pipeline
    from planner.cli.summary import refresh_summary

    settings, warehouse = configured(arguments)
    run_id = pipeline.refresh(settings, warehouse, progress_printer())
    print(refresh_summary(warehouse, run_id))
