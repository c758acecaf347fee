"""What the commands share: their common arguments, and how they show progress."""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from planner.common.cluster import Cluster
from planner.common.paths import RUN_NAMES, WAREHOUSE_NAME, warehouse_beside
from planner.common.progress import Progress
from planner.common.text import inert

if TYPE_CHECKING:
    from planner.settings import Settings

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

RUN_HELP = "a run's id, adopted or latest"


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    run: Callable[[argparse.Namespace], None] | None = None,
) -> argparse.ArgumentParser:
    """Without `run`, it is a group of further commands."""
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(name, help=summary, description=description)
    parser.set_defaults(run=run)
    return parser


def add_config(parser: argparse.ArgumentParser) -> None:
    """For a command that writes to the warehouse of a settings file."""
    add_settings(parser)
    add_own_warehouse(parser)


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="planner.toml, or its folder")
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser, purpose: str = "override a setting") -> None:
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help=f"{purpose}; may be repeated",
    )


def add_own_warehouse(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--warehouse",
        type=Path,
        metavar="PATH",
        help=f"default: {WAREHOUSE_NAME} beside the settings",
    )
    _add_wait(parser)


def configured(arguments: argparse.Namespace) -> tuple["Settings", Path]:
    """The settings and the warehouse that the arguments of `add_config` name."""
    from planner.settings.config import load_settings

    warehouse = arguments.warehouse or warehouse_beside(arguments.config)
    return load_settings(arguments.config, arguments.overrides), warehouse


def add_warehouse(parser: argparse.ArgumentParser) -> None:
    """For a command that has no settings file."""
    parser.add_argument(
        "--warehouse",
        type=Path,
        default=Path(WAREHOUSE_NAME),
        metavar="PATH",
        help=f"default: {WAREHOUSE_NAME} in this folder",
    )
    _add_wait(parser)


def _add_wait(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait",
        dest="wait_s",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="wait this long while another program writes the warehouse; default: 0",
    )


def add_run(parser: argparse.ArgumentParser) -> None:
    add_warehouse(parser)
    parser.add_argument(
        "--run",
        dest="run_id",
        type=run_id_or_name,
        metavar="RUN",
        help=f"{RUN_HELP}; default: the newest plan",
    )


@dataclass(frozen=True)
class _NamedRun:
    name: str


def run_id_or_name(text: str) -> int | _NamedRun:
    """A name is replaced by its run's id before the command starts."""
    if text in RUN_NAMES:
        return _NamedRun(text)
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give {RUN_HELP}, not {text!r}") from None


def resolve_run_names(arguments: argparse.Namespace) -> None:
    for key, value in vars(arguments).items():
        if isinstance(value, _NamedRun):
            from planner.warehouse.reading import run_named

            warehouse = arguments.warehouse or warehouse_beside(arguments.config)
            setattr(arguments, key, run_named(warehouse, value.name))


def add_workers(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=count,
        metavar="N",
        help="local worker processes; 1 works in this process; default: one for each core",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")


def chosen_cluster(arguments: argparse.Namespace) -> Cluster:
    return Cluster(arguments.workers, arguments.scheduler)


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number of 1 or more, not {text!r}")
    return int(text)


def progress_printer() -> Progress:
    began = time.monotonic()

    def show(message: str) -> None:
        print(f"[{time.monotonic() - began:5.1f} s] {inert(message)}", file=sys.stderr, flush=True)

    return show


def warn(message: str) -> None:
    print(inert(message), file=sys.stderr)
