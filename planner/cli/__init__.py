"""The `planner` command: argument parsing and printing only."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence

from planner.cli.commands import fetch, outputs, planning, query, questions, read, solve, studies
from planner.common.errors import InputError, PlannerError
from planner.common.version import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="planner",
        description="Plan sectionalizing, fast-trip protection and shutoffs against wildfires.",
        epilog="Start with `planner demo`. Exit status: 0 for a result, 2 for bad input or "
        "settings, 1 for anything else.",
    )
    parser.add_argument("--version", action="version", version=f"wildfire-planner {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for topic in (planning, read, fetch, query, outputs, questions, studies, solve):
        topic.add_parsers(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # The libraries make millions of lasting objects, which the collector would search many times.
    gc.set_threshold(100_000)
    arguments = build_parser().parse_args(argv)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except PlannerError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0
