"""What the commands for studies, sweeps and backtests share."""

import argparse
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from planner.cli.arguments import add_config, configured
from planner.cli.terminal import progress_printer, table
from planner.cli.workers import add_workers, chosen_cluster

if TYPE_CHECKING:
    from planner.studies.running import Study


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_workers(parser)


def add_methods(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--methods",
        type=_methods,
        default=(),
        metavar="A,B",
        help=f"the methods to compare with robust and ranking; default: {default}",
    )


def _methods(text: str) -> list[str]:
    from planner.settings.plan import METHODS

    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in METHODS:
            raise argparse.ArgumentTypeError(f"{name!r} is not among {', '.join(METHODS)}")
    return names


def configured_study(kind: str, arguments: argparse.Namespace) -> "Study":
    from planner.studies.running import Study

    settings, warehouse = configured(arguments)
    return Study(kind, settings, warehouse, chosen_cluster(arguments), progress_printer())


def print_table(title: str, rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    print(title, *table(rows, text_columns), "", sep="\n")


def print_whereabouts(study: "Study", run_id: int, tables: Iterable[str]) -> None:
    print(f"Run {run_id} is in {study.warehouse}, in these tables of the schema results:")
    print(f"  {', '.join(sorted(tables))}")
