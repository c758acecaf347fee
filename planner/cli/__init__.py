"""The `planner` command: argument parsing and printing only."""

import argparse
import atexit
import gc
import io
import json
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from planner.cli.arguments import progress_printer, resolve_run_names
from planner.cli.commands import (
    fetch,
    operations,
    outputs,
    planning,
    query,
    questions,
    read,
    record,
    solve,
    studies,
)
from planner.common import __version__
from planner.common.errors import InputError, PlannerError
from planner.common.progress import waiting
from planner.common.text import inert

_PASSWORD = re.compile(r"(?i)(\b[a-z]\w+:/+[^\s:/]*:)\S+(?=@)|(password=)\S+")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(_fit_to_show(message))


def _fit_to_show(message: str) -> str:
    """An error may quote a server's address that was given in the wrong place."""
    return inert(_PASSWORD.sub(r"\1\2***", message))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planner",
        description="Plan sectionalizing, fast-trip protection and shutoffs against wildfires.",
        epilog="Start with `planner demo`. Exit status: 0 for a result, 2 for bad input or "
        "settings, 1 for anything else.",
    )
    parser.add_argument("--version", action="version", version=f"wildfire-planner {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for topic in (
        planning,
        read,
        fetch,
        query,
        outputs,
        questions,
        operations,
        record,
        studies,
        solve,
    ):
        topic.add_parsers(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # The libraries make millions of lasting objects, which the collector would search many times,
    # and again as Python exits.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _write_any_text()
    arguments = _parse(argv)
    try:
        with waiting(vars(arguments).get("wait_s", 0), progress_printer()):
            resolve_run_names(arguments)
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        _drop_output()
        return 1
    except Exception as error:
        curable = _curable(error, arguments)
        if curable is None:
            raise
        return _report(curable, vars(arguments).get("is_json", False))
    return 0


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    arguments, surplus = parser.parse_known_args(argv)
    if surplus and "url" in arguments:
        parser.error(
            "unrecognized arguments, which are not shown as they may hold a password. Give one "
            "URL, in quotes, and put the password in PGPASSWORD or ~/.pgpass"
        )
    if surplus:
        parser.error(f"unrecognized arguments: {' '.join(surplus)}")
    return arguments


def _write_any_text() -> None:
    """On Windows, redirected output would be in a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _drop_output() -> None:
    """Python would try to write it again on its way out, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _curable(error: Exception, arguments: argparse.Namespace) -> PlannerError | None:
    """What the machine refuses can strike anywhere, so it is explained here."""
    if isinstance(error, PlannerError):
        return error
    if isinstance(error, MemoryError):
        return PlannerError("The memory ran out. Free some, or plan fewer circuits or periods.")
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return PlannerError(
            f"{place}{error.strerror or error}. Check that the place can be used and has room, "
            "or name another."
        )
    from planner.warehouse.connection import damage

    return damage(error, vars(arguments).get("warehouse") or "The warehouse")


def _report(error: PlannerError, is_json: bool) -> int:
    status = 2 if isinstance(error, InputError) else 1
    print(f"error: {_fit_to_show(str(error))}", file=sys.stderr)
    try:
        if is_json:
            print(json.dumps({"status": "failed", "exit_status": status, "error": str(error)}))
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return status
