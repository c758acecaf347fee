"""What the figures take for granted, the planner's rules, and all that repeats the run."""

import json
from collections.abc import Iterator

import polars as pl

from planner.outputs.exports.run import setting_rows
from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.columns import REGION
from planner.outputs.report.programme import purchase
from planner.outputs.report.shutoffs import assumed_shutoffs
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    capitalized,
    dollars,
    level,
    number,
    span,
    spelled,
    spending,
)
from planner.planning.catalogue import PSPS

_CONSEQUENCE = Text(
    "Every ignition on a circuit counts the same, whatever the wind or the fuel that day. Loss "
    "measures what is at stake, and is no forecast of harm.",
    "No fire spread",
)
_SEVERITY = Text(
    "An ignition counts for more in weather that has brought larger fires, but no fire is "
    "modelled. Loss measures what is at stake, and is no forecast of harm.",
    "No fire spread",
)
_DAY_AHEAD = Text(
    "The operator sees each day’s weather, and not which circuit will ignite. Real weather stands "
    "in for its forecast, which flatters the rules. The worst case is proven for counts of "
    "ignitions, given that they fall on days as the fitted danger says.",
    "The operator",
)
_STATED_RATES = Text(
    "The forecast is the rates that the inputs state. If those are wrong, a period can lie outside "
    "the uncertainty set, and there the worst-case bound promises nothing.",
    "Stated rates",
)
_UNTESTED = "These are inputs, which the run does not test."
_LIKE_THE_PAST = Text(
    "The forecast learns from the recorded ignitions and weather. A period unlike those can lie "
    "outside the uncertainty set, and there the worst-case bound promises nothing.",
    "A future like the past",
)
_GENERATED = Text(
    "The circuits, their weather and their ignitions are all generated. The study shows how the "
    "sets behave on them, and says nothing of any real utility.",
    "Generated data",
)
_REASON = Column("reason", "Reason", lambda reason: reason or "None given")


def section(run: StoredRun) -> Section:
    has_severity = "severity" in run.rows("coefficients")["model_part"]
    if run.kind != "plan":
        has_severity = run.settings.get("operations", {}).get("severity") != "none"
    is_stated = run.settings.get("forecast", {}).get("model") == "rates"
    blocks: list[Block] = [
        *_operator(run),
        _SEVERITY if run.is_day_ahead and has_severity else _CONSEQUENCE,
        _STATED_RATES if is_stated else _LIKE_THE_PAST,
    ]
    if run.kind == "synthetic_study":
        blocks = [_GENERATED]
    if run.kind == "plan":
        blocks += [*_measures(run), *_line_measures(run), _guarantee(run), *_rules(run)]
    return Section("assumptions", "Assumptions", "What this rests on", [*blocks, *_record(run)])


def _operator(run: StoredRun) -> Iterator[Text]:
    if run.is_day_ahead:
        yield _DAY_AHEAD
    if shutoffs := assumed_shutoffs(run):
        caveat = (
            "They are called on weather forecasts, so this favours shutoffs over other measures."
            if shutoffs.are_perfect
            else "These allowances are inputs, which the run does not test."
        )
        text = shutoffs.meaning.replace("Assumes", "The model assumes")
        yield Text(f"{text} {caveat}", shutoffs.label.capitalize())


def _measures(run: StoredRun) -> Iterator[Text]:
    # A shutoff interrupts each customer once, so the ratio of impacts counts interruptions.
    rows = run.rows("circuit_measures").join(run.rows("circuits"), on="circuit_id")
    rows = rows.with_columns(interruptions=pl.col("impact") / pl.col("psps_impact"))
    for name, measure in run.measures.items():
        own = rows.filter(measure=name)
        if not run.has_customers or not (own["effectiveness"].sum() or own["impact"].sum()):
            continue
        times, when = own["interruptions"].drop_nans(), "in the period"
        if run.is_day_ahead and measure.is_removable:
            times, when = run.rows("fast_trip_rates")["interruptions_per_day"], "on a day armed"
        yield Text(
            f"It is taken to prevent {span(own['effectiveness'], level)} of a circuit’s ignitions, "
            f"and to interrupt each customer {span(times, number)} times {when}. {_UNTESTED}",
            capitalized(measure.purchase),
        )
    if run.is_day_ahead and run.has_customers:
        share = span(run.rows("circuits")["psps_effectiveness"], level)
        yield Text(f"A shutoff is taken to prevent {share} of its days’ risk.", "Shutoffs")


