"""The arguments that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from planner.common.paths import WAREHOUSE_NAME, warehouse_beside

if TYPE_CHECKING:
    from planner.settings import Settings

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(commands: Commands, name: str, summary: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )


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


def add_run(parser: argparse.ArgumentParser) -> None:
    add_warehouse(parser)
    parser.add_argument(
        "--run", dest="run_id", type=int, metavar="RUN", help="a run's id; default: the newest plan"
    )
