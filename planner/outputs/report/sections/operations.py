"""When to arm fast-trip and to shut off, and what those outages buy."""

import polars as pl

from planner.outputs.claims import at_its_margin, limits_held, rule_reach, weather_spread
from planner.outputs.report.blocks import (
    Block,
    Chart,
    Column,
    Listing,
    Missing,
    Pair,
    Section,
    Table,
    Text,
)
from planner.outputs.report.charts import BLUE, INK, add_reference, chart, series_styles, xy
from planner.outputs.report.columns import YEAR, filled, with_words
from planner.outputs.report.listings import CIRCUIT_FIELDS, list_columns
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    capitalized,
    counted,
    listed,
    number,
    span,
    whole,
    yes_or_no,
)

_FAST_TRIP = "Fast-trip cuts the power at the first sign of a fault."
_PSPS = "A sectionalized circuit can be shut off when fire threatens."
_ACTIONS = {"fast_trip": "Arm fast-trip", "psps": "Shut off"}


def rules_in_words(run: StoredRun) -> str:
    """The first year's operating rules, in a sentence or two."""
    plan = run.plan
    if not plan["can_shut_off"]:
        return "The plan has no fast-trip and no shutoffs" + (
            "." if plan["expected_saifi"] else ", so it causes no outage."
        )
    if run.ours("operating_rules").is_empty():
        trips = " Fast-trip stays on throughout." * bool(plan["fast_trip_circuits"])
        shutoffs = counted(plan["expected_psps_events"], "shutoff")
        return f"{_PSPS} With foresight, a period has {shutoffs} on average.{trips}"
    rules = run.query("operating_rules").filter(year=run.facts.years[0])
    if rules.is_empty():
        return "Within the limit on outages, no circuit is armed or shut off."
    reached = rules.filter(pl.col("reached_circuits") > 0)
    figures = reached["action", "reached_circuits", "reached_devices", "mean_days"].rows()
    phrases = [f"{rule_reach(*reach)} for {counted(days, 'day')}" for *reach, days in figures]
    how = "by each day’s fire danger" if run.facts.has_daily_weather else "by the calendar"
    words = f"Act {how}."
    if phrases:
        words += f" In mean weather{run.in_first_year(' in ')}, {listed(phrases)}, on average."
    for count, acting in rules.filter(action="psps")["circuits", "reached_circuits"].rows():
        if count > acting:
            words += (
                f" A shutoff rule stands on {counted(count, 'circuit')} in all, but on "
                f"{count - acting:,} of them no recorded day reaches it."
            )
    return words


def section(run: StoredRun) -> Section:
    if not run.query("outage_causes")["is_in_any_plan"].any():
        reason = (
            "No plan of this run arms fast-trip or shuts a circuit off."
            if run.facts.customers
            else "The circuits have no counts of customers, so no fast-trip or shutoff is planned."
        )
        return Section("operations", "Operations", "The plan causes no outage", [Missing(reason)])
    trade, weather = _risk_against_outages(run), run.ours("weather_year_outages")
    blocks: list[Block] = [
        Text(
            f"{_FAST_TRIP} {_PSPS} That is a public safety power shutoff (PSPS). SAIFI counts the "
            "interruptions that the two cause for each customer, and SAIDI the minutes."
        ),
        Text(limits_held(run.claims)),
        Pair(trade, _by_weather(run, weather)) if len(weather) > 1 else trade,
    ]
    if len(rules := run.query("operating_rules")):
        blocks += [_rules(rules), _rule_list(run.query("rule_list"))]
    if not run.facts.has_daily_weather:
        blocks.append(Missing("The run had no daily weather, so it has no rules by fire danger."))
    saifi = counted(run.plan["leading_saifi"], "interruption")
    finding = f"The plan{run.in_first_year(' for ')} causes {saifi} for each customer"
    if (system := run.plan["leading_system_saifi"]) is not None:
        finding += f" in scope, and {number(system)} system-wide"
    return Section("operations", "Operations", finding, blocks)


def _rules(rules: pl.DataFrame) -> Table:
    rows = with_words(
        rules, danger=lambda rule: span(rule["thresholds"], number) or "By the season"
    )
    by_device = rules["devices"].count() > 0
    columns = [
        YEAR,
        Column("action", "Action", _ACTIONS.__getitem__),
        Column("danger", "From a danger of"),
        Column("circuits", "Circuits with a rule", whole),
        *[Column("devices", "Devices with a rule", whole)] * by_device,
        Column("reached_circuits", "Circuits where it is reached", whole),
        Column("mean_days", "Mean days, where reached", number),
        Column("most_days", "Days, at most", number),
    ]
    caption = (
        "A rule is reached if any day of the recorded weather sets it off. The others wait for "
        "worse days than those. Days are those of a mean weather year"
    )
    caption += ", by device. A circuit without a tree counts as one device." if by_device else "."
    return Table("The operating rules", rows, columns, caption, ["simulated"])


