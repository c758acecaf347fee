"""`planner backtest`"""

import argparse
from typing import TYPE_CHECKING

from planner.cli.arguments import Commands, add_command
from planner.cli.studying import (
    add_methods,
    add_study_arguments,
    configured_study,
    print_table,
    print_whereabouts,
)
from planner.cli.terminal import amount

if TYPE_CHECKING:
    import polars as pl


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "backtest", "plan past years, and score them on real ignitions")
    add_study_arguments(parser)
    add_methods(parser, "all")
    parser.add_argument(
        "--from",
        dest="first_year",
        type=int,
        metavar="YEAR",
        help="the first year to plan; default: the first with three years of record before it",
    )
    parser.add_argument("--to", dest="last_year", type=int, metavar="YEAR", help="the last year")
    parser.add_argument(
        "--plans-only", action="store_true", help="save the time of comparing other forecasts"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.studies.backtest import Backtest

    study = configured_study("backtest", arguments)
    years = (arguments.first_year, arguments.last_year)
    backtest = Backtest(arguments.methods, *years, compares_forecasts=not arguments.plans_only)
    run_id, frames = study.on_the_utility(backtest.run)
    _print_methods(frames["backtest_outcomes"])
    _print_periods(frames["backtest_periods"])
    if backtest.compares_forecasts:
        _print_models(frames["backtest_deviances"])
    print_whereabouts(study, run_id, frames)


def _print_methods(outcomes: "pl.DataFrame") -> None:
    rows = [("method", "risk removed", "SAIFI", "worst case", "held", "loss bound held")]
    for (method,), own in outcomes.group_by("method", maintain_order=True):
        total, count = own.sum().row(0, named=True), len(own)
        unmitigated = total["unmitigated_loss"]
        has_bound = not own["loss_bound"].has_nulls()
        rows.append(
            (
                f"{method}{'' if own['is_within_limits'].all() else ' (past a limit)'}",
                f"{1 - total['loss'] / unmitigated:.1%}" if unmitigated else "",
                f"{total['saifi'] / count:.3f}",
                amount(total["worst_case_upper_bound"] / count),
                f"{total['is_within_worst_case']} of {count}",
                f"{total['is_within_loss_bound']} of {count}" if has_bound else "",
            )
        )
    print_table("Against the real ignitions; SAIFI and the worst-case bound are means:", rows)


def _print_periods(periods: "pl.DataFrame") -> None:
    rows = [
        (
            str(row["period_start"]),
            f"{row['expected_ignitions']:,.1f}",
            f"{row['observed_ignitions']:,}",
            f"{row['deviance']:,.1f}",
            "yes" if row["is_in_set"] else "no",
        )
        for row in periods.to_dicts()
    ]
    header = ("period from", "forecast", "recorded", "deviance", "in the set")
    print_table("Ignitions:", [header, *rows])


def _print_models(deviances: "pl.DataFrame") -> None:
    rows = [
        (str(model), f"{own['deviance'].sum():,.1f}")
        for (model,), own in deviances.group_by("model", maintain_order=True)
    ]
    print_table(
        "Forecasts over all these periods; lower is better:", [("model", "deviance"), *rows]
    )
