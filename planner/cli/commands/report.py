"""`planner report`"""

import argparse
from pathlib import Path

from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.common.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "report", "write a run's report, as one HTML file")
    add_warehouse(parser)
    parser.add_argument(
        "--run",
        dest="run_id",
        type=int,
        metavar="RUN",
        help="the id of a plan, backtest, sweep or study; default: the newest plan",
    )
    parser.add_argument(
        "--output", type=Path, metavar="PATH", help="default: report.html beside the warehouse"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.outputs.exports.output import replacing
    from planner.outputs.report.page import report_page
    from planner.outputs.report.stored_run import chosen_run
    from planner.warehouse.reading import open_warehouse

    output = arguments.output or arguments.warehouse.with_name("report.html")
    # A slip of the hand must not replace an input file.
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output {output} is not an HTML file. Give a name that ends in .html.")
    with open_warehouse(arguments.warehouse) as connection:
        stored = chosen_run(connection, arguments.run_id)
        page = report_page(stored)
    with replacing(output) as draft:
        draft.write_bytes(page.encode())
    print(f"The report on run {stored.run_id} is in {output}.")
