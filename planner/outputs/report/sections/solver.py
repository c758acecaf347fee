"""How near the search came to the best worst case."""

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Section, Table, Text
from planner.outputs.report.charts import BLUE, ORANGE, chart
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import in_order, method_name, number, percent, spelled

_METHODS_ACROSS = 5
"""As many as fit on paper."""
_ENDINGS = {
    "optimal": "It ended with the optimum proven.",
    "gap_reached": "It ended on reaching the gap that was asked for.",
    "time_limit": "It was cut short at its time limit, so a longer one may do better.",
    "stalled": "It ended short of the gap that was asked for. More work might narrow it.",
}


def section(run: StoredRun) -> Section:
    ours = run.metrics()
    status = run.rows("plans").filter(method="robust")["solver_status"].item()
    lead = (
        f"No plan within the limits has a worst case below {number(ours['optimum_lower_bound'])}, "
        f"and the search found one with at most {number(ours['optimum_upper_bound'])}. "
        f"{_ENDINGS.get(status, '')} The recommended plan may give up a little of that for a "
        "better ordinary period (the slack), and has at most "
        f"{number(ours['worst_case_upper_bound'])}."
    )
    blocks: list[Block] = [Text(lead)]
    if len(iterations := run.rows("solver_iterations").filter(method="robust")):
        blocks.append(_convergence(iterations, run.loss_unit))
    finding = f"The best worst case is known to within {percent(ours['optimality_gap'])}"
    return Section("solver", "Proof", finding, [*blocks, *_every_figure(run)])


def _every_figure(run: StoredRun) -> list[Table]:
    promised = {"risk_removed_with_foresight": "risk_removed_as_promised"}
    metrics = run.rows("metrics").with_columns(pl.col("metric").replace(promised))
    rows = metrics.pivot("method", index=["metric", "unit", "basis"], values="value")
    keys = Column("metric", "Figure", spelled), Column("unit", "Unit"), Column("basis", "Basis")
    methods = [Column(name, method_name(name), number) for name in in_order(metrics["method"])]
    return [
        Table(
            "Every stored figure" + ", continued" * bool(first),
            rows,
            [*keys, *methods[first : first + _METHODS_ACROSS]],
            "A method’s optimum and gap are over the set that it hedges against.",
            ["foresight"],
            is_folded=True,
        )
        for first in range(0, len(methods), _METHODS_ACROSS)
    ]


def _convergence(iterations: pl.DataFrame, unit: str) -> Chart:
    plot = chart("Seconds of search", f"Worst case ({unit})", height=280)
    for bound, name, colour, symbol in (
        ("upper_bound", "Best plan so far", BLUE, "circle"),
        ("lower_bound", "No plan is below", ORANGE, "square"),
    ):
        plot.add_scatter(
            x=iterations["elapsed_s"].to_list(),
            # The search starts from a lower bound of 0, which would flatten the rest.
            y=iterations[bound].replace(0, None).to_list(),
            name=name,
            mode="lines+markers",
            line={"color": colour, "shape": "hv"},
            marker={"symbol": symbol, "size": 5},
        )
    caption = "The best worst case always lies between the two lines. The axis does not start at 0."
    return Chart("The bounds close in", plot, caption, ["proven", "foresight"])
