"""`planner sweep`"""

import argparse
from functools import partial
from typing import TYPE_CHECKING

from planner.cli.arguments import Commands, add_command
from planner.cli.studying import (
    add_study_arguments,
    configured_study,
    print_table,
    print_whereabouts,
)
from planner.cli.terminal import amount, wrapped

if TYPE_CHECKING:
    import polars as pl

    from planner.studies.sweep import Point


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "sweep", "plan again under other budgets and assumptions")
    add_study_arguments(parser)
    parser.add_argument(
        "--vary",
        type=_variation,
        action="append",
        default=[],
        metavar="SECTION.KEY=A,B",
        help="a setting and its values; may be repeated; default: the budgets, the SAIFI limit, "
        "fast-trip's two figures and the miscoverage, each 50%% lower and higher",
    )
    parser.add_argument(
        "--grid", action="store_true", help="every combination, not one setting at a time"
    )
    parser.set_defaults(run=run)


def _variation(text: str) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        return name.strip(), [float(value) for value in values.strip(" []").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a setting with numbers, as plan.saifi_limit=0.1,0.2,0.5"
        ) from None


def run(arguments: argparse.Namespace) -> None:
    from planner.studies.sweep import sweep, sweep_points

    study = configured_study("sweep", arguments)
    varied: dict[str, list[float]] = {}
    for name, values in arguments.vary:
        varied.setdefault(name, []).extend(values)
    points = sweep_points(study.settings, varied, arguments.grid)
    run_id, frames = study.on_the_utility(partial(sweep, points))
    labels = {number: _label(point, list(varied)) for number, point in enumerate(points, start=1)}
    _print_points(labels, frames["sweep_outcomes"])
    for number, conflict in frames["sweep_points"]["point_number", "conflict"].drop_nulls().rows():
        print(
            *wrapped(f"At {labels[number]}, no plan keeps all of these: {conflict}"), "", sep="\n"
        )
    shares = frames["sweep_choices"].filter(method="robust")["sectionalized_share"]
    print(
        f"Of {len(shares):,} circuits, {(shares == 1).sum():,} are sectionalized at every point, "
        f"and {(shares == 0).sum():,} at none.\n"
    )
    print_whereabouts(study, run_id, frames)


def _label(point: "Point", varied: list[str]) -> str:
    names = [point.varied_setting] if point.varied_setting else varied
    return ", ".join(f"{name} = {amount(point.values[name])}" for name in names)


def _print_points(labels: dict[int, str], outcomes: "pl.DataFrame") -> None:
    header = ("point", "sectionalized", "fast-trip", "risk removed", "worst case at most")
    rows = [
        (
            labels[row["point_number"]],
            f"{row['sectionalized_circuits']:,}",
            f"{row['fast_trip_circuits']:,}",
            f"{row['risk_removed']:.1%}",
            amount(row["worst_case_upper_bound"]),
        )
        for row in outcomes.filter(method="robust").to_dicts()
    ]
    print_table("The robust plan, with risk removed over simulated periods:", [header, *rows])