def _rule_list(rules: pl.DataFrame) -> Listing:
    own = filled(
        rules,
        Column("segment_id", "Segment"),
        Column("device", "Device", capitalized),
        Column("is_seasonal", "Arm by the season", yes_or_no),
        Column("fast_trip_threshold", "Arm from a danger of", number),
        Column("expected_fast_trip_days", "Days armed", "{:.1f}".format),
        Column("psps_threshold", "Shut off from a danger of", number),
        Column("expected_psps_days", "Days off", "{:.2f}".format),
    )
    caption = (
        "A day’s danger is its expected loss over that of the circuit’s mean day. Days are those "
        "of a mean weather year. A circuit with no row in a year is neither armed nor shut off."
    )
    if rules["device"].count():
        caption += (
            " A device counts as shut off whenever its line is dark. A switch is never armed: "
            "the recloser or breaker above it protects its line."
        )
    columns = list_columns(rules, YEAR, *own)
    table = Table("The rules of each circuit", rules, columns, caption, ["simulated"])
    saved = ["year", *CIRCUIT_FIELDS, *(each.name for each in own)]
    counts = ("is_seasonal", "fast_trip_threshold", "psps_threshold")
    return Listing("rules", table, saved, counts=counts)


def _risk_against_outages(run: StoredRun) -> Chart:
    is_real = all(plan["real_metric"] for plan in run.plans.values())
    x, y = ("real_saifi", "real_risk_removed") if is_real else ("expected_saifi", "risk_removed")
    plot = chart("Interruptions per customer (SAIFI)", "Risk removed", height=380)
    caption = "Upper left is better. "
    if not run.rests_on_foresight:
        if len(curve := run.query("swept_outages")):
            name = "At other limits"
            caption += "The line is from the sweep under Sensitivity."
        else:
            name, curve = "Circuit by circuit", run.query("outage_curve")
            caption += "The line adds up the plan’s circuits, from the most removed for an outage."
            # Each circuit's risk is weighted, so the plans must be drawn by that share too.
            if run.claims.weighted_risk_removed is not None:
                y = "weighted_risk_removed"
                plot.update_yaxes(title_text="Weighted share, as modelled")
        points = xy(curve, "expected_saifi", "risk_removed")
        plot.add_scatter(**points, name=name, mode="lines", line_color=BLUE)
    for method, style in reversed(series_styles(run.plans).items()):
        plan = run.plans[method]
        plot.add_scatter(x=[plan[x]], y=[plan[y]], mode="markers", cliponaxis=False, **style)
    plot.update_traces(marker_size=12, marker_line_color="white", selector={"mode": "markers"})
    if not run.facts.has_weights:
        limit, highest = run.plan["saifi_limit"], max(plan[y] for plan in run.plans.values())
        add_reference(plot, "Limit", [limit, limit], [0, min(1.1 * highest, 1)])
        if at_its_margin(run.claims):
            caption += (
                " Outages are a mean year’s, so each plan stands its margin short of the limit."
            )
    plot.update_xaxes(rangemode="tozero").update_yaxes(tickformat="~%", rangemode="tozero")
    plot.update_layout(legend_traceorder="reversed")
    title = f"Risk against outages{run.in_first_year(', ')}"
    return Chart(title, plot, caption, ["simulated"] if is_real else ["simulated", "foresight"])


def _by_weather(run: StoredRun, years: pl.DataFrame) -> Chart:
    saifi, labels = years["expected_saifi"], years["weather_year"].cast(pl.String).to_list()
    plot = chart("The weather of", "Interruptions per customer (SAIFI)", height=380)
    plot.add_bar(x=labels, y=saifi.to_list(), name="Recommended plan", marker_color=BLUE)
    add_reference(plot, "Mean year", [labels[0], labels[-1]], [run.plan["real_saifi"]] * 2)
    if not run.facts.has_weights:
        add_reference(plot, "Limit", [labels[0], labels[-1]], [run.plan["saifi_limit"]] * 2)
    plot.update_traces(line={"color": INK, "dash": "dot"}, selector={"name": "Mean year"})
    plot.update_xaxes(type="category")
    caption = f"{capitalized(weather_spread(run.claims))}. Real trips also vary by chance."
    return Chart("The same rules in past weather", plot, caption, ["simulated"])
