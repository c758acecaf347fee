"""`planner explain`"""

import argparse

from planner.cli.answering import add_output, check_output, deliver
from planner.cli.arguments import Commands, add_command, add_run
from planner.cli.terminal import progress_printer


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "explain", "say why the plan treats one circuit as it does")
    parser.add_argument("circuit", metavar="CIRCUIT", help="its id or its name")
    parser.add_argument(
        "--instead",
        choices=("none", "sectionalize", "fast_trip"),
        help="the option to force on it; default: the opposite of the plan's",
    )
    add_run(parser)
    add_output(parser, "a row for each of its options")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.cli.explanation import explain
    from planner.tables.questions import read_plan_run
    from planner.warehouse.reading import open_warehouse

    check_output(arguments.output)
    with open_warehouse(arguments.warehouse) as connection:
        asked = read_plan_run(connection, arguments.run_id)
        answer = explain(
            connection, asked, arguments.circuit, arguments.instead, progress_printer()
        )
    deliver(answer, asked, answer.tables["circuit_options"], arguments)
