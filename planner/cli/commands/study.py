"""`planner study`"""

import argparse
from typing import TYPE_CHECKING

from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.cli.studying import (
    add_methods,
    add_study_arguments,
    configured_study,
    print_table,
    print_whereabouts,
)
from planner.cli.terminal import amount, progress_printer
from planner.cli.workers import add_workers, chosen_cluster, count

if TYPE_CHECKING:
    import polars as pl

_CASE_COLUMNS = {
    "circuit_width_ignitions": ("width", "{:.2f}"),
    "group_width_ignitions": ("group width", "{:.1f}"),
    "sectionalized_circuits": ("sectionalized", "{:.1f}"),
    "fast_trip_circuits": ("fast-trip", "{:.1f}"),
    "planned_psps_events": ("planned PSPS", "{:.1f}"),
    "psps_events": ("PSPS", "{:.1f}"),
    "is_in_own_set": ("coverage", "{:.2f}"),
}


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "study", "repeat one of the paper's experiments")
    studies = parser.add_subparsers(title="studies", metavar="STUDY", required=True)

    synthetic = add_command(studies, "synthetic", "coverage and size of sets on generated circuits")
    add_warehouse(synthetic)
    synthetic.add_argument(
        "--repetitions", type=count, default=500, metavar="N", help="at each point; default: 500"
    )
    synthetic.add_argument("--seed", type=_seed, default=0, metavar="N", help="default: 0")
    add_workers(synthetic)
    synthetic.set_defaults(run=run_synthetic)

    case = add_command(studies, "case", "every method on years generated from your own record")
    add_study_arguments(case)
    add_methods(case, "the paper's")
    case.add_argument(
        "--seeds", type=count, default=50, metavar="N", help="how many trials; default: 50"
    )
    case.set_defaults(run=run_case)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"give a whole number from 0 to 2^63 - 1, not {text!r}")
    return int(text)


def run_synthetic(arguments: argparse.Namespace) -> None:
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
    print_whereabouts(study, run_id, frames)


def _print_coverage(varied: str, sweep: "pl.DataFrame") -> None:
    rows = [[varied, *sweep["set_name"].unique(maintain_order=True)]]
    for (value,), point in sweep.group_by(varied, maintain_order=True):
        cells = point.select("coverage", "circuit_width_ignitions").iter_rows()
        rows.append([str(value), *(f"{share:.3f} ({width:.1f})" for share, width in cells)])
    print_table("Coverage, and in brackets the mean width of a circuit's bounds:", rows)


def run_case(arguments: argparse.Namespace) -> None:
    from planner.studies.case_study import CaseStudy

    study = configured_study("case_study", arguments)
    run_id, frames = study.on_the_utility(CaseStudy(arguments.seeds, arguments.methods).run)
    reductions = {
        (row["method"], row["has_tie_rule"]): f"{row['loss_reduction']:.1%}"
        for row in frames["case_reductions"].to_dicts()
    }
    for has_tie_rule in (False, True):
        _print_case(frames["case_summary"], reductions, has_tie_rule)
    print("The reduction is in mean loss, against planning_only without the secondary objective.\n")
    print_whereabouts(study, run_id, frames)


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
    print_table(
        f"Means over the trials, {'with' if has_tie_rule else 'without'} the secondary objective:",
        rows,
    )
