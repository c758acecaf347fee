"""Questions about a stored plan: `explain`, `score`, `diff`, `respond` and `verify`."""

import argparse
from pathlib import Path

from planner.cli.arguments import (
    RUN_HELP,
    Commands,
    add_command,
    add_run,
    add_warehouse,
    progress_printer,
    run_id_or_name,
)
from planner.questions import Result


def add_parsers(commands: Commands) -> None:
    parser = add_command(
        commands, "explain", "say why the plan treats one circuit as it does", _explain
    )
    parser.add_argument("circuit", metavar="CIRCUIT", help="its id or its name")
    parser.add_argument(
        "--instead",
        metavar="OPTION",
        help="what to force on it: none, sectionalize, fast_trip or one of your [measures]; "
        "default: the opposite of the plan's",
    )
    add_run(parser)
    _add_output(parser, "a row for each of its options")

    parser = add_command(
        commands, "score", "judge any plan by a run's set, periods and limits", _score
    )
    parser.add_argument(
        "plan",
        type=Path,
        metavar="PLAN",
        help="a table of circuit_id, and option or both is_sectionalized and has_fast_trip",
    )
    add_run(parser)
    _add_output(parser, "its metrics")

    parser = add_command(
        commands, "diff", "show which decisions, inputs, settings and metrics changed", _diff
    )
    parser.add_argument(
        "before", type=run_id_or_name, metavar="RUN", help=f"a plan or a scored one: {RUN_HELP}"
    )
    parser.add_argument("after", type=run_id_or_name, metavar="RUN", help="another")
    parser.add_argument("--method", default="robust", help="whose plans; default: robust")
    add_warehouse(parser)
    _add_output(parser, "every change")

    parser = add_command(
        commands, "respond", "choose shutoffs for a near-term ignition forecast", _respond
    )
    parser.add_argument(
        "forecast", type=Path, metavar="FORECAST", help="a table of circuit_id and ignitions"
    )
    parser.add_argument(
        "--spent",
        type=float,
        default=0.0,
        metavar="SAIFI",
        help="what earlier shutoffs took from plan.saifi_limit; leave out fast-trip, whose share "
        "is set aside for the whole period; default: 0",
    )
    parser.add_argument("--method", default="robust", help="the plan in force; default: robust")
    add_run(parser)
    _add_output(parser, "a row for each circuit with ignitions")

    parser = add_command(
        commands, "verify", "recompute a run's claims from its stored tables", _verify
    )
    parser.add_argument(
        "run_id",
        type=run_id_or_name,
        nargs="?",
        metavar="RUN",
        help=f"{RUN_HELP}; default: the newest plan",
    )
    parser.add_argument(
        "--seal", metavar="SHA256", help="what `adopt` or an earlier `verify` printed for the run"
    )
    add_warehouse(parser)


def _add_output(parser: argparse.ArgumentParser, table: str) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="PATH",
        help=f"also write {table} (.csv, .json, .parquet, .xlsx), or what is printed (.txt)",
    )


def _explain(arguments: argparse.Namespace) -> None:
    from planner.questions.explain import explain

    asked = (arguments.run_id, arguments.circuit, arguments.instead, arguments.output)
    _print_stored(explain(arguments.warehouse, *asked, progress_printer()), arguments.warehouse)


def _score(arguments: argparse.Namespace) -> None:
    from planner.questions.score import score

    result = score(arguments.warehouse, arguments.run_id, arguments.plan, arguments.output)
    _print_stored(result, arguments.warehouse)


def _diff(arguments: argparse.Namespace) -> None:
    from planner.questions.diff import diff

    run_ids = (arguments.before, arguments.after)
    print(diff(arguments.warehouse, run_ids, arguments.method, arguments.output))


def _respond(arguments: argparse.Namespace) -> None:
    from planner.questions.respond import respond

    asked = (arguments.run_id, arguments.forecast, arguments.method, arguments.spent)
    _print_stored(respond(arguments.warehouse, *asked, arguments.output), arguments.warehouse)


def _verify(arguments: argparse.Namespace) -> None:
    from planner.questions.verify import verify

    print(verify(arguments.warehouse, arguments.run_id, arguments.seal))


def _print_stored(result: Result, warehouse: Path) -> None:
    print(f"{result}\n\nThis answer is run {result.run_id} in {warehouse}.")
