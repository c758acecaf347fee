"""The `planner` command: it parses the arguments, calls the Python interface, and prints."""

import argparse
import atexit
import gc
import inspect
import io
import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import NoReturn

from planner.api import curable
from planner.cli.commands import JOBS, Command, Family
from planner.cli.parser import add_arguments, description_of
from planner.cli.progress import Bar, Log
from planner.common import __version__
from planner.common.errors import InputError, PlannerError
from planner.common.progress import waiting
from planner.common.text import inert

_PASSWORD = re.compile(r"(?i)(\b[a-z]\w+:/+[^\s:/]*:)\S+(?=@)|(password=)\S+")
_NOT_FOR_THE_FUNCTION = ("command", "wait_s", "is_json", "is_full")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(_fit_to_show(message))


def _fit_to_show(message: str) -> str:
    """An error without the password of a server's address that was given in the wrong place."""
    return inert(_PASSWORD.sub(r"\1\2***", message))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planner",
        description="Plan sectionalizing, fast-trip protection and shutoffs against wildfires.",
        epilog="Start with `planner demo`. `planner COMMAND --help` lists a command's flags.\n"
        "Exit status: 0 for a result, 2 for bad input or settings, 1 for anything else.",
    )
    parser.add_argument("--version", action="version", version=f"wildfire-planner {__version__}")
    _add_commands(parser, "COMMAND", JOBS)
    return parser


def _add_commands(
    parser: argparse.ArgumentParser, choice: str, jobs: Mapping[str, Mapping[str, Command | Family]]
) -> None:
    """Give the parser these commands, which its help lists by job."""
    choices = parser.add_subparsers(metavar=choice, required=True, help=argparse.SUPPRESS)
    parser.usage = f"%(prog)s [-h] {choice} ..."
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    for job, commands in jobs.items():
        lines = []
        for name, command in commands.items():
            if isinstance(command, Family):
                own = choices.add_parser(name, description=command.description)
                _add_commands(own, command.choice, {command.choice: command.commands})
            else:
                own = choices.add_parser(name, description=description_of(command.function))
                add_arguments(own, command.function, command.operands, command.further)
                own.set_defaults(command=command)
            summary = str(own.description).partition("\n")[0].removesuffix(".")
            lines.append(f"  {name:11}{summary}")
        parser.add_argument_group(job, "\n".join(lines))


def main(argv: Sequence[str] | None = None) -> int:
    # The libraries make millions of lasting objects, which the collector would search many times,
    # and again as Python exits.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    _write_any_text()
    arguments = _parse(argv)
    try:
        _execute(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        _drop_output()
        return 1
    except Exception as error:
        explained = curable(error, vars(arguments).get("warehouse") or "The warehouse")
        if explained is None:
            raise
        return _report(explained, vars(arguments).get("is_json", False))
    return 0


def _execute(arguments: argparse.Namespace) -> None:
    command, display = arguments.command, Bar() if sys.stderr.isatty() else Log()

    def progress(message: str) -> None:
        display.say(message)

    def show(text: str) -> None:
        display.clear()
        print(inert(text), flush=True)

    def call(**changed: object) -> object:
        try:
            return command.function(**given | changed)
        finally:
            display.clear()

    given = {k: v for k, v in vars(arguments).items() if k not in _NOT_FOR_THE_FUNCTION}
    parameters = inspect.signature(command.function).parameters
    given |= {each.__name__: each for each in (progress, show) if each.__name__ in parameters}
    with waiting(vars(arguments).get("wait_s", 0), progress):
        command.printer(call, arguments)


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
    """Make redirected output UTF-8. On Windows, its code page would lack most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _drop_output() -> None:
    """Discard what is left to print, which Python would try again on its way out, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
