"""The plan against every other method of the run."""

import polars as pl

from planner.outputs.claims import rival_share
from planner.outputs.report.blocks import Basis, Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, GREY, chart, plain
from planner.outputs.report.columns import (
    EXPECTED_LOSS,
    METHOD,
    SAIDI,
    SAIFI,
    WITHIN_LIMITS,
    WORST_CASE,
    count_columns,
    methods_explained,
    removed_columns,
)
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import compared, method_name, number, percent, rounded

_MILES = Column("first_year_miles", "Miles built", number)
_FINDINGS = {
    (False, False): "No allowed alternative does better, in the worst case or on average",
    (False, True): "The plan has the lowest worst case, but not the lowest expected loss",
    (True, False): "The plan has the lowest expected loss, but not the lowest worst case",
    (True, True): "The plan is a compromise between the worst case and the average",
}
"""The heading, by whether any allowed plan has a lower worst case, and a lower expected loss."""


def section(run: StoredRun) -> Section:
    plans, unit = pl.DataFrame([*run.plans.values()]), run.loss_unit
    charts = Pair(
        _bars(plans, "worst_case_upper_bound", WORST_CASE.label, unit, "proven"),
        _bars(plans, "expected_loss", "Expected loss", unit, "simulated"),
    )
    columns = [
        METHOD,
        *removed_columns(run, plans),
        EXPECTED_LOSS,
        WORST_CASE,
        *[SAIFI, SAIDI] * bool(run.facts.customers),
        *count_columns(run, plans),
        *[_MILES] * ("mile" in run.rows("measures")["unit"]),
        WITHIN_LIMITS,
    ]
    title = f"The methods side by side{run.in_first_year(', in ')}"
    caption = f"Outages are those of a mean {run.period}."
    if run.claims.weighted_risk_removed is not None:
        caption += " The expected loss and the worst case are weighted too."
    table = Table(title, plans, columns, caption, ["foresight"])
    blocks: list[Block] = [_lead(run), charts, table, methods_explained(run, run.plans)]
    allowed = plans.filter("is_within_limits")
    worst, expected = (
        (allowed[metric] < run.plan[metric]).any()
        for metric in ("worst_case_upper_bound", "expected_loss")
    )
    finding = _FINDINGS[worst, expected]
    if rival_share(run.claims) and run.claims.weighted_risk_removed is not None:
        finding = f"Unweighted, the {method_name(run.claims.rival).lower()} removes more"
    return Section("baselines", "Alternatives", finding, blocks)


def _lead(run: StoredRun) -> Text:
    text = "Every method’s plan faces the same forecast and the same uncertainty set."
    if least := run.plans.get("least_expected_loss"):
        worst, expected = (
            compared(run.plan[name], least[name])
            for name in ("worst_case_upper_bound", "expected_loss")
        )
        text += (
            f" The plan’s worst case over that set is {worst} that of the plan of least expected "
            f"loss, and its expected loss is {expected} that plan’s."
        )
    if "risk_removed_with_foresight" in (papers := run.plans.get("tri_level", {})):
        text += (
            " The paper’s model promises to remove "
            f"{percent(papers['risk_removed_with_foresight'])} of the risk, with an operator who "
            "knows which circuit is about to ignite. With a real one, its plan removes "
            f"{percent(papers['risk_removed'])}."
        )
    return Text(f"{text} {rival_share(run.claims)}")


def _bars(plans: pl.DataFrame, metric: str, title: str, unit: str, basis: Basis) -> Chart:
    plot = chart(f"Loss ({unit})", "", height=70 + 32 * len(plans))
    plot.add_bar(
        y=[
            plain(method_name(method)) + ("" if is_within else " †")
            for method, is_within in plans.select("method", "is_within_limits").rows()
        ],
        x=plans[metric].to_list(),
        text=[rounded(value) for value in plans[metric]],
        marker_color=[BLUE if method == "robust" else GREY for method in plans["method"]],
        orientation="h",
        textposition="outside",
        cliponaxis=False,
    )
    plot.update_layout(bargap=0.35, margin_r=76).update_yaxes(type="category", autorange="reversed")
    plot.update_xaxes(showgrid=False, showticklabels=False, rangemode="nonnegative")
    caption = "Lower is better."
    if not plans["is_within_limits"].all():
        caption += " † Breaks a budget, limit or rule, so it is no real alternative."
    return Chart(title, plot, caption, [basis, "foresight"])
