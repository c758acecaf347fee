"""The arguments of the commands that run their tasks on Dask."""

import argparse

from planner.common.cluster import Cluster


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
