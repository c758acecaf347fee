"""The paper's case study: its table, and its four maps."""

from dataclasses import replace

import polars as pl
from scipy.special import stdtrit

from planner.outputs.report.blocks import Block, Chart, Column, Map, Section, Table, Text
from planner.outputs.report.charts import BLUE, GREY, chart, plain, whiskers
from planner.outputs.report.columns import METHOD, methods_explained
from planner.outputs.report.maps import located, option_map
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import by_method, counted, in_order, method_name, number

_MEAN = "{:,.1f}".format
_PAPERS_MAPS = ("robust", "bonferroni", "co_optimized", "planning_only")


def section(run: StoredRun) -> Section:
    means = run.query("case_study_means", "queries")
    reductions = run.query("case_study_reductions", "queries")
    lead = Text(
        "Each trial generates years of ignitions from a model of the record, plans by every "
        "method, and scores all the plans on the same further year. The secondary objective "
        "trades a little of a method’s own objective for a lower expected loss."
    )
    blocks: list[Block] = [lead, *([_reductions(reductions)] if len(reductions) else [])]
    blocks += [_table(run, means, is_secondary) for is_secondary in (False, True)]
    blocks.append(methods_explained(run, means["method"]))
    finding = f"The methods compared over {counted(len(run.rows('trials')), 'generated trial')}"
    return Section("case-study", "Case study", finding, [*blocks, _maps(run)], run)


def margins(reductions: pl.DataFrame) -> pl.Series:
    """The 95% margin of error of each row of case_study_reductions.sql. Null for a single trial."""
    quantiles = stdtrit(reductions["trial_count"].to_numpy() - 1, 0.975)
    return reductions["standard_error"] * pl.Series(quantiles)


def _reductions(reductions: pl.DataFrame) -> Chart:
    methods = in_order(reductions["method"])
    plot = chart("Reduction in mean loss", "", height=110 + 34 * len(methods))
    for is_secondary, name, colour, symbol in (
        (False, "Without the secondary objective", GREY, "square"),
        (True, "With it", BLUE, "circle"),
    ):
        rows = by_method(reductions.filter(is_secondary=is_secondary))
        reduction, margin = rows["loss_reduction"], margins(rows)
        plot.add_scatter(
            x=reduction.to_list(),
            y=[plain(method_name(method)) for method in rows["method"]],
            error_x=whiskers(reduction, reduction - margin, reduction + margin),
            name=name,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            orientation="h",
            cliponaxis=False,
        )
    plot.update_xaxes(tickformat=".0%").update_yaxes(type="category", autorange="reversed")
    plot.update_layout(scattermode="group", scattergap=0.4)
    caption = (
        "Paired by trial, with 95% confidence intervals. Further right is better. Planning-only "
        "plans for the forecast with no shutoffs, and may break the SAIFI limit."
    )
    return Chart("Loss against planning-only", plot, caption, ["simulated", "foresight"])


def _table(run: StoredRun, means: pl.DataFrame, is_secondary: bool) -> Table:
    own = means.filter(is_secondary=is_secondary)
    rows = own.pivot("metric", index="method", values=["mean", "standard_deviation"])
    figures = [
        Column("circuit_width_ignitions", "Circuit width", "{:,.2f}".format),
        Column("group_width_ignitions", "Group width", _MEAN),
        *(Column(m.count_metric, f"With {m.purchase}", _MEAN) for m in run.devices.values()),
        Column("planned_psps_events", "Planned shutoffs", _MEAN),
        Column("psps_events", "Shutoffs", _MEAN),
        Column("is_in_own_set", "Coverage", "{:.2f}".format),
        Column("loss", "Loss", number),
    ]
    columns = [
        replace(figure, name=f"mean_{figure.name}", spread=f"standard_deviation_{figure.name}")
        for figure in figures
        if figure.name in own["metric"]
    ]
    return Table(
        f"Means over the trials, {'with' if is_secondary else 'without'} the secondary objective",
        by_method(rows),
        [METHOD, *columns],
        "Standard deviations are in brackets. A width is the mean distance between a set’s "
        "bounds, in ignitions. Coverage is the share of trials that a method’s own set held."
        * is_secondary,
        ["simulated", "foresight"],
    )


def _maps(run: StoredRun) -> Map:
    circuits = run.rows("study_circuits")
    decisions = run.query("trial_choices", "queries").filter(is_secondary=False)
    decisions = decisions.rename({"first_option": "option"})
    present = in_order(decisions["method"])
    methods = [method for method in dict.fromkeys([*_PAPERS_MAPS, *present]) if method in present]
    shown = methods[: len(_PAPERS_MAPS)]
    plans = [(method_name(method), decisions.filter(method=method)) for method in shown]
    caption = "The first trial, without the secondary objective. The panels zoom together."
    return option_map(run, "What each method builds", located(circuits), plans, caption)