def _line_measures(run: StoredRun) -> Iterator[Text]:
    for name in run.line_measures:
        own = run.rows("line_measures").filter(measure=name)
        yield Text(
            f"A mile is taken to cost {span(own['cost_usd_per_mile'], dollars)}, and to lose "
            f"{span(own['effectiveness'], level)} of its ignitions. {_UNTESTED}",
            spelled(name),
        )


def _guarantee(run: StoredRun) -> Text:
    calibration = run.row("calibrations")
    text = (
        f"The set’s {level(1 - calibration['miscoverage'])} is an average over the "
        f"{calibration['basis']} calibration periods that might have been drawn, and takes them "
        "and the coming period to be alike and independent. The allowance that theory asks for "
        f"dependence between periods is {number(calibration['epsilon'])}"
    )
    is_vacuous = calibration["epsilon"] >= 1 - calibration["miscoverage"]
    return Text(text + (", too large to promise anything." if is_vacuous else "."), "Coverage")


def _record(run: StoredRun) -> list[Table]:
    hashes, versions = (json.loads(run.row("runs")[name]) for name in ("input_hashes", "versions"))
    settings = dict(setting_rows(run.settings).rows())
    return [
        Table(
            title,
            pl.DataFrame({"key": list(entries), "value": list(entries.values())}),
            [Column("key", key), Column("value", value)],
            is_folded=True,
        )
        for title, key, value, entries in (
            ("Every setting", "Setting", "Value", settings),
            ("The input files", "File", "SHA-256", hashes),
            ("The software", "Package", "Version", versions),
        )
        if entries
    ]


def _rules(run: StoredRun) -> list[Block]:
    blocks: list[Block] = []
    if (run.rows("circuits")["outage_weight"] != 1).any():
        blocks.append(_weights(run))
    if len(rules := run.rows("circuit_rules")):
        blocks.append(_circuit_rules(run, rules))
    if len(rules := run.rows("region_rules")):
        blocks.append(_region_rules(run, rules))
    return blocks


def _weights(run: StoredRun) -> Text:
    rules = run.settings["rules"]
    return Text(
        f"In the SAIFI limit, a medically dependent customer counts as "
        f"{number(rules['medical_weight'])}, and a critical one as "
        f"{number(rules['critical_weight'])}. Unless it is called weighted, a SAIFI in this "
        "report counts every customer once.",
        "Weights",
    )


def _circuit_rules(run: StoredRun, rules: pl.DataFrame) -> Table:
    demands = {name: each.demand for name, each in run.measures.items()} | {PSPS: "be shut off"}
    demands |= {name: f"get {purchase(run, name)}" for name in run.line_measures}
    verb = pl.col("kind").replace({"must": "Must", "never": "Must never"})
    rows = (
        rules.with_columns(rule=pl.format("{} {}", verb, pl.col("measure").replace(demands)))
        .group_by("rule", "reason", maintain_order=True)
        .agg(pl.col("circuit_id").str.join(", "))
    )
    columns = [Column("rule", "Rule"), Column("circuit_id", "Circuits"), _REASON]
    return Table("The planner’s rules for circuits", rows, columns)


def _region_rules(run: StoredRun, rules: pl.DataFrame) -> Table:
    together = {"unit": "usd", "purchase": "all measures together"}
    budgets = run.budgets | {
        name: {"unit": "usd", "purchase": purchase(run, name)}
        for name in (*run.line_measures, "capital")
    }
    sentences = [
        f"At {kind} {spending(amount, budget['unit'])} for {budget['purchase']}"
        for kind, measure, amount in rules["kind", "measure", "amount"].rows()
        for budget in [budgets.get(measure, together)]
    ]
    columns = [REGION, Column("rule", "Rule"), _REASON]
    rows = rules.with_columns(rule=pl.Series(sentences))
    return Table("The planner’s rules for regions", rows, columns)
