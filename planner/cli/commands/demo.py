"""`planner demo`"""

import argparse
from pathlib import Path

from planner.cli.arguments import Commands, add_command, add_overrides, add_own_warehouse
from planner.cli.commands import run as run_command
from planner.common.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "demo", "write a generated utility's files, and plan it")
    parser.add_argument(
        "folder", type=Path, nargs="?", default=Path("demo"), metavar="DIR", help="default: demo"
    )
    add_overrides(parser)
    add_own_warehouse(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.settings.config import CONFIG_NAME
    from planner.studies.generated_utility import FILES, RUN_NAME, write_utility

    config = arguments.folder / CONFIG_NAME
    taken = [name for name in (CONFIG_NAME, *FILES.values()) if (arguments.folder / name).exists()]
    # An earlier demo is run as it stands, with whatever the user has changed in it.
    if not taken:
        write_utility(arguments.folder)
    elif CONFIG_NAME not in taken or RUN_NAME.encode() not in config.read_bytes():
        raise InputError(
            f"{arguments.folder} already holds {taken[0]}, which the demo would overwrite. "
            "Name another folder."
        )
    arguments.config = config
    run_command.run(arguments)
