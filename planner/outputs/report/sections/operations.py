"""When to arm fast-trip and to shut off, and what those outages buy."""

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Missing, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, add_reference, chart, series_styles
from planner.outputs.report.stored_run import StoredRun, newest_run
from planner.outputs.report.words import counted, listed, number, span, whole

_FAST_TRIP = "Fast-trip cuts the power at the first sign of a fault."
_PSPS = "A sectionalized circuit can be shut off when fire threatens."
_ACTIONS = (
    ("fast_trip", "arm fast-trip on", "Arm fast-trip"),
    ("psps", "shut off", "Shut off"),
)


def rules_in_words(run: StoredRun) -> str:
    """Those of the first year."""
    rules, ours = run.ours("operating_rules").filter(year=run.years[0]), run.metrics()
    if not ours["sectionalized_circuits"]:
        return "The plan has no fast-trip and no shutoffs, so it causes no outage."
    if rules.is_empty():
        trips = " Fast-trip stays on throughout." * bool(ours["fast_trip_circuits"])
        return (
            f"{_PSPS} With foresight, a period has "
            f"{counted(ours['expected_psps_events'], 'shutoff')} on average.{trips}"
        )
    phrases = [
        f"{verb} {counted(len(days), 'circuit')} for {counted(mean, 'day')}"
        for action, verb, _ in _ACTIONS
        if len(days := _acting(rules, action)[f"expected_{action}_days"])
        for mean in [float(days.sum()) / len(days)]
    ]
    if not phrases:
        return "Within the limit on outages, no circuit is armed or shut off."
    how = "by each day’s fire danger" if run.has_daily_weather else "by the calendar"
    return f"Act {how}. In mean weather, {listed(phrases)}, on average."


def section(run: StoredRun) -> Section:
    if not any(run.rows("circuit_outages")["expected_customer_minutes"]):
        reason = (
            "No plan of this run arms fast-trip or shuts a circuit off."
            if run.has_customers
            else "The circuits have no counts of customers, so no fast-trip or shutoff is planned."
        )
        return Section("operations", "Operations", "The plan causes no outage", [Missing(reason)])
    rules, trade = run.ours("operating_rules"), _risk_against_outages(run)
    blocks: list[Block] = [
        Text(
            f"{_FAST_TRIP} {_PSPS} That is a public safety power shutoff (PSPS). SAIFI counts the "
            "interruptions that the two cause for each customer, and SAIDI the minutes."
        )
    ]
    weather = run.ours("weather_year_outages")
    blocks.append(Pair(trade, _by_weather(run, weather)) if len(weather) > 1 else trade)
    if len(acting := _summary(rules)):
        blocks.append(_rules(acting))
    if not run.has_daily_weather:
        blocks.append(Missing("The run had no daily weather, so it has no rules by fire danger."))
    return Section("operations", "Operations", _finding(run), blocks)


def _finding(run: StoredRun) -> str:
    if (saifi := run.real_saifi("robust")) is None:
        saifi = run.metrics()["expected_saifi"]
    finding = f"The plan causes {counted(saifi, 'interruption')} for each customer"
    system = run.over_the_system(saifi)
    return finding if system is None else f"{finding} in scope, and {number(system)} system-wide"


def _acting(rules: pl.DataFrame, action: str) -> pl.DataFrame:
    return rules.filter(pl.col(f"expected_{action}_days") > 0)


def _summary(rules: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "year": str(own["year"][0]),
            "action": label,
            "circuits": len(own),
            "danger": span(levels, number) if len(levels) else "By the season",
            "mean_days": own[f"expected_{action}_days"].mean(),
            "most_days": own[f"expected_{action}_days"].max(),
        }
        for year in rules.partition_by("year")
        for action, _, label in _ACTIONS
        if len(own := _acting(year, action))
        for levels in [own[f"{action}_threshold"].drop_nulls()]
    )


def _rules(rows: pl.DataFrame) -> Table:
    columns = [
        Column("year", "Year"),
        Column("action", "Action"),
        Column("danger", "From a danger of"),
        Column("circuits", "Circuits", whole),
        Column("mean_days", "Days, mean circuit", number),
        Column("most_days", "Days, at most", number),
    ]
    caption = (
        "A day’s danger is its expected loss over that of the circuit’s mean day. Each circuit "
        "has thresholds of its own, on the map and in the download of circuits. "
        "Days are those of a mean weather year."
    )
    return Table("The operating rules", rows, columns, caption, ["simulated"])


