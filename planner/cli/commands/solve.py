"""The optimizer alone, in JSON: `solve` reads the instance that `instance` prints."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from planner.api import Warehouse
from planner.cli.arguments import (
    Commands,
    add_command,
    add_run,
    progress_printer,
)
from planner.common.errors import InputError, complaint

if TYPE_CHECKING:
    from planner.settings import SolverSettings

_FLAGS = {"gap": "--gap", "time_limit_s": "--time-limit", "name": "--solver", "method": "--method"}


def add_parsers(commands: Commands) -> None:
    parser = add_command(
        commands, "solve", "find the plan with the least worst case, as JSON", _solve
    )
    parser.add_argument(
        "instance", type=Path, metavar="INSTANCE.json", help="as `planner instance` prints it"
    )
    parser.add_argument(
        "--gap",
        type=float,
        metavar="G",
        help="stop when the bounds are this close, such as 0.01 for 1%%; 0 asks for the optimum",
    )
    parser.add_argument(
        "--time-limit",
        dest="time_limit_s",
        type=float,
        metavar="S",
        help="stop after this many seconds, with the best plan so far",
    )
    parser.add_argument("--solver", dest="name", metavar="NAME", help="highs (default) or gurobi")
    parser.add_argument("--method", help="auto (default), decomposition or nested")

    parser = add_command(
        commands, "instance", "print a run's optimization instance as JSON", _instance
    )
    add_run(parser)


def _solve(arguments: argparse.Namespace) -> None:
    from planner.optimize.problem import ConflictError
    from planner.planning.instance import conflict_document, read_instance, solve_instance

    settings, instance = _settings(arguments), read_instance(arguments.instance)
    try:
        print(json.dumps(solve_instance(instance, settings, progress_printer()), indent=1))
    except ConflictError as error:
        print(json.dumps(conflict_document(error), indent=1))
        raise


def _settings(arguments: argparse.Namespace) -> "SolverSettings":
    from pydantic import ValidationError

    from planner.settings import SolverSettings

    given = {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    try:
        return SolverSettings(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = _FLAGS[str(fault["loc"][0])]
        raise InputError(f"{flag} is {fault['input']!r}, but {complaint(fault)}.") from None


def _instance(arguments: argparse.Namespace) -> None:
    with Warehouse(arguments.warehouse) as warehouse:
        print(json.dumps(warehouse.instance(arguments.run_id), indent=1))
