"""`planner export`"""

import argparse
from pathlib import Path

from planner.cli.arguments import Commands, add_command, add_run
from planner.outputs.exports import MAP_FORMATS, TABLE_FORMATS

_FORMATS = (*TABLE_FORMATS, *MAP_FORMATS)


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "export", "write a plan for a spreadsheet, a data frame or GIS")
    add_run(parser)
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file, such as plan.xlsx or plan.gpkg; or a folder, for a file of each table",
    )
    parser.add_argument("--format", choices=_FORMATS, help="default: the ending of --output")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.outputs.exports.output import format_of
    from planner.outputs.exports.run import export_run
    from planner.warehouse.reading import find_plan_run, open_sealed

    file_format = format_of(arguments.output, arguments.format, _FORMATS)
    with open_sealed(arguments.warehouse) as connection:
        run_id = find_plan_run(connection, arguments.run_id)
        print(*export_run(connection, run_id, file_format, arguments.output), sep="\n")
