"""Keeping the record: `adopt` and `prune`."""

import argparse

from planner.cli.arguments import RUN_HELP, Commands, add_command, add_warehouse, run_id_or_name


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "adopt", "verify a plan, and make it the plan of record", _adopt)
    parser.add_argument("run_id", type=run_id_or_name, metavar="RUN", help=RUN_HELP)
    parser.add_argument("--by", metavar="NAME", help="who adopts it; default: your login")
    parser.add_argument("--reason", default="", metavar="TEXT", help="why")
    add_warehouse(parser)

    parser = add_command(commands, "prune", "delete old runs, and give their room back", _prune)
    parser.add_argument(
        "--keep",
        type=int,
        required=True,
        metavar="N",
        help="how many of the newest runs of each kind stay; adopted runs and advice always do",
    )
    parser.add_argument("--yes", action="store_true", help="delete them; default: only list them")
    add_warehouse(parser)


def _adopt(arguments: argparse.Namespace) -> None:
    from planner.questions.adopt import adopt

    print(adopt(arguments.warehouse, arguments.run_id, arguments.by, arguments.reason))


def _prune(arguments: argparse.Namespace) -> None:
    from planner.questions.prune import prune

    print(prune(arguments.warehouse, arguments.keep, arguments.yes))