def _risk_against_outages(run: StoredRun) -> Chart:
    methods = run.rows("plans")["method"]
    is_real = all(run.really_removed(method) for method in methods)
    plot = chart("Interruptions per customer (SAIFI)", "Risk removed", height=340)
    caption = "Upper left is better. "
    if len(curve := _swept(run)) and not run.rests_on_foresight:
        x, y = (curve[name].to_list() for name in ("expected_saifi", "risk_removed"))
        plot.add_scatter(x=x, y=y, name="At other limits", mode="lines", line_color=BLUE)
        caption += "The line is from the sweep under Sensitivity."
    elif not run.rests_on_foresight:
        x, y = (each.to_list() for each in _circuit_by_circuit(run))
        plot.add_scatter(x=x, y=y, name="Circuit by circuit", mode="lines", line_color=BLUE)
        caption += "The line adds up the plan’s circuits, from the most removed for an outage."
    highest = 0.0
    for method, style in reversed(series_styles(methods).items()):
        figures = run.metrics(method)
        share = run.really_removed(method)[0] if is_real else figures["risk_removed"]
        saifi = run.real_saifi(method) if is_real else figures["expected_saifi"]
        plot.add_scatter(x=[saifi], y=[share], mode="markers", cliponaxis=False, **style)
        highest = max(highest, share)
    plot.update_traces(marker_size=12, marker_line_color="white", selector={"mode": "markers"})
    if "expected_weighted_saifi" not in run.metrics():
        limit = run.row("limits")["reliability_limit"]
        add_reference(plot, "Limit", [limit, limit], [0, min(1.1 * highest, 1)])
    plot.update_xaxes(rangemode="tozero").update_yaxes(tickformat="~%", rangemode="tozero")
    plot.update_layout(legend_traceorder="reversed")
    title = "Risk against outages" + f", {run.years[0]}" * (len(run.years) > 1)
    return Chart(title, plot, caption, ["simulated"] if is_real else ["simulated", "foresight"])


def _circuit_by_circuit(run: StoredRun) -> pl.DataFrame:
    """The first year's running totals of SAIFI and of the share of risk removed."""
    outages = (
        run.ours("circuit_outages")
        .group_by("circuit_id")
        .agg(hit=(pl.col("expected_saifi") * pl.col("customers")).sum())
    )
    risks = run.ours("circuit_years").filter(year=run.years[0])
    removed = pl.col("initial_risk") - pl.col("remaining_risk")
    totals = (
        risks.join(outages, on="circuit_id")
        .sort((pl.col("hit") / removed).fill_nan(0), "circuit_id")
        .select(
            saifi=pl.col("hit").cum_sum() / run.rows("circuits")["customers"].sum(),
            share=removed.cum_sum() / pl.col("initial_risk").sum(),
        )
    )
    return totals.fill_nan(0).unique("saifi", keep="last", maintain_order=True)


def _swept(run: StoredRun) -> pl.DataFrame:
    """The newest sweep's plans along the SAIFI limit, if it shares this run's inputs and terms."""
    sweep = newest_run(run.connection, "sweep")
    if sweep is None or _terms(sweep) != _terms(run):
        return pl.DataFrame()
    points = sweep.rows("sweep_points").filter(varied_setting="plan.saifi_limit")
    return sweep.ours("sweep_outcomes").join(points, on="point_number").sort("expected_saifi")


def _terms(run: StoredRun) -> object:
    return run.row("runs")["input_hashes"], run.settings | {"run": None, "solver": None}


def _by_weather(run: StoredRun, years: pl.DataFrame) -> Chart:
    saifi, labels = years["expected_saifi"], years["weather_year"].cast(pl.String).to_list()
    plot = chart("The weather of", "Interruptions per customer (SAIFI)", height=340)
    plot.add_bar(x=labels, y=saifi.to_list(), name="Recommended plan", marker_color=BLUE)
    mean = run.real_saifi("robust")
    add_reference(plot, "Mean year", [labels[0], labels[-1]], [mean, mean])
    plot.update_xaxes(type="category")
    caption = (
        f"The limits hold for the mean year. SAIFI runs from {span(saifi, number)}, and SAIDI "
        f"from {span(years['expected_saidi_minutes'], whole)} minutes."
    )
    return Chart("The same rules in past weather", plot, caption, ["simulated"])
