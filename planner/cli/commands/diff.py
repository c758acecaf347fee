"""`planner diff`"""

import argparse
from typing import TYPE_CHECKING

from planner.cli.answering import add_output, check_output, write_output
from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.cli.plan_text import FORESIGHT
from planner.cli.terminal import amount, paragraphs, table

if TYPE_CHECKING:
    from planner.questions.diff import Difference, Value

_SUBJECTS = ("setting", "input", "version", "decision", "metric")
_MOST_SHOWN = 40
_HASH_SHOWN = 12


def add_parser(commands: Commands) -> None:
    parser = add_command(
        commands, "diff", "show which decisions, inputs, settings and metrics changed"
    )
    parser.add_argument("before", type=int, metavar="RUN", help="a plan's run, or a scored one's")
    parser.add_argument("after", type=int, metavar="RUN", help="another")
    parser.add_argument("--method", default="robust", help="whose plans; default: robust")
    add_warehouse(parser)
    add_output(parser, "every change")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import polars as pl

    from planner.questions.diff import differences, read_side
    from planner.warehouse.reading import open_warehouse

    check_output(arguments.output)
    with open_warehouse(arguments.warehouse) as connection:
        before = read_side(connection, arguments.before, arguments.method)
        after = read_side(connection, arguments.after, arguments.method)
    found = differences(before, after)
    text = paragraphs(
        f"From run {before.run_id} ({before.method}) to run {after.run_id} ({after.method}).",
        *(_section(name, [each for each in found if each.subject == name]) for name in _SUBJECTS),
        f"Each run's metrics rest on its own set and simulated periods. {FORESIGHT}",
    )
    rows = pl.DataFrame(
        [[None if cell is None else str(cell) for cell in vars(each).values()] for each in found],
        schema=dict.fromkeys(("subject", "item", "before", "after"), pl.String),
        orient="row",
    )
    write_output(arguments.output, text, rows)
    print(text)


def _section(subject: str, found: list["Difference"]) -> list[str]:
    if not found:
        return [f"No {subject} changed."]
    rows = [
        (each.item, _shown(each.before, subject), "->", _shown(each.after, subject))
        for each in found[:_MOST_SHOWN]
    ]
    more = len(found) - len(rows)
    return [
        f"{len(found):,} {subject}{'s' * (len(found) > 1)} changed:",
        *table(rows, text_columns=1 if subject == "metric" else 4),
        *([f"  and {more:,} more, which --output changes.csv lists"] if more else []),
    ]


def _shown(value: "Value", subject: str) -> str:
    if value is None:
        return "(not in scope)" if subject == "decision" else "(absent)"
    if isinstance(value, str):
        return value[:_HASH_SHOWN] if subject == "input" else value
    return amount(value)
