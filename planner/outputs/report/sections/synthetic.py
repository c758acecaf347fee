"""The paper's synthetic study: how often each set covers, and how wide it is."""

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import add_reference, add_series, chart
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, method_name, number, percent

_PARAMETERS = {"miscoverage": "Miscoverage α", "autocorrelation": "Autocorrelation ρ"}
_COLUMNS = (
    *(Column(name, label, number) for name, label in _PARAMETERS.items()),
    Column("method", "Set", method_name),
    Column("coverage", "Coverage", percent, "simulated"),
    Column("coverage_lower", "95% interval from", percent),
    Column("coverage_upper", "to", percent),
    Column("circuit_width_ignitions", "Circuit width", number),
    Column("group_width_ignitions", "Group width", number),
)


def section(run: StoredRun) -> Section:
    rows = run.query("synthetic_coverage", "queries")
    ours = rows.filter(method="default")
    met = (ours["coverage_upper"] >= 1 - ours["miscoverage"]).sum()
    lead = Text(
        "A set should hold the stated share of periods, and be narrow. Each point rests on "
        f"{counted(rows['repetition_count'][0], 'repetition')} on generated circuits. A set meets "
        "the target unless the whole 95% confidence interval of its coverage lies below it."
    )
    pairs = [_pair(rows.filter(varied_setting=name), name) for name in _PARAMETERS]
    blocks: list[Block] = [lead, *pairs, Table("Every point", rows, _COLUMNS, is_folded=True)]
    points = counted(len(ours), "point")
    finding = f"Within sampling error, the set meets its target at {met} of {points}"
    return Section("synthetic", "Synthetic study", finding, blocks, run)


def _pair(rows: pl.DataFrame, parameter: str) -> Pair:
    coverage = chart(_PARAMETERS[parameter], "Coverage", height=380)
    add_series(coverage, rows, parameter, "coverage")
    target = rows.unique(parameter).sort(parameter)
    held = (1 - target["miscoverage"]).to_list()
    add_reference(coverage, "Target", target[parameter].to_list(), held)
    coverage.update_yaxes(tickformat=".0%")
    width = chart(_PARAMETERS[parameter], "Width of a circuit’s bounds", height=380)
    add_series(width, rows, parameter, "circuit_width_ignitions")
    valid, narrow = "On or above the target is valid.", "In ignitions. Narrower is better."
    return Pair(
        Chart(f"Coverage by {parameter}", coverage, valid, ["simulated"]),
        Chart(f"Width by {parameter}", width, narrow, ["simulated"]),
    )
