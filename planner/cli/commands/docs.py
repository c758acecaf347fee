"""`planner docs`"""

import argparse
from pathlib import Path

from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.cli.terminal import progress_printer


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "docs", "write dbt's site and Great Expectations' Data Docs")
    add_warehouse(parser)
    parser.add_argument(
        "--output", type=Path, default=Path("site"), metavar="DIR", help="default: site"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.outputs.docs_site.writing import INDEX, write_sites

    write_sites(arguments.warehouse, arguments.output, progress_printer())
    print(arguments.output / INDEX)
