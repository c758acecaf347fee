"""Many plans at once: `sweep`, `backtest` and `study`."""

import argparse
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from planner.cli.arguments import (
    Commands,
    add_command,
    add_config,
    add_warehouse,
    add_workers,
    chosen_cluster,
    configured,
    count,
    progress_printer,
)
from planner.cli.commands.operations import add_weather_error
from planner.common.text import amount, table

if TYPE_CHECKING:
    import polars as pl

    from planner.studies.running import Study

_MOST_TRIALS = 100_000
_CASE_COLUMNS = {
    "circuit_width_ignitions": ("width", "{:.2f}"),
    "group_width_ignitions": ("group width", "{:.1f}"),
    "sectionalized_circuits": ("sectionalized", "{:.1f}"),
    "fast_trip_circuits": ("fast-trip", "{:.1f}"),
    "planned_psps_events": ("planned PSPS", "{:.1f}"),
    "psps_events": ("PSPS", "{:.1f}"),
    "is_in_own_set": ("coverage", "{:.2f}"),
}


def add_parsers(commands: Commands) -> None:
    parser = add_command(
        commands, "sweep", "plan again under other budgets and assumptions", _sweep
    )
    _add_study_arguments(parser)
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

    parser = add_command(
        commands, "backtest", "plan past years, and score them on real ignitions", _backtest
    )
    _add_study_arguments(parser)
    _add_methods(parser, "all")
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
    add_weather_error(parser)

    parser = add_command(commands, "study", "repeat one of the paper's experiments")
    studies = parser.add_subparsers(title="studies", metavar="STUDY", required=True)

    synthetic = add_command(
        studies, "synthetic", "coverage and size of sets on generated circuits", _synthetic
    )
    add_warehouse(synthetic)
    synthetic.add_argument(
        "--repetitions", type=_trials, default=500, metavar="N", help="at each point; default: 500"
    )
    synthetic.add_argument("--seed", type=_seed, default=0, metavar="N", help="default: 0")
    add_workers(synthetic)

    case = add_command(
        studies, "case", "every method on years generated from your own record", _case
    )
    _add_study_arguments(case)
    _add_methods(case, "the paper's")
    case.add_argument(
        "--seeds", type=_trials, default=50, metavar="N", help="how many trials; default: 50"
    )


def _add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_workers(parser)


def _add_methods(parser: argparse.ArgumentParser, default: str) -> None:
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


def _variation(text: str) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        return name.strip(), [float(value) for value in values.strip(" []").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a setting with numbers, as plan.saifi_limit=0.1,0.2,0.5"
        ) from None


def _trials(text: str) -> int:
    if count(text) > _MOST_TRIALS:
        raise argparse.ArgumentTypeError(f"{text} is past the limit of {_MOST_TRIALS:,}")
    return count(text)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"give a whole number from 0 to 2^63 - 1, not {text!r}")
    return int(text)


def _sweep(arguments: argparse.Namespace) -> None:
    from planner.questions.sweep import sweep

    study = _configured_study("sweep", arguments)
    varied: dict[str, list[float]] = {}
    for name, values in arguments.vary:
        varied.setdefault(name, []).extend(values)
    result = sweep(study, varied, arguments.grid)
    print(result, end="\n\n")
    _print_whereabouts(study, result.run_id, result.tables)


def _backtest(arguments: argparse.Namespace) -> None:
    from planner.questions.backtest import backtest
    from planner.studies.backtest import Backtest

    study = _configured_study("backtest", arguments)
    years = (arguments.first_year, arguments.last_year)
    asked = Backtest(arguments.methods, *years, not arguments.plans_only, arguments.weather_error)
    result = backtest(study, asked)
    print(result, end="\n\n")
    _print_whereabouts(study, result.run_id, result.tables)


def _synthetic(arguments: argparse.Namespace) -> None:
    from planner.settings import RunSettings, Settings
    from planner.studies.coverage import SyntheticStudy
    from planner.studies.running import Study

    # It reads no file, so it has no inputs to state.
    settings = Settings.model_construct(run=RunSettings(seed=arguments.seed))
    cluster = chosen_cluster(arguments)
    study = Study("synthetic_study", settings, arguments.warehouse, cluster, progress_printer())
    run_id, frames = study.on_its_own(SyntheticStudy(arguments.repetitions, arguments.seed).run)
    for (varied,), sweep in frames["synthetic_coverage"].group_by(
        "varied_parameter", maintain_order=True
    ):
        _print_coverage(str(varied), sweep)
    _print_whereabouts(study, run_id, frames)


def _print_coverage(varied: str, sweep: "pl.DataFrame") -> None:
    rows = [[varied, *sweep["set_name"].unique(maintain_order=True)]]
    for (value,), point in sweep.group_by(varied, maintain_order=True):
        cells = point.select("coverage", "circuit_width_ignitions").iter_rows()
        rows.append([str(value), *(f"{share:.3f} ({width:.1f})" for share, width in cells)])
    _print_table("Coverage, and in brackets the mean width of a circuit's bounds:", rows)


def _case(arguments: argparse.Namespace) -> None:
    from planner.studies.case_study import CaseStudy

    study = _configured_study("case_study", arguments)
    run_id, frames = study.on_the_utility(CaseStudy(arguments.seeds, arguments.methods).run)
    reductions = {
        (row["method"], row["has_tie_rule"]): f"{row['loss_reduction']:.1%}"
        for row in frames["case_reductions"].to_dicts()
    }
    for has_tie_rule in (False, True):
        _print_case(frames["case_summary"], reductions, has_tie_rule)
    print("The reduction is in mean loss, against planning_only without the secondary objective.\n")
    _print_whereabouts(study, run_id, frames)


def _print_case(
    summary: "pl.DataFrame", reductions: dict[tuple[str, bool], str], has_tie_rule: bool
) -> None:
    rows = [["method", *(title for title, _ in _CASE_COLUMNS.values()), "loss", "reduction"]]
    summary = summary.filter(has_tie_rule=has_tie_rule)
    for method in summary.filter(measure="loss")["method"]:
        means = dict(summary.filter(method=method).select("measure", "mean").iter_rows())
        figures = (
            form.format(means[name]) if name in means else ""
            for name, (_, form) in _CASE_COLUMNS.items()
        )
        reduction = reductions.get((method, has_tie_rule), "")
        rows.append([method, *figures, amount(means["loss"]), reduction])
    _print_table(
        f"Means over the trials, {'with' if has_tie_rule else 'without'} the secondary objective:",
        rows,
    )


def _configured_study(kind: str, arguments: argparse.Namespace) -> "Study":
    from planner.studies.running import Study

    settings, warehouse = configured(arguments)
    return Study(kind, settings, warehouse, chosen_cluster(arguments), progress_printer())


def _print_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(title, *table(rows), "", sep="\n")


def _print_whereabouts(study: "Study", run_id: int | None, tables: Iterable[str]) -> None:
    print(f"Run {run_id} is in {study.warehouse}, in these tables of the schema results:")
    print(f"  {', '.join(sorted(tables))}")
